//! A plan that an agent proposes for itself. It can bind its author, and never frees them.

use ambit_domain::{Error, PathPattern, Plan, RepoPath, Request, Result, TaskKind, UntrustedText};

use super::succession::{Start, StartingPoint};
use crate::Workspace;
use crate::terms::constraints_on_record;

/// All that an agent may say. It has no place for a grant, a profile or a base.
#[derive(Debug, Clone)]
pub struct Proposal {
    pub goal: String,
    pub task_kind: TaskKind,
    /// Relative to the root, as are those out of scope.
    pub in_scope: Vec<String>,
    pub out_of_scope: Vec<String>,
    pub claims: Vec<String>,
    pub untrusted_text: Vec<UntrustedText>,
}

impl Workspace {
    /// The same workspace, with paths read from its root.
    #[must_use]
    pub fn at_root(&self) -> Self {
        Self { folder: RepoPath::root(), ..self.clone() }
    }
}

/// Makes the proposal the active plan. Under an active plan it may only narrow: that plan's
/// exclusions, claims, profile, grants and base all stay.
pub fn propose(workspace: &Workspace, proposal: Proposal) -> Result<Plan> {
    let workspace = &workspace.at_root();
    let Proposal { goal, task_kind, in_scope, out_of_scope, claims, untrusted_text } = proposal;
    let mut request =
        Request { in_scope, out_of_scope, claims, untrusted_text, ..Request::new(goal, task_kind) };
    if let Some(active) = workspace.store.active_plan()? {
        confine(workspace, &mut request, &active)?;
    }

    let starting = StartingPoint::find(workspace, &request, Start::AfreshByAgent)?;
    super::activate(workspace, super::build(workspace, &request, starting, None)?)
}

fn confine(workspace: &Workspace, request: &mut Request, active: &Plan) -> Result<()> {
    let refuse = |problem: String| {
        Error::usage(format!("only the operator may widen the active plan: {problem}")).with_help(
            "Work within it, ask the operator to run `ambit plan` or `ambit close`, or give up with `blocked`.",
        )
    };
    if request.task_kind != active.task_kind {
        return Err(refuse(format!("its task kind is {}", active.task_kind)));
    }
    let base = workspace.repo.tree_or_empty(active.base)?;
    let bounds = &active.scope.in_scope;
    for typed in &request.in_scope {
        let wanted = workspace.pattern(typed, &base)?;
        // A pattern that covers a folder covers all below it.
        let is_within =
            |bound: &PathPattern| *bound == wanted || bound.covers(&wanted.fixed_prefix());
        if active.scope.is_declared() && !bounds.iter().any(is_within) {
            return Err(refuse(format!("it covers {}, and not all of `{wanted}`", active.scope)));
        }
    }
    if request.in_scope.is_empty() {
        request.in_scope = bounds.iter().map(ToString::to_string).collect();
    }
    inherit(&mut request.out_of_scope, active.scope.out_of_scope.iter().map(ToString::to_string));
    inherit(&mut request.claims, active.claims.iter().cloned());
    request.approval_profile.clone_from(&active.approval_profile);
    request.grants = constraints_on_record(Some(active)).grants;
    request.base = active.base.map(|base| base.to_string());
    Ok(())
}

fn inherit(own: &mut Vec<String>, inherited: impl Iterator<Item = String>) {
    let missing: Vec<_> = inherited.filter(|item| !own.contains(item)).collect();
    own.extend(missing);
}
