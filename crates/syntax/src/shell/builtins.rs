//! Commands that change the shell itself: `cd`, `export`, `eval`, functions and their kin.

use super::effect::Access;
use super::flow::Outcome;
use super::machine::{ARGUMENTS, Machine, Site, State};
use super::programs;
use super::value::{Stream, Value};
use super::wildcard;

/// The variable in which `pushd` keeps its folders, as in bash.
const FOLDER_STACK: &str = "DIRSTACK";

impl Machine<'_> {
    /// Runs one simple command. `site` has its leading assignments; `outer` does not.
    pub(super) fn simple(&mut self, words: &[Value], mut site: Site, mut outer: State) -> Outcome {
        let is_prefix =
            |word: &Value| ["command", "builtin", "time"].iter().any(|name| word.is(name));
        let skipped = words.windows(2).take_while(|pair| {
            matches!(pair, [prefix, next] if is_prefix(prefix) && !next.text.starts_with('-'))
        });
        let words = words.get(skipped.count()..).unwrap_or_default();
        let Some((name, arguments)) = words.split_first() else {
            return Outcome::certain(site.state);
        };
        if let Some(outcome) = self.defined(name, arguments, &site, &outer) {
            return outcome;
        }
        let operands: Vec<&Value> = arguments.iter().filter(|word| !is_option(word)).collect();
        match name.known().unwrap_or_default() {
            "cd" | "pushd" | "popd" => return self.change_folder(&name.text, arguments, outer),
            "export" | "declare" | "typeset" | "local" | "readonly" => {
                let is_indirect = arguments.iter().any(|word| word.is("-n"));
                for (name, value) in operands.iter().filter_map(|word| word.as_assignment()) {
                    site.state.set(name, [value]);
                }
                if is_indirect {
                    self.hide("declare -n", "names one variable through another");
                }
                programs::check_exports(self, &outer, &site.state);
                return Outcome::certain(site.state);
            }
            "unset" => operands.iter().for_each(|name| outer.set(&name.text, [Value::default()])),
            "read" | "mapfile" | "readarray" | "getopts" => {
                for name in operands {
                    outer.set(&name.text, [Value::hidden(format!("${}", name.text))]);
                }
            }
            "printf" if arguments.first().is_some_and(|word| word.is("-v")) => {
                let name = operands.first().map(|name| name.text.as_str()).unwrap_or_default();
                outer.set(name, [Value::hidden(format!("${name}"))]);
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
                    self.defined(&Value::typed(name), &[], &site, &outer);
                }
            }
            "eval" => return self.run_text(&Value::joined(arguments, " "), &site),
            "trap" => _ = operands.first().map(|action| self.run_text(action, &site)),
            "source" | "." => {
                if let Some(outcome) = operands.first().and_then(|path| self.run_file(path, &site))
                {
                    return outcome;
                }
            }
            "exit" => return Outcome::default(),
            ":" | "true" | "false" | "return" | "break" | "continue" | "wait" | "shopt" => {}
            _ => self.program(words, site),
        }
        Outcome::either(vec![outer])
    }

    /// Runs a function or an alias that the line defined.
    fn defined(
        &mut self,
        name: &Value,
        arguments: &[Value],
        site: &Site,
        outer: &State,
    ) -> Option<Outcome> {
        let name = name.known()?;
        let mut inner = site.clone();
        inner.state.set(ARGUMENTS, arguments);
        // While it runs, its name means the program again, as in `git() { command git "$@"; }`.
        let mut outcome = if let Some(body) = self.functions.remove(name) {
            let outcome = self.command(&body, inner);
            self.functions.insert(name.to_owned(), body);
            outcome
        } else {
            let alias = self.aliases.remove(name)?;
            let outcome = self.run_text(&alias.clone().then(&Value::typed(r#" "$@""#)), &inner);
            self.aliases.insert(name.to_owned(), alias);
            outcome
        };
        for state in outcome.succeeded.iter_mut().chain(&mut outcome.failed) {
            state.variables.remove(ARGUMENTS);
            if let Some(own) = outer.variables.get(ARGUMENTS) {
                state.set(ARGUMENTS, own.clone());
            }
        }
        Some(outcome)
    }

    fn change_folder(&mut self, name: &str, arguments: &[Value], before: State) -> Outcome {
        let variable = |name: &str| {
            let known = self.variable(name, &before).and_then(|values| values.into_iter().next());
            known.unwrap_or_else(|| Value::hidden(format!("${name}")))
        };
        let mut stack = before.variables.get(FOLDER_STACK).map(|s| s.to_vec()).unwrap_or_default();
        let target = match arguments.iter().find(|word| !is_option(word)) {
            _ if name == "popd" => stack.pop().unwrap_or_else(|| Value::hidden("$OLDPWD")),
            Some(word) if word.is("-") => variable("OLDPWD"),
            Some(word) if before.get("CDPATH").is_some() => Value::hidden(&word.text),
            Some(word) => word.clone(),
            None => variable("HOME"),
        };
        stack.extend((name == "pushd").then(|| before.cwd.clone()));
        let mut after = before.clone();
        after.cwd = before.locate(&target);
        if let Some(path) = after.cwd.known() {
            let is_physical = arguments.iter().any(|word| word.is("-P"));
            after.cwd = Value::typed(if is_physical {
                self.around.physical(path)
            } else {
                wildcard::simplify(path)
            });
        }
        after.set(FOLDER_STACK, stack);
        after.set("OLDPWD", [before.cwd.clone()]);
        after.variables.remove("PWD");
        let can_fail = after.cwd.known().is_some() && !self.is_folder(&after.cwd, &before);
        Outcome { succeeded: vec![after], failed: can_fail.then_some(before).into_iter().collect() }
    }

    /// Runs a shell script if the line itself wrote it. One that is on disk is an ordinary program.
    pub(super) fn run_file(&mut self, path: &Value, site: &Site) -> Option<Outcome> {
        self.touch(Access::Read, path, &site.state);
        let script = self.code_in(&self.content(path, site), &path.text)?;
        Some(self.run_text(&script, &Site { state: site.state.clone(), input: Stream::Empty }))
    }

    /// The code that a stream carries, unless it is a file on disk or cannot be seen.
    pub(super) fn code_in(&mut self, stream: &Stream, shown: &str) -> Option<Value> {
        match stream {
            Stream::Text(code) => return Some(code.clone()),
            Stream::Empty | Stream::File(_) => {}
            Stream::Paths(_) | Stream::Unknown => {
                self.hide(shown, "runs code that is only known at run time");
            }
        }
        None
    }
}

fn is_option(word: &Value) -> bool {
    word.prefix().starts_with('-') && word.text != "-"
}

fn set(arguments: &[Value], state: &mut State) {
    let mut words = arguments.iter();
    while let Some(word) = words.as_slice().first().filter(|word| word.text.starts_with(['-', '+']))
    {
        words.next();
        if word.is("--") {
            return state.set(ARGUMENTS, words.as_slice());
        }
        let named = word.text.ends_with('o').then(|| words.next()).flatten();
        if word.text.contains('e') || named.is_some_and(|option| option.is("errexit")) {
            state.exits_on_error = word.text.starts_with('-');
        }
    }
    if !words.as_slice().is_empty() {
        state.set(ARGUMENTS, words.as_slice());
    }
}
