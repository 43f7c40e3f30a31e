//! What is put up for verification: a change, and the terms and policy that it answers to.

use ambit_context::Cache;
use ambit_domain::{Change, Notes, PlanConstraints, Result};
use ambit_infra::git::Snapshot;
use ambit_policy::Policy;

use super::Options;
use crate::Workspace;
use crate::checks::note_newer_checks;
use crate::policies::note_policy;
use crate::subject::change_of;
use crate::terms::Terms;

pub(super) struct Submission {
    pub terms: Terms,
    pub snapshot: Snapshot,
    pub policy: Policy,
    pub constraints: PlanConstraints,
    pub change: Change,
}

impl Submission {
    /// `cache` loads while git takes the snapshot.
    pub(super) fn take(
        workspace: &Workspace,
        options: &Options,
        cache: &Cache,
        notes: &mut Notes,
    ) -> Result<Self> {
        let terms = Terms::find(workspace, &options.plan, options.base.as_deref(), notes)?;
        let snapshot = cache.preload_during(|| match options.staged {
            true => workspace.repo.staged_snapshot(terms.base),
            false => workspace.snapshot(terms.base),
        })?;
        let policy = options.policy.clone().map_or_else(|| terms.policy(&snapshot.base), Ok)?;
        note_policy(workspace, &policy, &snapshot.base, &snapshot.tree, notes);
        if let Some((revision, commit)) = options.base.as_deref().zip(terms.base) {
            note_newer_checks(&workspace.repo, revision, (commit, &snapshot.base), &policy, notes)?;
        }

        let (mut constraints, mut set_aside) = (terms.constraints(), terms.set_aside());
        if options.staged {
            // Set-aside work lives in the work tree. Absent from the index it is not lost, and
            // present it would be committed.
            (constraints.set_aside, set_aside) = (Vec::new(), &[]);
        }
        let change = change_of(&snapshot, set_aside, &policy, notes)?;
        Ok(Self { terms, snapshot, policy, constraints, change })
    }
}
