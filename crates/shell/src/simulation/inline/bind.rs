//! What the names in inline code stand for: assignments, loops, parameters and imports.

use super::evaluate::arguments;
use super::tokens::Token::{self, Group, Mark, Name, Text};
use super::{CodeScanner, statement};
use crate::simulation::FIELD_BYTES;
use crate::value::Value;

/// What looking at one token costs, as if it were so much text.
const TOKEN_BYTES: usize = 8;

/// The arguments of each call of `function` in `tokens`; `None` if it is also passed around.
fn calls_of<'t>(function: &str, tokens: &'t [Token]) -> Option<Vec<&'t [Token]>> {
    let mut calls = Vec::new();
    let mut pending = vec![tokens];
    while let Some(tokens) = pending.pop() {
        for (at, token) in tokens.iter().enumerate() {
            let is_method =
                at.checked_sub(1).and_then(|before| tokens.get(before)) == Some(&Mark('.'));
            match (token, tokens.get(at + 1)) {
                (Group(_, inner), _) => pending.push(inner),
                _ if !token.is_name(function) || is_method => {}
                (_, Some(Group('(', given))) => calls.push(given.as_slice()),
                _ => return None,
            }
        }
    }
    Some(calls)
}

/// How many tokens there are, at every depth.
fn size(tokens: &[Token]) -> usize {
    tokens.iter().map(|token| if let Group(_, inner) = token { 1 + size(inner) } else { 1 }).sum()
}

impl CodeScanner<'_, '_> {
    /// A comprehension names its variable after using it.
    pub(super) fn bind_ahead(&mut self, tokens: &[Token]) {
        for (at, pair) in tokens.windows(2).enumerate() {
            if matches!(pair, [before, word] if word.is_name("for") && !matches!(before, Mark(_))) {
                self.bind(tokens.get(at + 1..).unwrap_or_default());
            }
        }
    }

    /// Notes the assignment, loop, definition or import that `tokens` open with.
    pub(super) fn bind(&mut self, tokens: &[Token]) {
        match tokens {
            [_, Mark('='), Mark('=' | '>' | '~'), ..] => {}
            [Name(name), Mark('='), value @ ..] => {
                let value = statement(value);
                if let Some(module) = self.loaded_module(value) {
                    self.modules.insert(name.clone(), module.to_owned());
                    self.forget(name);
                } else {
                    self.assign(name, arguments(value).first().copied().unwrap_or_default());
                }
            }
            [Name(name), Mark('+' | '/' | '.'), Mark('='), ..] => self.forget(name),
            [Name(word), Name(name), rest @ ..] if matches!(&**word, "for" | "const" | "let") => {
                self.bind_loop(name, statement(rest));
            }
            [Name(maker), Group('(', _), Name(word), Name(name), ..]
                if word == "as" && maker.contains("Temp") =>
            {
                self.assign(name, tokens.get(..2).unwrap_or_default());
            }
            [Name(word), Name(function), Group('(', parameters), later @ ..]
                if word == "def" || word == "function" =>
            {
                self.bind_parameters(function, parameters, later);
            }
            [Name(module), Name(word), Name(name), ..] if word == "as" => {
                self.modules.insert(name.clone(), module.clone());
            }
            [Name(word), Name(module), Name(_), names @ ..] if word == "from" => {
                self.import(module, statement(names));
            }
            [Group('{', names), Mark('='), value @ ..] => {
                self.import(self.loaded_module(statement(value)).unwrap_or_default(), names);
            }
            [Group('{', names), Name(_), Text(module), ..] => {
                self.import(self.module_name(module), names)
            }
            _ => {}
        }
    }

    fn assign(&mut self, name: &str, value: &[Token]) {
        let (values, program) = (self.evaluate(value), self.program_in(value));
        self.forget(name);
        self.variables.insert(name.to_owned(), values);
        self.programs.extend(program.map(|program| (name.to_owned(), program)));
    }

    fn forget(&mut self, name: &str) {
        self.variables.remove(name);
        self.programs.remove(name);
    }

    /// Of `for path, text in pairs`, only the first name is followed.
    fn bind_loop(&mut self, name: &str, rest: &[Token]) {
        let mut halves = rest.splitn(2, |token| token.is_name("in") || token.is_name("of"));
        let Some(others @ ([] | [Mark(','), ..])) = halves.next() else { return };
        let Some(items) = halves.next() else { return };
        self.assign(name, items);
        others.iter().filter_map(Token::name).for_each(|other| self.forget(other));
    }

    /// A parameter stands for whatever any later call gives it.
    fn bind_parameters(&mut self, function: &str, parameters: &[Token], later: &[Token]) {
        let is_paid_for = self.simulator.pay_for_step(size(later) * TOKEN_BYTES);
        let calls = if is_paid_for { calls_of(function, later) } else { None };
        let calls: Vec<_> = calls.into_iter().flatten().map(arguments).collect();
        for (position, parameter) in arguments(parameters).into_iter().enumerate() {
            let Some(name) = parameter.iter().find_map(Token::name) else { continue };
            // Names may stand for something else by the time of the call, so only plain text counts.
            let given = |call: &Vec<&[Token]>| match call.get(position) {
                Some([Text(text)]) => Value::typed(text),
                _ => Value::hidden(name),
            };
            self.forget(name);
            if !calls.is_empty()
                && self.simulator.pay_to_copy(calls.len() * (name.len() + FIELD_BYTES))
            {
                self.variables.insert(name.to_owned(), calls.iter().map(given).collect());
            }
        }
    }

    fn import(&mut self, module: &str, names: &[Token]) {
        for token in names {
            let name = if *token == Mark('*') { Some("*") } else { token.name() };
            self.modules.extend(name.map(|name| (name.to_owned(), module.to_owned())));
        }
    }
}
