//! The work tree as the tree that `git add -A && git commit` would give.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use ambit_domain::{Entry, Error, ErrorCode, FileMode, ObjectId, RepoPath, Result, limits};
use tempfile::TempDir;

use super::command::terminated;
use super::listing::{Listing, OnDisk, both};
use super::tree::git_mode;
use super::{Git, GitTree, Repo};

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
            not_checked_out: 0,
        }
    }
}

/// A private copy of an index.
pub(super) struct ScratchIndex<'a> {
    repo: &'a Repo,
    folder: TempDir,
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
        if listing.untracked.len() > limits::CHANGED_FILES {
            let message = format!(
                "{} files are untracked; the limit for one change is {}",
                listing.untracked.len(),
                limits::CHANGED_FILES
            );
            return Err(Error::new(ErrorCode::Limit, message)
                .with_help("If these are build outputs, commit an ignore rule for them first."));
        }
        let (base, tree) = both(
            || self.tree_or_empty(base),
            || index.take_in(&listing).and_then(|()| index.tree()),
        );
        let not_checked_out =
            listing.tracked.iter().filter(|(_, state)| *state == OnDisk::NotCheckedOut).count();
        let mut snapshot = Snapshot { left_out, not_checked_out, ..Snapshot::plain(base?, tree?) };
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
}

impl<'a> ScratchIndex<'a> {
    fn copy(repo: &'a Repo, source: &Path) -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("ambit-index-").tempdir();
        let index = Self {
            repo,
            folder: folder
                .map_err(|cause| Error::io("make a folder in", &std::env::temp_dir(), cause))?,
        };
        let copy = || {
            let (mut from, mut to) = (File::open(source)?, File::create(index.file())?);
            std::io::copy(&mut from, &mut to)?;
            // The index's own time tells which entries are too fresh to trust.
            to.set_modified(from.metadata()?.modified()?)
        };
        match copy() {
            Err(cause) if cause.kind() == ErrorKind::NotFound => _ = fs::remove_file(index.file()),
            copied => copied.map_err(|cause| Error::io("copy", source, cause))?,
        }
        Ok(index)
    }

    pub(super) fn file(&self) -> PathBuf {
        self.folder.path().join("index")
    }

    /// A scratch folder that lives as long as the index.
    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(super) fn git(&self, args: &[&str]) -> Git {
        self.repo.git(["-c", "index.skipHash=true"].iter().chain(args)).index(&self.file())
    }

    pub(super) fn tree(&self) -> Result<GitTree> {
        self.repo.tree(self.git(&["write-tree"]).id()?)
    }

    fn take_in(&self, listing: &Listing) -> Result<()> {
        let with_state = |wanted| {
            listing
                .tracked
                .iter()
                .filter(move |(_, state)| *state == wanted)
                .map(|(entry, _)| entry)
        };
        self.forget(with_state(OnDisk::Touched), with_state(OnDisk::Gone))?;
        // Git records a nested repository as a submodule, provided that it has a commit.
        let has_commit = |folder: &&RepoPath| matches!(Repo::at(&self.repo.path_of(folder)), Ok(Some(nested)) if matches!(nested.head(), Ok(Some(_))));
        let nested = listing.nested.iter().filter(has_commit);
        self.read_from_disk(
            with_state(OnDisk::Touched)
                .map(|entry| &entry.path)
                .chain(&listing.untracked)
                .chain(nested),
            &[],
        )
    }

    /// Drops `gone`, and re-enters `touched` with no flags or file status, so that git must read them.
    pub(super) fn forget<'e>(
        &self,
        touched: impl Iterator<Item = &'e Entry>,
        gone: impl Iterator<Item = &'e Entry>,
    ) -> Result<()> {
        let record = |entry: &Entry, mode: Option<FileMode>| {
            [
                format!("{} {}\t", mode.map_or("0", git_mode), entry.id).as_bytes(),
                &entry.path.to_bytes(),
            ]
            .concat()
        };
        let input = terminated(
            gone.map(|entry| record(entry, None))
                .chain(touched.map(|entry| record(entry, Some(entry.mode)))),
        );
        self.feed(&["update-index", "-z", "--index-info"], input)
    }

    /// `options` go to git itself.
    pub(super) fn read_from_disk<'p>(
        &self,
        paths: impl Iterator<Item = &'p RepoPath>,
        options: &[&str],
    ) -> Result<()> {
        let update = ["update-index", "-z", "--add", "--remove", "--replace", "--stdin"];
        self.feed(&[options, &update].concat(), terminated(paths.map(RepoPath::to_bytes)))
    }

    fn feed(&self, args: &[&str], input: Vec<u8>) -> Result<()> {
        if input.is_empty() { Ok(()) } else { self.git(args).input(input).bytes().map(drop) }
    }
}
