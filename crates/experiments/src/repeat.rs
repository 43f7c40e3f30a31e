//! Repeats a few tests on one tree, to learn whether their results are worth anything.
//!
//! The tests run alone, which is quick. A test may depend on those before it, so a result alone is
//! never held against a result in the whole suite: where the two differ, the suite runs again.

use std::time::Duration;

use ambit_domain::{Outcome, Result};
use ambit_ecosystems::selection::{PlannedRun, TestSet};
use ambit_policy::CheckTask;
use ambit_review::runs::Run;

use crate::Variant;
use crate::target::{Behaviour, Target};
use crate::trials::Trials;

/// Where a conclusion needs a result on each of two trees. With the first runs, a coin gives both
/// by chance about once in 800 times.
pub(crate) const SHORT_SERIES: u32 = 4;
/// Where one tree's result decides alone, or the test is already under suspicion. About once in 1,000.
pub(crate) const LONG_SERIES: u32 = 10;
/// Runs of the whole suite, for a test that always does otherwise alone.
const DECIDING_SERIES: u32 = 3;
/// A series ends early once its runs have taken this long.
pub(crate) const SERIES_TIME: Duration = Duration::from_secs(20);

pub(crate) struct Series {
    /// One for each target.
    pub behaviours: Vec<Behaviour>,
    /// Whether time ran out first.
    pub is_short: bool,
    /// A new run of the whole check, if `first` was reused and no longer holds.
    pub replacement: Option<Run>,
}

impl Trials<'_> {
    /// What `targets` do in up to `rounds` more runs than `first`.
    pub(crate) fn repeat(
        &mut self,
        variant: Variant,
        first: &Run,
        targets: &[Target<'_>],
        rounds: u32,
    ) -> Result<Series> {
        let (tree, _) = self.lab.tree(variant)?;
        let name = &self.task.check.name;
        let expected = |target: &Target| {
            let is_flaky = self.log.flaky.is_flaky_on(tree, name, *target);
            if is_flaky { Behaviour::Flaky } else { target.result_in(first) }
        };
        let mut behaviours: Vec<_> = targets.iter().map(expected).collect();
        let is_open = |did: &Behaviour| matches!(did, Behaviour::Passes | Behaviour::Fails);
        let open = targets.iter().copied().filter(|target| is_open(&expected(target)));
        let open: Vec<_> = open.collect();
        let is_doubted = open.iter().any(|target| self.log.flaky.has_record(name, *target));
        let rounds = if is_doubted { rounds.max(LONG_SERIES) } else { rounds };

        let mut series = self.repeat_open(variant, first, &open, rounds)?;
        let slots = behaviours.iter_mut().filter(|behaviour| is_open(behaviour));
        slots.zip(series.behaviours).for_each(|(slot, found)| *slot = found);
        for (target, behaviour) in targets.iter().zip(&behaviours) {
            if *behaviour == Behaviour::Flaky {
                self.log.flaky.saw(tree, name, *target);
            }
        }
        series.behaviours = behaviours;
        Ok(series)
    }

    /// Keeps those of `targets` for whose behaviour in a short series on `variant` `is_kept` holds.
    pub(crate) fn retain_by_series(
        &mut self,
        variant: Variant,
        targets: &mut Vec<Target<'_>>,
        is_kept: impl Fn(Behaviour) -> bool,
    ) -> Result<Series> {
        let first = self.run(variant)?;
        let series = self.repeat(variant, &first, targets, SHORT_SERIES)?;
        let kept = targets.iter().zip(&series.behaviours).filter(|(_, did)| is_kept(**did));
        *targets = kept.map(|(target, _)| *target).collect();
        Ok(series)
    }

    /// Each of `open` passed or failed in `first`.
    fn repeat_open(
        &mut self,
        variant: Variant,
        first: &Run,
        open: &[Target<'_>],
        rounds: u32,
    ) -> Result<Series> {
        let mut series = Series { behaviours: Vec::new(), is_short: false, replacement: None };
        if open.is_empty() {
            return Ok(series);
        }
        let tests = open.iter().filter_map(|target| target.test().cloned()).collect();
        let in_focus = self.focus.as_ref().map(|focus| focus.tests_for(variant.has_old_tests()));
        let files = in_focus.map(|set| set.files.clone()).unwrap_or_default();
        let (set, whole) =
            (TestSet { tests, files, takes_whole_files: false }, self.focused(variant)?);
        let mut alone = vec![Behaviour::Unknown; open.len()];
        let selected = self.only(variant, &first.results.runners, &set)?;
        if let Some(selected) = &selected
            && self.holds_in_one_run(selected, variant, first, open, rounds)?
        {
            series.behaviours = open.iter().map(|target| target.result_in(first)).collect();
            return Ok(series);
        }
        if let Some(selected) = selected {
            let mut spent = Duration::ZERO;
            for round in 1..=rounds {
                let run = self.run_again(&selected, variant, round)?;
                add_results(&mut alone, open, &run);
                // The first run may have had to build.
                spent += if round == 1 { Duration::ZERO } else { duration_of(&run) };
                let is_decided =
                    |did: &Behaviour| matches!(did, Behaviour::Flaky | Behaviour::Unknown);
                series.is_short = round < rounds && spent > SERIES_TIME;
                if round == rounds || series.is_short || alone.iter().all(is_decided) {
                    self.list_repeat(variant, round, &run);
                    break;
                }
            }
        }

        // A reused run may be from when the machine was otherwise, so it cannot make a test flaky.
        let mut in_suite = vec![Behaviour::Unknown; open.len()];
        if !first.receipt.reused {
            add_results(&mut in_suite, open, first);
        }
        let is_contrary = |(found, target): (&Behaviour, &Target)| {
            *found != Behaviour::Flaky && *found != target.result_in(first)
        };
        let whole_rounds = if alone.contains(&Behaviour::Unknown) {
            rounds
        } else if alone.iter().zip(open).any(is_contrary) {
            DECIDING_SERIES
        } else {
            0
        };
        let mut spent = Duration::ZERO;
        for round in 1..=whole_rounds {
            let run = self.run_again(&whole, variant, round)?;
            add_results(&mut in_suite, open, &run);
            spent += duration_of(&run);
            series.is_short |= round < whole_rounds && spent > SERIES_TIME;
            let is_decided = in_suite.iter().all(|found| *found == Behaviour::Flaky);
            if round == whole_rounds || series.is_short || is_decided {
                self.list_repeat(variant, round, &run);
                if first.receipt.reused {
                    series.replacement = Some(run);
                }
                break;
            }
        }
        let settle = |(alone, in_suite)| match (alone, in_suite) {
            (Behaviour::Flaky, _) | (_, Behaviour::Unknown) => alone,
            _ => in_suite,
        };
        series.behaviours = alone.into_iter().zip(in_suite).map(settle).collect();
        Ok(series)
    }

    /// Whether the runner can repeat `selected` itself, and each of `open` then does as in `first` every time.
    fn holds_in_one_run(
        &mut self,
        selected: &CheckTask,
        variant: Variant,
        first: &Run,
        open: &[Target<'_>],
        rounds: u32,
    ) -> Result<bool> {
        let planned = PlannedRun {
            check: &selected.check,
            tree: self.inputs.head,
            machine: self.inputs.machine,
        };
        // A whole series of a slow test could outlast the time that a series has.
        let Some(check) =
            planned.repeated(rounds).filter(|_| duration_of(first) * rounds <= SERIES_TIME)
        else {
            return Ok(false);
        };
        let run = self.run_again(&CheckTask { check, ..selected.clone() }, variant, 1)?;
        let holds = |target: &Target<'_>| {
            let expected = target.result_in(first);
            // A failure is listed once, and a pass each time.
            let passes = run
                .results
                .with(Outcome::Passed)
                .filter(|one| target.test().is_some_and(|test| test.id == one.id));
            target.result_in(&run) == expected
                && passes.count() == if expected == Behaviour::Fails { 0 } else { rounds as usize }
        };
        let all_hold = run.is_conclusive() && open.iter().all(holds);
        if all_hold {
            self.list_repeat(variant, rounds, &run);
        }
        Ok(all_hold)
    }

    fn run_again(&mut self, task: &CheckTask, variant: Variant, round: u32) -> Result<Run> {
        if variant == Variant::JUDGED {
            self.lab.run_again_as_judged(task, round)
        } else {
            self.lab.run_on(task, variant, round)
        }
    }

    /// A series is listed by its last run.
    fn list_repeat(&mut self, variant: Variant, round: u32, run: &Run) {
        self.log.list(&format!("{}, repeat {round}", variant.purpose), run);
    }
}

fn add_results(so_far: &mut [Behaviour], targets: &[Target<'_>], run: &Run) {
    for (behaviour, target) in so_far.iter_mut().zip(targets) {
        *behaviour = behaviour.and(target.result_in(run));
    }
}

pub(crate) fn duration_of(run: &Run) -> Duration {
    Duration::from_millis(run.receipt.duration_ms)
}
