//! The checks on the judged tree, side by side where they can be, and the rehearsal beside them.

use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::SystemTime;

use ambit_domain::{
    CheckKind, Code, Digest, Error, ErrorCode, Observation, RepoPath, Result, text,
};
use ambit_infra::process::Cancel;
use ambit_policy::CheckTask;
use ambit_review::runs::Run;

use super::execution::Command;
use super::waves::{is_reader, waves};
use super::{LocalLab, Site};
use crate::scratch::ignored;
use crate::{Progress, watch};

/// Makes, in the lab that it is given, the runs that will be wanted if this check passes.
pub type Rehearsal<'r> = &'r dyn Fn(&mut LocalLab<'_>, &CheckTask) -> Result<()>;

/// Ends a rehearsal. Whatever it had not yet run is run in its turn.
pub(super) fn rehearsal_over() -> Error {
    Error::new(ErrorCode::Interrupted, "the rehearsal is over")
}

impl LocalLab<'_> {
    /// Each of `tasks` on the judged tree.
    pub(crate) fn judge_all(
        &mut self,
        tasks: &[CheckTask],
        rehearsal: Rehearsal<'_>,
    ) -> Result<Vec<(CheckTask, Run)>> {
        let judged = self.judge_in_waves(tasks, rehearsal);
        self.record_by_products()?;
        let mut judged = judged?;
        judged.sort_by_key(|(task, _)| {
            tasks.iter().position(|other| other.check.name == task.check.name)
        });
        let logs = judged.iter().map(|(_, run)| run.receipt.log.clone().unwrap_or_default());
        let question = format!("{:?} {}", self.job.constraints.task_kind, self.job.base.id());
        self.kept.verification_key = Some(Digest::of_parts(logs.chain([question])));
        self.remaining.clear();
        Ok(judged)
    }

    fn judge_in_waves(
        &mut self,
        tasks: &[CheckTask],
        rehearsal: Rehearsal<'_>,
    ) -> Result<Vec<(CheckTask, Run)>> {
        let mut waiting = match self.job.jobs {
            0 | 1 => tasks.iter().map(|task| vec![task]).collect(),
            _ => waves(tasks, self.confiner.keeps_runs_apart()),
        };
        let mut judged = Vec::new();
        while !waiting.is_empty() {
            let mut wave = waiting.remove(0);
            // There is one scratch checkout.
            if self.site != Site::WorkTree && wave.len() > 1 {
                waiting.insert(0, wave.split_off(1));
            }
            let later = waiting.iter().flatten().map(|task| task.check.name.clone());
            let has_suite = tasks.iter().any(|task| task.check.kind >= CheckKind::Test);
            self.remaining = later.chain(has_suite.then(|| "experiments".to_owned())).collect();
            judged.extend(self.judge_wave(&wave, rehearsal)?);
        }
        Ok(judged)
    }

    fn judge_wave(
        &mut self,
        wave: &[&CheckTask],
        rehearsal: Rehearsal<'_>,
    ) -> Result<Vec<(CheckTask, Run)>> {
        let (job, mut judged, mut open, mut earlier) =
            (self.job, Vec::new(), Vec::new(), Vec::new());
        for &task in wave {
            let key = self.key(task, job.head, self.site, 0)?;
            match self.kept.recall(key)?.filter(Run::is_clean) {
                Some(run) => judged.push((task.clone(), run)),
                None => {
                    earlier.push(job.store.receipt(key)?);
                    open.push(task);
                }
            }
        }
        let runs = self.run_together(&open, 0, true, Some(rehearsal))?;
        for ((task, mut run), earlier) in open.iter().zip(runs).zip(earlier) {
            // It may have come upon a file that a test was writing.
            if open.len() > 1 && is_reader(&task.check) && !run.is_clean() {
                run = self.run_judged(task, 0, true)?;
            }
            if run.is_clean() {
                self.recovered.extend(earlier.filter(|receipt| receipt.status.is_failure()));
            }
            judged.push(((*task).clone(), run));
        }
        Ok(judged)
    }

    /// With `continues`, a scratch checkout keeps what the checks before this one have built.
    pub(super) fn run_judged(
        &mut self,
        task: &CheckTask,
        round: u32,
        continues: bool,
    ) -> Result<Run> {
        let run = self.run_together(&[task], round, continues, None)?.pop();
        run.ok_or_else(|| Error::new(ErrorCode::Io, "lost track of a check"))
    }

    /// One run for each of `tasks`. Several can run only in the work tree.
    fn run_together(
        &mut self,
        tasks: &[&CheckTask],
        round: u32,
        continues: bool,
        rehearsal: Option<Rehearsal<'_>>,
    ) -> Result<Vec<Run>> {
        let (job, site) = (self.job, self.site);
        let Some(first) = tasks.first() else { return Ok(Vec::new()) };
        if site == Site::WorkTree {
            self.enter_work_tree()?;
        } else if !(continues && self.scratch.is_some())
            && let Some(unavailable) = self.check_out(first, job.head)?
        {
            return Ok(vec![unavailable]);
        }
        let root = self.root(site)?;
        let stamps = watch::stamps(job, &root);
        let mut prepared = Vec::new();
        for task in tasks {
            prepared.push(self.get_ready(task, job.head, site, None)?);
        }
        let names = tasks.iter().map(|task| &task.check.name);
        (job.progress)(Progress::Running {
            check: text::list(names, usize::MAX),
            command: first.check.run.to_string(),
            remaining: self.remaining.clone(),
        });
        let rehearsed = tasks.iter().copied().filter(|task| self.can_rehearse(task)).collect();
        let rehearsal = rehearsal.zip(Some(rehearsed).filter(|tasks: &Vec<_>| !tasks.is_empty()));
        if rehearsal.is_some() {
            // What the checks go on to write must not be lent to other trees.
            self.lendable = None;
            self.lendable()?;
        }
        let start = SystemTime::now();
        self.run_commands(prepared.iter_mut().map(|one| &mut one.command).collect(), rehearsal);
        if site == Site::WorkTree {
            ignored::note_check_time(job, start)?;
            self.lendable = None;
        }
        let runs =
            prepared.into_iter().map(|one| self.conclude(one)).collect::<Result<Vec<_>>>()?;
        let altered = watch::altered(job, &root, &stamps)?;
        if !altered.is_empty() && tasks.len() > 1 {
            return self.find_what_altered(tasks, &altered);
        }
        let mut kept = Vec::new();
        for (task, run) in tasks.iter().zip(runs) {
            let mut key = self.key(task, job.head, site, round)?;
            if !altered.is_empty() {
                self.note_altered(&[task], &altered);
                key = Digest::of_parts([&key.0[..], b"altered the tree"]);
            }
            let is_lasting = round == 0 && run.is_clean();
            kept.push(self.kept.remember(key, run, is_lasting)?);
        }
        Ok(kept)
    }

    /// None of the runs stands, so each check runs again alone, in a scratch checkout.
    fn find_what_altered(
        &mut self,
        tasks: &[&CheckTask],
        altered: &[RepoPath],
    ) -> Result<Vec<Run>> {
        (self.site, self.scratch) = (Site::Scratch, None);
        let known = self.violations.len();
        let runs = tasks.iter().map(|task| self.run_judged(task, 0, true)).collect();
        if self.violations.len() == known {
            self.note_altered(tasks, altered);
        }
        runs
    }

    fn note_altered(&mut self, tasks: &[&CheckTask], altered: &[RepoPath]) {
        let Some((task, first)) = tasks.first().zip(altered.first()) else { return };
        let names: Vec<_> = tasks.iter().map(|task| format!("`{}`", task.check.name)).collect();
        let message =
            format!("{} altered {} as it ran.", names.join(" or "), text::list(altered, 5));
        self.violations.push(
            Observation::new(Code::CheckMutatedTree, message).at(first).rule(&task.check.source),
        );
        // That checkout no longer holds the judged tree, so the other checks need a new one.
        (self.site, self.scratch) = (Site::Scratch, None);
    }

    /// Whether this suite can run in a scratch checkout while it is running in the work tree.
    fn can_rehearse(&self, CheckTask { check, .. }: &CheckTask) -> bool {
        self.job.jobs > 1
            && self.site == Site::WorkTree
            && self.confiner.keeps_runs_apart()
            && check.kind == CheckKind::Test
            && !check.network
            && check.services.is_empty()
            && check.junit.as_ref().is_none_or(|place| !place.starts_with('/'))
            && (check.prepare.is_none() || self.is_fetched(check))
    }

    /// Runs at most `jobs` at once. This thread takes its share, and rehearses once none is left to start.
    fn run_commands(
        &mut self,
        mut commands: Vec<&mut Command>,
        rehearsal: Option<(Rehearsal<'_>, Vec<&CheckTask>)>,
    ) {
        let for_this_thread = usize::from(rehearsal.is_none());
        let helpers = (commands.len() - for_this_thread).min(self.job.jobs.saturating_sub(1));
        let under_way = self.checks_under_way.clone();
        under_way.store(helpers + 1, Ordering::SeqCst);
        let firsts: Vec<_> = commands.drain(..helpers).collect();
        let (waiting, failure) = (Mutex::new(commands.into_iter()), Cancel::default());
        let work = |first: Option<&mut Command>| {
            let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
            let mut have_passed = first.is_none_or(Command::run);
            while let Some(command) = next() {
                have_passed &= command.run();
            }
            under_way.fetch_sub(1, Ordering::SeqCst);
            if !have_passed {
                failure.cancel();
            }
        };
        thread::scope(|scope| {
            firsts.into_iter().for_each(|first| drop(scope.spawn(|| work(Some(first)))));
            work(None);
            if let Some((rehearse, tasks)) = rehearsal {
                let prepared = std::mem::take(&mut self.prepared);
                self.is_rehearsing = true;
                // Whatever went wrong will do so again when the run is really wanted.
                failure.govern(|| tasks.iter().for_each(|task| _ = rehearse(self, task)));
                (self.is_rehearsing, self.prepared) = (false, prepared);
            }
        });
    }
}
