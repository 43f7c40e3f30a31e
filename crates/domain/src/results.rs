//! What a check's output said, test by test and diagnostic by diagnostic.

use serde::{Deserialize, Serialize};

use crate::{Service, TestCounts};

named_enum! {
    /// A format of test output.
    pub enum Runner as "test runner" {
        Libtest = "libtest",
        Nextest = "nextest",
        Pytest = "pytest",
        Unittest = "unittest",
        Tap = "tap",
        /// Lists of ticks and crosses: jest, vitest, mocha, ava and node's `spec` reporter.
        Spec = "spec",
        Go = "go",
        JUnit = "junit",
    }
}

named_enum! {
    pub enum Outcome as "test outcome" {
        Passed = "passed",
        /// Also a test that is expected to fail.
        Skipped = "skipped",
        Failed = "failed",
        /// Not a test, but a file or package whose tests could not be loaded.
        NotLoaded = "not_loaded",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TestResult {
    /// As the runner names it, with its file, suite and parameters.
    pub id: String,
    /// As its source names it: the function or title alone.
    pub name: String,
    pub outcome: Outcome,
    /// What it printed as it failed.
    pub excerpt: String,
}

/// A runner's account of why it skipped one test, or several for one reason.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Skip {
    /// The test's id; or `file:line`, where the runner gives no name.
    pub place: String,
    pub reason: String,
    pub count: u64,
}

/// A complaint from a compiler, linter or formatter. It has no line, so that it survives a move.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Diagnostic {
    pub path: String,
    pub message: String,
    pub is_error: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Results {
    /// The formats that were recognised.
    pub runners: Vec<Runner>,
    pub counts: Option<TestCounts>,
    /// Many runners name only their failures, unless asked.
    pub tests: Vec<TestResult>,
    /// Failing subtests after the first of each test, where `counts` and `tests` show only the test.
    #[serde(default)]
    pub further_failures: u64,
    pub diagnostics: Vec<Diagnostic>,
    /// The last lines of output.
    pub tail: Vec<String>,
    /// The output was past one of [`crate::limits`], so the lists are not whole.
    pub truncated: bool,
    /// Many runners give no reasons, so this may be shorter than `counts` says.
    #[serde(default)]
    pub skips: Vec<Skip>,
    /// The ids of tests that failed, and passed when their runner tried them again.
    #[serde(default)]
    pub passed_on_retry: Vec<String>,
    /// Why the check's JUnit report could not be used, as a clause.
    #[serde(default)]
    pub report_fault: Option<String>,
    /// What the run tried to reach on this machine, and did not find inside its sandbox.
    #[serde(default)]
    pub unreached: Vec<Service>,
}

impl Results {
    pub fn with(&self, outcome: Outcome) -> impl Iterator<Item = &TestResult> {
        self.tests.iter().filter(move |test| test.outcome == outcome)
    }

    /// The tests that failed, and the files that could not be loaded.
    pub fn failures(&self) -> impl Iterator<Item = &TestResult> {
        self.tests.iter().filter(|test| test.outcome >= Outcome::Failed)
    }

    /// How many tests passed or failed; `None` when the output does not say.
    pub fn ran(&self) -> Option<u64> {
        self.counts.map(|counts| counts.passed.saturating_add(counts.failed))
    }

    /// Whether every test that passed is in [`Results::tests`].
    pub fn names_every_pass(&self) -> bool {
        self.counts.is_some_and(|counts| self.with(Outcome::Passed).count() as u64 >= counts.passed)
    }
}
