//! Text as words: tables of them, the names in a piece of code, and how alike two sets are.

use std::collections::BTreeSet;

pub(crate) use ambit_domain::text::among;

pub(crate) fn is_identifier_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The names, keywords and numbers in `text`.
pub(crate) fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_identifier_part(c)).filter(|word| !word.is_empty())
}

/// Whether `text` holds `name`, other than as a part of a longer name.
pub(crate) fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(start, _)| {
        let (before, after) = (text.get(..start), text.get(start + name.len()..));
        !before.unwrap_or_default().ends_with(is_identifier_part)
            && !after.unwrap_or_default().starts_with(is_identifier_part)
    })
}

/// The share of their elements that two sets have in common.
pub(crate) fn likeness<T: Ord>(a: &BTreeSet<T>, b: &BTreeSet<T>) -> f64 {
    let shared = a.intersection(b).count();
    shared as f64 / (a.len() + b.len() - shared).max(1) as f64
}
