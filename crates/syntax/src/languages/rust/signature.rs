//! Whether a Rust function still takes and returns what its callers expect.

use crate::api::signature::{OTHER_PARAMETERS, OTHER_RESULT, Signature};
use crate::api::tokens::{self, Tokens, cut};

/// A type without paths, lifetimes and `dyn`.
pub(super) fn plain_type<'s>(tokens: &[&'s str]) -> Vec<&'s str> {
    let mut plain: Vec<&str> = Vec::new();
    for &token in tokens {
        match (plain.last().copied(), token) {
            (Some(last), "::") if tokens::is_name(last) => _ = plain.pop(),
            (Some("<"), ">") => _ = plain.pop(),
            (_, "::" | "dyn") | (Some("<"), ",") => {}
            _ if token.starts_with('\'') && !token.ends_with('\'') => {}
            _ => plain.push(token),
        }
    }
    plain
}

pub(super) fn call_incompatibility(old: &Signature, new: &Signature) -> Option<String> {
    let ((before, old_result), (after, new_result)) = (old.call()?, new.call()?);
    let [was, now] = [old_result, new_result].map(|result| match cut(result, "where").0 {
        ["->", "(", ")"] => &[][..],
        result => result,
    });
    // An `impl Trait` may promise more than it did.
    let promises_more = was.contains(&"impl") && now.starts_with(was);
    let problem = if new.modifiers.contains(&"unsafe") && !old.modifiers.contains(&"unsafe") {
        "is now unsafe"
    } else if old.modifiers.contains(&"const") && !new.modifiers.contains(&"const") {
        "is no longer const"
    } else if before.len() != after.len()
        || !before.iter().zip(&after).all(|(was, now)| parameter_fits(old, was, new, now))
    {
        OTHER_PARAMETERS
    } else if old.type_differs(was, new, now) && !promises_more {
        OTHER_RESULT
    } else {
        return None;
    };
    Some(problem.to_owned())
}

fn parameter_fits(old: &Signature, before: Tokens, new: &Signature, after: Tokens) -> bool {
    match (cut(before, ":").1, cut(after, ":").1) {
        (Some(before), Some(after)) => {
            let [was, now] =
                [old.canonical(before), new.canonical(after)].map(Option::unwrap_or_default);
            let is_generic = now.trim_start_matches('&').starts_with("impl") || now.contains('#');
            let borrows = was.strip_prefix("&mut").is_some_and(|inner| now == format!("&{inner}"));
            let derefs = (was.starts_with("&Vec<") && now.starts_with("&["))
                || matches!((&*was, &*now), ("&String", "&str") | ("&PathBuf", "&Path"));
            is_generic || borrows || derefs || !old.type_differs(before, new, after)
        }
        // Any receiver may become `&self`, and `mut self` is only a binding.
        (None, None) if !after.contains(&"&") => !before.contains(&"&"),
        (None, None) => !after.contains(&"mut") || before.contains(&"&") && before.contains(&"mut"),
        _ => false,
    }
}
