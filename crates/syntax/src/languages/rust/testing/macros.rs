//! Macros as terms. Their tokens are parsed again, as expressions or as items.

use crate::testing::lower::{Lowerer, children, function, has_token};
use crate::testing::{Kind, Term, nth, words};
use crate::{Node, descendants};

/// Each rule of a macro that is read costs a parse.
const MACRO_RULES: usize = 6;

/// A macro is a function named `name!`. Of several rules, the one with the most to say stands for
/// all, and a short form that only calls the macro again gives it default arguments.
pub(super) fn definition(cx: &Lowerer, node: Node) -> Term {
    let name = format!("{}!", cx.field_text(node, "name"));
    let mut rules = children(node);
    rules.retain(|rule| rule.kind() == "macro_rule");
    rules.sort_by_key(|rule| rule.byte_range().len());
    let forwarded = |body: &Term| {
        let mut statements = body.children().iter().filter(|one| !one.is(Kind::Empty));
        match (statements.next(), statements.next()) {
            (Some(call), None) if call.is_call_to(&name) => Some(call.arguments().to_vec()),
            _ => None,
        }
    };
    let rules = rules.into_iter().rev().take(MACRO_RULES).map(|node| rule(cx, node));
    let (short, full): (Vec<_>, Vec<_>) = rules.partition(|(_, body)| forwarded(body).is_some());
    let Some((mut parameters, body)) = full.first().or(short.first()).cloned() else {
        return Term::empty();
    };
    for (own, body) in &short {
        let arguments = forwarded(body).filter(|given| given.len() == parameters.len());
        let given = parameters.iter_mut().zip(arguments.unwrap_or_default()).skip(own.len());
        for (parameter, default) in given.filter(|(parameter, _)| parameter.is(Kind::Name)) {
            *parameter = Term::of(Kind::Let, [parameter.clone(), default]);
        }
    }
    function(&name, parameters, body)
}

/// A rule's parameters and body.
fn rule(cx: &Lowerer, node: Node) -> (Vec<Term>, Term) {
    let pattern = node.child_by_field_name("left").map(descendants).unwrap_or_default();
    let parameters = pattern.into_iter().filter(|part| part.kind() == "metavariable");
    let tokens = node.child_by_field_name("right");
    let item = tokens.and_then(|tokens| reparse(cx, tokens, ["fn f(){", "}"], true));
    (parameters.map(|part| Term::name(cx.text(part))).collect(), item.unwrap_or_default().body())
}

pub(super) fn call(cx: &Lowerer, node: Node) -> Term {
    let name = format!("{}!", cx.field_text(node, "macro").rsplit("::").next().unwrap_or_default());
    let Some(tokens) = children(node).pop() else { return Term::empty() };
    let declares_items =
        has_token(tokens, "{") && has_token(tokens, "fn") || has_token(tokens, "mod");
    if declares_items && let Some(module) = reparse(cx, tokens, ["mod m{", "}"], true) {
        return Term::marked(module.inner(), [Term::name(&name)]).at(module.inner().line());
    }
    let given = arguments(cx, tokens);
    let matches = || Term::binary("matches", nth(&given, 0), nth(&given, 1));
    match name.as_str() {
        "vec!" if !has_token(tokens, ";") => Term::list(given),
        "matches!" if given.len() > 1 => matches(),
        "assert_matches!" if given.len() > 1 => Term::of(Kind::Assert, [matches()]),
        _ => Term::call_to(&name, given),
    }
}

pub(super) fn arguments(cx: &Lowerer, tokens: Node) -> Vec<Term> {
    if let Some(item) = reparse(cx, tokens, ["const C:T=f(", ");"], false) {
        return item.value().arguments().to_vec();
    }
    // Not a list of expressions as a whole, so each part is tried by itself.
    let [_, inside @ .., _] = &*ambit_nodes::children(tokens) else { return Vec::new() };
    let groups = inside.split(|token| matches!(token.kind(), "," | "=>" | ";" | "if"));
    let part = |group: &[Node]| {
        let (first, last) = (group.first()?, group.last()?);
        let text = cx.source.text().get(first.start_byte()..last.end_byte())?;
        let names = || words(text).iter().map(|word| Term::name(word)).collect();
        let item = cx.fragment(&format!("const C:T={text};"), *first, false);
        Some(item.map_or_else(|| Term::new(Kind::Other, "tokens", names()), |item| item.value()))
    };
    groups.filter_map(part).collect()
}

/// The item that the tokens make, less their brackets, between `before` and `after`.
fn reparse(cx: &Lowerer, tokens: Node, around: [&str; 2], despite_errors: bool) -> Option<Term> {
    let [before, after] = around;
    let text = cx.text(tokens);
    let inside = text.get(1..text.len().checked_sub(1)?)?;
    cx.fragment(&format!("{before}{inside}\n{after}"), tokens, despite_errors)
}
