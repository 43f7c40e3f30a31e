//! Walks a script from the top, handing each statement what becomes of its exit status.

use ambit_domain::limits::SHELL_LINE_BYTES;
use ambit_domain::text::among;

use super::FailureImpact::{self, Conditional, Decides, Ignored, Unreached};
use super::failure::FailurePaths;
use super::words::Variables;
use super::{Command, Options};
use crate::ast::{self, Arm, Assignment, Chain, Form, Pipeline, commands_of};
use crate::parse::parse_as_written;

const MOST_DEPTH: usize = 150;
const MOST_STEPS: usize = 100_000;
/// The text that one step pays for. A function is read at each call, and each command keeps a copy
/// of the variables, so statements alone would not bound the work.
const STEP_BYTES: usize = 512;
/// How commands start that only ask whether something is there.
const PROBES: [&str; 6] = ["[", "test ", "command -v", "which ", "type ", "hash "];
const NEVER_FAILING: &str = "true : echo printf";
const DECLARING: &str = "declare export local readonly typeset unset unsetenv";

/// `None` when the script is too large or tangled to follow.
pub fn commands(text: &str, options: Options, arguments: &[String]) -> Option<Vec<Command>> {
    if text.len() > SHELL_LINE_BYTES {
        return None;
    }
    let script = &parse_as_written(text)?;
    let variables = Variables { arguments: arguments.to_vec().into(), ..Variables::default() };
    let state = State { options, variables, ..State::default() };
    let mut tracer = Tracer { state, failures: FailurePaths::of(script), ..Tracer::default() };
    let status = StatusUse { is_used: true, errexit_applies: true, is_condition: false };
    tracer.sequence(script, status);
    if tracer.steps <= MOST_STEPS { Some(tracer.commands) } else { None }
}

/// What becomes of a statement's exit status.
#[derive(Clone, Copy)]
struct StatusUse {
    /// It is passed on, or acted on by failing.
    is_used: bool,
    errexit_applies: bool,
    /// It is the condition of an `if`, where `!` only picks the branch.
    is_condition: bool,
}

impl StatusUse {
    fn without_errexit(self, is_used: bool) -> Self {
        Self { is_used, errexit_applies: false, ..self }
    }
}

/// What a subshell leaves as it was.
#[derive(Clone, Default)]
struct State {
    options: Options,
    variables: Variables,
    folder: String,
    /// The most that a failure at this point can do.
    greatest_impact: FailureImpact,
}

#[derive(Default)]
struct Tracer<'s> {
    state: State,
    failures: FailurePaths<'s>,
    /// The bodies of the functions that are running.
    open_calls: Vec<&'s ast::Command>,
    depth: usize,
    steps: usize,
    commands: Vec<Command>,
}

fn stage_texts(pipeline: &Pipeline) -> impl Iterator<Item = &str> {
    pipeline.stages.iter().map(|stage| stage.source.text())
}

impl<'s> Tracer<'s> {
    fn counts(&self, status: StatusUse) -> bool {
        status.is_used || (status.errexit_applies && self.state.options.errexit)
    }

    fn sequence(&mut self, script: &'s [Chain], status: StatusUse) {
        let ends_by_waiting =
            script.last().is_some_and(|last| last.source.text().starts_with("wait "));
        for (index, chain) in script.iter().enumerate() {
            let status = match script.get(index + 1) {
                _ if self.steps > MOST_STEPS => return,
                _ if chain.in_background => {
                    status.without_errexit(ends_by_waiting && status.is_used)
                }
                Some(next) => StatusUse { is_used: self.failures.acts_on_status(next), ..status },
                None => status,
            };
            self.chain(chain, status);
        }
    }

    fn chain(&mut self, chain: &'s Chain, status: StatusUse) {
        let Some((first, others)) = chain.pipelines.split_first() else { return };
        // A status is handed on through `&&`; before `||` it counts only if what follows fails.
        let (mut status, mut later) = (status, Vec::new());
        for next in others.iter().rev() {
            later.push((next, status));
            let is_used =
                if next.on_failure { self.failures.fails(&next.stages) } else { status.is_used };
            status = status.without_errexit(is_used);
        }
        self.pipeline(first, status);
        let is_probe = PROBES.iter().any(|start| chain.source.text().starts_with(start));
        for (count, (next, status)) in (1..).zip(later.into_iter().rev()) {
            let (before, _) = chain.pipelines.split_at(count);
            // A retry is still the same gate.
            let is_retry = count == 1 && stage_texts(first).eq(stage_texts(next));
            let impact = match self.known_success(before) {
                Some(succeeds) if succeeds == next.on_failure => Unreached,
                None if is_probe || (next.on_failure && !is_retry) => Conditional,
                _ => Decides,
            };
            self.optional(impact, &next.stages, |this| this.pipeline(next, status));
        }
    }

    fn pipeline(&mut self, pipeline: &'s Pipeline, mut status: StatusUse) {
        if pipeline.is_negated {
            status = status.without_errexit(status.is_used && status.is_condition);
        }
        if let [only] = pipeline.stages.as_slice() {
            return self.command(only, status);
        }
        for (index, stage) in pipeline.stages.iter().enumerate() {
            let is_passed_on = self.state.options.pipefail || index + 1 == pipeline.stages.len();
            let outer = self.state.clone();
            self.command(stage, status.without_errexit(is_passed_on && self.counts(status)));
            self.state = outer;
        }
    }

    fn subshell(&mut self, script: &'s [Chain], status: StatusUse) {
        let outer = self.state.clone();
        self.sequence(script, StatusUse { is_used: self.counts(status), ..status });
        self.state = outer;
    }

    /// Follows statements whose `exit` does not end the trace. Returns whether they have one.
    fn branch(&mut self, impact: FailureImpact, follow: impl FnOnce(&mut Self)) -> bool {
        let outer = self.state.greatest_impact;
        self.state.greatest_impact = outer.max(impact);
        follow(self);
        std::mem::replace(&mut self.state.greatest_impact, outer) == Unreached
            && impact != Unreached
    }

    /// Follows `commands`, which may not run. If they can end the script in success, nor may the rest.
    fn optional(
        &mut self,
        impact: FailureImpact,
        commands: impl IntoIterator<Item = &'s ast::Command>,
        follow: impl FnOnce(&mut Self),
    ) {
        if self.branch(impact, follow) && !self.failures.fails(commands) {
            self.state.greatest_impact = self.state.greatest_impact.max(Conditional);
        }
    }

    fn command(&mut self, command: &'s ast::Command, status: StatusUse) {
        let bytes =
            command.source.bytes.len() + self.state.variables.bytes() + self.state.folder.len();
        self.steps += if self.depth > MOST_DEPTH { MOST_STEPS } else { 1 + bytes / STEP_BYTES };
        if self.steps > MOST_STEPS {
            return;
        }
        self.depth += 1;
        let words = self.words_of(command);
        let starts_with = |names| words.first().is_some_and(|name| among(names, name));
        let only_prints = starts_with(NEVER_FAILING);
        for script in command.substitutions() {
            self.subshell(script, if only_prints { status.without_errexit(false) } else { status });
        }
        match &command.form {
            Form::Simple { assignments, words } if words.is_empty() || starts_with(DECLARING) => {
                self.state.variables.assign(assignments)
            }
            Form::Simple { assignments, .. } => self.simple(assignments, words, status),
            Form::Group(body) => self.sequence(body, status),
            Form::Subshell(body) => self.subshell(body, status),
            Form::If(arms) => self.conditional(arms, status),
            // Which arm runs is the caller's choice, so an exit there ends only the arm.
            Form::Case(arms) => {
                for arm in arms {
                    let chains = arm.condition.iter().chain(&arm.body);
                    self.branch(Decides, |this| chains.for_each(|chain| this.chain(chain, status)));
                }
            }
            Form::While(Arm { condition, body }) => {
                for script in condition.chunks(1).chain([body.as_slice()]) {
                    self.branch(Decides, |this| this.sequence(script, status));
                }
            }
            Form::For { body, .. } => _ = self.branch(Decides, |this| this.sequence(body, status)),
            Form::Function { name, body } => _ = self.failures.functions.insert(name, body),
            Form::Expression(_) => {}
        }
        self.depth -= 1;
    }

    fn conditional(&mut self, arms: &'s [Arm], status: StatusUse) {
        let Some((first, others)) = arms.split_first() else { return };
        let commands_in = |arm: &'s Arm| commands_of(&arm.condition).chain(commands_of(&arm.body));
        let is_used = self.failures.fails(arms.iter().flat_map(commands_in));
        let tested = StatusUse { is_used, errexit_applies: false, is_condition: true };
        self.sequence(&first.condition, tested);
        // When the other way is to fail, nothing gets past without running the first.
        let is_only_way = self.failures.fails(others.iter().flat_map(commands_in));
        let known = first.condition.last().and_then(|last| self.known_success(&last.pipelines));
        let (of_first, of_others) = match known {
            Some(true) => (Decides, Unreached),
            Some(false) => (Unreached, Decides),
            None => (if is_only_way { Decides } else { Conditional }, Conditional),
        };
        let body = &first.body;
        self.optional(of_first, commands_of(body), |this| this.sequence(body, status));
        for arm in others {
            self.optional(of_others, commands_in(arm), |this| {
                if arm.condition.is_empty() {
                    this.sequence(&arm.body, status);
                } else {
                    this.conditional(std::slice::from_ref(arm), status);
                }
            });
        }
    }

    fn simple(&mut self, assignments: &[Assignment], words: Vec<String>, status: StatusUse) {
        self.steps += words.iter().map(String::len).sum::<usize>() / STEP_BYTES;
        let state = &mut self.state;
        let Some((name, arguments)) = words.split_first() else { return };
        if let Some(body) = self.failures.functions.get(name.as_str()) {
            return self.call(body, arguments, status);
        }
        match name.as_str() {
            "set" => state.options.apply(arguments.iter().map(String::as_str)),
            "exit" | "return" => state.greatest_impact = Unreached,
            "shift" => _ = state.variables.arguments.pop_front(),
            "trap" if arguments.first().is_some_and(|action| action.ends_with("exit 0")) => {
                state.greatest_impact = state.greatest_impact.max(Ignored);
            }
            "cd" | "pushd" => match arguments.first() {
                Some(to) if to != "-" && !to.contains('$') => state.folder += &format!("{to}/"),
                _ => state.folder.clear(),
            },
            "popd" => state.folder.clear(),
            _ => self.program(assignments, words, status),
        }
    }

    fn program(&mut self, assignments: &[Assignment], words: Vec<String>, status: StatusUse) {
        let replaces_shell = matches!(words.as_slice(), [name, _, ..] if name == "exec");
        let impact = if replaces_shell || self.counts(status) { Decides } else { Ignored };
        let mut variables = self.state.variables.clone();
        variables.assign(assignments);
        let (folder, fate) = (self.state.folder.clone(), self.state.greatest_impact.max(impact));
        self.commands.push(Command { words, variables: variables.named, folder, fate });
        if replaces_shell {
            self.state.greatest_impact = Unreached;
        }
    }

    fn call(&mut self, body: &'s ast::Command, arguments: &[String], status: StatusUse) {
        if self.open_calls.iter().any(|open| std::ptr::eq(*open, body)) {
            return;
        }
        let outer =
            std::mem::replace(&mut self.state.variables.arguments, arguments.to_vec().into());
        self.open_calls.push(body);
        let status = StatusUse { is_used: self.counts(status), ..status };
        self.branch(Decides, |this| this.command(body, status));
        self.open_calls.pop();
        self.state.variables.arguments = outer;
    }

    fn words_of(&self, command: &ast::Command) -> Vec<String> {
        let Form::Simple { words, .. } = &command.form else { return Vec::new() };
        self.state.variables.expand(words)
    }

    /// Whether these pipelines succeed, when they are one command of which that is plain to see.
    fn known_success(&self, pipelines: &[Pipeline]) -> Option<bool> {
        let [Pipeline { is_negated: false, stages, .. }] = pipelines else { return None };
        let [command] = stages.as_slice() else { return None };
        match self.words_of(command).first()?.as_str() {
            _ if !command.redirects.is_empty() => None,
            "false" => Some(false),
            name if among(NEVER_FAILING, name) => Some(true),
            _ => None,
        }
    }
}
