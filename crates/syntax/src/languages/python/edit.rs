//! How Python is laid out, and the faults of layout that its grammar lets pass.

use ambit_nodes::{child_of_kind, code_children, slice};

use crate::edit::EditRules;
use crate::{Node, Source};

pub(super) static RULES: EditRules = EditRules {
    declaration_surroundings: &[("", "\n")],
    pattern_surroundings: &[("", "\n")],
    line_comment: "#",
    string_kinds: &["string"],
    is_docstring: |node| {
        node.kind() == "expression_statement"
            && node.child_count() == 1
            && child_of_kind(node, "string").is_some()
    },
    comma_list_kinds: &[],
    nonempty_block_kinds: &["block"],
    empty_statement: "pass",
    top_level_blank_lines: 2,
    long_field_blank_lines: 1,
    // A body is deeper than its header, which is level with a decorator or a comment above it.
    later_line_depth: |code| Some(if code.starts_with(['@', '#']) { 0 } else { 1 }),
    stricter_than_grammar: Some(fault),
};

/// The grammar takes any indentation, and some of Python 2. The interpreter takes neither.
fn fault<'t>(source: &Source, node: Node<'t>) -> Option<(Node<'t>, &'static str)> {
    let aligned = match node.kind() {
        "print_statement" if child_of_kind(node, "chevron").is_none() => {
            return Some((node, "`print` needs parentheses"));
        }
        "block" if code_children(node).is_empty() => {
            return Some((node, "an indented block is missing"));
        }
        "module" | "block" | "decorated_definition" => code_children(node),
        "if_statement" | "for_statement" | "while_statement" | "try_statement" => {
            let mut clauses = code_children(node);
            clauses.retain(|child| child.kind().ends_with("_clause"));
            if node.kind() == "try_statement" && clauses.is_empty() {
                return Some((node, "`try` has no `except` or `finally`"));
            }
            [node].into_iter().chain(clauses).collect()
        }
        _ => return None,
    };
    let mut lines = aligned.into_iter().filter_map(|child| Some((child, indent(source, child)?)));
    let wanted = if node.kind() == "module" { "" } else { lines.next()?.1 };
    let (stray, _) = lines.find(|(_, indent)| *indent != wanted)?;
    Some((stray, "the indentation matches no enclosing block"))
}

/// The indentation of a node that opens its line.
fn indent<'s>(source: &'s Source, node: Node<'_>) -> Option<&'s str> {
    let line_start = node.start_byte() - node.start_position().column;
    let lead = slice(source.text(), line_start..node.start_byte());
    let above = slice(source.text(), ..line_start).trim_end_matches(['\r', '\n']);
    if above.ends_with('\\') || lead.contains(|c| c != ' ' && c != '\t') {
        None
    } else {
        Some(lead)
    }
}
