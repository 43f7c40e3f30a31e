//! Go.

mod facts;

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

    fn grammar(&self) -> tree_sitter::Language {
        tree_sitter_go::LANGUAGE.into()
    }
}
