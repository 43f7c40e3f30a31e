//! Brace expansion, which the shell does before any other.

use ambit_domain::limits::SHELL_MATCHES;

use crate::ast::{Part, Word};

/// A round splits a word or finishes one, so each result takes at most two.
const MOST_ROUNDS: usize = 2 * SHELL_MATCHES;

/// `a{b,c}` as `ab ac`. `None` when there are too many.
pub(super) fn expand_braces(word: Word) -> Option<Vec<Word>> {
    if !word.iter().any(|part| matches!(part, Part::Bare(text) if text.contains('{'))) {
        return Some(vec![word]);
    }
    let mut pending: Vec<Word> = vec![word.into_iter().flat_map(isolate_braces).collect()];
    let mut words = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let Some(word) = pending.pop() else { return Some(words) };
        if word.len() > SHELL_MATCHES {
            return None;
        }
        match first_brace_group(&word) {
            Some(expanded) => pending.extend(expanded.into_iter().rev()),
            None => words.push(word),
        }
    }
    None
}

fn isolate_braces(part: Part) -> Vec<Part> {
    let Part::Bare(text) = &part else { return vec![part] };
    let pieces = text.split_inclusive(['{', ',', '}']).flat_map(|piece| {
        let plain = piece.trim_end_matches(['{', ',', '}']);
        [plain, piece.get(plain.len()..).unwrap_or_default()]
    });
    pieces.filter(|piece| !piece.is_empty()).map(|piece| Part::Bare(piece.to_owned())).collect()
}

/// One word for each alternative of the first innermost group that has any.
fn first_brace_group(word: &[Part]) -> Option<Vec<Word>> {
    let is = |part: &Part, mark: &str| matches!(part, Part::Bare(text) if text == mark);
    let mut opened = Vec::new();
    for (close, part) in word.iter().enumerate() {
        if is(part, "{") {
            opened.push(close);
        }
        let Some(open) = opened.pop_if(|_| is(part, "}")) else { continue };
        let (before, inner, after) =
            (word.get(..open)?, word.get(open + 1..close)?, word.get(close + 1..)?);
        let choices: Vec<Word> = match inner {
            [Part::Bare(text)] if text.contains("..") => sequence(text).unwrap_or_default(),
            _ if inner.iter().any(|part| is(part, ",")) => {
                inner.split(|part| is(part, ",")).map(<[Part]>::to_vec).collect()
            }
            _ => Vec::new(),
        };
        if !choices.is_empty() {
            return Some(choices.iter().map(|choice| [before, choice, after].concat()).collect());
        }
    }
    None
}

/// `a..e` in full; of a run of numbers only the ends, as the rest are names of the same kind.
fn sequence(text: &str) -> Option<Vec<Word>> {
    let mut ends = text.split("..");
    let (from, to) = (ends.next()?, ends.next()?);
    let items = if from.parse::<i64>().is_ok() && to.parse::<i64>().is_ok() {
        vec![from.to_owned(), to.to_owned()]
    } else {
        let letter = |text: &str| text.parse::<char>().ok().filter(char::is_ascii_alphabetic);
        let (from, to) = (letter(from)?, letter(to)?);
        (from.min(to)..=from.max(to)).map(String::from).collect()
    };
    Some(items.into_iter().map(|item| vec![Part::Bare(item)]).collect())
}
