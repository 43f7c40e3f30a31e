//! Folders in the system's temp folder that do not outlast a killed run for long.
//!
//! A run holds a lock on each of its folders, which the kernel takes back when the run dies. The
//! next run that needs a folder removes those that nobody holds.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::Once;

use ambit_domain::{Error, Result};
use tempfile::TempDir;

const PREFIX: &str = "ambit-temp-";
const RANDOM_CHARS: usize = 6;
const OWNER_ONLY: u32 = 0o700;

/// Removed when it is dropped.
#[derive(Debug)]
pub struct TempFolder {
    folder: TempDir,
    _lock: File,
}

impl TempFolder {
    /// `purpose` becomes a part of the name.
    pub fn new(purpose: &str) -> Result<Self> {
        Self::with_suffix(purpose, RANDOM_CHARS)
    }

    /// At the same path for the same `name`, unless that is taken. Build caches remember paths.
    pub fn named(name: &str) -> Result<Self> {
        Self::with_suffix(name, 0).or_else(|_| Self::new(name))
    }

    fn with_suffix(purpose: &str, random_chars: usize) -> Result<Self> {
        static SWEEP: Once = Once::new();
        let temp = std::env::temp_dir();
        SWEEP.call_once(|| sweep(&temp));
        loop {
            let made = Self::make(&temp, purpose, random_chars);
            if let Some(made) = made.map_err(|cause| Error::io("make a folder in", &temp, cause))? {
                return Ok(made);
            }
        }
    }

    /// `None` when another run swept the folder away before it was locked.
    fn make(temp: &Path, purpose: &str, random_chars: usize) -> io::Result<Option<Self>> {
        let prefix = format!("{PREFIX}{purpose}-");
        let folder = tempfile::Builder::new()
            .prefix(&prefix)
            .rand_bytes(random_chars)
            .permissions(Permissions::from_mode(OWNER_ONLY))
            .tempdir_in(temp)?;
        let lock = match File::open(folder.path()) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        // Where folders cannot be locked, none is swept either.
        _ = lock.lock();
        Ok(if folder.path().is_dir() { Some(Self { folder, _lock: lock }) } else { None })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

impl Drop for TempFolder {
    fn drop(&mut self) {
        _ = remove_folder(self.path());
    }
}

/// Removes a folder, though a check may have left parts of it read-only.
pub fn remove_folder(folder: &Path) -> io::Result<()> {
    match fs::remove_dir_all(folder) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(_) => {
            let mut pending = vec![folder.to_owned()];
            while let Some(next) = pending.pop() {
                if next.symlink_metadata()?.is_dir() {
                    fs::set_permissions(&next, Permissions::from_mode(OWNER_ONLY))?;
                    pending.extend(fs::read_dir(&next)?.flatten().map(|entry| entry.path()));
                }
            }
            fs::remove_dir_all(folder)
        }
        Ok(()) => Ok(()),
    }
}

fn sweep(temp: &Path) {
    let user = rustix::process::geteuid().as_raw();
    for entry in fs::read_dir(temp).into_iter().flatten().flatten() {
        let is_ours = entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.metadata().is_ok_and(|found| found.is_dir() && found.uid() == user);
        if is_ours
            && let Ok(lock) = File::open(entry.path())
            && lock.try_lock().is_ok()
        {
            _ = remove_folder(&entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_folder_that_nobody_holds_is_swept() {
        let temp = tempfile::tempdir().unwrap();
        let held = TempFolder::make(temp.path(), "index", 6).unwrap().unwrap();
        let [left, other] =
            ["ambit-temp-index-1", "ambit-notes"].map(|name| temp.path().join(name));
        fs::create_dir_all(left.join("rules")).unwrap();
        fs::create_dir(&other).unwrap();
        sweep(temp.path());
        assert_eq!([held.path(), &left, &other].map(Path::exists), [true, false, true]);
    }
}
