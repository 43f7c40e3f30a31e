//! Go.

mod api;
mod execution;
mod facts;
mod shortcuts;
mod signature;
mod testing;

use crate::edit::EditRules;
use crate::support::LanguageSupport;

pub(super) static SUPPORT: LanguageSupport = LanguageSupport {
    extensions: &["go"],
    declaration_suffixes: &[],
    grammar: || tree_sitter_go::LANGUAGE.into(),
    text_for_parser: |text| text.into(),
    declares_legacy_encoding: |_, _| false,
    settings_reader: None,
    execution: &execution::RULES,
    facts: &facts::RULES,
    api: &api::RULES,
    shortcuts: &shortcuts::RULES,
    testing: &testing::SUPPORT,
    editing: &EditRules {
        declaration_surroundings: &[
            ("package p\n", "\n"),
            ("package p\ntype T struct {\n", "\n}\n"),
            ("package p\ntype T interface {\n", "\n}\n"),
        ],
        pattern_surroundings: &[("package p\nfunc f() {\n", "\n}\n"), ("package p\n", "\n")],
        string_kinds: &["raw_string_literal"],
        ..EditRules::BRACES
    },
};
