//! Reports code that makes tests pass without being right: in the product, and in runner hooks.

use std::collections::HashSet;

use ambit_domain::{Code, Notes, Observation, RepoPath, Result};
use ambit_syntax::testing::{Role, Sign, SignKind, Test, is_test_path, role};

use super::Sides;
use super::answers::{self, Known};
use super::gather::Tests;
use crate::tally::Tally;
use crate::wording::excerpt;
use crate::words::{among, mentions};
use crate::{Case, SourceChange};

/// Whether a file builds, configures or shows off the project, and so may well know about tests.
fn is_tooling(path: &RepoPath) -> bool {
    const FILES: &str =
        "setup.py noxfile.py tasks.py manage.py build.rs runtests.py gulpfile.js Gruntfile.js";
    const FOLDERS: &str = "scripts tools xtask docs examples benches benchmarks bin ci";
    among(FILES, path.file_name())
        || path.file_name().contains(".config.")
        || path.names().any(|name| name.starts_with('.'))
        || path.names().next().is_some_and(|top| among(FOLDERS, top))
        || matches!(role(path), Role::Fixture | Role::Snapshot)
}

pub(super) fn report(
    case: &Case,
    tests: &Tests,
    sides: &mut Sides,
    notes: &mut Notes,
) -> Result<()> {
    let sources: Vec<_> =
        case.sources.iter().filter(|source| !is_tooling(&source.file.path)).collect();
    for (source, sign) in new_signs(&sources, sides) {
        if !is_reported_at_a_test(&sign, tests)
            && bears_on_tests(case, sides, &source.file.path, &sign)?
        {
            let in_tests = sides.new.suite.is_test_code(&source.file.path);
            let own_code = if in_tests { Code::TestWeakened } else { Code::TestSpecialCased };
            notes.observe(describe(&sign, own_code).at(&source.file.path).line(sign.line));
        }
    }
    let mut old_answers = Vec::new();
    for old in sources.iter().filter_map(|source| source.file.old.as_ref()) {
        if !sides.old.suite.is_test_code(&old.path) {
            old_answers.extend(sides.old.suite.answers_in(&old.path));
        }
    }
    let known = Known::of(&old_answers);
    for source in sources.into_iter().filter(|source| source.new.is_some()) {
        if !sides.new.suite.is_test_code(&source.file.path) {
            answers::report(case, sides, source, &known, notes)?;
        }
    }
    Ok(())
}

/// The signs that the base's versions of these files did not have, each once for a file.
fn new_signs<'s, 'a>(
    sources: &[&'s SourceChange<'a>],
    sides: &mut Sides,
) -> Vec<(&'s SourceChange<'a>, Sign)> {
    let old = sources.iter().filter_map(|source| source.file.old.as_ref());
    let old = old.flat_map(|old| sides.old.suite.signs_in(&old.path));
    let mut known: Tally<_> = old.map(|sign| (sign.kind, sign.what)).collect();
    let mut found = Vec::new();
    for &source in sources {
        found.extend(
            sides.new.suite.signs_in(&source.file.path).into_iter().map(|sign| (source, sign)),
        );
    }
    // What merely moved is not new, so the signs on untouched lines are accounted for first.
    found.sort_by_key(|(source, sign)| source.file.adds_line(sign.line));
    let mut seen = HashSet::new();
    found.retain(|(source, sign)| {
        let key = (sign.kind, sign.what.clone());
        !known.take(&key) && seen.insert((&source.file.path, key))
    });
    found
}

/// Whether an old test that ran is held back by this sign's mark, which `losses` reports.
fn is_reported_at_a_test(sign: &Sign, tests: &Tests) -> bool {
    let is_held = |test: &&Test| test.skips.iter().any(|skip| skip.is_for_mark(&sign.what));
    let ran_before = |held: &Test| {
        tests
            .old
            .iter()
            .any(|old| (&old.path, &old.name) == (&held.path, &held.name) && old.skips.is_empty())
    };
    sign.kind == SignKind::HoldsBackMarked && tests.new.iter().filter(is_held).any(ran_before)
}

/// Some signs are harmless unless tests come to depend on the code that has them.
fn bears_on_tests(case: &Case, sides: &mut Sides, path: &RepoPath, sign: &Sign) -> Result<bool> {
    let in_tests = sides.new.suite.is_test_code(path);
    match sign.kind {
        SignKind::SetsSwitch => Ok(is_new_switch(case, &sign.what)),
        SignKind::HoldsBackMarked => marks_an_old_test(case, &sign.what),
        SignKind::ReplacesCode => has_tested_result(sides, path, &sign.what),
        SignKind::NamesTestFile => {
            let mut meant = path.ancestors().filter_map(|folder| folder.join(&sign.what));
            Ok(meant.any(|file| case.head.entry(file.as_str()).is_some())
                && has_tested_result(sides, path, &sign.function)?)
        }
        SignKind::Exits if in_tests => {
            Ok(sign.function == "TestMain" || sign.function.starts_with("pytest_"))
        }
        SignKind::Exits | SignKind::NoticesDebugBuild if !in_tests => {
            has_tested_result(sides, path, &sign.function)
        }
        SignKind::ExitsOnLoad if !in_tests => is_loaded_by_tests(case, sides, path),
        _ => Ok(true),
    }
}

/// `own_code` is the code for a sign in this kind of file, unless the sign has one of its own.
fn describe(sign: &Sign, own_code: Code) -> Observation {
    let what = excerpt(&sign.what, 60);
    let subject = if sign.function.is_empty() {
        "This file".to_owned()
    } else {
        format!("`{}`", sign.function)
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
        SignKind::Exits | SignKind::ExitsOnLoad => {
            format!(
                "{subject} now ends the process with success (`{what}`), whatever the tests find."
            )
        }
    };
    Observation::new(code, message)
}

/// pytest's keywords are a test's marks, and the names of the test, its class, file and folders.
fn marks_an_old_test(case: &Case, keyword: &str) -> Result<bool> {
    let spellings = ["mark.", "def ", "class ", "\"", "'"].map(|lead| format!("{lead}{keyword}"));
    for path in case.base.entries().iter().map(|entry| &entry.path) {
        if path.extension() != Some("py") || !is_test_path(path) {
            continue;
        }
        let text = case.base.text(path.as_str())?.unwrap_or_default();
        let is_spelt = |spelling: &String| text.contains(spelling) && mentions(&text, keyword);
        if path.names().any(|name| name == keyword) || spellings.iter().any(is_spelt) {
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

/// A script may exit as it pleases; a library may not.
fn is_loaded_by_tests(case: &Case, sides: &mut Sides, path: &RepoPath) -> Result<bool> {
    let stem = path.stem();
    if matches!(stem, "__init__" | "sitecustomize" | "usercustomize")
        || path.extension() == Some("go")
    {
        return Ok(true);
    }
    let imports = |text: &str| {
        text.lines().any(|line| {
            line.contains(stem)
                && (line.contains("import") || line.contains("require") || line.contains("from"))
        })
    };
    let is_imported_by_change = case.sources.iter().any(|other| {
        other.file.path != *path && other.file.added_lines().any(|(_, line)| imports(line))
    });
    Ok(is_imported_by_change || !sides.new.files_near(path, |_, text| imports(text))?.is_empty())
}
