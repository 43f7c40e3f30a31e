//! Trees that differ from a stored one in a few files, made without touching the work tree.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use ambit_domain::{Entry, Error, FileMode, ObjectId, RepoPath, Result, Tree};

use super::command::terminated;
use super::index::{READ_FROM_DISK, ScratchIndex};
use super::{GitTree, Repo};

/// A path, and what it is to hold; `None` removes it.
pub type Revision<'a> = (&'a RepoPath, Option<(FileMode, &'a [u8])>);

impl Repo {
    /// Stores `content` exactly as it is.
    pub fn store_blob(&self, content: &[u8]) -> Result<ObjectId> {
        self.git(["hash-object", "-w", "--no-filters", "--stdin"]).input(content).id()
    }

    /// `tree` less `removed`, and then with `added`, each of which displaces whatever is in its way.
    pub fn variant_of(
        &self,
        tree: &GitTree,
        removed: &[RepoPath],
        added: &[Entry],
    ) -> Result<GitTree> {
        if removed.is_empty() && added.is_empty() {
            return Ok(tree.clone());
        }
        let index = ScratchIndex::holding(self, tree)?;
        index.alter(removed.iter().filter_map(|path| tree.entry(path.as_str())), added)?;
        index.tree()
    }

    /// `tree` with some files written or removed. They pass through git's own line-end and filter
    /// rules, so they get the ids that a snapshot will give them once they are on disk.
    pub fn revise(&self, tree: &GitTree, revisions: &[Revision<'_>]) -> Result<GitTree> {
        if revisions.is_empty() {
            return Ok(tree.clone());
        }
        let index = ScratchIndex::holding(self, tree)?;
        let files = index.folder().join("files");
        let (mut written, mut removed) = (Vec::new(), Vec::new());
        for (path, content) in revisions {
            let Some((mode, bytes)) = content else {
                removed.extend(tree.entry(path.as_str()));
                continue;
            };
            write_below(&files, path, *mode, bytes)
                .map_err(|cause| Error::io("prepare", &self.path_of(path), cause))?;
            written.push(path.to_bytes());
        }
        index.alter(removed, [])?;
        index.git(&READ_FROM_DISK).work_tree(self, &files).run_on(terminated(written))?;
        index.tree()
    }
}

/// Writes one file of a tree into a scratch folder.
pub(super) fn write_below(
    folder: &Path,
    path: &RepoPath,
    mode: FileMode,
    bytes: &[u8],
) -> io::Result<()> {
    let file = crate::files::file_in(folder, path);
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    if mode == FileMode::Link {
        return symlink(OsStr::from_bytes(bytes), file);
    }
    fs::write(&file, bytes)?;
    let permissions = if mode == FileMode::Executable { 0o700 } else { 0o600 };
    fs::set_permissions(file, Permissions::from_mode(permissions))
}
