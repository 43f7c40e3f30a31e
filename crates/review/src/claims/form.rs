//! The written forms of a claim.

use std::str::FromStr;

use ambit_domain::{Error, PathPattern, RepoPath, Result};

use super::LONGEST_QUOTE;
use crate::wording::excerpt;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Form {
    Exists(String),
    Contains(String, String),
    /// `absent:` is a count of none.
    Count(usize, String),
    Used(String),
    Passes(String),
    ApiUnchanged,
    Prose,
}

impl FromStr for Form {
    type Err = Error;

    fn from_str(claim: &str) -> Result<Self> {
        if claim.trim().is_empty() {
            let help = "State it, or leave --claim out.";
            return Err(Error::usage("a claim is empty").with_help(help));
        }
        let (word, rest) = claim.split_once(':').unwrap_or((claim.trim(), ""));
        let filled = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        let path = |text: &str| {
            filled(text.trim())
                .filter(|path| PathPattern::parse_in(&RepoPath::root(), path, |_| false).is_ok())
        };
        let (first, sought) = rest.split_once(':').unwrap_or_default();
        let (form, shape) = match word {
            "api-unchanged" => (rest.is_empty().then_some(Self::ApiUnchanged), "api-unchanged"),
            _ if !claim.contains(':') => return Ok(Self::Prose),
            "exists" => (
                path(rest).map(Self::Exists),
                "exists:PATH, with a path from the repository's root",
            ),
            "contains" => (
                path(first).zip(filled(sought)).map(|(path, text)| Self::Contains(path, text)),
                "contains:PATH:TEXT, with a path from the repository's root",
            ),
            "absent" => (filled(rest).map(|sought| Self::Count(0, sought)), "absent:TEXT"),
            "count" => (
                first.trim().parse().ok().zip(filled(sought)).map(|(n, text)| Self::Count(n, text)),
                "count:N:TEXT, where N is a whole number",
            ),
            "used" => {
                let is_part = |c: char| c.is_alphanumeric() || "_$.:#".contains(c);
                let symbol = filled(rest.trim())
                    .filter(|name| name.chars().all(is_part) && !name.ends_with(['.', ':']));
                (symbol.map(Self::Used), "used:SYMBOL, such as used:discount or used:Cart.total")
            }
            "passes" => (filled(rest.trim()).map(Self::Passes), "passes:CHECK"),
            _ => return Ok(Self::Prose),
        };
        form.ok_or_else(|| {
            let message = format!("the claim `{}` is malformed", excerpt(claim, LONGEST_QUOTE));
            Error::usage(message).with_help(format!("Write it as {shape}."))
        })
    }
}
