//! Runs a check with only the tests of a focus.

use std::rc::Rc;

use ambit_domain::{Outcome, Result};
use ambit_review::runs::Run;

use crate::Variant;
use crate::experiment::JudgedCheck;
use crate::focus::{ChangedTestsFocus, Focus, SuiteSource};
use crate::target::{Behaviour, Target};

/// How the base's versions of the changed tests fare on the new code.
#[derive(PartialEq, Eq)]
pub(crate) enum OldTests {
    Hold,
    /// Some fail, and the change has edited or removed each of those.
    Rewritten,
    Unsure,
}

impl<'a> JudgedCheck<'a> {
    pub(crate) fn source(&self) -> SuiteSource<'a> {
        let (inputs, folder) = (self.trials.inputs, &self.trials.task.check.cwd);
        SuiteSource { inputs, code: self.code, folder, results: &self.head.results }
    }

    /// `None` where the whole suite has to run.
    pub(crate) fn changed_tests_focus(&mut self) -> Result<Option<ChangedTestsFocus>> {
        let can_focus =
            self.has_tests_to_compare() && self.head.is_clean() && !self.trials.inputs.runs_all;
        let found = if can_focus { ChangedTestsFocus::of(self.source())? } else { None };
        Ok(match found {
            Some(changed) if self.can_run(&changed.focus)? => Some(changed),
            _ => None,
        })
    }

    /// Whether its runner can be told to run just those tests.
    pub(crate) fn can_run(&mut self, focus: &Focus) -> Result<bool> {
        for (variant, set) in [(Variant::BASE, &focus.old), (Variant::CONTROL, &focus.new)] {
            if !set.is_empty() && self.trials.only(variant, &focus.printed, set)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn set_focus(&mut self, focus: Option<&Focus>) {
        self.trials.focus = focus.cloned().map(Rc::new);
        // They were found among other tests.
        self.old_test_failures.take_if(|failures| failures.is_from_focus || focus.is_some());
    }

    /// The change's own run of the tests that other trees now run.
    pub(crate) fn comparable_run(&mut self) -> Result<Run> {
        if self.trials.focus.is_some() {
            self.trials.run(Variant::CONTROL)
        } else {
            Ok(self.head.clone())
        }
    }

    /// Whether `run` passed, ran something, and ran nothing that the check itself leaves out.
    pub(crate) fn stands_for_suite(&self, run: &Run) -> bool {
        let mut passed = run.results.with(Outcome::Passed).map(Target::Test);
        run.is_clean()
            && run.results.ran() > Some(0)
            && passed.all(|test| test.result_in(self.head) == Behaviour::Passes)
    }

    pub(crate) fn screen_old_tests(&mut self, changed: &ChangedTestsFocus) -> Result<OldTests> {
        let run = if changed.focus.old.is_empty() {
            None
        } else {
            Some(self.trials.run(Variant::OLD_TESTS)?)
        };
        let Some(run) = run.filter(|run| !run.is_clean() || run.results.ran().unwrap_or(0) == 0)
        else {
            self.old_tests_hold = true;
            return Ok(OldTests::Hold);
        };
        let mut failures = run.results.failures().peekable();
        let is_named = failures.peek().is_some() && !run.has_unbuilt_tests() && run.is_conclusive();
        let are_changed = failures.all(|test| !changed.witnesses.contains(&test.name));
        Ok(if is_named && are_changed && !changed.only_adds {
            OldTests::Rewritten
        } else {
            OldTests::Unsure
        })
    }
}
