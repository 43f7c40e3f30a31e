//! What runs of a check show: one run alone, or runs on different trees side by side.
//!
//! `ambit-app` makes the runs. This module says which trees are worth running, and what the results mean.

mod declared_tests;
mod failure;
mod proof;
mod run_comparison;
mod test_impact;
#[cfg(test)]
mod tests;
mod variant_trees;

use ambit_domain::{Outcome, Receipt, ReceiptStatus, Results, TestResult, text};
use ambit_ecosystems::results::{could_run, failed_for_lack_of_tests, says_name_is_missing};

pub use crate::compat::{Reach, RollCall, Roster, Transplant};
use crate::wording::quoted;

pub use declared_tests::DeclaredTests;
#[doc(hidden)]
pub use failure::fail_alike;
pub use failure::failure;
pub use proof::{
    BrokenTests, broken_tests, expectation_changed, mended_test, no_longer_pinned, regressions,
};
#[doc(hidden)]
pub use proof::{HARMED_TEST, check_no_longer_pins, made_green, mended_tests};
pub use run_comparison::RunComparison;
pub use test_impact::TestImpact;
pub use variant_trees::{Edits, VariantTreeBuilder};

/// One check on one tree.
#[derive(Debug, Clone)]
pub struct Run {
    pub receipt: Receipt,
    pub results: Results,
}

impl Run {
    pub fn is_clean(&self) -> bool {
        self.receipt.status == ReceiptStatus::Passed
    }

    /// Whether it ran to its end, so that what it lacks means something.
    pub fn is_conclusive(&self) -> bool {
        matches!(self.receipt.status, ReceiptStatus::Passed | ReceiptStatus::Failed)
            && !self.results.truncated
    }

    /// Whether its only fault is that it found no test, which some runners count as failing.
    pub fn found_no_test(&self) -> bool {
        let is_excused = |code| code == 0 || failed_for_lack_of_tests(code, &self.results);
        self.results.ran() == Some(0) && self.receipt.exit_code.is_some_and(is_excused)
    }

    /// Whether tests did not build, or could not find what they call.
    pub fn has_unbuilt_tests(&self) -> bool {
        let compiler_failed = self.results.with(Outcome::Failed).next().is_none()
            && self.results.diagnostics.iter().any(|diagnostic| diagnostic.is_error);
        self.receipt.status == ReceiptStatus::Failed
            && (compiler_failed || self.unbuilt().next().is_some())
    }

    /// Whether tests that `whole` ran were missing here, or could not be built.
    pub fn falls_short_of(&self, whole: &Run) -> bool {
        self.has_unbuilt_tests()
            || self.results.ran().unwrap_or(0) < whole.results.ran().unwrap_or(0)
    }

    pub fn unbuilt(&self) -> impl Iterator<Item = &TestResult> {
        self.results.failures().filter(|test| is_unbuilt(test))
    }

    fn failed(&self) -> u64 {
        self.results.counts.map_or(0, |counts| counts.failed)
    }
}

/// In a language with no compiler, a test of a name that does not exist fails only as it runs.
fn is_unbuilt(test: &TestResult) -> bool {
    // Tracebacks quote source, where a test may well mention an error that it expects.
    let is_message =
        |line: &&str| line.contains("Error:") || line.trim_start().starts_with("error: ");
    let mut messages =
        test.excerpt.lines().filter(is_message).filter(|line| !line.contains("AssertionError"));
    test.outcome == Outcome::NotLoaded || messages.any(says_name_is_missing)
}

/// The tests, as a finding names them.
fn ids(tests: &[&TestResult]) -> String {
    text::list(tests.iter().map(|test| quoted(&test.id)), 5)
}
