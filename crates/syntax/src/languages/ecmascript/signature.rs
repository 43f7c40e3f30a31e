//! Signatures in JavaScript and TypeScript, where parameters can be optional and types unstated.

use ambit_domain::text::among;

use crate::api::signature::{OTHER_PARAMETERS, OTHER_RESULT, Signature};
use crate::api::tokens::{self, Tokens, cut, parts};
use crate::facts::SymbolKind;

const BUILT_IN_TYPES: &str = "string number boolean bigint null undefined void Promise true false";

/// The members of a union of built-in types and literals. Any other type may be an alias.
fn plain_union(written: Tokens) -> Option<Vec<String>> {
    let is_plain = |token: &&str| {
        !tokens::is_name(token) && *token != "{" && *token != "(" || among(BUILT_IN_TYPES, token)
    };
    let members = parts(written, "|").into_iter().map(|member| member.concat().replace('\'', "\""));
    if written.iter().all(is_plain) { Some(members.collect()) } else { None }
}

/// Whether a value of the type `given` may not be one of the type `wanted`.
fn may_not_fit(given: Option<Tokens>, wanted: Option<Tokens>) -> bool {
    let (Some(given), Some(wanted)) = (given.and_then(plain_union), wanted.and_then(plain_union))
    else {
        return false;
    };
    let is_wanted = |member: &String| {
        let kind = match member.as_str() {
            "true" | "false" => "boolean",
            text if text.starts_with('"') => "string",
            text if text.parse::<f64>().is_ok() => "number",
            other => other,
        };
        wanted.iter().any(|one| one == member || one == kind || one == "void")
    };
    !given.iter().all(is_wanted)
}

pub(super) fn call_incompatibility(old: &Signature, new: &Signature) -> Option<String> {
    let ((before, old_result), (after, new_result)) = (old.call()?, new.call()?);
    let is_rest = |part: &Tokens| part.first() == Some(&"...");
    let is_required = |part: &&Tokens| {
        !is_rest(part) && cut(part, "=").1.is_none() && cut(part, ":").0.last() != Some(&"?")
    };
    let drops_one = after.len() < before.len() && !after.iter().any(is_rest);
    let needs_more =
        after.iter().filter(is_required).count() > before.iter().filter(is_required).count();
    let narrows =
        before.iter().zip(&after).any(|(was, now)| may_not_fit(annotation(was), annotation(now)));
    // The same names in another order mean that the arguments must change places.
    let moves_one = before.iter().zip(&after).any(|(was, now)| {
        let is_named = was.first().is_some_and(|name| tokens::is_name(name));
        is_named && was.first() != now.first() && after.iter().any(|one| one.first() == was.first())
    });
    if drops_one || needs_more || narrows || moves_one {
        return Some(OTHER_PARAMETERS.to_owned());
    }
    let widens = may_not_fit(annotation(new_result), annotation(old_result));
    if widens { Some(OTHER_RESULT.to_owned()) } else { None }
}

fn annotation<'t>(declaration: Tokens<'t>) -> Option<Tokens<'t>> {
    cut(cut(declaration, "=").0, ":").1
}

/// Whether a field, a constant or an alias no longer takes a value that it took.
pub(super) fn has_other_type(old: &Signature, new: &Signature) -> bool {
    let [was, now] = [old.rest, new.rest].map(|rest| annotation(rest).or(cut(rest, "=").1));
    let is_now_required = matches!((old.rest, new.rest), (["?", ..], [":", ..]));
    old.symbol.kind != SymbolKind::Variant && (may_not_fit(was, now) || is_now_required)
}
