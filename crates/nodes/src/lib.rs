//! Bounded parsing, and walks over syntax nodes, for source files and shell text alike.
//!
//! This crate is internal: any release may change its interface.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::slice::SliceIndex;

use ambit_domain::limits;
use tree_sitter::{Node, ParseOptions, ParseState, Parser};

/// The parser reports its progress about this often.
const STEPS_PER_REPORT: usize = 100;
/// Real code takes a step or two a byte, far less than these allow.
const BYTES_PER_REPORT: usize = 4;
const REPORTS_FOR_ANY_TEXT: usize = 1000;

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new(Parser::new());
}

/// Parses within a budget of steps, not of time, so that the answer is the same on any machine.
pub fn parse(grammar: &tree_sitter::Language, text: &str) -> Option<tree_sitter::Tree> {
    let mut reports_left = (REPORTS_FOR_ANY_TEXT + text.len() / BYTES_PER_REPORT)
        .min(limits::PARSE_STEPS / STEPS_PER_REPORT);
    let mut progress = |_: &ParseState| {
        reports_left = reports_left.saturating_sub(1);
        if reports_left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    PARSER.with_borrow_mut(|parser| {
        parser.reset();
        parser.set_language(grammar).ok()?;
        let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
        parser.parse_with_options(
            &mut read,
            None,
            Some(ParseOptions::new().progress_callback(&mut progress)),
        )
    })
}

/// Visits `root` and all below it in source order, without recursion.
/// `enter` returns whether to visit that node's children.
pub fn walk<'t>(root: Node<'t>, mut enter: impl FnMut(Node<'t>) -> bool) {
    let mut cursor = root.walk();
    loop {
        if enter(cursor.node()) && cursor.goto_first_child() {
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return;
            }
        }
    }
}

/// Punctuation and comments included.
pub fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.children(&mut node.walk()).collect()
}

/// The children without punctuation, keywords and comments.
pub fn code_children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).filter(|child| !child.is_extra()).collect()
}

pub fn field_children<'t>(node: Node<'t>, field: &str) -> Vec<Node<'t>> {
    node.children_by_field_name(field, &mut node.walk()).collect()
}

/// Every grammar names its comments so.
pub fn is_comment(node: Node<'_>) -> bool {
    node.kind().ends_with("comment")
}

pub fn child_of_kind<'t>(node: Node<'t>, kind: &str) -> Option<Node<'t>> {
    node.children(&mut node.walk()).find(|child| child.kind() == kind)
}

/// Those bytes of `text`; nothing when they are out of range.
pub fn slice(text: &str, bytes: impl SliceIndex<str, Output = str>) -> &str {
    text.get(bytes).unwrap_or_default()
}

/// `root` and every named node below it, in source order.
pub fn descendants(root: Node<'_>) -> Vec<Node<'_>> {
    let mut nodes = Vec::new();
    walk(root, |node| {
        if node.is_named() {
            nodes.push(node);
        }
        true
    });
    nodes
}
