//! A command's words, unquoted and with the script's own variables filled in.

use std::collections::{BTreeMap, VecDeque};

use crate::ast::{Assignment, Expansion, Part, Word};

/// A longer value is data, not part of a command; and values could otherwise double at each line.
const LONGEST_VALUE: usize = 1024;
const MOST_VARIABLES: usize = 128;
const MOST_ARGUMENTS: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Variables {
    pub(super) named: BTreeMap<String, String>,
    pub(super) arguments: VecDeque<String>,
}

impl Variables {
    pub(super) fn bytes(&self) -> usize {
        let named = self.named.iter().flat_map(|(name, value)| [name, value]);
        named.chain(&self.arguments).map(String::len).sum()
    }

    pub(super) fn expand(&self, written: &[Word]) -> Vec<String> {
        let mut words = Vec::new();
        for word in written {
            match word.as_slice() {
                [Part::Expansion { source, .. }]
                    if matches!(source.text(), "$@" | "${@}" | "$*")
                        && words.len() < MOST_ARGUMENTS =>
                {
                    words.extend(self.arguments.iter().take(MOST_ARGUMENTS).cloned());
                }
                [Part::Expansion { of, is_quoted: false, .. }]
                    if !matches!(**of, Expansion::Output(_) | Expansion::Pipe(_)) =>
                {
                    words.extend(self.value(word).split_whitespace().map(str::to_owned));
                }
                _ => words.push(self.value(word)),
            }
        }
        words
    }

    pub(super) fn assign(&mut self, assignments: &[Assignment]) {
        for Assignment { name, is_array, values, .. } in assignments {
            let value = values.iter().map(|word| self.value(word)).collect::<Vec<_>>().join(" ");
            self.named.remove(name);
            if value.len() <= LONGEST_VALUE && self.named.len() < MOST_VARIABLES {
                let value = if *is_array { format!("({value})") } else { value };
                self.named.insert(name.clone(), value);
            }
        }
    }

    fn value(&self, word: &Word) -> String {
        let parts = word.iter().map(|part| match part {
            Part::Bare(text) | Part::Quoted(text) => text,
            Part::Expansion { source, .. } => self.variable(source.text()).unwrap_or(source.text()),
        });
        parts.collect()
    }

    /// The value of `$name`, `${name}` or `${name:-default}`.
    fn variable<'a>(&'a self, expansion: &'a str) -> Option<&'a str> {
        if !expansion.starts_with('$') || expansion.starts_with("$(") {
            return None;
        }
        let inside = expansion.trim_start_matches(['$', '{']).trim_end_matches('}');
        let mut halves = inside.splitn(2, ":-");
        let (name, default) = (halves.next()?, halves.next().map(|text| text.trim_matches('"')));
        let position = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let known = position.and_then(|index| self.arguments.get(index)).or(self.named.get(name));
        known.filter(|value| value.len() <= LONGEST_VALUE).map(String::as_str).or(default)
    }
}
