//! How Go is laid out.

use crate::edit::EditRules;

pub(super) static RULES: EditRules = EditRules {
    declaration_surroundings: &[
        ("package p\n", "\n"),
        ("package p\ntype T struct {\n", "\n}\n"),
        ("package p\ntype T interface {\n", "\n}\n"),
    ],
    pattern_surroundings: &[("package p\nfunc f() {\n", "\n}\n"), ("package p\n", "\n")],
    string_kinds: &["raw_string_literal"],
    ..EditRules::BRACES
};
