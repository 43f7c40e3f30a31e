//! Reads YAML that people wrote into typed values.
//!
//! Keys match in any spelling, an unknown or repeated key is an error, an empty value is the
//! default, and one pass reports every error with its line.

mod de;
mod node;
mod values;

use std::collections::BTreeSet;

use ambit_domain::text::Encoding;
use ambit_domain::{Error, ErrorCode, limits};
use serde::de::DeserializeOwned;

pub(crate) use values::word_enum;
pub use values::{Checked, OneOrMore, Parsed, Table, Validate, Word};

use crate::front_matter::{self, Split};

/// Errors reported for one file. Finding each one's line costs a parse.
const MOST_ERRORS: usize = 20;

pub(crate) fn decode(name: &str, bytes: &[u8]) -> Result<String, Error> {
    let harmless = in_harmless_code_page(name, bytes);
    let bytes = harmless.as_ref().map_or(bytes, String::as_bytes);
    ambit_domain::text::decode_document(name, bytes, limits::POLICY_FILE_BYTES).map_err(|error| {
        if error.code == ErrorCode::Limit { error } else { error.with_code(ErrorCode::Policy) }
    })
}

/// The text of a file in a legacy encoding, if a wrong guess could only garble its comments or prose.
fn in_harmless_code_page(name: &str, bytes: &[u8]) -> Option<String> {
    let (text, Encoding::Legacy) = ambit_domain::text::decode(bytes)? else { return None };
    let lines = ambit_domain::text::with_line_feeds(&text);
    let is_markdown = [".md", ".markdown"].iter().any(|end| name.to_lowercase().ends_with(end));
    let binding = match front_matter::split(&lines) {
        Split::Both { yaml, .. } if is_markdown => yaml,
        _ => &lines,
    };
    let is_harmless = |line: &str| line.is_ascii() || line.trim_start().starts_with('#');
    binding.lines().all(is_harmless).then(|| text.into_owned())
}

/// Points a policy error at the first line that holds `word` outside a comment.
pub(crate) fn locate(error: Error, name: &str, text: &str, word: &str) -> Error {
    let line =
        text.lines().position(|line| line.split('#').next().is_some_and(|l| l.contains(word)));
    let error = error.with_code(ErrorCode::Policy).with_path(name);
    error.with_line(line.map_or(1, ambit_domain::text::line_number), text)
}

/// Text that was copied from a page or a chat looks right and is not, so the error must say why.
fn blame_pasting(error: Error, text: &str) -> Error {
    // The parser often stumbles a line after the cause.
    let line = error.line.unwrap_or_default();
    let near = (1..).zip(text.lines()).filter(|(number, _)| *number <= line && number + 1 >= line);
    let odd = |c: char| (c.is_whitespace() && !c.is_ascii()) || ('！'..='～').contains(&c);
    let oddities =
        near.filter_map(|(number, line)| Some((number, line.chars().find(|c| odd(*c))?)));
    let help = match oddities.last() {
        _ if text.trim_start().starts_with("```") => {
            "Remove the ``` lines around the text.".to_owned()
        }
        Some((number, c)) => format!(
            "Line {number} holds U+{:04X}, a no-break space or full-width character. Retype it in plain text.",
            u32::from(c)
        ),
        None => return error,
    };
    error.with_help(help)
}

/// Reads the file `name` from its text. The list of errors is never empty.
pub fn read<T: DeserializeOwned>(name: &str, text: &str) -> Result<T, Vec<Error>> {
    let root =
        node::parse(text).map_err(|error| vec![blame_pasting(error.with_path(name), text)])?;
    let mut errors = Vec::new();
    // Each failure takes its node out of play, so that the next attempt meets the next mistake.
    let mut dropped = BTreeSet::new();
    loop {
        let reader = de::NodeDeserializer { node: &root, dropped: &dropped };
        let problem = match T::deserialize(reader) {
            Ok(value) if errors.is_empty() => return Ok(value),
            Ok(_) => return Err(errors),
            Err(problem) => problem,
        };
        let at = problem.at.unwrap_or(root.index);
        if !problem.follows_another {
            let error = problem.error.with_code(ErrorCode::Policy).with_path(name);
            errors.push(blame_pasting(error.with_line(node::line_of(text, at), text), text));
        }
        if at == root.index || !dropped.insert(at) || errors.len() >= MOST_ERRORS {
            errors.sort_by_key(|error| error.line);
            return Err(errors);
        }
    }
}
