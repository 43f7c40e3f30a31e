//! The file system that oxc_resolver sees: the tree's names, and its configuration files.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use ambit_domain::RepoPath;
use foldhash::{HashMap, HashSet};
use oxc_resolver::{FileMetadata, FileSystem, ResolveError};

use crate::resolve::{Files, upwards};

/// The tree is mounted below the root, so that `..` can leave it and find nothing.
const MOUNT: &str = "/repository";

pub(super) fn absolute(path: &str) -> PathBuf {
    if path.is_empty() { MOUNT.into() } else { Path::new(MOUNT).join(path) }
}

pub(super) fn relative(path: &Path) -> Option<&str> {
    path.strip_prefix(MOUNT).ok()?.to_str()
}

#[derive(Default)]
pub(super) struct Disk {
    files: HashSet<RepoPath>,
    folders: HashSet<String>,
    texts: HashMap<String, String>,
}

impl Disk {
    /// `texts` are the configuration files and manifests, by path.
    pub(super) fn of(files: Files<'_>, texts: HashMap<String, String>) -> Self {
        let mut disk = Self { texts, ..Self::default() };
        for entry in files.tree.entries() {
            for folder in upwards(entry.path.as_str()).skip(1) {
                if disk.folders.contains(folder) {
                    break;
                }
                disk.folders.insert(folder.to_owned());
            }
            disk.files.insert(entry.path.clone());
        }
        disk
    }
}

impl FileSystem for Disk {
    fn new() -> Self {
        Self::default()
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_to_string(path).map(String::into_bytes)
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        let path = relative(path).ok_or(ErrorKind::NotFound)?;
        // A manifest that did not parse has been reported, and counts as empty.
        let unparsed = || self.files.contains(path).then(|| "{}".to_owned());
        Ok(self.texts.get(path).cloned().or_else(unparsed).ok_or(ErrorKind::NotFound)?)
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        let path = relative(path).ok_or(ErrorKind::NotFound)?;
        let is_file = self.files.contains(path) || self.texts.contains_key(path);
        if !is_file && !self.folders.contains(path) {
            return Err(ErrorKind::NotFound.into());
        }
        Ok(FileMetadata::new(is_file, !is_file, false))
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        self.metadata(path)
    }

    fn read_link(&self, _: &Path) -> Result<PathBuf, ResolveError> {
        Err(io::Error::from(ErrorKind::InvalidInput).into())
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_owned())
    }
}
