//! `ambit apply` and `ambit undo`: edits that are judged before they are written.
//!
//! `ambit_edits` tries an edit in memory. It is judged as part of the whole change (`caused`), and
//! only then written.

mod caused;

use ambit_domain::{
    Change, Code, Error, ErrorCode, FileSummary, Finding, Observation, RepoPath, Result, Severity,
};
use ambit_edits::{File, FileEdit, Journal, can_undo, parse_script, try_in_memory};
use ambit_infra::git::Snapshot;
use ambit_review::{Grader, Redactor, apply_approvals};
use ambit_syntax::unified;
use serde::Serialize;

use crate::Workspace;
use crate::judge::judge;
use crate::subject::change_of;
use crate::terms::Terms;

/// The questions that the last edit raised, where `ambit approve` can find them.
const OPEN_FINDINGS: &str = "edit-findings";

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
        self.findings.iter().any(stops_edit)
    }
}

/// Two kinds of finding wait for `verify`: missing evidence, and a question about the API, which a
/// move or a rename breaks in one edit and mends in the next.
fn stops_edit(finding: &Finding) -> bool {
    let least = if finding.code == Code::ApiBroken { Severity::Deny } else { Severity::Ask };
    finding.is_open() && finding.severity >= least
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
    let script = parse_script(name, input)?;
    let journal = Journal::open(workspace.for_edits())?;
    let terms = Terms::active(workspace)?;
    let snapshot = workspace.snapshot(terms.base)?;
    let (policy, constraints) = (terms.policy(&snapshot.base)?, terms.constraints());

    let (steps, notes) = try_in_memory(&script, workspace.for_edits(), &snapshot.tree, &policy);
    let cache = workspace.cache();
    let judge_whole = |snapshot: &Snapshot| {
        let (change, _) = change_of(snapshot, terms.set_aside(), &policy)?;
        let findings =
            judge(&policy, &constraints, &change, &snapshot.base, &snapshot.tree, &cache)?;
        Ok((change, findings))
    };
    let (edit, mut caused) =
        caused::caused_by_edit(&workspace.repo, snapshot, &steps, &judge_whole)?;
    let mut findings =
        Grader::new(&policy, constraints.task_kind, &edit).grade(&notes.observations);
    // Of an edit that is broken or partly refused, only what is denied outright is worth hearing.
    caused.retain(|finding| findings.is_empty() || finding.severity == Severity::Deny);
    findings.extend(caused);
    apply_approvals(&mut findings, &workspace.store.approvals()?, &[]);
    if findings.iter().any(Finding::is_open) {
        workspace.store.save(OPEN_FINDINGS, &findings)?;
    }

    let applied = !dry_run && !findings.iter().any(stops_edit) && !steps.is_empty();
    if applied {
        journal.apply(&steps)?;
    }
    let diff = if dry_run { Some(diff_of(&steps, &edit)) } else { None };
    let (files, residual_risks) = (edit.summary().files, notes.residual_risks);
    Ok(Applied { applied, dry_run, files, findings, residual_risks, diff })
}

/// Restores the files of the last apply, unless one of them has changed since.
pub fn undo(workspace: &Workspace) -> Result<Undone> {
    let journal = Journal::open(workspace.for_edits())?;
    let Some(steps) = journal.last()? else {
        let help = "Only the last `ambit apply` in this work tree can be undone, and only once.";
        return Err(Error::new(ErrorCode::State, "there is no apply to undo").with_help(help));
    };
    let changed = |step: &FileEdit| {
        Observation::new(Code::EditInvalid, "This file has changed since the edit was applied.")
            .at(&step.path)
            .decided(Severity::Deny)
            .rule("core: undo loses no later work")
            .help("Put it back as the edit left it, or revert the edit by hand. Nothing was restored.")
    };
    let stuck = steps.iter().filter(|step| !can_undo(&workspace.repo, step, &steps));
    let later: Vec<_> = stuck.map(changed).collect();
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
    Ok(workspace.store.load(OPEN_FINDINGS)?.unwrap_or_default())
}

fn diff_of(steps: &[FileEdit], edit: &Change) -> String {
    let write = |step: &FileEdit| {
        let [before, after] = [&step.before, &step.after].map(|file| file.as_ref().map(File::side));
        unified::write(&step.path, before, after)
    };
    Redactor::for_change(edit).redact(&steps.iter().map(write).collect::<String>()).into_owned()
}
