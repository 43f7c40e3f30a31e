//! How JavaScript and TypeScript are laid out.

use crate::edit::EditRules;

pub(super) static RULES: EditRules = EditRules {
    declaration_surroundings: &[("", "\n"), ("class C {\n", "\n}"), ("({\n", "\n})")],
    pattern_surroundings: &[("", ""), ("function f() { ", " }"), ("class C { ", " }")],
    string_kinds: &["string", "template_string"],
    comma_list_kinds: &["enum_body", "object"],
    long_field_blank_lines: 1,
    ..EditRules::BRACES
};
