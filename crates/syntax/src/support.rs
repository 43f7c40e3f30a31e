//! What shared code may ask about a language.

use std::borrow::Cow;

use ambit_domain::RepoPath;

use crate::Source;
use crate::api::ApiRules;
use crate::edit::EditRules;
use crate::execution::ExecutionRules;
use crate::facts::FactRules;
use crate::shortcuts::ShortcutRules;
use crate::testing::TestSupport;

/// Each language has one of these in its folder below `languages`.
pub struct LanguageSupport {
    /// Of its files, without the dot.
    pub(crate) extensions: &'static [&'static str],
    /// The endings of files that only declare types, and hold nothing that a test could run.
    pub declaration_suffixes: &'static [&'static str],
    pub(crate) grammar: fn() -> tree_sitter::Language,
    /// Mends what the grammar would misread. Every byte must keep its offset.
    pub(crate) text_for_parser: fn(&str) -> Cow<'_, str>,
    /// Whether a file with this text says that it is in an encoding other than UTF-8.
    pub declares_legacy_encoding: fn(&RepoPath, &str) -> bool,
    /// How to read a tool's settings from a file in this language, if they are written as literals.
    pub settings_reader: Option<fn(&Source) -> Option<serde_json::Value>>,
    pub execution: &'static ExecutionRules,
    pub facts: &'static FactRules,
    pub(crate) api: &'static ApiRules,
    pub shortcuts: &'static ShortcutRules,
    pub(crate) testing: &'static TestSupport,
    pub(crate) editing: &'static EditRules,
}
