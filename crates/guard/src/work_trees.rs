//! Hands each of a call's effects to the work tree that its path lies in.
//!
//! Another work tree of the same task judges its paths alone. Any other governed work tree judges
//! them as well as the agent's own does, for which they lie outside.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ambit_domain::MemoryTree;
use ambit_shell::path_text::{below, join};
use ambit_shell::{Access, Effect, NetworkPurpose, NetworkUse, Selection};

use crate::paths::PathResolver;
use crate::places::Places;
use crate::view::TreeView;
use crate::{Call, CallJudge};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caller {
    InWorkTree,
    /// The agent has no work tree, so only paths that lie in one are judged.
    Outside,
}

/// `W` is what the caller needs to judge the effects on its paths.
pub struct OtherWorkTree<W> {
    pub workspace: W,
    pub root: PathBuf,
    pub judges_alone: bool,
    pub judges_own_removal: bool,
}

/// Each with the effects on its paths.
type Others<W> = Vec<(OtherWorkTree<W>, Vec<Effect>)>;

/// The nearest folder around the resolved `path` that holds a `.git`, short of the agent's own.
fn other_root(path: &str, paths: &PathResolver<'_>) -> Option<String> {
    let folders = Path::new(path).ancestors().filter_map(Path::to_str);
    let mut folders = folders.take_while(|folder| *folder != paths.places.root);
    folders.find(|folder| paths.kind(&join(folder, ".git")).is_some()).map(str::to_owned)
}

/// The paths that `calls`, made outside any repository, act on or copy from. No file is looked at.
pub fn paths_named(cwd: &Path, calls: &[Call]) -> Vec<String> {
    let home = std::env::home_dir().map(|home| home.to_string_lossy().into_owned());
    let places = Places { home, ..Places::for_rehearsal() };
    let view = TreeView { tree: &MemoryTree::default(), root: &places.root };
    let (paths, mut named) = (PathResolver::new(&view, &places), Vec::new());
    for effect in calls.iter().flat_map(|call| call.effects(&cwd.to_string_lossy(), &paths)) {
        named.extend(target(&effect, &paths));
        if let Effect::Copy { from, .. } = effect {
            named.push(from.path);
        }
    }
    named
}

impl CallJudge<'_> {
    /// The effects that this work tree judges, and the others that have a say, as `open` finds them.
    pub fn split_by_work_tree<W>(
        &self,
        cwd: &Path,
        call: &Call,
        caller: Caller,
        open: &dyn Fn(&Path) -> Option<OtherWorkTree<W>>,
    ) -> (Vec<Effect>, Others<W>) {
        let mut paths = self.path_resolver();
        let (mut own, mut others) = (Vec::new(), BTreeMap::new());
        // `None` for one that has no say, such as a plain submodule.
        let open = |root: &String| Some((open(Path::new(root))?, Vec::new()));
        let mut effects = call.effects(&self.absolute(cwd), &paths);
        free_new_work_trees_from_scope(&mut effects, &paths);
        for effect in effects {
            let mut is_own = caller == Caller::InWorkTree;
            if let Some(path) = target(&effect, &paths) {
                is_own |= self.places.inside(&path).is_some();
                if let Some(root) = other_root(&path, &paths)
                    && let Some((other, theirs)) = others.entry(root).or_insert_with_key(open)
                {
                    // Removing a work tree, or a folder around this one, is more than an edit there.
                    let is_whole = Path::new(&path) == other.root && removes(&effect);
                    let holds_own = below(&self.places.root, &path).is_some();
                    is_own &= !other.judges_alone || is_whole || holds_own;
                    if !is_whole || other.judges_own_removal {
                        theirs.push(aimed_at(&path, effect.clone()));
                    }
                }
                if let Effect::Link { target, .. } = &effect {
                    paths.add_link(path, target.clone());
                }
            }
            // What is copied is read where it lies, wherever it goes.
            if let Effect::Copy { from, .. } = &effect {
                let (source, search) = (paths.follow(&from.path), Effect::Search(from.clone()));
                if let Some(root) = other_root(&source, &paths)
                    && let Some((_, theirs)) = others.entry(root).or_insert_with_key(open)
                {
                    theirs.push(search);
                } else if !is_own && self.places.inside(&source).is_some() {
                    own.push(search);
                }
            }
            if is_own {
                own.push(effect);
            }
        }
        (own, others.into_values().flatten().collect())
    }
}

/// The files of a new work tree are no part of this one's change, so the scope is no objection
/// to them. A command's paths come before the command itself.
fn free_new_work_trees_from_scope(effects: &mut [Effect], paths: &PathResolver<'_>) {
    let mut is_new_work_tree = false;
    for effect in effects.iter_mut().rev() {
        match effect {
            Effect::Run { argv, .. } => is_new_work_tree = adds_work_tree(argv),
            Effect::Touch(access @ Access::Fill, path) if is_new_work_tree => {
                if paths.places.inside(&paths.follow(path)).is_some() {
                    *access = Access::Output;
                }
                is_new_work_tree = false;
            }
            _ => {}
        }
    }
}

/// Whether a command is `git worktree add`.
pub fn adds_work_tree(argv: &[String]) -> bool {
    argv.first().is_some_and(|program| program == "git")
        && argv.windows(2).any(|words| words == ["worktree", "add"])
}

fn removes(effect: &Effect) -> bool {
    matches!(effect, Effect::Touch(Access::Delete | Access::MoveAway | Access::Unlink, _))
}

/// The resolved path that an effect is on, if it is on one.
fn target(effect: &Effect, paths: &PathResolver<'_>) -> Option<String> {
    match effect {
        Effect::Touch(_, path) if removes(effect) => Some(paths.entry(path)),
        Effect::Link { path, .. } => Some(paths.entry(path)),
        Effect::Touch(_, path)
        | Effect::HiddenTarget { folder: Some(path), .. }
        | Effect::Unlisted { folder: path, .. }
        | Effect::Copy { to: path, .. }
        | Effect::Search(Selection { path, .. }) => Some(paths.follow(path)),
        Effect::NetworkUse(NetworkUse {
            purpose: NetworkPurpose::Install { folder, .. } | NetworkPurpose::ReadRemotes { folder },
            ..
        }) => Some(paths.follow(folder)),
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
