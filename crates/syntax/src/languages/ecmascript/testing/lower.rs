//! The syntax trees of JavaScript and TypeScript as terms.

use ambit_nodes::child_of_kind;

use crate::Node;
use crate::testing::lower::{
    Lowerer, arms, async_if, children, children_in, fields, function, has_token, import_module,
    number, operation, quoted, template, unary, unescaped,
};
use crate::testing::{Kind, Term};

pub(super) fn lower(cx: &mut Lowerer, node: Node) -> Term {
    match node.kind() {
        "this" => Term::leaf(Kind::This, "this"),
        "number" => number(cx.text(node)),
        "null" | "undefined" => Term::null(),
        "string" => quoted(cx.text(node)),
        "template_string" => template(cx.all(node)),
        "string_fragment" | "escape_sequence" | "property_identifier" => unescaped(cx.text(node)),
        "regex" => Term::leaf(Kind::Regex, cx.field_text(node, "pattern")),
        "array" | "array_pattern" => cx.wrapping(Kind::List, node),
        "object" | "object_pattern" => {
            Term::new(Kind::Map, "", children(node).iter().map(|one| entry(cx, *one)).collect())
        }
        "spread_element" | "rest_pattern" => cx.wrapping(Kind::Spread, node),
        "as_expression"
        | "satisfies_expression"
        | "non_null_expression"
        | "template_substitution"
        | "else_clause"
        | "computed_property_name" => cx.first(node),
        "member_expression" => cx.field(node, "object").field(cx.field_text(node, "property")),
        "subscript_expression" => match (cx.field(node, "object"), cx.field(node, "index")) {
            (object, index) if index.is(Kind::Text) => object.field(index.text()),
            (object, index) => Term::of(Kind::Index, [object, index]),
        },
        "call_expression" => call(cx, node, "function"),
        "new_expression" => call(cx, node, "constructor"),
        "unary_expression" => match (cx.field_text(node, "operator"), cx.field(node, "argument")) {
            ("void", operand) => Term::block(vec![operand, Term::null()]),
            (operator, operand) => unary(operator, operand),
        },
        "binary_expression" => {
            let (left, right) = (cx.field(node, "left"), cx.field(node, "right"));
            // `x == null` is the idiom for "absent", not a loose comparison.
            match cx.field_text(node, "operator") {
                "==" if !right.is(Kind::Null) => Term::binary("~=", left, right),
                "!=" if !right.is(Kind::Null) => Term::binary("~=", left, right).negated(),
                operator => operation(operator, left, right),
            }
        }
        "ternary_expression" | "if_statement" => cx.branch(node),
        "augmented_assignment_expression" => cx.shaped(Kind::Update, node, &["left", "right"]),
        "update_expression" => cx.shaped(Kind::Update, node, &["argument"]),
        "assignment_pattern" => cx.shaped(Kind::Let, node, &["left", "right"]),
        "required_parameter" | "optional_parameter" => match node.child_by_field_name("value") {
            Some(_) => cx.shaped(Kind::Let, node, &["pattern", "value"]),
            None => cx.field(node, "pattern"),
        },
        "function_declaration" | "method_definition" => {
            definition(cx, node, cx.field_text(node, "name"))
        }
        "arrow_function" | "function_expression" => definition(cx, node, ""),
        _ => statement(cx, node),
    }
}

fn statement(cx: &mut Lowerer, node: Node) -> Term {
    match node.kind() {
        "program"
        | "statement_block"
        | "class_body"
        | "lexical_declaration"
        | "variable_declaration"
        | "sequence_expression" => cx.wrapping(Kind::Block, node),
        "empty_statement"
        | "type_alias_declaration"
        | "interface_declaration"
        | "ambient_declaration"
        | "type_annotation" => Term::empty(),
        "variable_declarator" => cx.shaped(Kind::Let, node, &["name", "value"]),
        "throw_statement" => cx.wrapping(Kind::Throw, node),
        "labeled_statement" | "finally_clause" => cx.field(node, "body"),
        "for_in_statement" => {
            let mut rows = cx.field(node, "right");
            if has_token(node, "in") {
                rows = Term::call(rows.field("keys"), []);
            }
            Term::of(Kind::For, [cx.field(node, "left"), rows, cx.field(node, "body")])
        }
        "for_statement" => {
            let body = cx.field(node, "body");
            cx.counting_loop(node, "increment", body)
        }
        "do_statement" => Term::of(Kind::While, [Term::empty(), cx.field(node, "body")]),
        "switch_statement" => {
            let subject = cx.field(node, "value");
            arms(children_in(node, "body").into_iter().map(|case| {
                let value = case.child_by_field_name("value").map(|value| cx.term(value));
                let mut body = cx.all(case).split_off(usize::from(value.is_some()));
                body.retain(|statement| !statement.is(Kind::Break));
                (value.map(|value| Term::binary("==", subject.clone(), value)), Term::block(body))
            }))
        }
        "try_statement" => {
            let mut parts =
                vec![cx.field(node, "body"), Term::empty(), cx.field(node, "finalizer")];
            if let Some(handler) = node.child_by_field_name("handler") {
                let (binding, body) = (cx.field(handler, "parameter"), cx.field(handler, "body"));
                parts.push(Term::of(Kind::Handler, [Term::empty(), binding, body]));
            }
            Term::new(Kind::Try, "", parts)
        }
        "class_declaration" | "class" => cx.class(node, "name", Vec::new()),
        "import_statement" => imports(cx, node),
        "export_statement" => exports(cx, node),
        _ => cx.common(node),
    }
}

fn entry(cx: &mut Lowerer, node: Node) -> Term {
    let shorthand = |name: &str| [Term::string(name), Term::name(name)];
    let pair = match node.kind() {
        "pair" | "pair_pattern" => [cx.field(node, "key"), cx.field(node, "value")],
        "method_definition" => [Term::string(cx.field_text(node, "name")), cx.term(node)],
        "shorthand_property_identifier" | "shorthand_property_identifier_pattern" => {
            shorthand(cx.text(node))
        }
        "object_assignment_pattern" => {
            let [key, name] = shorthand(cx.field_text(node, "left"));
            [key, Term::of(Kind::Let, [name, cx.field(node, "right")])]
        }
        _ => return cx.term(node),
    };
    Term::of(Kind::Pair, pair).at(cx.line(node))
}

fn call(cx: &mut Lowerer, node: Node, callee_field: &str) -> Term {
    let callee = cx.field(node, callee_field);
    let arguments = match node.child_by_field_name("arguments") {
        Some(table) if table.kind() == "template_string" => vec![tagged_table(cx, table)],
        _ => cx.all_in(node, "arguments"),
    };
    // The grammar reads `await f<T>(x)` as a call of `await f`.
    if callee.is(Kind::Await) && node.child_by_field_name("type_arguments").is_some() {
        return Term::of(Kind::Await, [Term::call(callee.inner(), arguments)]);
    }
    match arguments.as_slice() {
        [module] if module.is(Kind::Text) && matches!(callee.text(), "require" | "import") => {
            Term::leaf(Kind::Module, module.text())
        }
        _ => Term::call(callee, arguments),
    }
}

/// A tagged template with a heading such as `a | b` is a table: a list of rows.
fn tagged_table(cx: &mut Lowerer, node: Node) -> Term {
    let heading = cx.text(node).split("${").next().unwrap_or_default();
    if !heading.contains('|') {
        return cx.term(node);
    }
    let column = |name: &str| Term::string(name.trim_matches(['`', ' ', '\t', '\r', '\n']));
    let columns: Vec<_> = heading.split('|').map(column).collect();
    let cells = children(node).into_iter().filter(|cell| cell.kind() == "template_substitution");
    let pair = |(name, cell): (&Term, &Term)| Term::of(Kind::Pair, [name.clone(), cell.clone()]);
    let row =
        |cells: &[Term]| Term::new(Kind::Map, "", columns.iter().zip(cells).map(pair).collect());
    Term::list(cx.terms(cells.collect()).chunks(columns.len()).map(row).collect())
}

fn definition(cx: &mut Lowerer, node: Node, name: &str) -> Term {
    let mut parameters =
        cx.terms([children_in(node, "parameters"), fields(node, "parameter")].concat());
    parameters.retain(|parameter| !parameter.is(Kind::This));
    let mut body = cx.field(node, "body");
    if !body.is(Kind::Block) {
        body = Term::of(Kind::Return, [body]);
    }
    async_if(has_token(node, "async"), function(name, parameters, body))
}

fn imports(cx: &mut Lowerer, node: Node) -> Term {
    let (module, mut bindings) = (cx.field(node, "source"), Vec::new());
    for part in child_of_kind(node, "import_clause").map(children).unwrap_or_default() {
        match part.kind() {
            "identifier" => bindings.push(cx.import(part, cx.text(part), module.text())),
            "namespace_import" => {
                bindings.push(import_module(cx.first(part).text(), module.text()))
            }
            _ => bindings.extend(specifiers(cx, part, &module)),
        }
    }
    Term::block(bindings)
}

fn specifiers(cx: &Lowerer, list: Node, module: &Term) -> Vec<Term> {
    let binding = |item| cx.import(item, cx.field_text(item, "name"), module.text());
    children(list).into_iter().map(binding).collect()
}

fn exports(cx: &mut Lowerer, node: Node) -> Term {
    let module = cx.field(node, "source");
    if let Some(clause) = child_of_kind(node, "export_clause") {
        return Term::block(specifiers(cx, clause, &module));
    } else if !module.is(Kind::Empty) {
        return Term::leaf(Kind::Glob, module.text());
    }
    let item =
        cx.maybe(node.child_by_field_name("declaration").or(node.child_by_field_name("value")));
    if has_token(node, "default") {
        Term::of(Kind::Let, [Term::name("default"), item])
    } else {
        item
    }
}
