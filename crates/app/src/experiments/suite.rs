//! Two questions about a suite that passes: do the base's tests still hold, and do they all still run?

use ambit_domain::{Notes, Result, Results, Tree, text};
use ambit_review::runs::{self, BrokenTests, Reach, RollCall, Roster, Run};

use super::Experiments;
use super::trees::{Variant, with_names};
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
        let before = self.trees.get(job, Variant::Base)?;
        let roster = Roster::read(&before, job.head, &check.cwd, &head.results)?;
        if reach == Reach::Code && roster.accounts_for(&head.results) {
            return Ok(());
        }
        let base = self.run(task, Variant::Base)?;
        let old_tests =
            (reach == Reach::Tests).then(|| self.run(task, Variant::OldTests)).transpose()?;
        old_tests.iter().for_each(|run| note_untried(&check.name, run, &base, notes));
        let broken =
            old_tests.as_ref().map(|run| self.broken_tests(task, run, head, notes)).transpose()?;
        notes.observations.extend(
            broken.iter().flat_map(|broken| runs::expectation_changed(check, broken, &roster)),
        );

        if !base.is_conclusive() || base.has_unbuilt_tests() && base.results.ran().unwrap_or(0) == 0
        {
            notes.risk(format!("`{}` did not run to its end on the base, so a test that has stopped running would go unnoticed.", check.name));
            return Ok(());
        }
        let named = self.named_run(task, head, &base, &roster)?;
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
        let absent = call.observations();
        notes.observations.extend(absent);

        let regressions = broken
            .map(|broken| runs::regressions(&broken, &base, &notes.observations))
            .unwrap_or_default();
        if !regressions.is_empty() && self.accepts_old_behaviour(task, head)? {
            let is_explained = runs::Transplant(job.change).makes_async();
            let found = runs::no_longer_pinned(&regressions, &roster);
            notes
                .observations
                .extend(found.map(|found| if is_explained { found.mitigated() } else { found }));
        }
        Ok(())
    }

    /// Whether all of the change's tests also pass on code that is known to behave as the base did.
    fn accepts_old_behaviour(&mut self, task: &Task, head: &Run) -> Result<bool> {
        let on_old_code = self.run(task, Variant::OldCode)?;
        if !on_old_code.falls_short_of(head) {
            return Ok(on_old_code.is_clean());
        }
        Ok(self.run(task, Variant::OldBodies)?.is_clean()
            && self.run(task, Variant::OldBodiesAndTests)?.is_clean())
    }

    fn broken_tests<'r>(
        &mut self,
        task: &Task,
        old_tests: &'r Run,
        head: &Run,
        notes: &mut Notes,
    ) -> Result<BrokenTests<'r>> {
        let suspects = runs::broken_tests(old_tests, &[head]);
        if !suspects.any() {
            return Ok(suspects);
        }
        let confirmed = runs::broken_tests(old_tests, &[head, &self.run(task, Variant::Control)?]);
        if confirmed.failed.len() < suspects.failed.len() || confirmed.unnamed != suspects.unnamed {
            notes.risk(format!(
                "Some tests of `{}` pass only in the work tree, so the base's versions of them could not be tried on the new code.",
                task.check.name
            ));
        }
        Ok(confirmed)
    }

    /// The judged tree's run once more, with names, if it gave none and counts leave a doubt.
    fn named_run(
        &mut self,
        task: &Task,
        head: &Run,
        base: &Run,
        roster: &Roster,
    ) -> Result<Option<Run>> {
        let counts_agree = roster.is_unchanged() && head.results.counts == base.results.counts;
        let can_name =
            with_names(task, self.job.head)?.check != task.check && base.results.names_every_pass();
        let is_uncounted = head.results.counts.is_none() && !head.results.runners.is_empty();
        let lacks_names =
            is_uncounted || !head.results.names_every_pass() && head.results.ran() > Some(0);
        let named = (!counts_agree && can_name && lacks_names)
            .then(|| self.run(task, Variant::Control))
            .transpose()?;
        Ok(named.filter(|named| is_uncounted || named.results.ran() == head.results.ran()))
    }
}

/// Old tests that no longer build are no accusation, but they vouch for nothing either.
fn note_untried(name: &str, old_tests: &Run, base: &Run, notes: &mut Notes) {
    if old_tests.has_unbuilt_tests() {
        let is_news = |id: &&String| base.unbuilt().all(|test| test.id != **id);
        let unbuilt: Vec<_> = old_tests.unbuilt().map(|test| &test.id).filter(is_news).collect();
        if unbuilt.is_empty() && base.has_unbuilt_tests() {
            return;
        }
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
