//! One run from start to receipt: `prepare`, the command, and what its ending means.

mod reports;

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use ambit_domain::{
    CheckCommand, CheckSpec, ObjectId, Receipt, ReceiptStatus, Result, Results, Sandbox, Timestamp,
    text,
};
use ambit_ecosystems::command::words;
use ambit_ecosystems::environment::{Environment, Launch};
use ambit_ecosystems::results::{Invocation, OutputReader, Runners};
use ambit_ecosystems::{is_lockfile, is_manifest};
use ambit_infra::TempFolder;
use ambit_infra::files::file_in;
use ambit_infra::git::GitTree;
use ambit_infra::process::{Ending, Process};
use ambit_infra::sandbox::{Backend, Unreached};
use ambit_review::Redactor;
use ambit_review::runs::Run;

use super::judged::rehearsal_over;
use super::{CheckTask, LocalLab, Site, milliseconds};
use crate::confine::{Limits, Reach};
use crate::environment::{self, MACHINE};
use crate::log::{Log, Logged};
use crate::needs::{Withheld, explain_failure};
use crate::output::RedactedLines;
use crate::{Progress, toolchain};
use reports::Reports;

/// The shell's exit code for a program that it cannot find.
const NOT_FOUND: i32 = 127;
const NAMED_FAILURES: usize = 100;

/// A command that is ready to start. Any thread can run it.
pub(super) struct Command {
    /// Absent once it has run, or if it never will.
    process: Option<Process>,
    /// A stand-in for the home folder, which must outlive the process.
    _home: Option<TempFolder>,
    sandbox: Sandbox,
    log: Log,
    ending: Result<Ending>,
    time: Duration,
}

impl Command {
    /// Returns whether it succeeded.
    pub(super) fn run(&mut self) -> bool {
        if let Some(process) = self.process.take() {
            let started = Instant::now();
            self.ending = process.stream(&mut |bytes| self.log.feed(bytes));
            self.time += started.elapsed();
        }
        self.ending.as_ref().is_ok_and(Ending::is_success)
    }
}

/// A run whose `prepare` step is done.
pub(super) struct Prepared<'t> {
    pub command: Command,
    task: &'t CheckTask,
    tree: ObjectId,
    /// Each tree but the judged one has one.
    purpose: Option<&'static str>,
    root: PathBuf,
    started_at: Timestamp,
    reports: Option<Reports>,
    unreached: Unreached,
    withheld: Withheld,
    has_failed_step: bool,
}

impl LocalLab<'_> {
    /// A run on another tree than the judged one, which the scratch checkout must already hold.
    pub(super) fn execute(
        &mut self,
        task: &CheckTask,
        tree: &GitTree,
        site: Site,
        purpose: &'static str,
    ) -> Result<Run> {
        let mut prepared = self.get_ready(task, tree, site, Some(purpose))?;
        if self.checks_under_way.load(Ordering::SeqCst) == 0 {
            let (check, remaining) = (task.check.name.clone(), self.remaining.clone());
            (self.job.progress)(Progress::Replaying { check, purpose, remaining });
        }
        prepared.command.run();
        let run = self.conclude(prepared)?;
        // It may have failed for want of the shared temp folder, or of a free core.
        let is_doubtful = !run.is_clean() && (run.receipt.note.is_some() || !run.is_conclusive());
        if self.is_rehearsing && is_doubtful { Err(rehearsal_over()) } else { Ok(run) }
    }

    /// `site` must already hold `tree`.
    pub(super) fn get_ready<'t>(
        &mut self,
        task: &'t CheckTask,
        tree: &GitTree,
        site: Site,
        purpose: Option<&'static str>,
    ) -> Result<Prepared<'t>> {
        let (job, check, is_judged) = (self.job, &task.check, purpose.is_none());
        if self.confiner.backend().is_some() {
            let programs: Vec<_> =
                check.prepare.iter().chain([&check.run]).flat_map(words).collect();
            self.confiner.survey(job, &programs);
        }
        let root = self.root(site)?;
        let runner = Invocation::of(&check.run).map(|invocation| invocation.runner);
        // Dependencies that a scratch checkout borrows still lie in the work tree.
        let roots = [&root, job.repo.root()].map(|root| root.display().to_string());
        let reader = || OutputReader::new(runner, &roots);
        let handed = environment::declared(check).map(|(name, value)| (name.to_owned(), value));
        let lines = RedactedLines::new(Redactor::for_change(job.change), handed);
        let withheld = Withheld::from(check, job.policy);
        let mut log = Log::open(self.log_path(check, site)?, reader(), lines)?;
        log.clues.symptoms = self.confiner.symptoms(check);
        log.clues.withheld.extend(withheld.names().map(str::to_owned));

        let (started_at, started) = (ambit_infra::now(), Instant::now());
        let (unreached, mut reports) = (Unreached::default(), None);
        let services = Reach::Services(&check.services, &unreached);
        let reach = if check.network { Reach::Network } else { services };
        let unsealed = if site.is_sealed() { Site::Scratch } else { site };
        let unprepared = self.prepare(check, unsealed, is_judged, &mut log)?;
        let (has_failed_step, time) = (unprepared.is_some(), started.elapsed());
        let command = match unprepared {
            // A guessed `prepare` may fail for want of a network that the check turns out not to need.
            Some((ending, sandbox)) if is_judged && !check.detected => {
                Command { process: None, _home: None, sandbox, log, ending: Ok(ending), time }
            }
            _ => {
                log.restart(reader());
                let dir = file_in(&root, &check.cwd);
                reports = check.junit.as_deref().map(|setting| Reports::before_run(setting, dir));
                let (process, sandbox, _home) = self.process(&check.run, check, site, reach)?;
                let ending = Ok(Ending::NotStarted("it was not started".to_owned()));
                Command { process: Some(process), _home, sandbox, log, ending, time }
            }
        };
        let tree = tree.id();
        Ok(Prepared {
            command,
            task,
            tree,
            purpose,
            root,
            started_at,
            reports,
            unreached,
            withheld,
            has_failed_step,
        })
    }

    /// The receipt and results, once the command has run.
    pub(super) fn conclude(&mut self, prepared: Prepared<'_>) -> Result<Run> {
        let Prepared {
            command,
            task,
            tree,
            purpose,
            root,
            started_at,
            reports,
            unreached,
            withheld,
            has_failed_step,
        } = prepared;
        let Command { sandbox, mut log, ending, time, .. } = command;
        let (job, check, is_judged, ending) = (self.job, &task.check, purpose.is_none(), ending?);
        self.note_time(&check.name, purpose, time);
        let report = reports.map(|reports| Ok(redacted(reports.read(&root)?, &mut log)));
        let Logged { path, digest, results: printed, clues } = log.finish()?;
        let mut results = match report {
            Some(Ok(report)) => {
                Results { tail: printed.tail, diagnostics: printed.diagnostics, ..report }
            }
            Some(Err(fault)) => Results { report_fault: Some(fault), ..printed },
            None => printed,
        };
        results.unreached = unreached.services();
        let (status, cause) = status_of(&ending, &results);
        let most = if status.is_failure() { NAMED_FAILURES } else { 0 };
        let has_started = !matches!(ending, Ending::NotStarted(_));
        let receipt = Receipt {
            status,
            exit_code: if let Ending::Exited(code) = ending { Some(code) } else { None },
            tests: results.counts,
            failed_tests: results.failures().take(most).map(|test| test.id.clone()).collect(),
            sandbox: if has_started { sandbox } else { Sandbox::default() },
            log: Some(path.display().to_string()),
            output_sha256: Some(digest),
            started_at: Some(started_at),
            duration_ms: milliseconds(time),
            tool_version: toolchain::version(&self.toolchains.of(&self.confiner, check)?),
            ..task.receipt(tree)
        };
        let mut run = Run { receipt, results };
        let failed_step = check.prepare.as_ref().filter(|_| has_failed_step);
        if let Some(cause) = cause {
            let also = if failed_step.is_some() { ", and its `prepare` step failed" } else { "" };
            run.receipt.note = Some(cause + also);
        } else if status != ReceiptStatus::Passed {
            let step = failed_step.map(|command| format!("Its `prepare` step failed: {command}."));
            let lack = is_judged.then(|| explain_failure(check, &run, &withheld, clues.named, job));
            let mut hints: Vec<_> = step.into_iter().chain(lack.flatten().or(clues.hint)).collect();
            if let (ReceiptStatus::Failed, Some(fault)) = (status, &run.results.report_fault) {
                hints.push(format!("Its tests may go unnamed: {fault}."));
            }
            run.receipt.note = Some(hints.join(" ")).filter(|note| !note.is_empty());
        }
        Ok(run)
    }

    fn log_path(&self, check: &CheckSpec, site: Site) -> Result<PathBuf> {
        if site != (Site::HeldOut { has_tests: true }) {
            return self.job.store.new_log(&check.name);
        }
        let name = check.name.replace(|c: char| !c.is_alphanumeric(), "-");
        Ok(self.job.held_out_output().join(format!("{name}.log")))
    }

    /// How `prepare` ended, if it ran and failed.
    fn prepare(
        &mut self,
        check: &CheckSpec,
        site: Site,
        is_judged: bool,
        log: &mut Log,
    ) -> Result<Option<(Ending, Sandbox)>> {
        // Unconfined, a step such as `pip install -e .` would point the user's own environment at the scratch checkout.
        let is_safe = is_judged || check.detected || self.confiner.backend().is_some();
        let Some(command) = check.prepare.as_ref().filter(|_| is_safe) else { return Ok(None) };
        let step = (command.to_string(), check.cwd.clone());
        if self.prepared.contains(&step) || !is_judged && self.is_fetched(check) {
            return Ok(None);
        }
        (self.job.progress)(Progress::Preparing { command: command.to_string() });
        let (process, sandbox, _home) = self.process(command, check, site, Reach::Network)?;
        let ending = process.stream(&mut |bytes| log.feed(bytes))?;
        self.toolchains.forget();
        // A guessed step is not worth a second wait for the network.
        if ending.is_success() || check.detected {
            self.prepared.insert(step);
        }
        Ok(if ending.is_success() { None } else { Some((ending, sandbox)) })
    }

    /// Whether its `prepare` step only fetches packages, which every tree has in common with the judged one.
    pub(super) fn is_fetched(&self, check: &CheckSpec) -> bool {
        let command = check.prepare.as_ref().map(ToString::to_string).unwrap_or_default();
        Environment::all().any(|tools| tools.fetching_command == command)
            && !self.job.change.paths().any(|path| is_manifest(path) || is_lockfile(path))
    }

    /// With what will confine it, and any stand-in for the home folder.
    fn process(
        &mut self,
        command: &CheckCommand,
        check: &CheckSpec,
        site: Site,
        reach: Reach<'_>,
    ) -> Result<(Process, Sandbox, Option<TempFolder>)> {
        let (job, root) = (self.job, self.root(site)?);
        let toolchain = &self.toolchains.of(&self.confiner, check)?;
        let dir = if check.cwd.is_root() { root.clone() } else { file_in(&root, &check.cwd) };
        let mut process =
            Process::of(command).dir(&dir).timeout(Duration::from_secs(check.timeout_secs));
        let (mut writable, mut checkout) = (vec![root], None);
        if site != Site::WorkTree
            && let Some(scratch) = &self.scratch
        {
            checkout = Some(scratch.equip(job.repo, &check.cwd, site.is_sealed())?);
            if site.is_sealed()
                || self.is_rehearsing
                || self.confiner.backend() == Some(Backend::Landlock)
            {
                // The shared temp folder is closed if the repository lies in it.
                process = process.env("TMPDIR", &scratch.temp);
            }
            writable = scratch.writable(site.is_sealed());
        }
        let home = self.confiner.stand_in_home(&dir);
        if let Some(home) = &home {
            process = process.env("HOME", home.path());
            writable.push(home.path().to_owned());
        }
        let (process, sandbox) = self.confiner.confine(
            process,
            &writable,
            reach,
            match site {
                Site::Scratch if self.is_rehearsing => Limits::OwnTemp,
                Site::WorkTree | Site::Scratch => Limits::Usual,
                Site::Sealed => Limits::SealedAndSmall,
                Site::HeldOut { .. } => Limits::Sealed,
            },
        );
        let launch = Launch { machine: MACHINE, check, dir, toolchain, scratch: checkout };
        Ok((environment::apply(process, &launch), sandbox, home))
    }
}

/// With the cause, as a clause, when the check is unavailable.
fn status_of(ending: &Ending, results: &Results) -> (ReceiptStatus, Option<String>) {
    let has_failures = results.counts.is_some_and(|counts| counts.failed > 0);
    match ending {
        Ending::NotStarted(why) => (ReceiptStatus::Unavailable, Some(why.clone())),
        Ending::TimedOut => (ReceiptStatus::TimedOut, None),
        Ending::Exited(0) if !has_failures => (ReceiptStatus::Passed, None),
        Ending::Exited(code) if !has_failures && results.failures().next().is_none() => {
            let why = missing_tool(*code, results);
            (if why.is_some() { ReceiptStatus::Unavailable } else { ReceiptStatus::Failed }, why)
        }
        Ending::Exited(_) | Ending::Signalled(_) => (ReceiptStatus::Failed, None),
    }
}

/// The line in which a shell, Python, Cargo or a version manager says that a tool is not there.
fn missing_tool(code: i32, results: &Results) -> Option<String> {
    let says_so = |line: &&String| {
        let (speaker, complaint) = line.split_once(": ").unwrap_or_default();
        code == NOT_FOUND
            && (line.ends_with("not found") || line.ends_with("No such file or directory"))
            || Runners::all().any(|runners| (runners.says_tool_is_missing)(speaker, complaint))
    };
    let line = results.tail.iter().rev().take(20).find(says_so)?;
    // The start is the path of a shell or an interpreter, which differs between machines.
    let is_line_number = |part: &str| part.starts_with("line ") || part.parse::<u32>().is_ok();
    let complaint: Vec<_> = line.split(": ").skip(1).filter(|part| !is_line_number(part)).collect();
    Some(text::clip(complaint.join(": ").trim_end_matches('.'), 200))
}

/// A report is as free to hold a credential as the output is.
fn redacted(mut report: Results, log: &mut Log) -> Results {
    let tests =
        report.tests.iter_mut().flat_map(|test| [&mut test.id, &mut test.name, &mut test.excerpt]);
    let skips = report.skips.iter_mut().flat_map(|skip| [&mut skip.place, &mut skip.reason]);
    for text in tests.chain(skips).chain(&mut report.passed_on_retry) {
        *text = log.lines.redact(text);
    }
    report
}
