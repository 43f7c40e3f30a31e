//! The work trees that share a repository. Nothing here spawns git.

use std::fs;
use std::path::PathBuf;

use ambit_domain::RepoPath;

use super::Repo;
use super::repo::read_line;

impl Repo {
    /// Whether `git worktree add` made this work tree.
    pub fn is_linked(&self) -> bool {
        self.git_dir() != self.common_dir()
    }

    /// The repository's other work trees, the main one included, as far as they still exist.
    pub fn other_work_trees(&self) -> Vec<Self> {
        let records = fs::read_dir(self.common_dir().join("worktrees")).into_iter().flatten();
        let markers = records.flatten().filter_map(|record| {
            Some(record.path().join(read_line(&record.path().join("gitdir"))?))
        });
        let mut markers: Vec<_> = markers.collect();
        if self.is_linked() {
            markers.insert(0, self.common_dir().to_owned());
        }
        let open = |marker: &PathBuf| Self::at(&fs::canonicalize(marker.parent()?).ok()?).ok()?;
        let is_sibling = |other: &Self| {
            other.common_dir() == self.common_dir() && other.git_dir() != self.git_dir()
        };
        markers.iter().filter_map(open).filter(is_sibling).collect()
    }

    /// Whether `folder` is another work tree of this repository, which has a change of its own.
    /// One among the project's files does not count: the project's code could load it unjudged.
    pub(super) fn is_separate_work_tree(
        &self,
        folder: &RepoPath,
        tracks_below: impl Fn(&str) -> bool,
    ) -> bool {
        let top = folder.names().next().unwrap_or_default();
        let root = self.path_of(folder);
        root.join(".git").is_file()
            && (top.starts_with('.') || !tracks_below(top))
            && self.other_work_trees().iter().any(|other| other.root() == root)
    }
}
