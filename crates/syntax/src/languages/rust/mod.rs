//! Rust.

use crate::support::LanguageSupport;

pub(super) struct Rust;

impl LanguageSupport for Rust {
    fn grammar(&self) -> tree_sitter::Language {
        tree_sitter_rust::LANGUAGE.into()
    }
}
