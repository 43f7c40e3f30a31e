//! The thing under judgment: a base, the present tree, and the change between them.

use std::collections::BTreeSet;

use ambit_domain::{
    Action, Change, Code, Digest, Error, ErrorCode, Mode, Notes, ObjectId, Plan, PlanConstraints,
    RepoPath, Result, SetAside, text,
};
use ambit_infra::git::{Snapshot, is_output_folder};
use ambit_policy::Policy;

use crate::Workspace;
use crate::by_products::{ByProducts, stamp};

impl Workspace {
    /// The merge base with `revision`; else the plan's base; else HEAD, if there is one.
    pub(crate) fn base_commit(
        &self,
        revision: Option<&str>,
        plan: Option<&Plan>,
        notes: &mut Notes,
    ) -> Result<Option<ObjectId>> {
        match (revision, plan) {
            (Some(revision), _) => self.repo.merge_base(revision).map(Some),
            (None, Some(plan)) => self.check_history(plan, notes).map(|()| plan.base),
            (None, None) => self.repo.head(),
        }
    }

    fn check_history(&self, plan: &Plan, notes: &mut Notes) -> Result<()> {
        let head = self.repo.head()?;
        let Some(base) = plan.base.filter(|base| Some(*base) != head) else { return Ok(()) };
        let branch = self.repo.branch()?;
        let name = |branch: &Option<String>| {
            branch
                .as_ref()
                .map_or_else(|| "a detached HEAD".to_owned(), |name| format!("branch `{name}`"))
        };
        let (then, now) = (name(&plan.branch), name(&branch));
        if !self.repo.head_descends_from(base)? {
            let (cause, way_back) = if branch == plan.branch {
                (format!("{now} was rebased, reset or amended"), "")
            } else {
                (
                    format!("it was made on {then}, and the work tree has switched to {now}"),
                    "Switch back. Or ",
                )
            };
            return Err(Error::new(
                ErrorCode::State,
                format!(
                    "the active plan's base {} is no longer in HEAD's history: {cause}",
                    base.short()
                ),
            )
            .with_help(format!(
                "{way_back}`--base REV` names a new base, and `ambit close` ends the plan."
            )));
        }
        if self.repo.took_in_history_since(plan.head.unwrap_or(base))? {
            notes.assume(format!(
                "HEAD was rebased, merged or pulled after the plan was made. Every commit since its base {} counts as part of the \
                 change; pass --base REV to leave out those of others.",
                base.short()
            ));
        } else if branch != plan.branch {
            notes.assume(format!(
                "The plan was made on {then}, and the work tree has switched to {now}. Every commit since its base {} counts as part of the change.",
                base.short()
            ));
        }
        Ok(())
    }

    /// The work tree, less by-products.
    pub(crate) fn snapshot(&self, base: Option<ObjectId>) -> Result<Snapshot> {
        let by_products = ByProducts::load(&self.store);
        let mut snapshot =
            self.repo.snapshot(base, &|path| by_products.covers(&self.repo, path))?;
        // Nobody needs telling that a cache or a runner's leftover is not in the tree.
        snapshot.left_out.retain(|path| !by_products.is_in_cache(path));
        Ok(snapshot)
    }

    /// Moves whenever one of these hidden files is written, though the tree does not.
    pub(crate) fn hidden_state(&self, hidden: &[RepoPath]) -> Digest {
        let stamped = |path| format!("{path} {}", stamp(&self.repo, path).unwrap_or_default());
        Digest::of_parts(hidden.iter().map(stamped))
    }

    /// As [`Workspace::hidden_state`]; `None` when nothing is hidden.
    pub(crate) fn hidden_state_of(&self, snapshot: &Snapshot) -> Option<Digest> {
        (!snapshot.hidden.is_empty()).then(|| self.hidden_state(&snapshot.hidden))
    }
}

/// The paths at which the trees differ, less intact set-aside work and with any that was lost. No file is read.
pub(crate) fn changed_paths(snapshot: &Snapshot, set_aside: &[SetAside]) -> BTreeSet<RepoPath> {
    let mut changed: BTreeSet<RepoPath> =
        Change::differing(&snapshot.base, &snapshot.tree).into_keys().cloned().collect();
    for kept in set_aside {
        if kept.is_intact(&snapshot.tree) {
            changed.remove(&kept.path);
        } else {
            changed.insert(kept.path.clone());
        }
    }
    changed
}

/// What differs from the base, less the set-aside work that is still as it was.
pub(crate) fn change_of(
    snapshot: &Snapshot,
    set_aside: &[SetAside],
    policy: &Policy,
    notes: &mut Notes,
) -> Result<Change> {
    let intact = set_aside.iter().filter(|kept| kept.is_intact(&snapshot.tree));
    let intact: BTreeSet<RepoPath> = intact.map(|kept| kept.path.clone()).collect();
    let mut change = Change::between_except(&snapshot.base, &snapshot.tree, &intact)?;
    // Python writes bytecode wherever it imports from. Any other cache in a forbidden folder was put there.
    let is_planted = |cache: &&RepoPath| {
        cache.file_name() != "__pycache__"
            && cache.parent().is_some_and(|folder| is_forbidden(policy, &folder))
    };
    let (planted, mut outputs): (Vec<&RepoPath>, Vec<&RepoPath>) =
        snapshot.caches.iter().partition(is_planted);
    // A tool's own cache is no risk. A folder of code that checks may load is.
    outputs.retain(|cache| is_output_folder(cache) || cache.file_name() == "node_modules");
    change.hidden = snapshot
        .hidden
        .iter()
        .chain(planted)
        .filter(|path| !intact.contains(*path))
        .cloned()
        .collect();

    for (paths, what) in [
        (
            intact.iter().collect(),
            "Work that was uncommitted when the plan was made is set aside and not judged, though checks can see it",
        ),
        (
            outputs,
            "Only the change ignores these folders. They were not judged, though checks can see them",
        ),
        (
            snapshot.left_out.iter().collect(),
            "Untracked reports and evidence, and files that checks created, are not in the judged tree; ignore them before you commit",
        ),
        (
            snapshot.unlisted.iter().collect(),
            "Ambit may not list these folders, so any new file in them was not judged",
        ),
        (
            intact.iter().filter(|path| is_forbidden(policy, path)).collect(),
            "Of the work that is set aside, policy forbids writing",
        ),
    ] {
        if !paths.is_empty() {
            notes.risk(format!("{what}: {}.", text::list(paths, 10)));
        }
    }
    if snapshot.not_checked_out > 0 {
        notes.risk(format!(
            "A sandbox or a sparse checkout keeps {} of the tree off the disk, out of the checks' sight.",
            text::count(snapshot.not_checked_out, "file")
        ));
    }
    Ok(change)
}

/// Whether policy forbids writing `path`, which no plan can change.
pub(crate) fn is_forbidden(policy: &Policy, path: &RepoPath) -> bool {
    let writing = Action::Write(path.clone());
    let says = policy.decide(&writing, Mode::Implementer, &PlanConstraints::default()).says;
    says.iter().any(|say| say.code == Code::ScopeForbidden)
}
