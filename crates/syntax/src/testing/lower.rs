//! Turns a syntax tree into [`Term`]s. Each language has a module; this one holds what they share.

mod ecma;
mod go;
mod python;
mod rust;

use std::collections::HashMap;

use ambit_domain::limits;
use tree_sitter::Node;

use super::term::{Kind, Term};
use crate::{Language, Source};
use ambit_nodes::child_of_kind;

/// Far above what code needs, and it keeps a walk over the terms in step with the text.
const TERMS_PER_BYTE: usize = 16;

pub(super) fn lower(source: &Source) -> Term {
    let structs =
        if source.language() == Language::Go { go::structs(source) } else { HashMap::new() };
    Lower { source, structs, depth: 0, macros: 0, first_line: 0 }.term(source.root())
}

struct Lower<'s> {
    source: &'s Source,
    /// The field names of the Go structs that the file declares.
    structs: HashMap<&'s str, Vec<&'s str>>,
    depth: usize,
    /// How many Rust macro calls this text lies within, and the line of the file before its first.
    macros: usize,
    first_line: u32,
}

/// The named children of `node`, less comments.
fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk())
        .filter(|child| !child.kind().ends_with("comment"))
        .collect()
}

fn fields<'t>(node: Node<'t>, field: &str) -> Vec<Node<'t>> {
    node.children_by_field_name(field, &mut node.walk()).filter(Node::is_named).collect()
}

fn has_token(node: Node<'_>, token: &str) -> bool {
    child_of_kind(node, token).is_some()
}

impl<'s> Lower<'s> {
    fn term(&mut self, node: Node<'_>) -> Term {
        self.nested(node, |this| match this.source.language() {
            Language::Python => this.python(node),
            Language::Rust => this.rust(node),
            Language::Go => this.go(node),
            Language::JavaScript | Language::TypeScript | Language::Tsx => this.ecma(node),
        })
    }

    /// `sliced[start:end:step]`, always with three bounds, so that `[:2]` and `[2:]` differ.
    fn slice(&mut self, sliced: Term, range: Node<'_>) -> Term {
        let (mut bounds, mut at) = ([Term::empty(), Term::empty(), Term::empty()], 0);
        for part in range.children(&mut range.walk()).filter(|part| !part.is_extra()) {
            match bounds.get_mut(at) {
                Some(bound) if part.is_named() => *bound = self.term(part),
                _ => at += 1,
            }
        }
        Term::call(sliced.field("slice"), bounds)
    }

    /// Every recursion passes through here, which bounds it.
    fn nested(&mut self, node: Node<'_>, lower: impl FnOnce(&mut Self) -> Term) -> Term {
        if self.depth >= limits::TERM_DEPTH / 2 {
            return Term::leaf(Kind::Other, self.text(node));
        }
        self.depth += 1;
        let term = lower(self);
        self.depth -= 1;
        // Each arm of a match repeats its subject, so matches within subjects multiply.
        if term.size() > TERMS_PER_BYTE * (node.byte_range().len() + 1) {
            return Term::leaf(Kind::Other, self.text(node));
        }
        term.at(self.first_line + Source::line_of(node))
    }

    fn text(&self, node: Node<'_>) -> &'s str {
        self.source.text_of(node)
    }

    fn field_text(&self, node: Node<'_>, field: &str) -> &'s str {
        self.source.field_text(node, field).unwrap_or_default()
    }

    fn maybe(&mut self, node: Option<Node<'_>>) -> Term {
        node.map_or_else(Term::empty, |node| self.term(node))
    }

    fn field(&mut self, node: Node<'_>, field: &str) -> Term {
        self.maybe(node.child_by_field_name(field))
    }

    fn first(&mut self, node: Node<'_>) -> Term {
        self.maybe(children(node).first().copied())
    }

    fn all(&mut self, node: Node<'_>) -> Vec<Term> {
        children(node).into_iter().map(|child| self.term(child)).collect()
    }

    /// The children of the child in `field`.
    fn all_in(&mut self, node: Node<'_>, field: &str) -> Vec<Term> {
        node.child_by_field_name(field).map(|child| self.all(child)).unwrap_or_default()
    }

    /// A term whose children are these fields of `node`.
    fn shaped(&mut self, kind: Kind, node: Node<'_>, fields: &[&str]) -> Term {
        Term::new(kind, "", fields.iter().map(|field| self.field(node, field)).collect())
    }

    fn wrapping(&mut self, kind: Kind, node: Node<'_>) -> Term {
        Term::new(kind, "", self.all(node))
    }

    fn other(&mut self, node: Node<'_>) -> Term {
        let kids = self.all(node);
        Term::new(Kind::Other, if kids.is_empty() { self.text(node) } else { node.kind() }, kids)
    }

    fn operation(&mut self, node: Node<'_>) -> Term {
        let (left, right) = (self.field(node, "left"), self.field(node, "right"));
        operation(self.field_text(node, "operator"), left, right)
    }
}

/// One spelling for each comparison: `==`, `<`, `<=` and `in`, negated or with operands swapped.
fn operation(operator: &str, left: Term, right: Term) -> Term {
    match operator {
        "===" | "is" => Term::binary("==", left, right),
        "!=" | "!==" | "is not" => Term::binary("==", left, right).negated(),
        "not in" => Term::binary("in", left, right).negated(),
        ">" => Term::binary("<", right, left),
        ">=" => Term::binary("<=", right, left),
        "and" => Term::binary("&&", left, right),
        "or" | "??" => Term::binary("||", left, right),
        _ => Term::binary(operator, left, right),
    }
}

fn unary(operator: &str, operand: Term) -> Term {
    match (operator, operand.as_number()) {
        ("!", _) => Term::of(Kind::Not, [operand]),
        ("-", Some(number)) => Term::number(-number),
        ("+" | "*", _) => operand,
        _ => Term::call(Term::name(operator), [operand]),
    }
}

fn number(text: &str) -> Term {
    let digits = text.replace('_', "").to_ascii_lowercase();
    let radix = [("0x", 16), ("0o", 8), ("0b", 2)].into_iter();
    let mut radix = radix.filter_map(|(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix)));
    let (digits, radix) = radix.next().unwrap_or((&digits, 10));
    let digits = digits
        .split(|c| matches!(c, 'u' | 'i' | 'n') || c == 'f' && radix == 10)
        .next()
        .unwrap_or_default();
    match (i128::from_str_radix(digits, radix), digits.parse()) {
        (Ok(whole), _) => Term::leaf(Kind::Number, &whole.to_string()),
        (_, Ok(real)) => Term::number(real),
        _ => Term::leaf(Kind::Number, text),
    }
}

/// A string's content, the same whichever quotes it was written in.
fn unescaped(content: &str) -> Term {
    Term::string(&content.replace("\\\"", "\"").replace("\\'", "'"))
}

/// A literal with one quote character at each end, and perhaps a prefix or `#` fences.
fn quoted(literal: &str) -> Term {
    let mut inner = literal
        .trim_start_matches(|c: char| c.is_alphabetic() || c == '#')
        .trim_end_matches('#')
        .chars();
    inner.next();
    inner.next_back();
    unescaped(inner.as_str())
}

/// A string made of text and of values.
fn template(mut pieces: Vec<Term>) -> Term {
    if pieces.iter().all(|piece| piece.is(Kind::Text)) {
        return Term::string(&pieces.iter().map(Term::text).collect::<String>());
    }
    pieces.retain(|piece| !piece.is(Kind::Empty));
    Term::call(Term::name("str"), pieces)
}

fn function(name: &str, parameters: Vec<Term>, body: Term, is_async: bool) -> Term {
    let function = Term::new(Kind::Function, name, vec![Term::list(parameters), body]);
    if is_async { function.with_origin("async") } else { function }
}

fn import(local: &str, name: &str, module: &str) -> Term {
    Term::of(Kind::Let, [Term::name(local), Term::name(name).with_origin(module)])
}

fn import_module(local: &str, module: &str) -> Term {
    Term::of(Kind::Let, [Term::name(local), Term::leaf(Kind::Module, module)])
}

/// A `match` or `switch` as nested conditions. An arm with no condition takes what is left.
fn arms(arms: Vec<(Option<Term>, Term)>) -> Term {
    let (defaults, tested): (Vec<_>, Vec<_>) =
        arms.into_iter().partition(|(test, _)| test.is_none());
    let otherwise = defaults.into_iter().next().map_or_else(Term::empty, |(_, body)| body);
    let branch = |rest, (test, body): (Option<Term>, Term)| {
        let test = test.unwrap_or_else(Term::empty);
        let line = test.line().max(body.line());
        Term::of(Kind::If, [test, body, rest]).at(line)
    };
    // A long chain would pass the depth limit, so its arms stand side by side instead.
    if tested.len() > limits::TERM_DEPTH / 8 {
        let apart = tested.into_iter().map(|arm| branch(Term::empty(), arm));
        let unknown = Term::leaf(Kind::Other, "default");
        return Term::block(
            apart.chain([branch(Term::empty(), (Some(unknown), otherwise))]).collect(),
        );
    }
    tested.into_iter().rev().fold(otherwise, branch)
}
