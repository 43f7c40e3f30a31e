//! The tests that a change adds, edits or removes, where it cannot bear on the others.

use std::collections::BTreeSet;

use ambit_domain::{RepoPath, Result};
use ambit_ecosystems::selection::TestSet;
use ambit_review::runs::VariantTreeBuilder;
use ambit_syntax::Language;
use ambit_syntax::testing::skip_points::writes_outer_state;
use ambit_syntax::testing::{self, Feature, Role, is_test_path};

use super::{Focus, SuiteSource, is_directive, reaches_far};
use crate::code::{DeclaredTest, Side, Step, TestFile, is_frame};

/// In lower case. A test with one of these may alter what the tests after it see.
const MEDDLING: [&str; 9] =
    ["patch", "mock", "stub", "spy", ".only", "only:", "fit(", "fdescribe(", "beforeall"];
const MOST_WITNESSES: usize = 12;

pub(crate) struct ChangedTestsFocus {
    pub focus: Focus,
    /// No test of the base is edited or gone.
    pub only_adds: bool,
    /// Unchanged tests of the changed code. They run without the new tests, which could be covering for it.
    pub witnesses: BTreeSet<String>,
}

impl ChangedTestsFocus {
    /// `None` if the change edits something that any test may use.
    pub(crate) fn of(suite: SuiteSource<'_>) -> Result<Option<Self>> {
        if !edits_only_files_of_tests(suite) {
            return Ok(None);
        }
        let (mut old, mut new) = (TestSet::default(), TestSet::default());
        for file in suite.code.tests.files.iter().filter(|file| suite.holds(&file.path)) {
            if may_meddle(file)
                || file.has_edited_support && is_used_by_other_tests(suite, &file.path)
            {
                return Ok(None);
            }
            let is_in_base = suite.inputs.base.has(file.path.as_str());
            let mut own = suite.own(file.added.iter().chain(&file.edited).chain(&file.lost));
            if file.touches_support {
                own.extend(suite.own(&file.kept));
                own.files.insert(file.path.clone());
                own.takes_whole_files = true;
            }
            if is_in_base
                && (file.touches_support || !file.edited.is_empty() || !file.lost.is_empty())
            {
                old.extend(own.clone());
            }
            new.extend(own);
        }
        let only_adds = old.is_empty();
        let witnesses = witnesses(suite)?;
        old.extend(suite.own(witnesses.iter().copied()));
        // The two sides are compared, so they must hold the same tests.
        if !only_adds || new.is_empty() {
            new.extend(old);
            old = new.clone();
        }
        let focus = Focus { old, new, printed: suite.results.runners.clone() };
        let witnesses = witnesses.iter().map(|test| test.name().clone()).collect();
        Ok(Some(Self { focus, only_adds, witnesses }))
    }
}

/// Whether all that it changes on the tests' side is code in files of tests that stay where they are.
fn edits_only_files_of_tests(suite: SuiteSource<'_>) -> bool {
    let edits = VariantTreeBuilder(suite.inputs.change).old_tests();
    let restored = edits.restored.iter().map(|entry| &entry.path);
    let written = edits.written.iter().map(|(path, ..)| path);
    edits.removed.iter().chain(restored).chain(written).all(|path| {
        let Some(file) = suite.inputs.change.file(path).filter(|_| Language::of(path).is_some())
        else {
            return false;
        };
        let stays = file.new.is_some() && file.paths().all(|other| other == path);
        let mut lines = file.added_lines().chain(file.removed_lines());
        let is_read = suite.code.tests.files.iter().any(|read| read.path == *path);
        let is_remark = |(_, line): (u32, &str)| {
            line.trim().is_empty() || testing::skip_points::is_comment(line)
        };
        !suite.holds(path) && path.is_within(suite.folder)
            || suite.holds(path)
                && stays
                && matches!(testing::role(path), Role::Test | Role::Product)
                && !lines.any(|(_, line)| is_directive(line))
                && (is_read || file.added_lines().chain(file.removed_lines()).all(is_remark))
    })
}

fn may_meddle(file: &TestFile) -> bool {
    let is_meddling = |line: &str| {
        let lowered = line.to_lowercase();
        !is_frame(line)
            && (reaches_far(&file.path, line) || MEDDLING.iter().any(|word| lowered.contains(word)))
    };
    // Taking out a test's own cleaning up is meddling too.
    [&file.added_text, &file.removed_text]
        .iter()
        .any(|code| code.lines().any(is_meddling) || writes_outer_state(code))
}

fn is_used_by_other_tests(suite: SuiteSource<'_>, path: &RepoPath) -> bool {
    Feature::FolderIsModule.applies_to(path)
        || (suite.inputs.importers)(path).iter().any(is_test_path)
}

fn witnesses<'a>(suite: SuiteSource<'a>) -> Result<Vec<&'a DeclaredTest>> {
    let is_brought = |test: &DeclaredTest| {
        suite.code.tests.brought().any(|own| own.path == test.path && own.name() == test.name())
    };
    // No test of the base can be broken by code that is only added beside the old.
    let edits_code = suite.code.files.iter().any(|file| {
        let is_in_new_function = |step: &Step| {
            let function = file.new.function_at(step.statement.span.start);
            function.is_some_and(|function| suite.code.counterpart(file, function).is_none())
        };
        let with_code = file.old.as_ref().map(Side::lines_with_code).unwrap_or_default();
        file.change.removed_lines().any(|(line, _)| with_code.contains(&line))
            || file.old.is_some() && !file.changed_steps().all(is_in_new_function)
    });
    let likely = if edits_code { suite.code.likely_tests(&suite.inputs)? } else { &[] };
    let kept = likely.iter().filter(|test| suite.holds(&test.path) && !is_brought(test));
    Ok(kept.take(MOST_WITNESSES).collect())
}
