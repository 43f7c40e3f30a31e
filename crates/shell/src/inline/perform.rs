//! The effects of the calls that inline code makes.

use super::tokens::Token;
use super::{Kind, Scan, Tongue, scan, statement};
use crate::effect::{Access, Effect};
use crate::machine::Site;
use crate::programs::databases::{WIPES, wipes};
use crate::value::{Stream, Value};

/// The name by which an argument is given, if it has one.
fn name_of(argument: &[Token]) -> Option<&str> {
    match argument {
        [Token::Name(name), Token::Mark('=' | ':'), ..] => Some(name),
        _ => None,
    }
}

/// Whether an argument is neither named nor a collection.
fn is_plain(argument: &[Token]) -> bool {
    name_of(argument).is_none() && !matches!(argument, [Token::Group(..)])
}

/// Whether the first of `open`'s arguments is a path, and not a mode such as `"wb"`.
pub(super) fn starts_with_path(given: &[Token]) -> bool {
    match given {
        [] | [Token::Name(_), Token::Mark('='), ..] => false,
        [Token::Text(text), ..] => !text.chars().all(|c| "rwxabt+".contains(c)),
        [Token::Name(name), ..] => !name.contains("mode"),
        _ => true,
    }
}

/// The position of the argument called `name`.
fn named(given: &[&[Token]], name: &str) -> Option<usize> {
    given.iter().position(|argument| name_of(argument) == Some(name))
}

impl Scan<'_, '_> {
    fn values(&mut self, given: &[&[Token]], position: usize) -> Vec<Value> {
        let values = given.get(position).map(|tokens| self.evaluate(tokens)).unwrap_or_default();
        let with_holes = |value: Value| match value.text.find('$').filter(|_| self.code.is_hidden())
        {
            Some(at) => Value::typed(value.text.get(..at).unwrap_or_default())
                .then(&Value::hidden(value.after(at).text)),
            None => value,
        };
        values.into_iter().map(with_holes).collect()
    }

    pub(super) fn perform(&mut self, kind: Kind, name: &str, given: &[&[Token]]) {
        let (first, second) = (self.values(given, 0), self.values(given, 1));
        let program = match kind {
            Kind::Open => return self.open(given),
            Kind::Read => return self.touch(Access::Read, &first),
            // `to_csv(index=False)` returns its text.
            Kind::Write
                if name.starts_with("to_")
                    && given
                        .first()
                        .and_then(|first| name_of(first))
                        .is_some_and(|name| !name.contains("path")) =>
            {
                return;
            }
            Kind::Write => return self.touch(Access::Write, &first),
            Kind::MakeFolder => return self.touch(Access::MakeFolder, &first),
            Kind::Delete => return self.touch(Access::Delete, &first),
            Kind::ChangeFolder => {
                let folder =
                    if let [only] = first.as_slice() { only.clone() } else { Value::hidden(name) };
                self.site.state.cwd = self.site.state.locate(&folder);
                return;
            }
            Kind::Run => return self.start(given),
            Kind::Filter if named(given, "inplace").is_some() => {
                return self.touch(Access::Write, &first);
            }
            Kind::Filter => return self.touch(Access::Read, &first),
            Kind::Replace if !matches!(given, [_, to] if is_plain(to)) => return,
            Kind::Unseen => {
                return self
                    .machine
                    .hide(name, "starts a program in a way that Ambit does not follow");
            }
            Kind::Eval => {
                let program = given.first().and_then(|code| self.program_in(code));
                return program
                    .unwrap_or(first)
                    .iter()
                    .for_each(|code| scan(self.machine, self.tongue, code, &self.site));
            }
            Kind::Network => return self.connect(name, &first),
            Kind::Connect if !self.code.text.contains("socket(") => return,
            Kind::Connect => {
                let address = self.values(given, given.len().saturating_sub(1));
                return self.connect(name, address.get(..1).unwrap_or_default());
            }
            Kind::Query if !first.iter().any(|statements| wipes(&statements.text)) => return,
            Kind::Query | Kind::Wipe => return self.wipe(name),
            Kind::Copy => ["cp", "--"],
            Kind::Move | Kind::Replace => ["mv", "--"],
            Kind::Link => ["ln", "-s"],
        };
        for (from, to) in first.iter().flat_map(|from| second.iter().map(move |to| (from, to))) {
            if self.machine.is_spent() {
                break;
            }
            let words: Vec<Value> =
                program.map(Value::typed).into_iter().chain([from.clone(), to.clone()]).collect();
            self.machine.program(&words, self.site.clone());
        }
    }

    fn connect(&mut self, name: &str, addresses: &[Value]) {
        if addresses.is_empty() {
            self.machine.emit(Effect::Network(name.to_owned()));
        }
        for address in addresses {
            self.machine.emit(Effect::Network(match address.known() {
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
            self.machine.emit(Effect::Run { argv, risk: Some(WIPES.to_owned()) });
        }
    }

    /// Code reads computed paths all the time; only a path in sight is judged as a read.
    fn touch(&mut self, access: Access, paths: &[Value]) {
        for path in paths.iter().filter(|path| access != Access::Read || path.known().is_some()) {
            match path.prefix().contains("://") {
                true => self.machine.emit(Effect::Network(path.text.clone())),
                false => self.machine.touch(access, path, &self.site.state),
            }
        }
    }

    /// A function that the table lacks, but whose name says that it reads, or that looks one up.
    pub(super) fn unlisted_call(&mut self, name: &str, given: &[Token]) {
        let reads = ["read", "load", "open", "parse"].iter().any(|verb| name.contains(verb));
        match given {
            [Token::Text(path), ..] if reads => self.touch(Access::Mention, &[Value::typed(path)]),
            [_, Token::Mark(','), Token::Text(field)]
            | [_, Token::Mark(','), Token::Text(field), Token::Mark(','), ..]
                if !self.calls.contains_key(field.as_str()) => {}
            [Token::Name(module), ..]
                if name == "getattr"
                    && ["os", "shutil", "subprocess"].contains(&module.as_str()) =>
            {
                self.machine.hide("getattr", "calls a function that is only known at run time");
            }
            _ => {}
        }
    }

    /// Python takes the words as one list; the others take a program, and then its arguments.
    fn start(&mut self, given: &[&[Token]]) {
        let is_words = |tokens: &&&[Token]| {
            let is_callback =
                tokens.contains(&Token::Mark('=')) || tokens.iter().any(|t| t.is_name("function"));
            !is_callback && !matches!(tokens, [Token::Group('{', _)])
        };
        let count = if self.tongue == Tongue::Python {
            1
        } else {
            given.iter().take_while(is_words).count()
        };
        let words: Vec<_> = (0..count).flat_map(|at| self.values(given, at)).collect();
        let outer = self.site.state.cwd.clone();
        if let Some(folder) = named(given, "cwd").and_then(|at| self.values(given, at).pop()) {
            self.site.state.cwd = self.site.state.locate(&folder);
        }
        self.run(&words);
        self.site.state.cwd = outer;
    }

    pub(super) fn run(&mut self, words: &[Value]) {
        match words {
            [line] => _ = self.machine.run_text(line, &self.site),
            _ => self.machine.program(words, self.site.clone()),
        }
    }

    fn open(&mut self, given: &[&[Token]]) {
        let second = self.values(given, 1);
        // Perl's own form: a handle, then the mode, with the path in the same string or the next.
        if let Some(mode) =
            second.first().filter(|mode| mode.prefix().starts_with(['<', '>', '+', '|']))
        {
            let path = mode.after(
                mode.text.len() - mode.text.trim_start_matches(['<', '>', '+', '|', ' ']).len(),
            );
            let paths = if given.len() > 2 { self.values(given, 2) } else { vec![path] };
            return match mode.text.chars().next() {
                Some('|') => self.run(&paths),
                Some('<') => self.touch(Access::Read, &paths),
                _ => self.touch(Access::Write, &paths),
            };
        }
        if let (Tongue::Perl, Some([Token::Name(handle)])) = (self.tongue, given.first())
            && !self.variables.contains_key(handle)
        {
            return self.touch(Access::Read, &second);
        }
        let modes = match named(given, "mode") {
            Some(at) => self.values(given, at),
            None if given.get(1).is_some_and(|tokens| name_of(tokens).is_some()) => Vec::new(),
            None => second,
        };
        let writes = modes
            .iter()
            .any(|mode| mode.known().is_none_or(|mode| mode.contains(['w', 'a', 'x', '+'])));
        let paths = self.values(given, 0);
        self.touch(if writes { Access::Write } else { Access::Read }, &paths);
    }

    /// `print > FILE`, `print | COMMAND`, `getline < FILE` and `COMMAND | getline`.
    pub(super) fn awk_redirect(&mut self, tokens: &[Token]) {
        if let [command @ Token::Text(_), Token::Mark('|'), getline, ..] = tokens
            && getline.is_name("getline")
        {
            let line = self.evaluate(std::slice::from_ref(command));
            return self.run(&line);
        }
        let Some(Token::Name(word)) = tokens.first() else { return };
        let marks: &[char] = match word.as_str() {
            "print" | "printf" => &['>', '|'],
            "getline" => &['<'],
            _ => return,
        };
        let clause = statement(tokens);
        let is_redirect =
            |token: &Token| matches!(token, Token::Mark(mark) if marks.contains(mark));
        let Some((mark, target)) =
            clause.iter().rposition(is_redirect).and_then(|at| clause.get(at..)?.split_first())
        else {
            return;
        };
        let target = self.evaluate(target);
        match mark {
            Token::Mark('<') => self.touch(Access::Read, &target),
            Token::Mark('>') => self.touch(Access::Write, &target),
            _ => target.iter().for_each(|line| {
                _ = self
                    .machine
                    .run_text(line, &Site { input: Stream::Unknown, ..self.site.clone() });
            }),
        }
    }
}
