//! Go.

mod api;
mod edit;
mod facts;
mod shortcuts;
mod signature;
mod testing;

use crate::api::ApiRules;
use crate::edit::EditRules;
use crate::facts::FactRules;
use crate::shortcuts::ShortcutRules;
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

    fn editing(&self) -> &'static EditRules {
        &edit::RULES
    }

    fn shortcuts(&self) -> &'static ShortcutRules {
        &shortcuts::RULES
    }

    fn grammar(&self) -> tree_sitter::Language {
        tree_sitter_go::LANGUAGE.into()
    }
}
