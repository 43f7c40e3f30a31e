//! Whether a call deletes a file that another still imports.
//!
//! The whole import graph takes too long to build, and its cache may be locked. So the graph is built
//! over a few files: those that go, those that mention them, and what resolving imports takes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ambit_context::{Cache, Model, still_imported};
use ambit_domain::wildcard;
use ambit_domain::{Action, Change, MemoryTree, Overlay, RepoPath, text};
use ambit_shell::Surroundings;
use ambit_syntax::Language;

use super::Judge;

/// Deleted files that are looked into.
const MOST_GONE: usize = 48;
/// Files that mention them and are parsed: a first few, which usually settle it, and then more.
const PARSED: [usize; 2] = [4, 48];
/// Files that are read to choose which to parse.
const MOST_READ: usize = 1500;
/// The stems of files that stand for their folder.
const INDEXES: [&str; 5] = ["__init__", "index", "mod", "lib", "main"];
const SETTINGS: &str = "Cargo.toml go.mod package.json pnpm-workspace.yaml pyproject.toml setup.cfg \
    setup.py ?sconfig*.json";

type Importers = BTreeMap<RepoPath, BTreeSet<RepoPath>>;

fn stem(path: &RepoPath) -> &str {
    path.file_name().split('.').next().unwrap_or_default()
}

fn is_go(path: &RepoPath) -> bool {
    Language::of(path) == Some(Language::Go)
}

/// Whether imports name a file's folder, and its neighbours can use it without naming either.
fn goes_by_folder(path: &RepoPath) -> bool {
    INDEXES.contains(&stem(path)) || is_go(path)
}

/// The last two names by which an import spells a file: `shop` and `price` for `shop/price.py`.
fn import_names(path: &RepoPath) -> (&str, &str) {
    let mut folders = path.names().rev().skip(1);
    let name = if goes_by_folder(path) { folders.next() } else { None };
    (folders.next().unwrap_or_default(), name.unwrap_or(stem(path)))
}

/// Texts that mark a mention of a file as an import, most likely.
fn spellings(path: &RepoPath) -> impl Iterator<Item = String> {
    let (folder, name) = import_names(path);
    let qualified = [".", "/", "::", " import "].map(|joint| format!("{folder}{joint}{name}"));
    qualified.into_iter().chain(["./", "mod ", "from ."].map(|start| format!("{start}{name}")))
}

impl Judge<'_> {
    /// Runs once all of the call's effects are known, as it may delete or mend the importers too.
    pub(super) fn spare_imported(&mut self) {
        let is_source = |path: &&RepoPath| Language::of(path).is_some() && !self.is_written(path);
        let gone: Vec<_> = self.deleted.iter().filter(is_source).take(MOST_GONE).cloned().collect();
        if gone.is_empty() || self.is_denied {
            return;
        }
        for (path, mut importers) in self.importers(&gone) {
            importers.retain(|importer| self.stays(importer));
            if !importers.is_empty() {
                let named = text::list(importers.iter().take(3), 3);
                let risk = Some(format!("it is still imported by {named}"));
                self.decide_unscoped(Action::Delete { path, risk });
            }
        }
    }

    fn is_written(&self, path: &RepoPath) -> bool {
        self.written.contains(&self.paths.places.absolute(path))
    }

    /// Whether the call leaves a file as it is.
    fn stays(&self, path: &RepoPath) -> bool {
        !self.deleted.contains(path) && !self.is_written(path)
    }

    fn text_of(&self, path: &RepoPath) -> Option<String> {
        self.paths.text(&self.paths.places.absolute(path))
    }

    fn importers(&self, gone: &[RepoPath]) -> Importers {
        let (suspects, mut found) = (self.suspects(gone), Importers::new());
        if suspects.is_empty() {
            return found;
        }
        let (files, cache) = (self.paths.view.files(), Cache::default());
        for count in PARSED {
            let before = self.excerpt(&files, gone, suspects.get(..count).unwrap_or(&suspects));
            let after = Overlay::new(&before, MemoryTree::default(), gone);
            let Ok(change) = Change::between(&before, &after) else { break };
            found =
                still_imported(&change, &Model::of(&before, &cache), &Model::of(&after, &cache));
            let is_needed = |by: &BTreeSet<RepoPath>| by.iter().any(|path| self.stays(path));
            if suspects.len() <= count || found.values().any(is_needed) {
                break;
            }
        }
        found
    }

    /// The source files that may import a file that goes, the likeliest first.
    fn suspects(&self, gone: &[RepoPath]) -> Vec<RepoPath> {
        let names: BTreeSet<&str> = gone.iter().map(|path| import_names(path).1).collect();
        let mut found =
            BTreeSet::from_iter(self.paths.view.files_with_words(&Vec::from_iter(names)));
        for folder in gone.iter().filter(|path| goes_by_folder(path)).filter_map(RepoPath::parent) {
            let beside = self.paths.view.list(&self.paths.places.absolute(&folder), MOST_READ);
            found.extend(beside.iter().filter_map(|(name, _)| folder.join(name)));
        }
        let mut suspects = Vec::from_iter(found);
        suspects.retain(|path| Language::of(path).is_some() && self.stays(path));
        suspects.sort_by_cached_key(|path| {
            let shared = |other: &RepoPath| {
                path.names().zip(other.names()).take_while(|(a, b)| a == b).count()
            };
            Reverse(gone.iter().map(shared).max())
        });
        suspects.truncate(MOST_READ);
        let spellings: Vec<String> =
            gone.iter().flat_map(spellings).map(|text| regex::escape(&text)).collect();
        if let Ok(import) = regex::Regex::new(&spellings.join("|")) {
            suspects.sort_by_cached_key(|path| {
                !self.text_of(path).is_some_and(|text| import.is_match(&text))
            });
        }
        suspects
    }

    /// As little of the work tree as it takes to resolve the imports of `suspects`.
    fn excerpt(&self, files: &[RepoPath], gone: &[RepoPath], suspects: &[RepoPath]) -> MemoryTree {
        let folders: BTreeSet<_> =
            gone.iter().chain(suspects).flat_map(RepoPath::ancestors).collect();
        let is_needed = |path: &&RepoPath| {
            let is_setting =
                || SETTINGS.split(' ').any(|name| wildcard::matches(name, path.file_name()));
            // `shop.rs` declares the modules in `shop/`.
            let opens_folder =
                path.as_str().strip_suffix(".rs").is_some_and(|folder| folders.contains(folder));
            path.parent().is_some_and(|folder| folder.is_root() || folders.contains(&folder))
                && (opens_folder || INDEXES.contains(&stem(path)) || is_setting())
        };
        // A file of the same name may be the one that an import means. Its content does not matter.
        let stems: BTreeSet<&str> = gone.iter().map(stem).collect();
        let namesakes = files.iter().filter(|path| stems.contains(stem(path))).take(MOST_READ);
        let empty = namesakes.chain(gone).map(|path| (path.as_str(), String::new()));
        // Go imports a folder, so what a file defines says whether it is missed.
        let read = files
            .iter()
            .filter(is_needed)
            .chain(suspects)
            .chain(gone.iter().filter(|path| is_go(path)));
        MemoryTree::of(
            empty.chain(read.filter_map(|path| Some((path.as_str(), self.text_of(path)?)))),
        )
    }
}
