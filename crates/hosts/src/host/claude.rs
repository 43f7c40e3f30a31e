//! Claude Code, whose dialect the other hosts start from.

use std::path::{Path, PathBuf};

use ambit_domain::Effect;
use serde_json::{Value, json};

use super::{Answer, HOOK_TIMEOUT_SECONDS, HostSupport, McpFormat, Purpose};
use crate::files::{find_setting, user_folder};

const MANAGED_SETTINGS: [&str; 2] = [
    "/etc/claude-code/managed-settings.json",
    "/Library/Application Support/ClaudeCode/managed-settings.json",
];

pub(super) const SUPPORT: HostSupport = HostSupport {
    hooks_file: ".claude/settings.json",
    hooks_version: None,
    events: &[
        ("PreToolUse", Purpose::Gate),
        ("PostToolUse", Purpose::AfterEdit),
        ("SessionStart", Purpose::Lifecycle),
        ("SubagentStart", Purpose::Subagent),
        ("Stop", Purpose::Lifecycle),
    ],
    hook_entry,
    plugin: None,
    mcp_file: ".mcp.json",
    mcp_format: McpFormat::Json { has_timeout: false },
    load_conditions: "Start the host at the repository's root, and trust the folder: in a subfolder it loads no hooks.",
    loads_only_at_root: true,
    off_switch,
    can_ask: true,
    payload: |event, root, tool, input| json!({ "hook_event_name": event, "session_id": "doctor", "cwd": root, "tool_name": tool, "tool_input": input }),
    reply,
    mcp_event: None,
    has_dashed_mcp_tools: false,
    subagent_tool: None,
};

fn hook_entry(purpose: Purpose, command: &str) -> Value {
    let mut handler =
        json!({ "type": "command", "command": command, "timeout": HOOK_TIMEOUT_SECONDS });
    // Only on the gate: Codex would apply it to `Stop` too, and a broken hook would never let go.
    if let (Purpose::Gate, Value::Object(fields)) = (purpose, &mut handler) {
        fields.insert("onFailure".to_owned(), json!("block"));
    }
    if purpose == Purpose::AfterEdit {
        return json!({ "matcher": "Write|Edit|MultiEdit|NotebookEdit|Bash", "hooks": [handler] });
    }
    json!({ "hooks": [handler] })
}

pub(super) fn reply(answer: Answer, event: Option<&str>) -> Option<Value> {
    let output = match answer {
        Answer::Silence | Answer::NoObjection => return None,
        Answer::Hold(reason) => return Some(json!({ "decision": "block", "reason": reason })),
        Answer::Objection(effect, reason) => permission(effect, &reason),
        Answer::Context(text) => json!({ "hookEventName": event, "additionalContext": text }),
        Answer::Rewrite(input) => json!({ "hookEventName": event, "tool_input": input }),
    };
    Some(json!({ "hookSpecificOutput": output }))
}

pub(super) fn permission(effect: Effect, reason: &str) -> Value {
    json!({ "hookEventName": "PreToolUse", "permissionDecision": effect, "permissionDecisionReason": reason })
}

fn off_switch(root: &Path, _: &mut Vec<String>) -> Option<String> {
    let managed = MANAGED_SETTINGS.map(PathBuf::from);
    let own = [root.join(".claude"), user_folder("CLAUDE_CONFIG_DIR", ".claude")]
        .map(|folder| [folder.join("settings.json"), folder.join("settings.local.json")]);
    find_setting(&[own.as_flattened(), &managed].concat(), "/disableAllHooks", true)
        .or_else(|| find_setting(&managed, "/allowManagedHooksOnly", true))
}
