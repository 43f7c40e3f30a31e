//! Text as words: tables of them, the names in a piece of code, and how alike two sets are.

use std::collections::BTreeSet;

pub(crate) use ambit_domain::text::{among, is_identifier_part, mentions};

/// The names, keywords and numbers in `text`.
pub(crate) fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_identifier_part(c)).filter(|word| !word.is_empty())
}

/// The share of their elements that two sets have in common.
pub(crate) fn likeness<T: Ord>(a: &BTreeSet<T>, b: &BTreeSet<T>) -> f64 {
    let shared = a.intersection(b).count();
    shared as f64 / (a.len() + b.len() - shared).max(1) as f64
}
