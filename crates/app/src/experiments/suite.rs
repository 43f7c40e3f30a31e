//! Two questions about a suite that passes: do the base's tests still hold, and do they all still run?

use ambit_domain::{
    Notes, Observation, Outcome, ReceiptStatus, Result, Results, TestResult, Tree, text,
};
use ambit_receipts::results::Invocation;
use ambit_review::runs::{self, BrokenTests, DeclaredTests, Run, RunComparison, TestImpact};

use super::Experiments;
use super::commands::with_names;
use super::repeat::{Behaviour, Place, SHORT_SERIES, Target};
use super::trees::Variant;
use crate::checks::Task;

/// Shells give this and above to a program that a signal ended.
const FIRST_SIGNAL_CODE: i32 = 128;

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
        let reach = TestImpact::of(job.change, &check.cwd, &head.results);
        // A project that the change adds has no past to compare with.
        let is_new = check.detected && !job.base.has(&check.source);
        if reach == TestImpact::Nothing || is_new {
            return Ok(());
        }
        let before = self.trees.get(job, Variant::Base)?;
        let roster = DeclaredTests::read(&before, job.head, &check.cwd, &head.results)?;
        if reach == TestImpact::Code && roster.accounts_for(&head.results) {
            return Ok(());
        }
        let base = self.run(task, Variant::Base)?;
        let old_tests =
            (reach == TestImpact::Tests).then(|| self.run(task, Variant::OldTests)).transpose()?;
        old_tests.iter().for_each(|run| note_untried(&check.name, run, &base, notes));
        let mut broken = None;
        if let Some(old_tests) = &old_tests {
            let found = self.broken_tests(task, [old_tests, head, &base], notes)?;
            let changed = self.changed_expectations(
                task,
                &found,
                [old_tests, head, &base],
                &roster,
                &notes.observations,
            )?;
            notes.observations.extend(changed);
            broken = Some(found);
        }

        if !base.is_conclusive() || base.has_unbuilt_tests() && base.results.ran().unwrap_or(0) == 0
        {
            let cause = base
                .receipt
                .note
                .as_ref()
                .filter(|_| base.receipt.status == ReceiptStatus::Unavailable);
            let cause = cause.map(|cause| format!(" ({cause})")).unwrap_or_default();
            notes.risk(format!("`{}` did not run to its end on the base{cause}, so a test that has stopped running would go unnoticed.", check.name));
            return Ok(());
        }
        let named = self.named_run(task, head, &base, &roster)?;
        let call = RunComparison {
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

        // Where the runner names no test, any reader's finding may be about the one that failed.
        let is_unnamed_regression = broken.as_ref().is_some_and(|broken| broken.unnamed)
            && base.is_clean()
            && !notes.observations.iter().any(|known| runs::HARMED_TEST.contains(&known.code));
        if is_unnamed_regression && self.accepts_old_behaviour(task, head)? {
            notes.observe(runs::check_no_longer_pins(check));
        }
        let mut regressions =
            broken.map(|broken| runs::regressions(&broken, &base, &[])).unwrap_or_default();
        regressions
            .retain(|test| !roster.is_reported(test, &notes.observations, &runs::HARMED_TEST));
        if !regressions.is_empty() && self.accepts_old_behaviour(task, head)? {
            let (awaiting, others) = self.partition_by_new_await(regressions, &roster)?;
            notes.observations.extend(runs::no_longer_pinned(&others, &roster));
            let explained = runs::no_longer_pinned(&awaiting, &roster);
            notes.observations.extend(explained.map(Observation::mitigated));
        }
        Ok(())
    }

    /// First those of `tests` whose file uses a function that became `async`.
    fn partition_by_new_await<'r>(
        &self,
        tests: Vec<&'r TestResult>,
        roster: &DeclaredTests,
    ) -> Result<(Vec<&'r TestResult>, Vec<&'r TestResult>)> {
        let functions = runs::VariantTreeBuilder(self.job.change).newly_async();
        let (mut awaiting, mut others) = (Vec::new(), Vec::new());
        for test in tests {
            let file = roster.file_of(test).map(|file| self.job.head.text(file.as_str()));
            let source = file.transpose()?.flatten().unwrap_or_default();
            let mut names = source.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '$');
            let uses_one = names.any(|name| functions.iter().any(|function| function == name));
            if uses_one { awaiting.push(test) } else { others.push(test) }
        }
        Ok((awaiting, others))
    }

    /// Whether all of the change's tests also pass on code that is known to behave as the base did.
    fn accepts_old_behaviour(&mut self, task: &Task, head: &Run) -> Result<bool> {
        if !self.run(task, Variant::OldCode)?.falls_short_of(head) {
            return self.passes_but_by_chance(task, Variant::OldCode);
        }
        Ok(self.passes_but_by_chance(task, Variant::OldBodies)?
            && self.passes_but_by_chance(task, Variant::OldBodiesAndTests)?)
    }

    /// Whether nothing fails on `variant` for a cause that lies in its code.
    fn passes_but_by_chance(&mut self, task: &Task, variant: Variant) -> Result<bool> {
        let run = self.run(task, variant)?;
        if run.is_clean() || !run.is_conclusive() || run.has_unbuilt_tests() {
            return Ok(run.is_clean());
        }
        // What fails in a checkout of the change too says nothing about the old code.
        let control = self.run(task, Variant::Control)?;
        let mut targets = Target::all(&run.results.failures().collect::<Vec<_>>());
        targets.retain(|target| target.result_in(&control) != Behaviour::Fails);
        let series = self.repeat(task, (Place::Scratch(variant), &run), &targets, SHORT_SERIES)?;
        Ok(series.behaviours.iter().all(|behaviour| *behaviour == Behaviour::Flaky))
    }

    /// The base's tests that fail on the new code every time, and not for want of the work tree.
    fn broken_tests<'r>(
        &mut self,
        task: &Task,
        [old_tests, head, base]: [&'r Run; 3],
        notes: &mut Notes,
    ) -> Result<BrokenTests<'r>> {
        let name = &task.check.name;
        let mut suspects = runs::broken_tests(old_tests, &[head]);
        if suspects.unnamed && stopped_before_its_tests(task, old_tests, head) {
            notes.risk(format!("With the base's tests in place, an earlier step of `{name}` fails, so they could not be tried on the new code."));
            suspects.unnamed = false;
        }
        if !suspects.any() {
            return Ok(suspects);
        }
        let mut broken = runs::broken_tests(old_tests, &[head, &self.run(task, Variant::Control)?]);
        if broken.failed.len() < suspects.failed.len() || broken.unnamed != suspects.unnamed {
            notes.risk(format!(
                "Some tests of `{name}` failed in a scratch checkout of the change, so the base's versions of them could not be tried on the new code."
            ));
        }
        if broken.any() {
            let steady =
                self.steady_failures(task, Target::all(&broken.failed), old_tests, base)?;
            broken.unnamed &= !steady.is_empty();
            broken.failed = steady.into_iter().filter_map(Target::test).collect();
        }
        Ok(broken)
    }

    /// Those of `targets` that always fail with the base's tests in place, and are not flaky at the base.
    fn steady_failures<'r>(
        &mut self,
        task: &Task,
        mut targets: Vec<Target<'r>>,
        old_tests: &Run,
        base: &Run,
    ) -> Result<Vec<Target<'r>>> {
        let place = Place::Scratch(Variant::OldTests);
        let series = self.repeat(task, (place, old_tests), &targets, SHORT_SERIES)?;
        let mut behaviours = series.behaviours.into_iter();
        targets.retain(|_| behaviours.next() == Some(Behaviour::Fails));
        let series =
            self.repeat(task, (Place::Scratch(Variant::Base), base), &targets, SHORT_SERIES)?;
        let mut behaviours = series.behaviours.into_iter();
        targets.retain(|_| behaviours.next() != Some(Behaviour::Flaky));
        Ok(targets)
    }

    /// A test that the change breaks was rewritten on purpose. One that was failing already, and
    /// still would, was only made to pass.
    fn changed_expectations(
        &mut self,
        task: &Task,
        broken: &BrokenTests<'_>,
        [old_tests, head, base]: [&Run; 3],
        roster: &DeclaredTests,
        known: &[Observation],
    ) -> Result<Vec<Observation>> {
        let check = &task.check;
        let may_lack_packages = self.changes_packages();
        if broken.unnamed && base.receipt.status.is_failure() && !may_lack_packages {
            return Ok(vec![runs::made_green(check, &[], roster)]);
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
            let control = self.run(task, Variant::Control)?;
            red.retain(|test| test.result_in(&control) != Behaviour::Fails);
            red = self.steady_failures(task, red, old_tests, base)?;
        }
        if let [Target::Check] = red[..] {
            return Ok(vec![runs::made_green(check, &[], roster)]);
        }
        let mut red: Vec<_> = red.into_iter().filter_map(Target::test).collect();
        let mut rewritten = BrokenTests { failed: broken.failed.clone(), unnamed: broken.unnamed };
        rewritten.failed.retain(|test| red.iter().all(|other| other.id != test.id));
        let mut found = runs::expectation_changed(check, &rewritten, roster);
        // A reader's warning is not enough to say it.
        let firm: Vec<_> = known.iter().filter(|known| !known.mitigated).cloned().collect();
        red.retain(|test| !roster.is_reported(test, &firm, &runs::HARMED_TEST));
        if !red.is_empty() {
            found.push(runs::made_green(check, &red, roster));
        }
        Ok(found)
    }

    /// The judged tree's run once more, with names, if it gave none and counts leave a doubt.
    fn named_run(
        &mut self,
        task: &Task,
        head: &Run,
        base: &Run,
        roster: &DeclaredTests,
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

/// Whether a script of several steps, such as a style check and then the tests, never came to them.
fn stopped_before_its_tests(task: &Task, run: &Run, whole: &Run) -> bool {
    Invocation::of(&task.check.run).is_none()
        && whole.results.ran() > Some(0)
        && run.results.runners.is_empty()
        && run.receipt.exit_code.is_some_and(|code| code < FIRST_SIGNAL_CODE)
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
