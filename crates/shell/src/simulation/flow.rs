//! Follows every path through a script: lists, pipes, branches, loops and redirects.
//!
//! A command may succeed or fail, so each construct maps a set of states to the states after
//! success and after failure. That is how `cd a && rm b` and `cd a; rm b` come to differ.

use std::rc::Rc;

use ambit_domain::limits::{SHELL_LINE_BYTES, SHELL_STATES};

use super::{CommandContext, PARSE_BYTES, Simulator, State, VALUE_BYTES};
use crate::ast::{
    Arm, Assignment, Chain, Command, Direction, Form, Pipeline, Script, bare_text, commands_of,
};
use crate::effect::Access;
use crate::parse::parse_normalised;
use crate::value::{Stream, Value};

/// The second round of a loop sees what the first one changed.
const LOOP_ROUNDS: usize = 2;

/// The ways that the shell can stand after a command.
#[derive(Default)]
pub(super) struct StatesAfter {
    pub(super) succeeded: Vec<State>,
    pub(super) failed: Vec<State>,
}

impl StatesAfter {
    pub(super) fn certain(state: State) -> Self {
        Self { succeeded: vec![state], failed: Vec::new() }
    }

    pub(super) fn either(states: Vec<State>) -> Self {
        Self { succeeded: states.clone(), failed: states }
    }

    pub(super) fn all(mut self) -> Vec<State> {
        merge(&mut self.succeeded, self.failed);
        self.succeeded
    }

    pub(super) fn absorb(&mut self, other: Self) {
        merge(&mut self.succeeded, other.succeeded);
        merge(&mut self.failed, other.failed);
    }
}

/// Adds states. Too many become one, in which whatever differs between them is hidden.
fn merge(states: &mut Vec<State>, more: Vec<State>) {
    for state in more {
        if !states.contains(&state) {
            states.push(state);
        }
    }
    let Some(mut blend) = states.pop() else { return };
    if states.len() >= SHELL_STATES {
        for other in states.drain(..) {
            if other.cwd != blend.cwd {
                blend.cwd = Value::hidden("$PWD");
            }
            let names = other.variables.keys().chain(blend.variables.keys());
            let differs = |name: &&String| other.variables.get(*name) != blend.variables.get(*name);
            for name in names.filter(differs).cloned().collect::<Vec<_>>() {
                blend.set_unknown(&name);
            }
            blend.exits_on_error &= other.exits_on_error;
        }
    }
    states.push(blend);
}

impl Simulator<'_> {
    /// Runs shell text in the shell at `context`.
    pub(super) fn run_text(&mut self, text: &Value, context: &CommandContext) -> StatesAfter {
        let unchanged = StatesAfter::either(vec![context.state.clone()]);
        if text.is_hidden() {
            self.emit_hidden(&text.text, "runs commands that are only known at run time");
        }
        if text.text.len() > SHELL_LINE_BYTES {
            self.emit_hidden(&text.text, "is too long to follow");
            return unchanged;
        }
        if !self.pay_for_step(text.text.len() + PARSE_BYTES) {
            return unchanged;
        }
        let (script, is_whole) = parse_normalised(&text.text);
        if !is_whole {
            self.emit_hidden(&text.text, "is not shell syntax that Ambit can follow");
        }
        self.script(&script, vec![context.state.clone()], &context.input)
    }

    /// Runs a script in a shell of its own.
    pub(super) fn run_in_subshell(&mut self, script: &Script, context: &CommandContext) {
        self.script(script, vec![context.state.clone()], &context.input);
    }

    fn script(&mut self, script: &Script, states: Vec<State>, input: &Stream) -> StatesAfter {
        let mut outcome = StatesAfter { succeeded: states.clone(), failed: Vec::new() };
        let mut is_fatal = false;
        for chain in script {
            if self.is_over_budget() {
                break;
            }
            outcome.failed.retain(|state| !(is_fatal && state.exits_on_error));
            // What follows an `exit` is judged all the same.
            let live = outcome.all();
            outcome = self.chain(chain, if live.is_empty() { states.clone() } else { live }, input);
            is_fatal = matches!(chain.pipelines.as_slice(), [only] if !only.is_negated);
        }
        outcome
    }

    fn chain(&mut self, chain: &Chain, states: Vec<State>, input: &Stream) -> StatesAfter {
        let mut outcome = StatesAfter { succeeded: states.clone(), failed: Vec::new() };
        for pipeline in &chain.pipelines {
            if self.is_over_budget() {
                break;
            }
            let StatesAfter { succeeded, failed } = &mut outcome;
            let reaching = std::mem::take(if pipeline.on_failure { failed } else { succeeded });
            if reaching.is_empty() {
                self.capture(|this| this.pipeline(pipeline, &states, input));
            } else if pipeline.on_failure {
                let next = self.run_optional(|this| this.pipeline(pipeline, &reaching, input));
                outcome.absorb(next);
            } else {
                outcome.absorb(self.pipeline(pipeline, &reaching, input));
            }
        }
        if chain.in_background { StatesAfter::either(states) } else { outcome }
    }

    /// Runs something that may not run at all, so that what it prints is not certain.
    pub(super) fn run_optional<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let (outcome, printed) = self.capture(inner);
        if !matches!(printed, Stream::Empty) {
            self.print(Stream::Unknown);
        }
        outcome
    }

    fn pipeline(&mut self, pipeline: &Pipeline, states: &[State], input: &Stream) -> StatesAfter {
        let mut outcome = StatesAfter::default();
        for state in states {
            let mut context = CommandContext { state: state.clone(), input: input.clone() };
            if let [only] = pipeline.stages.as_slice() {
                outcome.absorb(self.command(only, context));
                continue;
            }
            for stage in &pipeline.stages {
                context.input = self.capture(|this| this.command(stage, context.clone())).1;
            }
            self.print(context.input);
            outcome.absorb(StatesAfter::either(vec![context.state]));
        }
        if pipeline.is_negated {
            std::mem::swap(&mut outcome.succeeded, &mut outcome.failed);
        }
        outcome
    }

    pub(super) fn command(&mut self, command: &Command, context: CommandContext) -> StatesAfter {
        self.pay_to_copy(context.state.copy_cost());
        self.nested(|this| this.redirected(command, context)).unwrap_or_default()
    }

    fn redirected(&mut self, command: &Command, mut context: CommandContext) -> StatesAfter {
        let mut output = None;
        for redirect in &command.redirects {
            if redirect.direction == Direction::Text {
                let text = self.expand_whole(&redirect.target, &context);
                context.input =
                    if redirect.is_standard { Stream::text(text) } else { context.input };
                continue;
            }
            let access =
                if redirect.direction == Direction::In { Access::Read } else { Access::Write };
            for path in self.expand(std::slice::from_ref(&redirect.target), &context) {
                self.touch(access, &path, &context.state);
                match redirect.direction {
                    _ if !redirect.is_standard => {}
                    Direction::In => context.input = self.content(&path, &context),
                    Direction::Append => output = Some((self.content(&path, &context), path)),
                    _ => output = Some((Stream::Empty, path)),
                }
            }
        }
        let Some((earlier, path)) = output else { return self.form(&command.form, context) };
        let state = context.state.clone();
        let (outcome, printed) = self.capture(|this| this.form(&command.form, context));
        // Of a file on disk, only what this line adds is in sight.
        let earlier = if matches!(earlier, Stream::File(_)) { Stream::Empty } else { earlier };
        self.record_written(&path, earlier.followed_by(printed), &state);
        outcome
    }

    fn form(&mut self, form: &Form, mut context: CommandContext) -> StatesAfter {
        match form {
            Form::Simple { assignments, words } => {
                let words = self.expand(words, &context);
                let outer = context.state.clone();
                for assignment in assignments {
                    self.assign(assignment, &mut context);
                }
                if words.is_empty() && assignments.is_empty() {
                    self.print(context.input);
                    return StatesAfter::either(vec![outer]);
                }
                return self.simple(&words, context, outer);
            }
            Form::Group(script) => return self.script(script, vec![context.state], &context.input),
            Form::If(arms) | Form::Case(arms) => {
                return self.run_optional(|this| this.choice(arms, context));
            }
            Form::For { name, values, body } => {
                let values = self.expand(values, &context);
                return self.loop_over(&[name], values, body, context);
            }
            Form::While(arm) => return self.repeat(arm, context),
            Form::Subshell(script) => self.run_in_subshell(script, &context),
            Form::Function { name, body } => {
                let bodies = self.functions.entry(name.clone()).or_default();
                if !bodies.iter().any(|known| Rc::ptr_eq(known, body)) {
                    bodies.push(body.clone());
                }
            }
            Form::Expression(word) => _ = self.expand_whole(word, &context),
        }
        StatesAfter::either(vec![context.state])
    }

    fn assign(&mut self, assignment: &Assignment, context: &mut CommandContext) {
        let Assignment { name, appends, is_array, values } = assignment;
        let earlier = if *appends { self.variable(name, &context.state) } else { Some(Vec::new()) };
        let mut all = earlier.unwrap_or_else(|| vec![Value::unknown_variable(name)]);
        if *is_array {
            all.extend(self.expand(values, context));
        } else {
            all.extend(values.iter().map(|word| self.expand_whole(word, context)));
            all = vec![Value::joined(&all, "")];
        }
        context.state.set(name, all);
    }

    fn choice(&mut self, arms: &[Arm], context: CommandContext) -> StatesAfter {
        let mut outcome = StatesAfter::default();
        let mut undecided = vec![context.state.clone()];
        for arm in arms {
            let tested = self.script(&arm.condition, undecided, &context.input);
            let is_reached = !tested.succeeded.is_empty();
            let taken = self.script(&arm.body, tested.succeeded, &context.input);
            if is_reached {
                outcome.absorb(taken);
            } else {
                self.run_in_subshell(&arm.body, &context);
            }
            undecided = tested.failed;
        }
        merge(&mut outcome.succeeded, undecided);
        outcome
    }

    /// Runs `body` once for each value. With several names, a value is a line that `read` splits.
    fn loop_over(
        &mut self,
        names: &[&str],
        values: Vec<Value>,
        body: &Script,
        context: CommandContext,
    ) -> StatesAfter {
        let mut states = vec![context.state.clone()];
        for value in values {
            if !self.pay_for_step(names.len() * VALUE_BYTES) {
                break;
            }
            for state in &mut states {
                match names {
                    [name] => state.set(name, [value.clone()]),
                    _ => names.iter().for_each(|name| state.set_unknown(name)),
                }
            }
            let after = self.script(body, states.clone(), &context.input).all();
            states = if after.is_empty() { states } else { after };
        }
        StatesAfter::either(states)
    }

    fn repeat(&mut self, arm: &Arm, context: CommandContext) -> StatesAfter {
        if let Some(names) = names_read_by(&arm.condition) {
            self.run_in_subshell(&arm.condition, &context);
            let lines = self.lines_in(&context.input, "a line of input");
            let lines =
                if lines.is_empty() { vec![Value::hidden("a line of input")] } else { lines };
            return self.loop_over(&names, lines, &arm.body, context);
        }
        let mut states = vec![context.state];
        for _ in 0..LOOP_ROUNDS {
            let tested = self.script(&arm.condition, states.clone(), &context.input).all();
            let after = self.run_optional(|this| this.script(&arm.body, tested, &context.input));
            merge(&mut states, after.all());
        }
        StatesAfter::either(states)
    }
}

/// The variables of a loop that opens with `while read`.
fn names_read_by(condition: &Script) -> Option<Vec<&str>> {
    let first = commands_of(condition).next()?;
    let Form::Simple { words, .. } = &first.form else { return None };
    let mut bare = words.iter().filter_map(|word| bare_text(word));
    if bare.next()? != "read" || !first.redirects.is_empty() {
        return None;
    }
    Some(bare.filter(|word| !word.starts_with('-')).collect())
}
