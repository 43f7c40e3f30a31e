//! A read-only view of a set of files: a git tree, the work tree, or one held in memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{ObjectId, RepoPath, Result, text};

named_enum! {
    pub enum FileMode as "file mode" {
        File = "file",
        Executable = "executable",
        Link = "link",
        Submodule = "submodule",
    }
}

impl FileMode {
    pub fn is_file(self) -> bool {
        matches!(self, Self::File | Self::Executable)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub path: RepoPath,
    pub mode: FileMode,
    /// Equal ids mean equal content.
    pub id: ObjectId,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Blob {
    /// For a link, its target. For a submodule, nothing.
    Bytes(Arc<[u8]>),
    /// Past [`crate::limits::BLOB_BYTES`], so only measured.
    TooLarge { bytes: u64, lines: u64 },
}

pub trait Tree: Sync {
    /// Every file, link and submodule, sorted by path.
    fn entries(&self) -> &[Entry];

    /// The content of one of [`Tree::entries`].
    fn blob(&self, entry: &Entry) -> Result<Blob>;

    /// [`Tree::blob`] for each of `entries`, which a tree may be able to read faster together.
    #[doc(hidden)]
    fn blobs(&self, entries: &[&Entry]) -> Result<Vec<Blob>> {
        entries.iter().map(|entry| self.blob(entry)).collect()
    }

    /// How many bytes [`Tree::blob`] would give for all of `entries`.
    fn bytes_to_load(&self, entries: &[&Entry]) -> Result<usize> {
        let size = |entry: &&Entry| match self.blob(entry)? {
            Blob::Bytes(bytes) => Ok(bytes.len()),
            Blob::TooLarge { .. } => Ok(0),
        };
        entries.iter().map(size).sum()
    }

    fn entry(&self, path: &str) -> Option<&Entry> {
        let entries = self.entries();
        entries.get(entries.binary_search_by(|entry| entry.path.as_str().cmp(path)).ok()?)
    }

    /// The entries below a folder; all of them for the root, which is `""`.
    fn below(&self, folder: &str) -> &[Entry] {
        let entries = self.entries();
        let prefix = if folder.is_empty() { String::new() } else { format!("{folder}/") };
        let start = entries.partition_point(|entry| entry.path.as_str() < prefix.as_str());
        let rest = entries.get(start..).unwrap_or_default();
        let end = rest.partition_point(|entry| entry.path.as_str().starts_with(&prefix));
        rest.get(..end).unwrap_or_default()
    }

    /// Whether `path` is a file or a folder here.
    fn has(&self, path: &str) -> bool {
        self.entry(path).is_some() || !self.below(path).is_empty()
    }

    /// A regular file's bytes; `None` when it is absent, not a regular file, or too large.
    fn bytes(&self, path: &str) -> Result<Option<Arc<[u8]>>> {
        let Some(entry) = self.entry(path).filter(|entry| entry.mode.is_file()) else {
            return Ok(None);
        };
        Ok(match self.blob(entry)? {
            Blob::Bytes(bytes) => Some(bytes),
            Blob::TooLarge { .. } => None,
        })
    }

    /// As [`Tree::bytes`], decoded; also `None` for a binary file.
    fn text(&self, path: &str) -> Result<Option<String>> {
        let Some(bytes) = self.bytes(path)? else { return Ok(None) };
        Ok(text::decode(&bytes).map(|(text, _)| text.into_owned()))
    }
}

#[derive(Debug, Clone, Default)]
pub struct MemoryTree {
    entries: Vec<Entry>,
    blobs: BTreeMap<RepoPath, Arc<[u8]>>,
}

impl MemoryTree {
    /// A tree of regular files.
    pub fn of<P: AsRef<str>, C: AsRef<[u8]>>(files: impl IntoIterator<Item = (P, C)>) -> Self {
        let mut tree = Self::default();
        for (path, content) in files {
            let path = RepoPath::from_git(path.as_ref().as_bytes());
            tree.insert(path, FileMode::File, content.as_ref());
        }
        tree
    }

    pub fn insert(&mut self, path: RepoPath, mode: FileMode, content: &[u8]) {
        let entry = Entry { path: path.clone(), mode, id: ObjectId::of_unstored(content) };
        let start = self.entries.partition_point(|other| other.path < path);
        let replaced = self.blobs.insert(path, content.into()).is_some();
        self.entries.splice(start..start + usize::from(replaced), [entry]);
    }
}

impl Tree for MemoryTree {
    fn entries(&self) -> &[Entry] {
        &self.entries
    }

    fn blob(&self, entry: &Entry) -> Result<Blob> {
        Ok(Blob::Bytes(self.blobs.get(&entry.path).cloned().unwrap_or_default()))
    }
}

/// Another tree with some files written or removed, in memory.
pub struct Overlay<'a> {
    under: &'a dyn Tree,
    written: MemoryTree,
    entries: Vec<Entry>,
}

impl<'a> Overlay<'a> {
    pub fn new(under: &'a dyn Tree, written: MemoryTree, removed: &[RepoPath]) -> Self {
        let removed: std::collections::BTreeSet<_> = removed.iter().collect();
        let kept = under.entries().iter().filter(|entry| {
            !removed.contains(&entry.path) && !written.blobs.contains_key(&entry.path)
        });
        let mut entries: Vec<Entry> = kept.chain(written.entries()).cloned().collect();
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        Self { under, written, entries }
    }
}

impl Tree for Overlay<'_> {
    fn entries(&self) -> &[Entry] {
        &self.entries
    }

    fn blob(&self, entry: &Entry) -> Result<Blob> {
        if self.written.blobs.contains_key(&entry.path) {
            self.written.blob(entry)
        } else {
            self.under.blob(entry)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_holds_only_its_own_entries() {
        let tree =
            MemoryTree::of([("a.b", ""), ("a/x", "1"), ("a/y/z", ""), ("ab/x", ""), ("a/x", "2")]);
        let below: Vec<_> = tree.below("a").iter().map(|entry| entry.path.as_str()).collect();
        assert_eq!(below, ["a/x", "a/y/z"]);
        assert_eq!(tree.text("a/x").unwrap().as_deref(), Some("2"));
    }
}
