//! Forcing or deleting a branch loses nothing if there was no such branch before the line.

use super::{Run, throwaway};
use crate::value::Value;

/// Subcommands that make no commit, and give no branch a commit that only it holds.
const LEAVING_BRANCHES: [&str; 8] =
    ["add", "checkout", "diff", "log", "show", "stash", "status", "switch"];

/// Whether `git branch` only makes a new branch, or deletes one that the line opened and left empty.
pub(super) fn loses_nothing(run: &Run<'_, '_>) -> bool {
    let (call, around) = (run.call, run.machine.around);
    let earlier = || run.machine.commands().filter(|argv| argv.iter().any(|w| w.ends_with("git")));
    let leaves_branches = |argv: &[String]| {
        argv.get(1).is_some_and(|subcommand| LEAVING_BRANCHES.contains(&subcommand.as_str()))
    };
    let was_opened = |name: &str| {
        let opens = |pair: &[String]| matches!(pair, [flag, new] if (flag == "-b" || flag == "-c") && new == name);
        earlier().any(|argv| argv.windows(2).any(opens))
    };
    let words: Option<Vec<&str>> = call.arguments.iter().map(Value::known).collect();
    let name = match words.as_deref() {
        Some(["-f" | "--force", name]) => name,
        Some(["-f" | "--force", name, start]) if !start.starts_with('-') => name,
        Some(["-D", name]) if was_opened(name) => name,
        _ => return false,
    };
    // Git expands names such as `@{-1}`.
    !name.starts_with('-')
        && name.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c))
        && earlier().all(leaves_branches)
        && throwaway::is_in_project(run)
        && around.lacks_branch(name)
}
