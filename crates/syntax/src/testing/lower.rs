//! Lowering: turning a syntax tree into [`Term`]s. This is what all languages share of it.

use std::collections::HashMap;

use ambit_domain::limits;
use ambit_nodes::{child_of_kind, is_comment};

use crate::testing::{ASYNC, Kind, Term};
use crate::{Node, Source};

/// Far above what code needs, and it keeps a walk over the terms in step with the text.
const TERMS_PER_BYTE: usize = 16;
/// Each level of fragments, such as a macro's arguments, is parsed once more than the one around it.
const FRAGMENT_DEPTH: usize = 6;
/// A longer chain of arms would pass the depth limit, so its arms stand side by side instead.
const NESTED_ARMS: usize = limits::TERM_DEPTH / 8;

pub(crate) struct Lowerer<'s> {
    pub(crate) source: &'s Source,
    pub(crate) positional_fields: HashMap<&'s str, Vec<&'s str>>,
    depth: usize,
    /// How many fragments this text lies within, and the line of the file before its first.
    fragments: usize,
    line_offset: u32,
}

/// The named children of `node`, less comments.
pub(crate) fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).filter(|child| !is_comment(*child)).collect()
}

/// The children of the child in `field`.
pub(crate) fn children_in<'t>(node: Node<'t>, field: &str) -> Vec<Node<'t>> {
    node.child_by_field_name(field).map(children).unwrap_or_default()
}

pub(crate) fn fields<'t>(node: Node<'t>, field: &str) -> Vec<Node<'t>> {
    node.children_by_field_name(field, &mut node.walk()).filter(Node::is_named).collect()
}

pub(crate) fn has_token(node: Node, token: &str) -> bool {
    child_of_kind(node, token).is_some()
}

impl<'s> Lowerer<'s> {
    pub(crate) fn new(source: &'s Source) -> Self {
        let positional_fields = (source.language().testing().positional_fields)(source);
        Self { source, positional_fields, depth: 0, fragments: 0, line_offset: 0 }
    }

    pub(crate) fn term(&mut self, node: Node) -> Term {
        self.nested(node, |this| (this.source.language().testing().lower)(this, node))
    }

    /// The nodes that grammars name and shape alike. Any other keeps only its kind and children.
    pub(crate) fn common(&mut self, node: Node) -> Term {
        match node.kind() {
            "identifier" => Term::name(self.text(node)),
            "true" | "false" => Term::bool(node.kind() == "true"),
            "expression_statement" | "parenthesized_expression" => self.first(node),
            "call_expression" => {
                Term::call(self.field(node, "function"), self.all_in(node, "arguments"))
            }
            "binary_expression" => self.operation(node),
            "await_expression" => self.wrapping(Kind::Await, node),
            "assignment_expression" => self.shaped(Kind::Assign, node, &["left", "right"]),
            "block" => self.wrapping(Kind::Block, node),
            "while_statement" => self.shaped(Kind::While, node, &["condition", "body"]),
            "return_statement" => self.wrapping(Kind::Return, node),
            "break_statement" => Term::of(Kind::Break, []),
            "continue_statement" => Term::of(Kind::Continue, []),
            kind => match self.all(node) {
                inner if inner.is_empty() => Term::leaf(Kind::Other, self.text(node)),
                inner => Term::new(Kind::Other, kind, inner),
            },
        }
    }

    /// `sliced[start:end:step]`, always with three bounds, so that `[:2]` and `[2:]` differ.
    pub(crate) fn slice(&mut self, sliced: Term, range: Node) -> Term {
        let (mut bounds, mut at) = (<[Term; 3]>::default(), 0);
        for part in range.children(&mut range.walk()).filter(|part| !part.is_extra()) {
            match bounds.get_mut(at) {
                Some(bound) if part.is_named() => *bound = self.term(part),
                _ => at += 1,
            }
        }
        Term::call(sliced.field("slice"), bounds)
    }

    /// Every recursion passes through here, which bounds it.
    pub(crate) fn nested(&mut self, node: Node, lower: impl FnOnce(&mut Self) -> Term) -> Term {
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
        term.at(self.line(node))
    }

    /// Parses `text`, which stands for the code at `start`, and gives its first item.
    pub(crate) fn fragment(&self, text: &str, start: Node, despite_errors: bool) -> Option<Term> {
        if self.fragments >= FRAGMENT_DEPTH {
            return None;
        }
        let source = Source::parse(self.source.language(), text).ok()?;
        if source.root().has_error() && !despite_errors {
            return None;
        }
        let (fragments, line_offset) = (self.fragments + 1, self.line(start) - 1);
        let mut inner =
            Lowerer { depth: self.depth, fragments, line_offset, ..Lowerer::new(&source) };
        Some(inner.term(source.root().named_child(0)?))
    }

    pub(crate) fn line(&self, node: Node) -> u32 {
        self.line_offset + Source::line_of(node)
    }

    pub(crate) fn text(&self, node: Node) -> &'s str {
        self.source.text_of(node)
    }

    pub(crate) fn field_text(&self, node: Node, field: &str) -> &'s str {
        self.source.field_text(node, field).unwrap_or_default()
    }

    pub(crate) fn maybe(&mut self, node: Option<Node>) -> Term {
        node.map_or_else(Term::empty, |node| self.term(node))
    }

    pub(crate) fn field(&mut self, node: Node, field: &str) -> Term {
        self.maybe(node.child_by_field_name(field))
    }

    /// The first child, of a node whose grammar gives it no field.
    pub(crate) fn first(&mut self, node: Node) -> Term {
        self.maybe(children(node).first().copied())
    }

    pub(crate) fn terms(&mut self, nodes: Vec<Node>) -> Vec<Term> {
        nodes.into_iter().map(|node| self.term(node)).collect()
    }

    pub(crate) fn all(&mut self, node: Node) -> Vec<Term> {
        self.terms(children(node))
    }

    pub(crate) fn all_in(&mut self, node: Node, field: &str) -> Vec<Term> {
        self.terms(children_in(node, field))
    }

    /// A term whose children are these fields of `node`.
    pub(crate) fn shaped(&mut self, kind: Kind, node: Node, fields: &[&str]) -> Term {
        Term::new(kind, "", fields.iter().map(|field| self.field(node, field)).collect())
    }

    pub(crate) fn wrapping(&mut self, kind: Kind, node: Node) -> Term {
        Term::new(kind, "", self.all(node))
    }

    pub(crate) fn branch(&mut self, node: Node) -> Term {
        self.shaped(Kind::If, node, &["condition", "consequence", "alternative"])
    }

    pub(crate) fn class(&mut self, node: Node, name_field: &str, bases: Vec<Term>) -> Term {
        let parts = vec![Term::list(bases), self.field(node, "body")];
        Term::new(Kind::Class, self.field_text(node, name_field), parts)
    }

    /// Binds what `item` imports as `name`, under its alias if it has one.
    pub(crate) fn import(&self, item: Node, name: &str, module: &str) -> Term {
        let local = self.source.field_text(item, "alias").unwrap_or(name);
        Term::of(Kind::Let, [Term::name(local), Term::name(name).with_origin(module)])
    }

    /// `for (initializer; condition; step) body`, where `step` is the name of that field.
    pub(crate) fn counting_loop(&mut self, clauses: Node, step: &str, body: Term) -> Term {
        let body = Term::block(vec![body, self.field(clauses, step)]);
        let repeated = Term::of(Kind::While, [self.field(clauses, "condition"), body]);
        Term::block(vec![self.field(clauses, "initializer"), repeated])
    }

    pub(crate) fn operation(&mut self, node: Node) -> Term {
        let (left, right) = (self.field(node, "left"), self.field(node, "right"));
        operation(self.field_text(node, "operator"), left, right)
    }
}

/// One spelling for each comparison: `==`, `<`, `<=` and `in`, negated or with operands swapped.
pub(crate) fn operation(operator: &str, left: Term, right: Term) -> Term {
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

/// `a operator b operator c`
pub(crate) fn joined_by(operator: &str, operands: impl IntoIterator<Item = Term>) -> Term {
    operands.into_iter().reduce(|all, next| Term::binary(operator, all, next)).unwrap_or_default()
}

pub(crate) fn unary(operator: &str, operand: Term) -> Term {
    match (operator, operand.as_number()) {
        ("!", _) => Term::of(Kind::Not, [operand]),
        ("-", Some(number)) => Term::number(-number),
        ("+" | "*", _) => operand,
        _ => Term::call_to(operator, [operand]),
    }
}

pub(crate) fn number(text: &str) -> Term {
    let digits = text.replace('_', "").to_ascii_lowercase();
    let (digits, radix) = match digits.split_at_checked("0x".len()) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0o", digits)) => (digits, 8),
        Some(("0b", digits)) => (digits, 2),
        _ => (digits.as_str(), 10),
    };
    let starts_suffix = |c| matches!(c, 'u' | 'i' | 'n') || c == 'f' && radix == 10;
    let digits = digits.split(starts_suffix).next().unwrap_or_default();
    match (i128::from_str_radix(digits, radix), digits.parse()) {
        (Ok(whole), _) => Term::leaf(Kind::Number, &whole.to_string()),
        (_, Ok(real)) => Term::number(real),
        _ => Term::leaf(Kind::Number, text),
    }
}

/// A string's content, the same whichever quotes it was written in.
pub(crate) fn unescaped(content: &str) -> Term {
    Term::string(&content.replace("\\\"", "\"").replace("\\'", "'"))
}

/// A literal with one quote character at each end, and perhaps a prefix or `#` fences.
pub(crate) fn quoted(literal: &str) -> Term {
    let unfenced = literal.trim_start_matches(|c: char| c.is_alphabetic() || c == '#');
    let mut inner = unfenced.trim_end_matches('#').chars();
    inner.next();
    inner.next_back();
    unescaped(inner.as_str())
}

/// A string made of text and of values.
pub(crate) fn template(mut pieces: Vec<Term>) -> Term {
    if pieces.iter().all(|piece| piece.is(Kind::Text)) {
        return Term::string(&pieces.iter().map(Term::text).collect::<String>());
    }
    pieces.retain(|piece| !piece.is(Kind::Empty));
    Term::call_to("str", pieces)
}

pub(crate) fn function(name: &str, parameters: Vec<Term>, body: Term) -> Term {
    Term::new(Kind::Function, name, vec![Term::list(parameters), body])
}

pub(crate) fn async_if(is_async: bool, function: Term) -> Term {
    if is_async { function.with_origin(ASYNC) } else { function }
}

pub(crate) fn import_module(local: &str, module: &str) -> Term {
    Term::of(Kind::Let, [Term::name(local), Term::leaf(Kind::Module, module)])
}

/// A `match` or `switch` as nested conditions. An arm with no condition takes what is left.
pub(crate) fn arms(arms: impl IntoIterator<Item = (Option<Term>, Term)>) -> Term {
    let (mut tested, mut otherwise) = (Vec::new(), None);
    for (test, body) in arms {
        match test {
            Some(test) => tested.push((test, body)),
            None => otherwise = otherwise.or(Some(body)),
        }
    }
    let branch = |rest, (test, body): (Term, Term)| {
        let line = test.line().max(body.line());
        Term::of(Kind::If, [test, body, rest]).at(line)
    };
    if tested.len() > NESTED_ARMS {
        tested.push((Term::leaf(Kind::Other, "default"), otherwise.unwrap_or_default()));
        return Term::block(tested.into_iter().map(|arm| branch(Term::empty(), arm)).collect());
    }
    tested.into_iter().rev().fold(otherwise.unwrap_or_default(), branch)
}
