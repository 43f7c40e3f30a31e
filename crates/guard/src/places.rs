//! The places that the guard treats specially, whatever the policy.

use std::path::{Path, PathBuf};

use ambit_domain::text::among;
use ambit_domain::{Action, RepoPath, wildcard};
use ambit_ecosystems::WorkingFiles;
use ambit_infra::git::Repo;
use ambit_shell::path_text::{self, below};

/// Files that switch a host's hooks on and off, below a project or a home folder.
const HOOK_SETTINGS: [&str; 17] = [
    ".claude/settings.json",
    ".claude/settings.local.json",
    "claude-code/managed-settings.json",
    ".codex/hooks.json",
    ".codex/config.toml",
    ".cursor/hooks.json",
    ".gemini/settings.json",
    ".github/hooks",
    ".github/hooks/*",
    ".github/copilot/settings.json",
    ".github/copilot/settings.local.json",
    ".copilot/hooks",
    ".copilot/hooks/*",
    ".copilot/config.json",
    ".copilot/settings.json",
    ".claude.json",
    OWN_PLUGIN,
];
pub(crate) const OWN_PLUGIN: &str = ".opencode/plugins/ambit.js";
const EDIT_HOOK_SETTINGS: &str = "edit the host's hook settings";
const HOST_FOLDERS: [&str; 5] = [".claude", ".codex", ".cursor", ".gemini", ".copilot"];

/// Where hosts keep plans, notes and transcripts, below the home folder.
const HOST_WORKING_FILES: [&str; 14] = [
    ".claude/plans",
    ".claude/projects",
    ".claude/tasks",
    ".claude/teams",
    ".claude/todos",
    ".claude/agent-memory",
    ".codex/memories",
    ".codex/sessions",
    ".codex/tmp",
    ".cursor/plans",
    ".cursor/projects",
    ".gemini/tmp",
    ".copilot/session-state",
    ".copilot/logs",
];

const TEMP_FOLDERS: [&str; 6] =
    ["/tmp", "/var/tmp", "/dev/shm", "/private/tmp", "/private/var/tmp", "/private/var/folders"];

/// Folders where hook managers keep the scripts that git runs.
const HOOK_FOLDERS: [&str; 3] = [".husky", ".githooks", ".lefthook"];

/// Names that people clear away without a thought in any project, unless git tracks them.
const DISPOSABLE: &str = "build dist out coverage .DS_Store *.log *.tmp *.orig *.rej *.bak *.swp";
/// The extensions of prose and logs.
const PROSE_EXTENSIONS: &str = "log md rst";
const SHARED_CACHE_FOLDER: &str = ".cache";

/// Absolute paths that hold no link.
pub struct Places {
    pub(crate) root: String,
    pub(crate) home: Option<String>,
    /// The user's own choice of temp folder.
    pub(crate) temp: String,
    /// This work tree's git folder, and the one that it shares.
    pub(crate) git_folders: Vec<String>,
    pub(crate) organisation_policy: Option<String>,
    /// Ambit's own binary.
    pub(crate) program: Option<String>,
}

impl Places {
    pub fn of(repo: &Repo, organisation_policy: Option<PathBuf>) -> Self {
        let text = |path: &Path| path.to_string_lossy().into_owned();
        let resolved = |path: PathBuf| text(&path.canonicalize().unwrap_or(path));
        let home = std::env::var_os("HOME").filter(|home| !home.is_empty()).map(PathBuf::from);
        Self {
            root: text(repo.root()),
            home: home.map(resolved),
            temp: resolved(std::env::temp_dir()),
            git_folders: vec![text(repo.git_dir()), text(repo.common_dir())],
            organisation_policy: organisation_policy.map(resolved),
            program: std::env::current_exe().ok().map(|path| text(&path)),
        }
    }

    pub(crate) fn for_rehearsal() -> Self {
        Self {
            root: "/srv/repository".to_owned(),
            home: Some("/home/user".to_owned()),
            temp: "/tmp".to_owned(),
            git_folders: vec!["/srv/repository/.git".to_owned()],
            organisation_policy: None,
            program: None,
        }
    }

    pub(crate) fn inside(&self, path: &str) -> Option<RepoPath> {
        below(path, &self.root).map(|rest| RepoPath::from_git(rest.as_bytes()))
    }

    pub(crate) fn absolute(&self, path: &RepoPath) -> String {
        path_text::join(&self.root, path.as_str())
    }

    /// Whether a path outside the repository is free to write: temp folders and hosts' own files.
    pub(crate) fn is_scratch(&self, path: &str) -> bool {
        let temp =
            || TEMP_FOLDERS.into_iter().chain([self.temp.as_str()]).filter(|temp| *temp != "/");
        let home = self.home.as_deref().filter(|home| below(path, home).is_some());
        let is_hosts_own =
            |rest| HOST_WORKING_FILES.iter().any(|folder| below(rest, folder).is_some());
        // A home folder is no temp folder for being inside one.
        let is_temp = |folder: &str| {
            below(path, folder).is_some() && home.is_none_or(|home| below(folder, home).is_some())
        };
        temp().any(is_temp) || home.and_then(|home| below(path, home)).is_some_and(is_hosts_own)
    }

    /// What altering `path` amounts to, if only the operator may. It completes "Only the operator may ...".
    pub(crate) fn reserved(&self, path: &str, is_removal: bool) -> Option<&'static str> {
        let is_home_or_project = self.inside(path).is_some() || !self.is_scratch(path);
        let below_home = self.home.as_ref().and_then(|home| below(path, home));
        let holds_settings =
            is_removal && below_home.is_some_and(|name| HOST_FOLDERS.contains(&name));
        let in_organisation_policy =
            self.organisation_policy.as_ref().and_then(|folder| below(path, folder));
        let in_git_folder = self.git_folders.iter().find_map(|folder| below(path, folder));
        if is_home_or_project && (is_hook_setting(path) || holds_settings) {
            Some(EDIT_HOOK_SETTINGS)
        } else if in_organisation_policy.is_some() {
            Some("edit the organisation's policy")
        } else if self.program.as_deref() == Some(path) {
            Some("replace or remove Ambit")
        } else if in_git_folder.is_some_and(|rest| below(rest, "ambit").is_some()) {
            Some("edit Ambit's state")
        } else if in_git_folder.is_some() && self.inside(path).is_none() {
            Some("edit git's own files")
        } else if is_removal && self.inside(path).is_some_and(|path| is_git_hook(&path)) {
            Some("remove git's hooks")
        } else {
            None
        }
    }
}

/// Whether the absolute `path` switches a host's hooks on and off.
fn is_hook_setting(path: &str) -> bool {
    let lower = path.to_lowercase();
    HOOK_SETTINGS.iter().any(|file| wildcard::matches(&format!("*/{file}"), &lower))
}

/// What writing `path` amounts to, if only the operator may, by whichever route.
pub fn reserved_action_of_writing(path: &RepoPath) -> Option<Action> {
    is_hook_setting(&format!("/{path}")).then(|| Action::Usurp(EDIT_HOOK_SETTINGS.to_owned()))
}

/// Files that are streams, and no place on the disk.
pub(crate) fn is_stream(path: &str) -> bool {
    let is_descriptor = |folder| below(path, folder).is_some_and(|n| n.parse::<u32>().is_ok());
    let names = ["null", "zero", "stdin", "stdout", "stderr", "tty", "random", "urandom"];
    below(path, "/dev").is_some_and(|name| names.contains(&name))
        || ["/dev/fd", "/proc/self/fd"].into_iter().any(is_descriptor)
}

pub(crate) fn is_git_hook(path: &RepoPath) -> bool {
    path.names().next().is_some_and(|folder| HOOK_FOLDERS.contains(&folder))
}

/// Whether files with this extension hold code, prose or logs, and by convention no credentials.
pub(crate) fn is_readable(extension: &str) -> bool {
    among(PROSE_EXTENSIONS, extension)
        || WorkingFiles::all().any(|files| among(files.source_extensions, extension))
}

pub(crate) fn is_database(path: &RepoPath) -> bool {
    matches!(path.extension(), Some("db" | "sqlite" | "sqlite3" | "duckdb"))
}

pub(crate) fn is_cache_folder(name: &str) -> bool {
    name == SHARED_CACHE_FOLDER || WorkingFiles::all().any(|files| among(files.cache_folders, name))
}

/// Whether tools fill such a folder for themselves. It can be huge, and a walk does not enter it.
pub(crate) fn is_tool_folder(name: &str) -> bool {
    is_cache_folder(name) || WorkingFiles::all().any(|files| among(files.build_folders, name))
}

pub(crate) fn is_disposable(name: &str) -> bool {
    let lists = WorkingFiles::all().map(|files| files.disposable).chain([DISPOSABLE]);
    is_tool_folder(name)
        || lists.flat_map(str::split_whitespace).any(|pattern| wildcard::matches(pattern, name))
}
