//! Signatures as lists of tokens, and the ways to take such a list apart.

/// Names, string literals, and one token for each other mark.
pub(super) fn split(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let word_end = |from: usize| {
            rest.get(from..)
                .and_then(|tail| tail.find(|c| !is_word(c)))
                .map_or(rest.len(), |end| from + end)
        };
        let closed = rest
            .get(1..)
            .filter(|_| "\"'`".contains(first))
            .and_then(|tail| tail.find(first))
            .map(|end| end + 2);
        let is_lifetime = first == '\''
            && matches!(tokens.last(), Some(&("&" | "<" | "+" | "," | ":" | "where")))
            && closed != Some(word_end(1) + 1);
        let length = match ["...", "->", "=>", "::", "**", "<-"]
            .iter()
            .find(|mark| rest.starts_with(**mark))
        {
            Some(mark) => mark.len(),
            None if is_word(first) => word_end(0),
            None if is_lifetime => word_end(1),
            None => closed.unwrap_or(first.len_utf8()),
        };
        let Some((token, tail)) = rest.split_at_checked(length) else { break };
        tokens.push(token);
        rest = tail.trim_start();
    }
    tokens
}

pub(super) fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_') && !token.contains(' ')
}

/// Each token's position, if it lies outside all brackets. Brackets at the outermost level count.
fn outermost<'t>(tokens: &'t [&str]) -> impl Iterator<Item = usize> + 't {
    let mut depth = 0_usize;
    tokens.iter().enumerate().filter_map(move |(at, token)| {
        let before = depth;
        match *token {
            "(" | "[" | "{" | "<" => depth += 1,
            ")" | "]" | "}" | ">" => depth = depth.saturating_sub(1),
            _ => {}
        }
        (before.min(depth) == 0).then_some(at)
    })
}

/// What comes before and after the first outermost `mark`.
pub(super) fn cut<'t, 's>(
    tokens: &'t [&'s str],
    mark: &str,
) -> (&'t [&'s str], Option<&'t [&'s str]>) {
    match outermost(tokens).find(|at| tokens.get(*at) == Some(&mark)) {
        Some(at) => (tokens.get(..at).unwrap_or_default(), tokens.get(at + 1..)),
        None => (tokens, None),
    }
}

/// The parts between the outermost `mark`s.
pub(super) fn parts<'t, 's>(tokens: &'t [&'s str], mark: &str) -> Vec<&'t [&'s str]> {
    let (mut parts, mut rest) = (Vec::new(), Some(tokens));
    while let Some((part, tail)) = rest.map(|tokens| cut(tokens, mark)) {
        parts.extend((!part.is_empty()).then_some(part));
        rest = tail;
    }
    parts
}

/// What comes before, inside and after the first outermost parentheses.
pub(super) fn parenthesised<'t, 's>(tokens: &'t [&'s str]) -> Option<[&'t [&'s str]; 3]> {
    let mut marks = outermost(tokens).skip_while(|at| tokens.get(*at) != Some(&"("));
    let (open, close) = (marks.next()?, marks.next()?);
    Some([tokens.get(..open)?, tokens.get(open + 1..close)?, tokens.get(close + 1..)?])
}

/// A type without what does not tell types apart: paths, lifetimes and `dyn`.
pub(super) fn plain<'s>(tokens: &[&'s str]) -> Vec<&'s str> {
    let mut plain: Vec<&str> = Vec::new();
    for &token in tokens {
        match (plain.last().copied(), token) {
            (last, "::") if last.is_some_and(is_name) => _ = plain.pop(),
            (Some("<"), ">") => _ = plain.pop(),
            (_, "::" | "dyn") | (Some("<"), ",") => {}
            _ if token.starts_with('\'') && !token.ends_with('\'') => {}
            (Some("interface"), "{") => {}
            (Some("interface"), "}") => _ = plain.splice(plain.len() - 1.., ["any"]),
            _ => plain.push(token),
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splitting_loses_nothing_but_spaces() {
        let pieces = ["a", "é", " ", "'", "\"", "<", ">", "(", ")", "::", "&", ",", "->", "."];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let text: String = (0..10).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let tokens = split(&text);
            assert_eq!(tokens.concat().replace(' ', ""), text.replace(' ', ""));
            if let Some(pieces) = parenthesised(&tokens) {
                assert_eq!(pieces.concat().len() + 2, tokens.len());
            }
        }
    }
}
