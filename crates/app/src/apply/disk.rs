//! Single files of the work tree, read and replaced without following a link.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown, symlink};
use std::path::Path;
use std::sync::Arc;

use ambit_domain::{FileMode, RepoPath, limits};
use ambit_infra::git::Repo;

#[derive(Debug, Clone)]
pub(super) struct File {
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
    pub(super) fn new(mode: FileMode, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self { mode, bytes: bytes.into(), permissions: None }
    }

    pub(super) fn side(&self) -> (FileMode, &[u8]) {
        (self.mode, &self.bytes)
    }

    /// Whoever may read an executable may run it.
    pub(super) fn with_mode(self, mode: FileMode) -> Self {
        let permissions = self.permissions.and_then(|bits| match mode {
            _ if mode == self.mode => Some(bits),
            FileMode::Executable => Some(bits | (bits & 0o444) >> 2),
            FileMode::File => Some(bits & !0o111),
            FileMode::Link | FileMode::Submodule => None,
        });
        Self { mode, permissions, ..self }
    }
}

/// What an edit does to one path. A side is `None` where there is no file.
#[derive(Debug, Clone)]
pub(super) struct Step {
    pub path: RepoPath,
    pub before: Option<File>,
    pub after: Option<File>,
}

/// `None` when there is nothing at `path`, or a folder.
pub(super) fn read(path: &Path) -> io::Result<Option<File>> {
    let status = match path.symlink_metadata() {
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        status => status?,
    };
    if status.is_dir() {
        return Ok(None);
    } else if status.is_symlink() {
        return Ok(Some(File::new(
            FileMode::Link,
            fs::read_link(path)?.into_os_string().into_vec(),
        )));
    } else if !status.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    } else if status.len() > limits::BLOB_BYTES as u64 {
        return Err(io::Error::other(format!(
            "it is larger than {} MiB",
            limits::BLOB_BYTES >> 20
        )));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?.read_to_end(&mut bytes)?;
    let mode = if status.mode() & 0o100 == 0 { FileMode::File } else { FileMode::Executable };
    Ok(Some(File { mode, bytes: bytes.into(), permissions: Some(status.mode() & 0o7777) }))
}

/// Whether `path` holds `wanted` now, with no link on the way to it.
pub(super) fn holds(repo: &Repo, path: &RepoPath, wanted: Option<&File>) -> bool {
    !is_behind_link(repo, path)
        && read(&repo.path_of(path)).is_ok_and(|found| found.as_ref() == wanted)
}

pub(super) fn is_behind_link(repo: &Repo, path: &RepoPath) -> bool {
    path.ancestors().any(|folder| repo.path_of(&folder).is_symlink())
}

/// Whether `step` is as it was left, and nothing but the other `steps` stands where its file was.
pub(super) fn can_undo(repo: &Repo, step: &Step, steps: &[Step]) -> bool {
    let is_taken = || {
        repo.path_of(&step.path).is_dir()
            && !steps
                .iter()
                .any(|other| other.path != step.path && other.path.is_within(&step.path))
    };
    holds(repo, &step.path, step.after.as_ref()) && (step.after.is_some() || !is_taken())
}

/// Writes `file` under the new name `at`, with the owner of the file that it is to replace.
pub(super) fn create(at: &Path, file: &File, replacing: &Path) -> io::Result<()> {
    if file.mode == FileMode::Link {
        return symlink(OsStr::from_bytes(&file.bytes), at);
    }
    let usual = if file.mode == FileMode::Executable { 0o777 } else { 0o666 };
    let mut open = fs::OpenOptions::new();
    let mut new = open
        .write(true)
        .create_new(true)
        .mode(file.permissions.unwrap_or(usual) & 0o777)
        .open(at)?;
    new.write_all(&file.bytes)?;
    if let Ok(old) = replacing.symlink_metadata() {
        // Only a privileged user can give a file away, and only such a user needs to.
        _ = fchown(&new, Some(old.uid()), Some(old.gid()));
    }
    file.permissions.map_or(Ok(()), |bits| new.set_permissions(Permissions::from_mode(bits)))?;
    new.sync_data()
}
