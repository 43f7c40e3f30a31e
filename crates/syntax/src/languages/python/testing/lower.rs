//! Python's syntax tree as terms.

use ambit_nodes::child_of_kind;

use crate::Node;
use crate::testing::lower::{
    Lowerer, arms, async_if, children, children_in, fields, function, has_token, import_module,
    joined_by, number, operation, template, unary, unescaped,
};
use crate::testing::{Kind, Term, nth};

pub(super) fn lower(cx: &mut Lowerer, node: Node) -> Term {
    match node.kind() {
        "integer" | "float" => number(cx.text(node)),
        "none" => Term::null(),
        "string" | "concatenated_string" => template(cx.all(node)),
        "string_start" | "string_end" => Term::string(""),
        "string_content" => unescaped(cx.text(node)),
        "list" | "tuple" | "set" | "expression_list" | "pattern_list" | "tuple_pattern"
        | "list_pattern" => cx.wrapping(Kind::List, node),
        "dictionary" => cx.wrapping(Kind::Map, node),
        "pair" => cx.shaped(Kind::Pair, node, &["key", "value"]),
        "list_splat" | "dictionary_splat" | "list_splat_pattern" | "dictionary_splat_pattern" => {
            cx.wrapping(Kind::Spread, node)
        }
        "decorator" | "interpolation" | "typed_parameter" | "as_pattern_target"
        | "finally_clause" | "case_pattern" => cx.first(node),
        "attribute" => cx.field(node, "object").field(cx.field_text(node, "attribute")),
        "subscript" => match (cx.field(node, "value"), node.child_by_field_name("subscript")) {
            (sliced, Some(slice)) if slice.kind() == "slice" => cx.slice(sliced, slice),
            (object, index) => Term::of(Kind::Index, [object, cx.maybe(index)]),
        },
        "call" => {
            let arguments = match node.child_by_field_name("arguments") {
                Some(list) if list.kind() == "argument_list" => cx.all(list),
                generator => vec![cx.maybe(generator)],
            };
            Term::call(cx.field(node, "function"), arguments)
        }
        "keyword_argument" => Term::keyword(cx.field_text(node, "name"), cx.field(node, "value")),
        "not_operator" => cx.wrapping(Kind::Not, node),
        "unary_operator" => unary(cx.field_text(node, "operator"), cx.field(node, "argument")),
        "boolean_operator" | "binary_operator" => cx.operation(node),
        "comparison_operator" => comparison(cx, node),
        "conditional_expression" => {
            let [yes, condition, no] = cx.wrapping(Kind::List, node).unpack();
            Term::of(Kind::If, [condition, yes, no])
        }
        "list_comprehension" | "set_comprehension" | "generator_expression" => {
            comprehension(cx, node)
        }
        "await" => cx.wrapping(Kind::Await, node),
        "yield" => cx.wrapping(Kind::Yield, node),
        "lambda" => {
            function("", cx.all_in(node, "parameters"), cx.shaped(Kind::Return, node, &["body"]))
        }
        "named_expression" | "default_parameter" | "typed_default_parameter" => {
            cx.shaped(Kind::Let, node, &["name", "value"])
        }
        _ => statement(cx, node),
    }
}

fn statement(cx: &mut Lowerer, node: Node) -> Term {
    match node.kind() {
        "module" => cx.wrapping(Kind::Block, node),
        "expression_statement" if children(node).len() > 1 => cx.wrapping(Kind::Block, node),
        "pass_statement" | "ellipsis" | "keyword_separator" | "positional_separator" => {
            Term::empty()
        }
        "assignment" => cx.shaped(Kind::Let, node, &["left", "right"]),
        "augmented_assignment" => cx.shaped(Kind::Update, node, &["left", "right"]),
        "global_statement" | "nonlocal_statement" => Term::block(
            cx.all(node).into_iter().map(|name| Term::of(Kind::Update, [name])).collect(),
        ),
        "delete_statement" => {
            Term::of(Kind::Let, [cx.first(node), Term::leaf(Kind::Other, "deleted")])
        }
        "assert_statement" => Term::of(Kind::Assert, [cx.first(node)]),
        "raise_statement" => Term::of(Kind::Throw, [cx.first(node)]),
        "if_statement" => {
            let arm = |clause: Node| match clause.child_by_field_name("condition") {
                Some(test) => (Some(cx.term(test)), cx.field(clause, "consequence")),
                None => (None, cx.field(clause, "body")),
            };
            arms([node].into_iter().chain(fields(node, "alternative")).map(arm))
        }
        "match_statement" => {
            let subject = cx.field(node, "subject");
            arms(children_in(node, "body").into_iter().map(|clause| {
                let pattern =
                    child_of_kind(clause, "case_pattern").filter(|one| cx.text(*one) != "_");
                let test = pattern.map(|one| Term::binary("==", subject.clone(), cx.term(one)));
                (test, cx.field(clause, "consequence"))
            }))
        }
        "else_clause" => cx.field(node, "body"),
        "for_statement" => {
            let repeated = cx.shaped(Kind::For, node, &["left", "right", "body"]);
            Term::block(vec![repeated, cx.field(node, "alternative")])
        }
        "try_statement" => try_statement(cx, node),
        "with_statement" => {
            let items = child_of_kind(node, "with_clause").map(children).unwrap_or_default();
            items.into_iter().rev().fold(cx.field(node, "body"), |body, item| {
                let (manager, binding) = aliased(cx, item);
                Term::of(Kind::With, [manager.clone(), binding, body]).at(manager.line())
            })
        }
        "function_definition" => {
            let (name, mut parameters) =
                (cx.field_text(node, "name"), cx.all_in(node, "parameters"));
            parameters.retain(|parameter| !parameter.is(Kind::Empty));
            async_if(has_token(node, "async"), function(name, parameters, cx.field(node, "body")))
        }
        "class_definition" => {
            let bases = cx.all_in(node, "superclasses");
            cx.class(node, "name", bases)
        }
        "decorated_definition" => {
            let decorators = children(node).into_iter().filter(|part| part.kind() == "decorator");
            Term::marked(cx.field(node, "definition"), cx.terms(decorators.collect()))
        }
        "import_statement" | "import_from_statement" => imports(cx, node),
        _ => cx.common(node),
    }
}

fn comparison(cx: &mut Lowerer, node: Node) -> Term {
    let (operands, mut cursor) = (cx.all(node), node.walk());
    let links =
        node.children_by_field_name("operators", &mut cursor).enumerate().map(|(at, operator)| {
            operation(operator.kind(), nth(&operands, at), nth(&operands, at + 1))
        });
    joined_by("&&", links)
}

fn comprehension(cx: &mut Lowerer, node: Node) -> Term {
    children(node).into_iter().rev().fold(cx.field(node, "body"), |body, clause| {
        match clause.kind() {
            "for_in_clause" => {
                Term::of(Kind::For, [cx.field(clause, "left"), cx.field(clause, "right"), body])
            }
            "if_clause" => Term::of(Kind::If, [cx.first(clause), body, Term::empty()]),
            _ => body,
        }
    })
}

/// The two sides of a clause's `value as name`.
fn aliased(cx: &mut Lowerer, clause: Node) -> (Term, Term) {
    match fields(clause, "value").as_slice() {
        [pair, ..] if pair.kind() == "as_pattern" => (cx.first(*pair), cx.field(*pair, "alias")),
        [value, name, ..] => (cx.term(*value), cx.term(*name)),
        _ => (cx.field(clause, "value"), cx.field(clause, "alias")),
    }
}

fn try_statement(cx: &mut Lowerer, node: Node) -> Term {
    let mut parts = vec![cx.field(node, "body")];
    parts.extend(["else_clause", "finally_clause"].map(|kind| cx.maybe(child_of_kind(node, kind))));
    for handler in children(node).into_iter().filter(|clause| clause.kind() == "except_clause") {
        let (types, binding) = aliased(cx, handler);
        parts.push(Term::of(Kind::Handler, [types, binding, cx.maybe(children(handler).pop())]));
    }
    Term::new(Kind::Try, "", parts)
}

fn imports(cx: &Lowerer, node: Node) -> Term {
    let from = cx.source.field_text(node, "module_name");
    if has_token(node, "wildcard_import") {
        return Term::leaf(Kind::Glob, from.unwrap_or_default());
    }
    let binding = |item: Node| {
        let name = cx.source.field_text(item, "name").unwrap_or(cx.text(item));
        let root = name.split('.').next().unwrap_or(name);
        match (from, cx.source.field_text(item, "alias")) {
            (Some(module), _) => cx.import(item, name, module),
            (None, Some(alias)) => import_module(alias, name),
            (None, None) => import_module(root, root),
        }
    };
    Term::block(fields(node, "name").into_iter().map(binding).collect())
}
