//! Follows every path through a script: lists, pipes, branches, loops and redirects.
//!
//! A command may succeed or fail, so each construct maps a set of states to the states after
//! success and after failure. That is how `cd a && rm b` and `cd a; rm b` come to differ.

use std::rc::Rc;

use ambit_domain::limits::{SHELL_LINE_BYTES, SHELL_STATES};

use crate::ast::{Arm, Assignment, Chain, Command, Direction, Form, Part, Pipeline, Script};
use crate::effect::Access;
use crate::machine::{Machine, Site, State};
use crate::parse::parse;
use crate::value::{Stream, Value};

#[derive(Default)]
pub(super) struct Outcome {
    pub(super) succeeded: Vec<State>,
    pub(super) failed: Vec<State>,
}

impl Outcome {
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
                blend.set(&name, [Value::hidden(format!("${name}"))]);
            }
            blend.exits_on_error &= other.exits_on_error;
        }
    }
    states.push(blend);
}

impl Machine<'_> {
    /// Runs shell text in the shell at `site`.
    pub(super) fn run_text(&mut self, text: &Value, site: &Site) -> Outcome {
        let unchanged = Outcome::either(vec![site.state.clone()]);
        if text.is_hidden() {
            self.hide(&text.text, "runs commands that are only known at run time");
        }
        if text.text.len() > SHELL_LINE_BYTES {
            self.hide(&text.text, "is too long to follow");
            return unchanged;
        }
        // Parsing costs more than a plain step.
        if !self.step(text.text.len() + 4096) {
            return unchanged;
        }
        let parsed = parse(&text.text);
        if parsed.has_gaps {
            self.hide(&text.text, "is not shell syntax that Ambit can follow");
        }
        self.script(&parsed.script, vec![site.state.clone()], &site.input)
    }

    /// Runs a script in a shell of its own.
    pub(super) fn run_apart(&mut self, script: &Script, site: &Site) {
        self.script(script, vec![site.state.clone()], &site.input);
    }

    fn script(&mut self, script: &Script, states: Vec<State>, input: &Stream) -> Outcome {
        let mut outcome = Outcome { succeeded: states.clone(), failed: Vec::new() };
        let mut is_fatal = false;
        for chain in script {
            if self.is_spent() {
                break;
            }
            outcome.failed.retain(|state| !(is_fatal && state.exits_on_error));
            // What follows an `exit` is judged all the same.
            let live = Some(outcome.all()).filter(|live| !live.is_empty());
            outcome = self.chain(chain, live.unwrap_or_else(|| states.clone()), input);
            is_fatal = matches!(chain.pipelines.as_slice(), [only] if !only.is_negated);
        }
        outcome
    }

    fn chain(&mut self, chain: &Chain, states: Vec<State>, input: &Stream) -> Outcome {
        let mut outcome = Outcome { succeeded: states.clone(), failed: Vec::new() };
        for pipeline in &chain.pipelines {
            if self.is_spent() {
                break;
            }
            let reaching =
                if pipeline.on_failure { &mut outcome.failed } else { &mut outcome.succeeded };
            let reaching = std::mem::take(reaching);
            if reaching.is_empty() {
                self.capture(|this| this.pipeline(pipeline, &states, input));
            } else if pipeline.on_failure {
                let next = self.perhaps(|this| this.pipeline(pipeline, &reaching, input));
                outcome.absorb(next);
            } else {
                outcome.absorb(self.pipeline(pipeline, &reaching, input));
            }
        }
        if chain.in_background { Outcome::either(states) } else { outcome }
    }

    /// Runs something that may not run at all, so that what it prints is not certain.
    pub(super) fn perhaps(&mut self, inner: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let (outcome, printed) = self.capture(inner);
        if !matches!(printed, Stream::Empty) {
            self.print(Stream::Unknown);
        }
        outcome
    }

    fn pipeline(&mut self, pipeline: &Pipeline, states: &[State], input: &Stream) -> Outcome {
        let mut outcome = Outcome::default();
        for state in states {
            let mut site = Site { state: state.clone(), input: input.clone() };
            if let [only] = pipeline.stages.as_slice() {
                outcome.absorb(self.command(only, site));
                continue;
            }
            for stage in &pipeline.stages {
                site.input = self.capture(|this| this.command(stage, site.clone())).1;
            }
            self.print(site.input);
            outcome.absorb(Outcome::either(vec![site.state]));
        }
        if pipeline.is_negated {
            std::mem::swap(&mut outcome.succeeded, &mut outcome.failed);
        }
        outcome
    }

    pub(super) fn command(&mut self, command: &Command, site: Site) -> Outcome {
        self.carry(site.state.weight());
        self.nested(|this| this.redirected(command, site)).unwrap_or_default()
    }

    fn redirected(&mut self, command: &Command, mut site: Site) -> Outcome {
        let mut output = None;
        for redirect in &command.redirects {
            if redirect.direction == Direction::Text {
                let text = self.expand_whole(&redirect.target, &site);
                site.input = if redirect.is_standard { Stream::text(text) } else { site.input };
                continue;
            }
            let is_input = redirect.direction == Direction::In;
            for path in self.expand(std::slice::from_ref(&redirect.target), &site) {
                self.touch(if is_input { Access::Read } else { Access::Write }, &path, &site.state);
                match redirect.direction {
                    _ if !redirect.is_standard => {}
                    Direction::In => site.input = self.content(&path, &site),
                    Direction::Append => output = Some((self.content(&path, &site), path)),
                    _ => output = Some((Stream::Empty, path)),
                }
            }
        }
        let Some((earlier, path)) = output else { return self.form(&command.form, site) };
        let state = site.state.clone();
        let (outcome, printed) = self.capture(|this| this.form(&command.form, site));
        // Of a file on disk, only what this line adds is in sight.
        let earlier = if matches!(earlier, Stream::File(_)) { Stream::Empty } else { earlier };
        self.remember(&path, earlier.followed_by(printed), &state);
        outcome
    }

    fn form(&mut self, form: &Form, mut site: Site) -> Outcome {
        match form {
            Form::Simple { assignments, words } => {
                let words = self.expand(words, &site);
                let outer = site.state.clone();
                for assignment in assignments {
                    self.assign(assignment, &mut site);
                }
                if words.is_empty() && assignments.is_empty() {
                    self.print(site.input);
                    return Outcome::either(vec![outer]);
                }
                return self.simple(&words, site, outer);
            }
            Form::Group(script) => return self.script(script, vec![site.state], &site.input),
            Form::Choice(arms) => return self.perhaps(|this| this.choice(arms, site)),
            Form::For { name, values, body } => {
                let values = self.expand(values, &site);
                return self.each(&[name], values, body, site);
            }
            Form::While(arm) => return self.repeat(arm, site),
            Form::Subshell(script) => self.run_apart(script, &site),
            Form::Function { name, body } => {
                let bodies = self.functions.entry(name.clone()).or_default();
                if !bodies.iter().any(|known| Rc::ptr_eq(known, body)) {
                    bodies.push(body.clone());
                }
            }
            Form::Expression(word) => _ = self.expand_whole(word, &site),
        }
        Outcome::either(vec![site.state])
    }

    fn assign(&mut self, assignment: &Assignment, site: &mut Site) {
        let Assignment { name, appends, is_array, values } = assignment;
        let earlier = appends.then(|| self.variable(name, &site.state));
        let mut all = earlier.map_or(Vec::new(), |known| {
            known.unwrap_or_else(|| vec![Value::hidden(format!("${name}"))])
        });
        if *is_array {
            all.extend(self.expand(values, site));
        } else {
            all.extend(values.iter().map(|word| self.expand_whole(word, site)));
            all = vec![Value::joined(&all, "")];
        }
        site.state.set(name, all);
    }

    fn choice(&mut self, arms: &[Arm], site: Site) -> Outcome {
        let mut outcome = Outcome::default();
        let mut undecided = vec![site.state.clone()];
        for arm in arms {
            let tested = self.script(&arm.condition, undecided, &site.input);
            let is_reached = !tested.succeeded.is_empty();
            let taken = self.script(&arm.body, tested.succeeded, &site.input);
            if is_reached {
                outcome.absorb(taken);
            } else {
                self.run_apart(&arm.body, &site);
            }
            undecided = tested.failed;
        }
        merge(&mut outcome.succeeded, undecided);
        outcome
    }

    /// Runs `body` once for each value. With several names, a value is a line that `read` splits.
    fn each(
        &mut self,
        names: &[&String],
        values: Vec<Value>,
        body: &Script,
        site: Site,
    ) -> Outcome {
        let mut states = vec![site.state.clone()];
        for value in values {
            if !self.step(names.len() * 32) {
                break;
            }
            for state in &mut states {
                for name in names {
                    let hidden = Value::hidden(format!("${name}"));
                    state.set(name, [if names.len() == 1 { value.clone() } else { hidden }]);
                }
            }
            let after = self.script(body, states.clone(), &site.input).all();
            states = if after.is_empty() { states } else { after };
        }
        Outcome::either(states)
    }

    fn repeat(&mut self, arm: &Arm, site: Site) -> Outcome {
        if let Some(names) = names_read_by(&arm.condition) {
            self.run_apart(&arm.condition, &site);
            let lines = self.lines_in(&site.input, "a line of input");
            let lines =
                if lines.is_empty() { vec![Value::hidden("a line of input")] } else { lines };
            return self.each(&names, lines, &arm.body, site);
        }
        // The second round sees what the first one changed.
        let mut states = vec![site.state];
        for _ in 0..2 {
            let tested = self.script(&arm.condition, states.clone(), &site.input).all();
            let after = self.perhaps(|this| this.script(&arm.body, tested, &site.input));
            merge(&mut states, after.all());
        }
        Outcome::either(states)
    }
}

/// The variables of a loop that opens with `while read`.
fn names_read_by(condition: &Script) -> Option<Vec<&String>> {
    let first = condition.first()?.pipelines.first()?.stages.first()?;
    let Form::Simple { words, .. } = &first.form else { return None };
    let mut bare = words.iter().filter_map(|word| match word.as_slice() {
        [Part::Bare(text)] => Some(text),
        _ => None,
    });
    let is_read = bare.next()? == "read" && first.redirects.is_empty();
    is_read.then(|| bare.filter(|word| !word.starts_with('-')).collect())
}
