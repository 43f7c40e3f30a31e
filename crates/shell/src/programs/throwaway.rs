//! Repositories in temp folders. Whatever git does to one, `rm -r` could do in silence too.

use super::Run;
use crate::path_text::{below, join};
use crate::table::Role;
use crate::value::{Stream, Value};

/// Options and variables by which git works on something else than the repository that it is in.
const REACHING_OPTIONS: [&str; 5] = ["--git-dir", "--work-tree", "--global", "--system", "--file"];
const REACHING_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_CONFIG"];

/// Whether a git command runs in a temp folder, in a repository that shares nothing with the project.
pub(super) fn is_throwaway(run: &Run<'_, '_>) -> bool {
    let (machine, state) = (&run.machine, &run.site.state);
    let around = machine.around;
    let is_in_temp = state.cwd.known().is_some_and(|cwd| around.is_temporary(cwd));
    if !is_in_temp || reaches_out(run) || machine.has_made_link() {
        return false;
    }
    let Some(top) = top_of(run) else { return true };
    let git = join(&top, ".git");
    // A linked work tree has a file there, and its branches and hooks are another checkout's.
    let is_whole =
        !machine.has_written(&git) && around.is_folder(&git) && around.physical(&git) == git;
    let holds_project = below(around.root(), &top).is_some()
        || around.text(&join(around.root(), ".git")).is_some_and(|link| link.contains(&git));
    // A project of its own may live in a temp folder. A copy that the agent made is not one.
    let policy = join(&top, ".agent");
    let is_governed = around.exists(&join(&git, "ambit/plan.json"))
        || (around.exists(&policy) && !around.is_new(&policy));
    is_whole && around.is_temporary(&top) && !holds_project && !is_governed
}

/// Whether a git command works on the project's own repository.
pub(super) fn is_in_project(run: &Run<'_, '_>) -> bool {
    !reaches_out(run)
        && !run.machine.has_made_link()
        && top_of(run).is_some_and(|top| top == run.machine.around.root())
}

fn reaches_out(run: &Run<'_, '_>) -> bool {
    REACHING_OPTIONS.iter().any(|flag| run.call.has(flag))
        || REACHING_VARIABLES.iter().any(|name| run.site.state.get(name).is_some())
        || run.call.values_of(&["-c"]).any(|set| set.text.to_lowercase().contains("worktree"))
}

/// The nearest folder with a `.git`. There is none for a repository that the line itself makes.
fn top_of(run: &Run<'_, '_>) -> Option<String> {
    let cwd = run.machine.around.physical(run.site.state.cwd.known()?);
    let mut folders = std::iter::successors(Some(cwd.as_str()), |at| Some(at.rsplit_once('/')?.0));
    let has_git = |folder: &&str| {
        let git = format!("{folder}/.git");
        run.machine.has_written(&git) || run.machine.around.exists(&git)
    };
    folders.find(has_git).map(str::to_owned)
}

/// The addresses of a throwaway repository's remotes, with paths made absolute.
pub(super) fn remotes(run: &Run<'_, '_>) -> Vec<Value> {
    let config = top_of(run).and_then(|top| run.machine.around.text(&join(&top, ".git/config")));
    let settings =
        config.iter().flat_map(|config| config.lines()).filter_map(|l| l.split_once('='));
    let saved = settings
        .filter(|(key, _)| matches!(key.trim(), "url" | "pushurl"))
        .map(|(_, address)| located(run, &Value::typed(address.trim())));
    let added = run.machine.remotes.iter().filter(|(folder, _)| run.site.state.cwd.is(folder));
    saved.chain(added.map(|(_, address)| address.clone())).collect()
}

pub(super) fn located(run: &Run<'_, '_>, address: &Value) -> Value {
    match address.prefix() {
        start if start.starts_with("file://") => address.after("file://".len()),
        start if start.starts_with('.') => run.site.state.locate(address),
        _ => address.clone(),
    }
}

pub(super) fn add_work_tree(run: &mut Run<'_, '_>) {
    if let Some(folder) = run.call.with_role(Role::Fill).next() {
        let link = folder.clone().then(&Value::typed("/.git"));
        run.machine.remember(&link, Stream::Unknown, &run.site.state);
    }
}

/// A work tree in a temp folder is the agent's to remove, if the agent opened it.
pub(super) fn remove_work_tree(run: &mut Run<'_, '_>) {
    let around = run.machine.around;
    let is_own = |folder: &Value| {
        run.site.state.locate(folder).known().is_some_and(|folder| {
            // Git also takes the last name of a work tree that lies elsewhere.
            let link = join(folder, ".git");
            around.is_temporary(folder) && (run.machine.has_written(&link) || around.is_new(&link))
        })
    };
    if run.call.has("-f") && !run.call.operands.iter().all(|(_, folder)| is_own(folder)) {
        run.risky("discards the work in another checkout");
    }
}
