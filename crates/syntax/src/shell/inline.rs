//! Inline interpreter code, such as `python -c` or a heredoc fed to `node`.
//!
//! The code is read in order, with constants and simple assignments followed, for the calls that
//! `inline/calls.txt` lists. A call that writes to a computed path is a hidden target. Code that
//! sets out to disguise its calls gets past this; `verify` judges the result either way.

mod evaluate;
mod tokens;

use std::collections::BTreeMap;

use evaluate::arguments;
use tokens::{Token, tokenize};

use super::effect::{Access, Effect};
use super::machine::{Machine, Site};
use super::value::{Stream, Value};

const CALLS: &str = include_str!("inline/calls.txt");

ambit_domain::named_enum! {
    /// A family of languages that can be read alike.
    pub(super) enum Tongue as "language" {
        Python = "python",
        JavaScript = "javascript",
        /// Also Ruby and PHP.
        Perl = "perl",
        Awk = "awk",
    }
}

impl Tongue {
    /// By a `#!` line; `None` for a shell.
    pub(super) fn of_interpreter(line: &str) -> Option<Self> {
        let names = [
            ("python", Self::Python),
            ("node", Self::JavaScript),
            ("perl", Self::Perl),
            ("ruby", Self::Perl),
        ];
        names.into_iter().find(|(name, _)| line.contains(name)).map(|(_, tongue)| tongue)
    }
}

ambit_domain::named_enum! {
    /// What a call does with its first arguments.
    enum Kind as "kind of call" {
        /// Reads or writes, as its mode says.
        Open = "open",
        Read = "read",
        Write = "write",
        MakeFolder = "mkdir",
        Delete = "delete",
        Copy = "copy",
        Move = "move",
        Link = "link",
        ChangeFolder = "cd",
        /// Runs a shell line, or a list of words.
        Run = "run",
        /// Starts a program in a way that is not followed.
        Unseen = "unseen",
        Eval = "eval",
        Network = "net",
    }
}

/// A line of `calls.txt`: a kind, whether its first argument is the receiver, and names.
type Entry = (Kind, bool, &'static str);

fn entries(tongue: Tongue) -> impl Iterator<Item = Entry> {
    CALLS.lines().filter_map(move |line| {
        let (kind, names) =
            line.strip_prefix(tongue.name())?.strip_prefix(": ")?.split_once(": ")?;
        let bare = kind.strip_suffix("-receiver");
        Some((bare.unwrap_or(kind).parse().ok()?, bare.is_some(), names))
    })
}

pub(super) fn scan(machine: &mut Machine<'_>, tongue: Tongue, code: &Value, site: &Site) {
    if code.is_hidden() && code.prefix().trim().is_empty() && tongue != Tongue::Awk {
        return machine.hide(&code.text, "runs code that is only known at run time");
    }
    let Some(tokens) = tokenize(&code.text, tongue) else {
        return machine.hide(&code.text, "nests too deeply to follow");
    };
    let mut calls: BTreeMap<&str, Vec<Entry>> = BTreeMap::new();
    for (kind, on_receiver, names) in entries(tongue) {
        for name in names.split(' ') {
            let last = name.rsplit(['.', '^']).next().unwrap_or(name);
            calls.entry(last).or_default().push((kind, on_receiver, name));
        }
    }
    let site = Site { state: site.state.clone(), input: Stream::Empty };
    let (variables, modules) = Default::default();
    machine.nested(|machine| {
        let has_holes = code.is_hidden();
        Scan { machine, tongue, site, has_holes, calls, variables, modules }.block(&tokens);
    });
}

struct Scan<'m, 'a> {
    machine: &'m mut Machine<'a>,
    tongue: Tongue,
    site: Site,
    /// The shell fills in parts of the code at run time; they stand in it as `$...`.
    has_holes: bool,
    /// By the last part of their names.
    calls: BTreeMap<&'static str, Vec<Entry>>,
    variables: BTreeMap<String, Vec<Value>>,
    /// The module that a name stands for, or was imported from.
    modules: BTreeMap<String, String>,
}

/// The tokens up to the end of the statement or clause.
fn statement(tokens: &[Token]) -> &[Token] {
    let ends = |token: &Token| {
        matches!(token, Token::Mark('\n' | ';' | ':'))
            || ["or", "if", "for"].iter().any(|word| token.is_name(word))
    };
    tokens.split(ends).next().unwrap_or_default()
}

/// The module that `require("node:fs/promises")` or `__import__("os")` loads.
fn loaded_module(tokens: &[Token]) -> Option<&str> {
    tokens.windows(2).find_map(|pair| match pair {
        [Token::Name(loader), Token::Group('(', name)]
            if loader == "require" || loader.contains("import") =>
        {
            let [Token::Text(name)] = name.as_slice() else { return None };
            name.trim_start_matches("node:").split('/').next()
        }
        _ => None,
    })
}

impl Scan<'_, '_> {
    fn block(&mut self, tokens: &[Token]) {
        // A comprehension names its variable after using it.
        for (at, _) in tokens.iter().enumerate().filter(|(_, token)| token.is_name("for")) {
            let is_trailing = at > 0 && !matches!(tokens.get(at - 1), Some(Token::Mark(_)));
            self.bind(tokens.get(at..).filter(|_| is_trailing).unwrap_or_default());
        }
        for at in 0..tokens.len() {
            let (before, from_here) = tokens.split_at(at);
            self.bind(from_here);
            match from_here {
                [Token::Name(name), after @ ..] if self.calls.contains_key(name.as_str()) => {
                    self.call(before, name, after);
                }
                [Token::Shell(line), ..] => self.run(&[Value::typed(line)]),
                [Token::Group(_, inner), ..] => self.block(inner),
                _ if self.tongue == Tongue::Awk => self.awk_redirect(from_here),
                _ => {}
            }
        }
    }

    /// Notes the assignment, loop or import that `tokens` open with.
    fn bind(&mut self, tokens: &[Token]) {
        use Token::{Group, Mark, Name, Text};
        match tokens {
            [_, Mark('='), Mark('=' | '>' | '~'), ..] => {}
            [Name(name), Mark('='), value @ ..] => {
                if let Some(module) = loaded_module(statement(value)) {
                    self.modules.insert(name.clone(), module.to_owned());
                }
                self.assign(
                    name,
                    statement(value).split(|t| *t == Mark(',')).next().unwrap_or_default(),
                );
            }
            [Name(name), Mark('+' | '/' | '.'), Mark('='), ..] => _ = self.variables.remove(name),
            [Name(opener), Name(name), Name(word), items @ ..]
                if ["for", "const", "let"].contains(&opener.as_str())
                    && (word == "in" || word == "of") =>
            {
                self.assign(name, statement(items));
            }
            [Name(maker), Group('(', _), Name(word), Name(name), ..]
                if word == "as" && maker.contains("Temp") =>
            {
                self.assign(name, tokens.get(..2).unwrap_or_default());
            }
            [Name(word), Name(_), Group('(', parameters), ..]
                if word == "def" || word == "function" =>
            {
                for parameter in parameters {
                    if let Name(name) = parameter {
                        self.variables.remove(name);
                    }
                }
            }
            [Name(module), Name(word), Name(name), ..] if word == "as" => {
                self.modules.insert(name.clone(), module.clone());
            }
            [Name(word), Name(module), Name(_), names @ ..] if word == "from" => {
                self.import(module, statement(names))
            }
            [Group('{', names), Mark('='), value @ ..] => {
                self.import(loaded_module(statement(value)).unwrap_or_default(), names);
            }
            [Group('{', names), Name(_), Text(module), ..] => {
                self.import(module.trim_start_matches("node:"), names)
            }
            _ => {}
        }
    }

    fn assign(&mut self, name: &str, value: &[Token]) {
        let values = self.evaluate(value);
        self.variables.insert(name.to_owned(), values);
    }

    fn import(&mut self, module: &str, names: &[Token]) {
        for name in names {
            match name {
                Token::Name(name) => _ = self.modules.insert(name.clone(), module.to_owned()),
                Token::Mark('*') => _ = self.modules.insert("*".to_owned(), module.to_owned()),
                _ => {}
            }
        }
    }

    fn call(&mut self, before: &[Token], name: &str, after: &[Token]) {
        let given = match after {
            [Token::Group('(', given), ..] => given,
            // Perl and Ruby need no brackets.
            [Token::Text(_) | Token::Template(_) | Token::Name(_), ..]
                if self.tongue == Tongue::Perl =>
            {
                statement(after)
            }
            _ => return,
        };
        let receiver = before
            .split_last()
            .filter(|(dot, _)| **dot == Token::Mark('.'))
            .map(|(_, r)| chain_ending(r));
        let module = match receiver {
            Some(receiver) => loaded_module(receiver).or_else(|| {
                let Token::Name(first) =
                    receiver.iter().rfind(|t| matches!(t, Token::Name(n) if n != "promises"))?
                else {
                    return None;
                };
                Some(self.modules.get(first).unwrap_or(first))
            }),
            None => self.modules.get(name).or_else(|| self.modules.get("*")).map(String::as_str),
        };
        let fits = |(_, on_receiver, pattern): &&Entry| match pattern.split_once('.') {
            _ if *on_receiver => receiver.is_some(),
            Some((wanted, _)) => module == Some(wanted),
            None => !pattern.starts_with('^') || receiver.is_none(),
        };
        let is_defined_here =
            before.last().is_some_and(|word| word.is_name("def") || word.is_name("function"));
        let entry = self.calls.get(name).and_then(|entries| entries.iter().find(fits)).copied();
        let Some((kind, on_receiver, _)) = entry.filter(|_| !is_defined_here) else { return };
        let given: Vec<&[Token]> =
            receiver.filter(|_| on_receiver).into_iter().chain(arguments(given)).collect();
        self.perform(kind, name, &given);
    }

    fn values(&mut self, given: &[&[Token]], position: usize) -> Vec<Value> {
        let values = given.get(position).map(|tokens| self.evaluate(tokens)).unwrap_or_default();
        let with_holes = |value: Value| match value.text.find('$').filter(|_| self.has_holes) {
            Some(at) => Value::typed(value.text.get(..at).unwrap_or_default())
                .then(&Value::hidden(value.after(at).text)),
            None => value,
        };
        values.into_iter().map(with_holes).collect()
    }

    fn perform(&mut self, kind: Kind, name: &str, given: &[&[Token]]) {
        let (first, second) = (self.values(given, 0), self.values(given, 1));
        let program = match kind {
            Kind::Open => return self.open(given),
            Kind::Read => return self.touch(Access::Read, &first),
            Kind::Write => return self.touch(Access::Write, &first),
            Kind::MakeFolder => return self.touch(Access::MakeFolder, &first),
            Kind::Delete => return self.touch(Access::Delete, &first),
            Kind::ChangeFolder => {
                let folder =
                    if let [only] = first.as_slice() { only.clone() } else { Value::hidden(name) };
                self.site.state.cwd = self.site.state.locate(&folder);
                return;
            }
            Kind::Run if self.tongue == Tongue::Python || second.iter().all(Value::is_hidden) => {
                return self.run(&first);
            }
            Kind::Run => {
                let is_words = |at: &usize| !matches!(given.get(*at), Some([Token::Group('{', _)]));
                let words: Vec<_> = (0..given.len())
                    .filter(is_words)
                    .flat_map(|at| self.values(given, at))
                    .collect();
                return self.run(&words);
            }
            Kind::Unseen => {
                return self
                    .machine
                    .hide(name, "starts a program in a way that Ambit does not follow");
            }
            Kind::Eval => {
                return first
                    .iter()
                    .for_each(|code| scan(self.machine, self.tongue, code, &self.site));
            }
            Kind::Network => {
                let url = first.first().and_then(Value::known).unwrap_or(name);
                return self.machine.emit(Effect::Network(url.to_owned()));
            }
            Kind::Copy => ["cp", "--"],
            Kind::Move => ["mv", "--"],
            Kind::Link => ["ln", "-s"],
        };
        for (from, to) in first.iter().flat_map(|from| second.iter().map(move |to| (from, to))) {
            let words: Vec<Value> =
                program.map(Value::typed).into_iter().chain([from.clone(), to.clone()]).collect();
            self.machine.program(&words, self.site.clone());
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

    fn run(&mut self, words: &[Value]) {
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
        if matches!(given.first(), Some([Token::Name(handle)]) if self.tongue == Tongue::Perl && !self.variables.contains_key(handle))
        {
            return self.touch(Access::Read, &second);
        }
        let is_named = |tokens: &[Token]| {
            tokens.get(1).is_some_and(|mark| matches!(mark, Token::Mark('=' | ':')))
        };
        let named = given.iter().position(|tokens| {
            is_named(tokens) && tokens.first().is_some_and(|n| n.is_name("mode"))
        });
        let modes = match named {
            Some(at) => self.values(given, at),
            None if given.get(1).is_some_and(|tokens| is_named(tokens)) => Vec::new(),
            None => second,
        };
        let writes = modes
            .iter()
            .any(|mode| mode.known().is_none_or(|mode| mode.contains(['w', 'a', 'x', '+'])));
        let paths = self.values(given, 0);
        self.touch(if writes { Access::Write } else { Access::Read }, &paths);
    }

    /// `print > FILE`, `print | COMMAND`, `getline < FILE` and `COMMAND | getline`.
    fn awk_redirect(&mut self, tokens: &[Token]) {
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

/// The end of `tokens` that forms one value, such as `Path("a").parent`.
fn chain_ending(tokens: &[Token]) -> &[Token] {
    let continues = |pair: &&[Token]| {
        matches!(
            pair,
            [Token::Name(_) | Token::Group(..) | Token::Text(_), Token::Mark('.')]
                | [Token::Mark('.'), Token::Name(_)]
        ) || matches!(pair, [Token::Name(name), Token::Group('(' | '[', _)] if !["in", "and", "or", "if", "else", "return", "with"].contains(&name.as_str()))
    };
    let length = 1 + tokens.windows(2).rev().take(64).take_while(continues).count();
    tokens.get(tokens.len().saturating_sub(length)..).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_of_the_table_is_read() {
        let lines = CALLS.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).count();
        assert_eq!(Tongue::ALL.iter().flat_map(|tongue| entries(*tongue)).count(), lines);
    }
}
