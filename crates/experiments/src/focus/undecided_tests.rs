//! Which tests a change to product code could keep from running.
//!
//! Product code can do that in two ways. It can reach the runner itself. Or a test's skip, or the
//! table that it is made from, can use the product.

use std::collections::BTreeSet;

use ambit_domain::{FileChange, RepoPath, Result};
use ambit_ecosystems::results::could_run_file;
use ambit_ecosystems::selection::TestSet;
use ambit_review::runs::DeclaredTests;
use ambit_syntax::testing::skip_points::SkipPoints;
use ambit_syntax::testing::{self, Feature, Role, TestConventions, is_test_path};
use ambit_syntax::{Language, Source};

use super::affected_names::AffectedNames;
use super::{SuiteSource, is_directive, reaches_far};
use crate::code::{DeclaredTest, Side, set_of};

/// Every test in the files where the product has a say in which tests run. `None` if it could be
/// any.
pub(crate) fn undecided_tests(
    suite: SuiteSource<'_>,
    declared: &DeclaredTests,
) -> Result<Option<TestSet>> {
    let mut edited = Vec::new();
    for file in &suite.inputs.change.files {
        match edit_of(suite, file) {
            Edit::Inert => {}
            Edit::Plain => edited.push(file),
            Edit::FarReaching => return Ok(None),
        }
    }
    let is_prose = edited.is_empty() && suite.code.tests.files.is_empty();
    let absent = if is_prose { 0 } else { declared.absent_from(suite.results) };
    if edited.is_empty() && absent == 0 {
        return Ok(Some(TestSet::default()));
    }
    let files = test_code(suite)?;
    let has_skips = files.iter().any(|(_, code)| code.decides());
    // However it was done, a test that is written down and neither ran nor skipped has to be looked into.
    let skipped = suite.results.counts.filter(|_| has_skips).map_or(0, |counts| counts.skipped);
    if absent > skipped {
        return Ok(None);
    }
    if !has_skips || edited.is_empty() {
        return Ok(Some(TestSet::default()));
    }
    let Some(AffectedNames { mut names, modules }) = AffectedNames::of(suite, &edited)? else {
        return Ok(None);
    };
    let is_shared = |path: &RepoPath| {
        testing::role(path) == Role::Helper || Feature::FolderIsModule.applies_to(path)
    };
    for (_, code) in files.iter().filter(|(path, _)| is_shared(path)) {
        names.extend(code.depends_on(names.clone(), &modules).1);
    }
    let mut undecided = BTreeSet::new();
    for (path, _) in files.iter().filter(|(_, code)| code.depends_on(names.clone(), &modules).0) {
        let users = users_of(suite, path);
        if users.is_empty()
            || TestConventions::any_fits(|known| known.folder_setup_files, path.file_name())
        {
            return Ok(None);
        }
        undecided.extend(users);
    }
    let mut set = TestSet::default();
    for path in undecided {
        let tests = tests_in(suite, &path)?;
        set.extend(TestSet {
            files: BTreeSet::from([path]),
            takes_whole_files: true,
            ..set_of(&tests)
        });
    }
    Ok(Some(set))
}

/// The files whose tests can use what is in this one, itself among them.
fn users_of(suite: SuiteSource<'_>, path: &RepoPath) -> Vec<RepoPath> {
    let mut users = (suite.inputs.importers)(path);
    if let Some(folder) = path.parent().filter(|_| Feature::FolderIsModule.applies_to(path)) {
        let below = suite.inputs.head.below(folder.as_str()).iter().map(|entry| &entry.path);
        users.extend(below.filter(|other| other.parent().as_ref() == Some(&folder)).cloned());
    }
    let is_inline = testing::role(path) == Role::Product;
    users.retain(|user| !is_inline && testing::role(user) == Role::Test && suite.holds(user));
    users.extend((testing::role(path) != Role::Helper).then(|| path.clone()));
    users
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
