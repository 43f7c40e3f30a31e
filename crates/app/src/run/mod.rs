//! `ambit run`: has an agent edit, verifies the result, and feeds back what is wrong.
//!
//! Invariant: the plan and the policy are held in memory, and nothing that the agent can write is
//! believed. Only a verified tree is committed, on a branch that the run made.

mod agent;
mod work_tree;

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use ambit_domain::{Error, ErrorCode, ObjectId, Plan, Report, Request, Result, Status};
use ambit_infra::process::{Cancel, Ending};
use ambit_policy::Policy;
use ambit_receipts::Event;
use ambit_render::agent::{brief, commit_message};
use serde::Serialize;

use self::work_tree::AgentWorkTree;
use crate::policies::policy_at_base;
use crate::verify::{Options, PlanSource, Selection, verify};
use crate::{Progress, Workspace};

#[derive(Debug, Clone)]
pub struct Settings {
    /// A shell line.
    pub agent: String,
    pub max_attempts: u32,
    /// For all the attempts together, their checks included.
    pub timeout: Duration,
    pub commit: bool,
    /// Where to make the work tree, if not beside the repository.
    pub worktree: Option<PathBuf>,
}

ambit_domain::named_enum! {
    /// Why the loop ended.
    pub enum Stop as "reason to stop" {
        Verified = "verified",
        NeedsApproval = "needs_approval",
        Blocked = "blocked",
        Unchanged = "unchanged",
        AttemptLimit = "attempt_limit",
        TimeLimit = "time_limit",
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Finished {
    /// The verdict on the last attempt.
    #[serde(flatten)]
    pub report: Report,
    pub attempts: u32,
    pub stopped: Stop,
    pub branch: String,
    pub commit: Option<ObjectId>,
    /// Absent once the work is committed and its work tree removed.
    pub worktree: Option<String>,
    /// The folder with each attempt's brief, output and ledger.
    pub records: String,
}

#[derive(Debug, Clone)]
pub enum Outcome {
    /// Policy refused the plan, so nothing was made or run.
    Refused(Box<Plan>),
    Finished(Box<Finished>),
}

/// What is going on, for a person who waits.
#[derive(Debug)]
pub enum Step<'a> {
    Attempting { number: u32, worktree: &'a std::path::Path, log: &'a std::path::Path },
    Checking(Progress),
    Judged { number: u32, report: &'a Report },
}

pub fn run(
    workspace: &Workspace,
    request: &Request,
    settings: &Settings,
    on_step: &dyn Fn(Step<'_>),
) -> Result<Outcome> {
    if settings.agent.trim().is_empty() {
        return Err(Error::usage("the agent's command is empty")
            .with_help("Give a shell line that reads its task on standard input."));
    }
    let start = workspace.repo.head()?.ok_or_else(|| {
        Error::new(ErrorCode::Repository, "this branch has no commit for the agent to start from")
            .with_help("Make a first commit.")
    })?;
    if settings.commit {
        workspace.repo.check_identity()?;
    }
    let mut plan = crate::plan::draft(workspace, request)?;
    if plan.status != Status::Planned {
        return Ok(Outcome::Refused(Box::new(plan)));
    }
    let base = workspace.repo.tree_or_empty(plan.base)?;
    let policy = policy_at_base(plan.base, &base, plan.approval_profile.as_deref())?;
    let work_tree = AgentWorkTree::open(workspace, &plan, start, settings.worktree.as_deref())?;
    plan.branch = Some(work_tree.branch.clone());
    let run = Run { workspace, settings, on_step, plan, policy, work_tree, start };
    let finished = run.until_stopped().map_err(|error| run.work_tree.with_location(error))?;
    Ok(Outcome::Finished(Box::new(finished)))
}

/// Does `work`, and stops the programs that it runs once `limit` has passed. `None` if that ended it.
fn with_time_limit<T>(limit: Duration, work: impl FnOnce() -> Result<T>) -> Option<Result<T>> {
    let cancel = &Cancel::default();
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let timer = scope.spawn(move || {
            let is_late = done.recv_timeout(limit) == Err(RecvTimeoutError::Timeout);
            if is_late {
                cancel.cancel();
            }
            is_late
        });
        let outcome = cancel.govern(work);
        drop(working);
        let is_late = timer.join().unwrap_or(false);
        // A tool that was stopped while it was only being probed may have passed for a missing one.
        if is_late { None } else { Some(outcome) }
    })
}

struct Run<'a> {
    workspace: &'a Workspace,
    settings: &'a Settings,
    on_step: &'a dyn Fn(Step<'_>),
    plan: Plan,
    policy: Policy,
    work_tree: AgentWorkTree,
    start: ObjectId,
}

impl Run<'_> {
    fn until_stopped(&self) -> Result<Finished> {
        let began = Instant::now();
        let time_left = || self.settings.timeout.saturating_sub(began.elapsed());
        self.work_tree.workspace.store.activate_plan(ambit_infra::now(), &self.plan)?;
        let lacking = self.work_tree.copy_dependencies(self.workspace)?;
        let (mut tree, mut last) = (self.workspace.repo.tree(self.start)?.id(), None);
        let forbidden: Vec<_> = self.policy.forbidden_paths().collect();
        let mut number = 0;
        loop {
            number += 1;
            let attempt = (number, self.settings.max_attempts);
            let brief = brief::write(&self.plan, &forbidden, attempt, last.as_ref());
            let log = self.work_tree.records.join(format!("attempt-{number}.log"));
            let worktree = self.work_tree.workspace.root();
            (self.on_step)(Step::Attempting { number, worktree, log: &log });
            let turn = agent::Turn { work_tree: &self.work_tree, number, brief: &brief, log: &log };
            let ended = turn.take(&self.settings.agent, time_left());

            if let Err(error) = self.work_tree.reset_for_judging(&self.plan, number) {
                return Err(ended.err().unwrap_or(error));
            }

            // Work that was cut short may pass the checks and still be half done, so it gets none.
            let is_whole = ended.as_ref().is_ok_and(|ended| ended.ending != Ending::TimedOut);
            let with_checks = || self.judge(number, true);
            let checked = if is_whole { with_time_limit(time_left(), with_checks) } else { None };
            let is_checked = checked.is_some();
            let judged = checked.unwrap_or_else(|| self.judge(number, false));
            let (ended, mut report) = (ended?, judged?);
            if is_whole && !is_checked {
                report.residual_risks.push("The checks were stopped at the time limit.".to_owned());
            }
            let is_unchanged = report.tree == tree;
            if number == 1
                && is_unchanged
                && let Some(error) = ended.failure_to_start()
            {
                self.work_tree.remove()?;
                return Err(error);
            }
            report.residual_risks.extend(ended.risk().into_iter().chain(lacking.clone()));
            (self.on_step)(Step::Judged { number, report: &report });
            let stopped = match report.status {
                Status::Blocked => Stop::Blocked,
                _ if !is_checked => Stop::TimeLimit,
                Status::Verified => Stop::Verified,
                Status::NeedsApproval => Stop::NeedsApproval,
                _ if is_unchanged => Stop::Unchanged,
                _ if number >= self.settings.max_attempts => Stop::AttemptLimit,
                _ if time_left().is_zero() => Stop::TimeLimit,
                Status::Failed | Status::PartiallyVerified | Status::Planned => {
                    (tree, last) = (report.tree, Some(report));
                    continue;
                }
            };
            return self.finish(number, stopped, report);
        }
    }

    fn judge(&self, number: u32, with_checks: bool) -> Result<Report> {
        let options = Options {
            plan: PlanSource::Held(Box::new(self.plan.clone())),
            policy: Some(self.policy.clone()),
            observed: self.work_tree.hidden_files_finding()?.into_iter().collect(),
            checks: if with_checks { Selection::Required } else { Selection::None },
            fresh: true,
            ..Options::default()
        };
        let on_progress = |progress| (self.on_step)(Step::Checking(progress));
        let report = verify(&self.work_tree.workspace, &options, &on_progress)?;
        let attempt = Event::Attempt { number, status: report.status, tree: report.tree };
        for store in [&self.workspace.store, &self.work_tree.workspace.store] {
            store.record(ambit_infra::now(), &attempt)?;
        }
        Ok(report)
    }

    fn finish(&self, attempts: u32, stopped: Stop, mut report: Report) -> Result<Finished> {
        let is_new = report.tree != self.workspace.repo.tree(self.start)?.id();
        let (mut commit, mut worktree) = (None, None);
        if self.settings.commit && stopped == Stop::Verified && is_new {
            let message = commit_message::write(&self.plan, &report, attempts);
            commit = Some(self.work_tree.linked.commit(report.tree, &message)?);
            self.work_tree.remove_keeping_evidence(&mut report)?;
        } else {
            worktree = Some(self.work_tree.workspace.root().display().to_string());
        }
        let branch = self.work_tree.branch.clone();
        let records = self.work_tree.records.display().to_string();
        Ok(Finished { report, attempts, stopped, branch, commit, worktree, records })
    }
}
