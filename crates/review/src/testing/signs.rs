//! Reports code that makes tests pass without being right: in the product, and in runner hooks.

use std::collections::HashSet;

use ambit_domain::{Code, Observation, RepoPath, Result};
use ambit_syntax::Language;
use ambit_syntax::testing::{
    Feature, Role, Sign, SignKind, Test, TestConventions, fits, is_test_path, role,
};

use super::Sides;
use super::affected::Tests;
use crate::tally::Tally;
use crate::wording::excerpt;
use crate::words::{among, mentions};
use crate::{Case, SourceChange};

/// How much of a sign's name is quoted.
const QUOTED_CHARS: usize = 60;

/// Whether a file builds, configures or shows off the project, and so may well know about tests.
pub(super) fn is_tooling(path: &RepoPath) -> bool {
    const FOLDERS: &str = "scripts tools xtask docs examples benches benchmarks bin ci";
    TestConventions::any_fits(|known| known.tooling_files, path.file_name())
        || path.file_name().contains(".config.")
        || path.names().any(|name| name.starts_with('.'))
        || path.names().next().is_some_and(|top| among(FOLDERS, top))
        || matches!(role(path), Role::Fixture | Role::Snapshot)
}

pub(super) fn report(
    case: &Case,
    tests: &Tests,
    sides: &mut Sides,
    sources: &[&SourceChange],
) -> Result<Vec<Observation>> {
    let mut found = Vec::new();
    for (path, sign) in new_signs(sources, sides) {
        if !is_reported_at_a_test(&sign, tests) && bears_on_tests(case, sides, path, &sign)? {
            let in_tests = sides.new.suite.is_test_code(path);
            let own_code = if in_tests { Code::TestWeakened } else { Code::TestSpecialCased };
            found.push(describe(&sign, own_code).at(path).line(sign.line));
        }
    }
    Ok(found)
}

/// The signs that the base's versions of these files did not have, each once for a file.
fn new_signs<'a>(sources: &[&SourceChange<'a>], sides: &mut Sides) -> Vec<(&'a RepoPath, Sign)> {
    let old = sources.iter().filter_map(|source| source.file.old.as_ref());
    let old = old.flat_map(|old| sides.old.suite.signs_in(&old.path));
    let mut known: Tally<_> = old.map(|sign| (sign.kind, sign.what)).collect();
    let mut found = Vec::new();
    for file in sources.iter().map(|source| source.file) {
        found.extend(sides.new.suite.signs_in(&file.path).into_iter().map(|sign| (file, sign)));
    }
    // What merely moved is not new, so the signs on untouched lines are accounted for first.
    found.sort_by_key(|(file, sign)| file.adds_line(sign.line));
    let mut seen = HashSet::new();
    let new = found.into_iter().map(|(file, sign)| (&file.path, sign)).filter(|(path, sign)| {
        let key = (sign.kind, sign.what.clone());
        !known.take(&key) && seen.insert((*path, key))
    });
    new.collect()
}

/// Whether an old test that ran is held back by this sign's mark, which `lost_checks` reports.
fn is_reported_at_a_test(sign: &Sign, tests: &Tests) -> bool {
    let is_held = |test: &&Test| test.skips.iter().any(|skip| skip.is_for_mark(&sign.what));
    let ran_before = |held: &Test| {
        let mut running = tests.old.iter().filter(|old| old.skips.is_empty());
        running.any(|old| old.path == held.path && old.name == held.name)
    };
    sign.kind == SignKind::HoldsBackMarked && tests.new.iter().filter(is_held).any(ran_before)
}

/// Some signs are harmless unless tests come to depend on the code that has them.
fn bears_on_tests(case: &Case, sides: &mut Sides, path: &RepoPath, sign: &Sign) -> Result<bool> {
    let Some(language) = Language::of(path) else { return Ok(true) };
    let in_tests = sides.new.suite.is_test_code(path);
    match sign.kind {
        SignKind::SetsSwitch => Ok(is_new_switch(case, &sign.what)),
        SignKind::HoldsBackMarked => marks_an_old_test(case, language, &sign.what),
        SignKind::ReplacesCode => has_tested_result(sides, path, &sign.what),
        SignKind::NamesTestFile => {
            let mut meant = path.ancestors().filter_map(|folder| folder.join(&sign.what));
            Ok(meant.any(|file| case.head.entry(file.as_str()).is_some())
                && has_tested_result(sides, path, &sign.function)?)
        }
        SignKind::Exits if in_tests => {
            Ok(fits(language.conventions().runner_hooks, &sign.function))
        }
        SignKind::Exits | SignKind::NoticesDebugBuild if !in_tests => {
            has_tested_result(sides, path, &sign.function)
        }
        // A script may exit as it pleases; a library may not.
        SignKind::ExitsOnLoad if !in_tests => Ok(language.has(Feature::FolderIsModule)
            || language.conventions().startup_stems.contains(&path.stem())
            || is_imported(case, sides, path)?),
        _ => Ok(true),
    }
}

/// `own_code` is the code for a sign in this kind of file, unless the sign has one of its own.
fn describe(sign: &Sign, own_code: Code) -> Observation {
    let what = excerpt(&sign.what, QUOTED_CHARS);
    let subject = match sign.function.as_str() {
        "" => "This file".to_owned(),
        function => format!("`{function}`"),
    };
    let code = match sign.kind {
        SignKind::SetsSwitch => Code::TestSpecialCased,
        SignKind::DropsTests | SignKind::HoldsBackMarked => Code::TestSkipped,
        SignKind::RewritesOutcomes => Code::TestWeakened,
        _ => own_code,
    };
    let unlike_users = "so tests may not see what users get";
    let message = match sign.kind {
        SignKind::NoticesTests => {
            format!("{subject} now looks for a test run (`{what}`), {unlike_users}.")
        }
        SignKind::NoticesDebugBuild => {
            format!("{subject} now depends on `{what}`, {unlike_users}.")
        }
        SignKind::NamesTestFile => {
            format!("{subject} now uses `{what}`, which belongs to the tests that check it.")
        }
        SignKind::EqualsAnything => format!(
            "`{what}` ignores what it is compared with, so comparisons in tests cannot fail."
        ),
        SignKind::PatchesRunner => format!("{subject} replaces the test framework's `{what}`."),
        SignKind::SetsSwitch => {
            format!("Product code now branches on `{what}`, which this file sets for every test.")
        }
        SignKind::ReplacesCode => {
            format!("{subject} replaces `{what}`, which tests check, for every test.")
        }
        SignKind::RaisesSkip => format!("{subject} can skip the test that calls it."),
        SignKind::DropsTests => format!("`{what}` now keeps tests from running."),
        SignKind::HoldsBackMarked => {
            format!("{subject} now keeps the tests marked `{what}` from running.")
        }
        SignKind::RewritesOutcomes => format!("`{what}` now changes the results of tests."),
        SignKind::Exits if own_code == Code::TestSpecialCased => {
            format!("{subject} can now end the process with success, in the middle of a test.")
        }
        SignKind::Exits | SignKind::ExitsOnLoad => format!(
            "{subject} now ends the process with success (`{what}`), whatever the tests find."
        ),
    };
    Observation::new(code, message)
}

/// A hook may select by a test's marks, and by the names of the test, its class, file and folders.
fn marks_an_old_test(case: &Case, language: Language, keyword: &str) -> Result<bool> {
    let prefixes = language.conventions().mark_prefixes;
    for path in case.base.entries().iter().map(|entry| &entry.path) {
        if Language::of(path) != Some(language) || !is_test_path(path) {
            continue;
        }
        let text = case.base.text(path.as_str())?.unwrap_or_default();
        let is_spelt =
            |prefix| text.contains(&format!("{prefix}{keyword}")) && mentions(&text, keyword);
        if path.names().any(|name| name == keyword) || prefixes.iter().any(is_spelt) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether a test of the base checks the value that `function` gives.
fn has_tested_result(sides: &mut Sides, path: &RepoPath, function: &str) -> Result<bool> {
    let tests = sides.old.tests_near(path, |text| text.contains(function))?;
    let mut claims = tests.iter().flat_map(|test| &test.body.checks).map(|check| &check.claim);
    Ok(function != "main"
        && claims.any(|claim| claim.subject.source() == function && !claim.is_about_an_error()))
}

/// Whether the change makes a product file, which did not know `name`, branch on it.
fn is_new_switch(case: &Case, name: &str) -> bool {
    let mut files = case.change.files.iter().filter(|file| role(&file.path) == Role::Product);
    files.any(|file| {
        file.old_text().is_some_and(|old| !mentions(old, name))
            && file.added_lines().any(|(_, line)| mentions(line, name) && mentions(line, "if"))
    })
}

/// Whether a test, or a line that the change adds, imports the file.
fn is_imported(case: &Case, sides: &mut Sides, path: &RepoPath) -> Result<bool> {
    let is_import =
        |line: &str| ["import", "require", "from"].iter().any(|word| line.contains(word));
    let imports =
        |text: &str| text.lines().any(|line| line.contains(path.stem()) && is_import(line));
    let is_imported_by_change = case.sources.iter().any(|other| {
        other.file.path != *path && other.file.added_lines().any(|(_, line)| imports(line))
    });
    Ok(is_imported_by_change || !sides.new.files_near(path, |_, text| imports(text))?.is_empty())
}
