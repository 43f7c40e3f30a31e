//! What a language must say for its files to be edited, and searched by structural patterns.

use crate::{Node, Source};

/// Text to put before and after a piece of code so that it parses, likeliest first.
type Surroundings = &'static [(&'static str, &'static str)];

/// Finds a node at fault in or directly below the given one, and says what is wrong as a clause.
type FaultFinder = for<'t> fn(&Source, Node<'t>) -> Option<(Node<'t>, &'static str)>;

pub(crate) struct EditRules {
    /// For a declaration or a member.
    pub(crate) declaration_surroundings: Surroundings,
    /// For a structural pattern: an expression, a statement or a declaration.
    pub(crate) pattern_surroundings: Surroundings,
    pub(crate) line_comment: &'static str,
    /// Strings that may span lines, and would change if those were indented.
    pub(crate) string_kinds: &'static [&'static str],
    /// Whether a statement is a string that documents, and so may be indented.
    pub(crate) is_docstring: fn(Node<'_>) -> bool,
    /// Lists of declarations that have commas between them.
    pub(crate) comma_list_kinds: &'static [&'static str],
    /// Blocks that may not be empty, and the statement that fills one.
    pub(crate) nonempty_block_kinds: &'static [&'static str],
    pub(crate) empty_statement: &'static str,
    /// Around a function or a class that is not indented.
    pub(crate) top_level_blank_lines: usize,
    /// Around a field that takes several lines.
    pub(crate) long_field_blank_lines: usize,
    /// How many steps deeper than its first line the shallowest later line of this declaration
    /// stands, if its text tells.
    pub(crate) later_line_depth: fn(&str) -> Option<usize>,
    /// For what the grammar accepts and the language does not.
    pub(crate) stricter_than_grammar: Option<FaultFinder>,
}

impl EditRules {
    /// What languages with braces and `//` comments have in common.
    pub(crate) const BRACES: Self = Self {
        declaration_surroundings: &[],
        pattern_surroundings: &[],
        line_comment: "//",
        string_kinds: &[],
        is_docstring: |_| false,
        comma_list_kinds: &[],
        nonempty_block_kinds: &[],
        empty_statement: "",
        top_level_blank_lines: 1,
        long_field_blank_lines: 0,
        // A closing bracket comes back to the first line's depth.
        later_line_depth: |code| code.ends_with(['}', ';', ',']).then_some(0),
        stricter_than_grammar: None,
    };
}
