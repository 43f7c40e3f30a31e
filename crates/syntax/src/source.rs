//! A file's text together with its syntax tree.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::slice::SliceIndex;
use std::sync::Arc;

use ambit_domain::{limits, text};
use tree_sitter::{Node, ParseOptions, ParseState, Parser};

use crate::Language;

/// Why a file has no syntax tree. It completes "was not analysed: ...".
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unparsed {
    TooLarge,
    TooTangled,
}

impl std::fmt::Display for Unparsed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::TooLarge => {
                write!(f, "it is larger than {} MiB", limits::SOURCE_FILE_BYTES >> 20)
            }
            Self::TooTangled => f.write_str("it takes too much work to parse"),
        }
    }
}

/// Trees can be as deep as their file is long: walk them with [`walk`], or bound any recursion.
#[derive(Debug, Clone)]
pub struct Source {
    language: Language,
    text: Arc<str>,
    tree: tree_sitter::Tree,
}

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new(Parser::new());
}

impl Source {
    pub fn parse(language: Language, text: impl Into<Arc<str>>) -> Result<Self, Unparsed> {
        let text = text.into();
        if text.len() > limits::SOURCE_FILE_BYTES {
            return Err(Unparsed::TooLarge);
        }
        let lines = match language {
            Language::Python => text::with_line_feeds(&text),
            _ => text.as_ref().into(),
        };
        let tree = parse_with(&language.grammar(), &lines).ok_or(Unparsed::TooTangled)?;
        Ok(Self { language, text, tree })
    }

    pub fn language(&self) -> Language {
        self.language
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn root(&self) -> Node<'_> {
        self.tree.root_node()
    }

    pub(crate) fn tree(&self) -> &tree_sitter::Tree {
        &self.tree
    }

    pub fn text_of(&self, node: Node<'_>) -> &str {
        slice(&self.text, node.byte_range())
    }

    /// The text of the child in `field`, if there is one.
    pub fn field_text(&self, node: Node<'_>, field: &str) -> Option<&str> {
        node.child_by_field_name(field).map(|child| self.text_of(child))
    }

    /// The line on which `node` starts, counted from 1.
    pub fn line_of(node: Node<'_>) -> u32 {
        text::line_number(node.start_position().row)
    }
}

pub(crate) fn parse_shell(text: &str) -> Option<tree_sitter::Tree> {
    parse_with(&tree_sitter_bash::LANGUAGE.into(), text)
}

/// Parses within a budget of steps, not of time, so that the answer is the same on any machine.
fn parse_with(grammar: &tree_sitter::Language, text: &str) -> Option<tree_sitter::Tree> {
    // The parser reports progress about every hundred steps; real code takes a step or two a byte.
    let mut reports_left = (1000 + text.len() / 4).min(limits::PARSE_STEPS / 100);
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
pub(crate) fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.children(&mut node.walk()).collect()
}

pub(crate) fn child_of_kind<'t>(node: Node<'t>, kind: &str) -> Option<Node<'t>> {
    node.children(&mut node.walk()).find(|child| child.kind() == kind)
}

/// Those bytes of `text`; nothing when they are out of range.
pub(crate) fn slice(text: &str, bytes: impl SliceIndex<str, Output = str>) -> &str {
    text.get(bytes).unwrap_or_default()
}

/// `root` and every named node below it, in source order.
pub fn descendants(root: Node<'_>) -> Vec<Node<'_>> {
    let mut nodes = Vec::new();
    walk(root, |node| {
        nodes.extend(node.is_named().then_some(node));
        true
    });
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_grammar_loads() {
        for language in Language::ALL {
            let source = Source::parse(*language, "").unwrap();
            assert!(!source.root().has_error(), "{language}");
        }
    }

    #[test]
    fn extreme_nesting_is_walked_without_recursion() {
        let source = Source::parse(
            Language::Python,
            format!("x = {}1{}", "(".repeat(50_000), ")".repeat(50_000)),
        )
        .unwrap();
        assert!(descendants(source.root()).len() > 50_000);
    }
}
