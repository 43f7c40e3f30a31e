//! The guard in a real work tree: the active plan, the base commit's policy, and the ledger.
//!
//! `ambit_guard` judges each call. This module gives it what to judge by, and records refusals.

mod installation;
pub mod session;

use std::collections::BTreeMap;
use std::path::Path;

use ambit_domain::{
    Action, Digest, Effect, ObjectId, Plan, PlanConstraints, Result, RuleDecision, Tree,
};
pub use ambit_guard::{Call, Ruling, Search, host_settings, objections, strictest};
use ambit_guard::{CallJudge, Caller, Disk, OtherWorkTree, Places, paths_named};
use ambit_policy::{FOLDER, FOLDER_SPELLINGS, Policy, Sources};
use ambit_receipts::Event;
use ambit_review::redact;
use serde::{Deserialize, Serialize};

use crate::Workspace;
use crate::policies::{organisation_folder, with_organisation};
use crate::terms::constraints_on_record;

const POLICY_CACHE: &str = "guard-policy";
const UNJUDGED_RULE: &str = "core: what cannot be judged is refused";

/// One commit's policy files, kept so that a decision need not start git to read them.
#[derive(Default, Serialize, Deserialize)]
struct BasePolicy {
    commit: Option<ObjectId>,
    sources: Sources,
    digests: BTreeMap<String, Digest>,
}

pub struct Guard<'a> {
    workspace: &'a Workspace,
    plan: Option<Plan>,
    policy: Policy,
    constraints: PlanConstraints,
    disk: Disk<'a>,
    policy_digests: BTreeMap<String, Digest>,
    places: Places,
}

impl<'a> Guard<'a> {
    pub fn open(workspace: &'a Workspace) -> Result<Self> {
        Self::entered_from(workspace, None)
    }

    /// The guard for an agent that came here from the work tree `origin`, and brings its plan along.
    pub fn entered_from(workspace: &'a Workspace, origin: Option<&Workspace>) -> Result<Self> {
        let plan = workspace.plan_on_entry(origin)?;
        let base = plan.as_ref().map_or_else(|| workspace.repo.head(), |plan| Ok(plan.base))?;
        let BasePolicy { sources, digests, .. } = base_policy(workspace, base)?;
        let profile = plan.as_ref().and_then(|plan| plan.approval_profile.as_deref());
        let policy = Policy::resolve(&with_organisation(sources)?, profile).map_err(|error| {
            let is_committed = error.path.as_ref().is_some_and(|path| digests.contains_key(path));
            let then = if plan.is_some() { ", then run `ambit close` and plan again" } else { "" };
            let help = format!("Policy is read from the base commit, so commit the repair{then}.");
            if is_committed { error.with_more_help(help) } else { error }
        })?;
        let constraints = constraints_on_record(plan.as_ref());
        let repo = &workspace.repo;
        let places = Places::of(repo, organisation_folder());
        let disk =
            Disk { repo, base, planned_at: plan.as_ref().map(|plan| plan.created_at.clone()) };
        Ok(Self { workspace, plan, policy, constraints, disk, policy_digests: digests, places })
    }

    /// The workspace that governs `dir`. A repository nested in a governed one, such as a
    /// submodule, is governed by the outer one unless it has a policy or a plan of its own.
    pub fn workspace_for(dir: &Path) -> Result<Option<Workspace>> {
        let Some(dir) = dir.ancestors().find(|dir| dir.is_dir()) else { return Ok(None) };
        let Some(nearest) = Workspace::discover(dir)? else { return Ok(None) };
        if nearest.is_governed() {
            return Ok(Some(nearest));
        }
        let outward =
            |inner: &Workspace| Workspace::discover(inner.root().parent()?).ok().flatten();
        let outer = std::iter::successors(outward(&nearest), outward).find(Workspace::is_governed);
        Ok(outer.filter(|outer| !outer.shares_repository_with(&nearest)).or(Some(nearest)))
    }

    /// The first governed work tree that `calls`, made outside any repository, name a path in.
    pub fn workspace_reached(cwd: &Path, calls: &[Call]) -> Option<Workspace> {
        let governing = |path: &String| {
            Self::workspace_for(Path::new(path)).ok()?.filter(Workspace::is_governed)
        };
        paths_named(cwd, calls).iter().find_map(governing)
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// Judges a call that an agent makes in the folder `cwd`.
    pub fn judge(&self, cwd: &Path, call: &Call) -> Vec<Ruling> {
        self.judge_by_work_tree(cwd, call, Caller::InWorkTree)
    }

    /// As [`Guard::judge`], for a call made outside any repository. Only its paths in governed
    /// work trees are judged.
    pub fn judge_from_outside(&self, cwd: &Path, call: &Call) -> Vec<Ruling> {
        self.judge_by_work_tree(cwd, call, Caller::Outside)
    }

    /// As [`Guard::judge`], for a call whose files are on another machine: none is looked at.
    pub fn judge_by_names(&self, cwd: &Path, call: &Call) -> Vec<Ruling> {
        self.call_judge().judge_by_names(cwd, call)
    }

    fn call_judge(&self) -> CallJudge<'_> {
        let Self { policy, constraints, places, disk, .. } = self;
        CallJudge { policy, constraints, places, view: disk }
    }

    fn judge_by_work_tree(&self, cwd: &Path, call: &Call, caller: Caller) -> Vec<Ruling> {
        let judge = self.call_judge();
        let (own, others) =
            judge.split_by_work_tree(cwd, call, caller, &|root| self.open_other(root));
        let mut rulings = judge.judge_effects(call, own);
        for (other, effects) in others {
            let root = other.root.display();
            let mut theirs = match Guard::entered_from(&other.workspace, Some(self.workspace)) {
                Ok(guard) => guard.call_judge().judge_effects(call, effects),
                // The operator is the one who can repair that work tree's policy or state.
                Err(error) => {
                    let action = Action::WriteOutside(root.to_string());
                    let help = error.help.as_deref().unwrap_or_default();
                    vec![Ruling::question(action, UNJUDGED_RULE, &format!("{error}."), help)]
                }
            };
            for answer in theirs.iter_mut().flat_map(|ruling| &mut ruling.decision.says) {
                answer.reason = format!("In the work tree {root}: {}", answer.reason);
            }
            rulings.extend(theirs);
        }
        rulings
    }

    fn open_other(&self, root: &Path) -> Option<OtherWorkTree<Workspace>> {
        let workspace = Self::workspace_for(root).ok()??;
        let root = workspace.root().to_owned();
        let is_related = workspace.shares_repository_with(self.workspace);
        if root == self.workspace.root() || !(is_related || workspace.is_governed()) {
            return None;
        }
        let plan_id = || workspace.store.active_plan().map(|plan| plan.map(|plan| plan.id));
        let is_same_task = || {
            _ = workspace.plan_on_entry(Some(self.workspace));
            plan_id().is_ok_and(|id| id.as_ref() == self.plan.as_ref().map(|plan| &plan.id))
        };
        let judges_alone =
            is_related && (root.starts_with(self.workspace.root()) || is_same_task());
        // A linked work tree, or a clone in which no task is under way, may be a throwaway.
        let judges_own_removal =
            if is_related { !workspace.repo.is_linked() } else { plan_id() != Ok(None) };
        Some(OtherWorkTree { workspace, root, judges_alone, judges_own_removal })
    }

    /// Puts a refusal in the ledger, less any credential in it.
    pub fn record(&self, host: &str, action: &Action, answer: &RuleDecision) -> Result<()> {
        let RuleDecision { effect, rule, reason, .. } = answer;
        let event =
            Event::refusal(host, &redact(&action.to_string()), *effect, rule, &redact(reason));
        self.workspace.store.record(ambit_infra::now(), &event)
    }

    /// As [`Guard::record`], for a call that was stopped because it could not be judged.
    pub fn record_unjudged(
        workspace: &Workspace,
        host: &str,
        call: &str,
        effect: Effect,
        reason: &str,
    ) -> Result<()> {
        let event = Event::refusal(host, &redact(call), effect, UNJUDGED_RULE, &redact(reason));
        workspace.store.record(ambit_infra::now(), &event)
    }

    /// A sentence for when the policy in the work tree is not the one in force.
    pub fn policy_notice(&self) -> Option<&'static str> {
        let folder = self.workspace.root().join(FOLDER);
        let listing = self.call_judge().list(&folder);
        let files = listing.found.iter().filter(|found| !found.is_folder);
        let digest = |path: &str| {
            Some((format!("{FOLDER}/{path}"), digest_of(&std::fs::read(folder.join(path)).ok()?)))
        };
        let on_disk: BTreeMap<_, _> = files.filter_map(|file| digest(&file.path)).collect();
        if on_disk == self.policy_digests || listing.is_partial {
            return None;
        }
        Some("Policy is read from the base commit, and the work tree's differs.")
    }
}

impl Workspace {
    /// Whether someone has given this work tree a policy, or used Ambit in it.
    fn is_governed(&self) -> bool {
        self.root().join(FOLDER).is_dir() || self.store.dir().join("ledger.jsonl").exists()
    }

    /// The plan that binds an agent here: this work tree's own or inherited one, or else that of
    /// the work tree of the same repository which the agent came from.
    fn plan_on_entry(&self, origin: Option<&Self>) -> Result<Option<Plan>> {
        let origin = origin.filter(|origin| origin.shares_repository_with(self));
        self.follow_plan()?;
        origin.map_or(Ok(()), |origin| self.inherit_plan(origin))?;
        match (self.store.active_plan()?, origin) {
            (None, Some(origin)) => {
                Ok(origin.store.active_plan()?.map(|plan| Plan { set_aside: Vec::new(), ..plan }))
            }
            (own, _) => Ok(own),
        }
    }
}

/// Line ends do not count, as a checkout may convert them.
fn digest_of(bytes: &[u8]) -> Digest {
    Digest::of(bytes.iter().copied().filter(|byte| *byte != b'\r').collect::<Vec<u8>>())
}

fn base_policy(workspace: &Workspace, base: Option<ObjectId>) -> Result<BasePolicy> {
    let Some(commit) = base else { return Ok(BasePolicy::default()) };
    let cached = workspace.store.load::<BasePolicy>(POLICY_CACHE).ok().flatten();
    if let Some(cached) = cached.filter(|cached| cached.commit == base) {
        return Ok(cached);
    }
    let tree = workspace.repo.tree_below(commit, &FOLDER_SPELLINGS)?;
    let (sources, mut digests) = (Sources::from_tree(&tree)?, BTreeMap::new());
    for entry in tree.below(FOLDER) {
        let bytes = tree.bytes(entry.path.as_str())?;
        digests.extend(bytes.map(|bytes| (entry.path.to_string(), digest_of(&bytes))));
    }
    let policy = BasePolicy { commit: base, sources, digests };
    // On a read-only disk every decision reads the commit again, and is only slower.
    _ = workspace.store.save(POLICY_CACHE, &policy);
    Ok(policy)
}
