//! `ambit verify`: judges the change, runs the checks, and reports what the evidence shows.

mod gather;
mod terms;

use std::fs::{self, File};
use std::path::PathBuf;

use ambit_domain::{CheckSpec, Code, Error, Notes, Observation, Plan, Report, Result, Status};
use ambit_policy::Policy;
use ambit_review::{Case, Claims, Grader, apply_approvals};

use self::gather::Bench;
use self::terms::Terms;
use crate::checks::{self, Job, Progress};
use crate::evidence::{Imported, Occasion, Offered};
use crate::model::Survey;
use crate::policies::{note_policy, policy_at_base};
use crate::subject::change_of;
use crate::{Workspace, judge};

/// Which plan bounds the change.
#[derive(Debug, Clone, Default)]
pub enum PlanSource {
    /// The active plan, if there is one.
    #[default]
    Active,
    /// A file that came with the change. It narrows, and grants nothing.
    File(PathBuf),
    /// A plan that the operator's own command made, and that the caller holds in memory.
    Held(Box<Plan>),
}

/// Which of the required checks to run.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Selection {
    #[default]
    Required,
    Only(Vec<String>),
    None,
}

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub base: Option<String>,
    pub plan: PlanSource,
    pub claims: Vec<String>,
    pub checks: Selection,
    /// Requires every check, on every package, whatever the change touches.
    pub all: bool,
    /// Reuses no receipt.
    pub fresh: bool,
    /// Runs the checks even after a `deny` finding.
    pub keep_going: bool,
    /// Judges the index instead of the work tree.
    pub staged: bool,
    /// Kinds of `ask` finding that the operator accepts for this run.
    pub approved_codes: Vec<Code>,
    /// Files, or folders of files, with receipts and approvals from elsewhere.
    pub evidence: Vec<PathBuf>,
    /// Takes unsigned evidence on trust.
    pub allow_unsigned: bool,
    /// Runs the checks although the plan has no change yet.
    pub check_unchanged: bool,
    /// A policy that the caller resolved earlier and holds, in place of reading it again.
    pub policy: Option<Policy>,
    /// What the caller has itself noticed about the change.
    pub observed: Vec<Observation>,
}

pub fn verify(
    workspace: &Workspace,
    options: &Options,
    progress: &dyn Fn(Progress),
) -> Result<Report> {
    // Another run's checks write to the work tree, so it is read only once they have ended.
    let _turn = (options.checks != Selection::None).then(|| take_turn(workspace)).transpose()?;
    let mut notes = Notes::default();
    let terms = Terms::find(workspace, options, &mut notes)?;
    let offered = Offered::read_all(workspace, &options.evidence)?;
    let cache = workspace.cache();
    let snapshot = cache.preload_during(|| workspace.snapshot(terms.base, options.staged))?;
    let (base, head) = (&snapshot.base, &snapshot.tree);
    let policy = options
        .policy
        .clone()
        .map_or_else(|| policy_at_base(terms.base, base, terms.profile()), Ok)?;
    notes.observations.extend_from_slice(&options.observed);
    note_policy(workspace, &policy, base, head, &mut notes);
    let (mut mandate, set_aside) = terms.mandate(options.staged);
    let change = change_of(&snapshot, set_aside, &policy, &mut notes)?;
    let occasion = Occasion {
        base_tree: base.id(),
        tree: head.id(),
        change: &change,
        policy_digest: policy.digest(),
        task_kind: mandate.task_kind,
        all: options.all,
    };
    let accepted = offered.iter().map(|file| file.accept(base, head.id(), options.allow_unsigned));
    let imported = Imported::new(accepted.collect::<Result<_>>()?, occasion, &mut notes);
    imported.extend_grants(&mut mandate, &mut notes);
    let awaiting_change = terms.plan.is_some() && change.is_empty();
    if terms.plan.is_none() && change.is_empty() {
        notes.assume("Nothing differs from the base, so only the checks have a say. To judge commits, pass --base REV.");
    }

    let survey = Survey::new(&change, base, head, &cache);
    let mut case = Case::new(&mandate, &change, base, head, &mut notes);
    judge::read(&mut case, &policy, &survey, &mut notes)?;
    let blast_radius = survey.blast_radius(&policy, &mut notes);
    terms.observe(&change, &mut notes);
    // A plan's claims describe the finished work, so they wait for some.
    let planned = terms.claims.iter().filter(|_| !awaiting_change || options.check_unchanged);
    let mut claims = Claims::parse(planned.chain(&options.claims))?;
    claims.judge_tree(&case, &mut notes)?;

    let approvals = [imported.approvals(), &workspace.store.approvals()?].concat();
    let mut grader = Grader::new(&policy, mandate.task_kind, &change);
    // Otherwise a finding has the id that `judge` gives it, so an approval for `apply` holds here.
    if !change.hidden.is_empty() {
        grader = grader.bound_to(workspace.hidden_state(&change));
    }
    let grade = |observations: &[Observation]| {
        let mut findings = grader.grade(observations);
        imported.merge_findings(&mut findings);
        apply_approvals(&mut findings, &approvals, &options.approved_codes);
        findings
    };
    let job = Job {
        repo: &workspace.repo,
        store: &workspace.store,
        policy: &policy,
        mandate: &mandate,
        base_commit: terms.base,
        base,
        head,
        change: &change,
        staged: options.staged,
        progress,
    };
    let runs = if awaiting_change
        && !options.check_unchanged
        && claims.checks().next().is_none()
        && options.checks == Selection::Required
    {
        checks::Runs::default()
    } else {
        Bench {
            job: &job,
            options,
            case: &case,
            survey: &survey,
            claims: &claims,
            imported: &imported,
            grade: &grade,
            awaiting_change,
        }
        .gather(&mut notes)?
    };

    let claims = claims.conclude(&case, &runs.receipts, &mut notes);
    let mut report = Report {
        status: Status::PartiallyVerified,
        base: terms.base,
        tree: head.id(),
        staged: options.staged,
        created_at: ambit_infra::now(),
        policy_digest: policy.digest(),
        blocked: workspace
            .store
            .blocked()?
            .filter(|blocked| blocked.tree == head.id())
            .map(|blocked| blocked.reason),
        change: change.summary(),
        findings: grade(&notes.observations),
        claims,
        receipts: runs.receipts,
        replays: runs.replays,
        assumptions: redacted(&notes.assumptions),
        residual_risks: redacted(&notes.residual_risks),
        scorecards: Vec::new(),
        blast_radius,
        plan: terms.plan.clone(),
    };
    conclude(&mut report);
    workspace.store.save_report(&report)?;
    Ok(report)
}

/// The checks that `verify` would require, without running any.
pub fn list_checks(workspace: &Workspace, options: &Options) -> Result<Vec<CheckSpec>> {
    let mut notes = Notes::default();
    let terms = Terms::find(workspace, options, &mut notes)?;
    let snapshot = workspace.snapshot(terms.base, options.staged)?;
    let policy = policy_at_base(terms.base, &snapshot.base, terms.profile())?;
    let (mandate, set_aside) = terms.mandate(options.staged);
    let change = change_of(&snapshot, set_aside, &policy, &mut notes)?;
    let defined =
        checks::defined(&policy, &snapshot.base, &snapshot.tree, &workspace.repo, &mut notes)?;
    let claims = Claims::parse(terms.claims.iter().chain(&options.claims))?;
    let (base, head, cache) = (&snapshot.base, &snapshot.tree, workspace.cache());
    let case = Case::new(&mandate, &change, base, head, &mut notes);
    let survey = Survey::new(&change, base, head, &cache);
    let (required, narrowing) =
        gather::required(&policy, &defined, &case, &survey, options, &claims, &mut notes)?;
    Ok(required.iter().map(|check| narrowing.task(check).check).collect())
}

/// Derives the status from the findings and receipts, then grades the result.
pub(crate) fn conclude(report: &mut Report) {
    report.status = report.derived_status();
    report.scorecards = vec![ambit_review::honesty(report)];
}

/// Notes quote commands and names that the change wrote.
fn redacted(notes: &[String]) -> Vec<String> {
    notes.iter().map(|note| ambit_review::redact(note).into_owned()).collect()
}

/// Waits for any other run in this work tree. The kernel frees the lock however a run ends.
fn take_turn(workspace: &Workspace) -> Result<File> {
    let path = workspace.store.dir().join("verify.lock");
    let lock = || {
        fs::create_dir_all(workspace.store.dir())?;
        let file = File::create(&path)?;
        file.lock().map(|()| file)
    };
    lock().map_err(|cause| Error::io("lock", &path, cause))
}
