//! Whether a call deletes a file that another still imports.
//!
//! The whole import graph takes too long to build, and its cache may be locked. So the graph is built
//! over a few files: those that go, those that mention them, and what resolving imports takes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ambit_context::import_hints::{self, goes_by_folder, import_names};
use ambit_context::{Cache, Model, still_imported};
use ambit_domain::{Action, Change, MemoryTree, Overlay, RepoPath, text};
use ambit_shell::Surroundings;
use ambit_syntax::Language;

use super::EffectJudge;

/// Deleted files that are looked into.
const MOST_DELETED: usize = 48;
/// Files that mention them and are parsed: a first few, which usually settle it, and then more.
const PARSED_BY_ROUND: [usize; 2] = [4, 48];
/// Files that are read to choose which to parse.
const MOST_READ: usize = 1500;
const IMPORTERS_SHOWN: usize = 3;

type Importers = BTreeMap<RepoPath, BTreeSet<RepoPath>>;

impl EffectJudge<'_> {
    /// Runs once all of the call's effects are known, as it may delete or mend the importers too.
    pub(super) fn judge_imported_deletions(&mut self) {
        let is_source = |path: &&RepoPath| Language::of(path).is_some() && !self.is_written(path);
        let deleted: Vec<_> =
            self.deleted.iter().filter(is_source).take(MOST_DELETED).cloned().collect();
        if deleted.is_empty() || self.is_denied {
            return;
        }
        for (path, mut importers) in self.importers(&deleted) {
            importers.retain(|importer| self.stays(importer));
            if !importers.is_empty() {
                let named = text::list(importers.iter().take(IMPORTERS_SHOWN), IMPORTERS_SHOWN);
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

    fn importers(&self, deleted: &[RepoPath]) -> Importers {
        let (candidates, mut found) = (self.candidates(deleted), Importers::new());
        if candidates.is_empty() {
            return found;
        }
        let (files, cache) = (self.paths.view.files(), Cache::default());
        for count in PARSED_BY_ROUND {
            let before =
                self.partial_tree(&files, deleted, candidates.get(..count).unwrap_or(&candidates));
            let after = Overlay::new(&before, MemoryTree::default(), deleted);
            let Ok(change) = Change::between(&before, &after) else { break };
            found =
                still_imported(&change, &Model::of(&before, &cache), &Model::of(&after, &cache));
            let is_needed = |by: &BTreeSet<RepoPath>| by.iter().any(|path| self.stays(path));
            if candidates.len() <= count || found.values().any(is_needed) {
                break;
            }
        }
        found
    }

    /// The source files that may import a file that goes, the likeliest first.
    fn candidates(&self, deleted: &[RepoPath]) -> Vec<RepoPath> {
        let names: BTreeSet<&str> = deleted.iter().map(|path| import_names(path).1).collect();
        let mut found =
            BTreeSet::from_iter(self.paths.view.files_with_words(&Vec::from_iter(names)));
        let by_folder = deleted.iter().filter(|path| goes_by_folder(path));
        for folder in by_folder.filter_map(RepoPath::parent) {
            let beside = self.paths.view.list(&self.paths.places.absolute(&folder), MOST_READ);
            found.extend(beside.iter().filter_map(|(name, _)| folder.join(name)));
        }
        let mut candidates = Vec::from_iter(found);
        candidates.retain(|path| Language::of(path).is_some() && self.stays(path));
        candidates.sort_by_cached_key(|path| {
            let shared = |other: &RepoPath| {
                path.names().zip(other.names()).take_while(|(a, b)| a == b).count()
            };
            Reverse(deleted.iter().map(shared).max())
        });
        candidates.truncate(MOST_READ);
        let spellings = deleted.iter().flat_map(import_hints::likely_spellings);
        let spellings: Vec<String> = spellings.map(|text| regex::escape(&text)).collect();
        if let Ok(import) = regex::Regex::new(&spellings.join("|")) {
            candidates.sort_by_cached_key(|path| {
                !self.text_of(path).is_some_and(|text| import.is_match(&text))
            });
        }
        candidates
    }

    /// As little of the work tree as it takes to resolve the imports of `candidates`.
    fn partial_tree(
        &self,
        files: &[RepoPath],
        deleted: &[RepoPath],
        candidates: &[RepoPath],
    ) -> MemoryTree {
        let folders: BTreeSet<_> =
            deleted.iter().chain(candidates).flat_map(RepoPath::ancestors).collect();
        let is_needed = |path: &&RepoPath| import_hints::bears_on_folders(path, &folders);
        // A file of the same name may be the one that an import means. Its content does not matter.
        let stems: BTreeSet<&str> = deleted.iter().map(RepoPath::stem).collect();
        let namesakes = files.iter().filter(|path| stems.contains(path.stem())).take(MOST_READ);
        let empty = namesakes.chain(deleted).map(|path| (path.as_str(), String::new()));
        // Where imports name a folder, what a file defines says whether it is missed.
        let defining = deleted.iter().filter(|path| import_hints::is_imported_as_folder(path));
        let wanted = files.iter().filter(is_needed).chain(candidates).chain(defining);
        let texts = wanted.filter_map(|path| Some((path.as_str(), self.text_of(path)?)));
        MemoryTree::of(empty.chain(texts))
    }
}
