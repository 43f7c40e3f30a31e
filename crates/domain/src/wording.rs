//! Pieces of messages. `text` offers them.

/// The most of a user's own text that an error repeats.
pub(crate) const QUOTED_CHARS: usize = 200;

/// At most `chars` characters of `text`, with an ellipsis where it was cut.
pub fn clip(text: &str, chars: usize) -> String {
    match text.char_indices().nth(chars).and_then(|(end, _)| text.get(..end)) {
        Some(head) => format!("{head}…"),
        None => text.to_owned(),
    }
}

/// "1 file", "2 files".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "a, b, c and 4 more".
pub fn list<T: std::fmt::Display>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown =
        items.by_ref().take(most).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
