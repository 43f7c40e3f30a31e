use super::*;

fn output(process: Process) -> (Ending, String) {
    let mut seen = Vec::new();
    let ending = process.stream(&mut |bytes| seen.extend(bytes)).unwrap();
    (ending, String::from_utf8(seen).unwrap())
}

fn is_alive(pid: &str) -> bool {
    let pid = rustix::process::Pid::from_raw(pid.trim().parse().unwrap()).unwrap();
    rustix::process::test_kill_process(pid).is_ok()
}

#[test]
fn streams_arrive_in_order_with_the_exit_code() {
    let (ending, text) = output(Process::shell("echo a; echo b >&2; echo c; exit 3"));
    assert_eq!((ending, text.as_str()), (Ending::Exited(3), "a\nb\nc\n"));
}

#[test]
fn a_pipe_hides_no_failure_and_a_signal_is_told_from_an_exit() {
    assert_eq!(output(Process::shell("false | cat")).0, Ending::Exited(1));
    assert_eq!(output(Process::shell("kill -9 $$")).0, Ending::Signalled(9));
}

#[test]
fn input_larger_than_a_pipe_is_fed_while_output_is_read() {
    let input = vec![b'x'; 1 << 20];
    let done = Process::shell("cat; echo done >&2").input(input.clone()).capture().unwrap();
    assert!(done.stdout == input);
    assert_eq!(done.stderr, b"done\n");
    assert_eq!(output(Process::new(["cat"])), (Ending::Exited(0), String::new()));
}

#[test]
fn a_missing_program_or_folder_is_named() {
    let reason = |text: &str| Ending::NotStarted(text.to_owned());
    assert_eq!(output(Process::new(["no-such-tool"])).0, reason("`no-such-tool` was not found"));
    let (ending, _) = output(Process::new(["true"]).dir("/no/such"));
    assert_eq!(ending, reason("its folder does not exist"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_timeout_kills_a_group_that_ignores_sigterm() {
    let line = "trap '' TERM; sleep 600 & echo $!; wait";
    let (ending, pid) = output(Process::shell(line).timeout(Duration::from_secs(1)));
    assert_eq!(ending, Ending::TimedOut);
    assert!(!is_alive(&pid));
}

#[cfg(target_os = "linux")]
#[test]
fn a_daemon_that_left_the_group_dies_with_the_program() {
    let (ending, pid) = output(Process::shell("set -m; (sleep 600 & echo $!)"));
    assert_eq!(ending, Ending::Exited(0));
    assert!(!is_alive(&pid));
}

#[test]
fn cancelling_stops_the_program() {
    let (cancel, mut pid) = (Cancel::default(), String::new());
    let ended = cancel.govern(|| Process::shell("echo $$; exec sleep 600")).stream(&mut |bytes| {
        pid.push_str(str::from_utf8(bytes).unwrap());
        cancel.cancel();
    });
    assert_eq!(ended.unwrap_err().code, ErrorCode::Interrupted);
    assert!(!is_alive(&pid));
}
