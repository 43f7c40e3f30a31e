//! Commands that change the shell itself: `cd`, `export`, `eval`, functions and their kin.

use super::flow::StatesAfter;
use super::{ARGUMENTS, CommandContext, Simulator, State, programs};
use crate::effect::{Access, Effect};
use crate::path_text;
use crate::value::{Stream, Value};

/// The variable in which `pushd` keeps its folders, as in bash.
const FOLDER_STACK: &str = "DIRSTACK";

impl Simulator<'_> {
    /// Runs one simple command. `context` has its leading assignments; `outer` does not.
    pub(super) fn simple(
        &mut self,
        words: &[Value],
        context: CommandContext,
        outer: State,
    ) -> StatesAfter {
        let is_prefix = |word: &Value| matches!(word.known(), Some("command" | "builtin" | "time"));
        let skipped = words.windows(2).take_while(|pair| {
            matches!(pair, [prefix, next] if is_prefix(prefix) && !next.text.starts_with('-'))
        });
        let (prefixes, words) = words.split_at(skipped.count());
        let Some(name) = words.first() else { return StatesAfter::certain(context.state) };
        let heeds_definitions = prefixes.iter().all(|prefix| prefix.is("time"));
        let defined = if heeds_definitions { self.defined(words, &context) } else { None };
        let Some(mut outcome) = defined else {
            return self.builtin(words, &context, outer.clone()).unwrap_or_else(|| {
                self.program(words, context);
                StatesAfter::either(vec![outer])
            });
        };
        // The definition may have been made in another shell, or on a path that is not taken.
        outcome.absorb(self.run_optional(|this| {
            this.builtin(words, &context, outer.clone()).unwrap_or_else(|| {
                if this.is_described(&name.text) {
                    this.program(words, context);
                } else {
                    this.emit(Effect::Wrap(words.iter().map(|word| word.text.clone()).collect()));
                }
                StatesAfter::default()
            })
        }));
        outcome
    }

    /// `None` when `name` is a program.
    fn builtin(
        &mut self,
        words: &[Value],
        context: &CommandContext,
        mut outer: State,
    ) -> Option<StatesAfter> {
        let (name, arguments) = words.split_first()?;
        let name = name.known()?;
        let operands: Vec<&Value> = arguments.iter().filter(|word| !word.is_option()).collect();
        match name {
            "cd" | "pushd" | "popd" => return Some(self.change_folder(name, arguments, outer)),
            "export" | "declare" | "typeset" | "local" | "readonly" => {
                let mut state = context.state.clone();
                for (name, value) in operands.iter().filter_map(|word| word.as_assignment()) {
                    state.set(name, [value]);
                }
                if arguments.iter().any(|word| word.is("-n")) {
                    self.emit_hidden("declare -n", "names one variable through another");
                }
                programs::check_exports(self, &outer, &state);
                return Some(StatesAfter::certain(state));
            }
            "unset" => operands.iter().for_each(|name| outer.set(&name.text, [Value::default()])),
            "read" | "mapfile" | "readarray" | "getopts" => {
                operands.iter().for_each(|name| outer.set_unknown(&name.text))
            }
            "printf" if arguments.first().is_some_and(|word| word.is("-v")) => {
                outer.set_unknown(operands.first().map_or("", |name| &name.text));
            }
            "set" => set(arguments, &mut outer),
            "shift" => {
                let count = operands.first().map_or(Some(1), |count| count.text.parse().ok());
                let rest = outer.variables.remove(ARGUMENTS);
                if let Some(rest) = count.and_then(|count| rest.as_ref()?.get(count..)) {
                    outer.set(ARGUMENTS, rest);
                }
            }
            "alias" => {
                for (name, value) in operands.iter().filter_map(|word| word.as_assignment()) {
                    self.aliases.insert(name.to_owned(), value);
                    // The definition can outlive this line, so it is judged as if it were used.
                    self.defined(&[Value::typed(name)], context);
                }
            }
            "eval" => return Some(self.run_text(&Value::joined(arguments, " "), context)),
            "trap" => _ = operands.first().map(|action| self.run_text(action, context)),
            "source" | "." => {
                // The script is followed in place, and `commands:` may still name it.
                self.emit(Effect::Wrap(operands.iter().map(|word| word.text.clone()).collect()));
                if let Some(path) = operands.first()
                    && let Some(outcome) = self.run_file(path, context)
                {
                    return Some(outcome);
                }
            }
            "exit" => return Some(StatesAfter::default()),
            ":" | "true" | "false" | "return" | "break" | "continue" | "wait" | "shopt" => {}
            _ => return None,
        }
        Some(StatesAfter::either(vec![outer]))
    }

    /// Runs a function or an alias that the line defined.
    fn defined(&mut self, words: &[Value], context: &CommandContext) -> Option<StatesAfter> {
        let (name, arguments) = words.split_first()?;
        let name = name.known()?;
        let (bodies, alias) = (self.functions.get(name).cloned(), self.aliases.remove(name));
        if bodies.is_none() && alias.is_none() {
            return None;
        }
        let mut inner = context.clone();
        inner.state.set(ARGUMENTS, arguments);
        let mut outcome = StatesAfter::default();
        // While an alias is expanded, its name means the program again, as in `alias ls='ls -l'`.
        if let Some(alias) = alias {
            outcome = self.run_text(&alias.clone().then_text(r#" "$@""#), &inner);
            self.aliases.insert(name.to_owned(), alias);
        }
        for body in bodies.iter().flatten() {
            outcome.absorb(self.command(body, inner.clone()));
        }
        for state in outcome.succeeded.iter_mut().chain(&mut outcome.failed) {
            state.variables.remove(ARGUMENTS);
            if let Some(own) = context.state.variables.get(ARGUMENTS) {
                state.set(ARGUMENTS, own.clone());
            }
        }
        Some(outcome)
    }

    fn change_folder(&mut self, name: &str, arguments: &[Value], before: State) -> StatesAfter {
        let variable =
            |name| self.first_value(name, &before).unwrap_or_else(|| Value::unknown_variable(name));
        let mut stack = before.variables.get(FOLDER_STACK).map(|s| s.to_vec()).unwrap_or_default();
        let target = match arguments.iter().find(|word| !word.is_option()) {
            _ if name == "popd" => stack.pop().unwrap_or_else(|| Value::hidden("$OLDPWD")),
            Some(word) if word.is("-") => variable("OLDPWD"),
            Some(word) if before.get("CDPATH").is_some() => Value::hidden(&word.text),
            Some(word) => word.clone(),
            None => variable("HOME"),
        };
        if name == "pushd" {
            stack.push(before.cwd.clone());
        }
        let mut after = before.clone();
        after.cwd = before.locate(&target);
        match after.cwd.known() {
            Some(path) if arguments.iter().any(|word| word.is("-P")) => {
                after.cwd = Value::typed(self.surroundings.physical(path));
            }
            Some(path) => after.cwd = Value::typed(path_text::simplify(path)),
            None => {}
        }
        after.set(FOLDER_STACK, stack);
        after.set("OLDPWD", [before.cwd.clone()]);
        after.variables.remove("PWD");
        let can_fail = after.cwd.known().is_some() && !self.is_folder(&after.cwd, &before);
        let failed = if can_fail { vec![before] } else { Vec::new() };
        StatesAfter { succeeded: vec![after], failed }
    }

    /// Runs a shell script if the line itself wrote it. One that is on disk is an ordinary program.
    pub(super) fn run_file(
        &mut self,
        path: &Value,
        context: &CommandContext,
    ) -> Option<StatesAfter> {
        self.touch(Access::Read, path, &context.state);
        let script = self.code_in(&self.content(path, context), &path.text)?;
        Some(self.run_text(&script, &context.with_input(Stream::Empty)))
    }

    /// The code that a stream carries, unless it is a file on disk or cannot be seen.
    pub(super) fn code_in(&mut self, stream: &Stream, shown: &str) -> Option<Value> {
        if matches!(stream, Stream::Paths(_) | Stream::Unknown) {
            self.emit_hidden(shown, "runs code that is only known at run time");
        }
        let Stream::Text(code) = stream else { return None };
        if self.pay_to_copy(stream.bytes()) { Some(Value::clone(code)) } else { None }
    }
}

fn set(mut words: &[Value], state: &mut State) {
    while let Some(word) = words.first().filter(|word| word.text.starts_with(['-', '+'])) {
        words.split_off_first();
        if word.is("--") {
            return state.set(ARGUMENTS, words);
        }
        let named = if word.text.ends_with('o') { words.split_off_first() } else { None };
        if word.text.contains('e') || named.is_some_and(|option| option.is("errexit")) {
            state.exits_on_error = word.text.starts_with('-');
        }
    }
    if !words.is_empty() {
        state.set(ARGUMENTS, words);
    }
}
