//! Folders in which tools keep their own state, and which they ignore from within.

use ambit_domain::RepoPath;

/// Tools that keep programs in their state, which would otherwise pass for hidden source.
const WITH_PROGRAMS: &str =
    ".husky/_ .vite-hooks/_ .direnv .devenv .devbox .flox .pdm-build .dart_tool .wrangler .angular";
/// Other tools take their orders from what is in these.
const READ_BY_TOOLS: &str = ".agent .agents .bundle .cargo .circleci .claude .codex .config .cursor .gemini .github \
    .gitlab .husky .mvn .yarn";
const SOURCE: &str = "bash c cc cjs cpp cs cts dart ex exs go h hpp java js jsx kt lua mjs mts php pl pth py pyc rb rs \
    scala sh so sql swift ts tsx vue";

fn among(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether `folder` is known by its name as a tool's own.
pub(super) fn is_known(folder: &RepoPath) -> bool {
    let rooted = format!("/{folder}");
    WITH_PROGRAMS.split(' ').any(|known| rooted.ends_with(&format!("/{known}")))
}

/// Whether a folder that ignores itself, and hides `files`, can be nothing but some tool's state.
pub(super) fn is_inert(folder: &RepoPath, files: &[RepoPath]) -> bool {
    let is_source = |file: &RepoPath| file.extension().is_some_and(|end| among(SOURCE, end));
    folder.names().any(|name| name.starts_with('.'))
        && !folder.names().any(|name| among(READ_BY_TOOLS, name))
        && !files.iter().any(is_source)
}
