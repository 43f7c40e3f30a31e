//! What a host's sandbox puts in the work tree to keep a command from making or reading a file.
//!
//! Inside the sandbox each is a device. From outside, and after a kill, it is the empty read-only
//! file that the device was mounted on.

use std::fs::Metadata;

use ambit_domain::RepoPath;

/// The names that Claude Code masks, besides those in `.claude`. Any other empty file could be a setting that a check obeys.
const MASKED: [&str; 12] = [
    ".bash_profile",
    ".bashrc",
    ".claude",
    ".gitconfig",
    ".gitmodules",
    ".idea",
    ".mcp.json",
    ".profile",
    ".ripgreprc",
    ".vscode",
    ".zprofile",
    ".zshrc",
];

/// Whether the untracked `path` is a mask, or something else that git lists and cannot store.
pub(super) fn is_untracked_mask(path: &RepoPath, found: &Metadata) -> bool {
    if !found.is_file() {
        return !found.is_symlink() && !found.is_dir();
    }
    found.len() == 0
        && found.permissions().readonly()
        && (MASKED.contains(&path.file_name())
            || path.parent().is_some_and(|folder| folder.file_name() == ".claude"))
}

/// Whether a mask covers the tracked `path`. Only dotfiles count, so no test can be silenced this way.
pub(super) fn may_cover(path: &RepoPath) -> bool {
    path.names().any(|name| name.starts_with('.'))
}
