//! How Rust is laid out.

use crate::edit::EditRules;

pub(super) static RULES: EditRules = EditRules {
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
};
