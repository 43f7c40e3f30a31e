//! Go's syntax tree as terms.

use std::collections::HashMap;

use crate::testing::lower::{
    Lowerer, arms, children, children_in, fields, function, has_token, import_module, number,
    quoted, unary,
};
use crate::testing::{Kind, RECORD, TAKES_CONTEXT, Term, nth};
use crate::{Node, Source, descendants};

pub(super) fn lower(cx: &mut Lowerer, node: Node) -> Term {
    match node.kind() {
        "field_identifier" => Term::name(cx.text(node)),
        "int_literal" | "float_literal" => number(cx.text(node)),
        "nil" => Term::null(),
        "interpreted_string_literal" | "raw_string_literal" | "rune_literal" => {
            quoted(cx.text(node))
        }
        "expression_list" => one_or_list(cx.all(node)),
        "literal_element" | "defer_statement" => cx.first(node),
        "type_assertion_expression" | "type_conversion_expression" => cx.field(node, "operand"),
        "variadic_argument" => cx.wrapping(Kind::Spread, node),
        "selector_expression" => cx.field(node, "operand").field(cx.field_text(node, "field")),
        "index_expression" => cx.shaped(Kind::Index, node, &["operand", "index"]),
        "slice_expression" => {
            let bounds = [cx.field(node, "start"), cx.field(node, "end"), Term::empty()];
            Term::call(cx.field(node, "operand").field("slice"), bounds)
        }
        "unary_expression" => match (cx.field_text(node, "operator"), cx.field(node, "operand")) {
            ("&", operand) if operand.is(Kind::Name) => Term::of(Kind::Update, [operand]),
            ("&", operand) => operand,
            (operator, operand) => unary(operator, operand),
        },
        "composite_literal" => match node.child_by_field_name("body") {
            Some(body) => composite(cx, body, node.child_by_field_name("type")),
            None => Term::empty(),
        },
        "func_literal" | "function_declaration" | "method_declaration" => definition(cx, node),
        _ => statement(cx, node),
    }
}

pub(super) fn positional_fields(source: &Source) -> HashMap<&str, Vec<&str>> {
    let declared = |spec: Node| {
        let names = field_names(source, spec.child_by_field_name("type")?)?;
        Some((source.field_text(spec, "name")?, names))
    };
    let nodes = descendants(source.root()).into_iter();
    nodes.filter(|node| node.kind() == "type_spec").filter_map(declared).collect()
}

fn statement(cx: &mut Lowerer, node: Node) -> Term {
    match node.kind() {
        "source_file" | "statement_list" | "var_declaration" | "const_declaration"
        | "var_spec_list" | "import_declaration" | "import_spec_list" | "labeled_statement" => {
            cx.wrapping(Kind::Block, node)
        }
        "package_clause" | "type_declaration" | "label_name" => Term::empty(),
        "import_spec" => {
            let path = cx.field(node, "path");
            let last = path.text().rsplit('/').next().unwrap_or_default();
            import_module(cx.source.field_text(node, "name").unwrap_or(last), path.text())
        }
        "var_spec" | "const_spec" => {
            let names = one_or_list(cx.terms(fields(node, "name")));
            Term::of(Kind::Let, [names, cx.field(node, "value")])
        }
        "short_var_declaration" | "receive_statement" => {
            cx.shaped(Kind::Let, node, &["left", "right"])
        }
        "assignment_statement" => {
            let kind = if has_token(node, "=") { Kind::Assign } else { Kind::Update };
            cx.shaped(kind, node, &["left", "right"])
        }
        "inc_statement" | "dec_statement" => cx.wrapping(Kind::Update, node),
        "goto_statement" => Term::of(Kind::Break, []),
        "go_statement" => Term::call_to("go", [function("", Vec::new(), cx.first(node))]),
        "if_statement" => {
            Term::block(vec![cx.field(node, "initializer"), cx.branch(node).at(cx.line(node))])
        }
        "for_statement" => repetition(cx, node),
        "expression_switch_statement" | "type_switch_statement" | "select_statement" => {
            Term::block(vec![cx.field(node, "initializer"), switch(cx, node)])
        }
        _ => cx.common(node),
    }
}

/// The field names of a struct type, in order.
fn field_names<'s>(source: &'s Source, kind: Node) -> Option<Vec<&'s str>> {
    if kind.kind() != "struct_type" {
        return None;
    }
    let names = children(kind).into_iter().flat_map(children).flat_map(|one| fields(one, "name"));
    Some(names.map(|name| source.text_of(name)).collect())
}

fn one_or_list(mut items: Vec<Term>) -> Term {
    if items.len() == 1 { items.remove(0) } else { Term::list(items) }
}

/// A method is named `.name`, and takes its receiver first.
fn definition(cx: &mut Lowerer, node: Node) -> Term {
    let mut parameters = Vec::new();
    for declaration in [children_in(node, "receiver"), children_in(node, "parameters")].concat() {
        let is_context = cx.field_text(declaration, "type").contains("testing.");
        let mut names: Vec<_> =
            fields(declaration, "name").iter().map(|name| cx.text(*name)).collect();
        if names.is_empty() {
            names.push("_");
        }
        parameters.extend(names.into_iter().map(Term::name).map(|name| match declaration.kind() {
            "variadic_parameter_declaration" => Term::of(Kind::Spread, [name]),
            _ if is_context => name.with_origin(TAKES_CONTEXT),
            _ => name,
        }));
    }
    let dot = if node.kind() == "method_declaration" { "." } else { "" };
    let name = format!("{dot}{}", cx.field_text(node, "name"));
    let mut body = cx.field(node, "body");
    if name.starts_with("Example")
        && let Some((_, output)) = cx.text(node).split_once("// Output:")
    {
        let expected = Term::string(output.trim_end_matches('}').trim());
        let claim = Term::binary("==", Term::call_to("stdout", []), expected);
        body = Term::block(vec![body, Term::of(Kind::Assert, [claim])]);
    }
    function(&name, parameters, body)
}

fn composite(cx: &mut Lowerer, body: Node, mut kind: Option<Node>) -> Term {
    if let Some(pointer) = kind.filter(|kind| kind.kind() == "pointer_type") {
        kind = children(pointer).pop();
    }
    let name = kind.map_or("?", |kind| cx.text(kind));
    let inner = kind
        .and_then(|kind| kind.child_by_field_name("element").or(kind.child_by_field_name("value")));
    let declared = kind.and_then(|kind| field_names(cx.source, kind));
    let declared = declared.or_else(|| cx.positional_fields.get(name).cloned());
    let mut items = Vec::new();
    for (index, element) in children(body).into_iter().enumerate() {
        let holder = element.child_by_field_name("value").unwrap_or(element);
        let value = match children(holder).first() {
            Some(&nested) if nested.kind() == "literal_value" => {
                cx.nested(nested, |cx| composite(cx, nested, inner))
            }
            _ => cx.term(holder),
        };
        let key = match element.child_by_field_name("key") {
            Some(key) if inner.is_some() => Some(cx.term(key)),
            Some(key) => Some(Term::string(cx.text(key))),
            None => {
                declared.as_ref().and_then(|names| names.get(index)).map(|name| Term::string(name))
            }
        };
        let pair = key.map(|key| Term::of(Kind::Pair, [key, value.clone()]).at(cx.line(element)));
        items.push(pair.unwrap_or(value));
    }
    match (declared, inner) {
        (Some(_), _) => Term::new(Kind::Map, RECORD, items),
        (None, Some(_)) if nth(&items, 0).is(Kind::Pair) => Term::new(Kind::Map, "", items),
        (None, Some(_)) => Term::list(items),
        (None, None) => Term::new(Kind::Map, name.rsplit('.').next().unwrap_or(name), items),
    }
}

fn repetition(cx: &mut Lowerer, node: Node) -> Term {
    let body = cx.field(node, "body");
    match children(node).into_iter().find(|clause| clause.kind() != "block") {
        Some(clause) if clause.kind() == "range_clause" => {
            let rows = Term::call(cx.field(clause, "right").field("entries"), []);
            Term::of(Kind::For, [Term::list(cx.all_in(clause, "left")), rows, body])
        }
        Some(clause) if clause.kind() == "for_clause" => cx.counting_loop(clause, "update", body),
        condition => Term::of(Kind::While, [cx.maybe(condition), body]),
    }
}

fn switch(cx: &mut Lowerer, node: Node) -> Term {
    let subject = cx.field(node, "value");
    let compared = |operator, values| Term::binary(operator, subject.clone(), values);
    arms(children(node).into_iter().filter(|case| case.kind().ends_with("_case")).map(|case| {
        let mut parts = cx.all(case).into_iter();
        if case.kind() == "default_case" {
            return (None, Term::block(parts.collect()));
        }
        let test = match (case.kind(), parts.next().unwrap_or_default()) {
            ("expression_case", values) if subject.is(Kind::Empty) => values,
            ("expression_case", all) if all.is(Kind::List) => compared("in", all),
            ("expression_case", only) => compared("==", only),
            (_, event) => Term::new(Kind::Other, "case", vec![subject.clone(), event]),
        };
        (Some(test), Term::block(parts.collect()))
    }))
}
