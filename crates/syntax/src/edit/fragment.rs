//! Parses a piece of code that is not a whole file, such as a method or an expression.

use std::ops::Range;

use crate::{Language, Node, Source, walk};

/// A piece of code, parsed inside whatever surroundings make it legal.
pub(super) struct Fragment {
    source: Source,
    /// Where the piece stands in `source`.
    bytes: Range<usize>,
}

impl Fragment {
    /// In the first surroundings that give no error, or else in the first of all.
    pub(super) fn parse(language: Language, text: &str) -> Option<Self> {
        let surroundings = language.support().editing.declaration_surroundings;
        let mut readings = surroundings.iter().filter_map(|(before, after)| {
            let source = Source::parse(language, [before, text, after].concat()).ok()?;
            Some(Self { source, bytes: before.len()..before.len() + text.len() })
        });
        readings.clone().find(Self::is_sound).or_else(|| readings.next())
    }

    pub(super) fn is_sound(&self) -> bool {
        !self.source.root().has_error()
    }

    /// As [`walk`], over the nodes that start in the piece, each with its place in the piece.
    pub(super) fn walk(&self, mut enter: impl FnMut(Node<'_>, Range<usize>) -> bool) {
        let Range { start, end } = self.bytes;
        walk(self.source.root(), |node| match node.start_byte() {
            from if from < start => node.end_byte() > start,
            from => from < end && enter(node, from - start..node.end_byte().min(end) - start),
        });
    }
}
