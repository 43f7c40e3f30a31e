//! Does every test that ran at the base still run?

use ambit_domain::{Notes, ReceiptStatus, Result};
use ambit_review::runs::{Run, RunComparison, TestImpact};

use crate::Variant;
use crate::experiment::{Experiment, JudgedCheck, OldTestFailures};
use crate::old_tests::ran_its_tests;

pub(crate) struct MissingTests;

impl Experiment for MissingTests {
    fn trees(&self, check: &mut JudgedCheck<'_>) -> Result<Vec<Variant>> {
        if !check.has_tests_to_compare() {
            return Ok(Vec::new());
        }
        let is_accounted_for = check.impact == TestImpact::Code
            && check.declared_tests()?.accounts_for(&check.head.results);
        Ok(if is_accounted_for { Vec::new() } else { vec![Variant::BASE] })
    }

    fn interpret(&mut self, check: &mut JudgedCheck<'_>, runs: &[Run]) -> Result<Notes> {
        let mut notes = Notes::default();
        let [base] = runs else { return Ok(notes) };
        if !ran_its_tests(base) {
            let cause = match (&base.receipt.note, base.receipt.status) {
                (Some(cause), ReceiptStatus::Unavailable) => format!(" ({cause})"),
                _ => String::new(),
            };
            notes.risk(format!("`{}` did not run to its end on the base{cause}, so a test that has stopped running would go unnoticed.", check.trials.task.check.name));
            return Ok(notes);
        }
        let edits_tests = check.impact == TestImpact::Tests;
        let failures = if edits_tests { Some(check.old_test_failures()?) } else { None };
        let broken = failures.as_deref().map(OldTestFailures::broken_tests);
        let declared = check.declared_tests()?;
        let named = named_run(check, base)?;
        let comparison = RunComparison {
            check: &check.trials.task.check,
            roster: &declared,
            tree: check.trials.inputs.head,
            base: &base.results,
            head: &named.as_ref().unwrap_or(check.head).results,
            elsewhere: &check.elsewhere,
            broken: broken.as_ref(),
            known: &check.trials.log.known,
        };
        Ok(Notes::from_iter(comparison.observations()))
    }
}

/// The judged tree's run once more, with names, if it gave none and counts leave a doubt.
fn named_run(check: &mut JudgedCheck<'_>, base: &Run) -> Result<Option<Run>> {
    let (declared, head, trials) = (check.declared_tests()?, check.head, &mut check.trials);
    let counts_agree = declared.is_unchanged() && head.results.counts == base.results.counts;
    let naming = trials.naming_tests(Variant::CONTROL)?;
    let can_name = naming.check != trials.task.check && base.results.names_every_pass();
    let is_uncounted = head.results.counts.is_none() && !head.results.runners.is_empty();
    let lacks_names =
        is_uncounted || !head.results.names_every_pass() && head.results.ran() > Some(0);
    if counts_agree || !can_name || !lacks_names {
        return Ok(None);
    }
    let named = trials.run(Variant::CONTROL)?;
    let ran_the_same = is_uncounted || named.results.ran() == head.results.ran();
    Ok(if ran_the_same { Some(named) } else { None })
}
