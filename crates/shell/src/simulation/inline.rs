//! Inline interpreter code, such as `python -c` or a heredoc fed to `node`.
//!
//! The code is read in order, with constants and simple assignments followed, for the calls that
//! `inline/languages.txt` lists. A call that writes to a computed path is a hidden target. Code that
//! sets out to disguise its calls gets past this; `verify` judges the result either way.

mod bind;
mod evaluate;
mod language;
mod perform;
mod tokens;

use std::collections::BTreeMap;

use ambit_domain::text::among;

use evaluate::arguments;
use language::CallKind;
pub(super) use language::{Feature, InlineLanguage};
use tokens::Token::{self, Group, Mark, Name, Shell, Template, Text};
use tokens::tokenize;

use super::{CommandContext, Simulator};
use crate::value::{Stream, Value};

/// In tokens, where a bracketed group is one. It keeps the cost in step with the code's length.
const LONGEST_STATEMENT: usize = 200;
const LONGEST_CHAIN: usize = 64;

pub(super) fn scan(
    simulator: &mut Simulator<'_>,
    language: &InlineLanguage,
    code: &Value,
    context: &CommandContext,
) {
    if code.is_hidden() && code.prefix().trim().is_empty() && !language.has(Feature::HolesAreData) {
        return simulator.emit_hidden(&code.text, "runs code that is only known at run time");
    }
    let Some(tokens) = tokenize(&code.text, language) else {
        return simulator.emit_hidden(&code.text, "nests too deeply to follow");
    };
    let context = context.with_input(Stream::Empty);
    let (variables, programs, modules) = Default::default();
    simulator.nested(|simulator| {
        CodeScanner { simulator, language, context, code, variables, programs, modules }
            .block(&tokens);
    });
}

/// Whether code in any language can only print: it has no name but these, and no string that runs code.
pub(super) fn only_prints(code: &Value) -> bool {
    const PRINTING: &str = "print println cat puts IO io write inspect version VERSION _VERSION R string \
        packageVersion sessionInfo c sum mean sqrt paste math pi";
    fn is_plain(token: &Token) -> bool {
        match token {
            Name(name) => name.parse::<f64>().is_ok() || among(PRINTING, name),
            Group(_, inner) => inner.iter().all(is_plain),
            Text(_) | Mark(_) => true,
            Template(_) | Shell(_) => false,
        }
    }
    let plain = code.known().filter(|code| !code.contains(['`', '$', '#', '[', '\\']));
    let tokens = plain.and_then(|code| tokenize(code, &InlineLanguage::named("unread")));
    tokens.is_some_and(|all| all.iter().all(is_plain))
}

struct CodeScanner<'m, 'a> {
    simulator: &'m mut Simulator<'a>,
    language: &'m InlineLanguage,
    context: CommandContext,
    /// If it is hidden, the shell fills in parts of it at run time; they stand in it as `$...`.
    code: &'m Value,
    variables: BTreeMap<String, Vec<Value>>,
    /// The code that a name holds, where it was compiled or read from a file.
    programs: BTreeMap<String, Vec<Value>>,
    /// The module that a name stands for, or was imported from.
    modules: BTreeMap<String, String>,
}

/// The tokens up to the end of the statement or clause.
fn statement(tokens: &[Token]) -> &[Token] {
    let ends = |token: &Token| {
        matches!(token, Mark('\n' | ';' | ':'))
            || ["or", "if", "for"].iter().any(|word| token.is_name(word))
    };
    tokens.get(..LONGEST_STATEMENT).unwrap_or(tokens).split(ends).next().unwrap_or_default()
}

impl CodeScanner<'_, '_> {
    fn module_name<'s>(&self, specifier: &'s str) -> &'s str {
        let prefixes = self.language.list("module-prefixes").iter();
        let name = prefixes.fold(specifier, |name, prefix| name.trim_start_matches(prefix));
        name.split('/').next().unwrap_or_default()
    }

    /// The module that `require("node:fs/promises")` or `__import__("os")` loads.
    fn loaded_module<'t>(&self, tokens: &'t [Token]) -> Option<&'t str> {
        tokens.windows(2).find_map(|pair| {
            let [Name(loader), Group('(', name)] = pair else { return None };
            let [Text(name)] = name.as_slice() else { return None };
            (loader == "require" || loader.contains("import")).then(|| self.module_name(name))
        })
    }

    fn block(&mut self, tokens: &[Token]) {
        self.bind_ahead(tokens);
        for at in 0..tokens.len() {
            if self.simulator.is_over_budget() {
                return;
            }
            let (before, from_here) = tokens.split_at(at);
            self.bind(from_here);
            match from_here {
                [Name(name), after @ ..] if self.language.calls.contains_key(name.as_str()) => {
                    self.call(before, name, after);
                }
                [Name(name), Group('(', given), ..] => self.unlisted_call(name, given),
                [Shell(line), ..] => self.run(&[Value::typed(line)]),
                [Group(_, inner), ..] => self.block(inner),
                _ => {}
            }
            if self.language.has(Feature::Redirects) {
                self.redirect(from_here);
            }
        }
    }

    fn call(&mut self, before: &[Token], name: &str, after: &[Token]) {
        let given = match after {
            [Group('(', given), ..] => given,
            [Text(_) | Template(_) | Name(_), ..] if self.language.has(Feature::BareCalls) => {
                statement(after)
            }
            _ => return,
        };
        let receiver = before.strip_suffix(&[Mark('.')]).map(chain_ending);
        let module = match receiver {
            Some(receiver) => self.loaded_module(receiver).or_else(|| {
                let name =
                    receiver.iter().filter_map(Token::name).rfind(|name| *name != "promises")?;
                Some(self.modules.get(name).map_or(name, String::as_str))
            }),
            None => self.modules.get(name).or_else(|| self.modules.get("*")).map(String::as_str),
        };
        let fits = |(pattern, _): &&(&str, CallKind)| match pattern.split_once('.') {
            Some(("", _)) => receiver.is_some(),
            Some((wanted, _)) => module == Some(wanted),
            None => !pattern.starts_with('^') || receiver.is_none(),
        };
        if matches!(before.last().and_then(Token::name), Some("def" | "function")) {
            return;
        }
        let known = self.language.calls.get(name).and_then(|calls| calls.iter().find(fits));
        let Some(&(pattern, kind)) = known else { return };
        // `Image.open(path)` is a module's function, and not a path's method.
        let is_module =
            matches!(receiver, Some([Name(name)]) if !self.variables.contains_key(name));
        let opens_argument = kind == CallKind::Open
            && (is_module || matches!(given.first(), Some(Text(_))))
            && perform::starts_with_path(given);
        let receiver = if pattern.starts_with('.') && !opens_argument { receiver } else { None };
        let given: Vec<&[Token]> = receiver.into_iter().chain(arguments(given)).collect();
        self.perform(kind, name, &given);
    }
}

/// The end of `tokens` that forms one value, such as `Path("a").parent`.
fn chain_ending(tokens: &[Token]) -> &[Token] {
    const KEYWORDS: [&str; 7] = ["in", "and", "or", "if", "else", "return", "with"];
    let continues = |pair: &&[Token]| match pair {
        [Name(_) | Group(..) | Text(_), Mark('.')] | [Mark('.'), Name(_)] => true,
        [Name(name), Group('(' | '[', _)] => !KEYWORDS.contains(&name.as_str()),
        _ => false,
    };
    let length = 1 + tokens.windows(2).rev().take(LONGEST_CHAIN).take_while(continues).count();
    tokens.get(tokens.len().saturating_sub(length)..).unwrap_or_default()
}
