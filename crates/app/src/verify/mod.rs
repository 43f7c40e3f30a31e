//! `ambit verify`: judges the change, runs the checks, and reports what the evidence shows.

mod gather;
mod options;
mod put_back;
mod submission;
mod unignored;

use std::fs::{self, File};

use ambit_domain::{CheckSpec, Error, Notes, Observation, Report, Result, Status};
use ambit_review::{Case, Claims, Grader, apply_approvals};

use self::gather::Gatherer;
pub use self::options::{Options, Selection};
use self::submission::Submission;
use crate::checks::{self, Job, Progress};
use crate::evidence::{Imported, Offered, VerifyConditions};
use crate::model::Survey;
pub use crate::terms::PlanSource;
use crate::{Workspace, judge};

pub fn verify(
    workspace: &Workspace,
    options: &Options,
    progress: &dyn Fn(Progress),
) -> Result<Report> {
    // Another run's checks write to the work tree, so it is read only once they have ended.
    let _turn =
        (options.checks != Selection::None).then(|| take_turn(workspace, progress)).transpose()?;
    let offered = Offered::read_all(workspace, &options.evidence)?;
    let mut notes = Notes { observations: options.observed.clone(), ..Notes::default() };
    let cache = workspace.cache();
    let Submission { terms, snapshot, policy, mut constraints, change } =
        Submission::take(workspace, options, &cache, &mut notes)?;
    if let Some(base) = terms.base.filter(|_| !options.staged) {
        put_back::note(&workspace.repo.staged_or_committed(base)?, &snapshot, &mut notes);
    }
    let (base, head) = (&snapshot.base, &snapshot.tree);

    let occasion = VerifyConditions {
        base_tree: base.id(),
        tree: head.id(),
        change: &change,
        policy_digest: policy.digest(),
        task_kind: constraints.task_kind,
        all: options.all,
    };
    let accepted = offered.iter().map(|file| file.accept(base, head.id(), options.allow_unsigned));
    let imported = Imported::new(accepted.collect::<Result<_>>()?, occasion, &mut notes);
    imported.extend_grants(&mut constraints, &mut notes);
    let awaiting_change = terms.plan().is_some() && change.is_empty();
    if terms.plan().is_none() && change.is_empty() {
        notes.assume("Nothing differs from the base, so only the checks have a say. To judge commits, pass --base REV.");
    }

    let survey = Survey::new(&change, base, head, &cache);
    let mut case = Case::new(&constraints, &change, base, head, &mut notes);
    judge::read(&mut case, &policy, &survey, &mut notes)?;
    let blast_radius = survey.blast_radius(&policy, &workspace.repo, &mut notes);
    terms.observe(&change, &mut notes);
    unignored::advise(&workspace.repo, base, &change, &mut notes);
    // A plan's claims describe the finished work, so they wait for some.
    let planned = terms.claims().filter(|_| !awaiting_change || options.check_unchanged);
    let mut claims = Claims::parse(planned.chain(&options.claims))?;
    claims.judge_tree(&case, &mut notes)?;

    let approvals = [imported.approvals(), &workspace.store.approvals()?].concat();
    let mut grader = Grader::new(&policy, constraints.task_kind, &change);
    // Otherwise a finding has the id that `judge` gives it, so an approval for `apply` holds here.
    if !change.hidden.is_empty() {
        grader = grader.bound_to(workspace.hidden_state(&change.hidden));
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
        constraints: &constraints,
        base_commit: terms.base,
        base,
        head,
        change: &change,
        staged: options.staged,
        progress,
    };
    let gatherer = Gatherer {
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
        gatherer.gather(&mut notes)?
    };

    let claims = claims.conclude(&case, &runs.receipts, &mut notes);
    let mut report = Report {
        status: Status::PartiallyVerified,
        base: terms.base,
        tree: head.id(),
        staged: options.staged,
        created_at: ambit_infra::now(),
        policy_digest: policy.digest(),
        hidden_state: workspace.hidden_state_of(&snapshot),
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
        plan: terms.plan().cloned(),
    };
    conclude(&mut report);
    workspace.store.save_report(&report)?;
    Ok(report)
}

/// The checks that `verify` would require, without running any.
pub fn list_checks(workspace: &Workspace, options: &Options) -> Result<Vec<CheckSpec>> {
    let (cache, mut notes) = (workspace.cache(), Notes::default());
    let Submission { terms, snapshot, policy, constraints, change } =
        Submission::take(workspace, options, &cache, &mut notes)?;
    let (base, head) = (&snapshot.base, &snapshot.tree);
    let claims = Claims::parse(terms.claims().chain(&options.claims))?;
    let asked = gather::asked_for(options, &claims);
    let defined = checks::defined(&policy, [base, head], &asked, &workspace.repo, &mut notes)?;
    let case = Case::new(&constraints, &change, base, head, &mut notes);
    let survey = Survey::new(&change, base, head, &cache);
    let tasks = gather::required(&policy, &defined, &case, &survey, options, &claims, &mut notes)?;
    Ok(tasks.into_iter().map(|task| task.check).collect())
}

/// Derives the status from the findings and receipts, then grades the result. A report that
/// claims more than its evidence shows is never verified.
pub(crate) fn conclude(report: &mut Report) {
    report.status = report.derived_status();
    let scorecard = ambit_review::honesty(report);
    if !scorecard.passed && report.status == Status::Verified {
        report.status = Status::PartiallyVerified;
    }
    report.scorecards = vec![scorecard];
}

/// Notes quote commands and names that the change wrote.
fn redacted(notes: &[String]) -> Vec<String> {
    notes.iter().map(|note| ambit_review::redact(note).into_owned()).collect()
}

/// Waits for any other run in this work tree. The kernel frees the lock however a run ends.
fn take_turn(workspace: &Workspace, progress: &dyn Fn(Progress)) -> Result<File> {
    let path = workspace.store.dir().join("verify.lock");
    let lock = || {
        fs::create_dir_all(workspace.store.dir())?;
        let file = File::create(&path)?;
        if file.try_lock().is_err() {
            progress(Progress::Waiting);
            file.lock()?;
            progress(Progress::Done);
        }
        std::io::Result::Ok(file)
    };
    lock().map_err(|cause| Error::io("lock", &path, cause))
}
