//! Splits inline code into names, strings and punctuation, with brackets nested.

use ambit_domain::limits::SHELL_DEPTH;
use ambit_nodes::slice;

use super::{Feature, InlineLanguage};
use crate::words::{split_at_unescaped, unescape};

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
    pub(super) fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }

    pub(super) fn is_name(&self, name: &str) -> bool {
        self.name() == Some(name)
    }
}

/// `None` when brackets nest too deeply.
pub(super) fn tokenize(code: &str, language: &InlineLanguage) -> Option<Vec<Token>> {
    let mut open: Vec<(char, Vec<Token>)> = Vec::new();
    let mut tokens = Vec::new();
    let mut rest = code;
    let has_slashes = language.has(Feature::SlashComments);
    while let Some(c) = rest.chars().next() {
        let after = rest.get(c.len_utf8()..)?;
        let is_name = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
        let expects_operand = matches!(tokens.last(), None | Some(Token::Mark(_)));
        rest = match c {
            '#' if language.has(Feature::HashComments) => after.trim_start_matches(|c| c != '\n'),
            '/' if has_slashes && after.starts_with('/') => after.trim_start_matches(|c| c != '\n'),
            '/' if has_slashes && after.starts_with('*') => {
                after.split_once("*/").map_or("", |(_, r)| r)
            }
            // Where a value is due, `/` opens a regular expression.
            '/' if language.has(Feature::RegexLiterals) && expects_operand => {
                tokens.push(Token::Name("RegExp".to_owned()));
                split_at_unescaped(after, "/").1
            }
            '\'' | '"' | '`' => string(rest, language, &mut tokens),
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
            _ if language.has(Feature::ArrowMembers)
                && (rest.starts_with("::") || rest.starts_with("->")) =>
            {
                tokens.push(Token::Mark('.'));
                rest.get("::".len()..)?
            }
            _ if c.is_whitespace() && c != '\n' => after,
            _ => {
                tokens.push(Token::Mark(c));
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

/// Takes the string that `text` opens with, and returns what follows it.
fn string<'a>(text: &'a str, language: &InlineLanguage, tokens: &mut Vec<Token>) -> &'a str {
    let quote = slice(text, ..1);
    let triple = quote.repeat(3);
    let is_triple = language.has(Feature::TripleQuotes) && text.starts_with(&triple);
    let (closer, inside) = text.split_at(if is_triple { triple.len() } else { quote.len() });
    let (body, rest) = split_at_unescaped(inside, closer);
    let is_prefix =
        |name: &str| name.len() <= "rb".len() && name.chars().all(|c| "rbfuRBFU".contains(c));
    let prefix = tokens.pop_if(|token| {
        language.has(Feature::StringPrefixes) && token.name().is_some_and(is_prefix)
    });
    let prefix = prefix.as_ref().and_then(Token::name).unwrap_or_default().to_lowercase();
    let body = if prefix.contains('r') { body.to_owned() } else { unescape(body) };
    let has_holes = body.contains("#{") || body.contains('$');
    tokens.push(match quote {
        _ if prefix.contains('f') => Token::Template(body),
        "`" if language.has(Feature::BacktickTemplates) => Token::Template(body.replace("${", "{")),
        "`" if language.has(Feature::BacktickShell) => Token::Shell(body),
        "\"" if language.has(Feature::Interpolation) && has_holes => {
            Token::Template(body.replace("#{", "{").replace('$', "{$"))
        }
        _ => Token::Text(body),
    });
    rest
}
