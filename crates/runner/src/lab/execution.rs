//! One run from start to receipt: `prepare`, the command, and what its ending means.

mod reports;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use ambit_domain::{
    CheckCommand, CheckSpec, Receipt, ReceiptStatus, Result, Results, Sandbox, text,
};
use ambit_ecosystems::command::words;
use ambit_ecosystems::results::{Invocation, OutputReader, Runners};
use ambit_infra::git::GitTree;
use ambit_infra::process::{Ending, Process};
use ambit_infra::sandbox::{Backend, Unreached};
use ambit_review::Redactor;
use ambit_review::runs::Run;

use super::{CheckTask, LocalLab, Site};
use crate::confine::Reach;
use crate::log::Log;
use crate::needs::{Withheld, explain_failure};
use crate::output::RedactedLines;
use crate::toolchain;
use crate::{Progress, environment};
use ambit_infra::files::file_in;
use reports::Reports;

/// The shell's exit code for a program that it cannot find.
const NOT_FOUND: i32 = 127;

impl LocalLab<'_> {
    /// `site` must already hold `tree`.
    pub(super) fn execute(
        &mut self,
        task: &CheckTask,
        tree: &GitTree,
        site: Site,
        progress: &Progress,
        is_judged: bool,
    ) -> Result<Run> {
        let (job, check) = (self.job, &task.check);
        if self.confiner.backend().is_some() {
            let programs: Vec<_> =
                check.prepare.iter().chain([&check.run]).flat_map(words).collect();
            self.confiner.survey(job, &programs);
        }
        let root = self.root(site)?;
        let invocation = Invocation::of(&check.run);
        // Dependencies that a scratch checkout borrows still lie in the work tree.
        let roots = [&root, job.repo.root()].map(|root| root.display().to_string());
        let reader = || OutputReader::new(invocation.as_ref().map(|found| found.runner), &roots);
        let handed = environment::declared(check)
            .filter_map(|(name, value)| Some((name.to_owned(), value?)));
        let lines = RedactedLines::new(Redactor::for_change(job.change), handed);
        let withheld = Withheld::from(check, job.policy);
        let mut log = Log::open(
            job.store.new_log(&check.name)?,
            reader(),
            lines,
            self.confiner.symptoms(check),
            withheld.names().map(str::to_owned).collect(),
        )?;
        let (started_at, started) = (ambit_infra::now(), Instant::now());
        let (unreached, mut reports) = (Unreached::default(), None);
        let reach = if check.network {
            Reach::Network
        } else {
            Reach::Services(&check.services, &unreached)
        };

        let unprepared = self.prepare(check, site, is_judged, &mut log)?;
        // A guessed `prepare` may fail for want of a network that the check turns out not to need.
        let (ending, sandbox) = match unprepared.clone().filter(|_| is_judged && !check.detected) {
            Some(failure) => failure,
            None => {
                log.restart(reader());
                (job.progress)(progress.clone());
                let dir = file_in(&root, &check.cwd);
                reports = check.junit.as_deref().map(|setting| Reports::before_run(setting, dir));
                self.command_start = Some(std::time::SystemTime::now());
                self.start(&check.run, check, site, reach, &mut log)?
            }
        };
        let report = reports.map(|reports| Ok(redacted(reports.read(&root)?, &mut log)));
        let logged = log.finish()?;
        let mut results = match report {
            Some(Ok(report)) => Results {
                tail: logged.results.tail,
                diagnostics: logged.results.diagnostics,
                ..report
            },
            Some(Err(fault)) => Results { report_fault: Some(fault), ..logged.results },
            None => logged.results,
        };
        results.unreached = unreached.services();
        let (status, cause) = status_of(&ending, &results);
        let failed_step = unprepared.and(check.prepare.as_ref());
        let receipt = Receipt {
            status,
            exit_code: if let Ending::Exited(code) = ending { Some(code) } else { None },
            tests: results.counts,
            failed_tests: results
                .failures()
                .take(100)
                .filter(|_| status.is_failure())
                .map(|test| test.id.clone())
                .collect(),
            sandbox: if matches!(ending, Ending::NotStarted(_)) {
                Sandbox::default()
            } else {
                sandbox
            },
            log: Some(logged.path.display().to_string()),
            output_sha256: Some(logged.digest),
            started_at: Some(started_at),
            duration_ms: u64::try_from(started.elapsed().as_millis()).unwrap_or(u64::MAX),
            tool_version: toolchain::version(&self.toolchains.of(job, &self.confiner, check)?),
            ..task.receipt(tree.id())
        };
        let mut run = Run { receipt, results };
        if status != ReceiptStatus::Passed {
            let lack =
                is_judged.then(|| explain_failure(check, &run, &withheld, logged.named, job));
            let fault =
                run.results.report_fault.as_ref().filter(|_| status == ReceiptStatus::Failed);
            let fault = fault.map(|fault| format!("Its tests may go unnamed: {fault}."));
            let hints: Vec<_> = lack.flatten().or(logged.hint).into_iter().chain(fault).collect();
            let hint = (!hints.is_empty()).then(|| hints.join(" "));
            run.receipt.note = note_on(cause, failed_step, hint);
        }
        Ok(run)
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
        if self.prepared.contains(&step) {
            return Ok(None);
        }
        (self.job.progress)(Progress::Preparing { command: command.to_string() });
        let (ending, sandbox) = self.start(command, check, site, Reach::Network, log)?;
        self.toolchains.forget();
        // A guessed step is not worth a second wait for the network.
        if ending.is_success() || check.detected {
            self.prepared.insert(step);
        }
        Ok((!ending.is_success()).then_some((ending, sandbox)))
    }

    fn start(
        &mut self,
        command: &CheckCommand,
        check: &CheckSpec,
        site: Site,
        reach: Reach<'_>,
        log: &mut Log,
    ) -> Result<(Ending, Sandbox)> {
        let (job, root) = (self.job, self.root(site)?);
        let tools = self.toolchains.of(job, &self.confiner, check)?;
        let dir = if check.cwd.is_root() { root.clone() } else { file_in(&root, &check.cwd) };
        let mut process =
            Process::of(command).dir(&dir).timeout(Duration::from_secs(check.timeout_secs));
        let (mut writable, mut checkout) = (vec![root], None);
        if site == Site::Scratch
            && let Some(scratch) = &self.scratch
        {
            checkout = Some(scratch.equip(job.repo, check)?);
            if self.confiner.backend() == Some(Backend::Landlock) {
                // The shared temp folder is closed if the repository lies in it.
                process = process.env("TMPDIR", scratch.temp());
            }
            writable = scratch.writable();
        }
        let home = self.confiner.stand_in_home(&dir);
        if let Some(home) = &home {
            process = process.env("HOME", home.path());
            writable.push(home.path().to_owned());
        }
        let (process, sandbox) = self.confiner.confine(process, &writable, reach);
        let process = environment::apply(process, check, &tools, &dir, checkout);
        Ok((process.stream(&mut |bytes| log.feed(bytes))?, sandbox))
    }

    fn root(&mut self, site: Site) -> Result<PathBuf> {
        Ok(if site == Site::Scratch { self.scratch()?.root() } else { self.job.repo.root() }
            .to_owned())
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
            match missing_tool(*code, results) {
                Some(why) => (ReceiptStatus::Unavailable, Some(why)),
                None => (ReceiptStatus::Failed, None),
            }
        }
        Ending::Exited(_) | Ending::Signalled(_) => (ReceiptStatus::Failed, None),
    }
}

/// What a receipt says of a check that did not pass: why it could not run, or what may have failed it.
fn note_on(
    cause: Option<String>,
    failed_prepare: Option<&CheckCommand>,
    hint: Option<String>,
) -> Option<String> {
    match (cause, failed_prepare) {
        (Some(cause), Some(_)) => Some(format!("{cause}, and its `prepare` step failed")),
        (Some(cause), None) => Some(cause),
        (None, Some(command)) => {
            let hint = hint.map(|hint| format!(" {hint}")).unwrap_or_default();
            Some(format!("Its `prepare` step failed: {command}.{hint}"))
        }
        (None, None) => hint,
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
    let complaint = line
        .split(": ")
        .skip(1)
        .filter(|part| !part.starts_with("line ") && part.parse::<u32>().is_err());
    Some(text::clip(complaint.collect::<Vec<_>>().join(": ").trim_end_matches('.'), 200))
}

/// A report is as free to hold a credential as the output is.
fn redacted(mut report: Results, log: &mut Log) -> Results {
    let tests =
        report.tests.iter_mut().flat_map(|test| [&mut test.id, &mut test.name, &mut test.excerpt]);
    let skips = report.skips.iter_mut().flat_map(|skip| [&mut skip.place, &mut skip.reason]);
    for text in tests.chain(skips).chain(&mut report.passed_on_retry) {
        *text = log.redact(text);
    }
    report
}
