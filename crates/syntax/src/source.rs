//! A file's text together with its syntax tree.

use std::sync::Arc;

use ambit_domain::{limits, text};
use ambit_nodes::slice;
use tree_sitter::Node;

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

/// Trees can be as deep as their file is long: walk them with [`crate::walk`], or bound any recursion.
#[derive(Debug, Clone)]
pub struct Source {
    language: Language,
    text: Arc<str>,
    pub(crate) tree: tree_sitter::Tree,
}

impl Source {
    pub fn parse(language: Language, text: impl Into<Arc<str>>) -> Result<Self, Unparsed> {
        let text = text.into();
        if text.len() > limits::SOURCE_FILE_BYTES {
            return Err(Unparsed::TooLarge);
        }
        let mended = (language.support().text_for_parser)(&text);
        let tree = ambit_nodes::parse(&language.grammar(), &mended).ok_or(Unparsed::TooTangled)?;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::descendants;

    #[test]
    fn every_grammar_loads() {
        for language in Language::ALL {
            let source = Source::parse(*language, "").unwrap();
            assert!(!source.root().has_error(), "{language}");
        }
    }

    #[test]
    fn extreme_nesting_is_walked_without_recursion() {
        let text = format!("x = {}1{}", "(".repeat(50_000), ")".repeat(50_000));
        let source = Source::parse(Language::Python, text).unwrap();
        assert!(descendants(source.root()).len() > 50_000);
    }
}
