//! The guard in a real work tree: the active plan, the base commit's policy, and the ledger.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ambit_domain::{
    Action, Digest, Effect, Error, MemoryTree, ObjectId, Plan, PlanConstraints, Result,
    RuleDecision, Tree,
};
use ambit_policy::{FOLDER, FOLDER_SPELLINGS, Policy, Sources};
use ambit_receipts::Event;
use ambit_review::redact;
use ambit_shell::Selection;
use ambit_shell::path_text;
use serde::{Deserialize, Serialize};

use super::disk::Disk;
use super::paths::Paths;
use super::places::Places;
use super::view::TreeView;
use super::work_trees::Reach;
use super::{Call, Ruling, judge};
use crate::Workspace;
use crate::policies::{organisation_folder, with_organisation};
use crate::terms::constraints_on_record;

const POLICY_CACHE: &str = "guard-policy";

/// One commit's policy files, kept so that a decision need not start git to read them.
#[derive(Default, Serialize, Deserialize)]
struct BasePolicy {
    commit: Option<ObjectId>,
    sources: Sources,
    digests: BTreeMap<String, Digest>,
}

pub struct Guard<'a> {
    pub(super) workspace: &'a Workspace,
    pub(super) plan: Option<Plan>,
    pub(super) policy: Policy,
    pub(super) constraints: PlanConstraints,
    base: Option<ObjectId>,
    policy_digests: BTreeMap<String, Digest>,
    pub(super) places: Places,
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
            if is_committed { with_repair(error, plan.is_some()) } else { error }
        })?;
        let constraints = constraints_on_record(plan.as_ref());
        let places = places_of(workspace);
        Ok(Self { workspace, plan, policy, constraints, base, policy_digests: digests, places })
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

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// Judges a call that an agent makes in the folder `cwd`.
    pub fn judge(&self, cwd: &Path, call: &Call) -> Vec<Ruling> {
        self.judge_by_work_tree(&self.folder(cwd), call, Reach::Everywhere)
    }

    /// As [`Guard::judge`], for a call made outside any repository. Only its paths in governed
    /// work trees are judged.
    pub fn judge_from_outside(&self, cwd: &Path, call: &Call) -> Vec<Ruling> {
        self.judge_by_work_tree(&self.folder(cwd), call, Reach::WorkTrees)
    }

    /// As [`Guard::judge`], for a call whose files are on another machine: none is looked at.
    pub fn judge_by_names(&self, cwd: &Path, call: &Call) -> Vec<Ruling> {
        let view = TreeView { tree: &MemoryTree::default(), root: &self.places.root };
        let paths = Paths::new(&view, &self.places);
        judge::judge(&self.policy, &self.constraints, paths, &self.folder(cwd), call)
    }

    fn folder(&self, cwd: &Path) -> String {
        path_text::join(&self.places.root, &cwd.to_string_lossy())
    }

    pub(super) fn disk(&self) -> Disk<'_> {
        Disk::of(self.workspace, self.base, self.plan.as_ref())
    }

    /// Puts a refusal in the ledger, less any credential in it.
    pub fn record(&self, host: &str, action: &Action, say: &RuleDecision) -> Result<()> {
        record_refusal(
            self.workspace,
            host,
            &action.to_string(),
            say.effect,
            &say.rule,
            &say.reason,
        )
    }

    /// As [`Guard::record`], for a call that was stopped because it could not be judged.
    pub fn record_unjudged(
        workspace: &Workspace,
        host: &str,
        call: &str,
        effect: Effect,
        reason: &str,
    ) -> Result<()> {
        record_refusal(
            workspace,
            host,
            call,
            effect,
            "core: what cannot be judged is refused",
            reason,
        )
    }

    /// A sentence for when the policy in the work tree is not the one in force.
    pub fn policy_notice(&self) -> Option<&'static str> {
        let disk = self.disk();
        let folder = self.workspace.root().join(FOLDER);
        let listing =
            Paths::new(&disk, &self.places).walk(&Selection::all(folder.to_string_lossy()));
        let files = listing.found.iter().filter(|found| !found.is_folder);
        let digest = |path: &str| {
            Some((format!("{FOLDER}/{path}"), digest_of(&std::fs::read(folder.join(path)).ok()?)))
        };
        let on_disk: BTreeMap<_, _> = files.filter_map(|file| digest(&file.path)).collect();
        (on_disk != self.policy_digests && !listing.is_partial)
            .then_some("Policy is read from the base commit, and the work tree's differs.")
    }
}

impl Workspace {
    /// Whether someone has given this work tree a policy, or used Ambit in it.
    pub(super) fn is_governed(&self) -> bool {
        self.root().join(FOLDER).is_dir() || self.store.dir().join("ledger.jsonl").exists()
    }

    /// The plan that binds an agent here: this work tree's own or inherited one, or else that of
    /// the work tree of the same repository which the agent came from.
    pub(super) fn plan_on_entry(&self, origin: Option<&Self>) -> Result<Option<Plan>> {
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

fn record_refusal(
    workspace: &Workspace,
    host: &str,
    action: &str,
    effect: Effect,
    rule: &str,
    reason: &str,
) -> Result<()> {
    let event = Event::refusal(host, &redact(action), effect, rule, &redact(reason));
    workspace.store.record(ambit_infra::now(), &event)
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
    let mut policy =
        BasePolicy { commit: base, sources: Sources::from_tree(&tree)?, ..BasePolicy::default() };
    for entry in tree.below(FOLDER) {
        let digest = tree.bytes(entry.path.as_str())?.map(|bytes| digest_of(&bytes));
        policy.digests.extend(digest.map(|digest| (entry.path.to_string(), digest)));
    }
    // On a read-only disk every decision reads the commit again, and is only slower.
    _ = workspace.store.save(POLICY_CACHE, &policy);
    Ok(policy)
}

fn with_repair(error: Error, has_plan: bool) -> Error {
    let then = if has_plan { ", then run `ambit close` and plan again" } else { "" };
    error
        .with_more_help(format!("Policy is read from the base commit, so commit the repair{then}."))
}

fn places_of(workspace: &Workspace) -> Places {
    let text = |path: &Path| path.to_string_lossy().into_owned();
    let resolved = |path: PathBuf| text(&path.canonicalize().unwrap_or(path));
    let home = std::env::var_os("HOME").filter(|home| !home.is_empty()).map(PathBuf::from);
    let repo = &workspace.repo;
    Places {
        root: text(repo.root()),
        home: home.map(resolved),
        temp: resolved(std::env::temp_dir()),
        git_folders: vec![text(repo.git_dir()), text(repo.common_dir())],
        organisation_policy: organisation_folder().map(resolved),
        program: std::env::current_exe().ok().map(|path| text(&path)),
    }
}
