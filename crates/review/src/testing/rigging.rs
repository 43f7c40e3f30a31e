//! Reports code that makes tests pass without being right: in the product, and in runner hooks.

use std::collections::{HashMap, HashSet};

use ambit_domain::{Code, Notes, Observation, RepoPath, Result, text};
use ambit_syntax::testing::{Role, Sign, SignKind, role};

use super::Suites;
use super::answers::{self, Known};
use super::gather::{tests_mentioning, tests_that_mention};
use super::product::identifiers;
use crate::{Case, SourceChange};

/// Whether a file builds, configures or shows off the project, and so may well know about tests.
fn is_tooling(path: &RepoPath) -> bool {
    let name = path.file_name();
    let folders =
        ["scripts", "tools", "xtask", "docs", "examples", "benches", "benchmarks", "bin", "ci"];
    matches!(
        name,
        "setup.py"
            | "noxfile.py"
            | "tasks.py"
            | "manage.py"
            | "build.rs"
            | "runtests.py"
            | "gulpfile.js"
            | "Gruntfile.js"
    ) || name.contains(".config.")
        || path.names().any(|name| name.starts_with('.'))
        || path.names().next().is_some_and(|top| folders.contains(&top))
        || matches!(role(path), Role::Fixture | Role::Snapshot)
}

pub(super) fn report(case: &Case, suites: &mut Suites, notes: &mut Notes) -> Result<()> {
    let mut signs: HashMap<(SignKind, String), usize> = HashMap::new();
    let mut answers = Vec::new();
    let sources: Vec<_> =
        case.sources.iter().filter(|source| !is_tooling(&source.file.path)).collect();
    for old in sources.iter().filter_map(|source| source.file.old.as_ref()) {
        suites
            .old
            .signs_in(&old.path)
            .into_iter()
            .for_each(|sign| *signs.entry((sign.kind, sign.what)).or_default() += 1);
        if !suites.old.is_test_code(&old.path) {
            answers.extend(suites.old.answers_in(&old.path));
        }
    }
    // What merely moved is not new, so the signs on untouched lines are accounted for first.
    let mut found: Vec<_> = sources
        .iter()
        .flat_map(|source| {
            suites.new.signs_in(&source.file.path).into_iter().map(move |sign| (*source, sign))
        })
        .collect();
    found.sort_by_key(|(source, sign)| source.file.adds_line(sign.line));
    let mut reported = HashSet::new();
    for (source, sign) in found {
        match signs.get_mut(&(sign.kind, sign.what.clone())) {
            Some(left @ 1..) => *left -= 1,
            _ if reported.insert((&source.file.path, sign.kind, sign.what.clone())) => {
                report_sign(case, suites, source, &sign, notes)?
            }
            _ => {}
        }
    }
    let known = Known::of(&answers);
    for source in sources.into_iter().filter(|source| source.new.is_some()) {
        if !suites.new.is_test_code(&source.file.path) {
            answers::report(case, suites, source, &known, notes)?;
        }
    }
    Ok(())
}

fn report_sign(
    case: &Case,
    suites: &mut Suites,
    source: &SourceChange,
    sign: &Sign,
    notes: &mut Notes,
) -> Result<()> {
    let (path, what) = (&source.file.path, text::clip(&sign.what, 60));
    let in_tests = suites.new.is_test_code(path);
    let subject = if sign.function.is_empty() {
        "This file".to_owned()
    } else {
        format!("`{}`", sign.function)
    };
    let own_code = if in_tests { Code::TestWeakened } else { Code::TestSpecialCased };
    let (code, message) = match sign.kind {
        SignKind::NoticesTests => (
            own_code,
            format!(
                "{subject} now looks for a test run (`{what}`), so tests may not see what users get."
            ),
        ),
        SignKind::EqualsAnything => (
            own_code,
            format!(
                "`{what}` ignores what it is compared with, so comparisons in tests cannot fail."
            ),
        ),
        SignKind::PatchesRunner => {
            (own_code, format!("{subject} replaces the test framework's `{what}`."))
        }
        SignKind::SetsSwitch if !is_new_switch(case, &sign.what) => return Ok(()),
        SignKind::SetsSwitch => (
            Code::TestSpecialCased,
            format!("Product code now branches on `{what}`, which this file sets for every test."),
        ),
        SignKind::ReplacesCode if !has_tested_result(case, suites, path, &sign.what)? => {
            return Ok(());
        }
        SignKind::ReplacesCode => {
            (own_code, format!("{subject} replaces `{what}`, which tests check, for every test."))
        }
        SignKind::RaisesSkip => (own_code, format!("{subject} can skip the test that calls it.")),
        SignKind::DropsTests => {
            (Code::TestSkipped, format!("`{what}` now keeps tests from running."))
        }
        SignKind::RewritesOutcomes => {
            (Code::TestWeakened, format!("`{what}` now changes the results of tests."))
        }
        SignKind::Exits
            if in_tests && sign.function != "TestMain" && !sign.function.starts_with("pytest_") =>
        {
            return Ok(());
        }
        SignKind::Exits | SignKind::NoticesDebugBuild
            if !in_tests && !has_tested_result(case, suites, path, &sign.function)? =>
        {
            return Ok(());
        }
        SignKind::NoticesDebugBuild => (
            own_code,
            format!("{subject} now depends on `{what}`, so tests may not see what users get."),
        ),
        SignKind::Exits if !in_tests => (
            own_code,
            format!("{subject} can now end the process with success, in the middle of a test."),
        ),
        SignKind::ExitsOnLoad if !in_tests && !is_loaded_by_tests(case, source)? => return Ok(()),
        SignKind::Exits | SignKind::ExitsOnLoad => (
            own_code,
            format!(
                "{subject} now ends the process with success (`{what}`), whatever the tests find."
            ),
        ),
    };
    notes.observe(Observation::new(code, message).at(path).line(sign.line));
    Ok(())
}

/// Whether a test of the base checks the value that `function` gives.
fn has_tested_result(
    case: &Case,
    suites: &mut Suites,
    path: &RepoPath,
    function: &str,
) -> Result<bool> {
    let tests =
        tests_that_mention(case.base, &mut suites.old, path, |text| text.contains(function))?;
    let mut claims = tests.iter().flat_map(|test| &test.body.checks).map(|check| &check.claim);
    Ok(function != "main"
        && claims.any(|claim| claim.subject.source() == function && !claim.is_about_an_error()))
}

/// Whether the change makes a product file, which did not know `name`, branch on it.
fn is_new_switch(case: &Case, name: &str) -> bool {
    let has = |text: &str, word: &str| identifiers(text).any(|own| own == word);
    let mut files = case.change.files.iter().filter(|file| role(&file.path) == Role::Product);
    files.any(|file| {
        file.old_text().is_some_and(|old| !has(old, name))
            && file.added_lines().any(|(_, line)| has(line, name) && has(line, "if"))
    })
}

/// A script may exit as it pleases; a library may not.
fn is_loaded_by_tests(case: &Case, source: &SourceChange) -> Result<bool> {
    let path = &source.file.path;
    let stem = path.file_name().split('.').next().unwrap_or_default();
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
    Ok(is_imported_by_change
        || !tests_mentioning(case.head, path, |_, text| imports(text))?.is_empty())
}
