//! Rust.

mod api;
mod facts;
mod links;
mod signature;

use crate::api::ApiRules;
use crate::facts::FactRules;
use crate::support::LanguageSupport;

pub(super) struct Rust;

impl LanguageSupport for Rust {
    fn extensions(&self) -> &'static [&'static str] {
        &["rs"]
    }

    fn facts(&self) -> &'static FactRules {
        &facts::RULES
    }

    fn api(&self) -> &'static ApiRules {
        &api::RULES
    }

    fn grammar(&self) -> tree_sitter::Language {
        tree_sitter_rust::LANGUAGE.into()
    }
}
