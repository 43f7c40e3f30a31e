//! The model's part of a verdict: crossed boundaries, risky deletions, and the change's reach.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use ambit_context::{Affected, Barrier, Cache, Crossing, Model, blast_radius, still_imported};
use ambit_domain::{
    BlastRadius, Change, Code, MemoryTree, Notes, Observation, Overlay, RepoPath, Rule, Sample,
    Tree, text,
};
use ambit_infra::git::Repo;
use ambit_policy::{Policy, is_policy_path};
use ambit_review::{Case, is_configuration, regions};
use ambit_syntax::Language;
use ambit_syntax::testing::{Role, role};

/// Both sides of a change. Each is modelled only when a question needs it.
pub(crate) struct Survey<'a> {
    change: &'a Change,
    trees: [&'a dyn Tree; 2],
    models: [OnceCell<Model<'a>>; 2],
    cache: &'a Cache,
}

impl<'a> Survey<'a> {
    pub(crate) fn new(
        change: &'a Change,
        base: &'a dyn Tree,
        head: &'a dyn Tree,
        cache: &'a Cache,
    ) -> Self {
        Self { change, trees: [base, head], models: Default::default(), cache }
    }

    fn base(&self) -> &Model<'a> {
        self.models[0].get_or_init(|| Model::of(self.trees[0], self.cache))
    }

    pub(crate) fn head(&self) -> &Model<'a> {
        self.models[1].get_or_init(|| Model::of(self.trees[1], self.cache))
    }

    /// The paths that the change deletes or renames away.
    fn gone(&self) -> Vec<RepoPath> {
        self.change
            .paths()
            .filter(|path| self.trees[1].entry(path.as_str()).is_none())
            .cloned()
            .collect()
    }

    /// Why each deletion is risky, for those that are.
    pub(crate) fn risky_deletions(&self) -> BTreeMap<RepoPath, String> {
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
        (adds_lines && !deleted.entries().is_empty())
            .then(|| Overlay::new(self.trees[1], deleted, &[]))
    }

    /// Observes the imports that the change brings across a rule's `must_not_import`.
    pub(crate) fn boundaries(&self, case: &Case, policy: &Policy, notes: &mut Notes) {
        let rules = policy.rules().iter().filter(|rule| !rule.must_not_import.is_empty());
        let by_symbol = rules
            .clone()
            .any(|rule| !rule.symbols.is_empty())
            .then(|| regions::touched(case, policy));
        for rule in rules.filter(|_| !self.change.is_empty()) {
            // An alias or a re-export can turn an import in a file that the change leaves alone.
            let covered = self.trees[1]
                .entries()
                .iter()
                .map(|entry| &entry.path)
                .filter(|path| rule.covers(path));
            let touched = by_symbol.iter().flatten().filter(|(touched, _)| *touched == rule);
            let touched = touched.flat_map(|(_, touches)| touches).map(|touch| &touch.file.path);
            let region: BTreeSet<_> = covered.chain(touched).collect();
            for name in &rule.must_not_import {
                let barrier = Barrier::new(name);
                for crossing in
                    region.iter().flat_map(|path| self.new_crossings(rule, path, &barrier))
                {
                    let Crossing { path, line, import, target } = crossing;
                    let leads =
                        target.map(|target| format!(", which is {target}")).unwrap_or_default();
                    let why = regions::rationale(rule);
                    let message = format!(
                        "This now imports `{import}`{leads}, and may not import {name}.{why}"
                    );
                    let found =
                        Observation::new(Code::BoundaryCrossed, message).at(&path).line(line);
                    notes.observe(found.rule(format!("{}: must_not_import", rule.source)));
                }
            }
        }
    }

    fn new_crossings(&self, rule: &Rule, path: &RepoPath, barrier: &Barrier<'_>) -> Vec<Crossing> {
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

    /// `None` in any doubt, which a deletion is: only the base knows what depended on the file.
    pub(crate) fn affected(&self) -> Option<Affected> {
        let changed: Vec<_> = self.change.paths().cloned().collect();
        (!changed.is_empty()).then(|| self.head().affected(&changed))?
    }

    /// Whether the change can bear on the tests in `file`. In doubt, it can.
    pub(crate) fn reaches(&self, file: &RepoPath) -> bool {
        self.affected().is_none_or(|affected| affected.files.contains(file))
    }

    /// The files that import `path`, directly or not; at the base, if the change removes it.
    pub(crate) fn importers(&self, path: &RepoPath) -> Vec<RepoPath> {
        let model = if self.trees[1].has(path.as_str()) { self.head() } else { self.base() };
        let impact = model.impact(std::slice::from_ref(path));
        [impact.direct, impact.transitive].concat()
    }

    /// Also notes what the model could not see of this change.
    pub(crate) fn blast_radius(
        &self,
        policy: &Policy,
        repo: &Repo,
        notes: &mut Notes,
    ) -> BlastRadius {
        super::idle_selectors(policy, self.trees[0], self.cache)
            .into_iter()
            .for_each(|idle| notes.risk(idle));
        if self.change.is_empty() {
            return BlastRadius::default();
        }
        let changed: Vec<_> = self.change.paths().cloned().collect();
        let (now, gone) = (self.head().impact(&changed), self.gone());
        let is_changed = |path: &RepoPath| now.changed.binary_search(path).is_ok();
        let ignored = OnceCell::new();
        let is_generated = |import: &str| {
            let ignored = ignored.get_or_init(|| repo.ignored().unwrap_or_default());
            ignored.iter().any(|path| names_file(import, path))
        };
        let dangling = now.unresolved.iter();
        let dangling = dangling.filter(|one| is_changed(&one.path) && !is_generated(&one.import));
        let mut dangling: Vec<_> = dangling.collect();
        // Build output is ignored before it exists.
        let targets = dangling.iter().filter_map(|one| relative_target(&one.path, &one.import));
        let unbuilt = repo.would_ignore(&targets.collect::<Vec<_>>()).unwrap_or_default();
        dangling.retain(|one| {
            relative_target(&one.path, &one.import).is_none_or(|to| !unbuilt.contains(&to))
        });
        let dangling: Vec<_> = dangling
            .iter()
            .map(|one| format!("`{}` at {}:{}", one.import, one.path, one.line))
            .collect();
        if !dangling.is_empty() {
            notes.risk(format!("Imports that lead to no file: {}.", text::list(dangling, 5)));
        }
        let plain = self.change.files.iter().filter(|file| Language::of(&file.path).is_none());
        let code = plain
            .clone()
            .filter(|file| file.new_text().is_some_and(|text| may_be_code(&file.path, text)));
        if code.clone().next().is_some() {
            let paths = text::list(code.map(|file| &file.path), 5);
            notes.risk(format!("Not analysed, as Ambit does not parse their language: {paths}."));
        }
        let before = (!gone.is_empty()).then(|| self.base().impact(&gone));
        let impacts: Vec<_> = [now].into_iter().chain(before).collect();
        let not_analysed = Sample::of(plain.map(|file| &file.path));
        BlastRadius { not_analysed, ..blast_radius(&impacts, &changed) }
    }
}

/// Where an import such as `../dist/shop` in `file` points.
fn relative_target(file: &RepoPath, import: &str) -> Option<RepoPath> {
    file.parent()?.join(import).filter(|_| import.starts_with("./") || import.starts_with("../"))
}

/// Whether one of the names in `import` is that of the file or folder at `path`.
fn names_file(import: &str, path: &RepoPath) -> bool {
    let stem = path.file_name().split('.').next().unwrap_or_default();
    !stem.is_empty() && import.split(['.', '/', ':', ' ']).any(|name| name == stem)
}

/// Prose and data have nothing to analyse, and other readers understand manifests and policy.
fn may_be_code(path: &RepoPath, text: &str) -> bool {
    const PROSE_AND_DATA: &str = "adoc cfg conf css csv env golden in ini json json5 jsonc jsonl less lock log \
        markdown md mdx out po pot properties rst scss snap stderr stdout svg toml tsv txt xml yaml yml";
    let is_code = match path.extension() {
        Some(extension) => !PROSE_AND_DATA.split_whitespace().any(|known| known == extension),
        None => text.starts_with("#!"),
    };
    is_code
        && !path.file_name().starts_with('.')
        && !path.names().any(|name| name == "fixtures")
        && matches!(role(path), Role::Product | Role::Test | Role::Helper)
        && !(is_configuration(path) || is_policy_path(path))
}
