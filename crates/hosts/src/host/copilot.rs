//! GitHub Copilot, which speaks its own dialect and Claude Code's.

use std::path::Path;

use serde_json::{Value, json};

use super::{Answer, HOOK_TIMEOUT_SECONDS, HostSupport, McpFormat, Purpose, claude};
use crate::files::{find_setting, user_folder};

pub(super) const SUPPORT: HostSupport = HostSupport {
    hooks_file: ".github/hooks/ambit.json",
    hooks_version: Some(1),
    events: &[
        ("preToolUse", Purpose::Gate),
        ("postToolUse", Purpose::AfterEdit),
        ("sessionStart", Purpose::Lifecycle),
        ("subagentStart", Purpose::Subagent),
        ("agentStop", Purpose::Lifecycle),
    ],
    hook_entry: |_, command| json!({ "type": "command", "bash": command, "timeoutSec": HOOK_TIMEOUT_SECONDS }),
    mcp_file: ".github/mcp.json",
    mcp_format: McpFormat::Json { has_timeout: true },
    load_conditions: "The host runs a project's hooks once you trust the folder. Copilot's cloud agent runs them too, \
        and can use no tool unless .github/workflows/copilot-setup-steps.yml installs Ambit.",
    loads_only_at_root: false,
    off_switch,
    payload: |_, root, tool, input| json!({ "sessionId": "doctor", "cwd": root, "toolName": tool, "toolArgs": input }),
    reply,
    // Its naming is not published.
    has_dashed_mcp_tools: true,
    ..claude::SUPPORT
};

fn reply(answer: Answer, event: Option<&str>) -> Option<Value> {
    Some(match answer {
        // Which form it reads when it speaks Claude Code's dialect is not published, so it gets both.
        Answer::Objection(effect, reason) if event.is_some() => {
            json!({ "permissionDecision": effect, "permissionDecisionReason": reason, "hookSpecificOutput": claude::permission(effect, &reason) })
        }
        Answer::Objection(effect, reason) => {
            json!({ "permissionDecision": effect, "permissionDecisionReason": reason })
        }
        Answer::Context(text) => json!({ "additionalContext": text }),
        other => claude::reply(other, event)?,
    })
}

fn off_switch(root: &Path, _: &mut Vec<String>) -> Option<String> {
    let user = user_folder("COPILOT_HOME", ".copilot");
    let files = [
        root.join(SUPPORT.hooks_file),
        root.join(".github/copilot/settings.json"),
        root.join(".github/copilot/settings.local.json"),
        user.join("settings.json"),
        user.join("config.json"),
    ];
    find_setting(&files, "/disableAllHooks", true)
}
