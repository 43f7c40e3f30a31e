//! JavaScript and its typed dialects.

mod api;
mod edit;
mod facts;
mod links;
pub(super) mod settings;
mod shortcuts;
mod signature;
mod testing;

use crate::Source;
use crate::api::ApiRules;
use crate::edit::EditRules;
use crate::facts::FactRules;
use crate::shortcuts::ShortcutRules;
use crate::support::LanguageSupport;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EcmaScript {
    JavaScript,
    TypeScript,
    Tsx,
}

impl LanguageSupport for EcmaScript {
    fn extensions(&self) -> &'static [&'static str] {
        match self {
            Self::JavaScript => &["js", "jsx", "mjs", "cjs"],
            Self::TypeScript => &["ts", "mts", "cts"],
            Self::Tsx => &["tsx"],
        }
    }

    fn declaration_suffixes(&self) -> &'static [&'static str] {
        &[".d.ts", ".d.mts", ".d.cts"]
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

    fn settings_reader(&self) -> Option<fn(&Source) -> Option<serde_json::Value>> {
        Some(settings::object_literals)
    }

    fn grammar(&self) -> tree_sitter::Language {
        match self {
            Self::JavaScript => tree_sitter_javascript::LANGUAGE.into(),
            Self::TypeScript => tree_sitter_typescript::LANGUAGE_TYPESCRIPT.into(),
            Self::Tsx => tree_sitter_typescript::LANGUAGE_TSX.into(),
        }
    }
}
