//! Finds the tests that a change can affect: those in changed files, and those that use changed helpers.

use std::collections::BTreeSet;

use ambit_domain::{Notes, RepoPath, Result, Tree, limits, text};
use ambit_syntax::facts::{SymbolKind, symbols};
use ambit_syntax::testing::{Role, Suite, Test, is_test_path, role};
use ambit_syntax::{Language, Source};

use super::Suites;
use crate::{Case, SourceChange};

pub(super) struct Tests {
    pub(super) old: Vec<Test>,
    pub(super) new: Vec<Test>,
}

pub(super) fn affected_tests(case: &Case, suites: &mut Suites, notes: &mut Notes) -> Result<Tests> {
    let mut tests = Tests { old: Vec::new(), new: Vec::new() };
    let mut unchanged = BTreeSet::new();
    for source in &case.sources {
        if let Some(old) =
            source.file.old.as_ref().filter(|old| may_hold_tests(&old.path, old.text()))
        {
            tests.old.extend(suites.old.tests_in(&old.path)?);
        }
        if let Some(new) = source.file.new.as_ref().filter(|new| {
            may_hold_tests(&new.path, new.text())
                || role(&new.path) == Role::Product
                    && source.file.old_path().is_some_and(is_test_path)
        }) {
            tests.new.extend(suites.new.tests_in(&new.path)?);
        }
        if unchanged.len() < limits::DEPENDENT_TEST_FILES {
            unchanged.extend(
                dependants(case, source)?
                    .into_iter()
                    .filter(|path| case.change.file(path).is_none()),
            );
        }
    }
    for path in &unchanged {
        tests.old.extend(suites.old.tests_in(path)?);
        tests.new.extend(suites.new.tests_in(path)?);
    }
    let partial: BTreeSet<_> = tests
        .old
        .iter()
        .chain(&tests.new)
        .filter(|test| test.body.partial)
        .map(|test| &test.name)
        .collect();
    if !partial.is_empty() {
        notes.risk(format!(
            "Too large or too deeply nested to compare in full: the tests {}.",
            text::list(partial, 3)
        ));
    }
    Ok(tests)
}

fn may_hold_tests(path: &RepoPath, text: Option<&str>) -> bool {
    match role(path) {
        // An example's tests are a part of the example.
        _ if matches!(path.names().next(), Some("examples" | "docs")) => false,
        Role::Test | Role::Helper => true,
        Role::Product => {
            Language::of(path) == Some(Language::Rust)
                && text.is_some_and(|text| text.contains("test"))
        }
        Role::Fixture | Role::Snapshot | Role::RunnerConfig => false,
    }
}

/// The files whose tests may check less, or not run, because of what happened to `source`.
fn dependants(case: &Case, source: &SourceChange) -> Result<Vec<RepoPath>> {
    let path = source.file.old_path().unwrap_or(&source.file.path);
    let folder = path.parent().unwrap_or_default();
    let mut found = declared_modules(case, source, path);
    if matches!(path.file_name(), "conftest.py") {
        found.extend(tests_mentioning(case.base, path, |other, _| other.is_within(&folder))?);
    } else if is_test_path(path) {
        let names = changed_helpers(source);
        let stem = path.file_name().split('.').next().unwrap_or_default();
        let stem =
            if matches!(stem, "mod" | "index" | "__init__") { folder.file_name() } else { stem };
        let reaches = |other: &RepoPath, text: &str| match Language::of(path) {
            Some(Language::Go) => other.parent() == path.parent(),
            _ => text.contains(stem),
        };
        if !names.is_empty() {
            found.extend(tests_mentioning(case.base, path, |other, text| {
                reaches(other, text) && names.iter().any(|name| text.contains(name))
            })?);
        }
    }
    Ok(found)
}

/// The top-level names, other than tests, whose definitions differ.
fn changed_helpers(source: &SourceChange) -> Vec<String> {
    let definitions = |source: Option<&Source>| -> BTreeSet<(String, String)> {
        let Some(source) = source else { return BTreeSet::new() };
        let top_level = symbols(source).into_iter().filter(|symbol| symbol.parent.is_none());
        top_level.map(|symbol| (symbol.name, symbol.full.text(source.text()).to_owned())).collect()
    };
    let (old, new) = (definitions(source.old.as_ref()), definitions(source.new.as_ref()));
    let is_test = |name: &str| {
        name.starts_with("test_")
            || name.starts_with("Test") && source.file.path.extension() == Some("go")
    };
    old.difference(&new).map(|(name, _)| name.clone()).filter(|name| !is_test(name)).collect()
}

/// The files of the Rust modules whose `mod` declarations were touched.
fn declared_modules(case: &Case, source: &SourceChange, path: &RepoPath) -> Vec<RepoPath> {
    let Some(old) = source.old.as_ref().filter(|old| old.language() == Language::Rust) else {
        return Vec::new();
    };
    let mut touched = source.file.removed_lines().chain(source.file.added_lines());
    if !touched.any(|(_, line)| line.contains("mod ") || line.contains("cfg")) {
        return Vec::new();
    }
    let declarations = |source: &Source| -> BTreeSet<(String, String)> {
        let modules =
            symbols(source).into_iter().filter(|symbol| symbol.kind == SymbolKind::Module);
        let written =
            modules.map(|symbol| (symbol.name, symbol.full.text(source.text()).to_owned()));
        written.filter(|(_, text)| text.ends_with(';')).collect()
    };
    let kept = source.new.as_ref().map(declarations).unwrap_or_default();
    let owners = [
        path.parent().unwrap_or_default(),
        RepoPath::from_git(path.as_str().trim_end_matches(".rs").as_bytes()),
    ];
    let mut files = Vec::new();
    for (name, _) in declarations(old).difference(&kept) {
        for module in owners.iter().filter_map(|owner| owner.join(name)) {
            let entries = case
                .base
                .entry(&format!("{module}.rs"))
                .into_iter()
                .chain(case.base.below(module.as_str()));
            files.extend(
                entries
                    .map(|entry| entry.path.clone())
                    .filter(|file| file.extension() == Some("rs")),
            );
        }
    }
    files.truncate(limits::DEPENDENT_TEST_FILES);
    files
}

/// The test files in the language of `near` that `wanted` accepts, nearest first, within the limits.
pub(super) fn tests_mentioning(
    tree: &dyn Tree,
    near: &RepoPath,
    wanted: impl Fn(&RepoPath, &str) -> bool,
) -> Result<Vec<RepoPath>> {
    let family = |path: &RepoPath| {
        Language::of(path)
            .map(|language| if language.is_ecmascript() { Language::JavaScript } else { language })
    };
    let is_candidate = |path: &&RepoPath| {
        family(path) == family(near)
            && (role(path) == Role::Test || *path == near && family(path) == Some(Language::Rust))
    };
    let mut candidates: Vec<_> =
        tree.entries().iter().map(|entry| &entry.path).filter(is_candidate).collect();
    let stem = near.file_name().split('.').next().unwrap_or_default();
    let nearness = |path: &RepoPath| {
        (
            path.as_str().contains(stem),
            path.names().zip(near.names()).take_while(|(a, b)| a == b).count(),
        )
    };
    candidates.sort_by_cached_key(|path| std::cmp::Reverse(nearness(path)));
    let mut found = Vec::new();
    for path in candidates.into_iter().take(limits::SEARCHED_TEST_FILES) {
        if found.len() < limits::DEPENDENT_TEST_FILES
            && tree.text(path.as_str())?.is_some_and(|text| wanted(path, &text))
        {
            found.push(path.clone());
        }
    }
    Ok(found)
}

/// The tests in the files near `near` whose text `wanted` accepts.
pub(super) fn tests_that_mention(
    tree: &dyn Tree,
    suite: &mut Suite,
    near: &RepoPath,
    wanted: impl Fn(&str) -> bool,
) -> Result<Vec<Test>> {
    let mut tests = Vec::new();
    for path in tests_mentioning(tree, near, |_, text| wanted(text))? {
        tests.extend(suite.tests_in(&path)?);
    }
    Ok(tests)
}
