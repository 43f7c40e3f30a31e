//! Git's pre-commit hook: a few lines at the top of the script, before any `exec` or `exit` of its own.

use std::path::{Path, PathBuf};

use ambit_app::Workspace;
use ambit_domain::{Error, ErrorCode, Result, text};
use ambit_infra::process::is_executable;

use crate::files::{Edit, marked_block, read, without_block};

const NEW_SCRIPT: &str = "#!/bin/sh\n";
pub(crate) const ARGUMENTS: &str = "verify --staged";

/// A commit that only rewords has no content, and a merge holds other people's work. Git itself
/// runs this hook only for a merge that had conflicts.
const NOTHING_TO_JUDGE: &str =
    "git diff --cached --quiet || git rev-parse -q --verify MERGE_HEAD >/dev/null";

/// The script that git runs before a commit.
pub(crate) fn hook_file(workspace: &Workspace) -> Result<PathBuf> {
    let folder = workspace.git_hooks_folder()?;
    // Husky generates the folder `_`, whose scripts call the project's own, one level up.
    match folder.parent() {
        Some(own) if folder.ends_with(".husky/_") => Ok(own.join("pre-commit")),
        _ => Ok(folder.join("pre-commit")),
    }
}

/// Whether git passes over this script. Husky runs the project's own through `sh`, whatever its mode.
pub(crate) fn is_skipped(script: &Path) -> bool {
    script.exists() && !is_executable(script) && !script.ends_with(".husky/pre-commit")
}

pub(super) fn install(workspace: &Workspace, program: &str) -> Result<Vec<Edit>> {
    let path = hook_file(workspace)?;
    let line =
        format!("{NOTHING_TO_JUDGE} ||\n{} {ARGUMENTS} || exit $?\n", text::shell_quote(program));
    let refuse = |problem: &str| {
        Err(Error::new(ErrorCode::Input, format!("{} {problem}", path.display())).with_help(format!(
            "It was left as it is. Have it run `ambit {ARGUMENTS}` and fail when that fails, or use the pre-commit framework's hook."
        )))
    };
    if !workspace.owns(&path) {
        return refuse("is shared with other repositories, through core.hooksPath or a link");
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.clone());
    let old = read(&path)?.map_or_else(|| NEW_SCRIPT.to_owned(), |old| without_block(&old));
    let (first_line, rest) = match old.split_once('\n') {
        Some((first, rest)) if first.starts_with("#!") => (format!("{first}\n"), rest),
        None if old.starts_with("#!") => (format!("{old}\n"), ""),
        _ => (String::new(), old.as_str()),
    };
    let is_shell = |word: &str| ["sh", "bash", "dash", "zsh", "ksh"].contains(&word);
    if !first_line.is_empty() && !first_line.split(['/', ' ', '\n']).any(is_shell) {
        return refuse("is not a shell script");
    }
    if is_skipped(&path) {
        return refuse("is not executable, so git does not run it");
    }
    Ok(vec![Edit { text: Some(format!("{first_line}{}{rest}", marked_block(&line))), path }])
}

pub(super) fn uninstall(workspace: &Workspace) -> Result<Vec<Edit>> {
    let path = hook_file(workspace)?;
    let path = path.canonicalize().unwrap_or(path);
    let Some(old) = read(&path).ok().flatten().filter(|old| without_block(old) != *old) else {
        return Ok(Vec::new());
    };
    Ok(vec![Edit { path, text: Some(without_block(&old)).filter(|rest| rest != NEW_SCRIPT) }])
}
