//! Splits inline code into names, strings and punctuation, with brackets nested.

use ambit_domain::limits::SHELL_DEPTH;

use super::Tongue;
use crate::prepare::unescape;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Token {
    Name(String),
    Text(String),
    /// A string with `{name}` in it, for each value that is filled in at run time.
    Template(String),
    /// Backticks, where they run a shell.
    Shell(String),
    Mark(char),
    /// The opening bracket, and what the pair holds.
    Group(char, Vec<Token>),
}

impl Token {
    pub(super) fn is_name(&self, name: &str) -> bool {
        matches!(self, Self::Name(own) if own == name)
    }
}

/// `None` when brackets nest too deeply.
pub(super) fn tokenize(code: &str, tongue: Tongue) -> Option<Vec<Token>> {
    let mut open: Vec<(char, Vec<Token>)> = Vec::new();
    let mut tokens = Vec::new();
    let mut rest = code;
    while let Some(c) = rest.chars().next() {
        let after = rest.get(c.len_utf8()..)?;
        let is_name = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
        let has_slashes = tongue == Tongue::JavaScript;
        rest = match c {
            '#' if !has_slashes => after.trim_start_matches(|c| c != '\n'),
            '/' if has_slashes && after.starts_with('/') => after.trim_start_matches(|c| c != '\n'),
            '/' if has_slashes && after.starts_with('*') => {
                after.split_once("*/").map_or("", |(_, r)| r)
            }
            '/' if tongue != Tongue::Python && expects_operand(tokens.last()) => {
                tokens.push(Token::Name("RegExp".to_owned()));
                quoted(after, "/").1
            }
            '\'' | '"' | '`' => string(rest, c, tongue, &mut tokens),
            '(' | '[' | '{' if open.len() >= SHELL_DEPTH => return None,
            '(' | '[' | '{' => {
                open.push((c, std::mem::take(&mut tokens)));
                after
            }
            ')' | ']' | '}' => {
                close(&mut open, &mut tokens);
                after
            }
            '\n' if open.last().is_some_and(|(bracket, _)| *bracket != '{') => after,
            _ if is_name(c) => {
                let (name, later) = rest.split_at(rest.find(|c| !is_name(c)).unwrap_or(rest.len()));
                tokens.push(Token::Name(name.to_owned()));
                later
            }
            // `A::b` and `a->b` are `a.b`.
            ':' | '-'
                if tongue == Tongue::Perl && (rest.starts_with("::") || rest.starts_with("->")) =>
            {
                tokens.push(Token::Mark('.'));
                rest.get(2..)?
            }
            _ => {
                tokens.extend((c == '\n' || !c.is_whitespace()).then_some(Token::Mark(c)));
                after
            }
        };
    }
    while !open.is_empty() {
        close(&mut open, &mut tokens);
    }
    Some(tokens)
}

fn close(open: &mut Vec<(char, Vec<Token>)>, tokens: &mut Vec<Token>) {
    if let Some((bracket, outer)) = open.pop() {
        let inner = std::mem::replace(tokens, outer);
        tokens.push(Token::Group(bracket, inner));
    }
}

/// Where a value is due, `/` opens a regular expression.
fn expects_operand(previous: Option<&Token>) -> bool {
    matches!(previous, None | Some(Token::Mark(_)))
}

/// The text before the first `closer` that no backslash quotes, and the text after it.
fn quoted<'a>(text: &'a str, closer: &str) -> (&'a str, &'a str) {
    let mut chars = text.chars();
    loop {
        let rest = chars.as_str();
        if rest.is_empty() || rest.starts_with(closer) {
            let body = text.get(..text.len() - rest.len()).unwrap_or_default();
            return (body, rest.get(closer.len()..).unwrap_or_default());
        }
        if chars.next() == Some('\\') {
            chars.next();
        }
    }
}

fn string<'a>(text: &'a str, quote: char, tongue: Tongue, tokens: &mut Vec<Token>) -> &'a str {
    let triple = quote.to_string().repeat(3);
    let length = if tongue == Tongue::Python && text.starts_with(&triple) { 3 } else { 1 };
    let (closer, inside) = text.split_at(length);
    let (body, rest) = quoted(inside, closer);
    let is_prefix = |token: &mut Token| match token {
        Token::Name(name) => name.len() <= 2 && name.chars().all(|c| "rbfuRBFU".contains(c)),
        _ => false,
    };
    let prefix = match tokens.pop_if(|token| tongue == Tongue::Python && is_prefix(token)) {
        Some(Token::Name(prefix)) => prefix.to_lowercase(),
        _ => String::new(),
    };
    let body = if prefix.contains('r') { body.to_owned() } else { unescape(body) };
    tokens.push(match (tongue, quote) {
        (Tongue::Python, _) if prefix.contains('f') => Token::Template(body),
        (Tongue::JavaScript, '`') => Token::Template(body.replace("${", "{")),
        (Tongue::Perl, '`') => Token::Shell(body),
        (Tongue::Perl, '"') if body.contains("#{") || body.contains('$') => {
            Token::Template(body.replace("#{", "{").replace('$', "{$"))
        }
        _ => Token::Text(body),
    });
    rest
}
