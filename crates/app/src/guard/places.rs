//! The places that the guard treats specially, whatever the policy.

use ambit_domain::wildcard;
use ambit_domain::{Action, RepoPath};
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
    ".opencode/plugins/ambit.js",
];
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

/// Folders that tools fill for themselves. They can be huge, and a walk does not enter them.
const BULK: [&str; 10] = [
    "node_modules",
    "__pycache__",
    ".venv",
    ".tox",
    ".pytest_cache",
    ".mypy_cache",
    ".ruff_cache",
    ".next",
    ".cache",
    "target",
];
/// Names that people clear away without a thought, unless git tracks them.
const LITTER: [&str; 16] = [
    "build",
    "dist",
    "out",
    "coverage",
    "htmlcov",
    ".coverage",
    ".DS_Store",
    "*.egg-info",
    "*.pyc",
    "*.pyo",
    "*.log",
    "*.tmp",
    "*.orig",
    "*.rej",
    "*.bak",
    "*.swp",
];

/// Absolute paths that hold no link.
pub(super) struct Places {
    pub(super) root: String,
    pub(super) home: Option<String>,
    /// The user's own choice of temp folder.
    pub(super) temp: String,
    /// This work tree's git folder, and the one that it shares.
    pub(super) git_folders: Vec<String>,
    pub(super) organisation_policy: Option<String>,
    /// Ambit's own binary.
    pub(super) program: Option<String>,
}

impl Places {
    pub(super) fn imagined() -> Self {
        Self {
            root: "/srv/repository".to_owned(),
            home: Some("/home/user".to_owned()),
            temp: "/tmp".to_owned(),
            git_folders: vec!["/srv/repository/.git".to_owned()],
            organisation_policy: None,
            program: None,
        }
    }

    pub(super) fn inside(&self, path: &str) -> Option<RepoPath> {
        below(path, &self.root).map(|rest| RepoPath::from_git(rest.as_bytes()))
    }

    pub(super) fn absolute(&self, path: &RepoPath) -> String {
        path_text::join(&self.root, path.as_str())
    }

    /// Whether a path outside the repository is free to write: temp folders and hosts' own files.
    pub(super) fn is_scratch(&self, path: &str) -> bool {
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
    pub(super) fn reserved(&self, path: &str, is_removal: bool) -> Option<&'static str> {
        let is_home_or_project = self.inside(path).is_some() || !self.is_scratch(path);
        let holds_settings = is_removal
            && self
                .home
                .as_ref()
                .and_then(|home| below(path, home))
                .is_some_and(|name| HOST_FOLDERS.contains(&name));
        let in_git_folder = self.git_folders.iter().find_map(|folder| below(path, folder));
        if is_home_or_project && (is_hook_setting(path) || holds_settings) {
            Some(EDIT_HOOK_SETTINGS)
        } else if self
            .organisation_policy
            .as_ref()
            .is_some_and(|folder| below(path, folder).is_some())
        {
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
pub(crate) fn usurped_by_writing(path: &RepoPath) -> Option<Action> {
    is_hook_setting(&format!("/{path}")).then(|| Action::Usurp(EDIT_HOOK_SETTINGS.to_owned()))
}

/// Files that are streams, and no place on the disk.
pub(super) fn is_stream(path: &str) -> bool {
    let is_descriptor = |folder| below(path, folder).is_some_and(|n| n.parse::<u32>().is_ok());
    let names = ["null", "zero", "stdin", "stdout", "stderr", "tty", "random", "urandom"];
    below(path, "/dev").is_some_and(|name| names.contains(&name))
        || ["/dev/fd", "/proc/self/fd"].into_iter().any(is_descriptor)
}

pub(super) fn is_git_hook(path: &RepoPath) -> bool {
    path.names().next().is_some_and(|folder| HOOK_FOLDERS.contains(&folder))
}

/// Whether files with this extension hold code, prose or logs, and by convention no credentials.
pub(super) fn is_readable(extension: &str) -> bool {
    let known = "c cc cjs cpp cs css go h hpp html java js jsx kt log md mjs php py pyi rb rs rst swift ts tsx vue";
    known.split(' ').any(|known| known == extension)
}

pub(super) fn is_database(path: &RepoPath) -> bool {
    matches!(path.extension(), Some("db" | "sqlite" | "sqlite3" | "duckdb"))
}

pub(super) fn is_bulk(name: &str) -> bool {
    BULK.contains(&name)
}

pub(super) fn is_litter(name: &str) -> bool {
    is_bulk(name) || LITTER.iter().any(|pattern| wildcard::matches(pattern, name))
}
