//! Go.

mod api;
mod facts;
mod signature;

use crate::api::ApiRules;
use crate::facts::FactRules;
use crate::support::LanguageSupport;

pub(super) struct Go;

impl LanguageSupport for Go {
    fn extensions(&self) -> &'static [&'static str] {
        &["go"]
    }

    fn facts(&self) -> &'static FactRules {
        &facts::RULES
    }

    fn api(&self) -> &'static ApiRules {
        &api::RULES
    }

    fn grammar(&self) -> tree_sitter::Language {
        tree_sitter_go::LANGUAGE.into()
    }
}
