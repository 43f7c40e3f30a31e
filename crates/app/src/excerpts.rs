//! The code that a report may quote. Reports get passed around, so secrets stay out of them.

use ambit_domain::{Action, Effect, Mode, PlanConstraints, RepoPath, Report, Tree};
use ambit_infra::git::GitTree;
use ambit_review::redact;

use crate::Workspace;
use crate::policies::policy_at_base;

/// Gives a file's text in the report's tree, with credentials redacted. It gives nothing for a path
/// that policy keeps from being read, or when git no longer has the tree.
pub fn sources(
    workspace: &Workspace,
    report: &Report,
) -> impl Fn(&RepoPath) -> Option<String> + use<> {
    readable(workspace, report, workspace.repo.tree(report.tree).ok())
}

/// As [`sources`], for the base.
#[doc(hidden)]
pub fn base_sources(
    workspace: &Workspace,
    report: &Report,
) -> impl Fn(&RepoPath) -> Option<String> + use<> {
    readable(workspace, report, workspace.repo.tree_or_empty(report.base).ok())
}

fn readable(
    workspace: &Workspace,
    report: &Report,
    tree: Option<GitTree>,
) -> impl Fn(&RepoPath) -> Option<String> + use<> {
    let profile = report.plan.as_ref().and_then(|plan| plan.approval_profile.as_deref());
    let base = workspace.repo.tree_or_empty(report.base);
    let policy = base.and_then(|base| policy_at_base(report.base, &base, profile));
    let known = policy.ok().zip(tree);
    move |path| {
        let (policy, tree) = known.as_ref()?;
        let leave =
            policy.decide(&Action::Read(path.clone()), Mode::Reviewer, &PlanConstraints::default());
        if leave.effect() != Effect::Allow {
            return None;
        }
        Some(redact(&tree.text(path.as_str()).ok()??).into_owned())
    }
}
