//! The tree that an edit would give, without touching the work tree.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use ambit_domain::{Error, FileMode, RepoPath, Result, Tree};

use super::command::terminated;
use super::{GitTree, Repo};

/// A path, and what it is to hold; `None` removes it.
pub type Revision<'a> = (&'a RepoPath, Option<(FileMode, &'a [u8])>);

impl Repo {
    /// `tree` with some files written or removed. They pass through git's own line-end and filter
    /// rules, so they get the ids that a snapshot will give them once they are on disk.
    pub fn revise(&self, tree: &GitTree, revisions: &[Revision<'_>]) -> Result<GitTree> {
        if revisions.is_empty() {
            return Ok(tree.clone());
        }
        let scratch = tempfile::Builder::new().prefix("ambit-edit-").tempdir();
        let scratch =
            scratch.map_err(|cause| Error::io("make a folder in", &std::env::temp_dir(), cause))?;
        let (index, files) = (scratch.path().join("index"), scratch.path().join("files"));
        let git = |args: &[&str]| {
            let git = self.git(
                [OsStr::new("-C"), files.as_os_str()]
                    .into_iter()
                    .chain(args.iter().map(OsStr::new)),
            );
            git.env("GIT_DIR", self.git_dir()).env("GIT_WORK_TREE", &files).index(&index)
        };
        fs::create_dir(&files).map_err(|cause| Error::io("create", &files, cause))?;
        let (mut written, mut removed) = (Vec::new(), Vec::new());
        for (path, content) in revisions {
            let Some((mode, bytes)) = content else {
                removed.extend(tree.entry(path.as_str()).map(|_| path.to_bytes()));
                continue;
            };
            let file = files.join(OsStr::from_bytes(&path.to_bytes()));
            put(&file, *mode, bytes)
                .map_err(|cause| Error::io("prepare", &self.path_of(path), cause))?;
            written.push(path.to_bytes());
        }
        git(&["read-tree", &tree.id().to_string()]).bytes()?;
        for (flag, paths) in [("--force-remove", removed), ("--add", written)] {
            if !paths.is_empty() {
                git(&["update-index", "-z", flag, "--stdin"]).input(terminated(paths)).bytes()?;
            }
        }
        self.tree(git(&["write-tree"]).id()?)
    }
}

fn put(file: &Path, mode: FileMode, bytes: &[u8]) -> io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    if mode == FileMode::Link {
        return symlink(OsStr::from_bytes(bytes), file);
    }
    fs::write(file, bytes)?;
    fs::set_permissions(
        file,
        Permissions::from_mode(if mode == FileMode::Executable { 0o700 } else { 0o600 }),
    )
}
