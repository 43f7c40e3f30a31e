//! What the experiments that compare a suite with the base's have in common.

use std::rc::Rc;

use ambit_domain::{Notes, Result};
use ambit_ecosystems::results::Invocation;
use ambit_review::runs::{self, BrokenTests, DeclaredTests, Run, TestImpact};

use crate::Variant;
use crate::experiment::{JudgedCheck, OldTestFailures};
use crate::target::{Behaviour, Target};

/// Shells give this and above to a program that a signal ended.
const FIRST_SIGNAL_CODE: i32 = 128;

impl JudgedCheck<'_> {
    /// Whether it is a suite that has a past, and whose tests the change can bear on.
    pub(crate) fn has_tests_to_compare(&self) -> bool {
        let (inputs, check) = (self.trials.inputs, &self.trials.task.check);
        let is_new_project = check.detected && !inputs.base.has(&check.source);
        self.is_suite
            && inputs.has_base_commit
            && self.impact != TestImpact::Nothing
            && !is_new_project
    }

    /// The base's tests on the new code, if the change edits this suite's tests.
    pub(crate) fn trees_for_old_tests(&self) -> Vec<Variant> {
        let edits_tests = self.has_tests_to_compare() && self.impact == TestImpact::Tests;
        if edits_tests { vec![Variant::OLD_TESTS] } else { Vec::new() }
    }

    /// The tests that the sources declare, at the base and now.
    pub(crate) fn declared_tests(&mut self) -> Result<Rc<DeclaredTests>> {
        if let Some(known) = &self.declared {
            return Ok(known.clone());
        }
        let (_, base) = self.trials.lab.tree(Variant::BASE)?;
        let (head, folder) = (self.trials.inputs.head, &self.trials.task.check.cwd);
        let declared = DeclaredTests::read(&*base, head, folder, &self.head.results)?;
        Ok(self.declared.insert(declared.into()).clone())
    }

    pub(crate) fn old_test_failures(&mut self) -> Result<Rc<OldTestFailures>> {
        if self.old_tests_hold {
            return Ok(Rc::default());
        }
        if let Some(known) = &self.old_test_failures {
            return Ok(known.clone());
        }
        let (name, mut notes) = (&self.trials.task.check.name, Notes::default());
        let old_tests = self.trials.run(Variant::OLD_TESTS)?;
        let mut broken = runs::broken_tests(&old_tests, &[self.head]);
        if broken.unnamed && self.stopped_before_tests(&old_tests) {
            notes.risk(format!("With the base's tests in place, an earlier step of `{name}` fails, so they could not be tried on the new code."));
            broken.unnamed = false;
        }
        if broken.any() {
            let suspects = broken;
            let control = self.trials.run(Variant::CONTROL)?;
            broken = runs::broken_tests(&old_tests, &[self.head, &control]);
            if broken.failed.len() < suspects.failed.len() || broken.unnamed != suspects.unnamed {
                notes.risk(format!("Some tests of `{name}` failed in a scratch checkout of the change, so the base's versions of them could not be tried on the new code."));
            }
        }
        let mut steady = Vec::new();
        if broken.any() {
            steady = Target::all(broken.failed);
            self.retain_steady_failures(&mut steady)?;
        }
        let unnamed = broken.unnamed && !steady.is_empty();
        let failed = steady.into_iter().filter_map(Target::test).cloned().collect();
        let failures =
            OldTestFailures { failed, unnamed, is_from_focus: self.trials.focus.is_some(), notes };
        Ok(self.old_test_failures.insert(failures.into()).clone())
    }

    /// Keeps those that always fail with the base's tests in place, and are not flaky at the base.
    pub(crate) fn retain_steady_failures(&mut self, targets: &mut Vec<Target<'_>>) -> Result<()> {
        self.trials.retain_by_series(Variant::OLD_TESTS, targets, |did| did == Behaviour::Fails)?;
        self.trials.retain_by_series(Variant::BASE, targets, |did| did != Behaviour::Flaky)?;
        Ok(())
    }

    /// Whether a script of several steps, such as a style check and then the tests, never came to them.
    pub(crate) fn stopped_before_tests(&self, run: &Run) -> bool {
        Invocation::of(&self.trials.task.check.run).is_none()
            && self.head.results.ran() > Some(0)
            && run.results.runners.is_empty()
            && run.receipt.exit_code.is_some_and(|code| code < FIRST_SIGNAL_CODE)
    }
}

impl OldTestFailures {
    pub(crate) fn broken_tests(&self) -> BrokenTests<'_> {
        BrokenTests { failed: self.failed.iter().collect(), unnamed: self.unnamed }
    }
}

/// Whether a run on the base came far enough to show which tests there were.
pub(crate) fn ran_its_tests(base: &Run) -> bool {
    base.is_conclusive() && !(base.has_unbuilt_tests() && base.results.ran().unwrap_or(0) == 0)
}
