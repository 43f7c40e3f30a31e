//! Repositories in temp folders. Whatever git does to one, `rm -r` could do in silence too.

use crate::path_text::{below, join};
use crate::simulation::programs::ProgramRun;
use crate::table::Role;
use crate::value::{Stream, Value};

/// Options and variables by which git works on something else than the repository that it is in.
const REACHING_OPTIONS: [&str; 5] = ["--git-dir", "--work-tree", "--global", "--system", "--file"];
const REACHING_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_CONFIG"];

/// Whether a git command runs in a temp folder, in a repository that shares nothing with the project.
pub(crate) fn is_throwaway(run: &ProgramRun<'_, '_>) -> bool {
    let ProgramRun { simulator, state, surroundings, .. } = run;
    let is_in_temp = state.cwd.known().is_some_and(|cwd| surroundings.is_temporary(cwd));
    if !is_in_temp || reaches_out(run) {
        return false;
    }
    let Some(top) = top_of(run) else { return true };
    let git = join(&top, ".git");
    // A linked work tree has a file there, and its branches and hooks are another checkout's.
    let is_whole = !simulator.has_written(&git)
        && surroundings.is_folder(&git)
        && surroundings.physical(&git) == git;
    let root = surroundings.root();
    let holds_project = below(root, &top).is_some()
        || surroundings.text(&join(root, ".git")).is_some_and(|link| link.contains(&git));
    // A project of its own may live in a temp folder. A copy that the agent made is not one.
    let policy = join(&top, ".agent");
    let is_governed = surroundings.exists(&join(&git, "ambit/plan.json"))
        || (surroundings.exists(&policy) && !surroundings.is_new(&policy));
    is_whole && surroundings.is_temporary(&top) && !holds_project && !is_governed
}

/// Whether a git command works on the project's own repository.
pub(super) fn is_in_project(run: &ProgramRun<'_, '_>) -> bool {
    !reaches_out(run) && top_of(run).is_some_and(|top| top == run.surroundings.root())
}

fn reaches_out(run: &ProgramRun<'_, '_>) -> bool {
    REACHING_OPTIONS.iter().any(|flag| run.call.has(flag))
        || REACHING_VARIABLES.iter().any(|name| run.state.get(name).is_some())
        || run.call.values_of(&["-c"]).any(|set| set.text.to_lowercase().contains("worktree"))
        || run.simulator.has_made_link()
}

/// The nearest folder with a `.git`. There is none for a repository that the line itself makes.
fn top_of(run: &ProgramRun<'_, '_>) -> Option<String> {
    let cwd = run.surroundings.physical(run.state.cwd.known()?);
    let mut folders = std::iter::successors(Some(cwd.as_str()), |at| Some(at.rsplit_once('/')?.0));
    let has_git = |folder: &&str| {
        let git = format!("{folder}/.git");
        run.simulator.has_written(&git) || run.surroundings.exists(&git)
    };
    folders.find(has_git).map(str::to_owned)
}

/// The addresses of a throwaway repository's remotes, with paths made absolute.
pub(super) fn remotes(run: &ProgramRun<'_, '_>) -> Vec<Value> {
    let config = top_of(run).and_then(|top| run.surroundings.text(&join(&top, ".git/config")));
    let settings =
        config.iter().flat_map(|config| config.lines()).filter_map(|l| l.split_once('='));
    let saved = settings
        .filter(|(key, _)| matches!(key.trim(), "url" | "pushurl"))
        .map(|(_, address)| located(run, &Value::typed(address.trim())));
    let added = run.simulator.remotes.iter().filter(|(folder, _)| run.state.cwd.is(folder));
    saved.chain(added.map(|(_, address)| address.clone())).collect()
}

pub(super) fn located(run: &ProgramRun<'_, '_>, address: &Value) -> Value {
    match address.prefix() {
        start if start.starts_with("file://") => address.after("file://".len()),
        start if start.starts_with('.') => run.state.locate(address),
        _ => address.clone(),
    }
}

pub(crate) fn add_work_tree(run: &mut ProgramRun<'_, '_>) {
    if let Some(folder) = run.call.with_role(Role::Fill).next() {
        let link = folder.clone().then_text("/.git");
        run.simulator.record_written(&link, Stream::Unknown, run.state);
    }
}

/// A work tree in a temp folder is the agent's to remove, if the agent opened it.
pub(crate) fn remove_work_tree(run: &mut ProgramRun<'_, '_>) {
    let is_own = |folder: &Value| {
        let Some(folder) = run.state.absolute(folder) else { return false };
        // Git also takes the last name of a work tree that lies elsewhere.
        let link = join(&folder, ".git");
        run.surroundings.is_temporary(&folder)
            && (run.simulator.has_written(&link) || run.surroundings.is_new(&link))
    };
    if run.call.has("-f") && !run.call.operands.iter().all(is_own) {
        run.add_risk("discards the work in another checkout");
    }
}
