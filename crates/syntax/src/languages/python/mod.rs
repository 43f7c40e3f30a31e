//! Python.

mod api;
mod edit;
mod facts;
mod shortcuts;
mod signature;
mod skim;
mod testing;

use std::borrow::Cow;

use crate::api::ApiRules;
use crate::edit::EditRules;
use crate::facts::FactRules;
use crate::shortcuts::ShortcutRules;
use crate::support::LanguageSupport;

pub(super) struct Python;

impl LanguageSupport for Python {
    fn extensions(&self) -> &'static [&'static str] {
        &["py", "pyi"]
    }

    fn declaration_suffixes(&self) -> &'static [&'static str] {
        &[".pyi"]
    }

    fn facts(&self) -> &'static FactRules {
        &facts::RULES
    }

    /// A comment in the first two lines says so.
    fn declares_legacy_encoding(&self, path: &ambit_domain::RepoPath, text: &str) -> bool {
        let comments = text.lines().take(2).filter(|line| line.starts_with('#'));
        let mut named =
            comments.filter_map(|line| line.split_once("coding")?.1.strip_prefix([':', '=']));
        path.extension() == Some("py")
            && named.any(|name| !name.trim().to_lowercase().starts_with("utf"))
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

    /// The interpreter ends a line at a lone carriage return, and the grammar does not.
    fn text_for_parser<'t>(&self, text: &'t str) -> Cow<'t, str> {
        ambit_domain::text::with_line_feeds(text)
    }

    fn grammar(&self) -> tree_sitter::Language {
        tree_sitter_python::LANGUAGE.into()
    }
}
