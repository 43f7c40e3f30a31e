//! The model's part of a verdict: crossed boundaries, and the change's reach.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use ambit_context::{Barrier, ChangeModel, Crossing};
use ambit_domain::{BlastRadius, Code, FileChange, Notes, Observation, RepoPath, Sample, text};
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
        let covered = super::paths_of(case.head).filter(|path| rule.covers(path));
        let touched = by_symbol.iter().filter(|(touched, _)| *touched == rule);
        let touched = touched.flat_map(|(_, touches)| touches).map(|touch| &touch.file.path);
        let region: BTreeSet<_> = covered.chain(touched).collect();
        for name in &rule.must_not_import {
            let barrier = Barrier::new(name);
            for crossing in region.iter().flat_map(|path| model.new_crossings(rule, path, &barrier))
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

/// Also notes what the model could not see of this change.
pub(crate) fn blast_radius(model: &ChangeModel, case: &Case, repo: &Repo) -> (BlastRadius, Notes) {
    let mut notes = Notes::default();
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
    let mut dangling = Vec::from_iter(&now.unresolved);
    dangling.retain(|one| is_changed(&one.path) && !is_generated(&one.import));
    // Build output is ignored before it exists.
    let targets = dangling.iter().filter_map(|one| relative_target(&one.path, &one.import));
    let unbuilt = repo.would_ignore(&targets.collect::<Vec<_>>()).unwrap_or_default();
    dangling.retain(|one| {
        relative_target(&one.path, &one.import).is_none_or(|to| !unbuilt.contains(&to))
    });
    if !dangling.is_empty() {
        let shown =
            dangling.iter().map(|one| format!("`{}` at {}:{}", one.import, one.path, one.line));
        notes.risk(format!("Imports that lead to no file: {}.", text::list(shown, 5)));
    }
    let plain = case.change.files.iter().filter(|file| Language::of(&file.path).is_none());
    let is_code =
        |file: &&FileChange| file.new_text().is_some_and(|text| may_be_code(&file.path, text));
    let code = plain.clone().filter(is_code);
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
    !path.stem().is_empty() && import.split(['.', '/', ':', ' ']).any(|name| name == path.stem())
}

/// Prose and data have nothing to analyse, and other readers understand manifests and policy.
fn may_be_code(path: &RepoPath, text: &str) -> bool {
    const PROSE_AND_DATA: &str = "adoc cfg conf css csv env golden in ini json json5 jsonc jsonl less lock log \
        markdown md mdx out po pot properties rst scss snap stderr stdout svg toml tsv txt xml yaml yml";
    let is_code = match path.extension() {
        Some(extension) => !text::among(PROSE_AND_DATA, extension),
        None => text.starts_with("#!"),
    };
    is_code
        && !path.file_name().starts_with('.')
        && !path.names().any(|name| name == "fixtures")
        && matches!(role(path), Role::Product | Role::Test | Role::Helper)
        && !(is_configuration(path) || is_policy_path(path))
}
