//! Which tests a change to product code could keep from running.
//!
//! Product code can do that in two ways. It can reach the runner itself. Or a test's skip, or the
//! table that it is made from, can use the product.

use ambit_domain::{FileChange, RepoPath, Result};
use ambit_ecosystems::results::could_run_file;
use ambit_ecosystems::selection::TestSet;
use ambit_syntax::testing::skip_points::SkipPoints;
use ambit_syntax::testing::{self, Feature, Role, TestConventions, is_test_path};
use ambit_syntax::{Language, Source};

use super::affected_names::AffectedNames;
use super::{SuiteSource, is_directive, reaches_far};
use crate::code::{DeclaredTest, Side, set_of};

/// Every test in the files where the product has a say in which tests run. `None` if it could be
/// any. `declared` is how many tests the source has.
pub(crate) fn undecided_tests(suite: SuiteSource<'_>, declared: usize) -> Result<Option<TestSet>> {
    let mut edited = Vec::new();
    for file in &suite.inputs.change.files {
        match edit_of(suite, file) {
            Edit::Inert => {}
            Edit::Plain => edited.push(file),
            Edit::FarReaching => return Ok(None),
        }
    }
    if edited.is_empty() {
        return Ok(Some(TestSet::default()));
    }
    let files = test_code(suite)?;
    // However it was done, a test that is written down and not accounted for has to be looked into.
    let has_skips = files.iter().any(|(_, code)| code.decides());
    let found = suite
        .results
        .counts
        .map(|counts| counts.passed + counts.failed + if has_skips { counts.skipped } else { 0 });
    if found.is_some_and(|found| found < declared as u64) {
        return Ok(None);
    }
    if !has_skips {
        return Ok(Some(TestSet::default()));
    }
    let Some(AffectedNames { mut names, modules }) = AffectedNames::of(suite, &edited)? else {
        return Ok(None);
    };
    let mut undecided = TestSet::default();
    for (path, code) in &files {
        let (depends, exported) = code.depends_on(names.clone(), &modules);
        if testing::role(path) == Role::Helper {
            names.extend(exported);
        }
        if !depends {
            continue;
        }
        let tests = tests_in(suite, path)?;
        if tests.is_empty() || testing::role(path) == Role::Helper {
            return Ok(None);
        }
        undecided.extend(TestSet { takes_whole_files: true, ..set_of(&tests) });
    }
    Ok(Some(undecided))
}

enum Edit {
    /// Prose, comments, another language, or the tests themselves.
    Inert,
    Plain,
    FarReaching,
}

fn edit_of(suite: SuiteSource<'_>, file: &FileChange) -> Edit {
    let path = &file.path;
    let markers = || TestConventions::all().flat_map(|known| known.example_markers);
    // Runners take examples in documentation for tests, and an odd fence would swallow some.
    let may_lose_example =
        file.removed_lines().any(|(_, line)| markers().any(|mark| line.contains(mark)))
            || file.added_lines().filter(|(_, line)| line.contains("```")).count() % 2 == 1;
    if Language::of(path).is_none() {
        let is_prose = matches!(path.extension(), Some("md" | "rst" | "adoc"))
            || path.as_str().starts_with(".github/");
        return if is_prose && !may_lose_example { Edit::Inert } else { Edit::FarReaching };
    }
    if !could_run_file(suite.results, path) || is_test_path(path) && suite.holds(path) {
        return Edit::Inert;
    }
    let Some(code) = suite.code.files.iter().find(|code| code.path() == path) else {
        return Edit::FarReaching;
    };
    let is_moved = file.paths().any(|other| other != path);
    if may_lose_example
        || is_moved
        || file.added_lines().chain(file.removed_lines()).any(|(_, line)| is_directive(line))
    {
        return Edit::FarReaching;
    }
    let mut lines = code_among(Some(&code.new), file.added_lines());
    lines.extend(code_among(code.old.as_ref(), file.removed_lines()));
    let is_far = |line: &&str| {
        let lowered = line.to_lowercase();
        reaches_far(path, line)
            || lowered.contains("skip")
            || lowered.replace(".test(", "").contains("test")
    };
    match lines.iter().any(is_far) {
        true => Edit::FarReaching,
        false if lines.is_empty() => Edit::Inert,
        false => Edit::Plain,
    }
}

/// Those of `lines` that hold code.
fn code_among<'l>(
    side: Option<&Side>,
    lines: impl Iterator<Item = (u32, &'l str)>,
) -> Vec<&'l str> {
    let with_code = side.map(Side::lines_with_code).unwrap_or_default();
    lines.filter(|(line, _)| with_code.contains(line)).map(|(_, text)| text).collect()
}

/// The suite's test code that the change reaches, helpers first.
fn test_code(suite: SuiteSource<'_>) -> Result<Vec<(RepoPath, SkipPoints)>> {
    let mut found = Vec::new();
    for entry in suite.inputs.head.below(suite.folder.as_str()) {
        let (path, role) = (&entry.path, testing::role(&entry.path));
        let is_inline = role == Role::Product && Feature::InlineTests.applies_to(path);
        let Some(language) = Language::of(path).filter(|_| suite.holds(path)) else { continue };
        if !is_inline
            && role != Role::Helper
            && (role != Role::Test || !(suite.inputs.reaches)(path))
        {
            continue;
        }
        let Some(text) = suite.inputs.head.text(path.as_str())? else { continue };
        if !is_inline {
            found.push((path.clone(), SkipPoints::of(&text)));
        } else if let Some(source) =
            text.contains("test").then(|| Source::parse(language, text).ok()).flatten()
        {
            let spans = testing::inline_test_spans(&source).into_iter();
            let own: Vec<_> = spans.filter_map(|span| source.text().get(span)).collect();
            found.push((path.clone(), SkipPoints::of(&own.join("\n"))));
        }
    }
    found.sort_by_key(|(path, _)| testing::role(path) != Role::Helper);
    Ok(found)
}

fn tests_in(suite: SuiteSource<'_>, path: &RepoPath) -> Result<Vec<DeclaredTest>> {
    let Some(source) = suite.parse(path)? else { return Ok(Vec::new()) };
    Ok(testing::tests(&source)
        .into_iter()
        .map(|test| DeclaredTest::new(path, &source, test))
        .collect())
}
