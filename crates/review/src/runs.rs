//! What runs of a check show: one run alone, or runs on different trees side by side.
//!
//! `ambit-app` makes the runs. This module says which trees are worth running, and what the results mean.

mod declared_tests;
mod failure;
mod proof;
mod run_comparison;
#[cfg(test)]
mod tests;
mod variant_trees;

use ambit_domain::{Outcome, Receipt, ReceiptStatus, Results, Runner, TestResult, text};
use ambit_syntax::Language;

pub use crate::compat::{Reach, RollCall, Roster, Transplant};
use crate::wording::quoted;

pub use declared_tests::{DeclaredTests, TestImpact};
#[doc(hidden)]
pub use failure::fail_alike;
pub use failure::failure;
pub use proof::{
    BrokenTests, broken_tests, expectation_changed, mended_test, no_longer_pinned, regressions,
};
#[doc(hidden)]
pub use proof::{HARMED_TEST, check_no_longer_pins, made_green, mended_tests};
pub use run_comparison::RunComparison;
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
        let said = |words: &str| self.results.tail.iter().any(|line| line.starts_with(words));
        let has = |runner| self.results.runners.contains(&runner);
        self.results.ran() == Some(0)
            && match self.receipt.exit_code {
                Some(0) => true,
                Some(1) => said("No tests found") || said("No test files found"),
                Some(4) => has(Runner::Nextest),
                Some(5) => has(Runner::Pytest) || has(Runner::Unittest),
                _ => false,
            }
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
    const MISSING_NAME: &[&str] = &[
        "ImportError",
        "ModuleNotFoundError",
        "NameError",
        "AttributeError: module ",
        "does not have the attribute",
        "unexpected keyword argument",
        " is not a function",
        " is not a constructor",
        "does not provide an export",
        "Cannot find module",
        // The globals of a runner that the change has replaced.
        "expect is not defined",
        "jest is not defined",
    ];
    // A method that was renamed, but not a value that is wrongly `None`.
    let lacks_member =
        |line: &str| line.contains("has no attribute") && !line.contains("'NoneType'");
    // Tracebacks quote source, where a test may well mention an error that it expects.
    let is_message =
        |line: &&str| line.contains("Error:") || line.trim_start().starts_with("error: ");
    let mut messages =
        test.excerpt.lines().filter(is_message).filter(|line| !line.contains("AssertionError"));
    test.outcome == Outcome::NotLoaded
        || messages
            .any(|line| lacks_member(line) || MISSING_NAME.iter().any(|words| line.contains(words)))
}

/// Whether tests in `language` could be among those of `results`.
fn could_run(results: &Results, language: Language) -> bool {
    results.runners.is_empty()
        || results.runners.iter().any(|runner| match runner {
            Runner::Libtest | Runner::Nextest => language == Language::Rust,
            Runner::Pytest | Runner::Unittest => language == Language::Python,
            Runner::Tap | Runner::Spec => language.is_ecmascript(),
            Runner::Go => language == Language::Go,
            Runner::JUnit => true,
        })
}

/// The tests, as a finding names them.
fn ids(tests: &[&TestResult]) -> String {
    text::list(tests.iter().map(|test| quoted(&test.id)), 5)
}
