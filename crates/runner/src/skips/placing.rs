//! Ties the skips that a runner reported to the files that they are in.

use ambit_domain::text::{is_identifier_part, mentions};
use ambit_domain::{Outcome, RepoPath, Results, Tree, limits};
use ambit_ecosystems::results::{FileInIds, file_in_ids, has_titles, lists_all_skips};
use ambit_syntax::testing::{Role, role};

/// One skipped test, or several that the runner reported together.
pub(super) struct Skipped<'a> {
    pub place: &'a str,
    pub reason: &'a str,
    /// As the source names it, if the runner said.
    name: Option<&'a str>,
    /// The files of tests that `place` fits best.
    files: Vec<&'a RepoPath>,
}

pub(super) struct Skips<'a> {
    all: Vec<Skipped<'a>>,
    /// Some skips, or for all that is known some, are in no file that can be told.
    pub are_some_unplaced: bool,
}

impl<'a> Skips<'a> {
    pub(super) fn of(results: &'a Results, tree: &'a dyn Tree) -> Self {
        let paths = tree.entries().iter().map(|entry| &entry.path);
        let is_named_by_ids =
            |path: &&RepoPath| role(path) == Role::Test && file_in_ids(path) != FileInIds::Absent;
        let tests: Vec<_> = paths.filter(is_named_by_ids).collect();
        let skipped =
            |place, reason, name| Skipped { place, reason, name, files: best_fits(place, &tests) };
        let mut all = Vec::new();
        for test in results.with(Outcome::Skipped).take(limits::EXCERPTS) {
            let said = results.skips.iter().find(|skip| skip.place == test.id);
            let reason = said.map_or("", |skip| skip.reason.as_str());
            all.push(skipped(&test.id, reason, Some(test.name.as_str())));
        }
        let (named, mut folded) = (all.len() as u64, 0_u64);
        for skip in &results.skips {
            if all.iter().all(|known| known.place != skip.place) {
                let one = skipped(&skip.place, &skip.reason, None);
                // Its place may be the helper that skipped it.
                folded = folded.saturating_add(if one.files.is_empty() { 0 } else { skip.count });
                all.push(one);
            }
        }
        let is_count_higher =
            results.counts.is_none_or(|counts| counts.skipped > named.max(folded));
        let are_some_unplaced = if all.iter().any(|one| one.files.is_empty()) {
            // A title may be computed, and then no file holds it.
            has_titles(results) || is_count_higher
        } else {
            is_count_higher && !(lists_all_skips(results) && results.counts.is_some())
        };
        Self { all, are_some_unplaced }
    }

    /// The skips that are known to be in the file at `path`, whose content is `text`.
    pub(super) fn within(&self, path: &RepoPath, text: &str) -> Vec<&Skipped<'a>> {
        let is_here = |one: &&Skipped<'_>| match one.name {
            Some(name) if one.files.is_empty() => mentions(text, name),
            _ => one.files.contains(&path),
        };
        self.all.iter().filter(is_here).collect()
    }

    /// The reasons that were given for skips whose file is not known.
    pub(super) fn loose_reasons(&self) -> impl Iterator<Item = &str> {
        let loose = self.all.iter().filter(|one| one.files.is_empty() && one.name.is_none());
        loose.map(|one| one.reason)
    }
}

/// The files of which `place` spells the name, and the most folders above it.
fn best_fits<'a>(place: &str, tests: &[&'a RepoPath]) -> Vec<&'a RepoPath> {
    let words: Vec<_> = place.split(|c| !is_identifier_part(c) && c != '-').collect();
    let fit = |path: &RepoPath| {
        let name = path.file_name();
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        // Where ids have whole names, a bare stem is a word of some title.
        let goes_by_stem = file_in_ids(path) == FileInIds::Stem;
        let is_named = mentions(place, name) || goes_by_stem && words.contains(&stem);
        let folders = path.names().rev().skip(1).take_while(|folder| words.contains(folder));
        if is_named { 1 + folders.count() } else { 0 }
    };
    let fits: Vec<_> =
        tests.iter().map(|path| (fit(path), *path)).filter(|(fit, _)| *fit > 0).collect();
    let best = fits.iter().map(|(fit, _)| *fit).max();
    fits.into_iter().filter(|(fit, _)| Some(*fit) == best).map(|(_, path)| path).collect()
}
