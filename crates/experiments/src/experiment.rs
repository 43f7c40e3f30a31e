//! What an experiment is.

use std::rc::Rc;

use ambit_domain::{Notes, Result, Results, TestResult};
use ambit_review::runs::{DeclaredTests, Run, TestImpact};

use crate::code::ChangedCode;
use crate::focus::ChangedTestsFocus;
use crate::trials::Trials;
use crate::{Inputs, Variant};

/// A question about the change that runs on other trees can answer. It is put to each check in turn.
pub(crate) trait Experiment {
    /// The trees that it wants `check` run on. With none, it has nothing to ask of this check.
    fn trees(&self, check: &mut JudgedCheck<'_>) -> Result<Vec<Variant>>;

    /// What `runs` mean, which are one for each of those trees. It may ask for more, such as
    /// a control or repeats.
    fn interpret(&mut self, check: &mut JudgedCheck<'_>, runs: &[Run]) -> Result<Notes>;

    /// The answer, if a few tests are enough to give it. `None` has the whole suite run on its trees.
    /// While it is asked, `check` runs only the tests of `changed`.
    fn screen(
        &mut self,
        _: &mut JudgedCheck<'_>,
        _changed: &ChangedTestsFocus,
    ) -> Result<Option<Notes>> {
        Ok(None)
    }

    /// What only all of the checks together show. It is given each suite's run on the judged tree.
    fn conclude(&self, _: &Inputs<'_>, _: &[&Run]) -> Notes {
        Notes::default()
    }
}

/// A check that ran on the judged tree, where nothing failed that does not fail at the base.
pub(crate) struct JudgedCheck<'a> {
    pub trials: Trials<'a>,
    pub code: &'a ChangedCode<'a>,
    /// Whether it runs tests.
    pub is_suite: bool,
    /// Its run on the judged tree.
    pub head: &'a Run,
    /// The results of the other checks there.
    pub elsewhere: Vec<&'a Results>,
    /// How much of what it runs the change can bear on.
    pub impact: TestImpact,
    /// See [`JudgedCheck::declared_tests`].
    pub declared: Option<Rc<DeclaredTests>>,
    /// A focus has shown that none of the base's tests fails on the new code.
    pub old_tests_hold: bool,
    /// See [`JudgedCheck::old_test_failures`].
    pub old_test_failures: Option<Rc<OldTestFailures>>,
}

/// The base's tests that fail on the new code every time, and not for want of the work tree.
#[derive(Default)]
pub(crate) struct OldTestFailures {
    pub failed: Vec<TestResult>,
    /// Something failed that the runner does not name.
    pub unnamed: bool,
    pub is_from_focus: bool,
    /// What could not be tried.
    pub notes: Notes,
}
