//! `ambit policy diff`, and its summary in a `policy.modified` finding.

use ambit_domain::{Code, Notes, Result, Tree};

use ambit_policy::diff::PolicyDiff;
use ambit_policy::{Sources, is_policy_path};

use super::WorkTreePolicy;
use crate::policies::{policy_at_base, with_organisation};

impl WorkTreePolicy<'_> {
    /// What the work tree's policy permits that the base's did not.
    pub fn diff(&self, revision: Option<&str>) -> Result<PolicyDiff> {
        let plan = self.workspace.store.active_plan()?;
        let (commit, _) = self.workspace.base_commit(revision, plan.as_ref())?;
        let base = self.workspace.repo.tree_or_empty(commit)?;
        policy_at_base(commit, &base, None)?;
        PolicyDiff::between(&self.sources.with_tree(&base)?, &self.sources, &base)
    }
}

/// Tells the reviewer what an edit to policy does, in the first finding that reports it.
pub(crate) fn describe_edit(base: &dyn Tree, head: &dyn Tree, notes: &mut Notes) {
    let edits = notes.observations.iter_mut().filter(|found| {
        found.code == Code::PolicyModified && found.path.as_ref().is_some_and(is_policy_path)
    });
    let Some(first) = edits.min_by_key(|found| found.path.clone()) else { return };
    let diff = Sources::from_tree(base)
        .and_then(with_organisation)
        .and_then(|old| PolicyDiff::between(&old, &old.with_tree(head)?, base));
    let summary = diff.map_or_else(
        |error| {
            let file = error.path.as_ref().map(|path| format!(" in {path}")).unwrap_or_default();
            format!("The edited policy does not load, which would stop every later change: {error}{file}.")
        },
        |diff| diff.summary(),
    );
    first.message = format!("{} {summary}", first.message);
}
