//! Writes any tree into a folder as a real checkout would have it, without touching the work tree.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use ambit_domain::{Entry, Error, ErrorCode, FileMode, ObjectId, RepoPath, Result, Tree};

use super::command::terminated;
use super::index::ScratchIndex;
use super::{GitTree, Repo};
use crate::files::file_in;

const SHA256_BYTES: usize = 32;

impl Repo {
    /// Writes `tree` into the folder `root`, with its line ends, filters and submodules. `on_disk`
    /// is the tree that the work tree holds, and `commit` becomes the checkout's HEAD.
    ///
    /// An [`ErrorCode::Repository`] error means that some content could not be had.
    pub fn check_out(
        &self,
        tree: &GitTree,
        on_disk: &GitTree,
        commit: Option<ObjectId>,
        root: &Path,
    ) -> Result<()> {
        let index = ScratchIndex::holding(self, tree)?;
        let attributes = format!("attr.tree={}", tree.id());

        // A filter may be slow or need the network, and the work tree has its result already.
        let filters = index.attributes(tree, &["-c", &attributes], &["filter"])?;
        let filtered: HashSet<_> = filters.into_iter().map(|filter| filter.path).collect();
        let (copied, written): (Vec<&Entry>, Vec<&Entry>) =
            tree.entries().iter().partition(|entry| {
                filtered.contains(&entry.path)
                    && on_disk.entry(entry.path.as_str()) == Some(entry)
                    && self.path_of(&entry.path).is_file()
            });
        let mut prefix = OsString::from("--prefix=");
        prefix.extend([root.as_os_str(), OsStr::new("/")]);
        let write = index.git(&["-c", &attributes, "checkout-index", "-z", "--stdin"]).arg(prefix);
        write.run_on(terminated(written.iter().map(|entry| entry.path.to_bytes())))?;
        for entry in copied {
            let file = file_in(root, &entry.path);
            file.parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| fs::copy(self.path_of(&entry.path), &file))
                .map_err(|cause| Error::io("write", &file, cause))?;
        }

        for entry in tree.entries().iter().filter(|entry| entry.mode == FileMode::Submodule) {
            self.check_out_submodule(entry, on_disk, &file_in(root, &entry.path))?;
        }
        let Some(commit) = commit else { return Ok(()) };
        let tags = ["for-each-ref", "--format=%(objectname) %(refname)", "refs/tags"];
        let git_dir = root.join(".git");
        self.lend_history(commit, &self.git(tags).bytes()?, &index.file(), &git_dir)
            .map_err(|cause| Error::io("write", &git_dir, cause))
    }

    /// The submodule at `path`, if the work tree has it checked out.
    pub fn submodule(&self, path: &RepoPath) -> Result<Option<Self>> {
        Self::at(&self.path_of(path))
    }

    pub(super) fn check_out_submodule(
        &self,
        entry: &Entry,
        on_disk: &GitTree,
        root: &Path,
    ) -> Result<()> {
        let absent = || {
            let (path, commit) = (&entry.path, entry.id.short());
            let message =
                format!("the submodule {path} lacks its commit {commit} in this work tree");
            Error::new(ErrorCode::Repository, message)
        };
        match self.submodule(&entry.path)? {
            Some(inner) => {
                let tree = inner.tree(entry.id).map_err(|_| absent())?;
                inner.check_out(&tree, &inner.tree_or_empty(inner.head()?)?, Some(entry.id), root)
            }
            // The user has not initialised it, so it is an empty folder for them too.
            None if on_disk.entry(entry.path.as_str()).is_some() => Ok(()),
            None => Err(absent()),
        }
    }

    /// A repository of its own that borrows the user's objects, for builds and tests that ask git
    /// for a version or a list of files.
    fn lend_history(
        &self,
        commit: ObjectId,
        tags: &[u8],
        index: &Path,
        git_dir: &Path,
    ) -> io::Result<()> {
        fs::create_dir(git_dir)?;
        fs::create_dir_all(git_dir.join("objects/info"))?;
        fs::create_dir(git_dir.join("refs"))?;
        let objects = self.objects_dir();
        fs::write(git_dir.join("objects/info/alternates"), objects.as_os_str().as_bytes())?;
        if commit.as_bytes().len() == SHA256_BYTES {
            let config =
                "[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n";
            fs::write(git_dir.join("config"), config)?;
        }
        _ = fs::copy(self.common_dir().join("shallow"), git_dir.join("shallow"));
        fs::copy(index, git_dir.join("index"))?;
        fs::write(git_dir.join("packed-refs"), tags)?;
        fs::write(git_dir.join("HEAD"), format!("{commit}\n"))
    }
}
