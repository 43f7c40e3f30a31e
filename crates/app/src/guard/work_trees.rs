//! Hands each of a call's effects to the work tree that its path lies in.
//!
//! Another work tree of the same task judges its paths alone. Any other governed work tree judges
//! them as well as the agent's own does, for which they lie outside.

use std::collections::BTreeMap;
use std::path::Path;

use ambit_domain::{
    Action, Code, Decision, Effect as Answer, Error, Layer, MemoryTree, RuleDecision,
};
use ambit_shell::path_text::{below, join};
use ambit_shell::{Access, Effect, NetworkPurpose, NetworkUse};

use super::paths::Paths;
use super::places::Places;
use super::view::TreeView;
use super::{Call, Guard, Ruling, judge};
use crate::Workspace;

/// Which effects the agent's own work tree has a say on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Everywhere,
    /// The agent has no work tree, so only paths that lie in one are judged.
    WorkTrees,
}

/// Another work tree, and the effects on its paths.
struct OtherWorkTree {
    workspace: Workspace,
    judges_alone: bool,
    effects: Vec<Effect>,
}

/// By the folder that holds a `.git`. `None` for one that has no say, such as a plain submodule.
type OtherWorkTrees = BTreeMap<String, Option<OtherWorkTree>>;

impl Guard<'_> {
    /// The first governed work tree that `calls`, made outside any repository, name a path in.
    pub fn workspace_reached(cwd: &Path, calls: &[Call]) -> Option<Workspace> {
        let home = std::env::home_dir().map(|home| home.to_string_lossy().into_owned());
        let places = Places { home, ..Places::imagined() };
        let view = TreeView { tree: &MemoryTree::default(), root: &places.root };
        let paths = Paths::new(&view, &places);
        let mut effects =
            calls.iter().flat_map(|call| call.effects(&cwd.to_string_lossy(), &paths));
        let governing =
            |path: &str| Self::workspace_for(Path::new(path)).ok()?.filter(Workspace::is_governed);
        effects.find_map(|effect| match (governing(&target(&effect, &paths)?), &effect) {
            (None, Effect::Copy { from, .. }) => governing(&from.path),
            (found, _) => found,
        })
    }

    pub(super) fn judge_by_work_tree(&self, cwd: &str, call: &Call, reach: Reach) -> Vec<Ruling> {
        let disk = self.disk();
        let mut paths = Paths::new(&disk, &self.places);
        let (mut own, mut others) = (Vec::new(), OtherWorkTrees::new());
        let mut effects = call.effects(cwd, &paths);
        self.free_new_work_trees_from_scope(&mut effects, &paths);
        for effect in effects {
            let Some(path) = target(&effect, &paths) else {
                if reach == Reach::Everywhere {
                    own.push(effect);
                }
                continue;
            };
            let mut is_own = reach == Reach::Everywhere || self.places.inside(&path).is_some();
            if let Some(other) = self.other_work_tree(&path, &paths, &mut others) {
                // Removing a work tree, or a folder around this one, is more than an edit there.
                let is_whole = Path::new(&path) == other.workspace.root() && removes(&effect);
                let holds_own = below(&self.places.root, &path).is_some();
                is_own &= !other.judges_alone || is_whole || holds_own;
                if !(is_whole && self.may_be_throwaway(&other.workspace)) {
                    other.effects.push(aimed_at(&path, effect.clone()));
                }
            }
            match &effect {
                Effect::Link { target, .. } => paths.add_link(path, target.clone()),
                // What is copied is read where it lies, wherever it goes.
                Effect::Copy { from, .. } => {
                    let (source, search) = (paths.follow(&from.path), Effect::Search(from.clone()));
                    if let Some(other) = self.other_work_tree(&source, &paths, &mut others) {
                        other.effects.push(search);
                    } else if !is_own && self.places.inside(&source).is_some() {
                        own.push(search);
                    }
                }
                _ => {}
            }
            if is_own {
                own.push(effect);
            }
        }
        let mut rulings = self.judge_effects(call, own);
        rulings.extend(others.into_values().flatten().flat_map(|other| self.judge_in(other, call)));
        rulings
    }

    /// The files of a new work tree are no part of this one's change, so the scope is no objection
    /// to them. A command's paths come before the command itself.
    fn free_new_work_trees_from_scope(&self, effects: &mut [Effect], paths: &Paths<'_>) {
        let mut is_new_work_tree = false;
        for effect in effects.iter_mut().rev() {
            match effect {
                Effect::Run { argv, .. } => is_new_work_tree = adds_work_tree(argv),
                Effect::Touch(access @ Access::Fill, path) if is_new_work_tree => {
                    if self.places.inside(&paths.follow(path)).is_some() {
                        *access = Access::Output;
                    }
                    is_new_work_tree = false;
                }
                _ => {}
            }
        }
    }

    /// A linked work tree, or a clone in which no task is under way, has no say on its own removal.
    fn may_be_throwaway(&self, other: &Workspace) -> bool {
        if other.shares_repository_with(self.workspace) {
            return other.repo.is_linked();
        }
        other.store.active_plan().is_ok_and(|plan| plan.is_none())
    }

    fn judge_effects(&self, call: &Call, effects: Vec<Effect>) -> Vec<Ruling> {
        let disk = self.disk();
        let paths = Paths::new(&disk, &self.places);
        judge::judge_effects(&self.policy, &self.constraints, paths, call, effects)
    }

    fn judge_in(&self, other: OtherWorkTree, call: &Call) -> Vec<Ruling> {
        let root = other.workspace.root().display();
        let mut rulings = match Guard::entered_from(&other.workspace, Some(self.workspace)) {
            Ok(guard) => guard.judge_effects(call, other.effects),
            Err(error) => vec![unjudged(other.workspace.root(), &error)],
        };
        for say in rulings.iter_mut().flat_map(|ruling| &mut ruling.decision.says) {
            say.reason = format!("In the work tree {root}: {}", say.reason);
        }
        rulings
    }

    /// The work tree that holds the resolved `path`, unless that is this one or has no say.
    fn other_work_tree<'o>(
        &self,
        path: &str,
        paths: &Paths<'_>,
        others: &'o mut OtherWorkTrees,
    ) -> Option<&'o mut OtherWorkTree> {
        let folders = Path::new(path).ancestors().filter_map(Path::to_str);
        let root = folders
            .take_while(|folder| *folder != self.places.root)
            .find(|folder| paths.kind(&join(folder, ".git")).is_some())?;
        others.entry(root.to_owned()).or_insert_with(|| self.open_other(root)).as_mut()
    }

    fn open_other(&self, root: &str) -> Option<OtherWorkTree> {
        let workspace = Self::workspace_for(Path::new(root)).ok()??;
        let is_related = workspace.shares_repository_with(self.workspace);
        if workspace.root() == self.workspace.root() || !(is_related || workspace.is_governed()) {
            return None;
        }
        let is_same_task = || {
            _ = workspace.plan_on_entry(Some(self.workspace));
            let own_id = self.plan.as_ref().map(|plan| &plan.id);
            workspace
                .store
                .active_plan()
                .is_ok_and(|plan| plan.map(|plan| plan.id).as_ref() == own_id)
        };
        let is_nested = workspace.root().starts_with(self.workspace.root());
        let judges_alone = is_related && (is_nested || is_same_task());
        Some(OtherWorkTree { workspace, judges_alone, effects: Vec::new() })
    }
}

/// Whether a command is `git worktree add`.
pub(super) fn adds_work_tree(argv: &[String]) -> bool {
    argv.first().is_some_and(|program| program == "git")
        && argv.windows(2).any(|words| words == ["worktree", "add"])
}

fn removes(effect: &Effect) -> bool {
    matches!(effect, Effect::Touch(Access::Delete | Access::MoveAway | Access::Unlink, _))
}

/// The resolved path that an effect is on, if it is on one.
fn target(effect: &Effect, paths: &Paths<'_>) -> Option<String> {
    match effect {
        Effect::Touch(_, path) if removes(effect) => Some(paths.entry(path)),
        Effect::Link { path, .. } => Some(paths.entry(path)),
        Effect::Touch(_, path)
        | Effect::HiddenTarget { folder: Some(path), .. }
        | Effect::Unlisted { folder: path, .. }
        | Effect::Copy { to: path, .. } => Some(paths.follow(path)),
        Effect::NetworkUse(NetworkUse {
            purpose: NetworkPurpose::Install { folder, .. } | NetworkPurpose::ReadRemotes { folder },
            ..
        }) => Some(paths.follow(folder)),
        Effect::Search(selection) => Some(paths.follow(&selection.path)),
        _ => None,
    }
}

/// The effect on the `resolved` path, as the way there may lead through a link that the call makes.
fn aimed_at(resolved: &str, effect: Effect) -> Effect {
    match effect {
        Effect::Touch(Access::Read | Access::Mention, ref path) if Path::new(path).exists() => {
            effect
        }
        Effect::Touch(access, _) => Effect::Touch(access, resolved.to_owned()),
        Effect::Copy { from, .. } => Effect::Copy { from, to: resolved.to_owned() },
        other => other,
    }
}

/// The operator is the one who can repair that work tree's policy or state.
fn unjudged(root: &Path, error: &Error) -> Ruling {
    let say = RuleDecision {
        layer: Layer::Core,
        effect: Answer::Ask,
        rule: "core: what cannot be judged is refused".to_owned(),
        reason: format!("{error}."),
        help: error.help.clone().unwrap_or_default(),
        code: Code::ApprovalRequired,
        capability: None,
    };
    let action = Action::WriteOutside(root.display().to_string());
    Ruling { action, decision: Decision { says: vec![say] } }
}
