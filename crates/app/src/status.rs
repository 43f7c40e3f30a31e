//! `ambit status`, `close` and `blocked`: where the work stands, and the ways to end it.

use ambit_domain::{Blocked, Code, Error, ObjectId, Plan, RepoPath, Report, Result};
use ambit_review::redact;

use crate::subject::changed_paths;
use crate::terms::Terms;
use crate::verify::{Options, Selection, verify};
use crate::{Workspace, report};

#[derive(Debug, Clone)]
pub struct Standing {
    pub plan: Option<Plan>,
    /// The work tree as it is now.
    pub tree: ObjectId,
    /// What differs from the base, less the work that was set aside.
    pub changed: Vec<RepoPath>,
    /// The last report, if it is for this very tree and plan.
    pub verdict: Option<Report>,
    /// The author's reason, if they gave up on this very tree.
    pub blocked: Option<String>,
}

pub fn status(workspace: &Workspace) -> Result<Standing> {
    let terms = Terms::active(workspace)?;
    let snapshot = workspace.snapshot(terms.base)?;
    let (plan, tree) = (terms.plan().cloned(), snapshot.tree.id());
    let mut changed = changed_paths(&snapshot, terms.set_aside());
    changed.extend(snapshot.hidden.iter().cloned());
    let plan_id = |plan: &Option<Plan>| plan.as_ref().map(|plan| plan.id.clone());
    let mut verdict = None;
    if let Some(last) = workspace.store.last_report()?
        && (plan.is_none() || plan_id(&last.plan) == plan_id(&plan))
    {
        let last = report::refresh(workspace, last, (terms.base, &snapshot), plan.as_ref())?;
        verdict =
            Some(last).filter(|last| last.findings.iter().all(|one| one.code != Code::CheckStale));
    }
    let blocked = workspace.reason_blocked(tree)?;
    Ok(Standing { plan, tree, changed: Vec::from_iter(changed), verdict, blocked })
}

impl Workspace {
    /// The author's reason, if they gave up on this very tree.
    pub(crate) fn reason_blocked(&self, tree: ObjectId) -> Result<Option<String>> {
        let recorded = self.store.blocked()?.filter(|blocked| blocked.tree == tree);
        Ok(recorded.map(|blocked| blocked.reason).or_else(|| self.noted_reason(tree)))
    }
}

/// Ends the active plan, and returns it.
pub fn close(workspace: &Workspace) -> Result<Option<Plan>> {
    workspace.store.close_plan(ambit_infra::now())
}

/// Gives up on the work as it stands. The next edit takes it up again.
pub fn blocked(workspace: &Workspace, reason: &str) -> Result<Report> {
    if reason.trim().is_empty() {
        return Err(Error::usage("the reason is empty")
            .with_help("Say what stands in the way, so that the operator can act on it."));
    }
    let tree = workspace.snapshot(workspace.repo.head()?)?.tree.id();
    let reason = redact(reason.trim()).into_owned();
    workspace.record_blocked(Blocked { reason, tree, at: ambit_infra::now() })?;
    // A report that is already current holds more, such as the failing checks, than a new reading would.
    if let Some(current) = status(workspace)?.verdict {
        return Ok(current);
    }
    verify(workspace, &Options { checks: Selection::None, ..Options::default() }, &|_| {})
}
