//! JavaScript and its typed dialects.

use crate::support::LanguageSupport;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EcmaScript {
    JavaScript,
    TypeScript,
    Tsx,
}

impl LanguageSupport for EcmaScript {
    fn grammar(&self) -> tree_sitter::Language {
        match self {
            Self::JavaScript => tree_sitter_javascript::LANGUAGE.into(),
            Self::TypeScript => tree_sitter_typescript::LANGUAGE_TYPESCRIPT.into(),
            Self::Tsx => tree_sitter_typescript::LANGUAGE_TSX.into(),
        }
    }
}
