//! One changed file: its two versions, and the lines in which they differ.
//!
//! Invariant: lines are counted here, from the bytes. No attribute or diff setting affects them.

use std::ops::Range;
use std::sync::Arc;

use imara_diff::{Algorithm, Diff, InternedInput};

use crate::{Blob, Entry, FileMode, ObjectId, RepoPath, limits, text};

named_enum! {
    pub enum FileStatus as "file status" {
        Added = "added",
        Modified = "modified",
        Deleted = "deleted",
        Renamed = "renamed",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Content {
    /// Decoded, with its line ends as stored.
    Text(Arc<str>),
    /// Empty once the change holds [`crate::limits::CHANGE_BINARY_BYTES`].
    Binary(Arc<[u8]>),
    TooLarge {
        lines: u64,
    },
    /// The link's target.
    Link(String),
    Submodule,
}

/// One side of a changed file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Version {
    pub path: RepoPath,
    pub mode: FileMode,
    pub id: ObjectId,
    pub content: Content,
}

impl Version {
    pub(super) fn new((entry, blob): (&Entry, Blob)) -> Self {
        let content = match (entry.mode, blob) {
            (FileMode::Submodule, _) => Content::Submodule,
            (_, Blob::TooLarge { lines, .. }) => Content::TooLarge { lines },
            (FileMode::Link, Blob::Bytes(target)) => {
                Content::Link(String::from_utf8_lossy(&target).into_owned())
            }
            (_, Blob::Bytes(bytes)) => match text::decode(&bytes) {
                Some((text, _)) => Content::Text(text.into()),
                // Padding a script with junk bytes must not take its lines out of sight.
                None if is_named_as_text(&entry.path) || bytes.starts_with(b"#!") => {
                    Content::Text(text::decode_lossy(&bytes).into())
                }
                None => Content::Binary(bytes),
            },
        };
        Self { path: entry.path.clone(), mode: entry.mode, id: entry.id, content }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Lines that no diff can pair up, as they are not held as text.
    fn opaque_lines(&self) -> u64 {
        match self.content {
            Content::TooLarge { lines } => lines,
            Content::Link(_) | Content::Submodule => 1,
            Content::Text(_) | Content::Binary(_) => 0,
        }
    }
}

fn is_named_as_text(path: &RepoPath) -> bool {
    const EXTENSIONS: &str = "bash c cc cfg cjs cpp cs css cts go h hpp html ini java js json jsx kt md mjs mts php pl py pyi \
                              rb rs sh sql swift toml ts tsx txt xml yaml yml zsh";
    path.extension().is_some_and(|extension| {
        EXTENSIONS.split_whitespace().any(|known| known.eq_ignore_ascii_case(extension))
    })
}

/// Lines `before` were replaced by lines `after`. Both count from 0.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hunk {
    pub before: Range<u32>,
    pub after: Range<u32>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileChange {
    /// Where the file is now; for a deleted file, where it was.
    pub path: RepoPath,
    pub old: Option<Version>,
    pub new: Option<Version>,
    pub hunks: Vec<Hunk>,
    pub added: u64,
    pub removed: u64,
}

impl FileChange {
    pub(super) fn new(old: Option<Version>, new: Option<Version>) -> Option<Self> {
        let path = new.as_ref().or(old.as_ref())?.path.clone();
        let mut file = Self { path, old, new, hunks: Vec::new(), added: 0, removed: 0 };
        if file.old.as_ref().map(|old| old.id) != file.new.as_ref().map(|new| new.id) {
            file.hunks = Hunk::between(
                file.old_text().unwrap_or_default(),
                file.new_text().unwrap_or_default(),
            );
            let opaque = |side: &Option<Version>| side.as_ref().map_or(0, Version::opaque_lines);
            file.added = opaque(&file.new)
                + file.hunks.iter().map(|hunk| hunk.after.len() as u64).sum::<u64>();
            file.removed = opaque(&file.old)
                + file.hunks.iter().map(|hunk| hunk.before.len() as u64).sum::<u64>();
        }
        Some(file)
    }

    pub fn status(&self) -> FileStatus {
        match (&self.old, &self.new) {
            (None, _) => FileStatus::Added,
            (_, None) => FileStatus::Deleted,
            (Some(old), Some(new)) if old.path != new.path => FileStatus::Renamed,
            _ => FileStatus::Modified,
        }
    }

    /// Where a renamed file came from.
    pub fn old_path(&self) -> Option<&RepoPath> {
        self.old.as_ref().map(|old| &old.path).filter(|old| **old != self.path)
    }

    /// Both ends of a rename; otherwise the one path.
    pub fn paths(&self) -> impl Iterator<Item = &RepoPath> {
        self.old_path().into_iter().chain([&self.path])
    }

    pub fn old_text(&self) -> Option<&str> {
        self.old.as_ref()?.text()
    }

    pub fn new_text(&self) -> Option<&str> {
        self.new.as_ref()?.text()
    }

    /// Each added line with its number in the new file, counted from 1.
    pub fn added_lines(&self) -> impl Iterator<Item = (u32, &str)> {
        numbered(self.new_text()).filter(|(line, _)| self.adds_line(*line))
    }

    /// Each removed line with its number in the old file, counted from 1.
    pub fn removed_lines(&self) -> impl Iterator<Item = (u32, &str)> {
        numbered(self.old_text()).filter(|(line, _)| self.in_hunk(*line, |hunk| &hunk.before))
    }

    /// Whether the change wrote this line of the new file, counted from 1.
    pub fn adds_line(&self, line: u32) -> bool {
        self.in_hunk(line, |hunk| &hunk.after)
    }

    /// The first line of the new file that the change touched.
    pub fn first_line(&self) -> Option<u32> {
        self.new.as_ref().and(self.hunks.first()).map(|hunk| hunk.after.start + 1)
    }

    fn in_hunk(&self, line: u32, side: impl Fn(&Hunk) -> &Range<u32>) -> bool {
        let next = self.hunks.partition_point(|hunk| side(hunk).end < line);
        self.hunks.get(next).is_some_and(|hunk| side(hunk).start < line)
    }
}

fn numbered(text: Option<&str>) -> impl Iterator<Item = (u32, &str)> {
    (1..).zip(text.unwrap_or_default().lines())
}

impl Hunk {
    pub fn between(before: &str, after: &str) -> Vec<Self> {
        let lines = |text: &str| text.bytes().filter(|byte| *byte == b'\n').count();
        if before.len() + after.len() > limits::DIFFED_LINES
            && lines(before) + lines(after) > limits::DIFFED_LINES
        {
            return Self::around_all_differences(before, after).into_iter().collect();
        }
        let input = InternedInput::new(before, after);
        let mut diff = Diff::compute(Algorithm::Myers, &input);
        diff.postprocess_lines(&input);
        diff.hunks().map(|hunk| Self { before: hunk.before, after: hunk.after }).collect()
    }

    /// It takes no memory for each line, as a diff does.
    fn around_all_differences(before: &str, after: &str) -> Option<Self> {
        if before == after {
            return None;
        }
        let [old, new] = [before, after].map(|text| text.split_inclusive('\n'));
        let (old_lines, new_lines) = (old.clone().count(), new.clone().count());
        let start = old.clone().zip(new.clone()).take_while(|(old, new)| old == new).count();
        let ends = old.rev().zip(new.rev()).take(old_lines.min(new_lines) - start);
        let end = ends.take_while(|(old, new)| old == new).count();
        let range = |lines: usize| text::line_number(start) - 1..text::line_number(lines - end) - 1;
        Some(Self { before: range(old_lines), after: range(new_lines) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_hunk_can_stand_for_all_the_differences() {
        let hunk = |before, after| Some(Hunk { before, after });
        assert_eq!(Hunk::around_all_differences("a\nb\nc\nd\ne", "a\nB\nc\ne"), hunk(1..4, 1..3));
        assert_eq!(Hunk::around_all_differences("a\na\n", "a\na\na\n"), hunk(2..2, 2..3));
        assert_eq!(Hunk::around_all_differences("a\n", "a\n"), None);
    }
}
