//! The files on disk as a [`Tree`], for questions that need no tree id. It writes nothing.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use ambit_domain::{Blob, Entry, Error, FileMode, ObjectId, RepoPath, Result, Tree, limits};

use super::Repo;
use super::listing::{OWNER_EXECUTES, OnDisk};
use super::tree::read_blob;

/// Tracked and untracked files, less ignored ones. An untouched file keeps its git id.
#[derive(Debug, Clone)]
pub struct WorkTree {
    entries: Vec<Entry>,
    not_checked_out: Vec<RepoPath>,
    repo: Repo,
}

impl WorkTree {
    /// Tracked files that a sparse checkout keeps off the disk.
    pub fn not_checked_out(&self) -> &[RepoPath] {
        &self.not_checked_out
    }
}

impl Repo {
    pub fn work_tree(&self) -> Result<WorkTree> {
        let listing = self.list(&self.index_file())?;
        let mut entries = Vec::with_capacity(listing.tracked.len());
        let (mut unread, mut not_checked_out) = (listing.untracked, Vec::new());
        for (entry, state) in listing.tracked {
            match state {
                OnDisk::Touched if entry.mode != FileMode::Submodule => unread.push(entry.path),
                OnDisk::Unchanged | OnDisk::Touched => entries.push(entry),
                OnDisk::NotCheckedOut => not_checked_out.push(entry.path),
                OnDisk::Gone => {}
            }
        }
        for path in unread {
            match self.entry_on_disk(&path) {
                Ok(entry) => entries.push(entry),
                Err(cause) if cause.kind() == ErrorKind::NotFound => {}
                Err(cause) => return Err(Error::io("read", &self.path_of(&path), cause)),
            }
        }
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(WorkTree { entries, not_checked_out, repo: self.clone() })
    }

    fn entry_on_disk(&self, path: &RepoPath) -> io::Result<Entry> {
        let status = fs::symlink_metadata(self.path_of(path))?;
        let mode = match (status.is_symlink(), status.mode() & OWNER_EXECUTES) {
            (true, _) => FileMode::Link,
            (false, 0) => FileMode::File,
            (false, _) => FileMode::Executable,
        };
        let id = if status.len() > limits::BLOB_BYTES as u64 {
            // Too large to read, so its status stands for its content.
            let (size, seconds, nanos) = (status.len(), status.ctime(), status.ctime_nsec());
            ObjectId::of_unstored(format!("{path} {size} {seconds}.{nanos}").as_bytes())
        } else {
            match self.blob_on_disk(path, mode)? {
                Blob::Bytes(bytes) => ObjectId::of_unstored(&bytes),
                Blob::TooLarge { .. } => return Err(io::Error::other("it is being written")),
            }
        };
        Ok(Entry { path: path.clone(), mode, id })
    }

    fn blob_on_disk(&self, path: &RepoPath, mode: FileMode) -> io::Result<Blob> {
        let file = self.path_of(path);
        match mode {
            FileMode::Submodule => Ok(Blob::Bytes(Default::default())),
            FileMode::Link => Ok(Blob::Bytes(fs::read_link(file)?.as_os_str().as_bytes().into())),
            FileMode::File | FileMode::Executable => {
                let file = File::open(file)?;
                let size = file.metadata()?.len();
                read_blob(BufReader::new(file), size)
            }
        }
    }
}

impl Tree for WorkTree {
    fn entries(&self) -> &[Entry] {
        &self.entries
    }

    fn blob(&self, entry: &Entry) -> Result<Blob> {
        let blob = self.repo.blob_on_disk(&entry.path, entry.mode);
        blob.map_err(|cause| Error::io("read", &self.repo.path_of(&entry.path), cause))
    }
}
