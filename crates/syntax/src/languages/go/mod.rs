//! Go.

use crate::support::LanguageSupport;

pub(super) struct Go;

impl LanguageSupport for Go {
    fn grammar(&self) -> tree_sitter::Language {
        tree_sitter_go::LANGUAGE.into()
    }
}
