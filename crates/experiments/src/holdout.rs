//! Does the change pass the tests that its author could not see?
//!
//! Invariant: nothing of that run reaches the report or the ledger but the number of failures.

use ambit_domain::{Code, Notes, Observation, ReceiptStatus, Result, text};
use ambit_ecosystems::results::could_run_file;
use ambit_review::runs::Run;
use ambit_syntax::Language;

use crate::Variant;
use crate::trials::Trials;

/// `None` if this suite cannot run any of the tests, or ran none of them.
pub(crate) fn judge(trials: &mut Trials<'_>, head: &Run) -> Result<Option<Notes>> {
    let check = &trials.task.check;
    let own: Vec<_> =
        trials.inputs.held_out.iter().filter(|path| path.is_within(&check.cwd)).collect();
    if !own.iter().any(|path| Language::of(path).is_none() || could_run_file(&head.results, path)) {
        return Ok(None);
    }
    let task = trials.naming_tests(Variant::CONTROL)?;
    let (run, name) = (trials.lab.run_held_out(&task, true)?, &trials.task.check.name);
    let mut notes = Notes::default();
    if run.receipt.status == ReceiptStatus::Unavailable {
        return Ok(None);
    }
    if run.is_clean() && head.results.ran().is_some_and(|ran| run.results.ran() > Some(ran)) {
        return Ok(Some(notes));
    }
    let control = trials.lab.run_held_out(&task, false)?;
    let is_new = |id: &String| control.results.failures().all(|test| test.id != *id);
    let failed = run.results.failures().filter(|test| is_new(&test.id)).count();
    if failed > 0 || !run.is_clean() && control.is_clean() {
        let message = match failed {
            0 => format!("`{name}` fails with the held-out tests in place."),
            _ => format!(
                "With the held-out tests in place, {} failed in `{name}`.",
                text::count(failed, "test")
            ),
        };
        notes.observe(Observation::new(Code::HoldoutFailed, message).rule("plan: holdout"));
        return Ok(Some(notes));
    }
    // Those that take the place of the base's files need not add to the count.
    let replaces = own.iter().any(|path| trials.inputs.base.has(path.as_str()));
    if run.results.ran().is_none() && run.is_clean() {
        notes.risk(format!(
            "`{name}` does not count its tests, so it may not have run the held-out ones."
        ));
    } else if run.results.ran() <= control.results.ran() && !(replaces && run.is_clean()) {
        return Ok(None);
    }
    Ok(Some(notes))
}
