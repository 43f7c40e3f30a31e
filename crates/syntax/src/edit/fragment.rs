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
    /// The piece in each surrounding that its language offers, likeliest first.
    fn readings(language: Language, text: &str) -> impl Iterator<Item = Self> {
        surroundings(language).iter().filter_map(move |(before, after)| {
            let source = Source::parse(language, [before, text, after].concat()).ok()?;
            Some(Self { source, bytes: before.len()..before.len() + text.len() })
        })
    }

    /// The first reading without errors, or else the first of all.
    pub(super) fn parse(language: Language, text: &str) -> Option<Self> {
        let sound = Self::readings(language, text).find(Self::is_sound);
        sound.or_else(|| Self::readings(language, text).next())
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

fn surroundings(language: Language) -> &'static [(&'static str, &'static str)] {
    match language {
        Language::Rust => &[("fn f() {\n", "\n}"), ("struct S {\n", "\n}"), ("enum E {\n", "\n}")],
        Language::Python => &[("", "\n")],
        Language::Go => &[
            ("package p\n", "\n"),
            ("package p\ntype T struct {\n", "\n}\n"),
            ("package p\ntype T interface {\n", "\n}\n"),
        ],
        Language::JavaScript | Language::TypeScript | Language::Tsx => {
            &[("", "\n"), ("class C {\n", "\n}"), ("({\n", "\n})")]
        }
    }
}
