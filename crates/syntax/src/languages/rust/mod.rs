//! Rust.

mod api;
mod edit;
mod facts;
mod links;
mod shortcuts;
mod signature;
mod testing;

use crate::api::ApiRules;
use crate::edit::EditRules;
use crate::facts::FactRules;
use crate::shortcuts::ShortcutRules;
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

    fn editing(&self) -> &'static EditRules {
        &edit::RULES
    }

    fn shortcuts(&self) -> &'static ShortcutRules {
        &shortcuts::RULES
    }

    fn grammar(&self) -> tree_sitter::Language {
        tree_sitter_rust::LANGUAGE.into()
    }
}
