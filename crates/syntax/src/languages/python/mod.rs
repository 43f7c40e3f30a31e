//! Python.

mod api;
mod edit;
mod execution;
mod facts;
mod shortcuts;
mod signature;
mod skim;
mod testing;

use ambit_domain::{RepoPath, text};

use crate::support::LanguageSupport;

pub(super) static SUPPORT: LanguageSupport = LanguageSupport {
    extensions: &["py", "pyi"],
    declaration_suffixes: &[".pyi"],
    grammar: || tree_sitter_python::LANGUAGE.into(),
    // The interpreter ends a line at a lone carriage return, and the grammar does not.
    text_for_parser: text::with_line_feeds,
    declares_legacy_encoding,
    settings_reader: None,
    execution: &execution::RULES,
    facts: &facts::RULES,
    api: &api::RULES,
    shortcuts: &shortcuts::RULES,
    testing: &testing::SUPPORT,
    editing: &edit::RULES,
};

/// A comment in the first two lines says so.
fn declares_legacy_encoding(path: &RepoPath, text: &str) -> bool {
    let comments = text.lines().take(2).filter(|line| line.starts_with('#'));
    let mut named =
        comments.filter_map(|line| line.split_once("coding")?.1.strip_prefix([':', '=']));
    path.extension() == Some("py")
        && named.any(|name| !name.trim().to_lowercase().starts_with("utf"))
}
