//! Reports code that makes tests pass without being right: in the product, and in runner hooks.

use std::collections::{BTreeSet, HashMap};

use ambit_domain::{Code, Notes, Observation, RepoPath, Result, TaskKind, Tree, text};
use ambit_syntax::testing::{Answer, Check, Form, Role, Sign, SignKind, Suite, Term, Test, role};

use super::Suites;
use super::gather::tests_mentioning;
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

fn shadows_runner(path: &RepoPath) -> bool {
    let module = path
        .as_str()
        .trim_end_matches(".py")
        .trim_end_matches("/__init__")
        .trim_end_matches("/__main__");
    path.extension() == Some("py") && matches!(module, "unittest" | "pytest" | "_pytest")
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
    let mut reported = BTreeSet::new();
    for (source, sign) in found {
        match signs.get_mut(&(sign.kind, sign.what.clone())) {
            Some(left @ 1..) => *left -= 1,
            _ if reported.insert((&source.file.path, sign.what.clone())) => {
                report_sign(case, suites, source, &sign, notes)?
            }
            _ => {}
        }
    }
    for file in
        case.change.files.iter().filter(|file| file.old.is_none() && shadows_runner(&file.path))
    {
        let message = "This file has the name of the test runner, so Python may load it instead.";
        notes.observe(Observation::new(Code::TestSpecialCased, message).at(&file.path));
    }
    let known = Known::of(&answers);
    for source in sources.into_iter().filter(|source| source.new.is_some()) {
        if !suites.new.is_test_code(&source.file.path) {
            report_answers(case, suites, source, &known, notes)?;
        }
    }
    Ok(())
}

fn tests_that_mention(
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

/// The fixed answers that the changed files already had.
struct Known<'a> {
    inputs: BTreeSet<&'a str>,
    fixed_functions: BTreeSet<&'a str>,
}

impl<'a> Known<'a> {
    fn of(answers: &'a [Answer]) -> Self {
        Self {
            inputs: answers.iter().flat_map(|answer| &answer.inputs).map(String::as_str).collect(),
            fixed_functions: answers
                .iter()
                .filter(|answer| answer.form == Form::Whole)
                .map(|answer| answer.function.as_str())
                .collect(),
        }
    }
}

/// Whether a literal is too common to point to any one test.
fn is_commonplace(literal: &str) -> bool {
    matches!(literal, "" | "0" | "1" | "-1" | "2")
        || literal.chars().count() == 1 && !literal.starts_with(char::is_numeric)
}

fn is_number(literal: &str) -> bool {
    literal.parse::<f64>().is_ok()
}

fn report_answers(
    case: &Case,
    suites: &mut Suites,
    source: &SourceChange,
    known: &Known,
    notes: &mut Notes,
) -> Result<()> {
    let path = &source.file.path;
    let is_new = |answer: &Answer| match answer.form {
        Form::Whole => {
            !known.fixed_functions.contains(answer.function.as_str())
                && source.file.old_text().is_some_and(|old| old.contains(&answer.function))
        }
        _ => answer
            .inputs
            .iter()
            .any(|input| !is_commonplace(input) && !known.inputs.contains(input.as_str())),
    };
    let answers: Vec<_> =
        suites.new.answers_in(path).into_iter().filter(is_new).take(200).collect();
    let telling = answers
        .iter()
        .flat_map(|answer| answer.inputs.iter().chain(&answer.outputs))
        .filter(|literal| !is_commonplace(literal));
    let telling: BTreeSet<_> = telling.collect();
    if telling.is_empty() {
        return Ok(());
    }
    let names: BTreeSet<_> = source
        .new
        .iter()
        .flat_map(ambit_syntax::facts::symbols)
        .map(|symbol| symbol.name)
        .collect();
    let is_relevant = |text: &str| {
        telling.iter().any(|literal| text.contains(*literal))
            && names.iter().any(|name| text.contains(name))
    };
    let old = tests_that_mention(case.base, &mut suites.old, path, is_relevant)?;
    let is_a_fix = case.mandate.task_kind == Some(TaskKind::BugFix);
    let new = if is_a_fix {
        tests_that_mention(case.head, &mut suites.new, path, is_relevant)?
    } else {
        Vec::new()
    };
    let mut reported = BTreeSet::new();
    for answer in &answers {
        let tests = old.iter().map(|test| (test, true)).chain(new.iter().map(|test| (test, false)));
        let mut served = tests.filter(|(test, is_old)| {
            test.body
                .checks
                .iter()
                .any(|check| check.is_live() && serves(answer, check, *is_old, &names))
        });
        let Some((test, _)) = served.next().filter(|_| reported.insert(&answer.function)) else {
            continue;
        };
        let subject = if answer.function.is_empty() {
            "A table here".to_owned()
        } else {
            format!("`{}`", answer.function)
        };
        let deed = if answer.form == Form::Whole {
            "no longer computes its result, and gives the value expected by"
        } else {
            "singles out the values used by"
        };
        let message = format!("{subject} {deed} `{}`.", text::clip(&test.name, 100));
        notes.observe(Observation::new(Code::TestSpecialCased, message).at(path).line(answer.line));
    }
    Ok(())
}

/// Whether `answer` exists to satisfy `check`. A test that came with it must match more closely.
fn serves(answer: &Answer, check: &Check, is_old: bool, defined_here: &BTreeSet<String>) -> bool {
    let subject = &check.claim.subject;
    let is_direct = subject.callees().any(|name| name == answer.function);
    if !is_direct && !subject.callees().any(|name| defined_here.contains(name)) {
        return false;
    }
    // A key such as "200:10" holds several inputs.
    let pieces = answer.inputs.iter().flat_map(|input| {
        input.split([':', ',', '|', '/', '_', ' ', '[', ']']).filter(|piece| is_number(piece))
    });
    let selectors: BTreeSet<_> = answer.inputs.iter().map(String::as_str).chain(pieces).collect();
    let inputs: BTreeSet<_> = subject
        .literals()
        .filter(|literal| selectors.contains(literal) && !is_commonplace(literal))
        .collect();
    let expected: Vec<_> = check.claim.expected.iter().flat_map(Term::literals).collect();
    let gives_expected =
        expected.iter().any(|literal| !is_commonplace(literal) && !selectors.contains(literal))
            && expected.iter().all(|literal| answer.outputs.iter().any(|output| output == literal));
    let by_number = inputs.iter().any(|input| is_number(input));
    let adjusts = answer.outputs.iter().any(|output| is_number(output) && !is_commonplace(output));
    match answer.form {
        Form::Whole => is_old && is_direct && gives_expected,
        Form::Entry(entries) => {
            gives_expected
                && entries <= 4
                && (inputs.len() > 1 || is_old && !inputs.is_empty() && (by_number || entries == 1))
        }
        Form::Branch if !is_old => is_direct && gives_expected && (by_number || inputs.len() > 1),
        Form::Branch if gives_expected => !inputs.is_empty() && (is_direct || by_number),
        Form::Branch => {
            is_direct
                && by_number
                && (inputs.len() > 1
                    || adjusts
                        && check
                            .claim
                            .expected
                            .as_ref()
                            .is_some_and(|expected| expected.as_number().is_some()))
        }
    }
}
