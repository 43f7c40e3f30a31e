//! Finds the tests that a change can affect: those in changed files, and those that use changed helpers.

use std::collections::BTreeSet;

use ambit_domain::{Notes, RepoPath, Result, limits, text};
use ambit_syntax::facts::symbols;
use ambit_syntax::testing::{Feature, Role, Test, fits, is_test_path, role};
use ambit_syntax::{Language, Source};

use super::side::Side;
use super::{NAMES_LISTED, Sides, copies};
use crate::{Case, SourceChange};

pub(super) struct Tests {
    pub(super) old: Vec<Test>,
    pub(super) new: Vec<Test>,
}

pub(super) fn affected_tests(case: &Case, sides: &mut Sides) -> Result<Tests> {
    let mut tests = Tests { old: Vec::new(), new: Vec::new() };
    let mut unchanged = BTreeSet::new();
    for source in &case.sources {
        let file = source.file;
        if let Some(old) = &file.old
            && may_hold_tests(&old.path, old.text())
        {
            tests.old.extend(sides.old.suite.tests_in(&old.path)?);
        }
        let has_left_tests =
            role(&file.path) == Role::Product && file.old_path().is_some_and(is_test_path);
        if file.new.is_some() && (has_left_tests || may_hold_tests(&file.path, file.new_text())) {
            tests.new.extend(sides.new.suite.tests_in(&file.path)?);
        }
        if unchanged.len() < limits::DEPENDENT_TEST_FILES {
            unchanged.extend(dependants(case, &mut sides.old, source)?);
        }
    }
    for path in &unchanged {
        tests.old.extend(sides.old.suite.tests_in(path)?);
        tests.new.extend(sides.new.suite.tests_in(path)?);
    }
    let is_untouched = |path: &_| case.change.file(path).is_none() && !unchanged.contains(path);
    tests.new.extend(copies::that_stay(&tests, &mut sides.new, &is_untouched)?);
    Ok(tests)
}

/// What was too much work to read.
pub(super) fn risks(tests: &Tests, sides: &Sides) -> Notes {
    let mut notes = Notes::default();
    let partial = tests.old.iter().chain(&tests.new).filter(|test| test.body.partial);
    let partial: BTreeSet<_> = partial.map(|test| &test.name).collect();
    if !partial.is_empty() {
        let names = text::list(partial, NAMES_LISTED);
        notes
            .risk(format!("Too large or too deeply nested to compare in full: the tests {names}."));
    }
    let unfinished: Vec<_> =
        sides.old.suite.unfinished_files().union(sides.new.suite.unfinished_files()).collect();
    if !unfinished.is_empty() {
        notes.risk(format!(
            "Too large or too deeply nested to read to the end, so a lost test could go unnoticed: {}.",
            text::list(unfinished, NAMES_LISTED)
        ));
    }
    notes
}

fn may_hold_tests(path: &RepoPath, text: Option<&str>) -> bool {
    match role(path) {
        // An example's tests are a part of the example.
        _ if matches!(path.names().next(), Some("examples" | "docs")) => false,
        Role::Test | Role::Helper => true,
        Role::Product => {
            Feature::InlineTests.applies_to(path) && text.is_some_and(|text| text.contains("test"))
        }
        Role::Fixture | Role::Snapshot | Role::RunnerConfig => false,
    }
}

/// The unchanged files whose tests may check less, or not run, because of what happened to `source`.
fn dependants(case: &Case, base: &mut Side, source: &SourceChange) -> Result<Vec<RepoPath>> {
    let path = source.file.old_path().unwrap_or(&source.file.path);
    let folder = path.parent().unwrap_or_default();
    let Some(language) = Language::of(path) else { return Ok(Vec::new()) };
    let mut found = source.old.as_ref().map_or_else(Vec::new, |old| {
        (language.testing().redeclared_files)(source.file, old, source.new.as_ref(), case.base)
    });
    found.retain(|file| case.change.file(file).is_none());
    found.truncate(limits::DEPENDENT_TEST_FILES);
    let conventions = language.conventions();
    let is_setup = conventions.folder_setup_files.contains(&path.file_name());
    let names = if is_test_path(path) { changed_helpers(source, language) } else { Vec::new() };
    let is_folder_module = conventions.folder_module_stems.contains(&path.stem());
    let module = if is_folder_module { folder.file_name() } else { path.stem() };
    let depends = |other: &RepoPath, text: &str| {
        let sees_it = if language.has(Feature::FolderIsModule) {
            other.parent() == path.parent()
        } else {
            text.contains(module)
        };
        let uses_it = || sees_it && names.iter().any(|name| text.contains(name));
        let is_unchanged = case.change.file(other).is_none();
        is_unchanged && if is_setup { other.is_within(&folder) } else { uses_it() }
    };
    if is_setup || !names.is_empty() {
        found.extend(base.files_near(path, depends)?);
    }
    Ok(found)
}

/// The top-level names, other than tests, whose definitions differ.
fn changed_helpers(source: &SourceChange, language: Language) -> Vec<String> {
    let definitions = |source: Option<&Source>| -> BTreeSet<(String, String)> {
        let Some(source) = source else { return BTreeSet::new() };
        let top_level = symbols(source).into_iter().filter(|symbol| symbol.parent.is_none());
        top_level.map(|symbol| (symbol.name, symbol.full.text(source.text()).to_owned())).collect()
    };
    let (old, new) = (definitions(source.old.as_ref()), definitions(source.new.as_ref()));
    let is_test =
        |name: &str| name.starts_with("test_") || fits(language.conventions().test_names, name);
    old.difference(&new).map(|(name, _)| name.clone()).filter(|name| !is_test(name)).collect()
}
