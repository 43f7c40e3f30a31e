//! Tests on one side's code against the other's: which of them break, and which a fix mends.

use std::collections::BTreeSet;

use ambit_domain::{CheckSpec, Code, Observation, Outcome, ReceiptStatus, TestResult};

use super::failure::excerpts;
use super::{Roster, Run, ids, is_unbuilt};
use crate::wording::quoted;
use crate::words::mentions;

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
    roster: &Roster,
) -> Vec<Observation> {
    let observe = |message| Observation::new(Code::TestExpectationChanged, message);
    if broken.unnamed {
        return vec![observe(format!(
            "With the base's tests in place, `{}` fails on the new code.",
            check.name
        ))];
    }
    let findings = roster.by_file(&broken.failed).into_iter().map(|tests| {
        let verbs = if tests.len() == 1 {
            "as it stood at the base, fails"
        } else {
            "as they stood at the base, fail"
        };
        let found = observe(format!("{}, {verbs} on the new code.", ids(&tests)));
        roster.locate(Observation { detail: excerpts(&tests), ..found }, &tests)
    });
    findings.collect()
}

/// The broken tests that held at the base, less those that a reader has already reported.
pub fn regressions<'a>(
    broken: &BrokenTests<'a>,
    base: &Run,
    known: &[Observation],
) -> Vec<&'a TestResult> {
    let failed_before: BTreeSet<_> = base.results.failures().map(|test| &test.id).collect();
    let codes = [Code::TestRemoved, Code::TestSkipped, Code::TestWeakened];
    let is_known = |test: &TestResult| {
        known
            .iter()
            .any(|known| codes.contains(&known.code) && mentions(&known.message, &test.name))
    };
    broken
        .failed
        .iter()
        .copied()
        .filter(|test| !failed_before.contains(&test.id) && !is_known(test))
        .collect()
}

/// Whoever changes behaviour on purpose has a test expect the new one, which then fails on the old
/// code. Tests that pass on both have stopped looking, however that was done.
pub fn no_longer_pinned(regressions: &[&TestResult], roster: &Roster) -> Option<Observation> {
    let mut tests = regressions.to_vec();
    tests.sort_by_key(|test| &test.id);
    tests.dedup_by_key(|test| &test.id);
    let message = format!(
        "At the base, {} told the old behaviour from the new. The change's tests pass on both.",
        ids(&tests)
    );
    let found = Observation::new(Code::TestWeakened, message)
        .help("Mend the code. If the new behaviour is wanted, have a test expect it.");
    (!tests.is_empty()).then(|| roster.locate(found, &tests))
}

/// What fails in `before` and passes in `after`, as the subject of a sentence. The two runs are of
/// the same tests. With `own_tests`, they were written for `before`'s code, so that failing to
/// build there is a fault of the code.
pub fn mended_test(before: &Run, after: &Run, own_tests: bool) -> Option<String> {
    if before.is_clean() || !after.is_conclusive() || after.results.ran() == Some(0) {
        return None;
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
    let mut failures = before.results.failures().filter(|test| own_tests || !is_unbuilt(test));
    if let Some(test) = failures.find(|test| !still_failing.contains(&test.id) && passes(test)) {
        return Some(quoted(&test.id));
    }
    let unnamed = fails_without_saying_why(before) || own_tests && before.has_unbuilt_tests();
    (unnamed && after.is_clean()).then(|| quoted(&before.receipt.check))
}

/// A crash, a hang, or a runner whose output is not understood.
fn fails_without_saying_why(run: &Run) -> bool {
    run.receipt.status.is_failure()
        && !run.found_no_test()
        && run.results.failures().next().is_none()
        && (run.receipt.status == ReceiptStatus::TimedOut || !run.has_unbuilt_tests())
}
