//! Signatures as lists of tokens, and the ways to take such a list apart.

pub(crate) type Tokens<'t> = &'t [&'t str];

const LONG_MARKS: [&str; 6] = ["...", "->", "=>", "::", "**", "<-"];

/// Names, string literals, and one token for each other mark.
pub(crate) fn split(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let after_first = ambit_nodes::slice(rest, first.len_utf8()..);
        let word_end = rest.len() - after_first.trim_start_matches(is_word).len();
        let quote_end = || after_first.find(first).map(|inside| inside + "''".len());
        let is_lifetime = first == '\''
            && matches!(tokens.last(), Some(&("&" | "<" | "+" | "," | ":" | "where")))
            && quote_end() != Some(word_end + 1);
        let length = match LONG_MARKS.iter().find(|mark| rest.starts_with(**mark)) {
            Some(mark) => mark.len(),
            None if is_word(first) || is_lifetime => word_end,
            None if "\"'`".contains(first) => quote_end().unwrap_or(1),
            None => first.len_utf8(),
        };
        let Some((token, tail)) = rest.split_at_checked(length) else { break };
        tokens.push(token);
        rest = tail.trim_start();
    }
    tokens
}

pub(crate) fn is_name(token: &str) -> bool {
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
        if before == 0 || depth == 0 { Some(at) } else { None }
    })
}

/// What comes before and after the first outermost `mark`.
pub(crate) fn cut<'t>(tokens: Tokens<'t>, mark: &str) -> (Tokens<'t>, Option<Tokens<'t>>) {
    match outermost(tokens).find(|at| tokens.get(*at) == Some(&mark)) {
        Some(at) => (tokens.get(..at).unwrap_or_default(), tokens.get(at + 1..)),
        None => (tokens, None),
    }
}

/// The parts between the outermost `mark`s.
pub(crate) fn parts<'t>(tokens: Tokens<'t>, mark: &str) -> Vec<Tokens<'t>> {
    let (mut parts, mut rest) = (Vec::new(), Some(tokens));
    while let Some((part, tail)) = rest.map(|tokens| cut(tokens, mark)) {
        parts.push(part);
        rest = tail;
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// What comes before, inside and after the first outermost parentheses.
pub(crate) fn parenthesised<'t>(tokens: Tokens<'t>) -> Option<[Tokens<'t>; 3]> {
    let mut marks = outermost(tokens).skip_while(|at| tokens.get(*at) != Some(&"("));
    let (open, close) = (marks.next()?, marks.next()?);
    Some([tokens.get(..open)?, tokens.get(open + 1..close)?, tokens.get(close + 1..)?])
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
