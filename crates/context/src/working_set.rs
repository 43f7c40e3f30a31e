//! Chooses what to read before starting a change: structure first, then source, within a budget.

use std::collections::{BTreeSet, HashMap};

use ambit_domain::{Reading, ReadingView, RepoPath, RuleNote, Sample, Target, WorkingSet};
use itertools::Itertools;

use crate::Model;
use crate::outline::outline;

pub const DEFAULT_TOKEN_BUDGET: usize = 16_000;
/// Files past this many are left out unread, so a hub's neighbourhood costs no more than another's.
const MOST_FILES_READ: usize = 48;
/// Code runs at about four bytes a token in common tokenisers.
const BYTES_PER_TOKEN: usize = 4;

/// Why a file is worth reading, from the best reason to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Relation {
    Target,
    Test,
    Imported,
    Importer,
}

impl Model<'_> {
    /// Only files for which `readable` holds are opened or listed.
    pub fn working_set(
        &self,
        targets: &[Target],
        rules: &[RuleNote],
        token_budget: usize,
        readable: &dyn Fn(&RepoPath) -> bool,
    ) -> WorkingSet {
        let mut files = self.relevant(targets);
        files.retain(|(path, _)| readable(path));
        let text_of = |path: &RepoPath| self.tree.text(path.as_str()).ok().flatten();
        let opened = files.iter().take(MOST_FILES_READ).map(|(path, _)| *path);
        let texts: HashMap<_, _> = opened.filter_map(|path| Some((path, text_of(path)?))).collect();
        let set = WorkingSet { token_budget, ..WorkingSet::default() };
        let mut builder = WorkingSetBuilder { set, left_out: Vec::new() };

        let packages = targets.iter().filter_map(|target| self.package_of(&target.path));
        let manifests: BTreeSet<_> =
            packages.map(|package| (&package.manifest, &package.name)).collect();
        for (path, name) in manifests.into_iter().filter(|(path, _)| readable(path)) {
            let bytes = text_of(path).map_or(0, |text| text.len());
            let reason = format!("declares the package {name}");
            builder.require(path, ReadingView::Manifest, bytes, &reason);
        }
        for rule in rules.iter().filter(|rule| !rule.prose.is_empty()) {
            let path = RepoPath::from_git(rule.source.as_bytes());
            builder.require(&path, ReadingView::Rule, rule.prose.len(), "applies to the scope");
        }
        // Neighbours' outlines stop at half the budget, so that the targets' source has room.
        let is_target = |path: &RepoPath| targets.iter().any(|target| target.path == *path);
        for (path, reason) in &files {
            let has_room = is_target(path) || builder.set.tokens < token_budget / 2;
            if has_room && let Some(outline) = texts.get(path).and_then(|text| outline(path, text))
            {
                builder.offer(path, ReadingView::Outline, outline.len(), reason);
            }
        }
        for (path, reason) in &files {
            match texts.get(path) {
                Some(text) => builder.require(path, ReadingView::Source, text.len(), reason),
                None => builder.left_out.push((*path).clone()),
            }
        }
        builder.set.items.sort_by_key(|item| item.view);
        WorkingSet { left_out: Sample::of(&builder.left_out), ..builder.set }
    }

    /// The targets, their tests, what they import and what imports them, each with the reason.
    fn relevant(&self, targets: &[Target]) -> Vec<(&RepoPath, String)> {
        let mut found = Vec::new();
        for (rank, id) in targets.iter().filter_map(|target| self.id(&target.path)).enumerate() {
            found.push((Relation::Target, rank, id, id));
            for edge in self.imports_of(id).filter(|edge| edge.kind.is_shown()) {
                found.push((Relation::Imported, rank, edge.to, id));
            }
            for edge in self.importers_of(id).filter(|edge| edge.kind.is_shown()) {
                let relation =
                    if self.holds_tests(edge.from) { Relation::Test } else { Relation::Importer };
                found.push((relation, rank, edge.from, id));
            }
        }
        let explained = |(relation, _, id, target)| {
            let target = self.path(target);
            let reason = match relation {
                Relation::Target => "a target".to_owned(),
                Relation::Test => format!("tests {target}"),
                Relation::Imported => format!("imported by {target}"),
                Relation::Importer => format!("imports {target}"),
            };
            (self.path(id), reason)
        };
        found.into_iter().sorted_unstable().unique_by(|(_, _, id, _)| *id).map(explained).collect()
    }
}

struct WorkingSetBuilder {
    set: WorkingSet,
    left_out: Vec<RepoPath>,
}

impl WorkingSetBuilder {
    /// Adds a reading if it fits. A file's source takes the place of its outline.
    fn offer(&mut self, path: &RepoPath, view: ReadingView, bytes: usize, reason: &str) -> bool {
        let tokens = bytes.div_ceil(BYTES_PER_TOKEN);
        let earlier = self.set.items.iter().find(|item| item.path == *path);
        if earlier.is_some_and(|earlier| earlier.view != ReadingView::Outline) {
            return true;
        }
        let total = self.set.tokens - earlier.map_or(0, |earlier| earlier.tokens) + tokens;
        let fits = total <= self.set.token_budget;
        if fits {
            self.set.items.retain(|item| item.path != *path);
            let (path, reason) = (path.clone(), reason.to_owned());
            self.set.items.push(Reading { path, view, tokens, reason });
            self.set.tokens = total;
        }
        fits
    }

    fn require(&mut self, path: &RepoPath, view: ReadingView, bytes: usize, reason: &str) {
        if !self.offer(path, view, bytes, reason) {
            self.left_out.push(path.clone());
        }
    }
}
