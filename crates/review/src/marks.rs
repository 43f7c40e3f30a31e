//! Finds which of the marks in a change's source files are new. One that only moved is not.

use std::collections::HashMap;
use std::ops::Range;

use ambit_domain::{Code, Hunk, Notes, Observation, RepoPath};
use ambit_ecosystems::dependencies::is_foreign;
use ambit_syntax::{Node, Source, walk};

use crate::Case;

/// A file's further marks say nothing that these do not.
const MOST_PER_FILE: usize = 10;

/// Something in a source file that is worth a finding when it is new.
pub(crate) struct Mark {
    /// Marks with the same message are the same mark.
    message: String,
    line: u32,
}

impl Mark {
    pub(crate) fn at(node: Node<'_>, message: String) -> Self {
        Self { message, line: Source::line_of(node) }
    }
}

/// One side of a changed file. Marks away from the edits are on both sides, so they are not sought.
pub(crate) struct Edited<'a> {
    pub path: &'a RepoPath,
    pub source: &'a Source,
    hunks: &'a [Hunk],
    side: fn(&Hunk) -> &Range<u32>,
}

impl<'a> Edited<'a> {
    /// As [`walk`], over the nodes that hold or span an edit.
    pub(crate) fn walk(&self, mut enter: impl FnMut(Node<'a>) -> bool) {
        walk(self.source.root(), |node| {
            let (first, last) = (node.start_position().row, node.end_position().row);
            let next = self.hunks.partition_point(|hunk| (self.side)(hunk).end as usize <= first);
            self.hunks.get(next).is_some_and(|hunk| (self.side)(hunk).start as usize <= last)
                && enter(node)
        });
    }
}

pub(crate) fn observe_new(case: &Case, code: Code, marks: impl Fn(&Edited) -> Vec<Mark>) -> Notes {
    let mut surplus = HashMap::<String, isize>::new();
    let mut written = Vec::new();
    for change in case.sources.iter().filter(|change| !is_foreign(&change.file.path)) {
        let (path, hunks) = (&change.file.path, change.file.hunks.as_slice());
        let on = |source: &Option<Source>, side| match source {
            Some(source) => marks(&Edited { path, source, hunks, side }),
            None => Vec::new(),
        };
        let (before, now) =
            (on(&change.old, |hunk| &hunk.before), on(&change.new, |hunk| &hunk.after));
        before.into_iter().for_each(|mark| *surplus.entry(mark.message).or_default() -= 1);
        now.iter().for_each(|mark| *surplus.entry(mark.message.clone()).or_default() += 1);
        written.push((path, now));
    }
    let is_new = |mark: &Mark| surplus.get(&mark.message).is_some_and(|more| *more > 0);
    let mut notes = Notes::default();
    for (path, marks) in written {
        for mark in marks.into_iter().filter(is_new).take(MOST_PER_FILE) {
            notes.observe(Observation::new(code, mark.message).at(path).line(mark.line));
        }
    }
    notes
}
