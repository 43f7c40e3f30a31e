//! What is put up for verification: a change, and the terms and policy that it answers to.

use std::collections::BTreeSet;

use ambit_context::Cache;
use ambit_domain::{Change, Mandate, Notes, RepoPath, Result, Tree, text};
use ambit_infra::git::Snapshot;
use ambit_policy::Policy;

use super::Options;
use crate::Workspace;
use crate::policies::note_policy;
use crate::subject::change_of;
use crate::terms::Terms;

pub(super) struct Submission {
    pub terms: Terms,
    pub snapshot: Snapshot,
    pub policy: Policy,
    pub mandate: Mandate,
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

        let (mut mandate, mut set_aside) = (terms.mandate(), terms.set_aside());
        if options.staged {
            // Set-aside work lives in the work tree. Absent from the index it is not lost, and
            // present it would be committed.
            (mandate.set_aside, set_aside) = (Vec::new(), &[]);
        }
        let change = change_of(&snapshot, set_aside, &policy, notes)?;
        if let Some(base) = terms.base.filter(|_| !options.staged) {
            note_put_back(&workspace.repo.staged_or_committed(base)?, &snapshot, notes);
        }
        Ok(Self { terms, snapshot, policy, mandate, change })
    }
}

/// An edit that only the work tree takes back is out of the judged tree, and still goes with a push.
fn note_put_back(recorded: &BTreeSet<RepoPath>, snapshot: &Snapshot, notes: &mut Notes) {
    let is_as_at_base =
        |path: &&RepoPath| snapshot.base.entry(path.as_str()) == snapshot.tree.entry(path.as_str());
    let put_back = text::list(recorded.iter().filter(is_as_at_base), 10);
    if !put_back.is_empty() {
        notes.risk(format!(
            "The index or HEAD holds edits that the work tree takes back, and they were not judged: {put_back}. \
             Commit the whole work tree before you push."
        ));
    }
}
