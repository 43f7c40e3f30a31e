//! Where the shards of one kind of fact lie. Whatever cannot be read or written is passed over.

use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};

use ambit_domain::Digest;

pub(super) enum Storage {
    /// A file for each shard, which starts with the digest of the rest. It is for what nearly every
    /// command reads: sled's threads spin while they start, which took a tenth of a warm `impact`.
    Files(PathBuf),
    Database(PathBuf),
}

impl Storage {
    pub(super) fn read(&self, names: impl Iterator<Item = String>) -> Vec<Vec<u8>> {
        match self {
            Self::Files(folder) => {
                names.filter_map(|name| read_whole(&folder.join(name))).collect()
            }
            Self::Database(folder) if folder.exists() => {
                let read = |database: &sled::Db| {
                    names
                        .filter_map(|name| database.get(name).transpose())
                        .map(|bytes| Ok(bytes?.to_vec()))
                        .collect()
                };
                with_database(folder, read).unwrap_or_default()
            }
            Self::Database(_) => Vec::new(),
        }
    }

    pub(super) fn write(&self, shards: impl Iterator<Item = (String, Vec<u8>)>) {
        match self {
            Self::Files(folder) => {
                if !folder.is_dir() {
                    _ = fs::remove_file(folder);
                    _ = fs::create_dir_all(folder);
                }
                // Two runs that write at once can only leave a file that fails its digest.
                for (name, bytes) in shards {
                    _ = fs::write(folder.join(name), [&Digest::of(&bytes).0[..], &bytes].concat());
                }
            }
            Self::Database(folder) => {
                with_database(folder, |database| {
                    for (name, bytes) in shards {
                        database.insert(name, bytes)?;
                    }
                    database.flush()
                });
            }
        }
    }
}

fn read_whole(file: &Path) -> Option<Vec<u8>> {
    let bytes = fs::read(file).ok()?;
    let (digest, rest) = bytes.split_first_chunk()?;
    (Digest::of(rest).0 == *digest).then(|| rest.to_vec())
}

/// Holds the database for `job` alone, so that parallel runs seldom meet. A damaged one is removed.
fn with_database<R>(folder: &Path, job: impl FnOnce(&sled::Db) -> sled::Result<R>) -> Option<R> {
    let config = sled::Config::new().path(folder).flush_every_ms(None);
    // sled asserts things about its files that damage can make untrue.
    match panic::catch_unwind(AssertUnwindSafe(|| job(&config.open()?))) {
        Ok(Ok(answer)) => return Some(answer),
        Ok(Err(error)) if error.to_string().contains("could not acquire lock") => {}
        _ => _ = fs::remove_dir_all(folder).or_else(|_| fs::remove_file(folder)),
    }
    None
}
