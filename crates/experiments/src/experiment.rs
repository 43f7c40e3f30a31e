//! What an experiment is.

use std::cell::OnceCell;

use ambit_domain::{CheckKind, Notes, Result, Results, TestResult};
use ambit_policy::CheckTask;
use ambit_review::runs::{DeclaredTests, Run, TestImpact};

use crate::trials::Trials;
use crate::{Inputs, Variant};

/// A question about the change that runs on other trees can answer. It is put to each check in turn.
pub(crate) trait Experiment {
    /// The trees that it wants `check` run on. With none, it has nothing to ask of this check.
    fn trees(&self, trials: &mut Trials<'_>, check: &JudgedCheck<'_>) -> Result<Vec<Variant>>;

    /// What `runs` mean, which are one for each of those trees. It may ask `trials` for more, such
    /// as a control or repeats.
    fn interpret(
        &mut self,
        trials: &mut Trials<'_>,
        check: &JudgedCheck<'_>,
        runs: &[Run],
    ) -> Result<Notes>;

    /// What only all of the checks together show.
    fn conclude(&self, _: &Inputs<'_>, _: &[JudgedCheck<'_>]) -> Notes {
        Notes::default()
    }
}

/// A check that ran on the judged tree, where nothing failed that does not fail at the base.
pub(crate) struct JudgedCheck<'a> {
    pub task: &'a CheckTask,
    /// Its run on the judged tree.
    pub head: &'a Run,
    /// The results of the other checks there.
    pub elsewhere: Vec<&'a Results>,
    /// How much of what it runs the change can bear on.
    pub impact: TestImpact,
    /// See [`JudgedCheck::declared_tests`].
    pub(crate) declared: OnceCell<DeclaredTests>,
    /// See [`JudgedCheck::old_test_failures`].
    pub(crate) old_test_failures: OnceCell<OldTestFailures>,
}

/// The base's tests that fail on the new code every time, and not for want of the work tree.
pub(crate) struct OldTestFailures {
    pub failed: Vec<TestResult>,
    /// Something failed that the runner does not name.
    pub unnamed: bool,
    /// What could not be tried.
    pub notes: Notes,
}

impl JudgedCheck<'_> {
    /// Whether it runs tests.
    pub(crate) fn is_suite(&self) -> bool {
        let kind = self.task.check.kind;
        kind == CheckKind::Test || kind == CheckKind::Custom && self.head.results.counts.is_some()
    }
}
