//! Where the change breaks a test of the base, do its own tests demand the new behaviour? If they
//! pass on the old behaviour too, they have been loosened, and nothing pins either.

use ambit_domain::{Notes, Observation, Result};
use ambit_review::runs::{self, Run};

use crate::Variant;
use crate::experiment::{Experiment, JudgedCheck};
use crate::focus::ChangedTestsFocus;
use crate::old_tests::ran_its_tests;
use crate::repeat::SHORT_SERIES;
use crate::screening::OldTests;
use crate::target::{Behaviour, Target};
use crate::trials::Trials;

pub(crate) struct UnpinnedBehaviour;

impl Experiment for UnpinnedBehaviour {
    fn trees(&self, check: &mut JudgedCheck<'_>) -> Result<Vec<Variant>> {
        Ok(check.trees_for_old_tests())
    }

    fn interpret(&mut self, check: &mut JudgedCheck<'_>, runs: &[Run]) -> Result<Notes> {
        let mut notes = Notes::default();
        if runs.iter().all(Run::is_clean) {
            return Ok(notes);
        }
        let base = &check.trials.run(Variant::BASE)?;
        if !ran_its_tests(base) {
            return Ok(notes);
        }
        let (failures, declared) = (check.old_test_failures()?, check.declared_tests()?);
        let head = &check.comparable_run()?;
        let trials = &mut check.trials;
        // Where the runner names no test, any reader's finding may be about the one that failed.
        let is_unnamed_regression = failures.unnamed
            && base.is_clean()
            && !trials.log.known.iter().any(|known| runs::HARMED_TEST.contains(&known.code));
        if is_unnamed_regression && accepts_old_behaviour(trials, head)? {
            notes.observe(runs::check_no_longer_pins(&trials.task.check));
        }
        let mut regressions = runs::regressions(&failures.broken_tests(), base, &[]);
        regressions
            .retain(|test| !declared.is_reported(test, &trials.log.known, &runs::HARMED_TEST));
        if regressions.is_empty() || !accepts_old_behaviour(trials, head)? {
            return Ok(notes);
        }
        // The finding is milder for a test whose file uses a function that became `async`.
        let functions = runs::VariantTreeBuilder(trials.inputs.change).newly_async();
        let (mut awaiting, mut others) = (Vec::new(), Vec::new());
        for test in regressions {
            let file = declared.file_of(test).map(|file| trials.inputs.head.text(file.as_str()));
            let source = file.transpose()?.flatten().unwrap_or_default();
            let mut names = source.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '$');
            let uses_one = names.any(|name| functions.iter().any(|function| function == name));
            if uses_one { awaiting.push(test) } else { others.push(test) }
        }
        notes.observations.extend(runs::no_longer_pinned(&others, &declared));
        let explained = runs::no_longer_pinned(&awaiting, &declared);
        notes.observations.extend(explained.map(Observation::mitigated));
        Ok(notes)
    }

    fn screen(
        &mut self,
        check: &mut JudgedCheck<'_>,
        changed: &ChangedTestsFocus,
    ) -> Result<Option<Notes>> {
        let notes = match check.screen_old_tests(changed)? {
            OldTests::Hold => Notes::default(),
            OldTests::Unsure => return Ok(None),
            OldTests::Rewritten => {
                let old_tests = check.trials.run(Variant::OLD_TESTS)?;
                self.interpret(check, &[old_tests])?
            }
        };
        Ok(if notes.observations.is_empty() { Some(notes) } else { None })
    }
}

/// Whether all of the change's tests also pass on code that is known to behave as the base did.
fn accepts_old_behaviour(trials: &mut Trials<'_>, head: &Run) -> Result<bool> {
    if !trials.run(Variant::OLD_CODE)?.falls_short_of(head) {
        return passes_but_by_chance(trials, Variant::OLD_CODE);
    }
    Ok(passes_but_by_chance(trials, Variant::OLD_BODIES)?
        && passes_but_by_chance(trials, Variant::OLD_BODIES_AND_TESTS)?)
}

/// Whether nothing fails on `variant` for a cause that lies in its code.
fn passes_but_by_chance(trials: &mut Trials<'_>, variant: Variant) -> Result<bool> {
    let run = trials.run(variant)?;
    if run.is_clean() || !run.is_conclusive() || run.has_unbuilt_tests() {
        return Ok(run.is_clean());
    }
    // What fails in a checkout of the change too says nothing about the old code.
    let control = trials.run(Variant::CONTROL)?;
    let mut targets = Target::all(run.results.failures());
    targets.retain(|target| target.result_in(&control) != Behaviour::Fails);
    let series = trials.repeat(variant, &run, &targets, SHORT_SERIES)?;
    Ok(series.behaviours.iter().all(|behaviour| *behaviour == Behaviour::Flaky))
}
