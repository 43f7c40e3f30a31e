//! Gemini CLI.

use std::env;
use std::path::Path;

use serde_json::{Value, json};

use super::{Answer, HOOK_TIMEOUT_SECONDS, HostSupport, McpFormat, ONLY_WARN, Purpose, claude};
use crate::files::{find_setting, settings_in, user_folder};

pub(super) const SUPPORT: HostSupport = HostSupport {
    hooks_file: ".gemini/settings.json",
    events: &[
        ("BeforeTool", Purpose::Gate),
        ("AfterTool", Purpose::AfterEdit),
        ("SessionStart", Purpose::Lifecycle),
        ("AfterAgent", Purpose::Lifecycle),
    ],
    hook_entry,
    mcp_file: ".gemini/settings.json",
    mcp_format: McpFormat::Json { has_timeout: true },
    off_switch,
    // It waits for ever when it runs headless, and does not tell the hook that it does.
    can_ask: false,
    reply: |answer, event| match answer {
        Answer::Objection(effect, reason) => Some(json!({ "decision": effect, "reason": reason })),
        Answer::Hold(reason) => Some(json!({ "decision": "deny", "reason": reason })),
        other => claude::reply(other, event),
    },
    subagent_tool: Some("invoke_agent"),
    ..claude::SUPPORT
};

fn hook_entry(purpose: Purpose, command: &str) -> Value {
    let command = format!("{command}{}", if purpose == Purpose::Gate { "" } else { ONLY_WARN });
    let handler = json!({ "name": "ambit", "type": "command", "command": command, "timeout": HOOK_TIMEOUT_SECONDS * 1000 });
    if purpose == Purpose::AfterEdit {
        return json!({ "matcher": "write_file|replace|run_shell_command", "hooks": [handler] });
    }
    json!({ "hooks": [handler] })
}

fn off_switch(root: &Path, warnings: &mut Vec<String>) -> Option<String> {
    let folder = user_folder("GEMINI_CLI_HOME", "").join(".gemini");
    let files = [root.join(SUPPORT.hooks_file), folder.join("settings.json")];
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
    for file in &files {
        if let Some(Value::Array(names)) = settings_in(file).pointer("/hooksConfig/disabled")
            && names.contains(&json!("ambit"))
        {
            return Some(format!("`hooksConfig.disabled` in {}", file.display()));
        }
    }
    find_setting(&files, "/hooksConfig/enabled", false)
}
