//! The work tree as the tree that `git add -A && git commit` would give.

use std::fs;

use ambit_domain::{Error, ErrorCode, ObjectId, RepoPath, Result, limits};

use super::command::terminated;
use super::index::{READ_FROM_DISK, ScratchIndex};
use super::listing::{Listing, OnDisk, both};
use super::{GitTree, Repo};

#[derive(Debug, Clone)]
pub struct Snapshot {
    pub base: GitTree,
    pub tree: GitTree,
    /// On disk but not in the tree, because of something that the base lacks: a new ignore rule,
    /// a nested repository, or edits inside a submodule.
    pub hidden: Vec<RepoPath>,
    /// Caches, environments and build output that only a new ignore rule keeps out of the tree.
    pub caches: Vec<RepoPath>,
    /// Untracked files that the caller asked to leave out.
    pub left_out: Vec<RepoPath>,
    /// Folders that could not be listed, so that new files in them are not in the tree.
    pub unlisted: Vec<RepoPath>,
    /// How many of the tree's files a sparse checkout keeps off the disk.
    pub not_checked_out: usize,
}

impl Snapshot {
    fn plain(base: GitTree, tree: GitTree) -> Self {
        Self {
            base,
            tree,
            hidden: Vec::new(),
            caches: Vec::new(),
            left_out: Vec::new(),
            unlisted: Vec::new(),
            not_checked_out: 0,
        }
    }
}

impl Repo {
    /// Stores the work tree, less the untracked files that `leave_out` picks, for comparison with `base`.
    pub fn snapshot(
        &self,
        base: Option<ObjectId>,
        leave_out: &dyn Fn(&RepoPath) -> bool,
    ) -> Result<Snapshot> {
        let index = ScratchIndex::copy(self, &self.index_file())?;
        let mut listing = self.list(&index.file())?;
        let left_out = listing.untracked.extract_if(.., |path| leave_out(path)).collect();
        let (count, limit) = (listing.untracked.len(), limits::CHANGED_FILES);
        if count > limit {
            let message =
                format!("{count} files are untracked; the limit for one change is {limit}");
            return Err(Error::new(ErrorCode::Limit, message)
                .with_help("If these are build outputs, commit an ignore rule for them first."));
        }
        let (base, tree) = both(
            || self.tree_or_empty(base),
            || self.update_from_disk(&listing, &index).and_then(|()| index.tree()),
        );
        let not_checked_out = listing.tracked_as(OnDisk::NotCheckedOut).count();
        let unlisted = std::mem::take(&mut listing.unlisted);
        let mut snapshot =
            Snapshot { left_out, unlisted, not_checked_out, ..Snapshot::plain(base?, tree?) };
        self.reveal(&mut snapshot, &listing, &index)?;
        Ok(snapshot)
    }

    /// Stores what is staged. Inside a commit hook, that is the index which git is about to commit.
    pub fn staged_snapshot(&self, base: Option<ObjectId>) -> Result<Snapshot> {
        let from_hook = std::env::var_os("GIT_INDEX_FILE")
            .and_then(|file| fs::canonicalize(self.root().join(file)).ok());
        let source = from_hook
            .filter(|file| file.starts_with(self.git_dir()))
            .unwrap_or_else(|| self.index_file());
        let index = ScratchIndex::copy(self, &source)?;
        let (base, tree) = both(|| self.tree_or_empty(base), || index.tree());
        Ok(Snapshot::plain(base?, tree?))
    }

    /// Brings `index` in line with the disk, as `git add -A` would.
    fn update_from_disk(&self, listing: &Listing, index: &ScratchIndex<'_>) -> Result<()> {
        index.alter(listing.tracked_as(OnDisk::Gone), listing.tracked_as(OnDisk::Touched))?;
        // Git records a nested repository as a submodule, provided that it has a commit.
        let has_commit = |folder: &&RepoPath| {
            let nested = Self::at(&self.path_of(folder)).ok().flatten();
            nested.is_some_and(|nested| matches!(nested.head(), Ok(Some(_))))
        };
        let touched = listing.tracked_as(OnDisk::Touched).map(|entry| &entry.path);
        let paths =
            touched.chain(&listing.untracked).chain(listing.nested.iter().filter(has_commit));
        index.git(&READ_FROM_DISK).run_on(terminated(paths.map(RepoPath::to_bytes)))
    }
}
