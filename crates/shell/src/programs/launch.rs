//! Programs that run other code: shells, interpreters and `xargs`.

use super::Run;
use super::databases::WIPES;
use super::network::REMOVES_REMOTELY;
use crate::effect::{Access, Effect};
use crate::inline::{self, Tongue};
use crate::machine::{ARGUMENTS, Machine, Site};
use crate::table::{Mark, Role};
use crate::value::{Origin, Stream, Value};

pub(super) fn shell(run: &mut Run<'_, '_>) -> Stream {
    let mut operands = run.call.operand_values();
    // `bash +x -c ...`: the options go on after one that starts with `+`.
    let late_options =
        operands.iter().take_while(|word| word.prefix().starts_with(['+', '-'])).count();
    let is_inline = run.call.has("-c")
        || operands.iter().take(late_options).any(|word| word.text.contains('c'));
    let operands = operands.split_off(late_options);
    let mut site = run.site.clone();
    site.state.exits_on_error = run.call.has("-e");
    if let Some(start_up) =
        site.state.variables.remove("BASH_ENV").and_then(|path| path.first().cloned())
    {
        run.machine.run_file(&start_up, &site);
    }
    let (_, printed) = run.machine.capture(|machine| match operands.split_first() {
        Some((script, arguments)) if is_inline => {
            site.state.set("0", arguments.get(..1).unwrap_or_default());
            site.state.set(ARGUMENTS, arguments.get(1..).unwrap_or_default());
            machine.run_text(script, &site);
        }
        Some((file, arguments)) if !run.call.has("-s") => {
            site.state.set(ARGUMENTS, arguments);
            machine.recall_temporary(file, &site);
            if machine.run_file(file, &site).is_none() {
                machine.print(Stream::Unknown);
            }
        }
        _ => {
            site.state.set(ARGUMENTS, operands.as_slice());
            // A file that is piped in goes by no name that policy could speak of.
            let input =
                if matches!(site.input, Stream::File(_)) { &Stream::Unknown } else { &site.input };
            if let Some(script) = machine.code_in(input, run.call.name()) {
                machine.run_text(&script, &Site { input: Stream::Empty, ..site });
            }
        }
    });
    printed
}

pub(super) fn interpreter(run: &mut Run<'_, '_>, tongue: Tongue) {
    if !run.call.command.is_empty() {
        run.launch(&run.call.command);
        return;
    }
    let mut arguments = run.call.operand_values();
    let inline: Vec<Value> = run.call.with_role(Role::Code).cloned().collect();
    let code = if inline.is_empty() {
        let file = if arguments.is_empty() { Value::typed("-") } else { arguments.remove(0) };
        run.touch(Access::Mention, &file);
        run.machine.recall_temporary(&file, run.site);
        let shown = if file.is("-") { run.call.name() } else { &file.text };
        let is_listed = matches!(file.origin, Origin::Unlisted { .. });
        let content = if is_listed { Stream::Empty } else { run.machine.content(&file, run.site) };
        run.machine.code_in(&content, shown)
    } else {
        // A script loads its settings that way every day, but inline code can print them.
        run.call.values_of(&["--env-file"]).for_each(|file| run.mention(file));
        Some(Value::joined(&inline, "\n"))
    };
    let access = match () {
        () if run.call.is(Mark::InPlace) => Access::Write,
        () if tongue == Tongue::Perl && run.call.has("-n") => Access::Read,
        () => Access::Mention,
    };
    arguments.iter().for_each(|argument| run.touch(access, argument));
    if let Some(code) = code {
        let mut site = run.site.clone();
        site.state.set(ARGUMENTS, arguments);
        run.machine.capture(|machine| inline::scan(machine, tongue, &code, &site));
    }
}

/// Inline code in a language that Ambit does not read passes only if it just prints.
pub(super) fn unread(run: &mut Run<'_, '_>) {
    let call = run.call;
    call.operands.iter().for_each(|(_, operand)| run.mention(operand));
    if !call.values_of(&["-e", "-c", "--eval"]).all(inline::only_prints) {
        run.risky("runs inline code in a language that Ambit does not read");
    }
}

/// A command for a container or another machine. Its files are not ours, so only what it destroys counts.
pub(super) fn elsewhere(run: &mut Run<'_, '_>) {
    let call = run.call;
    let is_ssh = call.name() == "ssh";
    let follow = |machine: &mut Machine<'_>, site: &Site| match call.command.as_slice() {
        [] if is_ssh => machine.program(&[Value::typed("sh")], site.clone()),
        words if is_ssh => _ = machine.run_text(&Value::joined(words, " "), site),
        words => machine.program(words, site.clone()),
    };
    let is_remote = call.is(Mark::Network);
    for effect in run.machine.elsewhere(follow, &run.site.input) {
        match effect {
            Effect::Run { risk: Some(risk), .. } if risk == WIPES => run.risky(&risk),
            // On a server, `sudo` is how anything is done.
            Effect::Run { risk: Some(risk), argv }
                if is_remote && argv.first().is_some_and(|name| name != "sudo") =>
            {
                run.risky(&risk);
            }
            Effect::Touch(Access::Delete, path) if is_remote && !path.starts_with("/tmp/") => {
                run.risky(REMOVES_REMOTELY);
            }
            Effect::HiddenTarget { access: Access::Delete, .. } if is_remote => {
                run.risky(REMOVES_REMOTELY);
            }
            _ => {}
        }
    }
}

/// Also GNU `parallel`, whose command is a shell line and whose items may follow `:::`.
pub(super) fn xargs(run: &mut Run<'_, '_>) {
    let call = run.call;
    let is_parallel = call.name() == "parallel";
    let mut halves = call.command.splitn(2, |word| is_parallel && word.is(":::"));
    let command = halves.next().unwrap_or_default();
    let input = if call.has("-a") { &Stream::Unknown } else { &run.site.input };
    let mut lines = match halves.next() {
        Some(items) => items.to_vec(),
        None => run.machine.lines_in(input, "its input"),
    };
    if lines.is_empty() && matches!(input, Stream::Empty) {
        lines.push(Value::hidden("its input"));
    }
    let given =
        call.values_of(&["-I", "-J", "-i", "--replace"]).next().map(|mark| mark.text.as_str());
    let has_braces = is_parallel && command.iter().any(|word| word.text.contains("{}"));
    let mark = given.or((call.has("-i") || has_braces).then_some("{}"));
    let site = Site { state: run.site.state.clone(), input: Stream::Empty };
    let mut start = |words: Vec<Value>| {
        run.machine.capture(|machine| match is_parallel {
            true => _ = machine.run_text(&Value::joined(&words, " "), &site),
            false => machine.program(&words, site.clone()),
        });
        run.machine.is_spent()
    };
    match mark {
        Some(mark) => {
            for line in &lines {
                let is_spent = start(Value::filled_in(command, mark, line));
                if is_spent {
                    break;
                }
            }
        }
        None if command.is_empty() && !is_parallel => {}
        None => _ = start(command.iter().cloned().chain(lines.iter().flat_map(items)).collect()),
    }
}

fn items(line: &Value) -> Vec<Value> {
    if line.origin != Origin::Typed {
        return vec![line.clone()];
    }
    line.text.split_whitespace().map(|item| Value::typed(item.trim_matches(['"', '\'']))).collect()
}
