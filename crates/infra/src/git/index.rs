//! A private index, in which trees are put together without touching the user's own.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use ambit_domain::{Entry, Error, RepoPath, Result, Tree};

use super::command::terminated;
use super::tree::git_mode;
use super::{Git, GitTree, Repo};
use crate::TempFolder;

/// Takes paths on standard input, and makes the index agree with the disk about them.
pub(super) const READ_FROM_DISK: [&str; 6] =
    ["update-index", "-z", "--add", "--remove", "--replace", "--stdin"];

/// One of git's attributes, as it is set on one file.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Attribute {
    pub path: RepoPath,
    name: Vec<u8>,
    pub value: Vec<u8>,
}

pub(super) struct ScratchIndex<'a> {
    repo: &'a Repo,
    folder: TempFolder,
}

impl<'a> ScratchIndex<'a> {
    fn empty(repo: &'a Repo) -> Result<Self> {
        Ok(Self { repo, folder: TempFolder::new("index")? })
    }

    /// A copy of the index file `source`. A repository in which nothing was ever staged has none.
    pub(super) fn copy(repo: &'a Repo, source: &Path) -> Result<Self> {
        let index = Self::empty(repo)?;
        let copy = || {
            let (mut from, mut to) = (File::open(source)?, File::create(index.file())?);
            io::copy(&mut from, &mut to)?;
            // The index's own time tells which entries are too fresh to trust.
            to.set_modified(from.metadata()?.modified()?)
        };
        match copy() {
            Err(cause) if cause.kind() == ErrorKind::NotFound => _ = fs::remove_file(index.file()),
            copied => copied.map_err(|cause| Error::io("copy", source, cause))?,
        }
        Ok(index)
    }

    pub(super) fn holding(repo: &'a Repo, tree: &GitTree) -> Result<Self> {
        let index = Self::empty(repo)?;
        index.git(&["read-tree", &tree.id().to_string()]).run().map(|()| index)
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

    /// The attributes among `names` that are set on the files of `tree`. `options` go to git itself.
    pub(super) fn attributes(
        &self,
        tree: &GitTree,
        options: &[&str],
        names: &[&str],
    ) -> Result<HashSet<Attribute>> {
        let files = tree.entries().iter().filter(|entry| entry.mode.is_file());
        let check = self.git(&[options, &["check-attr", "-z", "--stdin"], names].concat());
        let output = check.input(terminated(files.map(|entry| entry.path.to_bytes()))).bytes()?;
        let fields: Vec<&[u8]> = output.split(|byte| *byte == 0).collect();
        let mut found = HashSet::new();
        for &[path, name, value] in fields.as_chunks().0 {
            if !matches!(value, b"unspecified" | b"unset") {
                let path = RepoPath::from_git(path);
                found.insert(Attribute { path, name: name.into(), value: value.into() });
            }
        }
        Ok(found)
    }

    /// Drops `removed`, then enters `added`, each of which displaces whatever is in its way. They
    /// get no flags or file status, so git must read their files before it believes them unchanged.
    pub(super) fn alter<'e>(
        &self,
        removed: impl IntoIterator<Item = &'e Entry>,
        added: impl IntoIterator<Item = &'e Entry>,
    ) -> Result<()> {
        let record = |mode: &str, entry: &Entry| {
            [format!("{mode} {}\t", entry.id).as_bytes(), &entry.path.to_bytes()].concat()
        };
        let removals = removed.into_iter().map(|entry| record("0", entry));
        let additions = added.into_iter().map(|entry| record(git_mode(entry.mode), entry));
        let update = self.git(&["update-index", "-z", "--add", "--replace", "--index-info"]);
        update.run_on(terminated(removals.chain(additions)))
    }
}
