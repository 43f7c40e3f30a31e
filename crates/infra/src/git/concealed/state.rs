//! Folders in which tools keep their own state, and which they ignore from within.

use ambit_domain::RepoPath;
use ambit_domain::text::among;
use ambit_ecosystems::WorkingFiles;

/// Tools that keep programs in their state, which would otherwise pass for hidden source.
const WITH_PROGRAMS: &str =
    ".husky/_ .vite-hooks/_ .direnv .devenv .devbox .flox .pdm-build .dart_tool .wrangler .angular";
/// Other tools take their orders from what is in these.
const READ_BY_TOOLS: &str =
    ".agent .agents .circleci .claude .codex .config .cursor .gemini .github .gitlab .husky";

/// Whether `folder` is known by its name as a tool's own.
pub(super) fn is_known(folder: &RepoPath) -> bool {
    let rooted = format!("/{folder}");
    WITH_PROGRAMS.split(' ').any(|known| rooted.ends_with(&format!("/{known}")))
}

/// Whether a folder that ignores itself, and hides `files`, can be nothing but some tool's state.
pub(super) fn is_inert(folder: &RepoPath, files: &[RepoPath]) -> bool {
    let is_source = |file: &RepoPath| {
        let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
        WorkingFiles::lists(|files| files.program_extensions, &extension)
    };
    let is_read_by_tools = |name: String| {
        among(READ_BY_TOOLS, &name) || WorkingFiles::lists(|files| files.settings_folders, &name)
    };
    folder.names().any(|name| name.starts_with('.'))
        && !folder.names().map(str::to_ascii_lowercase).any(is_read_by_tools)
        && !files.iter().any(is_source)
}
