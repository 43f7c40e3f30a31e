//! Facts about file contents, kept between runs in a few large shards.
//!
//! Each kind of fact has a place of its own, and a run loads only the kinds that it needs.
//!
//! Invariant: a locked, damaged or read-only cache costs time and nothing else.

mod storage;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ambit_domain::ObjectId;
use ambit_syntax::Language;
use ambit_syntax::facts::Links;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use self::storage::Storage;

/// A file's links, or why it has none. The reason completes "was not analysed: ...".
pub(crate) type Analysis = Result<Links, String>;
/// The qualified names of a file's symbols, one a line; an error as for [`Analysis`].
pub(crate) type Declared = Result<String, String>;

/// Raise it whenever the same text would give other facts.
const FORMAT: u32 = 2;
const SHARDS: u8 = 16;
/// Writing waits for the disk, which takes longer than parsing this much source again.
const WORTH_WRITING_BYTES: usize = 128 << 10;
/// Facts about other versions of files are kept up to this many a shard, for branch switches.
const SPARE_ENTRIES: usize = 64;

/// The default keeps facts in memory only.
#[derive(Default)]
pub struct Cache {
    pub(crate) links: Table<Analysis>,
    pub(crate) declared: Table<Declared>,
}

impl Cache {
    /// Nothing is opened until it is needed.
    pub fn at(folder: &Path) -> Self {
        let (links, symbols) = (folder.join("links"), folder.join("symbols"));
        Self {
            links: Table::at(Storage::Files(links)),
            declared: Table::at(Storage::Database(symbols)),
        }
    }

    /// Runs `job` while the import facts load, as both spend their time waiting.
    pub fn preload_during<T>(&self, job: impl FnOnce() -> T) -> T {
        std::thread::scope(|scope| {
            scope.spawn(|| drop(self.links.loaded()));
            job()
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    /// Enough of the content id that no collision can be made.
    content: [u8; 20],
    language: u8,
}

impl Key {
    pub(crate) fn new(id: ObjectId, language: Language) -> Self {
        let content = id.as_bytes().first_chunk().copied().unwrap_or_default();
        Self { content, language: language as u8 }
    }

    fn shard(self) -> u8 {
        self.content[0] % SHARDS
    }
}

pub(crate) struct Table<T> {
    storage: Option<Storage>,
    facts: Mutex<Option<Facts<T>>>,
}

type Facts<T> = HashMap<Key, Arc<T>>;

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { storage: None, facts: Mutex::default() }
    }
}

impl<T: Serialize + DeserializeOwned + Send + Sync> Table<T> {
    fn at(storage: Storage) -> Self {
        Self { storage: Some(storage), ..Self::default() }
    }

    pub(crate) fn get_all(&self, keys: impl Iterator<Item = Key>) -> Vec<Option<Arc<T>>> {
        let facts = self.loaded();
        keys.map(|key| facts.as_ref()?.get(&key).cloned()).collect()
    }

    /// Keeps `fresh` facts, which took `source_bytes` of parsing. `live` is all the tree's keys.
    pub(crate) fn add(&self, fresh: Vec<(Key, Arc<T>)>, source_bytes: usize, live: &[Key]) {
        let mut facts = self.loaded();
        let facts = facts.get_or_insert_default();
        let worth_writing = source_bytes >= WORTH_WRITING_BYTES || facts.is_empty();
        let touched: HashSet<_> = fresh.iter().map(|(key, _)| key.shard()).collect();
        facts.extend(fresh);
        if worth_writing
            && !touched.is_empty()
            && let Some(storage) = &self.storage
        {
            let live = live.iter().collect();
            storage.write(
                touched.iter().map(|shard| (shard_name(*shard), encode(facts, *shard, &live))),
            );
        }
    }

    fn loaded(&self) -> MutexGuard<'_, Option<Facts<T>>> {
        let mut facts = self.facts.lock().unwrap_or_else(PoisonError::into_inner);
        facts.get_or_insert_with(|| self.load().unwrap_or_default());
        facts
    }

    fn load(&self) -> Option<Facts<T>> {
        let shards = self.storage.as_ref()?.read((0..SHARDS).map(shard_name));
        let decode = |bytes: &Vec<u8>| postcard::from_bytes::<Vec<(Key, Arc<T>)>>(bytes).ok();
        Some(shards.par_iter().filter_map(decode).flatten_iter().collect())
    }
}

fn shard_name(shard: u8) -> String {
    format!("{}-{FORMAT}-{shard}", env!("CARGO_PKG_VERSION"))
}

fn encode<T: Serialize>(facts: &Facts<T>, shard: u8, live: &HashSet<&Key>) -> Vec<u8> {
    let in_shard = facts.iter().filter(|(key, _)| key.shard() == shard);
    let (mut kept, spare): (Vec<_>, Vec<_>) = in_shard.partition(|(key, _)| live.contains(key));
    kept.extend(spare.into_iter().take(SPARE_ENTRIES));
    postcard::to_allocvec(&kept).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn key() -> Key {
        Key::new(ObjectId::of_unstored(b"x"), Language::Go)
    }

    fn store(folder: &Path) {
        Table::at(Storage::Database(folder.into())).add(
            vec![(key(), Arc::new("fact".to_owned()))],
            1,
            &[key()],
        );
    }

    fn fetch(folder: &Path) -> Option<Arc<String>> {
        Table::at(Storage::Database(folder.into())).get_all([key()].into_iter()).remove(0)
    }

    /// sled's lock can outlive the handle for a moment.
    fn eventually(mut holds: impl FnMut() -> bool) -> bool {
        (0..200).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(5));
            holds()
        })
    }

    #[test]
    fn facts_outlive_the_process_that_found_them() {
        let folder = tempfile::tempdir().unwrap();
        let database = folder.path().join("db");
        store(&database);
        assert!(eventually(|| fetch(&database).is_some_and(|fact| *fact == "fact")));
    }

    #[test]
    fn a_shard_file_with_one_wrong_byte_is_not_believed() {
        let folder = tempfile::tempdir().unwrap();
        let table = || Table::<String>::at(Storage::Files(folder.path().into()));
        table().add(vec![(key(), Arc::new("fact".to_owned()))], 1, &[key()]);
        assert_eq!(table().get_all([key()].into_iter()), [Some(Arc::new("fact".to_owned()))]);

        let file = folder.path().join(shard_name(key().shard()));
        let mut bytes = fs::read(&file).unwrap();
        *bytes.last_mut().unwrap() = b'e';
        fs::write(file, bytes).unwrap();
        assert_eq!(table().get_all([key()].into_iter()), [None]);
    }

    #[test]
    fn a_locked_cache_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let holder = sled::open(folder.path()).unwrap();
        store(folder.path());
        assert_eq!(fetch(folder.path()), None);
        assert!(holder.is_empty() && folder.path().join("db").exists());
    }

    #[test]
    fn a_damaged_cache_mends_itself() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["conf", "db", "snap.0000000000000060"] {
            fs::write(folder.path().join(name), b"\xFF not a database".repeat(99)).unwrap();
        }
        assert_eq!(fetch(folder.path()), None);
        assert!(eventually(|| {
            store(folder.path());
            fetch(folder.path()).is_some()
        }));
    }
}
