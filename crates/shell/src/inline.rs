//! Inline interpreter code, such as `python -c` or a heredoc fed to `node`.
//!
//! The code is read in order, with constants and simple assignments followed, for the calls that
//! `inline/calls.txt` lists. A call that writes to a computed path is a hidden target. Code that
//! sets out to disguise its calls gets past this; `verify` judges the result either way.

mod bind;
mod evaluate;
mod perform;
mod tokens;

use std::collections::BTreeMap;

use evaluate::arguments;
use tokens::{Token, tokenize};

use crate::machine::{Machine, Site};
use crate::value::{Stream, Value};

const CALLS: &str = include_str!("inline/calls.txt");
/// In tokens, where a bracketed group is one. It keeps the cost in step with the code's length.
const LONGEST_STATEMENT: usize = 200;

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
        /// A move, if it is given just a path: `Path.replace`, and not `str.replace`.
        Replace = "replace",
        /// Rewrites its files, if it is told `inplace`.
        Filter = "filter",
        Link = "link",
        ChangeFolder = "cd",
        /// Runs a shell line, or a list of words.
        Run = "run",
        /// Starts a program in a way that is not followed.
        Unseen = "unseen",
        Eval = "eval",
        Network = "net",
        /// A socket's, if the code has one.
        Connect = "connect",
        /// Hands statements to a database.
        Query = "query",
        Wipe = "wipe",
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
    let (variables, programs, modules) = Default::default();
    machine.nested(|machine| {
        Scan { machine, tongue, site, code, calls, variables, programs, modules }.block(&tokens);
    });
}

/// Whether code in any language can only print: it has no name but these, and no string that runs code.
pub(super) fn only_prints(code: &Value) -> bool {
    const PRINTING: &str = "print println cat puts IO io write inspect version VERSION _VERSION R string \
        packageVersion sessionInfo c sum mean sqrt paste math pi";
    fn is_plain(token: &Token) -> bool {
        match token {
            Token::Name(name) => {
                name.parse::<f64>().is_ok() || PRINTING.split(' ').any(|known| known == name)
            }
            Token::Group(_, inner) => inner.iter().all(is_plain),
            Token::Text(_) | Token::Mark(_) => true,
            Token::Template(_) | Token::Shell(_) => false,
        }
    }
    let plain = code.known().filter(|code| !code.contains(['`', '$', '#', '[', '\\']));
    plain
        .and_then(|code| tokenize(code, Tongue::Python))
        .is_some_and(|all| all.iter().all(is_plain))
}

struct Scan<'m, 'a> {
    machine: &'m mut Machine<'a>,
    tongue: Tongue,
    site: Site,
    /// If it is hidden, the shell fills in parts of it at run time; they stand in it as `$...`.
    code: &'m Value,
    /// By the last part of their names.
    calls: BTreeMap<&'static str, Vec<Entry>>,
    variables: BTreeMap<String, Vec<Value>>,
    /// The code that a name holds, where it was compiled or read from a file.
    programs: BTreeMap<String, Vec<Value>>,
    /// The module that a name stands for, or was imported from.
    modules: BTreeMap<String, String>,
}

/// The tokens up to the end of the statement or clause.
fn statement(tokens: &[Token]) -> &[Token] {
    let ends = |token: &Token| {
        matches!(token, Token::Mark('\n' | ';' | ':'))
            || ["or", "if", "for"].iter().any(|word| token.is_name(word))
    };
    tokens.get(..LONGEST_STATEMENT).unwrap_or(tokens).split(ends).next().unwrap_or_default()
}

fn module_name(specifier: &str) -> &str {
    specifier.trim_start_matches("node:").split('/').next().unwrap_or_default()
}

/// The module that `require("node:fs/promises")` or `__import__("os")` loads.
fn loaded_module(tokens: &[Token]) -> Option<&str> {
    tokens.windows(2).find_map(|pair| match pair {
        [Token::Name(loader), Token::Group('(', name)]
            if loader == "require" || loader.contains("import") =>
        {
            let [Token::Text(name)] = name.as_slice() else { return None };
            Some(module_name(name))
        }
        _ => None,
    })
}

impl Scan<'_, '_> {
    fn block(&mut self, tokens: &[Token]) {
        self.bind_ahead(tokens);
        for at in 0..tokens.len() {
            if self.machine.is_spent() {
                return;
            }
            let (before, from_here) = tokens.split_at(at);
            self.bind(from_here);
            match from_here {
                [Token::Name(name), after @ ..] if self.calls.contains_key(name.as_str()) => {
                    self.call(before, name, after);
                }
                [Token::Name(name), Token::Group('(', given), ..] => {
                    self.unlisted_call(name, given)
                }
                [Token::Shell(line), ..] => self.run(&[Value::typed(line)]),
                [Token::Group(_, inner), ..] => self.block(inner),
                _ => {}
            }
            if self.tongue == Tongue::Awk {
                self.awk_redirect(from_here);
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
        // `Image.open(path)` is a module's function, and not a path's method.
        let is_module =
            matches!(receiver, Some([Token::Name(name)]) if !self.variables.contains_key(name));
        let opens_argument = kind == Kind::Open
            && (is_module || matches!(given.first(), Some(Token::Text(_))))
            && perform::starts_with_path(given);
        let given: Vec<&[Token]> = receiver
            .filter(|_| on_receiver && !opens_argument)
            .into_iter()
            .chain(arguments(given))
            .collect();
        self.perform(kind, name, &given);
    }
}

/// The end of `tokens` that forms one value, such as `Path("a").parent`.
fn chain_ending(tokens: &[Token]) -> &[Token] {
    const KEYWORDS: [&str; 7] = ["in", "and", "or", "if", "else", "return", "with"];
    let continues = |pair: &&[Token]| match pair {
        [Token::Name(_) | Token::Group(..) | Token::Text(_), Token::Mark('.')]
        | [Token::Mark('.'), Token::Name(_)] => true,
        [Token::Name(name), Token::Group('(' | '[', _)] => !KEYWORDS.contains(&name.as_str()),
        _ => false,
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
