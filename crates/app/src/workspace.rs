//! The repository that a command works on, with Ambit's state for it.

mod inheritance;

use std::fs;
use std::path::Path;
use std::sync::Arc;

use ambit_domain::{Error, ErrorCode, PathPattern, RepoPath, Result, Tree};
use ambit_infra::TempFolder;
use ambit_infra::git::Repo;
use ambit_receipts::Store;

#[derive(Debug, Clone)]
pub struct Workspace {
    pub(crate) repo: Repo,
    pub(crate) store: Store,
    /// The folder that the command was given in. Paths that the user types are relative to it.
    pub(crate) folder: RepoPath,
    /// Holds `store`, if that is only a copy of state that cannot be written.
    pub(crate) state_copy: Option<Arc<TempFolder>>,
}

impl Workspace {
    /// The workspace around `dir`, with any edit that was cut short rolled back; an error outside
    /// a git repository.
    pub fn open(dir: &Path) -> Result<Self> {
        let workspace = Self::discover(dir)?.ok_or_else(|| {
            let dir = std::path::absolute(dir).unwrap_or_else(|_| dir.to_owned());
            let message = format!("{} is not inside a git repository", dir.display());
            Error::new(ErrorCode::Repository, message).with_help(
                "Run this in a git work tree, name one with --root, or start one with `git init`.",
            )
        })?;
        let workspace = workspace.with_room_for_objects()?;
        ambit_edits::recover(workspace.for_edits())?;
        if workspace.repo.is_linked() && !workspace.is_read_only() {
            workspace.follow_plan()?;
        }
        Ok(workspace)
    }

    /// The workspace around `dir`, if there is one. This spawns nothing.
    pub fn discover(dir: &Path) -> Result<Option<Self>> {
        let Some(repo) = Repo::discover(dir)? else { return Ok(None) };
        let folder = fs::canonicalize(dir).ok().and_then(|dir| repo.relative(&dir));
        Ok(Some(Self { folder: folder.unwrap_or_default(), ..Self::of(repo) }))
    }

    fn of(repo: Repo) -> Self {
        let store = Store::at(repo.git_dir().join("ambit"));
        Self { repo, store, folder: RepoPath::root(), state_copy: None }
    }

    /// The repository's other work trees.
    pub(crate) fn other_work_trees(&self) -> Vec<Self> {
        self.repo.other_work_trees().into_iter().map(Self::of).collect()
    }

    /// Whether both are work trees of one repository.
    pub(crate) fn shares_repository_with(&self, other: &Self) -> bool {
        self.repo.common_dir() == other.repo.common_dir()
    }

    pub(crate) fn for_edits(&self) -> ambit_edits::WorkTree<'_> {
        ambit_edits::WorkTree { repo: &self.repo, store: &self.store, folder: &self.folder }
    }

    pub fn root(&self) -> &Path {
        self.repo.root()
    }

    /// A path as the user typed it: relative to the current folder, or absolute.
    pub fn path(&self, typed: &str) -> Result<RepoPath> {
        if Path::new(typed).is_absolute() {
            return self.inside(Path::new(typed)).ok_or_else(|| RepoPath::outside(typed));
        }
        let exact = self.folder.join(typed).filter(|path| self.is_on_disk(path));
        let path = exact.or_else(|| self.folder.join(&typed.replace('\\', "/")));
        path.ok_or_else(|| RepoPath::outside(typed))
    }

    pub(crate) fn is_on_disk(&self, path: &RepoPath) -> bool {
        self.repo.path_of(path).symlink_metadata().is_ok()
    }

    /// A pattern as the user typed it. A name that exists on disk or in `base` is literal.
    pub(crate) fn pattern(&self, typed: &str, base: &dyn Tree) -> Result<PathPattern> {
        let exists = |path: &RepoPath| base.has(path.as_str()) || self.is_on_disk(path);
        if Path::new(typed).is_absolute() {
            let from_root = self.path(typed)?.to_string();
            return PathPattern::parse_in(&RepoPath::root(), &from_root, exists);
        }
        PathPattern::parse_in(&self.folder, typed, exists)
    }

    /// Where `path`, which need not exist, lies in the repository. The root may be reached through a link.
    pub(crate) fn inside(&self, path: &Path) -> Option<RepoPath> {
        let path = std::path::absolute(path).ok()?;
        let mut folders = path.ancestors().skip(usize::from(!path.is_dir()));
        let (folder, real) = folders.find_map(|dir| Some((dir, fs::canonicalize(dir).ok()?)))?;
        self.repo.relative(&real)?.join(path.strip_prefix(folder).ok()?.to_str()?)
    }
}
