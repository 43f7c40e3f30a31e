//! Values with no shape of their own, known by where they stand: after a name such as `api_key`,
//! or in the password field of a URL.

use std::ops::Range;

use super::value;

/// No credential is longer, which bounds the work done at each name.
const LONGEST: usize = 512;
const SHORTEST_PASSWORD: usize = 10;
/// One that a person chose, in the URL of a remote host.
const SHORTEST_CHOSEN_PASSWORD: usize = 8;
const SHORTEST_TOKEN: usize = 16;
const SHORTEST_BEARER_TOKEN: usize = 20;
const LONGEST_TYPE: usize = 23;
const QUOTES: [char; 3] = ['"', '\'', '`'];

const SCHEMES: &[&str] = &["Bearer ", "Basic ", "token ", "Token "];
const STRING_PREFIXES: &[&str] = &["String::from(", "Some(", "[]byte(", "r#", "b", "r", "u", "\\"];
const PASSWORDS: &[&str] = &["password", "passwd", "passphrase", "pwd", "_pass"];
const TOKENS: &[&str] = &["secret", "token", "credential", "credentials", "authorization", "_auth"];
const KEY_KINDS: &[&str] = &[
    "api",
    "access",
    "secret",
    "private",
    "signing",
    "encryption",
    "auth",
    "master",
    "account",
    "client",
    "license",
    "service",
    "app",
];
/// A `page_token` or a `public_token` opens nothing.
const HARMLESS: &[&str] =
    &["public", "publishable", "page", "next", "csrf", "continuation", "hash"];

/// The least length of a credential called `name`; `None` when the name suggests none.
fn least_length(name: &str) -> Option<usize> {
    // Nearly every word is ruled out by its last letter, before anything is allocated.
    let last = name.as_bytes().last()?.to_ascii_lowercase();
    if !b"destnhyl".contains(&last) || name.len() < 3 {
        return None;
    }
    let name = name.to_ascii_lowercase().replace('-', "_");
    let name = name.strip_suffix("_base").unwrap_or(&name);
    let ends_with = |name: &str, words: &[&str]| words.iter().any(|word| name.ends_with(word));
    let is_key = |kind: &str| ends_with(kind.trim_end_matches('_'), KEY_KINDS);
    if HARMLESS.iter().any(|word| name.contains(word)) {
        None
    } else if ends_with(name, PASSWORDS) {
        Some(SHORTEST_PASSWORD)
    } else if ends_with(name, TOKENS) || name.strip_suffix("key").is_some_and(is_key) {
        Some(SHORTEST_TOKEN)
    } else {
        None
    }
}

/// Where in `rest` lies the credential that is given to `name`.
pub(super) fn assigned(name: &str, rest: &str) -> Option<Range<usize>> {
    let is_scheme = name.eq_ignore_ascii_case("bearer");
    let least = if is_scheme { SHORTEST_BEARER_TOKEN } else { least_length(name)? };
    let near = rest.get(..rest.floor_char_boundary(LONGEST))?;
    let given = match near.strip_prefix(' ') {
        Some(spaced) if is_scheme || name.starts_with("--") => spaced,
        _ => after_operator(near)?,
    };
    let quoted = opening_quote(given);
    let start = without_prefix(quoted.map_or(given, |(inside, _)| inside), SCHEMES);
    let value = match quoted {
        Some((_, quote)) => start.split(quote).next()?.trim_end_matches('\\'),
        None => bare(start)?,
    };
    let at = near.len() - start.len();
    let is_secret =
        value.len() >= least && !value::is_stand_in(value) && value::looks_generated(value);
    if is_secret { Some(at..at + value.len()) } else { None }
}

/// What follows `=`, `:`, `:=`, `=>` or a typed `: &str =`; or the default in `get("NAME", "…")`.
fn after_operator(text: &str) -> Option<&str> {
    let closed = text.trim_start_matches(['"', '\'', '\\', ']']);
    let was_quoted = closed.len() < text.len();
    let text = closed.trim_start();
    if let Some(rest) = text.strip_prefix(',').map(str::trim_start) {
        return if was_quoted && rest.starts_with(QUOTES) { Some(rest) } else { None };
    }
    let is_type = |kind: &str| {
        let kind = kind.trim_start_matches(':').trim().to_ascii_lowercase();
        kind.is_empty()
            || (kind.len() <= LONGEST_TYPE && kind.contains("str") && !kind.contains(['"', ',']))
    };
    let typed = text.split_once('=').filter(|(kind, _)| is_type(kind)).map(|(_, rest)| rest);
    let rest =
        typed.or_else(|| ["||", "??", ":"].iter().find_map(|mark| text.strip_prefix(mark)))?;
    Some(rest.trim_start_matches(['>', '=']).trim_start())
}

/// The inside of a string that `text` opens, past a prefix such as `b`, `r#` or `String::from(`.
fn opening_quote(text: &str) -> Option<(&str, char)> {
    let text = without_prefix(text, STRING_PREFIXES);
    let quote = text.chars().next().filter(|c| QUOTES.contains(c))?;
    Some((text.trim_start_matches(quote), quote))
}

fn without_prefix<'t>(text: &'t str, prefixes: &[&str]) -> &'t str {
    prefixes.iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text)
}

/// An unquoted value, unless it is an expression.
fn bare(text: &str) -> Option<&str> {
    let value = text.split(|c: char| c.is_whitespace() || "\"'`,;&\\".contains(c)).next()?;
    let is_code = value.contains(['(', '[', '<', '{', '.']);
    if !is_code && value.contains(|c: char| c.is_ascii_digit()) { Some(value) } else { None }
}

/// Where in `rest`, which follows a URL's `://`, lies a password worth keeping.
pub(super) fn url_password(rest: &str) -> Option<Range<usize>> {
    let near = rest.get(..rest.floor_char_boundary(LONGEST))?;
    let authority = near.split(|c: char| c.is_whitespace() || "/\"'`".contains(c)).next()?;
    let (login, host) = authority.rsplit_once('@')?;
    let (user, password) = login.split_once(':')?;
    let host = host.split(':').next()?;
    let is_remote = host.contains('.')
        && !host.starts_with("127.")
        && !host.split('.').any(|label| matches!(label, "example" | "localhost" | "test"));
    let lower = password.to_ascii_lowercase();
    let is_chosen = password.len() >= SHORTEST_CHOSEN_PASSWORD
        && password.contains(|c: char| c.is_ascii_digit())
        && !password.contains(['{', '%'])
        && !["password", "secret"].iter().any(|word| lower.starts_with(word));
    let is_generated = password.len() >= SHORTEST_PASSWORD && value::looks_generated(password);
    if password == user || value::is_stand_in(password) {
        return None;
    }
    if is_generated || (is_remote && is_chosen) { Some(user.len() + 1..login.len()) } else { None }
}
