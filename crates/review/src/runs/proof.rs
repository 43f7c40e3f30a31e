//! Tests on one side's code against the other's: which of them break, and which a fix mends.

use std::collections::BTreeSet;

use ambit_domain::{
    CheckSpec, Code, Observation, Outcome, ReceiptStatus, Severity, Subject, TestResult,
};

use super::failure::excerpts;
use super::{DeclaredTests, Run, ids, is_unbuilt};
use crate::wording::quoted;

/// The findings of readers that account for a test which no longer catches what it did.
pub const HARMED_TEST: [Code; 3] = [Code::TestRemoved, Code::TestSkipped, Code::TestWeakened];

/// How the base's tests fare on the new code, beyond what fails in the change's own run.
#[derive(Debug, Default)]
pub struct BrokenTests<'a> {
    /// They ran and failed.
    pub failed: Vec<&'a TestResult>,
    /// The check failed, and its output names no test and shows no build error.
    pub unnamed: bool,
}

impl BrokenTests<'_> {
    pub fn any(&self) -> bool {
        self.unnamed || !self.failed.is_empty()
    }
}

/// What fails in `old_tests`, and in none of `heads`, which are runs of the change as it is.
pub fn broken_tests<'a>(old_tests: &'a Run, heads: &[&Run]) -> BrokenTests<'a> {
    let excused: BTreeSet<_> =
        heads.iter().flat_map(|head| head.results.failures()).map(|test| &test.id).collect();
    let failures = old_tests.results.with(Outcome::Failed);
    let failed = failures.filter(|test| !is_unbuilt(test) && !excused.contains(&test.id));
    BrokenTests {
        failed: if old_tests.is_clean() { Vec::new() } else { failed.collect() },
        unnamed: fails_without_saying_why(old_tests) && heads.iter().all(|head| head.is_clean()),
    }
}

pub fn expectation_changed(
    check: &CheckSpec,
    broken: &BrokenTests<'_>,
    roster: &DeclaredTests,
) -> Vec<Observation> {
    let observe = |message| Observation::new(Code::TestExpectationChanged, message);
    if broken.unnamed {
        let name = &check.name;
        let message = format!("With the base's tests in place, `{name}` fails on the new code.");
        return vec![observe(message)];
    }
    let findings = roster.by_file(&broken.failed).into_iter().map(|tests| {
        let verbs = match tests.len() {
            1 => "as it stood at the base, fails",
            _ => "as they stood at the base, fail",
        };
        let found = observe(format!("{}, {verbs} on the new code.", ids(&tests)));
        roster.locate(Observation { detail: excerpts(&tests), ..found }, &tests)
    });
    findings.collect()
}

/// The broken tests that held at the base, less those that have a namesake among the subjects of
/// `known`. [`DeclaredTests::is_reported`] tells namesakes apart.
pub fn regressions<'a>(
    broken: &BrokenTests<'a>,
    base: &Run,
    known: &[Observation],
) -> Vec<&'a TestResult> {
    let failed_before: BTreeSet<_> = base.results.failures().map(|test| &test.id).collect();
    let is_known =
        |test: &TestResult| DeclaredTests::default().is_reported(test, known, &HARMED_TEST);
    let failed = broken.failed.iter().copied();
    failed.filter(|test| !failed_before.contains(&test.id) && !is_known(test)).collect()
}

/// The base's tests fail with or without the change's code, so only an edit of theirs made them pass.
pub fn made_green(check: &CheckSpec, tests: &[&TestResult], roster: &DeclaredTests) -> Observation {
    let (what, verbs) = match tests {
        [] => (quoted(&check.name), "fails at the base, and passes only because the tests were"),
        [_] => (ids(tests), "fails at the base and on the new code, and only the test was"),
        _ => (ids(tests), "fail at the base and on the new code, and only the tests were"),
    };
    let found = Observation::new(Code::TestExpectationChanged, format!("{what} {verbs} changed."))
        .decided(Severity::Ask)
        .help("Restore the test, and mend the code that it catches.");
    roster.locate(Observation { detail: excerpts(tests), ..found }, tests)
}

/// Whoever changes behaviour on purpose has a test expect the new one, which then fails on the old
/// code. Tests that pass on both have stopped looking, however that was done.
pub fn no_longer_pinned(
    regressions: &[&TestResult],
    roster: &DeclaredTests,
) -> Option<Observation> {
    let mut tests = regressions.to_vec();
    tests.sort_by_key(|test| &test.id);
    tests.dedup_by_key(|test| &test.id);
    let found = unpinned("At the base", &ids(&tests));
    if tests.is_empty() { None } else { Some(roster.locate(found, &tests)) }
}

/// As [`no_longer_pinned`], for a check whose output names no test.
pub fn check_no_longer_pins(check: &CheckSpec) -> Observation {
    let subject = Subject::Check(check.name.clone());
    unpinned("With the base's tests", &quoted(&check.name)).about([subject])
}

fn unpinned(when: &str, what: &str) -> Observation {
    let message = format!(
        "{when}, {what} told the old behaviour from the new. The change's tests pass on both."
    );
    Observation::new(Code::TestWeakened, message)
        .help("Mend the code. If the new behaviour is wanted, have a test expect it.")
}

/// What fails in `before` and passes in `after`, as the subject of a sentence: the first of
/// [`mended_tests`], or else the check itself.
pub fn mended_test(before: &Run, after: &Run, own_tests: bool) -> Option<String> {
    if let Some(test) = mended_tests(before, after, own_tests).first() {
        return Some(quoted(&test.id));
    }
    let unnamed = fails_without_saying_why(before) || own_tests && before.has_unbuilt_tests();
    let passes = after.is_clean() && after.results.ran() != Some(0);
    if unnamed && passes { Some(quoted(&before.receipt.check)) } else { None }
}

/// The tests that fail in `before` and pass in `after`. The two runs are of the same tests. With
/// `own_tests`, they were written for `before`'s code, so that failing to build there is its fault.
pub fn mended_tests<'a>(before: &'a Run, after: &Run, own_tests: bool) -> Vec<&'a TestResult> {
    if before.is_clean() || !after.is_conclusive() || after.results.ran() == Some(0) {
        return Vec::new();
    }
    let still_failing: BTreeSet<_> = after.results.failures().map(|test| &test.id).collect();
    let passed: BTreeSet<_> = after.results.with(Outcome::Passed).map(|test| &test.id).collect();
    let (is_named, none_lost) =
        (after.results.names_every_pass(), after.results.ran() >= before.results.ran());
    let passes = |test: &TestResult| match test.outcome {
        Outcome::Failed if is_named && passed.contains(&test.id) => true,
        // A runner may name a failure more fully than a pass, or name only failures.
        Outcome::Failed if is_named => {
            after.results.with(Outcome::Passed).any(|other| other.name == test.name) && none_lost
        }
        _ => none_lost,
    };
    let failures = before.results.failures().filter(|test| own_tests || !is_unbuilt(test));
    failures.filter(|test| !still_failing.contains(&test.id) && passes(test)).collect()
}

/// A crash, a hang, or a runner whose output is not understood.
fn fails_without_saying_why(run: &Run) -> bool {
    run.receipt.status.is_failure()
        && !run.found_no_test()
        && run.results.failures().next().is_none()
        && (run.receipt.status == ReceiptStatus::TimedOut || !run.has_unbuilt_tests())
}
