//! Why a check failed on the judged tree: because of the change, as it did before, or by chance.

use std::time::Duration;

use ambit_domain::{
    CheckKind, Code, Notes, Outcome, ReceiptStatus, Result, Results, TestResult, text,
};
use ambit_ecosystems::detect::is_presumed;
use ambit_ecosystems::results::lacks_a_module;
use ambit_review::runs::{self, DeclaredTests, Run, TestImpact};

use crate::Variant;
use crate::flaky::Doubt;
use crate::repeat::{LONG_SERIES, SERIES_TIME, SHORT_SERIES, duration_of};
use crate::target::{Behaviour, Target};
use crate::trials::Trials;

/// How often a check whose only failures are flaky runs again, in the hope of a whole pass.
const MOST_RETRIES: u32 = 10;
/// It gets this many however long they take.
const FEWEST_RETRIES: u32 = 2;
/// Keeps the retries' rounds apart from those of a series.
const FIRST_RETRY_ROUND: u32 = 100;

pub(crate) enum Explained {
    /// Something fails that did not at the base.
    New,
    NotNew,
    /// A detected linter with only old complaints, which vouches for nothing and stops nothing.
    Dropped,
}

impl Trials<'_> {
    /// Leaves in `run` the one that is to be the check's receipt. `earlier` are the results of the
    /// checks that have failed anew so far.
    pub(crate) fn explain(
        &mut self,
        run: &mut Run,
        earlier: &[Results],
    ) -> Result<(Explained, Notes)> {
        let check = &self.task.check;
        if run.is_clean() {
            self.doubt_pass(run)?;
        }
        let mut spent = Duration::ZERO;
        for retry in 0..=MOST_RETRIES {
            let is_only_empty = check.kind == CheckKind::Test && run.found_no_test();
            if !run.receipt.status.is_failure() || is_only_empty {
                break;
            }
            let mut base = self.base_run(run, earlier)?;
            if !may_be_chance(check.kind, run) {
                return self.conclude_failure(run, run, base);
            }
            let targets = Target::all(run.results.with(Outcome::Failed));
            let (flaky, is_doubtful) = self.find_flaky(run, &mut base, &targets)?;
            let has_unloaded = run.results.with(Outcome::NotLoaded).next().is_some();
            if flaky.len() < targets.len() || has_unloaded {
                let flaky: Vec<_> = flaky.into_iter().filter_map(Target::test).collect();
                let base = base.map(|base| without(&base, &flaky));
                return self.conclude_failure(run, &without(run, &flaky), base);
            }
            if is_doubtful {
                break;
            }
            // A run that failed may have stopped early, so only a whole pass can be the receipt.
            if retry == MOST_RETRIES || retry >= FEWEST_RETRIES && spent > SERIES_TIME {
                for target in Target::all(run.results.failures()) {
                    self.log.flaky.report(&check.name, target, Doubt::NeverGreen);
                }
                break;
            }
            self.log.list("the change, where only flaky tests failed", run);
            *run = self.lab.run_again_as_judged(self.task, FIRST_RETRY_ROUND + retry)?;
            spent += duration_of(run);
        }
        Ok((Explained::NotNew, Notes::default()))
    }

    /// A pass is not the whole story if the same test failed before.
    fn doubt_pass(&mut self, run: &Run) -> Result<()> {
        let (name, base) = (&self.task.check.name, self.inputs.base_id);
        let earlier = self.lab.earlier_failure(self.task);
        for id in earlier.iter().flat_map(|receipt| &receipt.failed_tests) {
            self.log.flaky.report_id(name, Some(id.clone()), Doubt::None);
        }
        let suspects = self.log.flaky.take_suspects(base, name);
        let targets: Vec<_> =
            suspects.iter().map(|test| test.as_ref().map_or(Target::Check, Target::Test)).collect();
        let series = self.repeat(Variant::JUDGED, run, &targets, LONG_SERIES)?;
        for (target, behaviour) in targets.into_iter().zip(series.behaviours) {
            if matches!(behaviour, Behaviour::Flaky | Behaviour::Fails) {
                self.log.flaky.saw(self.inputs.head_id, name, target);
                self.log.flaky.suspect(base, name, target);
            }
        }
        Ok(())
    }

    fn base_run(&mut self, run: &Run, earlier: &[Results]) -> Result<Option<Run>> {
        let (inputs, folder) = (self.inputs, &self.task.check.cwd);
        // A build error fails every check that builds. One look at the base is enough.
        let is_echo = earlier.iter().any(|earlier| has_same_errors(earlier, &run.results));
        if !inputs.has_base_commit || !run.is_conclusive() || is_echo {
            return Ok(None);
        }
        if inputs.base_id == inputs.head_id {
            return Ok(Some(run.clone()));
        }
        let mut base = self.run(Variant::BASE)?;
        // A file that moves takes its old complaints along.
        for complaint in &mut base.results.diagnostics {
            let moved = folder.join(&complaint.path).and_then(|old| inputs.change.file(&old));
            if let Some(path) = moved.and_then(|file| file.path.below(folder)) {
                path.clone_into(&mut complaint.path);
            }
        }
        Ok(Some(base))
    }

    /// Those of `targets` that are flaky, and whether the change may have caused any of that.
    fn find_flaky<'r>(
        &mut self,
        run: &Run,
        base: &mut Option<Run>,
        targets: &[Target<'r>],
    ) -> Result<(Vec<Target<'r>>, bool)> {
        let mut pairs = self.repeat_on_both(run, base, targets, SHORT_SERIES)?;
        // Any conclusion but that the change broke a test rests on one tree's runs alone.
        if !pairs.contains(&(Behaviour::Fails, Behaviour::Passes))
            && pairs.iter().any(|pair| *pair != (Behaviour::Flaky, Behaviour::Flaky))
        {
            pairs = self.repeat_on_both(run, base, targets, LONG_SERIES)?;
        }

        let (name, mut flaky, mut is_doubtful) = (&self.task.check.name, Vec::new(), false);
        for (target, pair) in targets.iter().copied().zip(pairs) {
            match pair {
                (Behaviour::Fails, Behaviour::Flaky) => {
                    self.log.flaky.report(name, target, Doubt::AlwaysFailsNow);
                    is_doubtful = true;
                }
                (Behaviour::Flaky, Behaviour::Passes | Behaviour::Unknown)
                    if self.may_have_caused(run, target)? =>
                {
                    self.log.flaky.suspect(self.inputs.base_id, name, target);
                    is_doubtful = true;
                }
                (Behaviour::Flaky, _) => {}
                _ => continue,
            }
            flaky.push(target);
        }
        Ok((flaky, is_doubtful))
    }

    /// What each target does on the judged tree, and at the base.
    fn repeat_on_both(
        &mut self,
        run: &Run,
        base: &mut Option<Run>,
        targets: &[Target<'_>],
        rounds: u32,
    ) -> Result<Vec<(Behaviour, Behaviour)>> {
        let is_unchanged = self.inputs.base_id == self.inputs.head_id;
        let mut at_base = vec![Behaviour::Unknown; targets.len()];
        // The base ran last, so a test that alternates shows itself there at once.
        if !is_unchanged && let Some(first) = base {
            let series = self.repeat(Variant::BASE, first, targets, rounds)?;
            at_base = series.behaviours;
            if let Some(renewed) = series.replacement {
                *first = renewed;
            }
        }
        // What fails on both trees accuses nobody, so a short series on the change is enough.
        let is_old = at_base.iter().all(|behaviour| *behaviour == Behaviour::Fails);
        let rounds = if is_old { SHORT_SERIES } else { rounds };
        let now = self.repeat(Variant::JUDGED, run, targets, rounds)?.behaviours;
        if is_unchanged {
            at_base.clone_from(&now);
        }
        Ok(now.into_iter().zip(at_base).collect())
    }

    fn may_have_caused(&self, run: &Run, target: Target<'_>) -> Result<bool> {
        let (inputs, folder) = (self.inputs, &self.task.check.cwd);
        if TestImpact::of(inputs.change, folder, &run.results) == TestImpact::Nothing {
            return Ok(false);
        }
        let Target::Test(test) = target else { return Ok(true) };
        let declared = DeclaredTests::read(inputs.base, inputs.head, folder, &run.results)?;
        Ok(declared.file_of(test).is_none_or(inputs.reaches))
    }

    /// Takes from `base` the failures that a scratch checkout causes whatever tree it holds.
    fn drop_checkout_faults(&mut self, now: &Run, base: &mut Run) -> Result<Notes> {
        let mut notes = Notes::default();
        let fails_alike = |run: &Run, test: &TestResult| {
            let mut failures = run.results.failures();
            failures.find(|other| other.id == test.id).map(|other| runs::fail_alike(test, other))
        };
        let mut suspects: Vec<_> = base.results.failures().collect();
        suspects.retain(|test| fails_alike(now, test) == Some(false));
        if suspects.is_empty() {
            return Ok(notes);
        }
        let control = self.run(Variant::CONTROL)?;
        suspects.retain(|test| fails_alike(&control, test) == Some(true));
        if !suspects.is_empty() {
            notes.risk(format!(
                "A scratch checkout lacks something that these tests need, so how they fare at the base is unknown: {}.",
                text::list(suspects.iter().map(|test| &test.id), 5)
            ));
        }
        *base = without(base, &suspects);
        Ok(notes)
    }

    /// `steady` is `run` without its flaky tests.
    fn conclude_failure(
        &mut self,
        run: &Run,
        steady: &Run,
        mut base: Option<Run>,
    ) -> Result<(Explained, Notes)> {
        let check = &self.task.check;
        let mut notes = Notes::default();
        if let Some(base) = &mut base
            && may_be_chance(check.kind, run)
        {
            notes = self.drop_checkout_faults(steady, base)?;
        }
        let mut failure = runs::failure(check, steady, base.as_ref());
        let is_old = failure.code == Code::CheckPreexisting;
        // Where nothing shows that a project formats its code, unformatted code beside more of it is no news.
        let is_unkept_format = check.kind == CheckKind::Format
            && is_presumed(check)
            && base.is_some_and(|base| {
                base.receipt.status == ReceiptStatus::Failed && !base.results.diagnostics.is_empty()
            });
        if self.task.may_be_dropped() && (is_old || is_unkept_format) {
            let outcome = if is_unkept_format {
                "nothing requires it, so the project is taken not to use it"
            } else {
                "the change adds no complaint, so that check was left out"
            };
            let command = text::clip(&check.run.to_string(), 60);
            notes.assume(format!("The base does not pass `{command}` and {outcome}."));
            self.log.list("a check that the project does not keep", run);
            return Ok((Explained::Dropped, notes));
        }
        if is_old && lacks_a_module(&run.results) {
            failure = failure.help(
                "If the project's dependencies are not installed, install them, or give the check \
                 a `prepare` step. Otherwise mend the failure at the base.",
            );
        }
        notes.observe(failure);
        Ok((if is_old { Explained::NotNew } else { Explained::New }, notes))
    }
}

/// Builds and linters answer the same each time, and a timeout would cost its whole time again.
fn may_be_chance(kind: CheckKind, run: &Run) -> bool {
    let is_unexplained = run.results.failures().next().is_none()
        && !run.has_unbuilt_tests()
        && run.receipt.note.is_none();
    kind >= CheckKind::Test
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

fn has_same_errors(a: &Results, b: &Results) -> bool {
    let mut errors = b.diagnostics.iter().filter(|diagnostic| diagnostic.is_error);
    b.ran().unwrap_or(0) == 0
        && errors.any(|error| error.message.starts_with("error") && a.diagnostics.contains(error))
}
