//! What the experiments that compare a suite with the base's have in common.

use ambit_domain::{Notes, Result};
use ambit_ecosystems::results::Invocation;
use ambit_policy::CheckTask;
use ambit_review::runs::{self, BrokenTests, DeclaredTests, Run, TestImpact};

use crate::Variant;
use crate::experiment::{JudgedCheck, OldTestFailures};
use crate::target::{Behaviour, Target};
use crate::trials::Trials;

/// Shells give this and above to a program that a signal ended.
const FIRST_SIGNAL_CODE: i32 = 128;

impl JudgedCheck<'_> {
    /// Whether it is a suite that has a past, and whose tests the change can bear on.
    pub(crate) fn has_tests_to_compare(&self, trials: &Trials<'_>) -> bool {
        let (inputs, check) = (trials.inputs, &self.task.check);
        let is_new_project = check.detected && !inputs.base.has(&check.source);
        self.is_suite()
            && inputs.has_base_commit
            && self.impact != TestImpact::Nothing
            && !is_new_project
    }

    /// The base, and its tests on the new code, if the change edits this suite's tests.
    pub(crate) fn trees_for_old_tests(&self, trials: &Trials<'_>) -> Vec<Variant> {
        if self.has_tests_to_compare(trials) && self.impact == TestImpact::Tests {
            vec![Variant::BASE, Variant::OLD_TESTS]
        } else {
            Vec::new()
        }
    }

    /// The tests that the sources declare, at the base and now.
    pub(crate) fn declared_tests(&self, trials: &mut Trials<'_>) -> Result<&DeclaredTests> {
        if let Some(known) = self.declared.get() {
            return Ok(known);
        }
        let (_, base) = trials.lab.tree(Variant::BASE)?;
        let folder = &self.task.check.cwd;
        let declared = DeclaredTests::read(&*base, trials.inputs.head, folder, &self.head.results)?;
        Ok(self.declared.get_or_init(|| declared))
    }

    pub(crate) fn old_test_failures(&self, trials: &mut Trials<'_>) -> Result<&OldTestFailures> {
        if let Some(known) = self.old_test_failures.get() {
            return Ok(known);
        }
        let old_tests = trials.run(self.task, Variant::OLD_TESTS)?;
        let (broken, notes) = broken_tests(trials, self.task, &old_tests, self.head)?;
        let failed = broken.failed.into_iter().cloned().collect();
        let failures = OldTestFailures { failed, unnamed: broken.unnamed, notes };
        Ok(self.old_test_failures.get_or_init(|| failures))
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

fn broken_tests<'r>(
    trials: &mut Trials<'_>,
    task: &CheckTask,
    old_tests: &'r Run,
    head: &Run,
) -> Result<(BrokenTests<'r>, Notes)> {
    let (name, mut notes) = (&task.check.name, Notes::default());
    let mut suspects = runs::broken_tests(old_tests, &[head]);
    if suspects.unnamed && stopped_before_its_tests(task, old_tests, head) {
        notes.risk(format!("With the base's tests in place, an earlier step of `{name}` fails, so they could not be tried on the new code."));
        suspects.unnamed = false;
    }
    if !suspects.any() {
        return Ok((suspects, notes));
    }
    let mut broken = runs::broken_tests(old_tests, &[head, &trials.run(task, Variant::CONTROL)?]);
    if broken.failed.len() < suspects.failed.len() || broken.unnamed != suspects.unnamed {
        notes.risk(format!(
            "Some tests of `{name}` failed in a scratch checkout of the change, so the base's versions of them could not be tried on the new code."
        ));
    }
    if broken.any() {
        let steady = steady_failures(trials, task, Target::all(&broken.failed), old_tests)?;
        broken.unnamed &= !steady.is_empty();
        broken.failed = steady.into_iter().filter_map(Target::test).collect();
    }
    Ok((broken, notes))
}

/// Those of `targets` that always fail with the base's tests in place, and are not flaky at the base.
pub(crate) fn steady_failures<'r>(
    trials: &mut Trials<'_>,
    task: &CheckTask,
    targets: Vec<Target<'r>>,
    old_tests: &Run,
) -> Result<Vec<Target<'r>>> {
    let fails = |did| did == Behaviour::Fails;
    let (failing, _) =
        trials.retain_by_series(task, (Variant::OLD_TESTS, old_tests), targets, fails)?;
    let (base, is_steady) = (trials.run(task, Variant::BASE)?, |did| did != Behaviour::Flaky);
    let (steady, _) = trials.retain_by_series(task, (Variant::BASE, &base), failing, is_steady)?;
    Ok(steady)
}

/// Whether a script of several steps, such as a style check and then the tests, never came to them.
pub(crate) fn stopped_before_its_tests(task: &CheckTask, run: &Run, whole: &Run) -> bool {
    Invocation::of(&task.check.run).is_none()
        && whole.results.ran() > Some(0)
        && run.results.runners.is_empty()
        && run.receipt.exit_code.is_some_and(|code| code < FIRST_SIGNAL_CODE)
}
