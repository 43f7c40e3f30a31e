//! The files that a call is judged against, by absolute paths that hold no link.

use std::collections::BTreeMap;

use ambit_domain::{Blob, FileMode, RepoPath, Tree};
use ambit_infra::git::Repo;
use ambit_shell::path_text;
use ambit_syntax::Language;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Folder,
    Link,
}

pub trait FileView {
    /// What is at `path`, without following a link there.
    fn kind(&self, path: &str) -> Option<EntryKind>;

    fn link_target(&self, path: &str) -> Option<String>;

    /// Up to `most` of the names in a folder.
    fn list(&self, folder: &str, most: usize) -> Vec<(String, EntryKind)>;

    fn text(&self, path: &str) -> Option<String>;

    /// Whether the base commit has anything at or below `path`. This may start git.
    fn is_in_base(&self, path: &RepoPath) -> bool;

    /// The text of each file of the base commit that is `wanted`. This may start git.
    fn base_texts(&self, wanted: &dyn Fn(&RepoPath) -> bool) -> BTreeMap<RepoPath, String>;

    /// The repository's files, less those that git ignores. This may start git.
    fn files(&self) -> Vec<RepoPath>;

    /// The text files among them that may have one of `words`. This may start git.
    fn files_with_words(&self, words: &[&str]) -> Vec<RepoPath>;

    /// Whether the entry at `path` was made since the plan was.
    fn is_made_since_plan(&self, _path: &str) -> bool {
        false
    }

    /// For what only git can say. A tree in memory has no remotes, branches or ignored files.
    fn repo(&self) -> Option<&Repo> {
        None
    }
}

/// A tree, as if it were checked out at `root` on an otherwise empty disk.
pub(crate) struct TreeView<'a> {
    pub(crate) tree: &'a dyn Tree,
    pub(crate) root: &'a str,
}

fn kind_of(mode: FileMode) -> EntryKind {
    match mode {
        FileMode::Link => EntryKind::Link,
        FileMode::Submodule => EntryKind::Folder,
        FileMode::File | FileMode::Executable => EntryKind::File,
    }
}

impl FileView for TreeView<'_> {
    fn kind(&self, path: &str) -> Option<EntryKind> {
        let Some(inside) = path_text::below(path, self.root) else {
            let is_folder = path == "/tmp" || path_text::below(self.root, path).is_some();
            return is_folder.then_some(EntryKind::Folder);
        };
        if let Some(entry) = self.tree.entry(inside) {
            return Some(kind_of(entry.mode));
        }
        (["", ".git"].contains(&inside) || self.tree.has(inside)).then_some(EntryKind::Folder)
    }

    fn link_target(&self, path: &str) -> Option<String> {
        match self.tree.blob(self.tree.entry(path_text::below(path, self.root)?)?).ok()? {
            Blob::Bytes(target) => Some(String::from_utf8_lossy(&target).into_owned()),
            Blob::TooLarge { .. } => None,
        }
    }

    fn list(&self, folder: &str, most: usize) -> Vec<(String, EntryKind)> {
        let Some(inside) = path_text::below(folder, self.root) else { return Vec::new() };
        let mut names = BTreeMap::new();
        for entry in self.tree.below(inside) {
            let rest =
                entry.path.as_str().get(inside.len()..).unwrap_or_default().trim_start_matches('/');
            match rest.split_once('/') {
                Some((folder, _)) => names.insert(folder, EntryKind::Folder),
                None => names.insert(rest, kind_of(entry.mode)),
            };
        }
        names.into_iter().take(most).map(|(name, kind)| (name.to_owned(), kind)).collect()
    }

    fn text(&self, path: &str) -> Option<String> {
        self.tree.text(path_text::below(path, self.root)?).ok()?
    }

    fn is_in_base(&self, path: &RepoPath) -> bool {
        self.tree.has(path.as_str())
    }

    fn base_texts(&self, wanted: &dyn Fn(&RepoPath) -> bool) -> BTreeMap<RepoPath, String> {
        texts_in(self.tree, wanted)
    }

    fn files(&self) -> Vec<RepoPath> {
        self.tree.entries().iter().map(|entry| entry.path.clone()).collect()
    }

    fn files_with_words(&self, words: &[&str]) -> Vec<RepoPath> {
        let sources = texts_in(self.tree, &|path| Language::of(path).is_some()).into_iter();
        let found = sources.filter(|(_, text)| words.iter().any(|word| text.contains(word)));
        found.map(|(path, _)| path).collect()
    }
}

pub(crate) fn texts_in(
    tree: &dyn Tree,
    wanted: &dyn Fn(&RepoPath) -> bool,
) -> BTreeMap<RepoPath, String> {
    let paths = tree.entries().iter().map(|entry| &entry.path).filter(|path| wanted(path));
    paths.filter_map(|path| Some((path.clone(), tree.text(path.as_str()).ok()??))).collect()
}
