//! The effects of the calls that inline code makes.

use ambit_domain::text::among;

use super::tokens::Token::{self, Group, Mark, Name, Text};
use super::{CallKind, CodeScanner, Feature, scan, statement};
use crate::effect::{Access, Effect};
use crate::simulation::programs::databases::{WIPES, wipes};
use crate::value::{Stream, Value};

/// The name by which an argument is given, if it has one.
fn name_of(argument: &[Token]) -> Option<&str> {
    match argument {
        [Name(name), Mark('=' | ':'), ..] => Some(name),
        _ => None,
    }
}

/// Whether an argument is neither named nor a collection.
fn is_plain(argument: &[Token]) -> bool {
    name_of(argument).is_none() && !matches!(argument, [Group(..)])
}

/// Whether the first of `open`'s arguments is a path, and not a mode such as `"wb"`.
pub(super) fn starts_with_path(given: &[Token]) -> bool {
    match given {
        [] | [Name(_), Mark('='), ..] => false,
        [Text(text), ..] => !text.chars().all(|c| "rwxabt+".contains(c)),
        [Name(name), ..] => !name.contains("mode"),
        _ => true,
    }
}

/// The position of the argument called `name`.
fn named(given: &[&[Token]], name: &str) -> Option<usize> {
    given.iter().position(|argument| name_of(argument) == Some(name))
}

impl CodeScanner<'_, '_> {
    fn values(&mut self, given: &[&[Token]], position: usize) -> Vec<Value> {
        let values = given.get(position).map(|tokens| self.evaluate(tokens)).unwrap_or_default();
        if !self.code.is_hidden() {
            return values;
        }
        let with_holes = |value: Value| match value.text.split_once('$') {
            Some((known, rest)) => Value::typed(known).then(&Value::unknown_variable(rest)),
            None => value,
        };
        values.into_iter().map(with_holes).collect()
    }

    pub(super) fn perform(&mut self, kind: CallKind, name: &str, given: &[&[Token]]) {
        let (first, second) = (self.values(given, 0), self.values(given, 1));
        let first_name = given.first().and_then(|first| name_of(first));
        let lacks_path = first_name.is_some_and(|name| !name.contains("path"));
        match kind {
            CallKind::Open => self.open(given),
            // `to_csv(index=False)` returns its text.
            CallKind::Write if name.starts_with("to_") && lacks_path => {}
            CallKind::Write => self.touch(Access::Write, &first),
            CallKind::Filter if named(given, "inplace").is_some() => {
                self.touch(Access::Write, &first)
            }
            CallKind::Read | CallKind::Filter => self.touch(Access::Read, &first),
            CallKind::MakeFolder => self.touch(Access::MakeFolder, &first),
            CallKind::Delete => self.touch(Access::Delete, &first),
            CallKind::ChangeFolder => {
                let folder =
                    if let [only] = first.as_slice() { only.clone() } else { Value::hidden(name) };
                self.context.state.cwd = self.context.state.locate(&folder);
            }
            CallKind::Run => self.start(given),
            CallKind::Unseen => self
                .simulator
                .emit_hidden(name, "starts a program in a way that Ambit does not follow"),
            CallKind::Eval => {
                let program = given.first().and_then(|code| self.program_in(code));
                for code in program.unwrap_or(first) {
                    scan(self.simulator, self.language, &code, &self.context);
                }
            }
            CallKind::Network => self.connect(name, &first),
            CallKind::Connect if !self.code.text.contains("socket(") => {}
            CallKind::Connect => {
                let address = self.values(given, given.len().saturating_sub(1));
                self.connect(name, address.get(..1).unwrap_or_default());
            }
            CallKind::Query if !first.iter().any(|statements| wipes(&statements.text)) => {}
            CallKind::Query | CallKind::Wipe => self.wipe(name),
            CallKind::Replace if !matches!(given, [_, to] if is_plain(to)) => {}
            CallKind::Move | CallKind::Replace => self.transfer(["mv", "--"], &first, &second),
            CallKind::Copy => self.transfer(["cp", "--"], &first, &second),
            CallKind::Link => self.transfer(["ln", "-s"], &first, &second),
        }
    }

    /// Follows a call as the program that does the same.
    fn transfer(&mut self, [program, option]: [&str; 2], sources: &[Value], targets: &[Value]) {
        for (from, to) in sources.iter().flat_map(|from| targets.iter().map(move |to| (from, to))) {
            if self.simulator.is_over_budget() {
                break;
            }
            let words = [Value::typed(program), Value::typed(option), from.clone(), to.clone()];
            self.simulator.program(&words, self.context.clone());
        }
    }

    fn connect(&mut self, name: &str, addresses: &[Value]) {
        if addresses.is_empty() {
            self.simulator.emit(Effect::Network(name.to_owned()));
        }
        for address in addresses {
            self.simulator.emit(Effect::Network(match address.known() {
                Some(known) => known.to_owned(),
                None if address.prefix().is_empty() => name.to_owned(),
                None => format!("{}…", address.prefix()),
            }));
        }
    }

    fn wipe(&mut self, name: &str) {
        let scratch = [":memory:", "'sqlite://'", "\"sqlite://\"", "tempfile", "/tmp/"];
        if !scratch.iter().any(|sign| self.code.text.contains(sign)) {
            let argv = vec![format!("{name}()")];
            self.simulator.emit(Effect::Run { argv, risk: Some(WIPES.to_owned()) });
        }
    }

    /// Code reads computed paths all the time; only a path in sight is judged as a read.
    fn touch(&mut self, access: Access, paths: &[Value]) {
        for path in paths.iter().filter(|path| access != Access::Read || path.known().is_some()) {
            if path.prefix().contains("://") {
                self.simulator.emit(Effect::Network(path.text.clone()));
            } else {
                self.simulator.touch(access, path, &self.context.state);
            }
        }
    }

    /// A function that the table lacks, but whose name says that it reads, or that looks one up.
    pub(super) fn unlisted_call(&mut self, name: &str, given: &[Token]) {
        let reads = ["read", "load", "open", "parse"].iter().any(|verb| name.contains(verb));
        match given {
            [Text(path), ..] if reads => self.touch(Access::Mention, &[Value::typed(path)]),
            [_, Mark(','), Text(field)] | [_, Mark(','), Text(field), Mark(','), ..]
                if !self.language.calls.contains_key(field.as_str()) => {}
            [Name(module), ..] if name == "getattr" && among("os shutil subprocess", module) => {
                self.simulator.emit_hidden(name, "calls a function that is only known at run time");
            }
            _ => {}
        }
    }

    /// The words are one list, or a program and then its arguments.
    fn start(&mut self, given: &[&[Token]]) {
        let is_words = |tokens: &&&[Token]| {
            let is_callback =
                tokens.contains(&Mark('=')) || tokens.iter().any(|t| t.is_name("function"));
            !is_callback && !matches!(tokens, [Group('{', _)])
        };
        let is_one_list = self.language.has(Feature::CommandIsOneArgument);
        let count = if is_one_list { 1 } else { given.iter().take_while(is_words).count() };
        let words: Vec<_> = (0..count).flat_map(|at| self.values(given, at)).collect();
        let outer = self.context.state.cwd.clone();
        if let Some(folder) = named(given, "cwd").and_then(|at| self.values(given, at).pop()) {
            self.context.state.cwd = self.context.state.locate(&folder);
        }
        self.run(&words);
        self.context.state.cwd = outer;
    }

    pub(super) fn run(&mut self, words: &[Value]) {
        match words {
            [line] => _ = self.simulator.run_text(line, &self.context),
            _ => self.simulator.program(words, self.context.clone()),
        }
    }

    fn open(&mut self, given: &[&[Token]]) {
        let second = self.values(given, 1);
        // Perl's own form: a handle, then the mode, with the path in the same string or the next.
        if let Some(mode) = second.first()
            && mode.prefix().starts_with(['<', '>', '+', '|'])
        {
            let path = mode.text.trim_start_matches(['<', '>', '+', '|', ' ']);
            let paths = match given {
                [_handle, _mode, path, ..] => self.values(&[path], 0),
                _ => vec![mode.after(mode.text.len() - path.len())],
            };
            return match mode.text.chars().next() {
                Some('|') => self.run(&paths),
                Some('<') => self.touch(Access::Read, &paths),
                _ => self.touch(Access::Write, &paths),
            };
        }
        if self.language.has(Feature::FileHandles)
            && let Some([Name(handle)]) = given.first()
            && !self.variables.contains_key(handle)
        {
            return self.touch(Access::Read, &second);
        }
        let modes = match named(given, "mode") {
            Some(at) => self.values(given, at),
            None if given.get(1).is_some_and(|tokens| name_of(tokens).is_some()) => Vec::new(),
            None => second,
        };
        let writes = |mode: &Value| mode.known().is_none_or(|it| it.contains(['w', 'a', 'x', '+']));
        let paths = self.values(given, 0);
        self.touch(if modes.iter().any(writes) { Access::Write } else { Access::Read }, &paths);
    }

    /// `print > FILE`, `print | COMMAND`, `getline < FILE` and `COMMAND | getline`.
    pub(super) fn redirect(&mut self, tokens: &[Token]) {
        if let [command @ Text(_), Mark('|'), getline, ..] = tokens
            && getline.is_name("getline")
        {
            let line = self.evaluate(std::slice::from_ref(command));
            return self.run(&line);
        }
        let Some(Name(word)) = tokens.first() else { return };
        let marks: &[char] = match word.as_str() {
            "print" | "printf" => &['>', '|'],
            "getline" => &['<'],
            _ => return,
        };
        let clause = statement(tokens);
        let is_redirect = |token: &Token| matches!(token, Mark(mark) if marks.contains(mark));
        let redirect = clause.iter().rposition(is_redirect).and_then(|at| clause.get(at..));
        let Some([mark, target @ ..]) = redirect else { return };
        let target = self.evaluate(target);
        match mark {
            Mark('<') => self.touch(Access::Read, &target),
            Mark('>') => self.touch(Access::Write, &target),
            _ => {
                let context = self.context.with_input(Stream::Unknown);
                target.iter().for_each(|line| _ = self.simulator.run_text(line, &context));
            }
        }
    }
}
