//! Small operations on files that several crates share.

use std::ffi::OsStr;
use std::fmt;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use ambit_domain::{Error, RepoPath, Result, limits, text};

/// Where `path` lies in the checkout at `root`.
pub fn file_in(root: &Path, path: &RepoPath) -> PathBuf {
    root.join(OsStr::from_bytes(&path.to_bytes()))
}

/// What a folder holds, sorted; nothing if it cannot be read.
pub fn children(folder: &Path) -> Vec<PathBuf> {
    let mut found: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    found.sort();
    found
}

/// Reads one byte past `limit` at most, so that the caller can refuse a huge file without holding it.
pub fn read_at_most(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause))?;
    Ok(bytes)
}

/// The text of a plan or of evidence, in any Unicode encoding.
pub fn read_document(path: &Path) -> Result<String> {
    let bytes = read_at_most(path, limits::DOCUMENT_BYTES)?;
    text::decode_document(&path.display().to_string(), &bytes, limits::DOCUMENT_BYTES)
}

/// Changes whenever a file is written: no program can set a file's change time back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    inode: u64,
    size: u64,
    changed: (i64, i64),
}

impl Stamp {
    /// Of a link itself, not of its target.
    pub fn of(file: &Path) -> Option<Self> {
        let found = file.symlink_metadata().ok()?;
        let changed = (found.ctime(), found.ctime_nsec());
        Some(Self { inode: found.ino(), size: found.size(), changed })
    }
}

/// The record of by-products stores this form.
impl fmt::Display for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { inode, size, changed: (seconds, nanoseconds) } = self;
        write!(f, "{inode} {size} {seconds}.{nanoseconds}")
    }
}
