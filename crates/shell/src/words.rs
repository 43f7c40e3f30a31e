//! Words as plain text, for lists of options and patterns, where quotes group and nothing expands.

/// A line that was split at white space outside quotes.
#[derive(Debug, Default)]
pub struct SplitLine {
    /// Without their quotes. None is empty.
    pub words: Vec<String>,
    /// The characters that stood outside quotes.
    pub unquoted: String,
    pub has_unclosed_quote: bool,
}

impl SplitLine {
    pub fn of(line: &str) -> Self {
        let (mut split, mut word, mut quote) = (Self::default(), String::new(), None);
        for c in line.chars().chain([' ']) {
            match quote {
                Some(open) if c == open => quote = None,
                Some(_) => word.push(c),
                None if c == '"' || c == '\'' => quote = Some(c),
                None if c.is_whitespace() => split.words.push(std::mem::take(&mut word)),
                None => {
                    word.push(c);
                    split.unquoted.push(c);
                }
            }
        }
        split.words.retain(|word| !word.is_empty());
        Self { has_unclosed_quote: quote.is_some(), ..split }
    }
}

pub fn split_words(line: &str) -> Vec<String> {
    SplitLine::of(line).words
}

/// Whether a part of `word` is known only when it runs. The `$` that ends a pattern is no such part.
pub fn has_variable(word: &str) -> bool {
    word.split('$').skip(1).any(|after| !after.is_empty() && !after.starts_with([')', '|', '/']))
}

/// Whether `word` is one of the words of `list`.
pub(crate) fn among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}
