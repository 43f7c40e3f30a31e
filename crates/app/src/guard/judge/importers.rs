//! Whether a call deletes a file that another still imports.
//!
//! The whole import graph takes too long to build, and its cache may be locked. So the graph is built
//! over a few files: those that go, those that mention them, and what resolving imports takes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ambit_context::{Cache, Model, still_imported};
use ambit_domain::{Action, Change, MemoryTree, Overlay, RepoPath, text};
use ambit_syntax::Language;
use ambit_syntax::shell::Surroundings;
use ambit_syntax::shell::wildcard;

use super::Judge;

/// Files that are parsed for each call, of those that go and of those that mention them.
const MOST_PARSED: usize = 48;
/// Files that are read to choose among them.
const MOST_READ: usize = 1500;
/// The stems of files that stand for their folder.
const INDEXES: [&str; 5] = ["__init__", "index", "mod", "lib", "main"];
const SETTINGS: &str = "Cargo.toml go.mod package.json pnpm-workspace.yaml pyproject.toml setup.cfg setup.py ?sconfig*.json";

fn stem(path: &RepoPath) -> &str {
    path.file_name().split('.').next().unwrap_or_default()
}

/// The last two names by which an import spells a file: `shop` and `price` for `shop/price.py`.
fn import_names(path: &RepoPath) -> (&str, &str) {
    let mut folders = path.names().rev().skip(1);
    let is_folder = INDEXES.contains(&stem(path)) || Language::of(path) == Some(Language::Go);
    let name = folders.clone().next().filter(|_| is_folder).and_then(|_| folders.next());
    (folders.next().unwrap_or_default(), name.unwrap_or(stem(path)))
}

impl Judge<'_> {
    /// Runs once all of the call's effects are known, as it may delete or mend the importers too.
    pub(super) fn spare_imported(&mut self) {
        let is_written = |path: &RepoPath| self.written.contains(&self.paths.places.absolute(path));
        let is_source = |path: &&RepoPath| Language::of(path).is_some() && !is_written(path);
        let gone: Vec<RepoPath> =
            self.deleted.iter().filter(is_source).take(MOST_PARSED).cloned().collect();
        if gone.is_empty() || self.is_denied {
            return;
        }
        let mut suspects = self.suspects(&gone);
        suspects.retain(|path| !self.deleted.contains(path) && !is_written(path));
        if suspects.is_empty() {
            return;
        }
        for (path, importers) in self.importers(&gone, suspects) {
            let importers: Vec<_> =
                importers.into_iter().filter(|path| !self.deleted.contains(path)).collect();
            let is_mended =
                |path: &RepoPath| self.written.contains(&self.paths.places.absolute(path));
            let importers = text::list(importers.iter().filter(|path| !is_mended(path)), 3);
            if !importers.is_empty() {
                let risk = Some(format!("it is still imported by {importers}"));
                self.decide_unscoped(Action::Delete { path, risk });
            }
        }
    }

    fn text_of(&self, path: &RepoPath) -> Option<String> {
        self.paths.text(&self.paths.places.absolute(path))
    }

    /// The source files that name a file that goes, or that can reach one without naming it.
    fn suspects(&self, gone: &[RepoPath]) -> Vec<RepoPath> {
        let names: BTreeSet<&str> = gone.iter().map(|path| import_names(path).1).collect();
        let mut suspects = self.paths.view.files_with_words(&Vec::from_iter(names));
        for path in gone.iter().filter(|path| {
            INDEXES.contains(&stem(path)) || Language::of(path) == Some(Language::Go)
        }) {
            let folder = path.parent().unwrap_or_default();
            let beside = self.paths.view.list(&self.paths.places.absolute(&folder), MOST_READ);
            suspects.extend(beside.iter().filter_map(|(name, _)| folder.join(name)));
        }
        suspects.retain(|path| Language::of(path).is_some());
        suspects
    }

    fn importers(
        &self,
        gone: &[RepoPath],
        mut suspects: Vec<RepoPath>,
    ) -> BTreeMap<RepoPath, BTreeSet<RepoPath>> {
        let nearness = |path: &RepoPath| {
            let shared = |other: &RepoPath| {
                path.names().zip(other.names()).take_while(|(a, b)| a == b).count()
            };
            gone.iter().map(shared).max()
        };
        suspects.sort_by_cached_key(|path| Reverse(nearness(path)));
        suspects.truncate(MOST_READ);
        if suspects.len() > MOST_PARSED {
            let spellings = spellings(gone);
            let spells_one =
                |text: String| spellings.iter().any(|spelling| text.contains(spelling));
            suspects.sort_by_cached_key(|path| !self.text_of(path).is_some_and(spells_one));
            suspects.truncate(MOST_PARSED);
        }
        let folders: BTreeSet<RepoPath> =
            gone.iter().chain(&suspects).flat_map(RepoPath::ancestors).collect();
        let is_needed = |path: &RepoPath| {
            let is_above =
                path.parent().is_some_and(|folder| folder.is_root() || folders.contains(&folder));
            let is_setting =
                SETTINGS.split(' ').any(|name| wildcard::matches(name, path.file_name()));
            // `shop.rs` declares the modules in `shop/`.
            let opens_folder =
                path.as_str().strip_suffix(".rs").is_some_and(|folder| folders.contains(folder));
            is_above && (is_setting || opens_folder || INDEXES.contains(&stem(path)))
        };
        // A file of the same name may be the one that an import means. Its content does not matter.
        let is_namesake = |path: &RepoPath| gone.iter().any(|one| stem(one) == stem(path));
        let files = self.paths.view.files();
        let needed = files.iter().filter(|path| is_needed(path)).chain(gone).chain(&suspects);
        let namesakes = files.iter().filter(|path| is_namesake(path)).take(MOST_READ);
        let empty = namesakes.map(|path| (path.as_str(), String::new()));
        let before = MemoryTree::of(
            empty.chain(needed.filter_map(|path| Some((path.as_str(), self.text_of(path)?)))),
        );
        let after = Overlay::new(&before, MemoryTree::default(), gone);
        let Ok(change) = Change::between(&before, &after) else { return BTreeMap::new() };
        let cache = Cache::default();
        still_imported(&change, &Model::of(&before, &cache), &Model::of(&after, &cache))
    }
}

/// Texts that mark a mention as an import, most likely.
fn spellings(gone: &[RepoPath]) -> Vec<String> {
    let spelt = |(folder, name): (&str, &str)| {
        [".", "/", "::", " import "]
            .map(|joint| format!("{folder}{joint}{name}"))
            .into_iter()
            .chain(["./", "mod ", "from ."].map(|start| format!("{start}{name}")))
            .collect::<Vec<_>>()
    };
    gone.iter().map(import_names).flat_map(spelt).collect()
}
