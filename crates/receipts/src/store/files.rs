//! The lock, and versioned files that are replaced whole or not at all.

use std::cmp::Reverse;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::time::Duration;

use ambit_domain::{Error, ErrorCode, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

/// The version of every stored record and file.
pub(super) const FORMAT: u32 = 1;
const NAME_CHARS: usize = 60;

/// The right to write. The kernel takes it back from a process that dies, so it is never stale.
pub(super) struct Lock(File);

impl Lock {
    pub(super) fn take(dir: &Path, lock_wait: Duration) -> Result<Self> {
        let path = dir.join("lock");
        let open = || OpenOptions::new().append(true).create(true).open(&path);
        let file = open()
            .or_else(|_| fs::create_dir_all(dir).and_then(|()| open()))
            .map_err(|cause| write_error(&path, &cause))?;
        let pause = Duration::from_millis(2);
        for _ in 0..=lock_wait.as_millis() / pause.as_millis() {
            match file.try_lock() {
                Ok(()) => return Ok(Self(file)),
                Err(TryLockError::WouldBlock) => std::thread::sleep(pause),
                Err(TryLockError::Error(cause)) => return Err(Error::io("lock", &path, cause)),
            }
        }
        Err(Error::new(ErrorCode::State, format!("another process holds {}", path.display()))
            .with_help("Resume or end the suspended `ambit` process, then try again."))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a forked child still shares the descriptor.
        drop(self.0.unlock());
    }
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    v: u32,
    data: T,
}

pub(super) fn encode<T: Serialize>(data: &T) -> io::Result<Vec<u8>> {
    Ok(serde_json::to_vec(&Versioned { v: FORMAT, data })?)
}

/// `None` means damaged.
pub(super) fn decode<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<Option<T>> {
    match serde_json::from_slice::<Versioned<&RawValue>>(bytes) {
        Ok(Versioned { v, .. }) if v > FORMAT => {
            let message = format!("{} has format {v}, from a newer Ambit", path.display());
            Err(Error::new(ErrorCode::State, message)
                .with_help("Upgrade Ambit, or remove the file."))
        }
        Ok(Versioned { data, .. }) => Ok(serde_json::from_str(data.get()).ok()),
        Err(_) => Ok(None),
    }
}

pub(super) fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Error::io("read", path, cause)),
    }
}

/// `None` means absent or damaged.
pub(super) fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    read(path)?.map_or(Ok(None), |bytes| decode(path, &bytes))
}

pub(super) fn save<T: Serialize>(path: &Path, data: &T) -> Result<()> {
    encode(data).and_then(|bytes| replace(path, &bytes)).map_err(|cause| write_error(path, &cause))
}

/// The caller holds the lock, so one temporary name serves and kills leave no pile of them.
pub(super) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let temporary = path.with_file_name("incoming.tmp");
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let written = File::create(&temporary).and_then(|mut file| {
        file.write_all(bytes)?;
        file.sync_data()?;
        fs::rename(&temporary, path)
    });
    written.inspect_err(|_| drop(fs::remove_file(&temporary)))
}

pub(super) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::io("remove", path, cause)),
        _ => Ok(()),
    }
}

/// `name` reduced to what is safe in a file name everywhere.
pub(super) fn plain_name(name: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' };
    name.chars().take(NAME_CHARS).map(plain).collect()
}

pub(super) fn write_error(path: &Path, cause: &io::Error) -> Error {
    let help = match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            "Free some disk space and try again. Earlier records are safe."
        }
        _ => "Ambit keeps its state in the git directory, and must be able to write there.",
    };
    Error::io("write", path, cause).with_code(ErrorCode::State).with_help(help)
}

/// The names and sizes of a folder's entries.
pub(super) fn newest_first(folder: &Path) -> Vec<(String, u64)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let describe = |entry: fs::DirEntry| {
        let (metadata, name) = (entry.metadata().ok()?, entry.file_name().into_string().ok()?);
        Some((Reverse(metadata.modified().ok()?), name, metadata.len()))
    };
    let mut found: Vec<_> = entries.filter_map(describe).collect();
    found.sort();
    found.into_iter().map(|(_, name, size)| (name, size)).collect()
}
