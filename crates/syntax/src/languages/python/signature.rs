//! Whether calls of a Python function, by position or by name, still bind as they did.

use crate::api::signature::{OTHER_PARAMETERS, Signature};
use crate::api::tokens::{self, Tokens, cut};

struct Parameter<'t> {
    name: &'t str,
    default: Option<Tokens<'t>>,
    by_position: bool,
    by_name: bool,
}

#[derive(Default)]
struct Parameters<'t> {
    named: Vec<Parameter<'t>>,
    more_positions: bool,
    more_names: bool,
}

fn parameters<'t>(signature: &Signature<'t>) -> Option<Parameters<'t>> {
    let (mut all, mut by_position) = (Parameters::default(), true);
    for part in signature.call()?.0 {
        match part {
            ["/"] => all.named.iter_mut().for_each(|before| before.by_name = false),
            ["**", ..] => all.more_names = true,
            ["*", rest @ ..] => (all.more_positions, by_position) = (!rest.is_empty(), false),
            ["self" | "cls", ..] | [] => {}
            [name, ..] => {
                let (default, by_name) = (cut(part, "=").1, !name.starts_with('_'));
                all.named.push(Parameter { name, default, by_position, by_name });
            }
        }
    }
    Some(all)
}

pub(super) fn call_incompatibility(old: &Signature, new: &Signature) -> Option<String> {
    let (before, after) = (parameters(old)?, parameters(new)?);
    // Python itself calls `__eq__` and its like, by position.
    let name = old.symbol.name.as_str();
    let is_operator =
        name.starts_with("__") && !matches!(name, "__init__" | "__call__" | "__new__");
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
        let literal = |default: Tokens| match default {
            [one] if tokens::is_name(one) && !matches!(*one, "True" | "False") => None,
            [one] => Some(one.replace('\'', "\"")),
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
    let required = added.find(|(_, now)| now.default.is_none());
    let spells_them_out = after.named.len() > before.named.len();
    let narrows = (before.more_positions && !after.more_positions)
        || (before.more_names && !after.more_names);
    match required {
        Some((_, now)) if !before.more_positions => Some(format!("now requires `{}`", now.name)),
        _ if narrows && !spells_them_out => Some(OTHER_PARAMETERS.to_owned()),
        _ => None,
    }
}
