//! Two questions about a suite that passes: do the base's tests still hold, and do they all still run?

use ambit_domain::{Notes, Result, Results, Tree, text};
use ambit_review::runs::{self, Reach, RollCall, Roster, Run};

use super::Experiments;
use super::trees::{Subject, with_names};
use crate::checks::Task;

impl Experiments<'_> {
    /// `elsewhere` are the results of the other checks on the judged tree.
    pub(super) fn probe(
        &mut self,
        task: &Task,
        head: &Run,
        elsewhere: &[&Results],
        notes: &mut Notes,
    ) -> Result<()> {
        let (job, check) = (self.job, &task.check);
        let reach = Reach::of(job.change, &check.cwd, &head.results);
        // A project that the change adds has no past to compare with.
        let is_new = check.detected && !job.base.has(&check.source);
        if reach == Reach::Nothing || is_new {
            return Ok(());
        }
        let roster = Roster::read(job.base, job.head, &check.cwd, &head.results)?;
        if reach == Reach::Code && roster.accounts_for(&head.results) {
            return Ok(());
        }
        let base = self.run(task, Subject::Base)?;
        let old_tests =
            (reach == Reach::Tests).then(|| self.run(task, Subject::OldTests)).transpose()?;
        let mut broken = old_tests.as_ref().map(|old_tests| runs::broken_tests(old_tests, &[head]));
        if let Some(old_tests) = &old_tests {
            if broken.as_ref().is_some_and(|broken| broken.any()) {
                let control = self.run(task, Subject::Control)?;
                broken = Some(runs::broken_tests(old_tests, &[head, &control]));
            }
            notes.observations.extend(
                broken.iter().flat_map(|broken| runs::expectation_changed(check, broken, &roster)),
            );
            note_untried(&check.name, old_tests, notes);
        }

        if !base.is_conclusive() || base.has_unbuilt_tests() && base.results.ran().unwrap_or(0) == 0
        {
            notes.risk(format!("`{}` did not run to its end on the base, so a test that has stopped running would go unnoticed.", check.name));
            return Ok(());
        }
        // Counts are enough while they agree and the same tests are declared. Otherwise names are worth a run.
        let counts_agree = roster.is_unchanged() && head.results.counts == base.results.counts;
        let can_name =
            with_names(task, job.head)?.check.run != check.run && base.results.names_every_pass();
        let wants_names = !counts_agree
            && can_name
            && !head.results.names_every_pass()
            && head.results.ran() > Some(0);
        let named = wants_names.then(|| self.run(task, Subject::Control)).transpose()?;
        let named = named.filter(|named| named.results.ran() == head.results.ran());
        let call = RollCall {
            check,
            roster: &roster,
            tree: job.head,
            base: &base.results,
            head: &named.as_ref().unwrap_or(head).results,
            elsewhere,
            broken: broken.as_ref(),
            known: &notes.observations,
        };
        let found = call.observations();
        notes.observations.extend(found);
        Ok(())
    }
}

/// Old tests that no longer build are no accusation, but they vouch for nothing either.
fn note_untried(name: &str, old_tests: &Run, notes: &mut Notes) {
    if old_tests.has_unbuilt_tests() {
        let unbuilt: Vec<_> = old_tests.unbuilt().map(|test| &test.id).collect();
        let which = if unbuilt.is_empty() {
            String::new()
        } else {
            format!(": {}", text::list(unbuilt, 5))
        };
        notes.risk(format!("Some of the base's tests in `{name}` no longer build against the new code, so they could not be tried on it{which}."));
    } else if !old_tests.is_conclusive() {
        notes.risk(format!("`{name}` did not run to its end with the base's tests in place, so they could not be tried on the new code."));
    }
}
