//! Single files of the work tree, read and replaced without following a link.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown, symlink};
use std::path::Path;
use std::sync::Arc;

use ambit_domain::{FileMode, RepoPath, limits};
use ambit_infra::git::Repo;
use ambit_receipts::Store;

const READ_BITS: u32 = 0o444;
const WRITE_BITS: u32 = 0o222;
const EXECUTE_BITS: u32 = 0o111;
/// The only permission that git records.
const OWNER_EXECUTES: u32 = 0o100;
const ACCESS_BITS: u32 = READ_BITS | WRITE_BITS | EXECUTE_BITS;
const PERMISSION_BITS: u32 = 0o7777;

/// Where an edit is made.
#[derive(Clone, Copy)]
pub struct WorkTree<'a> {
    pub repo: &'a Repo,
    pub store: &'a Store,
    /// The folder that the command was given in.
    pub folder: &'a RepoPath,
}

#[derive(Debug, Clone)]
pub struct File {
    pub mode: FileMode,
    /// For a link, its target.
    pub bytes: Arc<[u8]>,
    /// Absent for a new file, which gets what the umask allows.
    pub permissions: Option<u32>,
}

/// Files are equal when git would call them so.
impl PartialEq for File {
    fn eq(&self, other: &Self) -> bool {
        self.side() == other.side()
    }
}

impl File {
    pub(crate) fn new(mode: FileMode, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self { mode, bytes: bytes.into(), permissions: None }
    }

    pub fn side(&self) -> (FileMode, &[u8]) {
        (self.mode, &self.bytes)
    }

    /// Whoever may read an executable may run it.
    pub(crate) fn with_mode(self, mode: FileMode) -> Self {
        let permissions = self.permissions.and_then(|bits| match mode {
            _ if mode == self.mode => Some(bits),
            FileMode::Executable => Some(bits | (bits & READ_BITS) >> 2),
            FileMode::File => Some(bits & !EXECUTE_BITS),
            FileMode::Link | FileMode::Submodule => None,
        });
        Self { mode, permissions, ..self }
    }
}

/// What an edit does to one path. A side is `None` where there is no file.
#[derive(Debug, Clone)]
pub struct FileEdit {
    pub path: RepoPath,
    pub before: Option<File>,
    pub after: Option<File>,
}

/// `None` when there is nothing at `path`, or a folder.
pub(crate) fn read(path: &Path) -> io::Result<Option<File>> {
    let status = match path.symlink_metadata() {
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        status => status?,
    };
    if status.is_dir() {
        return Ok(None);
    } else if status.is_symlink() {
        let target = fs::read_link(path)?.into_os_string().into_vec();
        return Ok(Some(File::new(FileMode::Link, target)));
    } else if !status.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    } else if status.len() > limits::BLOB_BYTES as u64 {
        let mebibytes = limits::BLOB_BYTES >> 20;
        return Err(io::Error::other(format!("it is larger than {mebibytes} MiB")));
    }
    let bytes = fs::read(path)?;
    let mode =
        if status.mode() & OWNER_EXECUTES == 0 { FileMode::File } else { FileMode::Executable };
    Ok(Some(File { mode, bytes: bytes.into(), permissions: Some(status.mode() & PERMISSION_BITS) }))
}

/// Whether `path` holds `wanted` now, with no link on the way to it.
pub(crate) fn holds(repo: &Repo, path: &RepoPath, wanted: Option<&File>) -> bool {
    !is_behind_link(repo, path)
        && read(&repo.path_of(path)).is_ok_and(|found| found.as_ref() == wanted)
}

pub(crate) fn is_behind_link(repo: &Repo, path: &RepoPath) -> bool {
    path.ancestors().any(|folder| repo.path_of(&folder).is_symlink())
}

/// Whether `step` is as it was left, and nothing but the other `steps` stands where its file was.
pub fn can_undo(repo: &Repo, step: &FileEdit, steps: &[FileEdit]) -> bool {
    let is_inside = |other: &FileEdit| other.path != step.path && other.path.is_within(&step.path);
    let is_taken = || repo.path_of(&step.path).is_dir() && !steps.iter().any(is_inside);
    holds(repo, &step.path, step.after.as_ref()) && (step.after.is_some() || !is_taken())
}

/// Writes `file` under the new name `at`, with the owner of the file that it is to replace.
pub(crate) fn create(at: &Path, file: &File, replacing: &Path) -> io::Result<()> {
    if file.mode == FileMode::Link {
        return symlink(OsStr::from_bytes(&file.bytes), at);
    }
    let usual =
        if file.mode == FileMode::Executable { ACCESS_BITS } else { READ_BITS | WRITE_BITS };
    let mode = file.permissions.unwrap_or(usual) & ACCESS_BITS;
    let mut new = fs::OpenOptions::new().write(true).create_new(true).mode(mode).open(at)?;
    new.write_all(&file.bytes)?;
    if let Ok(old) = replacing.symlink_metadata() {
        // Only a privileged user can give a file away, and only such a user needs to.
        _ = fchown(&new, Some(old.uid()), Some(old.gid()));
    }
    file.permissions.map_or(Ok(()), |bits| new.set_permissions(Permissions::from_mode(bits)))?;
    new.sync_data()
}
