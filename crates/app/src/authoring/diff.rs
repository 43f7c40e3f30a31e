//! `ambit policy diff`, and its summary in a `policy.modified` finding.

use ambit_domain::{CheckSpec, Code, Notes, RepoPath, Result, Tree};
use ambit_policy::detect::{Tool, detect};
use ambit_policy::diff::{PolicyDiff, Side};
use ambit_policy::{Policy, Sources, is_policy_path};

use super::Draft;
use crate::policies::{policy_at_base, with_organisation};

impl Draft<'_> {
    /// What the work tree's policy permits that the base's did not.
    pub fn diff(&self, revision: Option<&str>) -> Result<PolicyDiff> {
        let plan = self.workspace.store.active_plan()?;
        let commit = self.workspace.base_commit(revision, plan.as_ref(), &mut Notes::default())?;
        let base = self.workspace.repo.tree_or_empty(commit)?;
        policy_at_base(commit, &base, None)?;
        compare(&self.sources.with_tree(&base)?, &self.sources, &base)
    }
}

fn compare(old: &Sources, new: &Sources, tree: &dyn Tree) -> Result<PolicyDiff> {
    let declares = |sources| Policy::resolve(sources, None).map(|policy| policy.checks().is_some());
    // The answer must not depend on this machine, so every optional tool counts as present.
    let detected: Vec<CheckSpec> = if declares(old)? == declares(new)? {
        Vec::new()
    } else {
        detect(tree, &|_: Tool, _: &RepoPath| true)?
    };
    PolicyDiff::between(
        Side { sources: old, detected: &detected },
        Side { sources: new, detected: &detected },
        tree,
    )
}

/// Tells the reviewer what an edit to policy does, in the first finding that reports it.
pub(crate) fn describe_edit(base: &dyn Tree, head: &dyn Tree, notes: &mut Notes) {
    let edits = notes.observations.iter_mut().filter(|found| {
        found.code == Code::PolicyModified && found.path.as_ref().is_some_and(is_policy_path)
    });
    let Some(first) = edits.min_by_key(|found| found.path.clone()) else { return };
    let diff = Sources::from_tree(base)
        .and_then(with_organisation)
        .and_then(|old| compare(&old, &old.with_tree(head)?, base));
    let summary = diff.map_or_else(
        |error| {
            let file = error.path.as_ref().map(|path| format!(" in {path}")).unwrap_or_default();
            format!("The edited policy does not load, which would stop every later change: {error}{file}.")
        },
        |diff| diff.summary(),
    );
    first.message = format!("{} {summary}", first.message);
}
