//! Forcing or deleting a branch loses nothing if there was no such branch before the line.

use super::{some_commit, throwaway};
use crate::effect::Effect;
use crate::simulation::programs::ProgramRun;
use crate::value::{Stream, Value};

/// Subcommands that make no commit, and give no branch a commit that only it holds.
const LEAVING_BRANCHES: [&str; 8] =
    ["add", "checkout", "diff", "log", "show", "stash", "status", "switch"];

pub(crate) fn branch(run: &mut ProgramRun<'_, '_>) -> Option<Stream> {
    if run.risk.is_some() && loses_nothing(run) {
        run.risk = None;
    }
    run.call.has("--show-current").then(some_commit)
}

/// Whether `git branch` only makes a new branch, or deletes one that the line opened and left empty.
fn loses_nothing(run: &ProgramRun<'_, '_>) -> bool {
    let earlier = run.simulator.effects.iter().filter_map(|effect| match effect {
        Effect::Run { argv, .. } if argv.iter().any(|word| word.ends_with("git")) => Some(argv),
        _ => None,
    });
    let leaves_branches = |argv: &Vec<String>| {
        argv.get(1).is_some_and(|subcommand| LEAVING_BRANCHES.contains(&subcommand.as_str()))
    };
    let was_opened = |name: &str| {
        let opens = |pair: &[String]| matches!(pair, [flag, new] if (flag == "-b" || flag == "-c") && new == name);
        earlier.clone().any(|argv| argv.windows(2).any(opens))
    };
    let words: Option<Vec<&str>> = run.call.arguments.iter().map(Value::known).collect();
    let name = match words.as_deref() {
        Some(["-f" | "--force", name]) => name,
        Some(["-f" | "--force", name, start]) if !start.starts_with('-') => name,
        Some(["-D", name]) if was_opened(name) => name,
        _ => return false,
    };
    // Git expands names such as `@{-1}`.
    !name.starts_with('-')
        && name.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c))
        && earlier.clone().all(leaves_branches)
        && throwaway::is_in_project(run)
        && run.surroundings.lacks_branch(name)
}
