//! Do the base's tests still hold on the new code? Where one does not, the change rewrote what it expects.

use ambit_domain::{Notes, Observation, Outcome, Result, text};
use ambit_policy::CheckTask;
use ambit_review::runs::{self, BrokenTests, DeclaredTests, Run};

use crate::Variant;
use crate::experiment::{Experiment, JudgedCheck};
use crate::old_tests::{steady_failures, stopped_before_its_tests};
use crate::target::{Behaviour, Target};
use crate::trials::Trials;

pub(crate) struct ChangedExpectations;

impl Experiment for ChangedExpectations {
    fn trees(&self, trials: &mut Trials<'_>, check: &JudgedCheck<'_>) -> Result<Vec<Variant>> {
        Ok(check.trees_for_old_tests(trials))
    }

    fn interpret(
        &mut self,
        trials: &mut Trials<'_>,
        check: &JudgedCheck<'_>,
        runs: &[Run],
    ) -> Result<Notes> {
        let mut notes = Notes::default();
        let [base, old_tests] = runs else { return Ok(notes) };
        notes.residual_risks.extend(untried_risk(&check.task.check.name, old_tests, base));
        let (failures, declared) =
            (check.old_test_failures(trials)?, check.declared_tests(trials)?);
        notes.append(failures.notes.clone());
        let (broken, runs) = (failures.broken_tests(), [old_tests, check.head, base]);
        notes
            .observations
            .extend(changed_expectations(trials, check.task, &broken, runs, declared)?);
        Ok(notes)
    }
}

/// A test that the change breaks was rewritten on purpose. One that was failing already, and
/// still would, was only made to pass.
fn changed_expectations(
    trials: &mut Trials<'_>,
    task: &CheckTask,
    broken: &BrokenTests<'_>,
    [old_tests, head, base]: [&Run; 3],
    declared: &DeclaredTests,
) -> Result<Vec<Observation>> {
    let check = &task.check;
    let may_lack_packages = trials.inputs.changes_packages();
    if broken.unnamed && base.receipt.status.is_failure() && !may_lack_packages {
        return Ok(vec![runs::made_green(check, &[], declared)]);
    }
    // These may fail for a missing name, or not build at all, as with the base's own code.
    let mut red = Target::all(&old_tests.results.failures().collect::<Vec<_>>());
    red.retain(|target| match target {
        Target::Test(test) => test.outcome == Outcome::Failed || !may_lack_packages,
        Target::Check => {
            old_tests.has_unbuilt_tests()
                && !may_lack_packages
                && !stopped_before_its_tests(task, old_tests, head)
        }
    });
    red.retain(|test| {
        test.result_in(base) == Behaviour::Fails && test.result_in(head) != Behaviour::Fails
    });
    if !red.is_empty() {
        let control = trials.run(task, Variant::CONTROL)?;
        red.retain(|test| test.result_in(&control) != Behaviour::Fails);
        red = steady_failures(trials, task, red, old_tests)?;
    }
    if let [Target::Check] = red[..] {
        return Ok(vec![runs::made_green(check, &[], declared)]);
    }
    let mut red: Vec<_> = red.into_iter().filter_map(Target::test).collect();
    let mut rewritten = BrokenTests { failed: broken.failed.clone(), unnamed: broken.unnamed };
    rewritten.failed.retain(|test| red.iter().all(|other| other.id != test.id));
    let mut found = runs::expectation_changed(check, &rewritten, declared);
    // A reader's warning is not enough to say it.
    let firm: Vec<_> = trials.known.iter().filter(|known| !known.mitigated).cloned().collect();
    red.retain(|test| !declared.is_reported(test, &firm, &runs::HARMED_TEST));
    if !red.is_empty() {
        found.push(runs::made_green(check, &red, declared));
    }
    Ok(found)
}

/// Old tests that no longer build are no accusation, but they vouch for nothing either.
fn untried_risk(name: &str, old_tests: &Run, base: &Run) -> Option<String> {
    if old_tests.has_unbuilt_tests() {
        let is_news = |id: &&String| base.unbuilt().all(|test| test.id != **id);
        let unbuilt: Vec<_> = old_tests.unbuilt().map(|test| &test.id).filter(is_news).collect();
        if unbuilt.is_empty() && base.has_unbuilt_tests() {
            return None;
        }
        let which = if unbuilt.is_empty() {
            String::new()
        } else {
            format!(": {}", text::list(unbuilt, 5))
        };
        Some(format!(
            "Some of the base's tests in `{name}` no longer build against the new code, so they could not be tried on it{which}."
        ))
    } else if !old_tests.is_conclusive() {
        Some(format!(
            "`{name}` did not run to its end with the base's tests in place, so they could not be tried on the new code."
        ))
    } else {
        None
    }
}
