//! Finds the tests that a change can affect: those in changed files, and those that use changed helpers.

use std::collections::BTreeSet;

use ambit_domain::{Notes, RepoPath, Result, limits, text};
use ambit_syntax::facts::{SymbolKind, symbols};
use ambit_syntax::testing::{Role, Test, is_test_path, role};
use ambit_syntax::{Language, Source};

use super::side::Side;
use super::{Sides, copies};
use crate::{Case, SourceChange};

pub(super) struct Tests {
    pub(super) old: Vec<Test>,
    pub(super) new: Vec<Test>,
}

pub(super) fn affected_tests(case: &Case, sides: &mut Sides, notes: &mut Notes) -> Result<Tests> {
    let mut tests = Tests { old: Vec::new(), new: Vec::new() };
    let changed: BTreeSet<_> = case.change.paths().collect();
    let mut unchanged = BTreeSet::new();
    for source in &case.sources {
        if let Some(old) =
            source.file.old.as_ref().filter(|old| may_hold_tests(&old.path, old.text()))
        {
            tests.old.extend(sides.old.suite.tests_in(&old.path)?);
        }
        if let Some(new) = source.file.new.as_ref().filter(|new| {
            may_hold_tests(&new.path, new.text())
                || role(&new.path) == Role::Product
                    && source.file.old_path().is_some_and(is_test_path)
        }) {
            tests.new.extend(sides.new.suite.tests_in(&new.path)?);
        }
        if unchanged.len() < limits::DEPENDENT_TEST_FILES {
            unchanged.extend(dependants(case, &mut sides.old, source, &changed)?);
        }
    }
    for path in &unchanged {
        tests.old.extend(sides.old.suite.tests_in(path)?);
        tests.new.extend(sides.new.suite.tests_in(path)?);
    }
    let is_untouched = |path: &RepoPath| !changed.contains(path) && !unchanged.contains(path);
    tests.new.extend(copies::that_stay(&tests, &mut sides.new, &is_untouched)?);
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
    let unfinished: Vec<_> =
        sides.old.suite.unfinished_files().union(sides.new.suite.unfinished_files()).collect();
    if !unfinished.is_empty() {
        notes.risk(format!(
            "Too large or too deeply nested to read to the end, so a lost test could go unnoticed: {}.",
            text::list(unfinished, 3)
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

/// The unchanged files whose tests may check less, or not run, because of what happened to `source`.
fn dependants(
    case: &Case,
    base: &mut Side,
    source: &SourceChange,
    changed: &BTreeSet<&RepoPath>,
) -> Result<Vec<RepoPath>> {
    let path = source.file.old_path().unwrap_or(&source.file.path);
    let folder = path.parent().unwrap_or_default();
    let mut found = declared_modules(case, source, path);
    found.retain(|file| !changed.contains(file));
    found.truncate(limits::DEPENDENT_TEST_FILES);
    if path.file_name() == "conftest.py" {
        found.extend(
            base.files_near(path, |other, _| !changed.contains(other) && other.is_within(&folder))?,
        );
    } else if is_test_path(path) {
        let names = changed_helpers(source);
        let module = match path.stem() {
            "mod" | "index" | "__init__" => folder.file_name(),
            stem => stem,
        };
        let reaches = |other: &RepoPath, text: &str| match Language::of(path) {
            Some(Language::Go) => other.parent() == path.parent(),
            _ => text.contains(module),
        };
        if !names.is_empty() {
            found.extend(base.files_near(path, |other, text| {
                !changed.contains(other)
                    && reaches(other, text)
                    && names.iter().any(|name| text.contains(name))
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
    files
}
