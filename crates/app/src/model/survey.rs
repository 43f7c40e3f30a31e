//! The model's part of a verdict: crossed boundaries, and the change's reach.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use ambit_context::{Barrier, Cache, ChangeModel, Crossing};
use ambit_domain::{BlastRadius, Change, Code, Notes, Observation, RepoPath, Rule, Sample, text};
use ambit_infra::git::Repo;
use ambit_policy::{Policy, is_policy_path};
use ambit_review::{Case, is_configuration, regions};
use ambit_syntax::Language;
use ambit_syntax::testing::{Role, role};

/// Observes the imports that the change brings across a rule's `must_not_import`.
pub(crate) fn crossed_boundaries(model: &ChangeModel, case: &Case, policy: &Policy) -> Notes {
    let mut notes = Notes::default();
    if case.change.is_empty() {
        return notes;
    }
    let rules = policy.rules().iter().filter(|rule| !rule.must_not_import.is_empty());
    let names_symbols = rules.clone().any(|rule| !rule.symbols.is_empty());
    let by_symbol = if names_symbols { regions::touched(case, policy) } else { Vec::new() };
    for rule in rules {
        // An alias or a re-export can turn an import in a file that the change leaves alone.
        let covered =
            case.head.entries().iter().map(|entry| &entry.path).filter(|path| rule.covers(path));
        let touched = by_symbol.iter().filter(|(touched, _)| *touched == rule);
        let touched = touched.flat_map(|(_, touches)| touches).map(|touch| &touch.file.path);
        let region: BTreeSet<_> = covered.chain(touched).collect();
        for name in &rule.must_not_import {
            let barrier = Barrier::new(name);
            for crossing in region
                .iter()
                .flat_map(|path| new_crossings(model, case.change, rule, path, &barrier))
            {
                let Crossing { path, line, import, target } = crossing;
                let leads = target.map(|target| format!(", which is {target}")).unwrap_or_default();
                let why = regions::rationale(rule);
                let message =
                    format!("This now imports `{import}`{leads}, and may not import {name}.{why}");
                let found = Observation::new(Code::BoundaryCrossed, message).at(&path).line(line);
                notes.observe(found.rule(format!("{}: must_not_import", rule.source)));
            }
        }
    }
    notes
}

fn new_crossings(
    model: &ChangeModel,
    change: &Change,
    rule: &Rule,
    path: &RepoPath,
    barrier: &Barrier<'_>,
) -> Vec<Crossing> {
    let now = model.head().crossings(path, barrier);
    if now.is_empty() {
        return now;
    }
    // A file that moves into the region brings its imports in with it.
    let old_path = change.file(path).and_then(|file| file.old_path()).unwrap_or(path);
    let was_inside = rule.covers(old_path) || !rule.covers(path);
    let mut before =
        if was_inside { model.base().crossings(old_path, barrier) } else { Vec::new() };
    for target in before.iter_mut().filter_map(|crossing| crossing.target.as_mut()) {
        *target = change.file(target).map_or(&*target, |file| &file.path).clone();
    }
    Crossing::newly(now, &before)
}

/// Also notes what the model could not see of this change.
pub(crate) fn blast_radius(
    model: &ChangeModel,
    case: &Case,
    policy: &Policy,
    repo: &Repo,
    cache: &Cache,
) -> (BlastRadius, Notes) {
    let mut notes = Notes::default();
    super::idle_selectors(policy, case.base, cache).into_iter().for_each(|idle| notes.risk(idle));
    if case.change.is_empty() {
        return (BlastRadius::default(), notes);
    }
    let changed: Vec<_> = case.change.paths().cloned().collect();
    let (now, gone) = (model.head().impact(&changed), model.gone());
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
    let plain = case.change.files.iter().filter(|file| Language::of(&file.path).is_none());
    let code = plain
        .clone()
        .filter(|file| file.new_text().is_some_and(|text| may_be_code(&file.path, text)));
    if code.clone().next().is_some() {
        let paths = text::list(code.map(|file| &file.path), 5);
        notes.risk(format!("Not analysed, as Ambit does not parse their language: {paths}."));
    }
    let mut impacts = vec![now];
    if !gone.is_empty() {
        impacts.push(model.base().impact(&gone));
    }
    let not_analysed = Sample::of(plain.map(|file| &file.path));
    (BlastRadius { not_analysed, ..ambit_context::blast_radius(&impacts, &changed) }, notes)
}

/// Where an import such as `../dist/shop` in `file` points.
fn relative_target(file: &RepoPath, import: &str) -> Option<RepoPath> {
    let is_relative = import.starts_with("./") || import.starts_with("../");
    if is_relative { file.parent()?.join(import) } else { None }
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
