//! A tool call in no host's dialect, and the effects that it has.

use ambit_shell::patch::Patch;
use ambit_shell::path_text;
use ambit_shell::{
    Access, Dialect, Effect, NetworkPurpose, NetworkUse, SearchPatterns, Selection, Surroundings,
};

/// Paths are as the agent typed them: absolute, or relative to its working folder.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Call {
    Shell(String),
    PowerShell(String),
    Read(String),
    /// Reads every file that a wildcard matches.
    ReadMatching(String),
    Search(Search),
    Write(String),
    Delete(String),
    /// A Codex patch envelope.
    Patch(String),
    Fetch(String),
    Mcp {
        server: String,
        tool: String,
    },
}

/// A host's own `grep`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Search {
    pub path: String,
    /// A regular expression.
    pub pattern: Option<String>,
    /// A wildcard for the files to search.
    pub files: Option<String>,
    /// Otherwise it shows only names or counts.
    pub shows_lines: bool,
}

impl Call {
    pub(crate) fn effects(&self, cwd: &str, around: &dyn Surroundings) -> Vec<Effect> {
        let locate = |path: &str| match (path_text::below(path, "~"), around.variable("HOME")) {
            (Some(rest), Some(home)) => path_text::join(&home, rest),
            _ => path_text::join(cwd, path),
        };
        let hidden = |shown: &str, why| vec![Effect::Hidden { shown: shown.to_owned(), why }];
        match self {
            Self::Shell(line) => ambit_shell::effects(line, cwd, around),
            Self::PowerShell(line) => hidden(line, "is PowerShell, which Ambit does not read"),
            Self::Read(path) => vec![Effect::Touch(Access::Read, locate(path))],
            Self::Write(path) => vec![Effect::Touch(Access::Write, locate(path))],
            Self::Delete(path) => vec![Effect::Touch(Access::Delete, locate(path))],
            Self::ReadMatching(pattern) => {
                let matches = around.glob(cwd, pattern).found.into_iter().map(|found| found.path);
                let all = |path: String| Effect::Search(Selection::all(locate(&path)));
                matches.map(all).chain([Effect::Touch(Access::Read, locate(pattern))]).collect()
            }
            Self::Search(search) => match locate(&search.path) {
                path if search.shows_lines && around.is_folder(&path) => {
                    vec![Effect::Search(search.selection(path))]
                }
                path => vec![Effect::Touch(Access::Read, path)],
            },
            Self::Patch(text) => match Patch::parse(text) {
                Ok(patch) => Effect::of_patch(&patch, cwd),
                Err(_) => hidden("apply_patch", "applies a patch that Ambit cannot read"),
            },
            Self::Fetch(url) => match url.strip_prefix("file://") {
                Some(path) => vec![Effect::Touch(Access::Read, locate(path))],
                None => vec![Effect::NetworkUse(plain_network_use(url, NetworkPurpose::Read))],
            },
            Self::Mcp { server, tool } if server == "ambit" && tool == "plan" => vec![Effect::Plan],
            Self::Mcp { .. } => Vec::new(),
        }
    }
}

/// A use of the network that no command line stands for.
pub(crate) fn plain_network_use(target: &str, purpose: NetworkPurpose) -> NetworkUse {
    NetworkUse { target: target.to_owned(), purpose, argv: Vec::new(), is_destructive: false }
}

impl Search {
    fn selection(&self, path: String) -> Selection {
        let is_plain =
            |files: &&String| !files.contains(['{', '!', ',', ' ']) && !files.ends_with("**");
        let only = self.files.iter().filter(is_plain).map(|files| path_text::base_name(files));
        let only = only.map(str::to_owned).collect();
        let containing = self.pattern.as_ref().map(|pattern| SearchPatterns {
            patterns: vec![pattern.clone()],
            dialect: Dialect::Extended,
            ignores_case: true,
        });
        // A wildcard that names files brings in even those that git ignores.
        let skips_ignored = self.files.is_none();
        Selection { only, containing, skips_ignored, ..Selection::all(path) }
    }
}
