//! Words and streams as far as they are known before the line runs.

use std::rc::Rc;

use ambit_domain::limits::{SHELL_LINE_BYTES, SHELL_MATCHES};
use ambit_nodes::slice;

use crate::effect::{Listing, Surroundings};
use crate::path_text;

/// Stands for any number: a process id, a sum, a date. It can name no other folder.
pub(super) const SOME_NUMBER: &str = "0";

/// A word after expansion. An unknown part stands in `text` as it was typed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Value {
    pub(super) text: String,
    pub(super) origin: Origin,
    /// How many leading bytes are certain.
    certain: usize,
}

/// From the best known to the least.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    #[default]
    Typed,
    /// One of the files that a program such as `find` would name.
    Listed,
    /// Further files of a listing that was too long to follow, or that only git could make.
    Unlisted,
    Hidden,
}

impl Value {
    pub(super) fn typed(text: impl Into<String>) -> Self {
        let text = text.into();
        Self { certain: text.len(), text, origin: Origin::Typed }
    }

    pub(super) fn hidden(shown: impl Into<String>) -> Self {
        Self { text: shown.into(), origin: Origin::Hidden, certain: 0 }
    }

    pub(super) fn unknown_variable(name: &str) -> Self {
        Self::hidden(format!("${name}"))
    }

    /// Files named like `name`, somewhere below `folder`.
    pub(super) fn unlisted(folder: &str, name: &str) -> Self {
        let below = format!("**/{name}");
        let text = path_text::join(folder, &below);
        Self { certain: text.len() - below.len(), text, origin: Origin::Unlisted }
    }

    /// The files of a listing. Any `name` below `folder` stands for those that it lacks or that are too many.
    pub(super) fn listing(listing: Listing, folder: &str, name: &str) -> Vec<Self> {
        let is_cut = listing.is_partial || listing.found.len() > SHELL_MATCHES;
        let files = listing.found.into_iter().take(SHELL_MATCHES);
        let mut values: Vec<_> =
            files.map(|file| Self { origin: Origin::Listed, ..Self::typed(file.path) }).collect();
        if is_cut {
            values.push(Self::unlisted(folder, name));
        }
        values
    }

    pub(super) fn known(&self) -> Option<&str> {
        matches!(self.origin, Origin::Typed | Origin::Listed).then_some(&self.text)
    }

    pub(super) fn is(&self, text: &str) -> bool {
        self.known() == Some(text)
    }

    pub(super) fn is_hidden(&self) -> bool {
        self.origin == Origin::Hidden
    }

    pub(super) fn is_option(&self) -> bool {
        self.prefix().starts_with('-') && self.text != "-"
    }

    /// The leading text that is certain.
    pub(super) fn prefix(&self) -> &str {
        slice(&self.text, ..self.certain)
    }

    pub(super) fn push(&mut self, other: &Self) {
        if self.known().is_some() {
            self.certain += other.certain;
        }
        self.origin = self.origin.max(other.origin);
        self.text += &other.text;
    }

    pub(super) fn then(mut self, other: &Self) -> Self {
        self.push(other);
        self
    }

    pub(super) fn then_text(self, text: &str) -> Self {
        self.then(&Self::typed(text))
    }

    /// The path of `name` in this folder.
    pub(super) fn child(&self, name: &Self) -> Self {
        self.clone().then_text("/").then(name)
    }

    pub(super) fn base_name(&self) -> Self {
        self.with_text(path_text::base_name(&self.text))
    }

    pub(super) fn joined(values: &[Self], separator: &str) -> Self {
        let Some((first, others)) = values.split_first() else { return Self::default() };
        others.iter().fold(first.clone(), |all, value| all.then_text(separator).then(value))
    }

    /// Without its first `bytes` bytes.
    pub(super) fn after(&self, bytes: usize) -> Self {
        let certain = self.certain.saturating_sub(bytes);
        Self { text: slice(&self.text, bytes..).to_owned(), certain, ..*self }
    }

    pub(super) fn strip_prefix(&self, start: &str) -> Option<Self> {
        self.prefix().starts_with(start).then(|| self.after(start.len()))
    }

    /// The two sides of the first `mark` that is certain.
    pub(super) fn split_once(&self, mark: char) -> Option<(&str, Self)> {
        let (before, _) = self.prefix().split_once(mark)?;
        Some((before, self.after(before.len() + mark.len_utf8())))
    }

    /// The two sides of `name=value`.
    pub(super) fn as_assignment(&self) -> Option<(&str, Self)> {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        self.split_once('=').filter(|(name, _)| is_name(name))
    }

    /// Another text made from this one, and no better known.
    pub(super) fn with_text(&self, text: impl Into<String>) -> Self {
        let text = text.into();
        let kept = if text.starts_with(self.prefix()) { self.certain } else { 0 };
        Self { certain: if self.known().is_some() { text.len() } else { kept }, text, ..*self }
    }

    /// A command of `xargs` or `find -exec`, with `item` in place of each `mark`.
    pub(super) fn filled_in(command: &[Self], mark: &str, item: &Self) -> Vec<Self> {
        let marks: usize = command.iter().map(|word| word.text.matches(mark).count()).sum();
        let fits = marks.saturating_mul(item.text.len()) <= SHELL_LINE_BYTES;
        let item = if fits { item } else { &Self::hidden(mark) };
        command.iter().map(|word| word.replacing(mark, item)).collect()
    }

    fn replacing(&self, mark: &str, by: &Self) -> Self {
        if self.known().is_none() || mark.is_empty() {
            return self.clone();
        }
        let mut pieces = self.text.split(mark).map(Self::typed);
        let first = pieces.next().unwrap_or_default();
        pieces.fold(first, |all, piece| all.then(by).then(&piece))
    }
}

/// Works out the files that a program names, once something is known to use them.
pub(super) type Lister = Rc<dyn Fn(&dyn Surroundings) -> Vec<Value>>;

/// What flows through a pipe, or into a file.
#[derive(Clone)]
pub(super) enum Stream {
    Empty,
    Text(Rc<Value>),
    /// The content of the file at this absolute path.
    File(String),
    Paths(Lister),
    Unknown,
}

impl Stream {
    pub(super) fn text(value: Value) -> Self {
        Self::Text(Rc::new(value))
    }

    pub(super) fn line(value: Value) -> Self {
        Self::text(value.then_text("\n"))
    }

    /// How much of it is held as text.
    pub(super) fn bytes(&self) -> usize {
        if let Self::Text(text) = self { text.text.len() } else { 0 }
    }

    pub(super) fn paths(paths: Vec<Value>) -> Self {
        Self::Paths(Rc::new(move |_| paths.clone()))
    }

    pub(super) fn followed_by(self, next: Self) -> Self {
        // A few commands can double a text again and again.
        let fits = self.bytes() + next.bytes() <= SHELL_LINE_BYTES;
        match (self, next) {
            (Self::Empty, only) | (only, Self::Empty) => only,
            (Self::Text(first), Self::Text(second)) if fits => {
                Self::text(Rc::unwrap_or_clone(first).then(&second))
            }
            _ => Self::Unknown,
        }
    }
}
