//! The difference between two trees, with the content that is to be judged.
//!
//! Invariant: lines are counted here, from the bytes. No attribute or diff setting has a say.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use imara_diff::{Algorithm, Diff, InternedInput};
use serde::{Deserialize, Serialize};

use crate::{
    Blob, Entry, Error, ErrorCode, FileMode, ObjectId, RepoPath, Result, Tree, limits, text,
};

mod renames;

crate::named_enum! {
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
    fn new((entry, blob): (&Entry, Blob)) -> Self {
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

    fn size(&self) -> usize {
        match &self.content {
            Content::Text(text) => text.len(),
            Content::Binary(bytes) => bytes.len(),
            _ => 0,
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
    fn new(old: Option<Version>, new: Option<Version>) -> Option<Self> {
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
        let input = InternedInput::new(before, after);
        let mut diff = Diff::compute(Algorithm::Myers, &input);
        diff.postprocess_lines(&input);
        diff.hunks().map(|hunk| Self { before: hunk.before, after: hunk.after }).collect()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Change {
    /// Sorted by path.
    pub files: Vec<FileChange>,
    /// Files, and folders, that only an ignore rule brought by the change keeps out of the tree.
    pub hidden: Vec<RepoPath>,
}

impl Change {
    /// Everything in which `head` differs from `base`.
    pub fn between(base: &dyn Tree, head: &dyn Tree) -> Result<Self> {
        Self::between_except(base, head, &BTreeSet::new())
    }

    /// As [`Change::between`], with no regard to the paths in `skipped`.
    pub fn between_except(
        base: &dyn Tree,
        head: &dyn Tree,
        skipped: &BTreeSet<RepoPath>,
    ) -> Result<Self> {
        let mut pairs = Self::differing(base, head);
        pairs.retain(|path, _| !skipped.contains(*path));
        if pairs.len() > limits::CHANGED_FILES {
            return Err(too_large(format!(
                "{} files; the limit is {}",
                pairs.len(),
                limits::CHANGED_FILES
            )));
        }
        let (mut files, mut deleted, mut added, mut bytes) =
            (Vec::new(), Vec::new(), Vec::new(), 0);
        for (old, new) in pairs.into_values() {
            let old = old.map(|entry| base.blob(entry).map(|blob| (entry, blob))).transpose()?;
            let new = new.map(|entry| head.blob(entry).map(|blob| (entry, blob))).transpose()?;
            // A tree that git has not stored gives the same bytes another id.
            if let (Some((was, Blob::Bytes(before))), Some((is, Blob::Bytes(after)))) = (&old, &new)
                && was.mode == is.mode
                && is.mode != FileMode::Submodule
                && before == after
            {
                continue;
            }
            let (old, new) = (old.map(Version::new), new.map(Version::new));
            bytes += old.iter().chain(&new).map(Version::size).sum::<usize>();
            if bytes > limits::CHANGE_BYTES {
                return Err(too_large(format!(
                    "more than {} MiB of content",
                    limits::CHANGE_BYTES >> 20
                )));
            }
            match (old, new) {
                (Some(old), None) => deleted.push(old),
                (None, Some(new)) => added.push(new),
                (old, new) => files.extend(FileChange::new(old, new)),
            }
        }
        files.extend(
            renames::pair(deleted, added)
                .into_iter()
                .filter_map(|(old, new)| FileChange::new(old, new)),
        );
        files.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Self { files, hidden: Vec::new() })
    }

    /// The entries that differ, by path, without reading any of them.
    pub fn differing<'a>(
        base: &'a dyn Tree,
        head: &'a dyn Tree,
    ) -> BTreeMap<&'a RepoPath, (Option<&'a Entry>, Option<&'a Entry>)> {
        let mut pairs = BTreeMap::new();
        let (mut olds, mut news) =
            (base.entries().iter().peekable(), head.entries().iter().peekable());
        while let Some(path) =
            olds.peek().into_iter().chain(news.peek()).map(|entry| &entry.path).min()
        {
            let pair = (
                olds.next_if(|entry| entry.path == *path),
                news.next_if(|entry| entry.path == *path),
            );
            if pair.0 != pair.1 {
                pairs.insert(path, pair);
            }
        }
        pairs
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// The change to the file that is now at `path`, or was renamed or deleted from it.
    pub fn file(&self, path: &RepoPath) -> Option<&FileChange> {
        let found = self
            .files
            .binary_search_by(|file| file.path.cmp(path))
            .ok()
            .and_then(|index| self.files.get(index));
        found.or_else(|| self.files.iter().find(|file| file.old_path() == Some(path)))
    }

    /// Every path touched, with both ends of each rename.
    pub fn paths(&self) -> impl Iterator<Item = &RepoPath> {
        self.files.iter().flat_map(FileChange::paths)
    }

    pub fn summary(&self) -> ChangeSummary {
        let summarise = |file: &FileChange| FileSummary {
            path: file.path.clone(),
            old_path: file.old_path().cloned(),
            status: file.status(),
            added: file.added,
            removed: file.removed,
        };
        ChangeSummary {
            files: self.files.iter().map(summarise).collect(),
            added: self.files.iter().map(|file| file.added).sum(),
            removed: self.files.iter().map(|file| file.removed).sum(),
        }
    }
}

fn too_large(size: String) -> Error {
    Error::new(ErrorCode::Limit, format!("the change is too large to judge: it has {size}"))
        .with_help(
            "Split the change. If these are build outputs, commit an ignore rule for them first.",
        )
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChangeSummary {
    pub files: Vec<FileSummary>,
    pub added: u64,
    pub removed: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileSummary {
    pub path: RepoPath,
    pub old_path: Option<RepoPath>,
    pub status: FileStatus,
    pub added: u64,
    pub removed: u64,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MemoryTree;

    fn summary(base: &[(&str, &str)], head: &[(&str, &str)]) -> Vec<String> {
        let change = Change::between(
            &MemoryTree::of(base.iter().copied()),
            &MemoryTree::of(head.iter().copied()),
        )
        .unwrap();
        let line = |file: &FileChange| {
            format!(
                "{} {} +{} -{}",
                file.status(),
                text::list(file.paths(), 2),
                file.added,
                file.removed
            )
        };
        change.files.iter().map(line).collect()
    }

    #[test]
    fn edits_renames_and_deletions_are_told_apart() {
        let base =
            [("a", "1\n2\n"), ("b", "one\ntwo\nthree\nfour\n"), ("c", "gone\n"), ("same", "s\n")];
        let head =
            [("a", "1\n3\n4\n"), ("d", "one\ntwo\nthree\nfive\n"), ("e", "new\n"), ("same", "s\n")];
        assert_eq!(
            summary(&base, &head),
            ["modified a +2 -1", "deleted c +0 -1", "renamed b, d +1 -1", "added e +1 -0"]
        );
    }

    #[test]
    fn junk_bytes_do_not_shrink_a_count() {
        assert_eq!(summary(&[], &[("a.py", "\0\0\0\0\0\0\n1\n2\n")]), ["added a.py +3 -0"]);
    }

    #[test]
    fn added_lines_carry_their_numbers() {
        let change = Change::between(
            &MemoryTree::of([("a", "1\n2\n3\n")]),
            &MemoryTree::of([("a", "0\n1\n3\n4\n")]),
        )
        .unwrap();
        assert_eq!(change.files[0].added_lines().collect::<Vec<_>>(), [(1, "0"), (4, "4")]);
        assert_eq!(change.files[0].removed_lines().collect::<Vec<_>>(), [(2, "2")]);
    }
}
