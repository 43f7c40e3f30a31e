//! Quotes and escapes in plain text, such as a list of options, where nothing is expanded.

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

/// The text before the first `closer` that no backslash quotes, and the text after it.
pub(crate) fn split_at_unescaped<'a>(text: &'a str, closer: &str) -> (&'a str, &'a str) {
    let mut chars = text.chars();
    while !chars.as_str().is_empty() && !chars.as_str().starts_with(closer) {
        if chars.next() == Some('\\') {
            chars.next();
        }
    }
    let (body, rest) = text.split_at(text.len() - chars.as_str().len());
    (body, rest.strip_prefix(closer).unwrap_or_default())
}

/// Resolves C-style escapes, as `$'...'`, `printf` and most languages' strings do.
pub(crate) fn unescape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        if c != '\\' {
            out.push(c);
            continue;
        }
        let (radix, most_digits) = match chars.next_if(|c| !c.is_digit(8)) {
            None if chars.peek().is_some() => (8, 3),
            Some('x') => (16, 2),
            Some('u') => (16, 4),
            Some('U') => (16, 8),
            other => {
                match other {
                    Some('n') => out.push('\n'),
                    Some('t') => out.push('\t'),
                    Some('r') => out.push('\r'),
                    Some(quoted @ ('\\' | '\'' | '"')) => out.push(quoted),
                    _ => out.extend([c].into_iter().chain(other)),
                }
                continue;
            }
        };
        let digits: String =
            (0..most_digits).map_while(|_| chars.next_if(|c| c.is_digit(radix))).collect();
        out.extend(u32::from_str_radix(&digits, radix).ok().and_then(char::from_u32));
    }
    out
}
