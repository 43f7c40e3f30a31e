//! The thing under judgment: a base, the present tree, and the change between them.

use std::collections::BTreeSet;
use std::path::Path;

use ambit_domain::{
    Change, Digest, Error, ErrorCode, Notes, ObjectId, Plan, RepoPath, Result, SetAside, text,
};
use ambit_ecosystems::dependencies::is_installed_folder;
use ambit_ecosystems::environment::Environment;
use ambit_infra::git::{Snapshot, is_output_folder};
use ambit_policy::Policy;
use ambit_runner::by_products::{self, ByProducts, stamp};

use crate::Workspace;

impl Workspace {
    /// The merge base with `revision`; else the plan's base; else HEAD, if there is one. With it
    /// comes what is assumed about the commits since.
    pub(crate) fn base_commit(
        &self,
        revision: Option<&str>,
        plan: Option<&Plan>,
    ) -> Result<(Option<ObjectId>, Option<String>)> {
        match (revision, plan) {
            (Some(revision), _) => Ok((Some(self.repo.merge_base(revision)?), None)),
            (None, Some(plan)) => Ok((plan.base, self.assumption_about_history(plan)?)),
            (None, None) => Ok((self.repo.head()?, None)),
        }
    }

    /// Fails if the plan's base is no longer in HEAD's history.
    fn assumption_about_history(&self, plan: &Plan) -> Result<Option<String>> {
        let head = self.repo.head()?;
        let Some(base) = plan.base.filter(|base| Some(*base) != head) else { return Ok(None) };
        let branch = self.repo.branch()?;
        let describe = |branch: &Option<String>| match branch {
            Some(name) => format!("branch `{name}`"),
            None => "a detached HEAD".to_owned(),
        };
        let (then, now, short) = (describe(&plan.branch), describe(&branch), base.short());
        let switch = format!("was made on {then}, and the work tree has switched to {now}");
        if !self.repo.head_descends_from(base)? {
            let (cause, way_back) = if branch == plan.branch {
                (format!("{now} was rebased, reset or amended"), "")
            } else {
                (format!("it {switch}"), "Switch back. Or ")
            };
            let message =
                format!("the active plan's base {short} is no longer in HEAD's history: {cause}");
            return Err(Error::new(ErrorCode::State, message).with_help(format!(
                "{way_back}`--base REV` names a new base, and `ambit close` ends the plan."
            )));
        }
        let counted = format!("Every commit since its base {short} counts as part of the change");
        Ok(if self.repo.took_in_history_since(plan.head.unwrap_or(base))? {
            Some(format!(
                "HEAD was rebased, merged or pulled after the plan was made. {counted}; pass --base REV to leave out those of others."
            ))
        } else if branch != plan.branch {
            Some(format!("The plan {switch}. {counted}."))
        } else {
            None
        })
    }

    /// The work tree, less by-products.
    pub(crate) fn snapshot(&self, base: Option<ObjectId>) -> Result<Snapshot> {
        by_products::snapshot(&self.repo, &self.store, base)
    }

    /// Of the index if `staged`, and else of the work tree.
    pub(crate) fn snapshot_of(&self, base: Option<ObjectId>, staged: bool) -> Result<Snapshot> {
        if staged { self.repo.staged_snapshot(base) } else { self.snapshot(base) }
    }

    /// Leaves a file that Ambit wrote or was handed out of snapshots, while it is untracked and untouched.
    pub fn keep_out_of_tree(&self, file: &Path) -> Result<()> {
        self.inside(file).map_or(Ok(()), |path| ByProducts::add(&self.repo, &self.store, path))
    }

    /// Moves whenever one of these hidden files is written, though the tree does not. `None` when
    /// nothing is hidden.
    pub(crate) fn hidden_state(&self, hidden: &[RepoPath]) -> Option<Digest> {
        let stamped = |path| format!("{path} {}", stamp(&self.repo, path).unwrap_or_default());
        if hidden.is_empty() { None } else { Some(Digest::of_parts(hidden.iter().map(stamped))) }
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
) -> Result<(Change, Notes)> {
    let intact = set_aside.iter().filter(|kept| kept.is_intact(&snapshot.tree));
    let intact: BTreeSet<RepoPath> = intact.map(|kept| kept.path.clone()).collect();
    let mut change = Change::between_except(&snapshot.base, &snapshot.tree, &intact)?;
    // Bytecode is written wherever code is imported from. Any other cache in a forbidden folder was put there.
    let is_planted = |cache: &&RepoPath| {
        let mut bytecodes = Environment::all().filter_map(|tools| tools.bytecode.as_ref());
        bytecodes.all(|bytecode| bytecode.folder != cache.file_name())
            && cache.parent().is_some_and(|folder| policy.forbids_writing(&folder))
    };
    let (planted, mut outputs): (Vec<&RepoPath>, Vec<&RepoPath>) =
        snapshot.caches.iter().partition(is_planted);
    // A tool's own cache is no risk. A folder of code that checks may load is.
    outputs.retain(|cache| is_output_folder(cache) || is_installed_folder(cache.file_name()));
    change.hidden = snapshot.hidden.iter().chain(planted).cloned().collect();
    change.hidden.retain(|path| !intact.contains(path));

    let mut notes = Notes::default();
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
            intact.iter().filter(|path| policy.forbids_writing(path)).collect(),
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
    Ok((change, notes))
}
