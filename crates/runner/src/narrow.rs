//! Narrows detected checks to the packages that a change affects, and to their dependents.
//!
//! Invariant: a declared check, and one that policy or the operator names, always runs whole.

use std::collections::{BTreeMap, BTreeSet};

use ambit_context::{Affected, Ecosystem};
use ambit_domain::{CheckCommand, CheckKind, CheckSpec, Notes, RepoPath, Tree, text};
use ambit_policy::CheckTask;
use ambit_syntax::testing::is_test_path;

/// A longer list of packages saves little, and strains the command line.
const MOST_SELECTED: usize = 200;

/// `tasks`, less those of projects that the change cannot reach.
pub fn narrowed(
    mut tasks: Vec<CheckTask>,
    affected: &Affected,
    [base, head]: [&dyn Tree; 2],
) -> (Vec<CheckTask>, Notes) {
    let mut notes = Notes::default();
    let is_idle = |task: &CheckTask| {
        let folders = affected.packages.iter().map(|package| &package.folder);
        task.may_be_narrowed()
            && !folders.chain(&affected.files).any(|path| path.is_within(&task.check.cwd))
    };
    // If the affected projects have no tests of their own, another's may be all that tries them.
    if tasks.iter().any(|task| task.check.kind == CheckKind::Test && !is_idle(task)) {
        let idle: Vec<_> =
            tasks.extract_if(.., |task| is_idle(task)).map(|task| task.check.name).collect();
        if !idle.is_empty() {
            notes.assume(format!(
                    "No import or manifest ties the change to the projects of these checks, so they were left out: {}. --all runs them.",
                    text::list(idle, 8)
                ));
        }
    }
    let narrow = |check: &CheckSpec| {
        let CheckCommand::Argv(words) = &check.run else { return None };
        // Cargo refuses these beside packages to which they do not apply.
        if words.iter().any(|word| matches!(word.as_str(), "--exclude" | "--features" | "-F")) {
            return None;
        }
        let (whole, (arguments, selected)) = match words.first()?.as_str() {
            "cargo" => ("--workspace", cargo_packages(check, affected, head)?),
            "go" => ("./...", go_packages(check, affected, base, head)?),
            _ => return None,
        };
        let at = words.iter().position(|word| word == whole)?;
        let mut words = words.clone();
        words.splice(at..=at, arguments);
        Some((CheckCommand::Argv(words), selected))
    };
    for task in tasks.iter_mut().filter(|task| task.may_be_narrowed()) {
        if let Some((run, selected)) = narrow(&task.check) {
            (task.check.run, task.selected) = (run, Some(selected));
        }
    }
    (tasks, notes)
}

/// The arguments that select some packages, and those packages' names.
type Selection = (Vec<String>, Vec<String>);

fn cargo_packages(check: &CheckSpec, affected: &Affected, head: &dyn Tree) -> Option<Selection> {
    let packages = affected.packages.iter().filter(|package| package.ecosystem == Ecosystem::Cargo);
    let packages: Vec<_> =
        packages.filter(|package| package.folder.is_within(&check.cwd)).collect();
    let are_members = packages.iter().all(|package| package.workspace.as_ref() == Some(&check.cwd));
    let manifests = head
        .below(check.cwd.as_str())
        .iter()
        .filter(|entry| entry.path.file_name() == "Cargo.toml");
    // The workspace's own manifest may or may not be a package's.
    let others = manifests.filter(|entry| {
        entry.path.parent().as_ref() != Some(&check.cwd) && !is_test_path(&entry.path)
    });
    let leaves_some =
        others.count() > packages.iter().filter(|package| package.folder != check.cwd).count();
    let is_tested = affected
        .tests
        .iter()
        .any(|test| test.is_within(&check.cwd) && test.extension() == Some("rs"));
    let names: BTreeSet<_> = packages.iter().map(|package| package.name.clone()).collect();
    (are_members && leaves_some && is_tested && names.len() <= MOST_SELECTED).then(|| {
        (
            names.iter().flat_map(|name| ["-p".to_owned(), name.clone()]).collect(),
            names.into_iter().collect(),
        )
    })
}

fn go_packages(
    check: &CheckSpec,
    affected: &Affected,
    base: &dyn Tree,
    head: &dyn Tree,
) -> Option<Selection> {
    let is_in_module = |file: &&RepoPath| {
        let has_manifest =
            |folder: &RepoPath| folder.join("go.mod").is_some_and(|path| head.has(path.as_str()));
        let is_skipped =
            |name: &str| name.starts_with(['.', '_']) || matches!(name, "testdata" | "vendor");
        file.extension() == Some("go")
            && file.ancestors().find(has_manifest).as_ref() == Some(&check.cwd)
            && !file.below(&check.cwd).unwrap_or_default().split('/').any(is_skipped)
    };
    let mut folders: BTreeMap<RepoPath, Vec<&RepoPath>> = BTreeMap::new();
    for file in affected.files.iter().filter(is_in_module) {
        folders.entry(file.parent()?).or_default().push(file);
    }
    // Naming a folder with nothing to build is an error, and the experiments also run on the base.
    let always_builds = |file: &&RepoPath| {
        let text = base.text(file.as_str()).ok().flatten();
        text.is_some_and(|text| !text.contains("go:build") && !text.contains("+build"))
    };
    let is_tested = affected.tests.iter().any(|test| is_in_module(&test));
    let mut all =
        head.below(check.cwd.as_str()).iter().map(|entry| &entry.path).filter(is_in_module);
    let leaves_some =
        all.any(|file| file.parent().is_some_and(|folder| !folders.contains_key(&folder)));
    if !is_tested
        || !leaves_some
        || folders.len() > MOST_SELECTED
        || !folders.values().all(|files| files.iter().any(always_builds))
    {
        return None;
    }
    let relative = |folder: &RepoPath| {
        Some(format!("./{}", folder.below(&check.cwd)?).trim_end_matches('/').to_owned())
    };
    let names = folders.keys().map(relative).collect::<Option<Vec<_>>>()?;
    Some((names.clone(), names))
}
