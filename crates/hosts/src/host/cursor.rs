//! Cursor.

use serde_json::{Value, json};

use super::{Answer, HOOK_TIMEOUT_SECONDS, HostSupport, Purpose, claude};

pub(super) const SUPPORT: HostSupport = HostSupport {
    hooks_file: ".cursor/hooks.json",
    hooks_version: Some(1),
    events: &[
        ("preToolUse", Purpose::Gate),
        ("beforeShellExecution", Purpose::Gate),
        ("beforeReadFile", Purpose::Gate),
        ("beforeMCPExecution", Purpose::Gate),
        ("postToolUse", Purpose::AfterEdit),
        ("sessionStart", Purpose::Lifecycle),
        ("stop", Purpose::Lifecycle),
    ],
    hook_entry: |purpose, command| json!({ "command": command, "timeout": HOOK_TIMEOUT_SECONDS, "failClosed": purpose == Purpose::Gate }),
    mcp_file: ".cursor/mcp.json",
    load_conditions: "The host runs a project's hooks once you trust the folder.",
    loads_only_at_root: false,
    off_switch: |_, _| None,
    // It ignores the question on one event, and is not known to enforce it on the others.
    can_ask: false,
    reply,
    mcp_event: Some("beforeMCPExecution"),
    ..claude::SUPPORT
};

fn reply(answer: Answer, event: Option<&str>) -> Option<Value> {
    Some(match answer {
        // It may take no output for a failure, and has no other word for "no objection".
        Answer::NoObjection => json!({ "permission": "allow" }),
        Answer::Silence => json!({}),
        Answer::Objection(effect, reason) => {
            json!({ "permission": effect, "user_message": reason, "agent_message": reason })
        }
        Answer::Context(text) => json!({ "additional_context": text }),
        Answer::Hold(reason) => json!({ "followup_message": reason }),
        Answer::Rewrite(_) => claude::reply(answer, event)?,
    })
}
