//! The runs that experiments on the changed code make, within their budget of time.

use std::time::Duration;

use ambit_domain::{Code, ExperimentPart, RepoPath, Result, TaskKind, TestResult, text};
use ambit_ecosystems::results::could_run_file;
use ambit_policy::CheckTask;
use ambit_review::runs::{Edits, Run, mended_tests};

use crate::code::{DeclaredTest, set_of};
use crate::lab::{Trial, TrialRun};
use crate::repeat::duration_of;
use crate::trials::{Logbook, Trials};
use crate::{Inputs, Lab, Variant};

/// A run of edited code that takes this many times as long as the suite, and a little more, is stuck.
const STUCK_FACTOR: u32 = 5;
/// Enough for a first build in the scratch checkout.
const STUCK_MARGIN: Duration = Duration::from_secs(30);

/// A check that runs tests, and its run on the judged tree.
#[derive(Clone, Copy)]
pub(crate) struct Suite<'a> {
    pub task: &'a CheckTask,
    pub head: &'a Run,
}

impl Suite<'_> {
    pub(super) fn name(&self) -> &str {
        &self.task.check.name
    }

    /// The tests that fail in `run`, and did not on the judged tree.
    pub(super) fn new_failures<'r>(&self, run: &'r Run) -> Vec<&'r TestResult> {
        let is_old = |test: &TestResult| self.head.results.failures().any(|old| old.id == test.id);
        run.results.failures().filter(|test| !is_old(test)).collect()
    }

    /// Whether its tests ran to their end, and none failed anew. A later step, such as a
    /// threshold on coverage, may still have failed the check.
    pub(super) fn passes_in(&self, run: &Run) -> bool {
        let has_run_tests = run.results.ran() > Some(0) && !run.has_unbuilt_tests();
        let failed = |run: &Run| run.results.counts.map_or(0, |counts| counts.failed);
        run.is_clean()
            || run.is_conclusive()
                && has_run_tests
                && self.new_failures(run).is_empty()
                && failed(run) <= failed(self.head)
    }

    pub(super) fn time_until_stuck(&self) -> Duration {
        duration_of(self.head) * STUCK_FACTOR + STUCK_MARGIN
    }
}

pub(crate) struct Study<'a> {
    pub inputs: Inputs<'a>,
    pub lab: &'a mut dyn Lab,
    pub log: &'a mut Logbook,
    suites: Vec<Suite<'a>>,
    time_left: Duration,
    /// The purposes of the runs for which there was no time.
    cut_short: Vec<&'static str>,
    /// Those of the runs that hit their own limit.
    stuck: Vec<&'static str>,
}

impl<'a> Study<'a> {
    pub(crate) fn new(
        inputs: Inputs<'a>,
        lab: &'a mut dyn Lab,
        log: &'a mut Logbook,
        suites: Vec<Suite<'a>>,
    ) -> Self {
        let time_left = inputs.policy.experiment_time();
        Self { inputs, lab, log, suites, time_left, cut_short: Vec::new(), stuck: Vec::new() }
    }

    /// Those that could run the code in `path`, the nearest first.
    pub(super) fn suites_for(&self, path: &RepoPath) -> Vec<Suite<'a>> {
        let is_reached = |folder: &RepoPath| {
            path.is_within(folder)
                || (self.inputs.importers)(path).iter().any(|file| file.is_within(folder))
        };
        let mut suites = self.suites.clone();
        suites.retain(|suite| {
            could_run_file(&suite.head.results, path) && is_reached(&suite.task.check.cwd)
        });
        suites.sort_by_key(|suite| !path.is_within(&suite.task.check.cwd));
        suites
    }

    /// Those that could run any of `paths`, each once.
    pub(super) fn suites_for_any<'p>(
        &self,
        paths: impl IntoIterator<Item = &'p RepoPath>,
    ) -> Vec<Suite<'a>> {
        let mut all: Vec<Suite> = Vec::new();
        for suite in paths.into_iter().flat_map(|path| self.suites_for(path)) {
            if all.iter().all(|known| known.name() != suite.name()) {
                all.push(suite);
            }
        }
        all
    }

    /// A suite that might run the code in `path`, and that some other verification runs.
    pub(super) fn absent_suite(&self, path: &RepoPath) -> Option<&str> {
        let suite = self.inputs.absent_suites.iter().find(|check| path.is_within(&check.cwd))?;
        Some(&suite.name)
    }

    /// The suite, asked to name its tests.
    pub(super) fn whole(&self, suite: Suite<'_>) -> Result<CheckTask> {
        self.inputs.naming_tests(suite.task, self.inputs.head)
    }

    /// The suite with only its own among `tests`, if its runner can be told.
    pub(super) fn only<'t>(
        &self,
        suite: Suite<'_>,
        tests: impl IntoIterator<Item = &'t DeclaredTest>,
    ) -> Result<Option<CheckTask>> {
        let (folder, results) = (&suite.task.check.cwd, &suite.head.results);
        let own = tests
            .into_iter()
            .filter(|test| test.path.is_within(folder) && could_run_file(results, &test.path));
        self.inputs.only(suite.task, self.inputs.head, &results.runners, &set_of(own))
    }

    /// As [`Study::only`], for a run whose only purpose is to spare one of the whole suite.
    pub(super) fn likeliest<'t>(
        &self,
        suite: Suite<'_>,
        tests: impl IntoIterator<Item = &'t DeclaredTest>,
    ) -> Result<Option<CheckTask>> {
        if self.inputs.runs_all { Ok(None) } else { self.only(suite, tests) }
    }

    /// `None` once the budget is spent.
    pub(super) fn run(&mut self, task: &CheckTask, trial: Trial<'_>) -> Result<Option<TrialRun>> {
        let Some(time_limit) = self.time_for(trial.purpose, trial.time_limit) else {
            return Ok(None);
        };
        let made = self.lab.run_trial(task, &Trial { time_limit, ..trial })?;
        Ok(self.spend(trial.purpose, duration_of(&made.run)).then_some(made))
    }

    /// As [`Study::run`], for a run that needs no files beside it, and that could get stuck.
    pub(super) fn run_edited(
        &mut self,
        suite: Suite<'_>,
        task: &CheckTask,
        purpose: &'static str,
        edits: &Edits,
    ) -> Result<Option<Run>> {
        let trial = Trial { time_limit: suite.time_until_stuck(), ..Trial::new(purpose, edits) };
        Ok(self.run(task, trial)?.map(|made| made.run))
    }

    pub(super) fn time_for(&mut self, purpose: &'static str, wanted: Duration) -> Option<Duration> {
        self.spend(purpose, Duration::ZERO).then(|| wanted.min(self.time_left))
    }

    /// Whether the run fitted in the budget. A reused run counts as long as it took, so that a verdict repeats.
    pub(super) fn spend(&mut self, purpose: &'static str, time: Duration) -> bool {
        self.time_left = self.time_left.saturating_sub(time);
        if self.time_left.is_zero() && !self.cut_short.contains(&purpose) {
            self.cut_short.push(purpose);
        }
        !self.time_left.is_zero()
    }

    pub(super) fn note_stuck(&mut self, purpose: &'static str) {
        self.stuck.extend(Some(purpose).filter(|purpose| !self.stuck.contains(purpose)));
    }

    pub(super) fn stuck_risk(&self) -> Option<String> {
        let runs = text::list(&self.stuck, usize::MAX);
        let risk = format!(
            "These took too long and were stopped, so differences may have been missed: {runs}."
        );
        if self.stuck.is_empty() { None } else { Some(risk) }
    }

    pub(super) fn time_risk(&self) -> Option<String> {
        let (budget, runs) = (
            self.inputs.policy.experiment_time().as_secs(),
            text::list(&self.cut_short, usize::MAX),
        );
        let risk = format!(
            "Policy's `experiment_time` of {budget}s ran out, which cut short the runs on: {runs}."
        );
        if self.cut_short.is_empty() { None } else { Some(risk) }
    }

    pub(super) fn knows(&self, code: Code, path: Option<&RepoPath>) -> bool {
        let mut firm = self.log.known.iter().filter(|known| known.code == code && !known.mitigated);
        firm.any(|known| path.is_none() || known.path.as_ref() == path)
    }

    /// The tests that fail on the base's code, for another cause than a missing name, and pass now.
    /// Unless `may_run`, only the runs that were made already can show any.
    pub(super) fn turned_green(
        &mut self,
        suite: Suite<'_>,
        may_run: bool,
    ) -> Result<Vec<TestResult>> {
        let name = &suite.task.check.name;
        let made =
            |variant: Variant| self.log.first_runs.get(&(name.clone(), variant.purpose)).cloned();
        let has_tried = made(Variant::OLD_CODE).is_some();
        let mut before: Vec<_> =
            [Variant::OLD_CODE, Variant::BASE].into_iter().filter_map(made).collect();
        // The runs that prove a fix are then made elsewhere.
        let lacks_proof = self.inputs.task_kind == Some(TaskKind::BugFix)
            && !self.inputs.includes(ExperimentPart::Tests);
        let purpose = Variant::OLD_CODE.purpose;
        if (may_run || lacks_proof)
            && !has_tried
            && before.iter().all(Run::is_clean)
            && self.spend(purpose, Duration::ZERO)
        {
            let run =
                Trials::new(suite.task, self.inputs, self.lab, self.log).run(Variant::OLD_CODE)?;
            self.spend(purpose, duration_of(&run));
            before.push(run);
        }
        Ok(before.iter().flat_map(|run| mended_tests(run, suite.head, false)).cloned().collect())
    }
}
