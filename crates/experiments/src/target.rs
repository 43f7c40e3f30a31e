//! What one test, or one check, did in one run or in several.

use ambit_domain::{Outcome, ReceiptStatus, TestResult};
use ambit_review::runs::Run;

/// What has a result: one test, or a check whose output names none.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Target<'r> {
    Test(&'r TestResult),
    Check,
}

impl<'r> Target<'r> {
    pub(crate) fn test(self) -> Option<&'r TestResult> {
        match self {
            Self::Test(test) => Some(test),
            Self::Check => None,
        }
    }

    /// Each of `tests`; the check itself if there is none.
    pub(crate) fn all(tests: impl IntoIterator<Item = &'r TestResult>) -> Vec<Self> {
        let tests: Vec<_> = tests.into_iter().map(Self::Test).collect();
        if tests.is_empty() { vec![Self::Check] } else { tests }
    }

    pub(crate) fn result_in(self, run: &Run) -> Behaviour {
        let results = &run.results;
        let Self::Test(test) = self else {
            return match run.receipt.status {
                ReceiptStatus::Passed => Behaviour::Passes,
                ReceiptStatus::Failed | ReceiptStatus::TimedOut => Behaviour::Fails,
                ReceiptStatus::Unavailable | ReceiptStatus::NotRun => Behaviour::Unknown,
            };
        };
        if results.passed_on_retry.contains(&test.id) {
            return Behaviour::Flaky;
        }
        if results.failures().any(|failed| failed.id == test.id) {
            return Behaviour::Fails;
        }
        let passes = if test.outcome == Outcome::NotLoaded {
            run.is_conclusive()
        } else if results.names_every_pass() {
            // A runner may name a failure more fully than a pass.
            results.with(Outcome::Passed).any(|other| other.name == test.name)
        } else {
            run.is_clean() || run.is_conclusive() && results.ran() > Some(0)
        };
        if passes { Behaviour::Passes } else { Behaviour::Unknown }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Behaviour {
    /// It did not run.
    Unknown,
    Passes,
    Fails,
    Flaky,
}

impl Behaviour {
    pub(crate) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, known) | (known, Self::Unknown) => known,
            _ if self == other => self,
            _ => Self::Flaky,
        }
    }
}
