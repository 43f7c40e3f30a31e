//! Rust.

mod api;
mod execution;
mod facts;
mod links;
mod shortcuts;
mod signature;
mod testing;

use crate::edit::EditRules;
use crate::support::LanguageSupport;

pub(super) static SUPPORT: LanguageSupport = LanguageSupport {
    extensions: &["rs"],
    declaration_suffixes: &[],
    grammar: || tree_sitter_rust::LANGUAGE.into(),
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
            ("fn f() {\n", "\n}"),
            ("struct S {\n", "\n}"),
            ("enum E {\n", "\n}"),
        ],
        pattern_surroundings: &[
            ("fn f() { ", " }"),
            ("", ""),
            ("fn f() { ", "; }"),
            ("type T = ", ";"),
        ],
        string_kinds: &["string_literal", "raw_string_literal"],
        comma_list_kinds: &["field_declaration_list", "enum_variant_list"],
        ..EditRules::BRACES
    },
};
