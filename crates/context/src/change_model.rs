//! What the import graphs before and after a change say about it.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Change, MemoryTree, Overlay, RepoPath, Rule, Tree, text};

use crate::{Affected, Barrier, Cache, Crossing, Model, still_imported};

/// Both sides of a change. Each is modelled only when a question needs it.
pub struct ChangeModel<'a> {
    change: &'a Change,
    base_tree: &'a dyn Tree,
    head_tree: &'a dyn Tree,
    base: OnceCell<Model<'a>>,
    head: OnceCell<Model<'a>>,
    affected: OnceCell<Option<Affected>>,
    cache: &'a Cache,
}

impl<'a> ChangeModel<'a> {
    pub fn new(
        change: &'a Change,
        base_tree: &'a dyn Tree,
        head_tree: &'a dyn Tree,
        cache: &'a Cache,
    ) -> Self {
        let (base, head, affected) = Default::default();
        Self { change, base_tree, head_tree, base, head, affected, cache }
    }

    pub fn base(&self) -> &Model<'a> {
        self.base.get_or_init(|| Model::of(self.base_tree, self.cache))
    }

    pub fn head(&self) -> &Model<'a> {
        self.head.get_or_init(|| Model::of(self.head_tree, self.cache))
    }

    /// The paths that the change deletes or renames away.
    pub fn gone(&self) -> Vec<RepoPath> {
        let is_gone = |path: &&RepoPath| self.head_tree.entry(path.as_str()).is_none();
        self.change.paths().filter(is_gone).cloned().collect()
    }

    /// The imports by which `path`, in the region of `rule`, has come to cross the barrier.
    pub fn new_crossings(&self, rule: &Rule, path: &RepoPath, barrier: &Barrier) -> Vec<Crossing> {
        let now = self.head().crossings(path, barrier);
        if now.is_empty() {
            return now;
        }
        // A file that moves into the region brings its imports in with it.
        let old_path = self.change.file(path).and_then(|file| file.old_path()).unwrap_or(path);
        let was_inside = rule.covers(old_path) || !rule.covers(path);
        let mut before =
            if was_inside { self.base().crossings(old_path, barrier) } else { Vec::new() };
        for target in before.iter_mut().filter_map(|crossing| crossing.target.as_mut()) {
            *target = self.change.file(target).map_or(&*target, |file| &file.path).clone();
        }
        Crossing::newly(now, &before)
    }

    /// Why each deletion is risky, for those that are.
    pub fn risky_deletions(&self) -> BTreeMap<RepoPath, String> {
        if self.gone().is_empty() {
            return BTreeMap::new();
        }
        let mut imported = still_imported(self.change, self.base(), self.head());
        // The base knows nothing of an import that the change itself adds.
        if let Some(restored) = self.head_with_deletions_undone() {
            let restored = Model::of(&restored, self.cache);
            for (path, importers) in still_imported(self.change, &restored, self.head()) {
                imported.entry(path).or_default().extend(importers);
            }
        }
        let risk = |(path, by)| (path, format!("it is still imported by {}", text::list(by, 3)));
        imported.into_iter().map(risk).collect()
    }

    /// `None` when the change deletes no text, or writes no line that could be an import.
    fn head_with_deletions_undone(&self) -> Option<Overlay<'a>> {
        let deleted = self.change.files.iter().filter(|file| file.new.is_none());
        let deleted =
            MemoryTree::of(deleted.filter_map(|file| Some((file.path.as_str(), file.old_text()?))));
        let adds_lines = self.change.files.iter().any(|file| file.added > 0);
        if !adds_lines || deleted.entries().is_empty() {
            return None;
        }
        Some(Overlay::new(self.head_tree, deleted, &[]))
    }

    /// `None` in any doubt, which a deletion is: only the base knows what depended on the file.
    pub fn affected(&self) -> Option<&Affected> {
        let changed: Vec<_> = self.change.paths().cloned().collect();
        if changed.is_empty() {
            return None;
        }
        self.affected.get_or_init(|| self.head().affected(&changed)).as_ref()
    }

    /// Whether the change can bear on the tests in `file`. In doubt, it can.
    pub fn reaches(&self, file: &RepoPath) -> bool {
        self.affected().is_none_or(|affected| affected.files.contains(file))
    }

    /// The files that import `path`, directly or not; at the base, if the change removes it.
    pub fn importers(&self, path: &RepoPath) -> Vec<RepoPath> {
        let model = if self.head_tree.has(path.as_str()) { self.head() } else { self.base() };
        let impact = model.impact(std::slice::from_ref(path));
        [impact.direct, impact.transitive].concat()
    }

    /// The files that `path` imports at the base, directly or not, the nearest first.
    #[doc(hidden)]
    pub fn imports_at_base(&self, path: &RepoPath) -> Vec<RepoPath> {
        let model = self.base();
        let mut found = Vec::from_iter(model.id(path));
        let (mut seen, mut next) = (BTreeSet::from_iter(found.clone()), 0);
        while let Some(&file) = found.get(next) {
            found.extend(model.imports_of(file).map(|edge| edge.to).filter(|id| seen.insert(*id)));
            next += 1;
        }
        found.into_iter().skip(1).map(|id| model.path(id).clone()).collect()
    }
}
