//! Reads facts from every source file of a tree, in parallel, skipping those the cache knows.

use std::sync::{Arc, Mutex};

use ambit_domain::{Blob, Entry, RepoPath, Tree, limits, text};
use ambit_syntax::facts::{self, Selector, SymbolKind};
use ambit_syntax::{Language, Source, Unparsed};
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::cache::{Analysis, Cache, Declared, Key, Table};

/// For each entry of the tree; `None` for a file in no language that Ambit parses.
pub(crate) type PerFile<T> = Vec<Option<Arc<T>>>;

pub(crate) fn links(tree: &dyn Tree, cache: &Cache) -> PerFile<Analysis> {
    gather(tree, &cache.links, &|_| true, facts::links)
}

/// Files for which `wanted` does not hold are left out unless the cache knows them.
pub(crate) fn declared(
    tree: &dyn Tree,
    cache: &Cache,
    wanted: &dyn Fn(&RepoPath) -> bool,
) -> PerFile<Declared> {
    gather(tree, &cache.declared, wanted, |language, text| {
        let source = Source::parse(language, text)?;
        let symbols = facts::symbols(&source);
        let named = symbols.iter().filter(|symbol| symbol.kind != SymbolKind::Impl);
        Ok(named.flat_map(|symbol| [&symbol.qualified, "\n"]).collect())
    })
}

/// For each selector, the files that define such a symbol.
pub fn definers(tree: &dyn Tree, cache: &Cache, selectors: &[&str]) -> Vec<Vec<RepoPath>> {
    if selectors.is_empty() {
        return Vec::new();
    }
    let declared = declared(tree, cache, &|_| true);
    let files = tree.entries().iter().zip(&declared);
    let files =
        files.filter_map(|(entry, names)| Some((&entry.path, names.as_deref()?.as_deref().ok()?)));
    let definers = |selector: &&str| {
        let selector = Selector::parse(selector);
        let defines = |(path, names): &(&RepoPath, &str)| {
            names.contains(selector.name())
                && names.lines().any(|name| selector.matches(path, name))
        };
        files.clone().filter(defines).map(|(path, _)| path.clone()).collect()
    };
    selectors.iter().map(definers).collect()
}

fn gather<T: Serialize + DeserializeOwned + Send + Sync>(
    tree: &dyn Tree,
    table: &Table<Result<T, String>>,
    wanted: &dyn Fn(&RepoPath) -> bool,
    read: impl Fn(Language, &str) -> Result<T, Unparsed> + Sync,
) -> PerFile<Result<T, String>> {
    let language =
        |entry: &Entry| if entry.mode.is_file() { Language::of(&entry.path) } else { None };
    let sources: Vec<_> = (tree.entries().iter().enumerate())
        .filter_map(|(index, entry)| Some((index, entry, language(entry)?)))
        .collect();
    let keys: Vec<_> = sources.iter().map(|(_, entry, of)| Key::new(entry.id, *of)).collect();
    let mut found = vec![None; tree.entries().len()];
    let mut put = |index: usize, fact| found.get_mut(index).map(|slot| *slot = Some(fact));
    let mut missing = Vec::new();
    let known = table.get_all(keys.iter().copied());
    for (&(index, entry, language), known) in sources.iter().zip(known) {
        match known {
            Some(fact) => _ = put(index, fact),
            None if wanted(&entry.path) => missing.push((index, entry, language)),
            None => {}
        }
    }
    // A bundle's syntax tree is so large that one for each core could fill the memory.
    let large_files = Mutex::new(());
    let read_one = |(_, entry, language): &(usize, &Entry, Language)| match tree.blob(entry) {
        Ok(Blob::Bytes(bytes)) => {
            let _turn = (bytes.len() > limits::LARGE_SOURCE_BYTES).then(|| large_files.lock());
            let fact = read(*language, &text::decode_lossy(&bytes));
            (fact.map_err(|why| why.to_string()), Some(bytes.len()))
        }
        Ok(Blob::TooLarge { .. }) => {
            (Err(format!("it is larger than {} MiB", limits::BLOB_BYTES >> 20)), None)
        }
        Err(error) => (Err(error.to_string()), None),
    };
    let read: Vec<_> = missing.par_iter().with_max_len(1).map(read_one).collect();
    let (mut fresh, mut source_bytes) = (Vec::new(), 0);
    for ((index, entry, language), (fact, size)) in missing.into_iter().zip(read) {
        let fact = Arc::new(fact);
        // A failure to read says nothing about the content, so it is not remembered.
        if let Some(size) = size {
            fresh.push((Key::new(entry.id, language), Arc::clone(&fact)));
            source_bytes += size;
        }
        put(index, fact);
    }
    table.add(fresh, source_bytes, &keys);
    found
}
