//! The ledger under faults: the real binary is killed, run in parallel, and denied disk space.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Instant;

use crate::support::{Run, SHOP, TestRepo, assert_transcript};

const LEDGER: &str = ".git/ambit/ledger.jsonl";

fn plan_flags(goal: &str) -> [&str; 5] {
    ["plan", "--task-kind", "refactor", "--goal", goal]
}

/// Standard input is `call.json` beside the repository, if that exists.
fn start(repo: &TestRepo, args: &[&str]) -> Child {
    let mut command = repo.binary();
    // Whatever a killed run leaves in its temp folder goes with the test's own.
    command.args(args).env("TMPDIR", repo.beside("tmp"));
    let stdin =
        fs::File::open(repo.beside("call.json")).map_or_else(|_| Stdio::null(), Stdio::from);
    command.stdin(stdin).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

/// The audit's history, which must be intact.
fn history(repo: &TestRepo) -> Vec<String> {
    let audit = repo.ambit(&["audit", "--json", "--last", "100000"]).exits(0).json();
    let line = |entry: &serde_json::Value| format!("{} {}", entry["kind"], entry["summary"]);
    audit["history"].as_array().unwrap().iter().map(line).collect()
}

fn assert_recorded(repo: &TestRepo, marks: &BTreeSet<String>) {
    let history = history(repo).join("\n");
    let lost: Vec<_> = marks.iter().filter(|mark| !history.contains(*mark)).collect();
    assert!(lost.is_empty(), "acknowledged, then lost: {lost:?}");
}

#[test]
fn audit_lists_history_and_names_a_dropped_record() {
    let repo = TestRepo::planned(&[]);
    repo.verify(&[]).status("verified");
    repo.ambit(&["audit"]).exits(0).says("intact  3 records, 1 log checked");
    let ledger = repo.read(LEDGER);
    let lines: Vec<_> = ledger.split_inclusive('\n').collect();
    repo.write(LEDGER, [lines[0], lines[1]].concat());
    repo.ambit(&["close"]).exits(0);
    assert_transcript!("audit_of_a_dropped_record", repo.ambit(&["audit"]).exits(1));
}

#[test]
fn the_way_out_of_a_broken_ledger_works_as_printed_and_more_than_once() {
    let repo = TestRepo::planned(&[]);
    let export = || repo.ambit(&["attest", "export", "--json", "--out", "../parts/0.json"]);
    for _ in 0..2 {
        repo.verify(&[]).status("verified");
        repo.edit(LEDGER, "verified", "failed");
        let help = export().exits(2).json()["error"]["help"].as_str().unwrap().to_owned();
        repo.ambit(&["audit"]).exits(1).says(&help);
        Run::of(repo.command("sh").args(["-c", help.split('`').nth(1).unwrap()]), "").exits(0);
    }
    repo.verify(&[]).status("verified");
    export().exits(0);
    assert!(repo.root.join(".git/ambit.broken-2/ledger.jsonl").exists());
}

/// Half the kills come at a random moment. The others wait for the ledger to grow, so that they
/// land inside a write, between the record and its view or head.
#[test]
fn two_hundred_kills_lose_nothing_acknowledged_and_block_nothing() {
    let repo = TestRepo::planned(&[]);
    fs::create_dir(repo.beside("tmp")).unwrap();
    let started = Instant::now();
    repo.verify(&["--fresh"]).status("verified");
    let longest = started.elapsed();
    let length = || fs::metadata(repo.root.join(LEDGER)).unwrap().len();
    let head = || fs::read(repo.root.join(".git/ambit/head.json")).unwrap();
    let mut random = fastrand::Rng::with_seed(9);
    let (mut kills, mut inside_a_write, mut acknowledged) = (0, 0, BTreeSet::new());
    for round in 0.. {
        let mark = format!("round-{round}.");
        let commands = [
            &plan_flags(&mark)[..],
            &["blocked", "--reason", &mark],
            &["hook", "claude"],
            &["verify", "--fresh"],
        ];
        let call = serde_json::json!({
            "hook_event_name": "PreToolUse", "cwd": repo.root, "tool_name": "Write",
            "tool_input": {"file_path": format!("locked/{mark}x"), "content": ""},
        });
        repo.write("../call.json", call.to_string());
        let before = (length(), head());
        let mut child = start(&repo, commands[round % 4]);
        if random.bool() {
            std::thread::sleep(longest.mul_f64(random.f64()));
        } else {
            while length() <= before.0 && child.try_wait().unwrap().is_none() {
                std::thread::yield_now();
            }
        }
        child.kill().unwrap();
        match child.wait().unwrap() {
            ended if ended.signal().is_some() => kills += 1,
            ended => {
                assert!(matches!(ended.code(), Some(0 | 4)), "{mark} {ended}");
                acknowledged.extend((round % 4 < 3).then(|| mark.clone()));
            }
        }
        inside_a_write += usize::from(length() > before.0 && head() == before.1);
        if round % 10 == 0 {
            assert_recorded(&repo, &acknowledged);
        }
        if kills >= 200 && acknowledged.len() >= 10 {
            break;
        }
    }
    eprintln!(
        "{kills} kills, {inside_a_write} inside a write; {} runs acknowledged",
        acknowledged.len()
    );
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.verify(&["--fresh"]).status("verified");
    assert_recorded(&repo, &acknowledged);
}

#[test]
fn parallel_runs_all_reach_the_ledger() {
    let repo = TestRepo::committed(&[SHOP]);
    fs::create_dir(repo.beside("tmp")).unwrap();
    let marks: BTreeSet<_> = (0..16).map(|run| format!("run-{run}.")).collect();
    let mut runs: Vec<_> = marks.iter().map(|mark| start(&repo, &plan_flags(mark))).collect();
    runs.extend(
        (0..4).flat_map(|_| [start(&repo, &["verify", "--no-checks"]), start(&repo, &["audit"])]),
    );
    let codes: Vec<_> = runs.iter_mut().map(|run| run.wait().unwrap().code().unwrap()).collect();
    assert_eq!(codes, [vec![0; 16], [4, 0].repeat(4)].concat());
    assert_recorded(&repo, &marks);
    assert_eq!(history(&repo).len(), 20);
}

/// A limit on file size cuts a write short at any byte, as a full disk does, and needs no privilege.
#[test]
fn a_write_that_runs_out_of_room_fails_cleanly() {
    let repo = TestRepo::committed(&[SHOP]);
    let mut acknowledged = BTreeSet::new();
    for blocks in 0..4 {
        let mark = format!("room-{blocks}.");
        repo.ambit(&plan_flags(&mark)).exits(0);
        acknowledged.insert(mark.clone());
        let before = repo.read(LEDGER);
        let limit = before.len() / 512 + blocks;
        let mut cramped = repo.command("sh");
        cramped.args(["-c", &format!("trap '' XFSZ; ulimit -f {limit}; exec \"$@\""), "sh"]);
        cramped.arg(env!("CARGO_BIN_EXE_ambit")).args(plan_flags("never acknowledged"));
        Run::of(&mut cramped, "").exits(2).says("Free some disk space");
        assert_eq!(repo.read(LEDGER), before);
        repo.ambit(&["status"]).says(&mark);
    }
    assert_recorded(&repo, &acknowledged);
}

/// A real full file system: a small tmpfs in a mount namespace of the test's own.
#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_loses_nothing_and_blocks_nothing() {
    const STEPS: &str = r#"
        mount -t tmpfs -o size=256k none .git/ambit || exit 1
        "$0" plan --task-kind refactor --goal before || exit 1
        head -c 1000000 /dev/zero >.git/ambit/ballast
        "$0" plan --task-kind refactor --goal during && exit 1
        "$0" verify && exit 1
        "$0" status | grep before && "$0" audit || exit 1
        rm .git/ambit/ballast
        "$0" plan --task-kind refactor --goal after && "$0" audit"#;
    let repo = TestRepo::committed(&[SHOP]);
    fs::create_dir(repo.root.join(".git/ambit")).unwrap();
    let unshared = |script: &str| {
        let mut command = repo.command("unshare");
        command.args([
            "--map-root-user",
            "--mount",
            "sh",
            "-c",
            script,
            env!("CARGO_BIN_EXE_ambit"),
        ]);
        command
    };
    let mounts = unshared("mount -t tmpfs none .git/ambit").output();
    if !mounts.is_ok_and(|output| output.status.success()) {
        return eprintln!("skipped: this system gives no mount namespace");
    }
    Run::of(&mut unshared(STEPS), "")
        .exits(0)
        .says("No space left")
        .says("intact  2 records")
        .hides("during");
}
