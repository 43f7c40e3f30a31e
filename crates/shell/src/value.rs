//! Words and streams as far as they are known before the line runs.

use std::rc::Rc;

use ambit_domain::limits::{SHELL_LINE_BYTES, SHELL_MATCHES};

use crate::effect::Surroundings;
use crate::path_text;
use ambit_nodes::slice;

/// A word after expansion. An unknown part stands in `text` as it was typed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Value {
    pub(super) text: String,
    pub(super) origin: Origin,
}

/// `known` counts the leading bytes that are certain.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Origin {
    #[default]
    Typed,
    /// One of the files that a program such as `find` would name.
    Listed,
    /// Further files of a listing that was too long to follow, or that only git could make.
    Unlisted {
        known: usize,
    },
    Hidden {
        known: usize,
    },
}

impl Origin {
    fn known_to(self, known: usize) -> Self {
        match self {
            Self::Unlisted { .. } => Self::Unlisted { known },
            Self::Hidden { .. } => Self::Hidden { known },
            Self::Typed | Self::Listed => self,
        }
    }
}

impl Value {
    pub(super) fn typed(text: impl Into<String>) -> Self {
        Self { text: text.into(), origin: Origin::Typed }
    }

    pub(super) fn hidden(shown: impl Into<String>) -> Self {
        Self { text: shown.into(), origin: Origin::Hidden { known: 0 } }
    }

    /// Files named like `name`, somewhere below `folder`.
    pub(super) fn unlisted(folder: &str, name: &str) -> Self {
        let text = path_text::join(folder, &format!("**/{name}"));
        Self { origin: Origin::Unlisted { known: text.len() - name.len() - 3 }, text }
    }

    /// The files of a listing, and `rest` in place of those that it lacks or that are too many.
    pub(super) fn listing(mut paths: Vec<String>, is_partial: bool, rest: Self) -> Vec<Self> {
        let rest = (is_partial || paths.len() > SHELL_MATCHES).then_some(rest);
        paths.truncate(SHELL_MATCHES);
        paths.into_iter().map(|text| Self { text, origin: Origin::Listed }).chain(rest).collect()
    }

    pub(super) fn known(&self) -> Option<&str> {
        matches!(self.origin, Origin::Typed | Origin::Listed).then_some(&self.text)
    }

    pub(super) fn is(&self, text: &str) -> bool {
        self.known() == Some(text)
    }

    pub(super) fn is_hidden(&self) -> bool {
        matches!(self.origin, Origin::Hidden { .. })
    }

    /// The leading text that is certain.
    pub(super) fn prefix(&self) -> &str {
        match self.origin {
            Origin::Typed | Origin::Listed => &self.text,
            Origin::Unlisted { known } | Origin::Hidden { known } => {
                self.text.get(..known).unwrap_or_default()
            }
        }
    }

    pub(super) fn push(&mut self, other: &Self) {
        let known = if self.known().is_some() {
            self.text.len() + other.prefix().len()
        } else {
            self.prefix().len()
        };
        self.origin = match (self.origin, other.origin) {
            (Origin::Hidden { .. }, _) | (_, Origin::Hidden { .. }) => Origin::Hidden { known },
            (Origin::Unlisted { .. }, _) | (_, Origin::Unlisted { .. }) => {
                Origin::Unlisted { known }
            }
            (Origin::Typed, Origin::Typed) => Origin::Typed,
            _ => Origin::Listed,
        };
        self.text += &other.text;
    }

    pub(super) fn then(mut self, other: &Self) -> Self {
        self.push(other);
        self
    }

    pub(super) fn joined(values: &[Self], separator: &str) -> Self {
        let mut all = Self::default();
        for (index, value) in values.iter().enumerate() {
            all.text += if index > 0 { separator } else { "" };
            all.push(value);
        }
        all
    }

    /// Without its first `bytes` bytes.
    pub(super) fn after(&self, bytes: usize) -> Self {
        let known = self.prefix().len().saturating_sub(bytes);
        Self { text: slice(&self.text, bytes..).to_owned(), origin: self.origin.known_to(known) }
    }

    /// The two sides of `name=value`.
    pub(super) fn as_assignment(&self) -> Option<(&str, Self)> {
        let (name, _) = self.prefix().split_once('=')?;
        let is_name =
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        is_name.then(|| (name, self.after(name.len() + 1)))
    }

    /// Another text made from this one, and no better known.
    pub(super) fn map(&self, change: impl FnOnce(&str) -> String) -> Self {
        let text = change(&self.text);
        let known = if text.starts_with(self.prefix()) { self.prefix().len() } else { 0 };
        Self { text, origin: self.origin.known_to(known) }
    }

    /// A command of `xargs` or `find -exec`, with `item` in place of each `mark`.
    pub(super) fn filled_in(command: &[Self], mark: &str, item: &Self) -> Vec<Self> {
        let marks: usize = command.iter().map(|word| word.text.matches(mark).count()).sum();
        let too_long = Self::hidden(mark);
        let fits = marks.saturating_mul(item.text.len()) <= SHELL_LINE_BYTES;
        command
            .iter()
            .map(|word| word.replacing(mark, if fits { item } else { &too_long }))
            .collect()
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
        Self::text(value.then(&Value::typed("\n")))
    }

    /// How much of it is held as text.
    pub(super) fn bytes(&self) -> usize {
        if let Self::Text(text) = self { text.text.len() } else { 0 }
    }

    /// Some files below `folder`, which Ambit cannot name.
    pub(super) fn unlisted(folder: &str) -> Self {
        let rest = Value::unlisted(folder, "*");
        Self::Paths(Rc::new(move |_| vec![rest.clone()]))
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
