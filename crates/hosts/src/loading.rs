//! What keeps a host from loading hooks that are installed. Hosts skip them without a word.

use std::env;
use std::path::{Path, PathBuf};

use ambit_app::Workspace;
use serde_json::Value;

use crate::Host;
use crate::install::{read, settings};

const CLAUDE_MANAGED_SETTINGS: [&str; 2] = [
    "/etc/claude-code/managed-settings.json",
    "/Library/Application Support/ClaudeCode/managed-settings.json",
];

/// Each is a sentence or two, with the way out.
#[derive(Default)]
pub(crate) struct Obstacles {
    /// A setting by which the hooks will certainly not load.
    pub(crate) off_switch: Option<String>,
    /// What stands in the way unless the operator has dealt with it where Ambit cannot see.
    pub(crate) warnings: Vec<String>,
}

/// When the host loads a project's hooks, whatever its settings.
pub(crate) fn conditions(host: Host) -> &'static str {
    match host {
        Host::Claude | Host::Gemini => {
            "Start the host at the repository's root, and trust the folder: in a subfolder it loads no hooks."
        }
        Host::Codex => {
            "Trust the project in Codex, and approve the hooks in `/hooks` after each install: it skips them until then."
        }
        Host::Cursor => "The host runs a project's hooks once you trust the folder.",
        Host::Copilot => {
            "The host runs a project's hooks once you trust the folder. Copilot's cloud agent runs them too, \
             and can use no tool unless .github/workflows/copilot-setup-steps.yml installs Ambit."
        }
        Host::OpenCode => "OpenCode loads the plugin at its next start, unless it is given --pure.",
    }
}

pub(crate) fn obstacles(workspace: &Workspace, host: Host) -> Obstacles {
    let root = workspace.root();
    let mut warnings = Vec::new();
    let switch = match host {
        Host::Claude => claude_switch(root),
        Host::Codex => codex_switch(root, &mut warnings),
        Host::Cursor => None,
        Host::Gemini => gemini_switch(root, &mut warnings),
        Host::Copilot => copilot_switch(root),
        Host::OpenCode => opencode_switch(),
    };
    if matches!(host, Host::Claude | Host::Gemini) && !workspace.is_at_root() {
        warnings.push(format!(
            "This is a subfolder, where the host loads no hooks. Start it in {}.",
            root.display()
        ));
    }
    let file = settings::file(host);
    if workspace.ignores(file) {
        warnings.push(format!(
            "Git ignores {file}, so the hooks will not load in a new work tree or clone. Add it with `git add -f`."
        ));
    }
    let off_switch =
        switch.map(|switch| format!("Hooks are switched off by {switch}. Remove that setting."));
    Obstacles { off_switch, warnings }
}

/// The folder of a host's settings for the user: the one that `variable` names, or `usual` at home.
fn user_folder(variable: &str, usual: &str) -> PathBuf {
    let named = env::var_os(variable).filter(|folder| !folder.is_empty());
    named.map_or_else(|| env::home_dir().unwrap_or_default().join(usual), PathBuf::from)
}

/// A file of JSON or TOML. One that is absent or damaged sets nothing.
fn settings_in(file: &Path) -> Value {
    let text = read(file).ok().flatten().unwrap_or_default();
    if file.extension().is_some_and(|extension| extension == "toml") {
        toml::from_str(&text).unwrap_or_default()
    } else {
        serde_json::from_str(&text).unwrap_or_default()
    }
}

/// Names the first of `files` in which the setting at `pointer` has `value`.
fn find_setting(files: &[PathBuf], pointer: &str, value: bool) -> Option<String> {
    let has = |file: &&PathBuf| settings_in(file).pointer(pointer) == Some(&Value::Bool(value));
    let name = pointer.trim_start_matches('/').replace('/', ".");
    Some(format!("`{name} = {value}` in {}", files.iter().find(has)?.display()))
}

fn claude_switch(root: &Path) -> Option<String> {
    let managed = CLAUDE_MANAGED_SETTINGS.map(PathBuf::from);
    let own = [
        root.join(".claude/settings.json"),
        root.join(".claude/settings.local.json"),
        user_folder("CLAUDE_CONFIG_DIR", ".claude").join("settings.json"),
        user_folder("CLAUDE_CONFIG_DIR", ".claude").join("settings.local.json"),
    ];
    find_setting(&[&own[..], &managed].concat(), "/disableAllHooks", true)
        .or_else(|| find_setting(&managed, "/allowManagedHooksOnly", true))
}

fn codex_switch(root: &Path, warnings: &mut Vec<String>) -> Option<String> {
    let file = user_folder("CODEX_HOME", ".codex").join("config.toml");
    let user = settings_in(&file);
    let trust = |folder: &Path| user.get("projects")?.get(folder.to_str()?)?.get("trust_level");
    match trust(root).and_then(Value::as_str) {
        Some("trusted") => {}
        Some(level) => return Some(format!("`trust_level = \"{level}\"` in {}", file.display())),
        None => warnings.push(format!(
            "{} does not list this project as trusted, so Codex will not load its hooks. Start Codex here, and trust the folder.",
            file.display()
        )),
    }
    // Codex keeps the state of each hook under a key that starts with its file.
    let hooks = root.join(settings::file(Host::Codex)).display().to_string();
    let states = user.pointer("/hooks/state").and_then(Value::as_object).into_iter().flatten();
    if !states.into_iter().any(|(key, _)| key.starts_with(&hooks)) {
        warnings.push(
            "Codex has no record that these hooks are approved, so it will not load them. Approve them in `/hooks`."
                .to_owned(),
        );
    }
    find_setting(&[root.join(".codex/config.toml"), file], "/features/hooks", false)
}

fn gemini_switch(root: &Path, warnings: &mut Vec<String>) -> Option<String> {
    let folder = user_folder("GEMINI_CLI_HOME", "").join(".gemini");
    let files = [root.join(settings::file(Host::Gemini)), folder.join("settings.json")];
    let trust_file = folder.join("trustedFolders.json");
    let trust = settings_in(&trust_file);
    let rules = trust.as_object().into_iter().flatten().filter_map(|(folder, rule)| {
        let folder = Path::new(folder);
        let covered = if rule == "TRUST_PARENT" { folder.parent()? } else { folder };
        root.starts_with(covered).then_some((folder, rule))
    });
    let is_trust_needed = find_setting(&files, "/security/folderTrust/enabled", false).is_none()
        && env::var_os("GEMINI_CLI_TRUST_WORKSPACE").is_none_or(|value| value != "true");
    match rules.max_by_key(|(folder, _)| folder.as_os_str().len()) {
        Some((_, rule)) if is_trust_needed && rule == "DO_NOT_TRUST" => {
            return Some(format!("`DO_NOT_TRUST` in {}", trust_file.display()));
        }
        None if is_trust_needed => warnings.push(format!(
            "{} does not list this folder, so Gemini will not load its hooks. Start Gemini here, and trust the folder.",
            trust_file.display()
        )),
        _ => {}
    }
    let disables_ambit = |file: &&PathBuf| {
        let settings = settings_in(file);
        let disabled = settings.pointer("/hooksConfig/disabled").and_then(Value::as_array);
        disabled.is_some_and(|names| names.iter().any(|name| name == "ambit"))
    };
    match files.iter().find(disables_ambit) {
        Some(file) => Some(format!("`hooksConfig.disabled` in {}", file.display())),
        None => find_setting(&files, "/hooksConfig/enabled", false),
    }
}

fn copilot_switch(root: &Path) -> Option<String> {
    let user = user_folder("COPILOT_HOME", ".copilot");
    let files = [
        root.join(settings::file(Host::Copilot)),
        root.join(".github/copilot/settings.json"),
        root.join(".github/copilot/settings.local.json"),
        user.join("settings.json"),
        user.join("config.json"),
    ];
    find_setting(&files, "/disableAllHooks", true)
}

fn opencode_switch() -> Option<String> {
    let is_on = |name: &&str| env::var(name).is_ok_and(|value| value == "1" || value == "true");
    let name = ["OPENCODE_PURE", "OPENCODE_DISABLE_PROJECT_CONFIG"].into_iter().find(is_on)?;
    Some(format!("{name} in the environment"))
}
