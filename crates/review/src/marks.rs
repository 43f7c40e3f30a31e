//! Finds which of the marks in a change's source files are new. One that only moved is not.

use std::collections::HashMap;

use ambit_domain::{Code, Notes, Observation, RepoPath};
use ambit_syntax::{Node, Source};

use crate::Case;

/// A file's further marks say nothing that these do not.
const MOST_PER_FILE: usize = 10;

/// Something in a source file that is worth a finding when it is new.
pub(crate) struct Mark {
    /// Marks with the same message are the same mark.
    pub message: String,
    pub first_line: u32,
    pub last_line: u32,
}

impl Mark {
    pub(crate) fn at(node: Node<'_>, message: String) -> Self {
        let last_line = ambit_domain::text::line_number(node.end_position().row);
        Self { message, first_line: Source::line_of(node), last_line }
    }
}

pub(crate) fn observe_new(
    case: &Case,
    code: Code,
    notes: &mut Notes,
    marks: impl Fn(&RepoPath, &Source) -> Vec<Mark>,
) {
    let mut surplus = HashMap::<String, isize>::new();
    let mut written = Vec::new();
    for source in
        case.sources.iter().filter(|source| !crate::document::is_foreign(&source.file.path))
    {
        let file = source.file;
        for mark in source.old.iter().flat_map(|old| marks(&file.path, old)) {
            *surplus.entry(mark.message).or_default() -= 1;
        }
        let mut now = source.new.as_ref().map(|new| marks(&file.path, new)).unwrap_or_default();
        now.iter().for_each(|mark| *surplus.entry(mark.message.clone()).or_default() += 1);
        now.retain(|mark| {
            let next = file.hunks.partition_point(|hunk| hunk.after.end < mark.first_line);
            file.hunks.get(next).is_some_and(|hunk| hunk.after.start < mark.last_line)
        });
        written.push((file, now));
    }
    for (file, marks) in written {
        let new = marks
            .into_iter()
            .filter(|mark| surplus.get(&mark.message).is_some_and(|more| *more > 0));
        for mark in new.take(MOST_PER_FILE) {
            notes
                .observe(Observation::new(code, mark.message).at(&file.path).line(mark.first_line));
        }
    }
}
