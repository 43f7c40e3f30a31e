//! `ambit apply` and `ambit undo`: edits that are judged before they are written.
//!
//! An edit is read (`script`), played on a copy in memory (`draft`), judged as part of the whole
//! change (`judgment`), and only then written, all or nothing (`journal`).

mod disk;
mod draft;
mod journal;
mod judgment;
mod play;
mod script;

use ambit_domain::{
    Change, Code, Error, ErrorCode, FileSummary, Finding, Notes, Observation, RepoPath, Result,
    Severity,
};
use ambit_review::{Grader, Redactor, apply_approvals};
use ambit_syntax::unified;
use serde::Serialize;

use self::disk::{File, Step};
use self::draft::Draft;
use self::journal::Journal;
pub(crate) use self::journal::recover;
use self::judgment::EditJudge;
use crate::Workspace;
use crate::terms::Terms;

/// The questions that the last edit raised, where `ambit approve` can find them.
const ASKED: &str = "edit-findings";

#[derive(Debug, Clone, Serialize)]
pub struct Applied {
    /// Whether the files were written.
    pub applied: bool,
    pub dry_run: bool,
    pub files: Vec<FileSummary>,
    /// Those that this edit causes. What the change had already is left to `verify`.
    pub findings: Vec<Finding>,
    pub residual_risks: Vec<String>,
    /// For a dry run, with credentials masked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diff: Option<String>,
}

impl Applied {
    pub fn is_refused(&self) -> bool {
        self.findings.iter().any(judgment::bars)
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Undone {
    pub undone: bool,
    pub files: Vec<RepoPath>,
    /// One for each file that has changed since.
    pub findings: Vec<Finding>,
}

/// Applies the diff, Codex patch or list of edits in `input`, which errors call `name`.
pub fn apply(workspace: &Workspace, name: &str, input: &[u8], dry_run: bool) -> Result<Applied> {
    let script = script::read(name, input)?;
    let journal = Journal::open(workspace)?;
    let terms = Terms::active(workspace)?;
    let snapshot = workspace.snapshot(terms.base)?;
    let (policy, constraints) = (terms.policy(&snapshot.base)?, terms.constraints());

    let mut notes = Notes::default();
    let mut draft = Draft::new(workspace, &snapshot.tree, &policy);
    play::play(&script, &mut draft, &mut notes);
    let steps = draft.into_steps();
    judgment::check_syntax(&steps, &mut notes);

    let set_aside = terms.set_aside();
    let judge = EditJudge {
        cache: &workspace.cache(),
        repo: &workspace.repo,
        policy: &policy,
        constraints: &constraints,
        set_aside,
    };
    let (edit, caused) = judge.weigh(snapshot, &steps)?;
    let mut findings =
        Grader::new(&policy, constraints.task_kind, &edit).grade(&notes.observations);
    // Of an edit that is broken or partly refused, only what is denied outright is worth hearing.
    let is_whole = findings.is_empty();
    findings.extend(
        caused.into_iter().filter(|finding| is_whole || finding.severity == Severity::Deny),
    );
    apply_approvals(&mut findings, &workspace.store.approvals()?, &[]);
    if findings.iter().any(Finding::is_open) {
        workspace.store.save(ASKED, &findings)?;
    }

    let mut outcome = Applied {
        applied: false,
        dry_run,
        files: edit.summary().files,
        findings,
        residual_risks: notes.residual_risks,
        diff: dry_run.then(|| diff_of(&steps, &edit)),
    };
    if !dry_run && !outcome.is_refused() && !steps.is_empty() {
        journal.apply(&steps)?;
        outcome.applied = true;
    }
    Ok(outcome)
}

/// Restores the files of the last apply, unless one of them has changed since.
pub fn undo(workspace: &Workspace) -> Result<Undone> {
    let journal = Journal::open(workspace)?;
    let steps = journal.last()?.ok_or_else(|| {
        Error::new(ErrorCode::State, "there is no apply to undo").with_help(
            "Only the last `ambit apply` in this work tree can be undone, and only once.",
        )
    })?;
    let changed = |step: &Step| {
        Observation::new(Code::EditInvalid, "This file has changed since the edit was applied.")
            .at(&step.path)
            .decided(Severity::Deny)
            .rule("core: undo loses no later work")
            .help("Put it back as the edit left it, or revert the edit by hand. Nothing was restored.")
    };
    let later: Vec<_> = steps
        .iter()
        .filter(|step| !disk::can_undo(&workspace.repo, step, &steps))
        .map(changed)
        .collect();
    if later.is_empty() {
        journal.undo()?;
    }
    Ok(Undone {
        undone: later.is_empty(),
        files: steps.into_iter().map(|step| step.path).collect(),
        findings: Grader::new(&Default::default(), None, &Change::default()).grade(&later),
    })
}

/// The findings of the last edit that had any open.
pub(crate) fn last_findings(workspace: &Workspace) -> Result<Vec<Finding>> {
    Ok(workspace.store.load(ASKED)?.unwrap_or_default())
}

fn diff_of(steps: &[Step], edit: &Change) -> String {
    let write = |step: &Step| {
        unified::write(
            &step.path,
            step.before.as_ref().map(File::side),
            step.after.as_ref().map(File::side),
        )
    };
    Redactor::for_change(edit).redact(&steps.iter().map(write).collect::<String>()).into_owned()
}
