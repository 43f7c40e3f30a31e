//! Rust's syntax tree as terms.

use ambit_nodes::child_of_kind;

use super::macros;
use crate::Node;
use crate::testing::lower::{
    Lowerer, arms, async_if, children, children_in, function, has_token, joined_by, number, quoted,
    unary,
};
use crate::testing::{Kind, Term};

/// Each item of a `use` list copies the path before it, which is followed to this length.
const USE_PATH_BYTES: usize = 256;

pub(super) fn lower(cx: &mut Lowerer, node: Node) -> Term {
    match node.kind() {
        "identifier" if cx.text(node) == "None" => Term::null(),
        "identifier" if cx.text(node) == "_" => Term::wildcard(),
        "_" | "remaining_field_pattern" => Term::wildcard(),
        "metavariable" | "self" | "type_identifier" | "shorthand_field_identifier" => {
            Term::name(cx.text(node))
        }
        "self_parameter" => Term::name("self"),
        "scoped_identifier" | "scoped_type_identifier" => path(cx.text(node)),
        "integer_literal" | "float_literal" => number(cx.text(node)),
        "boolean_literal" => Term::bool(cx.text(node) == "true"),
        "string_literal" | "raw_string_literal" | "char_literal" => quoted(cx.text(node)),
        "array_expression" if node.child_by_field_name("length").is_some() => cx.common(node),
        "array_expression" | "tuple_expression" | "tuple_pattern" | "slice_pattern"
        | "unit_expression" => cx.wrapping(Kind::List, node),
        "struct_expression" => record(cx, node, children_in(node, "body")),
        "struct_pattern" => record(cx, node, children(node).into_iter().skip(1).collect()),
        "else_clause" | "unsafe_block" | "ref_pattern" => cx.first(node),
        "reference_pattern" | "mut_pattern" => cx.maybe(children(node).pop()),
        "parameter" => cx.field(node, "pattern"),
        "type_cast_expression" => cx.field(node, "value"),
        "generic_function" => cx.field(node, "function"),
        "reference_expression" => match cx.field(node, "value") {
            lent if lent.is(Kind::Name) && has_token(node, "mutable_specifier") => {
                Term::of(Kind::Update, [lent])
            }
            value => value,
        },
        "field_expression" => match (cx.field(node, "value"), cx.field_text(node, "field")) {
            (tuple, at) if at.parse::<u8>().is_ok() => Term::of(Kind::Index, [tuple, number(at)]),
            (value, field) => value.field(field),
        },
        "index_expression" => match (cx.first(node), children(node).pop()) {
            (whole, Some(range)) if cx.text(range) == ".." => whole,
            (whole, Some(range)) if range.kind() == "range_expression" => cx.slice(whole, range),
            (object, index) => Term::of(Kind::Index, [object, cx.maybe(index)]),
        },
        "range_expression" | "range_pattern" => Term::call_to(
            if has_token(node, "..=") { "range_through" } else { "range" },
            cx.all(node),
        ),
        "tuple_struct_pattern" => {
            let mut parts = ambit_nodes::children(node);
            parts.retain(|part| part.kind() == "_" || part.is_named() && !part.is_extra());
            Term::new(Kind::Call, "", cx.terms(parts))
        }
        "or_pattern" => joined_by("|", cx.all(node)),
        "try_expression" => Term::call(cx.first(node).field("unwrap"), []),
        "async_block" => async_if(true, function("", Vec::new(), cx.first(node))),
        "unary_expression" | "negative_literal" => {
            unary(node.child(0).map_or("", |sign| sign.kind()), cx.first(node))
        }
        "closure_expression" => function("", cx.all_in(node, "parameters"), cx.field(node, "body")),
        "macro_invocation" => macros::call(cx, node),
        _ => statement(cx, node),
    }
}

fn statement(cx: &mut Lowerer, node: Node) -> Term {
    match node.kind() {
        "source_file" | "block" | "declaration_list" => block(cx, node),
        "let_declaration" => {
            let (pattern, mut value) = (cx.field(node, "pattern"), cx.field(node, "value"));
            if let Some(otherwise) = node.child_by_field_name("alternative") {
                let test = Term::binary("matches", value, pattern);
                return Term::of(Kind::If, [test, Term::empty(), cx.term(otherwise)]);
            } else if has_token(node, "mutable_specifier") {
                value = value.in_cell();
            }
            Term::of(Kind::Let, [pattern, value])
        }
        "const_item" | "static_item" => cx.shaped(Kind::Let, node, &["name", "value"]),
        "compound_assignment_expr" => cx.shaped(Kind::Update, node, &["left", "right"]),
        "return_expression" => cx.wrapping(Kind::Return, node),
        "break_expression" => Term::of(Kind::Break, []),
        "continue_expression" => Term::of(Kind::Continue, []),
        "if_expression" => cx.branch(node),
        "let_condition" => {
            Term::binary("matches", cx.field(node, "value"), cx.field(node, "pattern"))
        }
        "let_chain" => joined_by("&&", cx.all(node)),
        "match_expression" => match_arms(cx, node),
        "for_expression" => cx.shaped(Kind::For, node, &["pattern", "value", "body"]),
        "while_expression" | "loop_expression" => {
            cx.shaped(Kind::While, node, &["condition", "body"])
        }
        "function_item" => {
            let (name, list) =
                (cx.field_text(node, "name"), node.child_by_field_name("parameters"));
            let parameters =
                list.map(|list| block(cx, list)).unwrap_or_default().children().to_vec();
            let is_async = children(node).iter().any(|part| has_token(*part, "async"));
            async_if(is_async, function(name, parameters, cx.field(node, "body")))
        }
        "impl_item" => cx.class(node, "type", Vec::new()),
        "trait_item" => cx.class(node, "name", Vec::new()),
        "mod_item" => {
            Term::new(Kind::Namespace, cx.field_text(node, "name"), vec![cx.field(node, "body")])
        }
        "use_declaration" => imports(cx, node),
        "macro_definition" => macros::definition(cx, node),
        "empty_statement" | "struct_item" | "enum_item" | "type_item" | "label" => Term::empty(),
        _ => cx.common(node),
    }
}

/// Attributes join the item after them. Inner attributes mark the whole block.
fn block(cx: &mut Lowerer, node: Node) -> Term {
    let marked = |item: Term, marks: Vec<Term>| {
        if marks.is_empty() { item } else { Term::marked(item.clone(), marks).at(item.line()) }
    };
    let (mut items, mut marks, mut inner) = (Vec::new(), Vec::new(), Vec::new());
    for child in children(node) {
        match child.kind() {
            "attribute_item" => marks.push(attribute(cx, child)),
            "inner_attribute_item" => inner.push(attribute(cx, child)),
            _ => items.push(marked(cx.term(child), std::mem::take(&mut marks))),
        }
    }
    // A final semicolon discards the last value.
    if node.kind() == "block"
        && children(node).pop().is_some_and(|last| cx.text(last).ends_with(';'))
    {
        items.push(Term::empty());
    }
    marked(Term::block(items), inner)
}

pub(super) fn attribute(cx: &mut Lowerer, item: Node) -> Term {
    let Some(node) = child_of_kind(item, "attribute") else { return Term::empty() };
    let mark = match (node.child_by_field_name("arguments"), node.child_by_field_name("value")) {
        (Some(tokens), _) => Term::call(cx.first(node), macros::arguments(cx, tokens)),
        (_, Some(value)) => Term::call(cx.first(node), [cx.term(value)]),
        _ => cx.first(node),
    };
    mark.at(cx.line(item))
}

fn record(cx: &mut Lowerer, node: Node, entries: Vec<Node>) -> Term {
    let name = cx.first(node);
    let entry = |entry: Node| match children(entry).as_slice() {
        [_, ..] if entry.kind() == "base_field_initializer" => cx.wrapping(Kind::Spread, entry),
        [key @ value] | [key, value] => {
            Term::of(Kind::Pair, [Term::string(cx.text(*key)), cx.term(*value)])
        }
        _ => Term::wildcard(),
    };
    Term::new(Kind::Map, name.head(), entries.into_iter().map(entry).collect())
}

fn match_arms(cx: &mut Lowerer, node: Node) -> Term {
    let (subject, cases) = (cx.field(node, "value"), children_in(node, "body"));
    arms(cases.iter().filter_map(|case| {
        let head = case.child_by_field_name("pattern")?;
        let (pattern, body) = (cx.maybe(head.child(0)), cx.field(*case, "value"));
        // A match is exhaustive, so its last arm takes what is left.
        if cases.last() == Some(case) {
            let binding = Term::of(Kind::Let, [pattern, subject.clone()]);
            return Some((None, Term::block(vec![binding, body])));
        }
        let test = Term::binary("matches", subject.clone(), pattern.clone()).at(pattern.line());
        let guard = head.child_by_field_name("condition").map(|guard| cx.term(guard));
        Some((Some(joined_by("&&", [test].into_iter().chain(guard))), body))
    }))
}

fn imports(cx: &Lowerer, node: Node) -> Term {
    let mut bindings = Vec::new();
    let mut pending =
        Vec::from_iter(node.child_by_field_name("argument").map(|tree| (String::new(), tree)));
    while let Some((prefix, tree)) = pending.pop() {
        let full =
            format!("{prefix}{}", cx.source.field_text(tree, "path").unwrap_or(cx.text(tree)));
        match tree.kind() {
            "use_list" => {
                pending.extend(children(tree).into_iter().map(|item| (prefix.clone(), item)))
            }
            "scoped_use_list" if full.len() < USE_PATH_BYTES => pending
                .extend(tree.child_by_field_name("list").map(|list| (format!("{full}::"), list))),
            "use_wildcard" => bindings.push(Term::leaf(Kind::Glob, full.trim_end_matches("::*"))),
            _ => {
                let full = full.trim_end_matches("::self");
                let (module, name) = full.rsplit_once("::").unwrap_or(("", full));
                bindings.push(cx.import(tree, name, module));
            }
        }
    }
    Term::block(bindings)
}

/// `a::b::c` is the name `c` from the module `a::b`; `Type::c` is a field of the type.
fn path(text: &str) -> Term {
    let text: String = text.split_whitespace().collect();
    let (owner, name) = text.rsplit_once("::").unwrap_or(("", &text));
    let owner = owner.split("::<").next().unwrap_or(owner);
    let (module, last) = owner.rsplit_once("::").unwrap_or(("", owner));
    if last.starts_with(char::is_uppercase) {
        Term::name(last).with_origin(module).field(name)
    } else {
        Term::name(name).with_origin(owner)
    }
}
