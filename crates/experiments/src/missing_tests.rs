//! Does every test that ran at the base still run?

use ambit_domain::{Notes, Receipt, ReceiptStatus, Replay, Result};
use ambit_ecosystems::results::may_omit_counts;
use ambit_review::runs::{Run, RunComparison, TestImpact};

use crate::Variant;
use crate::experiment::{Experiment, JudgedCheck, OldTestFailures};
use crate::focus::{ChangedTestsFocus, Focus, undecided_tests};
use crate::old_tests::ran_its_tests;

pub(crate) struct MissingTests;

impl Experiment for MissingTests {
    fn trees(&self, check: &mut JudgedCheck<'_>) -> Result<Vec<Variant>> {
        if !check.has_tests_to_compare() {
            return Ok(Vec::new());
        }
        let is_accounted_for = check.impact == TestImpact::Code
            && check.declared_tests()?.accounts_for(&check.head.results)
            || counts_as_when_verified(check)?;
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
        let named = match check.trials.focus {
            Some(_) => Some(check.comparable_run()?),
            None => named_run(check, base)?,
        };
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

    fn screen(
        &mut self,
        check: &mut JudgedCheck<'_>,
        changed: &ChangedTestsFocus,
    ) -> Result<Option<Notes>> {
        let declared = check.declared_tests()?;
        let undecided = undecided_tests(check.source(), &declared)?;
        // Two runs of more than half of the tests cost more than one of all.
        let is_counted = !may_omit_counts(&check.head.results);
        let Some(undecided) =
            undecided.filter(|set| !is_counted || set.tests.len() * 2 <= declared.count())
        else {
            return Ok(lists_as_many_at_base(check)?.then(Notes::default));
        };
        if undecided.is_empty() && changed.only_adds {
            return Ok(Some(Notes::default()));
        }
        // Where the code has no say, the base's tests are the same ones on either side's code.
        let is_same = undecided.is_empty() && check.trials.run(Variant::OLD_TESTS)?.is_clean();
        if !undecided.is_empty() {
            let mut tests = undecided;
            if !changed.only_adds {
                tests.extend(changed.focus.new.clone());
            }
            let focus =
                Focus { old: tests.clone(), new: tests, printed: changed.focus.printed.clone() };
            if !check.can_run(&focus)? {
                return Ok(None);
            }
            check.set_focus(Some(&focus));
        }
        let base = check.trials.run(if is_same { Variant::OLD_TESTS } else { Variant::BASE })?;
        let now = check.comparable_run()?;
        if !base.is_clean() || !check.stands_for_suite(&now) {
            return Ok(None);
        }
        Ok(Some(self.interpret(check, &[base])?).filter(|notes| *notes == Notes::default()))
    }
}

/// Whether the tests are as they were, and count as they did when the base itself was verified.
fn counts_as_when_verified(check: &mut JudgedCheck<'_>) -> Result<bool> {
    let (trials, counts) = (&mut check.trials, check.head.results.counts);
    if check.impact == TestImpact::Tests || counts.is_none() || trials.inputs.runs_all {
        return Ok(false);
    }
    let task = trials.task;
    let mut imported = trials.inputs.base_receipts.iter();
    let is_same = |receipt: &Receipt| {
        (receipt.definition, &receipt.selected, receipt.tests)
            == (task.definition, &task.selected, counts)
    };
    if let Some(receipt) = imported.find(|receipt| is_same(receipt)) {
        trials
            .log
            .replays
            .push(Replay { purpose: Variant::BASE.purpose.to_owned(), receipt: receipt.clone() });
        return Ok(true);
    }
    let own = trials.lab.pass_at_base(task)?.filter(|run| run.results.counts == counts);
    own.iter().for_each(|run| trials.log.list(Variant::BASE.purpose, run));
    Ok(own.is_some())
}

/// Whether the tests are as they were, none is skipped, and the base has just as many.
fn lists_as_many_at_base(check: &mut JudgedCheck<'_>) -> Result<bool> {
    let counts = check.head.results.counts.filter(|counts| counts.skipped == 0);
    let Some(counts) = counts.filter(|_| check.impact < TestImpact::Tests) else {
        return Ok(false);
    };
    Ok(check.trials.count_listed(Variant::BASE)? == Some(counts.passed))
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
