//! The tests that a file declares.

use std::ops::Range;

use crate::Source;

/// Each test copies its scope, so only this much of it is kept.
pub(crate) const SCOPE_DEPTH: usize = 32;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TestSpan {
    /// The function's name, or the title given to `test` or `it`.
    pub name: String,
    /// The modules, classes or `describe` titles around it, outermost first.
    pub scope: Vec<String>,
    /// Counted from 1.
    pub line: u32,
    pub span: Range<usize>,
}

/// A syntax node that bears on the list of tests, with its name.
pub(crate) enum Listed<'s> {
    Test(&'s str),
    /// A module, a class or a `describe`.
    Scope(&'s str),
    /// An attribute that makes the next function a test.
    TestMark,
    Function(&'s str),
}

/// The tests in `source`, disabled ones included, in source order.
pub fn tests(source: &Source) -> Vec<TestSpan> {
    let (mut found, mut scopes, mut is_marked) = (Vec::new(), Vec::new(), false);
    crate::walk(source.root(), |node| {
        while scopes.pop_if(|(end, _)| *end <= node.start_byte()).is_some() {}
        match (source.language().testing().listed)(source, node) {
            Some(Listed::Scope(name)) => scopes.push((node.end_byte(), name.to_owned())),
            Some(Listed::TestMark) => is_marked = true,
            Some(Listed::Function(_)) if !std::mem::take(&mut is_marked) => {}
            Some(Listed::Function(name) | Listed::Test(name)) => {
                let scope = scopes.iter().take(SCOPE_DEPTH).map(|(_, name)| name.clone()).collect();
                let (line, span) = (Source::line_of(node), node.byte_range());
                found.push(TestSpan { name: name.to_owned(), scope, line, span });
                return false;
            }
            None => {}
        }
        true
    });
    found
}
