//! From tree-sitter's tree to [`Word`]: quotes and expansions.

use std::rc::Rc;

use ambit_nodes::{children, slice};
use tree_sitter::Node;

use super::Parser;
use super::braces::expand_braces;
use crate::ast::{Excerpt, Expansion, Part, Script, Word};

impl Parser {
    /// The words that `nodes` spell. Nodes that touch are one word.
    pub(super) fn words(&mut self, nodes: &[Node<'_>]) -> Vec<Word> {
        let mut words = Vec::new();
        for touching in nodes.chunk_by(|a, b| a.end_byte() == b.start_byte()) {
            let word = self.word(touching);
            let expanded = if self.expands_braces { expand_braces(word) } else { Some(vec![word]) };
            self.has_gaps |= expanded.is_none();
            words.extend(expanded.unwrap_or_default());
        }
        words
    }

    pub(super) fn word(&mut self, nodes: &[Node<'_>]) -> Word {
        let mut word = Word::new();
        let mut pending: Vec<Node<'_>> = nodes.iter().rev().copied().collect();
        while let Some(node) = pending.pop() {
            let source = self.excerpt(node);
            let text = slice(&source.script, node.byte_range());
            match node.kind() {
                "command_name" | "concatenation" => pending.extend(children(node).iter().rev()),
                "raw_string" => word.push(Part::Quoted(inside(text, "'").to_owned())),
                "string" => self.double_quoted(node, &mut word),
                kind if is_expansion(kind) => word.push(self.expansion(node, false)),
                _ => {
                    // Anything that could run or split here is a form that the grammar misread.
                    self.has_gaps |= text.contains(['$', '\'', '"', '\n', ';', '|', '&']);
                    match word.last_mut() {
                        Some(Part::Bare(earlier)) => earlier.push_str(text),
                        _ => word.push(Part::Bare(text.to_owned())),
                    }
                }
            }
        }
        word
    }

    fn double_quoted(&mut self, node: Node<'_>, word: &mut Word) {
        let mut start = node.start_byte() + 1;
        for part in children(node).into_iter().filter(|part| is_expansion(part.kind())) {
            // The grammar counts the blanks before an expansion as part of it.
            let opens_at = part.end_byte() - self.text_of(part).trim_start().len();
            word.extend(self.quoted_text(start, opens_at));
            word.push(self.expansion(part, true));
            start = part.end_byte();
        }
        word.extend(self.quoted_text(start, node.end_byte().saturating_sub(1)));
        if word.is_empty() {
            word.push(Part::Quoted(String::new()));
        }
    }

    fn quoted_text(&self, start: usize, end: usize) -> Option<Part> {
        let text = self.text.get(start..end).filter(|text| !text.is_empty())?;
        let mut chars = text.chars().peekable();
        let unquoted = std::iter::from_fn(|| match chars.next()? {
            '\\' => chars.next_if(|c| "$`\"\\".contains(*c)).or(Some('\\')),
            c => Some(c),
        });
        Some(Part::Quoted(unquoted.collect()))
    }

    fn expansion(&mut self, node: Node<'_>, is_quoted: bool) -> Part {
        let source = self.excerpt(node);
        let of = match node.kind() {
            "command_substitution" => Expansion::Output(self.script(&children(node))),
            "process_substitution" => Expansion::Pipe(self.script(&children(node))),
            "arithmetic_expansion" => Expansion::Number(self.substitutions(&[node])),
            _ => variable(source.text())
                .unwrap_or_else(|| Expansion::Opaque(self.substitutions(&[node]))),
        };
        Part::Expansion { of: Rc::new(of), source, is_quoted }
    }

    /// A test or a sum, as a word whose value does not matter.
    pub(super) fn expression(&mut self, nodes: &[Node<'_>]) -> Word {
        let of = Rc::new(Expansion::Number(self.substitutions(nodes)));
        vec![Part::Expansion { of, source: Excerpt::default(), is_quoted: true }]
    }

    pub(super) fn opaque(&mut self, node: Node<'_>) -> Word {
        let of = Rc::new(Expansion::Opaque(self.substitutions(&[node])));
        vec![Part::Expansion { of, source: self.excerpt(node), is_quoted: true }]
    }

    pub(super) fn all_arguments() -> Word {
        let of = Rc::new(Expansion::Variable { name: "@".to_owned(), modifier: String::new() });
        let source = Excerpt { script: "$@".into(), bytes: 0.."$@".len() };
        vec![Part::Expansion { of, source, is_quoted: true }]
    }

    /// The outermost scripts in and below `nodes`.
    fn substitutions(&mut self, nodes: &[Node<'_>]) -> Vec<Script> {
        let mut scripts = Vec::new();
        for &root in nodes {
            ambit_nodes::walk(root, |node| match node.kind() {
                "command_substitution" | "process_substitution" => {
                    scripts.push(self.script(&children(node)));
                    false
                }
                "regex" | "word" | "extglob_pattern" => {
                    self.has_gaps |= self.text_of(node).contains("$(");
                    false
                }
                _ => true,
            });
        }
        scripts
    }
}

fn is_expansion(kind: &str) -> bool {
    kind.ends_with("expansion") || kind.ends_with("substitution")
}

/// `text` without the bytes of its `opener` and its last byte.
fn inside<'t>(text: &'t str, opener: &str) -> &'t str {
    slice(text, opener.len()..text.len().saturating_sub(1))
}

/// `${name}` or `${name<modifier>}`, where the modifier holds no expansion of its own.
fn variable(text: &str) -> Option<Expansion> {
    let body = inside(text, "${");
    let end = body.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(body.len());
    let (name, modifier) = body.split_at_checked(end.max(1))?;
    // `${CARGO_HOME:-$HOME/.cargo}`: a tilde says the same, and hides nothing.
    let from_home = modifier.strip_prefix(":-${HOME}").map(|rest| format!(":-~{rest}"));
    let modifier = from_home.as_deref().unwrap_or(modifier);
    if !text.starts_with("${") || modifier.contains(['$', '`', '(', '\\']) {
        return None;
    }
    Some(Expansion::Variable { name: name.to_owned(), modifier: modifier.replace(['"', '\''], "") })
}
