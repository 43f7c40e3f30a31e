//! Whether a search would find anything in a file.

use ambit_shell::{Dialect, SearchPatterns};
use regex::{Regex, RegexBuilder};

/// A search pattern, compiled. One that cannot be compiled is taken to match.
pub(crate) struct SearchMatcher(Option<Regex>);

impl SearchMatcher {
    pub(crate) fn new(search: &SearchPatterns) -> Self {
        let lines = search.patterns.iter().flat_map(|pattern| pattern.split('\n'));
        let alternatives: Vec<String> =
            lines.map(|line| format!("(?:{})", translate(line, search.dialect))).collect();
        let mut builder = RegexBuilder::new(&alternatives.join("|"));
        Self(builder.case_insensitive(search.ignores_case).multi_line(true).crlf(true).build().ok())
    }

    /// A file that cannot be read is taken to match.
    pub(crate) fn finds(&self, text: Option<&str>) -> bool {
        self.0.as_ref().zip(text).is_none_or(|(regex, text)| regex.is_match(text))
    }
}

fn translate(pattern: &str, dialect: Dialect) -> String {
    match dialect {
        Dialect::Fixed => regex::escape(pattern),
        Dialect::Extended => pattern.to_owned(),
        Dialect::Basic => {
            // A backslash makes these operators, and without one they are plain.
            let is_swapped = |c: &char| "|(){}+?".contains(*c);
            let mut chars = pattern.chars().peekable();
            let mut translated = String::new();
            while let Some(c) = chars.next() {
                match c {
                    '\\' if chars.peek().is_some_and(is_swapped) => translated.extend(chars.next()),
                    '\\' => translated.extend([c].into_iter().chain(chars.next())),
                    _ if is_swapped(&c) => translated.extend(['\\', c]),
                    _ => translated.push(c),
                }
            }
            translated
        }
    }
}
