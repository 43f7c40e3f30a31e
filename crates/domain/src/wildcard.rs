//! Wildcards in a word or a file's name, as a shell matches them.
//!
//! [`crate::PathPattern`] has the patterns that know about folders. These are matched as they stand,
//! since most are used once, and compiling one would cost more than all its matches.

/// How far to look for the `]` that closes a class, so that a run of `[` costs linear time.
const LONGEST_CLASS: usize = 256;

/// Whether all of `text` matches `pattern`: `*`, `?`, `[...]`, and `\` to quote. `*` also matches `/`.
pub fn matches(pattern: &str, text: &str) -> bool {
    matches_with(pattern, text, take_one)
}

/// As [`matches`], for a pattern in which only `*` is special.
pub fn matches_stars(pattern: &str, text: &str) -> bool {
    let Some((start, end)) = pattern.split_once('*') else { return pattern == text };
    if !end.contains('*') {
        return text.strip_prefix(start).is_some_and(|rest| rest.ends_with(end));
    }
    matches_with(pattern, text, |pattern, c| pattern.strip_prefix(c))
}

fn matches_with(
    mut pattern: &str,
    mut text: &str,
    take_one: impl Fn(&str, char) -> Option<&str>,
) -> bool {
    // Where to resume when the last `*` must take one more character.
    let mut retry: Option<(&str, &str)> = None;
    loop {
        if let Some(rest) = pattern.strip_prefix('*') {
            pattern = rest;
            retry = Some((rest, text));
            continue;
        }
        let Some((c, text_rest)) = first(text) else { return pattern.is_empty() };
        if let Some(pattern_rest) = take_one(pattern, c) {
            (pattern, text) = (pattern_rest, text_rest);
            continue;
        }
        let Some((after_star, (_, later))) = retry.and_then(|(p, t)| Some((p, first(t)?))) else {
            return false;
        };
        (pattern, text) = (after_star, later);
        retry = Some((after_star, later));
    }
}

fn first(text: &str) -> Option<(char, &str)> {
    let mut chars = text.chars();
    Some((chars.next()?, chars.as_str()))
}

/// The rest of `pattern`, if its first element matches `c`.
fn take_one(pattern: &str, c: char) -> Option<&str> {
    match first(pattern)? {
        ('?', rest) => Some(rest),
        ('\\', rest) => first(rest).filter(|(quoted, _)| *quoted == c).map(|(_, rest)| rest),
        ('[', rest) => match take_class(rest, c) {
            Some((is_member, rest)) => is_member.then_some(rest),
            None => (c == '[').then_some(rest),
        },
        (literal, rest) => (literal == c).then_some(rest),
    }
}

/// `None` when the class is never closed.
fn take_class(class: &str, c: char) -> Option<(bool, &str)> {
    let (mut rest, negated) = class.strip_prefix(['!', '^']).map_or((class, false), |r| (r, true));
    let (mut is_member, mut is_first) = (false, true);
    loop {
        if let Some((name, after)) = named_class(rest) {
            is_member |= match name {
                "digit" => c.is_ascii_digit(),
                "alpha" | "lower" | "upper" => c.is_alphabetic(),
                _ => true,
            };
            (rest, is_first) = (after, false);
            continue;
        }
        let (low, after) = first(rest)?;
        if low == ']' && !is_first {
            return Some((is_member != negated, after));
        }
        let range = after.strip_prefix('-').and_then(first).filter(|(high, _)| *high != ']');
        let (high, after) = range.unwrap_or((low, after));
        is_member |= (low..=high).contains(&c);
        (rest, is_first) = (after, false);
    }
}

/// The name in a leading `[:name:]`, and what follows it.
fn named_class(text: &str) -> Option<(&str, &str)> {
    let text = text.strip_prefix("[:")?;
    let (name, rest) = text.split_at_checked(text.find(|c: char| !c.is_ascii_lowercase())?)?;
    Some((name, rest.strip_prefix(":]")?))
}

pub fn is_wild(pattern: &str) -> bool {
    let mut chars = pattern.chars();
    while let Some(c) = chars.next() {
        match c {
            '\\' => _ = chars.next(),
            '*' | '?' => return true,
            '[' if chars.as_str().get(..LONGEST_CLASS).unwrap_or(chars.as_str()).contains(']') => {
                return true;
            }
            _ => {}
        }
    }
    false
}

/// A pattern that matches only `text`.
pub fn escape(text: &str) -> String {
    let mut pattern = String::with_capacity(text.len());
    for c in text.chars() {
        if matches!(c, '*' | '?' | '[' | '\\') {
            pattern.push('\\');
        }
        pattern.push(c);
    }
    pattern
}

/// The name that a pattern without wildcards spells.
pub fn unescape(pattern: &str) -> String {
    let mut chars = pattern.chars();
    std::iter::from_fn(|| {
        chars.next().map(|c| if c == '\\' { chars.next().unwrap_or(c) } else { c })
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_as_in_the_shell() {
        for (pattern, text, wanted) in [
            ("*.py", "a.py", true),
            ("*.py", "a.pyc", false),
            (".e?v", ".env", true),
            ("l[a-p]cked", "locked", true),
            ("l[!o]cked", "locked", false),
            ("[[:digit:]]*", "1a", true),
            ("a[", "a[", true),
            (r"a\*", "ab", false),
            ("*a*a*b", "aaaaaaaa", false),
        ] {
            assert_eq!(matches(pattern, text), wanted, "{pattern} on {text}");
        }
    }

    #[test]
    fn an_escaped_name_matches_itself_and_spells_itself() {
        let mut random = fastrand::Rng::with_seed(2);
        let alphabet = ['a', '*', '?', '[', ']', '\\', '!', '-', 'é'];
        for _ in 0..2000 {
            let name: String =
                (0..random.usize(..8)).map(|_| alphabet[random.usize(..9)]).collect();
            let pattern = escape(&name);
            assert!(matches(&pattern, &name) && !is_wild(&pattern), "{name}");
            assert_eq!(unescape(&pattern), name);
        }
    }
}
