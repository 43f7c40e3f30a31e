//! How a finding quotes the change, points into it, and sums up more of the same.

use std::fmt::Display;

use ambit_domain::{FileChange, Observation, text};

use crate::redact;

/// A file's further findings of one kind are only counted.
const MOST_PER_FILE: usize = 5;
const QUOTED_CHARS: usize = 120;

/// At most `chars` characters of `text`. It is redacted first, as half a secret no longer looks like one.
pub(crate) fn excerpt(text: &str, chars: usize) -> String {
    text::clip(&redact(text), chars)
}

/// A name or a piece of code, in backticks.
pub(crate) fn quoted(item: impl Display) -> String {
    format!("`{}`", excerpt(&item.to_string(), QUOTED_CHARS))
}

/// Keeps the first few of one file's findings, and has the last of them say how many more there are.
pub(crate) fn fold_surplus(found: impl Iterator<Item = Observation>) -> Vec<Observation> {
    let mut found: Vec<_> = found.collect();
    let surplus = found.len().saturating_sub(MOST_PER_FILE);
    found.truncate(MOST_PER_FILE);
    if let (1.., Some(last)) = (surplus, found.last_mut()) {
        last.message += &format!(" This file has {surplus} more like it.");
    }
    found
}

/// Parsed values have no positions, so a finding points at the added line that mentions its subject.
pub(crate) fn line_of(file: &FileChange, subject: &str) -> Option<u32> {
    let fold = |text: &str| text.to_ascii_lowercase().replace('_', "-");
    let subject = fold(subject);
    let mention = file.added_lines().find(|(_, line)| fold(line).contains(&subject));
    mention.map(|(number, _)| number).or_else(|| file.first_line())
}
