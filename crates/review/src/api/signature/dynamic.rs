//! Signatures in Python and JavaScript, where parameters can be optional and types need not be stated.

use super::{OTHER_PARAMETERS, OTHER_RESULT, Side, Tokens};
use crate::api::tokens::{self, cut, parenthesised, parts};
use crate::words::among;

struct Parameter<'t, 's> {
    name: &'s str,
    default: Option<Tokens<'t, 's>>,
    by_position: bool,
    by_name: bool,
}

#[derive(Default)]
struct Parameters<'t, 's> {
    named: Vec<Parameter<'t, 's>>,
    more_positions: bool,
    more_names: bool,
}

fn parameters<'t, 's>(side: &'t Side<'s>) -> Option<Parameters<'t, 's>> {
    let (mut all, mut by_position) = (Parameters::default(), true);
    for part in parts(parenthesised(&side.rest)?[1], ",") {
        match part {
            ["/"] => all.named.iter_mut().for_each(|before| before.by_name = false),
            ["**", ..] => all.more_names = true,
            ["*", rest @ ..] => (all.more_positions, by_position) = (!rest.is_empty(), false),
            ["self" | "cls", ..] | [] => {}
            [name, ..] => {
                all.named.push(Parameter {
                    name,
                    default: cut(part, "=").1,
                    by_position,
                    by_name: !name.starts_with('_'),
                });
            }
        }
    }
    Some(all)
}

pub(super) fn python(old: &Side, new: &Side) -> Option<String> {
    let (before, after) = (parameters(old)?, parameters(new)?);
    // Python itself calls `__eq__` and its like, by position.
    let name = &old.declared.symbol.name;
    let is_operator = name.starts_with("__") && !among("__init__ __call__ __new__", name);
    let mut matched = Vec::new();
    for (place, was) in before.named.iter().enumerate() {
        let at = match was.by_name && !is_operator {
            true => after.named.iter().position(|now| now.name == was.name && now.by_name),
            false => Some(place),
        };
        let Some(now) = at.and_then(|at| after.named.get(at)) else {
            if after.more_names && (after.more_positions || !was.by_position) {
                continue;
            }
            return Some(format!("no longer takes `{}`", was.name));
        };
        matched.extend(at);
        if was.by_position && (at != Some(place) || !now.by_position) {
            return Some(format!("takes `{}` in another position", was.name));
        }
        let literal = |default: Tokens<'_, '_>| match default {
            [one] if among("True False", one) || !tokens::is_name(one) => {
                Some(one.replace('\'', "\""))
            }
            _ => None,
        };
        match (was.default.map(literal), now.default.map(literal)) {
            (Some(_), None) => return Some(format!("now requires `{}`", now.name)),
            (Some(Some(was)), Some(Some(is))) if was != is => {
                return Some(format!("has another default for `{}`", now.name));
            }
            _ => {}
        }
    }
    let mut added = after.named.iter().enumerate().filter(|(at, _)| !matched.contains(at));
    let required = added.find(|(_, now)| now.default.is_none()).filter(|_| !before.more_positions);
    let spells_them_out = after.named.len() > before.named.len();
    let narrows = (before.more_positions && !after.more_positions)
        || (before.more_names && !after.more_names);
    required
        .map(|(_, now)| format!("now requires `{}`", now.name))
        .or((narrows && !spells_them_out).then(|| OTHER_PARAMETERS.to_owned()))
}

/// The members of a union of built-in types and literals. Any other type may be an alias.
fn plain_union(written: Tokens<'_, '_>) -> Option<Vec<String>> {
    let is_plain = |token: &&str| {
        !tokens::is_name(token) && *token != "{" && *token != "("
            || among("string number boolean bigint null undefined void Promise true false", token)
    };
    let members = parts(written, "|").into_iter().map(|member| member.concat().replace('\'', "\""));
    written.iter().all(is_plain).then(|| members.collect())
}

/// Whether a value of the type `given` may not be one of the type `wanted`.
fn overflows(given: Option<Tokens<'_, '_>>, wanted: Option<Tokens<'_, '_>>) -> bool {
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

pub(super) fn ecmascript(old: &Side, new: &Side) -> Option<&'static str> {
    let ([_, before, old_tail], [_, after, new_tail]) =
        (parenthesised(&old.rest)?, parenthesised(&new.rest)?);
    let (before, after) = (parts(before, ","), parts(after, ","));
    let is_rest = |part: &Tokens<'_, '_>| part.first() == Some(&"...");
    let is_required = |part: &&Tokens<'_, '_>| {
        !is_rest(part) && cut(part, "=").1.is_none() && cut(part, ":").0.last() != Some(&"?")
    };
    let drops_one = after.len() < before.len() && !after.iter().any(is_rest);
    let needs_more =
        after.iter().filter(is_required).count() > before.iter().filter(is_required).count();
    let narrows =
        before.iter().zip(&after).any(|(was, now)| overflows(annotation(was), annotation(now)));
    // The same names in another order mean that the arguments must change places.
    let moves_one = before.iter().zip(&after).any(|(was, now)| {
        was.first() != now.first()
            && after.iter().any(|other| {
                other.first() == was.first()
                    && was.first().is_some_and(|name| tokens::is_name(name))
            })
    });
    if drops_one || needs_more || narrows || moves_one {
        return Some(OTHER_PARAMETERS);
    }
    overflows(annotation(new_tail), annotation(old_tail)).then_some(OTHER_RESULT)
}

fn annotation<'t, 's>(declaration: Tokens<'t, 's>) -> Option<Tokens<'t, 's>> {
    cut(cut(declaration, "=").0, ":").1
}

/// Whether a field, a constant or an alias no longer takes a value that it took.
pub(super) fn ecmascript_value(old: &Side, new: &Side) -> bool {
    let [was, now] = [old, new].map(|side| annotation(&side.rest).or(cut(&side.rest, "=").1));
    overflows(was, now) || (old.rest.first() == Some(&"?") && new.rest.first() == Some(&":"))
}
