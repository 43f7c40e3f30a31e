//! Programs that run other code: shells, interpreters and `xargs`.

use super::ProgramRun;
use super::databases::WIPES;
use super::network::REMOVES_REMOTELY;
use crate::effect::{Access, Effect};
use crate::simulation::inline::{self, Feature, InlineLanguage};
use crate::simulation::{ARGUMENTS, CommandContext, Simulator, State};
use crate::table::{Mark, Role};
use crate::value::{Origin, Stream, Value};

pub(super) fn shell(run: &mut ProgramRun<'_, '_>) -> Stream {
    let operands = &run.call.operands;
    // `bash +x -c ...`: the options go on after one that starts with `+`.
    let late_options =
        operands.iter().take_while(|word| word.prefix().starts_with(['+', '-'])).count();
    let is_inline = run.call.has("-c")
        || operands.iter().take(late_options).any(|word| word.text.contains('c'));
    let (_, operands) = operands.split_at(late_options);
    let mut context = run.context.clone();
    context.state.exits_on_error = run.call.has("-e");
    if let Some([start_up, ..]) = context.state.variables.remove("BASH_ENV").as_deref() {
        run.simulator.run_file(start_up, &context);
    }
    let (_, printed) = run.simulator.capture(|simulator| match operands.split_first() {
        Some((script, arguments)) if is_inline => {
            context.state.set("0", arguments.get(..1).unwrap_or_default());
            context.state.set(ARGUMENTS, arguments.get(1..).unwrap_or_default());
            simulator.run_text(script, &context);
        }
        Some((file, arguments)) if !run.call.has("-s") => {
            context.state.set(ARGUMENTS, arguments);
            simulator.load_temporary_script(file, &context);
            if simulator.run_file(file, &context).is_none() {
                simulator.print(Stream::Unknown);
            }
        }
        _ => {
            context.state.set(ARGUMENTS, operands);
            // A file that is piped in goes by no name that policy could speak of.
            let is_file = matches!(context.input, Stream::File(_));
            let input = if is_file { &Stream::Unknown } else { &context.input };
            if let Some(script) = simulator.code_in(input, run.call.name()) {
                simulator.run_text(&script, &CommandContext { input: Stream::Empty, ..context });
            }
        }
    });
    printed
}

pub(super) fn interpreter(run: &mut ProgramRun<'_, '_>, language: &InlineLanguage) {
    if !run.call.command.is_empty() {
        run.launch(&run.call.command);
        return;
    }
    let mut arguments = run.call.operands.clone();
    let inline: Vec<Value> = run.call.with_role(Role::Code).cloned().collect();
    let code = if inline.is_empty() {
        let file = if arguments.is_empty() { Value::typed("-") } else { arguments.remove(0) };
        run.touch(Access::Mention, &file);
        run.simulator.load_temporary_script(&file, run.context);
        let shown = if file.is("-") { run.call.name() } else { &file.text };
        let is_listed = file.origin == Origin::Unlisted;
        let content =
            if is_listed { Stream::Empty } else { run.simulator.content(&file, run.context) };
        run.simulator.code_in(&content, shown)
    } else {
        // A script loads its settings that way every day, but inline code can print them.
        run.call.values_of(&["--env-file"]).for_each(|file| run.mention(file));
        Some(Value::joined(&inline, "\n"))
    };
    let access = if run.call.is(Mark::InPlace) {
        Access::Write
    } else if language.has(Feature::LoopsOverFiles) && run.call.has("-n") {
        Access::Read
    } else {
        Access::Mention
    };
    run.touch_all(access, &arguments);
    if let Some(code) = code {
        let mut context = run.context.clone();
        context.state.set(ARGUMENTS, arguments);
        run.simulator.capture(|simulator| inline::scan(simulator, language, &code, &context));
    }
}

pub(super) fn awk(run: &mut ProgramRun<'_, '_>) {
    let mut context = run.context.clone();
    for (name, value) in run.call.values_of(&["-v", "--assign"]).filter_map(Value::as_assignment) {
        context.state.set(name, [value]);
    }
    for code in run.call.with_role(Role::Code) {
        inline::scan(run.simulator, &InlineLanguage::named("awk"), code, &context);
    }
}

/// Inline code in a language that Ambit does not read passes only if it just prints.
pub(super) fn unread(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    call.operands.iter().for_each(|operand| run.mention(operand));
    if !call.values_of(&["-e", "-c", "--eval"]).all(inline::only_prints) {
        run.add_risk("runs inline code in a language that Ambit does not read");
    }
}

/// A command for a container or another machine. Its files are not ours, so only what it destroys counts.
pub(super) fn elsewhere(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let is_ssh = call.name() == "ssh";
    let Simulator { steps, depth, surroundings, .. } = *run.simulator;
    let mut there = Simulator { steps, depth, ..Simulator::new(surroundings) };
    let context =
        CommandContext { state: State::at("/elsewhere"), input: run.context.input.clone() };
    match call.command.as_slice() {
        [] if is_ssh => there.program(&[Value::typed("sh")], context),
        words => _ = there.run_words(words, is_ssh, &context),
    }
    run.simulator.spend(there.steps.saturating_sub(steps));
    let is_remote = call.is(Mark::Network);
    for effect in there.effects {
        match effect {
            Effect::Run { risk: Some(risk), .. } if risk == WIPES => run.add_risk(&risk),
            _ if !is_remote => {}
            // On a server, `sudo` is how anything is done.
            Effect::Run { argv, .. } if argv.first().is_none_or(|name| name == "sudo") => {}
            Effect::Run { risk: Some(risk), .. } => run.add_risk(&risk),
            Effect::Touch(_, path) if path.starts_with("/tmp/") => {}
            Effect::Touch(Access::Delete, _) => run.add_risk(REMOVES_REMOTELY),
            Effect::HiddenTarget { access: Access::Delete, .. } => run.add_risk(REMOVES_REMOTELY),
            _ => {}
        }
    }
}

/// Also GNU `parallel`, whose command is a shell line and whose items may follow `:::`.
pub(super) fn xargs(run: &mut ProgramRun<'_, '_>) {
    let call = run.call;
    let is_parallel = call.name() == "parallel";
    let mut halves = call.command.splitn(2, |word| is_parallel && word.is(":::"));
    let command = halves.next().unwrap_or_default();
    let input = if call.has("-a") { &Stream::Unknown } else { &run.context.input };
    let mut lines = match halves.next() {
        Some(items) => items.to_vec(),
        None => run.simulator.lines_in(input, "its input"),
    };
    if lines.is_empty() && matches!(input, Stream::Empty) {
        lines.push(Value::hidden("its input"));
    }
    let given =
        call.values_of(&["-I", "-J", "-i", "--replace"]).next().map(|mark| mark.text.as_str());
    let has_braces = is_parallel && command.iter().any(|word| word.text.contains("{}"));
    if given.is_some() || call.has("-i") || has_braces {
        run.run_for_each(command, given.unwrap_or("{}"), &lines);
    } else if is_parallel || !command.is_empty() {
        let words: Vec<_> = command.iter().cloned().chain(lines.iter().flat_map(items)).collect();
        run.simulator.run_words(&words, is_parallel, &run.context.with_input(Stream::Empty));
    }
}

fn items(line: &Value) -> Vec<Value> {
    if line.origin != Origin::Typed {
        return vec![line.clone()];
    }
    line.text.split_whitespace().map(|item| Value::typed(item.trim_matches(['"', '\'']))).collect()
}
