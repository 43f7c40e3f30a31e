//! Runs of code that Ambit has edited, which log to a folder beside the scratch checkout.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::time::Duration;

use ambit_domain::{CheckCommand, CheckSpec, Digest, Error, Result, limits};
use ambit_experiments::{Trial, TrialRun};
use ambit_infra::git::GitTree;
use ambit_policy::CheckTask;
use ambit_review::Redactor;
use ambit_review::runs::Run;
use ambit_syntax::execution::LOG_NAME;

use super::{LocalLab, Site, milliseconds};
use crate::environment;
use crate::output::RedactedLines;

const HELD_OUT: &str = "the change with the held-out tests";

impl LocalLab<'_> {
    pub(super) fn trial(&mut self, task: &CheckTask, trial: &Trial<'_>) -> Result<TrialRun> {
        let tree = self.edited_tree(trial.edits)?;
        let key = self.trial_key(task, &tree, trial)?;
        if let Some((run, log)) = self.kept.recall_with_log(key)? {
            return Ok(TrialRun { run, log });
        }
        if let Some(run) = self.set_up(task, &tree, trial)? {
            return Ok(TrialRun { run, log: String::new() });
        }
        let mut run = self.execute(
            &limited(task, &task.check, trial.time_limit),
            &tree,
            Site::Scratch,
            trial.purpose,
        )?;
        run.receipt.definition = task.definition;
        let (log, is_lasting) = (self.read_log(&task.check)?, trial.round == 0 && run.is_clean());
        let key = self.trial_key(task, &tree, trial)?;
        Ok(TrialRun { run: self.kept.remember_with_log(key, run, log.clone(), is_lasting)?, log })
    }

    /// Gives the log, and the time that it took.
    pub(super) fn calls(
        &mut self,
        task: &CheckTask,
        trial: &Trial<'_>,
        build: &[CheckSpec],
        calls: &[CheckSpec],
    ) -> Result<(String, Duration)> {
        let tree = self.edited_tree(trial.edits)?;
        let key = self.trial_key(task, &tree, trial)?;
        if let Some((run, log)) = self.kept.recall_with_log(key)? {
            return Ok((log, Duration::from_millis(run.receipt.duration_ms)));
        }
        if self.confiner.backend().is_none() || self.set_up(task, &tree, trial)?.is_some() {
            return Ok((String::new(), Duration::ZERO));
        }
        let (mut spent, mut is_whole, mut last) = (Duration::ZERO, true, None);
        let exchange = self.scratch()?.exchange.clone();
        let is_built = self.built.restore(tree.id(), &exchange)?;
        let build = build.iter().filter(|_| !is_built).map(|step| (step, Site::Scratch));
        for (step, site) in build.chain(calls.iter().map(|step| (step, Site::Sealed))) {
            if site == Site::Sealed && is_whole {
                self.built.keep(tree.id(), &exchange, trial.beside);
            }
            // A guessed `prepare` fetches what the work tree has lent already.
            let prepare = step.prepare.clone().filter(|_| !step.detected);
            let check = CheckSpec { network: false, services: Vec::new(), prepare, ..step.clone() };
            let step = limited(task, &check, trial.time_limit.saturating_sub(spent));
            let run = self.execute(&step, &tree, site, trial.purpose)?;
            spent += Duration::from_millis(run.receipt.duration_ms);
            is_whole &= run.is_clean();
            last = Some(run);
        }
        let log = self.read_log(&task.check)?;
        if let Some(mut run) = last {
            run.receipt.duration_ms = milliseconds(spent);
            self.kept.remember_with_log(key, run, log.clone(), is_whole)?;
        }
        Ok((log, spent))
    }

    /// Nothing of the run is kept but its output, in a folder that checks and the guard keep closed.
    pub(super) fn held_out(&mut self, task: &CheckTask, has_tests: bool) -> Result<Run> {
        let job = self.job;
        if let Some(unavailable) = self.check_out(task, job.head)? {
            return Ok(unavailable);
        }
        self.scratch()?.keep_builds_private();
        // That step has the network, so it must not see the tests.
        if task.check.prepare.is_some() {
            let check =
                CheckSpec { run: CheckCommand::argv(["true"]), junit: None, ..task.check.clone() };
            self.execute(&CheckTask { check, ..task.clone() }, job.head, Site::Scratch, HELD_OUT)?;
        }
        let root = self.root(Site::Scratch)?;
        let laid = job.held_out.filter(|_| has_tests).map_or(Ok(()), |files| files.lay_over(&root));
        let task =
            CheckTask { check: CheckSpec { prepare: None, ..task.check.clone() }, ..task.clone() };
        let run = laid
            .and_then(|()| self.execute(&task, job.head, Site::HeldOut { has_tests }, HELD_OUT));
        self.scratch = None;
        run
    }

    fn trial_key(&mut self, task: &CheckTask, tree: &GitTree, trial: &Trial<'_>) -> Result<Digest> {
        let plain = self.key(task, tree, Site::Scratch, trial.round)?.to_string();
        let beside = trial.beside.iter().flat_map(|(name, text)| [name, text]);
        Ok(Digest::of_parts([&plain].into_iter().chain(beside)))
    }

    /// Returns a run that could not start, if the tree cannot be checked out.
    fn set_up(
        &mut self,
        task: &CheckTask,
        tree: &GitTree,
        trial: &Trial<'_>,
    ) -> Result<Option<Run>> {
        if let Some(unavailable) = self.check_out(task, tree)? {
            return Ok(Some(unavailable));
        }
        let folder = self.scratch()?.exchange.clone();
        let write = || {
            ambit_infra::remove_folder(&folder)?;
            fs::create_dir(&folder)?;
            trial.beside.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))
        };
        write().map(|()| None).map_err(|cause| Error::io("write", &folder, cause))
    }

    /// Each distinct line once, redacted as the check's output is.
    fn read_log(&mut self, check: &CheckSpec) -> Result<String> {
        let (path, mut bytes) = (self.scratch()?.exchange.join(LOG_NAME), Vec::new());
        // The code under test may have put anything there, such as a pipe that never ends.
        if path.symlink_metadata().is_ok_and(|found| found.is_file()) {
            let read = File::open(&path)
                .and_then(|file| file.take(limits::PROBE_LOG_BYTES as u64).read_to_end(&mut bytes));
            read.map_err(|cause| Error::io("read", &path, cause))?;
        }
        let handed = environment::declared(check).map(|(name, value)| (name.to_owned(), value));
        let mut lines = RedactedLines::new(Redactor::for_change(self.job.change), handed);
        let text = String::from_utf8_lossy(&bytes);
        Ok(BTreeSet::from_iter(text.lines())
            .into_iter()
            .map(|line| lines.redact(line) + "\n")
            .collect())
    }
}

fn limited(task: &CheckTask, check: &CheckSpec, time: Duration) -> CheckTask {
    let timeout_secs = check.timeout_secs.min(time.as_secs() + 1);
    CheckTask { check: CheckSpec { timeout_secs, ..check.clone() }, ..task.clone() }
}
