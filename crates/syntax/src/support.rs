//! What shared code may ask about a language.

use std::borrow::Cow;

use crate::Source;
use crate::api::ApiRules;
use crate::edit::EditRules;
use crate::facts::FactRules;
use crate::shortcuts::ShortcutRules;
use crate::testing::TestSupport;

/// Each language implements this in its folder below `languages`.
pub trait LanguageSupport: Sync + TestSupport {
    /// Of its files, without the dot.
    fn extensions(&self) -> &'static [&'static str];
    fn grammar(&self) -> tree_sitter::Language;
    fn facts(&self) -> &'static FactRules;
    fn api(&self) -> &'static ApiRules;
    fn editing(&self) -> &'static EditRules;
    fn shortcuts(&self) -> &'static ShortcutRules;

    /// The endings of files that only declare types, and hold nothing that a test could run.
    fn declaration_suffixes(&self) -> &'static [&'static str] {
        &[]
    }

    /// Mends what the grammar would misread. Every byte must keep its offset.
    fn text_for_parser<'t>(&self, text: &'t str) -> Cow<'t, str> {
        text.into()
    }

    /// Whether the file says that it is in an encoding other than UTF-8.
    fn declares_legacy_encoding(&self, _path: &ambit_domain::RepoPath, _text: &str) -> bool {
        false
    }

    /// How to read a tool's settings from a file in this language, if they are written as literals.
    fn settings_reader(&self) -> Option<fn(&Source) -> Option<serde_json::Value>> {
        None
    }
}
