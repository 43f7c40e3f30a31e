//! From tree-sitter's tree to [`Word`]: quotes, expansions and braces.

use std::rc::Rc;

use ambit_domain::limits::SHELL_MATCHES;
use ambit_domain::text;
use tree_sitter::Node;

use crate::ast::{Expansion, Part, Script, Word};
use crate::parse::Parser;
use ambit_nodes::{children, slice};

impl Parser<'_> {
    /// The words that `nodes` spell, after brace expansion. Nodes that touch are one word.
    pub(super) fn words(&mut self, nodes: &[Node<'_>]) -> Vec<Word> {
        let mut words = Vec::new();
        for touching in nodes.chunk_by(|a, b| a.end_byte() == b.start_byte()) {
            let expanded = expand_braces(self.word(touching));
            self.has_gaps |= expanded.is_none();
            words.extend(expanded.unwrap_or_default());
        }
        words
    }

    pub(super) fn word(&mut self, nodes: &[Node<'_>]) -> Word {
        let mut word = Word::new();
        let mut pending: Vec<Node<'_>> = nodes.iter().rev().copied().collect();
        while let Some(node) = pending.pop() {
            let text = self.text_of(node);
            match node.kind() {
                "command_name" | "concatenation" => pending.extend(children(node).iter().rev()),
                "raw_string" => word.push(Part::Quoted(inside(text, 1).to_owned())),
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
        let mut chars =
            self.text.get(start..end).filter(|text| !text.is_empty())?.chars().peekable();
        let unquoted = std::iter::from_fn(|| match chars.next()? {
            '\\' => chars.next_if(|c| "$`\"\\".contains(*c)).or(Some('\\')),
            c => Some(c),
        });
        Some(Part::Quoted(unquoted.collect()))
    }

    fn expansion(&mut self, node: Node<'_>, is_quoted: bool) -> Part {
        let text = self.text_of(node).trim_start();
        let of = match node.kind() {
            "command_substitution" => Expansion::Output(self.script(&children(node))),
            "process_substitution" => Expansion::Pipe(self.script(&children(node))),
            "arithmetic_expansion" => Expansion::Number(self.substitutions(&[node])),
            _ => variable(text).unwrap_or_else(|| Expansion::Opaque(self.substitutions(&[node]))),
        };
        Part::Expansion { of: Rc::new(of), shown: text::clip(text, 80).into(), is_quoted }
    }

    /// A test or a sum, as a word whose value does not matter.
    pub(super) fn expression(&mut self, nodes: &[Node<'_>]) -> Word {
        let of = Rc::new(Expansion::Number(self.substitutions(nodes)));
        vec![Part::Expansion { of, shown: "".into(), is_quoted: true }]
    }

    pub(super) fn opaque(&mut self, node: Node<'_>) -> Word {
        let of = Rc::new(Expansion::Opaque(self.substitutions(&[node])));
        vec![Part::Expansion {
            of,
            shown: text::clip(self.text_of(node), 80).into(),
            is_quoted: true,
        }]
    }

    pub(super) fn all_arguments() -> Word {
        let of = Rc::new(Expansion::Variable { name: "@".to_owned(), modifier: String::new() });
        vec![Part::Expansion { of, shown: "$@".into(), is_quoted: true }]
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

/// `text` without its first `opener` bytes and its last byte.
fn inside(text: &str, opener: usize) -> &str {
    slice(text, opener..text.len().saturating_sub(1))
}

/// `${name}` or `${name<modifier>}`, where the modifier holds no expansion of its own.
fn variable(text: &str) -> Option<Expansion> {
    let body = inside(text, 2);
    let end = body.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(body.len());
    let (name, modifier) = body.split_at_checked(end.max(1))?;
    // `${CARGO_HOME:-$HOME/.cargo}`: a tilde says the same, and hides nothing.
    let modifier = &modifier
        .strip_prefix(":-${HOME}")
        .map_or(modifier.to_owned(), |rest| format!(":-~{rest}"));
    let is_plain = text.starts_with("${") && !modifier.contains(['$', '`', '(', '\\']);
    is_plain.then(|| Expansion::Variable {
        name: name.to_owned(),
        modifier: modifier.replace(['"', '\''], ""),
    })
}

/// `a{b,c}` as `ab ac`. `None` when there are too many.
fn expand_braces(word: Word) -> Option<Vec<Word>> {
    if !word.iter().any(|part| matches!(part, Part::Bare(text) if text.contains('{'))) {
        return Some(vec![word]);
    }
    let mut pending: Vec<Word> = vec![word.into_iter().flat_map(isolate_braces).collect()];
    let mut words = Vec::new();
    for _ in 0..SHELL_MATCHES * 2 {
        let Some(word) = pending.pop() else { return Some(words) };
        if word.len() > SHELL_MATCHES {
            return None;
        }
        match first_brace_group(&word) {
            Some(expanded) => pending.extend(expanded.into_iter().rev()),
            None => words.push(word),
        }
    }
    None
}

fn isolate_braces(part: Part) -> Vec<Part> {
    let Part::Bare(text) = &part else { return vec![part] };
    let pieces = text.split_inclusive(['{', ',', '}']).flat_map(|piece| {
        let plain = piece.trim_end_matches(['{', ',', '}']);
        [plain, piece.get(plain.len()..).unwrap_or_default()]
    });
    pieces.filter(|piece| !piece.is_empty()).map(|piece| Part::Bare(piece.to_owned())).collect()
}

/// One word for each alternative of the first innermost group that has any.
fn first_brace_group(word: &[Part]) -> Option<Vec<Word>> {
    let is = |part: &Part, mark: &str| matches!(part, Part::Bare(text) if text == mark);
    let mut opened = Vec::new();
    for (close, part) in word.iter().enumerate() {
        opened.extend(is(part, "{").then_some(close));
        let Some(open) = is(part, "}").then(|| opened.pop()).flatten() else { continue };
        let (before, inner, after) =
            (word.get(..open)?, word.get(open + 1..close)?, word.get(close + 1..)?);
        let choices: Vec<Word> = match inner {
            [Part::Bare(text)] if text.contains("..") => sequence(text).unwrap_or_default(),
            _ if inner.iter().any(|part| is(part, ",")) => {
                inner.split(|part| is(part, ",")).map(<[Part]>::to_vec).collect()
            }
            _ => Vec::new(),
        };
        if !choices.is_empty() {
            return Some(choices.iter().map(|choice| [before, choice, after].concat()).collect());
        }
    }
    None
}

/// `a..e` in full; of a run of numbers only the ends, as the rest are names of the same kind.
fn sequence(text: &str) -> Option<Vec<Word>> {
    let mut ends = text.split("..");
    let (from, to) = (ends.next()?, ends.next()?);
    let items = if from.parse::<i64>().is_ok() && to.parse::<i64>().is_ok() {
        vec![from.to_owned(), to.to_owned()]
    } else {
        let letter = |text: &str| text.parse::<char>().ok().filter(char::is_ascii_alphabetic);
        let (from, to) = (letter(from)?, letter(to)?);
        (from.min(to)..=from.max(to)).map(String::from).collect()
    };
    Some(items.into_iter().map(|item| vec![Part::Bare(item)]).collect())
}
