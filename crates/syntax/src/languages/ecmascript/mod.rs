//! JavaScript and its typed dialects.

mod api;
mod execution;
mod facts;
mod links;
pub(super) mod settings;
mod shortcuts;
mod signature;
mod testing;

use crate::edit::EditRules;
use crate::support::LanguageSupport;

pub(super) static JAVASCRIPT: LanguageSupport = LanguageSupport {
    extensions: &["js", "jsx", "mjs", "cjs"],
    declaration_suffixes: &[".d.ts", ".d.mts", ".d.cts"],
    grammar: || tree_sitter_javascript::LANGUAGE.into(),
    text_for_parser: |text| text.into(),
    declares_legacy_encoding: |_, _| false,
    settings_reader: Some(settings::object_literals),
    execution: &execution::RULES,
    facts: &facts::RULES,
    api: &api::RULES,
    shortcuts: &shortcuts::RULES,
    testing: &testing::SUPPORT,
    editing: &EditRules {
        declaration_surroundings: &[("", "\n"), ("class C {\n", "\n}"), ("({\n", "\n})")],
        pattern_surroundings: &[("", ""), ("function f() { ", " }"), ("class C { ", " }")],
        string_kinds: &["string", "template_string"],
        comma_list_kinds: &["enum_body", "object"],
        long_field_blank_lines: 1,
        ..EditRules::BRACES
    },
};

pub(super) static TYPESCRIPT: LanguageSupport = LanguageSupport {
    extensions: &["ts", "mts", "cts"],
    grammar: || tree_sitter_typescript::LANGUAGE_TYPESCRIPT.into(),
    ..JAVASCRIPT
};

pub(super) static TSX: LanguageSupport = LanguageSupport {
    extensions: &["tsx"],
    grammar: || tree_sitter_typescript::LANGUAGE_TSX.into(),
    ..JAVASCRIPT
};
