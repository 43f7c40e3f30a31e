//! Do the base's tests still hold on the new code? Where one does not, the change rewrote what it expects.

use ambit_domain::{Notes, Observation, Outcome, Result, text};
use ambit_review::runs::{self, Run};

use crate::Variant;
use crate::experiment::{Experiment, JudgedCheck};
use crate::focus::ChangedTestsFocus;
use crate::screening::OldTests;
use crate::target::{Behaviour, Target};

pub(crate) struct ChangedExpectations;

impl Experiment for ChangedExpectations {
    fn trees(&self, check: &mut JudgedCheck<'_>) -> Result<Vec<Variant>> {
        Ok(check.trees_for_old_tests())
    }

    fn interpret(&mut self, check: &mut JudgedCheck<'_>, runs: &[Run]) -> Result<Notes> {
        let mut notes = Notes::default();
        let Some(old_tests) = runs.first().filter(|run| !run.is_clean() || !run.is_conclusive())
        else {
            return Ok(notes);
        };
        let base = &check.trials.run(Variant::BASE)?;
        notes.residual_risks.extend(untried_risk(&check.trials.task.check.name, old_tests, base));
        notes.append(check.old_test_failures()?.notes.clone());
        notes.observations.extend(changed_expectations(check, base, old_tests)?);
        Ok(notes)
    }

    fn screen(
        &mut self,
        check: &mut JudgedCheck<'_>,
        changed: &ChangedTestsFocus,
    ) -> Result<Option<Notes>> {
        match check.screen_old_tests(changed)? {
            OldTests::Hold => return Ok(Some(Notes::default())),
            OldTests::Unsure => return Ok(None),
            OldTests::Rewritten => {}
        }
        let old_tests = check.trials.run(Variant::OLD_TESTS)?;
        let notes = self.interpret(check, &[old_tests])?;
        let is_plain = notes.residual_risks.is_empty()
            && notes.observations.iter().all(|seen| seen.decided.is_none());
        Ok(if is_plain { Some(notes) } else { None })
    }
}

/// A test that the change breaks was rewritten on purpose. One that was failing already, and
/// still would, was only made to pass.
fn changed_expectations(
    check: &mut JudgedCheck<'_>,
    base: &Run,
    old_tests: &Run,
) -> Result<Vec<Observation>> {
    let (failures, declared) = (check.old_test_failures()?, check.declared_tests()?);
    let (spec, head) = (&check.trials.task.check, check.head);
    let may_lack_packages = check.trials.inputs.changes_packages();
    if failures.unnamed && base.receipt.status.is_failure() && !may_lack_packages {
        return Ok(vec![runs::made_green(spec, &[], &declared)]);
    }
    // These may fail for a missing name, or not build at all, as with the base's own code.
    let mut red = Target::all(old_tests.results.failures());
    red.retain(|target| match target {
        Target::Test(test) => test.outcome == Outcome::Failed || !may_lack_packages,
        Target::Check if may_lack_packages => false,
        Target::Check => old_tests.has_unbuilt_tests() && !check.stopped_before_tests(old_tests),
    });
    red.retain(|test| {
        test.result_in(base) == Behaviour::Fails && test.result_in(head) != Behaviour::Fails
    });
    if !red.is_empty() {
        let control = check.trials.run(Variant::CONTROL)?;
        red.retain(|test| test.result_in(&control) != Behaviour::Fails);
        check.retain_steady_failures(&mut red)?;
    }
    if let [Target::Check] = red[..] {
        return Ok(vec![runs::made_green(spec, &[], &declared)]);
    }
    let mut red: Vec<_> = red.into_iter().filter_map(Target::test).collect();
    let mut rewritten = failures.broken_tests();
    rewritten.failed.retain(|test| red.iter().all(|other| other.id != test.id));
    let mut found = runs::expectation_changed(spec, &rewritten, &declared);
    // A reader's warning is not enough to say it.
    let known = check.trials.log.known.iter();
    let firm: Vec<_> = known.filter(|known| !known.mitigated).cloned().collect();
    red.retain(|test| !declared.is_reported(test, &firm, &runs::HARMED_TEST));
    if !red.is_empty() {
        found.push(runs::made_green(spec, &red, &declared));
    }
    Ok(found)
}

/// Old tests that no longer build are no accusation, but they vouch for nothing either.
fn untried_risk(name: &str, old_tests: &Run, base: &Run) -> Option<String> {
    if old_tests.has_unbuilt_tests() {
        let is_news = |id: &&String| base.unbuilt().all(|test| test.id != **id);
        let unbuilt: Vec<_> = old_tests.unbuilt().map(|test| &test.id).filter(is_news).collect();
        let which = match unbuilt.as_slice() {
            [] if base.has_unbuilt_tests() => return None,
            [] => String::new(),
            ids => format!(": {}", text::list(ids, 5)),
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
