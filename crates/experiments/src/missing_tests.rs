//! Does every test that ran at the base still run?

use ambit_domain::{Notes, ReceiptStatus, Result};
use ambit_review::runs::{DeclaredTests, Run, RunComparison, TestImpact};

use crate::Variant;
use crate::experiment::{Experiment, JudgedCheck};
use crate::old_tests::ran_its_tests;
use crate::trials::Trials;

pub(crate) struct MissingTests;

impl Experiment for MissingTests {
    fn trees(&self, trials: &mut Trials<'_>, check: &JudgedCheck<'_>) -> Result<Vec<Variant>> {
        if !check.has_tests_to_compare(trials) {
            return Ok(Vec::new());
        }
        let is_accounted_for = check.impact == TestImpact::Code
            && check.declared_tests(trials)?.accounts_for(&check.head.results);
        Ok(if is_accounted_for { Vec::new() } else { vec![Variant::BASE] })
    }

    fn interpret(
        &mut self,
        trials: &mut Trials<'_>,
        check: &JudgedCheck<'_>,
        runs: &[Run],
    ) -> Result<Notes> {
        let mut notes = Notes::default();
        let [base] = runs else { return Ok(notes) };
        if !ran_its_tests(base) {
            let cause = match (&base.receipt.note, base.receipt.status) {
                (Some(cause), ReceiptStatus::Unavailable) => format!(" ({cause})"),
                _ => String::new(),
            };
            notes.risk(format!("`{}` did not run to its end on the base{cause}, so a test that has stopped running would go unnoticed.", check.task.check.name));
            return Ok(notes);
        }
        let mut broken = None;
        if check.impact == TestImpact::Tests {
            broken = Some(check.old_test_failures(trials)?.broken_tests());
        }
        let declared = check.declared_tests(trials)?;
        let named = named_run(trials, check, base, declared)?;
        let comparison = RunComparison {
            check: &check.task.check,
            roster: declared,
            tree: trials.inputs.head,
            base: &base.results,
            head: &named.as_ref().unwrap_or(check.head).results,
            elsewhere: &check.elsewhere,
            broken: broken.as_ref(),
            known: &trials.known,
        };
        Ok(Notes::from_iter(comparison.observations()))
    }
}

/// The judged tree's run once more, with names, if it gave none and counts leave a doubt.
fn named_run(
    trials: &mut Trials<'_>,
    &JudgedCheck { task, head, .. }: &JudgedCheck<'_>,
    base: &Run,
    declared: &DeclaredTests,
) -> Result<Option<Run>> {
    let counts_agree = declared.is_unchanged() && head.results.counts == base.results.counts;
    let can_name = trials.lab.naming_tests(task, Variant::CONTROL)?.check != task.check
        && base.results.names_every_pass();
    let is_uncounted = head.results.counts.is_none() && !head.results.runners.is_empty();
    let lacks_names =
        is_uncounted || !head.results.names_every_pass() && head.results.ran() > Some(0);
    if counts_agree || !can_name || !lacks_names {
        return Ok(None);
    }
    let named = trials.run(task, Variant::CONTROL)?;
    let ran_the_same = is_uncounted || named.results.ran() == head.results.ran();
    Ok(if ran_the_same { Some(named) } else { None })
}
