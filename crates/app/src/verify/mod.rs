//! `ambit verify`: judges the change, runs the checks, and reports what the evidence shows.

mod gather;
mod options;
mod terms;

use std::fs::{self, File};

use ambit_domain::{CheckSpec, Error, Notes, Observation, Report, Result, Status};
use ambit_review::{Case, Claims, Grader, apply_approvals};

use self::gather::Bench;
pub use self::options::{Options, PlanSource, Selection};
use self::terms::Terms;
use crate::checks::{self, Job, Progress};
use crate::evidence::{Imported, Occasion, Offered};
use crate::model::Survey;
use crate::policies::{note_policy, policy_at_base};
use crate::subject::change_of;
use crate::{Workspace, judge};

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
    let policy = match &options.policy {
        Some(held) => held.clone(),
        None => policy_at_base(terms.base, base, terms.profile())?,
    };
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
    let bench = Bench {
        job: &job,
        options,
        case: &case,
        survey: &survey,
        claims: &claims,
        imported: &imported,
        grade: &grade,
        awaiting_change,
    };
    let is_asked_to_run = options.check_unchanged
        || options.checks != Selection::Required
        || claims.checks().next().is_some();
    let runs = if awaiting_change && !is_asked_to_run {
        checks::Runs::default()
    } else {
        bench.gather(&mut notes)?
    };

    let claims = claims.conclude(&case, &runs.receipts, &mut notes);
    let mut report = Report {
        status: Status::PartiallyVerified,
        base: terms.base,
        tree: head.id(),
        staged: options.staged,
        created_at: ambit_infra::now(),
        policy_digest: policy.digest(),
        blocked: workspace.reason_blocked(head.id())?,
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
