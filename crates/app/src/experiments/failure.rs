//! Why a check failed on the judged tree: because of the change, as it did before, or by chance.

use std::time::Duration;

use ambit_domain::{
    CheckKind, Code, Notes, Observation, Outcome, ReceiptStatus, Result, Results, TestResult, text,
};
use ambit_policy::detect::is_presumed;
use ambit_review::runs::{self, DeclaredTests, Run, TestImpact};

use super::flaky::Doubt;
use super::repeat::{
    Behaviour, LONG_SERIES, Place, SERIES_TIME, SHORT_SERIES, Target, duration_of,
};
use super::trees::Variant;
use super::{Experiments, lacks_a_module};
use crate::checks::Task;

/// How often a check whose only failures are flaky runs again, in the hope of a whole pass.
const MOST_RETRIES: u32 = 10;
/// It gets this many however long they take.
const FEWEST_RETRIES: u32 = 2;
/// Keeps the retries' rounds apart from those of a series.
const FIRST_RETRY_ROUND: u32 = 100;

/// With the run that is to be the check's receipt.
pub(super) enum Explained {
    /// Something fails that did not at the base.
    New(Run),
    NotNew(Run),
    /// A detected linter with only old complaints, which vouches for nothing and stops nothing.
    Dropped,
}

/// What is left of a failed run once its flaky tests are set aside.
enum Remainder {
    /// With the base's run, less its own unreliable failures.
    Steady { now: Box<Run>, base: Option<Box<Run>> },
    /// With whether the change may have caused any of it.
    OnlyFlaky { is_doubtful: bool },
}

impl Experiments<'_> {
    /// `earlier` are the results of the checks that have failed anew so far.
    pub(super) fn explain(
        &mut self,
        task: &Task,
        mut run: Run,
        earlier: &[Results],
        notes: &mut Notes,
    ) -> Result<Explained> {
        if run.is_clean() {
            self.doubt_pass(task, &run)?;
        }
        let mut spent = Duration::ZERO;
        for retry in 0..=MOST_RETRIES {
            let is_only_empty = task.check.kind == CheckKind::Test && run.found_no_test();
            if !run.receipt.status.is_failure() || is_only_empty {
                break;
            }
            let base = self.base_run(task, &run, earlier)?;
            match self.set_flaky_aside(task, &run, base, notes)? {
                Remainder::Steady { now, base } => {
                    return Ok(self.conclude_failure(task, run, &now, base.as_deref(), notes));
                }
                Remainder::OnlyFlaky { is_doubtful: true } => break,
                Remainder::OnlyFlaky { is_doubtful: false } => {}
            }
            // A run that failed may have stopped early, so only a whole pass can be the receipt.
            if retry == MOST_RETRIES || retry >= FEWEST_RETRIES && spent > SERIES_TIME {
                for target in Target::all(&run.results.failures().collect::<Vec<_>>()) {
                    self.flaky.report(&task.check.name, target, Doubt::NeverGreen);
                }
                break;
            }
            self.list("the change, where only flaky tests failed", &run);
            run = self.lab.judge_again(task, FIRST_RETRY_ROUND + retry)?;
            spent += duration_of(&run);
        }
        Ok(Explained::NotNew(run))
    }

    /// A pass is not the whole story if the same test failed before.
    fn doubt_pass(&mut self, task: &Task, run: &Run) -> Result<()> {
        let (name, base) = (&task.check.name, self.job.base.id());
        let earlier = self.lab.earlier_failure(task).map(|receipt| receipt.failed_tests.clone());
        for id in earlier.iter().flatten() {
            self.flaky.report_id(name, Some(id.clone()), Doubt::None);
        }
        let suspects = self.flaky.take_suspects(base, name);
        let targets: Vec<_> =
            suspects.iter().map(|test| test.as_ref().map_or(Target::Check, Target::Test)).collect();
        let series = self.repeat(task, (Place::Judged, run), &targets, LONG_SERIES)?;
        for (target, behaviour) in targets.into_iter().zip(series.behaviours) {
            if matches!(behaviour, Behaviour::Flaky | Behaviour::Fails) {
                self.flaky.saw(self.job.head.id(), name, target);
                self.flaky.suspect(base, name, target);
            }
        }
        Ok(())
    }

    fn base_run(&mut self, task: &Task, run: &Run, earlier: &[Results]) -> Result<Option<Run>> {
        let job = self.job;
        // A build error fails every check that builds. One look at the base is enough.
        let is_echo = earlier.iter().any(|earlier| has_same_errors(earlier, &run.results));
        if job.base_commit.is_none() || !run.is_conclusive() || is_echo {
            return Ok(None);
        }
        if job.base.id() == job.head.id() {
            return Ok(Some(run.clone()));
        }
        let mut base = self.run(task, Variant::Base)?;
        // A file that moves takes its old complaints along.
        for complaint in &mut base.results.diagnostics {
            let moved = task.check.cwd.join(&complaint.path).and_then(|old| job.change.file(&old));
            if let Some(path) = moved.and_then(|file| file.path.below(&task.check.cwd)) {
                path.clone_into(&mut complaint.path);
            }
        }
        Ok(Some(base))
    }

    fn set_flaky_aside(
        &mut self,
        task: &Task,
        run: &Run,
        mut base: Option<Run>,
        notes: &mut Notes,
    ) -> Result<Remainder> {
        if !may_be_chance(task, run) {
            return Ok(Remainder::Steady { now: run.clone().into(), base: base.map(Box::new) });
        }
        let failed: Vec<_> = run.results.with(Outcome::Failed).collect();
        let targets = Target::all(&failed);
        let is_accuser =
            |pair: &(Behaviour, Behaviour)| *pair == (Behaviour::Fails, Behaviour::Passes);
        let mut pairs = self.repeat_on_both(task, run, &mut base, &targets, SHORT_SERIES)?;
        // Any other conclusion rests on one tree's runs alone.
        if !pairs.iter().any(is_accuser)
            && pairs.iter().any(|(now, then)| (*now, *then) != (Behaviour::Flaky, Behaviour::Flaky))
        {
            pairs = self.repeat_on_both(task, run, &mut base, &targets, LONG_SERIES)?;
        }

        let (name, mut flaky, mut is_doubtful) = (&task.check.name, Vec::new(), false);
        for (target, pair) in targets.iter().copied().zip(pairs) {
            match pair {
                (Behaviour::Fails, Behaviour::Flaky) => {
                    self.flaky.report(name, target, Doubt::AlwaysFailsNow);
                    is_doubtful = true;
                }
                (Behaviour::Flaky, Behaviour::Passes | Behaviour::Unknown)
                    if self.may_have_caused(task, run, target)? =>
                {
                    self.flaky.suspect(self.job.base.id(), name, target);
                    is_doubtful = true;
                }
                (Behaviour::Flaky, _) => {}
                _ => continue,
            }
            flaky.push(target);
        }
        let has_unloaded = run.results.with(Outcome::NotLoaded).next().is_some();
        if flaky.len() == targets.len() && !has_unloaded {
            return Ok(Remainder::OnlyFlaky { is_doubtful });
        }
        let flaky: Vec<_> = flaky.into_iter().filter_map(Target::test).collect();
        let now = without(run, &flaky);
        let base = base.map(|base| without(&base, &flaky));
        let base =
            base.map(|base| self.less_checkout_faults(task, &now, base, notes)).transpose()?;
        Ok(Remainder::Steady { now: now.into(), base: base.map(Box::new) })
    }

    /// What each target does on the judged tree, and at the base.
    fn repeat_on_both(
        &mut self,
        task: &Task,
        run: &Run,
        base: &mut Option<Run>,
        targets: &[Target<'_>],
        rounds: u32,
    ) -> Result<Vec<(Behaviour, Behaviour)>> {
        let is_unchanged = self.job.base.id() == self.job.head.id();
        let mut at_base = vec![Behaviour::Unknown; targets.len()];
        // The base ran last, so a test that alternates shows itself there at once.
        if !is_unchanged && let Some(first) = base {
            let series =
                self.repeat(task, (Place::Scratch(Variant::Base), first), targets, rounds)?;
            at_base = series.behaviours;
            if let Some(renewed) = series.replacement {
                *first = renewed;
            }
        }
        // What fails on both trees accuses nobody, so a short series on the change is enough.
        let is_old = at_base.iter().all(|behaviour| *behaviour == Behaviour::Fails);
        let rounds = if is_old { SHORT_SERIES } else { rounds };
        let now = self.repeat(task, (Place::Judged, run), targets, rounds)?.behaviours;
        if is_unchanged {
            at_base.clone_from(&now);
        }
        Ok(now.into_iter().zip(at_base).collect())
    }

    fn may_have_caused(&mut self, task: &Task, run: &Run, target: Target<'_>) -> Result<bool> {
        let (job, folder) = (self.job, &task.check.cwd);
        if TestImpact::of(job.change, folder, &run.results) == TestImpact::Nothing {
            return Ok(false);
        }
        let Target::Test(test) = target else { return Ok(true) };
        let roster = DeclaredTests::read(job.base, job.head, folder, &run.results)?;
        Ok(roster.file_of(test).is_none_or(self.reaches))
    }

    /// `base` without the failures that a scratch checkout causes whatever tree it holds.
    fn less_checkout_faults(
        &mut self,
        task: &Task,
        now: &Run,
        base: Run,
        notes: &mut Notes,
    ) -> Result<Run> {
        let fails_alike = |run: &Run, test: &TestResult| {
            let mut failures = run.results.failures();
            failures.find(|other| other.id == test.id).map(|other| runs::fail_alike(test, other))
        };
        let mut suspects: Vec<_> = base.results.failures().collect();
        suspects.retain(|test| fails_alike(now, test) == Some(false));
        if suspects.is_empty() {
            return Ok(base);
        }
        let control = self.run(task, Variant::Control)?;
        suspects.retain(|test| fails_alike(&control, test) == Some(true));
        if !suspects.is_empty() {
            notes.risk(format!(
                "A scratch checkout lacks something that these tests need, so how they fare at the base is unknown: {}.",
                text::list(suspects.iter().map(|test| &test.id), 5)
            ));
        }
        Ok(without(&base, &suspects))
    }

    /// `steady` is `run` without its flaky tests.
    fn conclude_failure(
        &mut self,
        task: &Task,
        run: Run,
        steady: &Run,
        base: Option<&Run>,
        notes: &mut Notes,
    ) -> Explained {
        let check = &task.check;
        let failure = runs::failure(check, steady, base);
        let is_old = failure.code == Code::CheckPreexisting;
        // Where nothing shows that a project formats its code, unformatted code beside more of it is no news.
        let is_unkept_format = check.kind == CheckKind::Format
            && is_presumed(check)
            && base.is_some_and(|base| {
                base.receipt.status == ReceiptStatus::Failed && !base.results.diagnostics.is_empty()
            });
        if task.may_be_dropped() && (is_old || is_unkept_format) {
            let outcome = if is_unkept_format {
                "nothing requires it, so the project is taken not to use it"
            } else {
                "the change adds no complaint, so that check was left out"
            };
            let command = text::clip(&check.run.to_string(), 60);
            notes.assume(format!("The base does not pass `{command}` and {outcome}."));
            self.list("a check that the project does not keep", &run);
            return Explained::Dropped;
        }
        notes.observe(with_install_advice(failure, &run));
        if is_old { Explained::NotNew(run) } else { Explained::New(run) }
    }
}

/// Builds and linters answer the same each time, and a timeout would cost its whole time again.
fn may_be_chance(task: &Task, run: &Run) -> bool {
    let is_unexplained = run.results.failures().next().is_none()
        && !run.has_unbuilt_tests()
        && run.receipt.note.is_none();
    task.check.kind >= CheckKind::Test
        && run.is_conclusive()
        && (is_unexplained || run.results.with(Outcome::Failed).next().is_some())
}

/// `run` as if `tests` had not failed in it.
fn without(run: &Run, tests: &[&TestResult]) -> Run {
    let mut run = run.clone();
    let is_gone = |test: &mut TestResult| {
        test.outcome >= Outcome::Failed && tests.iter().any(|gone| gone.id == test.id)
    };
    let gone = run.results.tests.extract_if(.., is_gone).count() as u64;
    if let Some(counts) = &mut run.results.counts {
        counts.failed = counts.failed.saturating_sub(gone);
    }
    run
}

fn with_install_advice(failure: Observation, run: &Run) -> Observation {
    if failure.code != Code::CheckPreexisting || !lacks_a_module(&run.results) {
        return failure;
    }
    failure.help(
        "If the project's dependencies are not installed, install them, or give the check a \
         `prepare` step. Otherwise mend the failure at the base.",
    )
}

fn has_same_errors(a: &Results, b: &Results) -> bool {
    let mut errors = b.diagnostics.iter().filter(|diagnostic| diagnostic.is_error);
    b.ran().unwrap_or(0) == 0
        && errors.any(|error| error.message.starts_with("error") && a.diagnostics.contains(error))
}
