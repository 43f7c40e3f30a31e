//! Whether a Go declaration still has the types that its callers expect.

use crate::api::signature::{OTHER_PARAMETERS, OTHER_RESULT, Signature};
use crate::api::tokens::{self, Tokens, parenthesised, parts};

pub(super) fn plain_type<'s>(tokens: &[&'s str]) -> Vec<&'s str> {
    const EMPTY_INTERFACE: [&str; 3] = ["interface", "{", "}"];
    let mut plain = Vec::new();
    for &token in tokens {
        plain.push(token);
        if plain.ends_with(&EMPTY_INTERFACE) {
            plain.splice(plain.len() - EMPTY_INTERFACE.len().., ["any"]);
        }
    }
    plain
}

pub(super) fn has_other_type(old: &Signature, new: &Signature) -> bool {
    let [before, after] = [old.stated_type(), new.stated_type()].map(|mut stated| {
        // `A, B int` declares both.
        while let [",", _, rest @ ..] = stated {
            stated = rest;
        }
        stated
    });
    let is_inferred = before.is_empty() || matches!(after, [] | ["=", ..]);
    !is_inferred && types_differ(old, before, new, after)
}

/// A function type may name its parameters, or be given a name, and take the same values.
fn types_differ(old: &Signature, before: Tokens, new: &Signature, after: Tokens) -> bool {
    if before.first() != Some(&"func") && after.first() != Some(&"func") {
        return old.type_differs(before, new, after);
    }
    let arity = |side: &Signature, written: Tokens| {
        let named = written.first().and_then(|name| side.named_type(name));
        let spelled = named.map_or(written.to_vec(), |named| tokens::split(&named.signature));
        parenthesised(&spelled).map(|[_, list, _]| parts(list, ",").len())
    };
    arity(old, before).zip(arity(new, after)).is_some_and(|(before, after)| before != after)
}

/// The types in a list of parameters or results, where `a, b int` gives two.
fn listed_types(mut items: Vec<Tokens>) -> Vec<Tokens> {
    let is_named = |item: &Tokens| match item {
        ["func" | "chan" | "map" | "interface" | "struct", ..] | [_, ".", ..] | [_] | [] => false,
        [name, ..] => tokens::is_name(name),
    };
    if items.iter().any(is_named) {
        let mut shared: Tokens = &[];
        for item in items.iter_mut().rev() {
            shared = item.get(1..).filter(|written| !written.is_empty()).unwrap_or(shared);
            *item = shared;
        }
    }
    items
}

pub(super) fn call_incompatibility(old: &Signature, new: &Signature) -> Option<String> {
    let ((before, old_result), (after, new_result)) = (old.call()?, new.call()?);
    let (before, mut after) = (listed_types(before), listed_types(after));
    if after.len() == before.len() + 1 {
        after.pop_if(|last| last.first() == Some(&"..."));
    }
    let is_generic = |now: Tokens| new.canonical(now).is_some_and(|now| now.contains('#'));
    let fit = |before: &[Tokens], after: &[Tokens]| {
        let mut pairs = before.iter().zip(after);
        before.len() == after.len()
            && pairs.all(|(was, now)| !types_differ(old, was, new, now) || is_generic(now))
    };
    let [was, now] = [old_result, new_result].map(|result| match result {
        ["(", inside @ .., ")"] => listed_types(parts(inside, ",")),
        _ => parts(result, ","),
    });
    if !fit(&before, &after) {
        return Some(OTHER_PARAMETERS.to_owned());
    }
    if fit(&was, &now) { None } else { Some(OTHER_RESULT.to_owned()) }
}
