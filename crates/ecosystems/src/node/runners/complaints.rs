//! The layouts in which oxlint, Biome, xo, prettier and oxfmt complain.

use crate::results::diagnostics::{Complaint, PreviousLines, is_path, positioned, unformatted};
use crate::results::is_number;

/// Biome and oxlint start a message with one of these, in Unicode or in ASCII.
const ERROR_MARKS: [&str; 3] = ["× ", "✖ ", "x "];
const WARNING_MARKS: [&str; 4] = ["⚠ ", "! ", "ℹ ", "i "];

pub(super) fn complaint(line: &str, previous: &PreviousLines) -> Option<Complaint> {
    let text = line.trim();
    // Oxlint puts the place under the message.
    if let Some(place) = text.strip_prefix(",-[").or_else(|| text.strip_prefix("╭─[")) {
        return Some((place.split(':').next()?.to_owned(), marked(previous.last.trim())?));
    }
    if let Some((path, rule)) = heading(&previous.last_not_blank)
        && let Some(message) = marked(text)
    {
        return Some((path.to_owned(), format!("{message} {rule}")));
    }
    if let Some(by_xo) = text.strip_prefix("⚠  ") {
        let message = format!("warning {}", positioned(by_xo.trim_start())?);
        return Some((previous.file.clone(), message));
    }
    let by_oxfmt =
        || line.strip_suffix("ms)")?.split_once(" (").filter(|(_, time)| is_number(time));
    unformatted(line.strip_prefix("[warn] ").or_else(|| Some(by_oxfmt()?.0))?)
}

/// Biome's `path:3:7 rule ━━━`, or `path format ━━━`.
fn heading(text: &str) -> Option<(&str, &str)> {
    let mut words = text.strip_suffix("━━━")?.split(' ');
    let path = words.next()?.split(':').next().filter(|path| is_path(path))?;
    Some((path, words.next()?))
}

/// A message after a mark, with the word that the mark stands for.
fn marked(text: &str) -> Option<String> {
    let after = |marks: &[&str]| marks.iter().find_map(|mark| text.strip_prefix(mark));
    let error = after(&ERROR_MARKS).map(|message| format!("error {message}"));
    error.or_else(|| after(&WARNING_MARKS).map(|message| format!("warning {message}")))
}
