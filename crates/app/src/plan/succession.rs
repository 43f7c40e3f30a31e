//! How a new plan follows the active one: afresh, or as an amendment that cannot launder what was done.

use ambit_domain::{
    Amendment, Change, Holdout, ObjectId, Plan, RepoPath, Report, Request, Result, Scope, SetAside,
    Status, Tree, text,
};
use ambit_infra::git::{Repo, Snapshot};
use ambit_policy::Policy;

use crate::Workspace;
use crate::subject::changed_paths;

/// How far back the commit of a verified change is looked for.
const SEARCHED_COMMITS: u32 = 20;

/// Where a plan starts from.
pub(super) struct StartingPoint {
    pub base: Option<ObjectId>,
    pub snapshot: Snapshot,
    pub assumptions: Vec<String>,
    start: Start,
}

pub(super) enum Start {
    Afresh,
    /// As `Afresh`, but the author made the plan, and may have made the earlier work too.
    AfreshByAgent,
    Amending(Box<Plan>),
    /// The plan will not outlive the command.
    Passing,
}

impl StartingPoint {
    pub(super) fn new(base: Option<ObjectId>, snapshot: Snapshot, start: Start) -> Self {
        Self { base, snapshot, assumptions: Vec::new(), start }
    }

    /// `fresh` is the kind of start to make if there is nothing to amend.
    pub(super) fn find(workspace: &Workspace, request: &Request, fresh: Start) -> Result<Self> {
        let (asked, _) = workspace.base_commit(request.base.as_deref(), None)?;
        let afresh = |snapshot| Ok(Self::new(asked, snapshot, fresh));
        let Some(active) = workspace.store.active_plan()? else {
            return afresh(workspace.snapshot(asked)?);
        };
        let is_verified = |report: &Report| {
            report.plan.as_ref().is_some_and(|plan| plan.id == active.id)
                && report.status == Status::Verified
                && report.base == active.base
        };
        let verified = workspace.store.last_report()?.filter(is_verified).map(|report| report.tree);

        let base = match workspace.base_commit(None, Some(&active)).map(|(base, _)| base) {
            Ok(kept) if request.base.is_some() && may_move(&workspace.repo, kept, asked)? => asked,
            Ok(kept) => kept,
            // The finished work was left on its own branch.
            Err(_) if verified.is_some() && workspace.repo.branch()? != active.branch => {
                return afresh(workspace.snapshot(asked)?);
            }
            Err(_) if request.base.is_some() => asked,
            Err(error) => return Err(error),
        };
        let snapshot = workspace.snapshot(base)?;
        let is_untouched = || changed_paths(&snapshot, &active.set_aside).is_empty();
        if verified == Some(snapshot.tree.id()) || is_untouched() {
            return afresh(if base == asked { snapshot } else { workspace.snapshot(asked)? });
        }
        let amends = format!("This amends plan {}", active.id);
        let start_afresh = "To start afresh, run `ambit close` first.";
        if request.base.is_none()
            && let Some(tree) = verified
            && let Some(commit) = commit_of(&workspace.repo, tree, base, &active.set_aside)?
        {
            let assumptions = vec![format!(
                "{amends}, as more has changed since its work was verified. That work is commit {}, the new base. {start_afresh}",
                commit.short()
            )];
            let (base, start) = (Some(commit), Start::Amending(Box::new(active)));
            return Ok(Self { base, snapshot: workspace.snapshot(base)?, assumptions, start });
        }
        let mut assumptions =
            vec![format!("{amends}, whose change is not verified. {start_afresh}")];
        if request.base.is_some() && base != asked {
            assumptions.push("An amendment keeps its base, so --base was not applied.".to_owned());
        }
        Ok(Self { base, snapshot, assumptions, start: Start::Amending(Box::new(active)) })
    }

    /// HEAD when the base was chosen, which for an amendment that keeps it was earlier.
    pub(super) fn head(&self, workspace: &Workspace) -> Result<Option<ObjectId>> {
        match &self.start {
            Start::Amending(earlier) if earlier.base == self.base => Ok(earlier.head),
            _ => workspace.repo.head(),
        }
    }

    /// Only the operator's fresh start drops the active plan's held-out tests.
    pub(super) fn inherited_holdout(&self, workspace: &Workspace) -> Result<Option<Holdout>> {
        Ok(match &self.start {
            Start::Amending(earlier) => earlier.holdout.clone(),
            Start::AfreshByAgent => workspace.store.active_plan()?.and_then(|plan| plan.holdout),
            Start::Afresh | Start::Passing => None,
        })
    }

    pub(super) fn set_aside(
        &self,
        workspace: &Workspace,
        scope: &Scope,
        policy: &Policy,
    ) -> Result<Vec<SetAside>> {
        match &self.start {
            Start::Passing => return Ok(Vec::new()),
            Start::Amending(earlier) => return Ok(earlier.set_aside.clone()),
            Start::Afresh | Start::AfreshByAgent => {}
        }
        // Only uncommitted work: with --base, commits since the base are part of the change.
        let head = workspace.repo.head()?;
        let Snapshot { base, tree, .. } = &self.snapshot;
        let committed =
            if head == self.base { base } else { &workspace.repo.tree_or_empty(head)? };
        let is_only_uncommitted = |path: &str| committed.entry(path) == base.entry(path);
        let uncommitted = Change::differing(committed, tree).into_iter();
        let may_excuse =
            |path: &RepoPath| matches!(self.start, Start::Afresh) || !policy.forbids_writing(path);
        let outside = uncommitted.filter(|(path, _)| {
            !scope.contains(path) && is_only_uncommitted(path.as_str()) && may_excuse(path)
        });
        let set_aside =
            outside.map(|(path, (_, now))| SetAside { path: path.clone(), entry: now.cloned() });
        Ok(set_aside.collect())
    }

    pub(super) fn amendments(&self, plan: &Plan) -> Vec<Amendment> {
        let Start::Amending(earlier) = &self.start else { return Vec::new() };
        let differing =
            terms(earlier).into_iter().zip(terms(plan)).filter(|(before, after)| before != after);
        let changes =
            differing.map(|((name, before), (_, after))| format!("{name}: {before} → {after}"));
        let latest = Amendment { at: plan.created_at.clone(), changes: changes.collect() };
        earlier.amendments.iter().cloned().chain([latest]).collect()
    }
}

/// An amendment may take an older base, or follow a rebase. A newer base would drop the author's own commits.
fn may_move(repo: &Repo, kept: Option<ObjectId>, asked: Option<ObjectId>) -> Result<bool> {
    let (Some(kept), Some(asked)) = (kept, asked) else { return Ok(false) };
    Ok(repo.is_ancestor(asked, kept)? || repo.took_in_history_since(kept)?)
}

/// The commit since `base` that holds the `verified` tree, with or without the set-aside work.
fn commit_of(
    repo: &Repo,
    verified: ObjectId,
    base: Option<ObjectId>,
    set_aside: &[SetAside],
) -> Result<Option<ObjectId>> {
    // Git may have pruned a tree that was never committed.
    let (Some(head), Ok(verified)) = (repo.head()?, repo.tree(verified)) else { return Ok(None) };
    let is_set_aside = |path: &RepoPath| set_aside.iter().any(|kept| kept.path == *path);
    for commit in repo.first_parents(head, SEARCHED_COMMITS)? {
        if Some(commit.id) == base {
            break;
        }
        if Change::differing(&verified, &repo.tree(commit.id)?).into_keys().all(is_set_aside) {
            return Ok(Some(commit.id));
        }
    }
    Ok(None)
}

fn terms(plan: &Plan) -> [(&'static str, String); 8] {
    let or_none = |text: String| if text.is_empty() { "none".to_owned() } else { text };
    let included = if plan.scope.is_declared() {
        text::list(&plan.scope.in_scope, usize::MAX)
    } else {
        "the whole repository".to_owned()
    };
    let excluded = plan.scope.out_of_scope.iter().map(|out| format!(" except {out}"));
    [
        ("goal", format!("\"{}\"", plan.goal)),
        ("task kind", plan.task_kind.to_string()),
        ("scope", included + &excluded.collect::<String>()),
        ("claims", or_none(plan.claims.join(", "))),
        ("held-out tests", or_none(plan.holdout.iter().map(|held| held.digest.short()).collect())),
        ("grants", or_none(text::list(&plan.grants, usize::MAX))),
        ("approval profile", or_none(plan.approval_profile.clone().unwrap_or_default())),
        ("base", or_none(plan.base.map(|base| base.short()).unwrap_or_default())),
    ]
}
