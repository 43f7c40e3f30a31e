//! An answer, in the form that each host expects.

use ambit_domain::Effect;
use serde_json::{Value, json};

use super::event::{Event, Fields, Moment};
use crate::Host;

pub(super) enum Answer {
    Silence,
    Deny(String),
    Ask(String),
    /// Text for the agent to read.
    Context(String),
    /// The call goes ahead, with this for its whole input. Only Gemini is told so.
    Rewrite(Fields),
    /// The agent may not stop yet.
    Hold(String),
}

impl Answer {
    /// A question that the host cannot put to the operator is a refusal.
    pub(super) fn objection(host: Host, effect: Effect, reason: String) -> Self {
        if effect == Effect::Ask && host.can_ask() { Self::Ask(reason) } else { Self::Deny(reason) }
    }
}

/// What the hook's process prints, and how it exits.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Reply {
    pub stdout: String,
    pub stderr: String,
    pub exit_code: u8,
}

impl Reply {
    /// The one refusal that every host understands, for when the sender is unknown.
    pub(super) fn failure(reason: &str) -> Self {
        Self { stdout: String::new(), stderr: reason.to_owned(), exit_code: 2 }
    }

    pub(super) fn of(event: &Event, answer: Answer) -> Self {
        let host = event.host;
        let document = match (answer, host) {
            // Cursor may take no output for a failure, and has no other word for "no objection".
            (Answer::Silence, Host::Cursor) if event.moment == Moment::BeforeTool => {
                json!({ "permission": "allow" })
            }
            (Answer::Silence, Host::Cursor) => json!({}),
            (Answer::Silence, _) => return Self::default(),
            (Answer::Deny(reason), _) => decision(event, Effect::Deny, &reason),
            (Answer::Ask(reason), _) => decision(event, Effect::Ask, &reason),
            (Answer::Context(text), Host::Cursor) => json!({ "additional_context": text }),
            (Answer::Context(text), Host::Copilot) => json!({ "additionalContext": text }),
            (Answer::Context(text), _) => {
                json!({ "hookSpecificOutput": { "hookEventName": event.name, "additionalContext": text } })
            }
            (Answer::Rewrite(input), _) => {
                json!({ "hookSpecificOutput": { "hookEventName": event.name, "tool_input": input } })
            }
            (Answer::Hold(reason), Host::Cursor) => json!({ "followup_message": reason }),
            (Answer::Hold(reason), Host::Gemini) => json!({ "decision": "deny", "reason": reason }),
            (Answer::Hold(reason), _) => json!({ "decision": "block", "reason": reason }),
        };
        Self { stdout: document.to_string(), ..Self::default() }
    }
}

fn decision(event: &Event, effect: Effect, reason: &str) -> Value {
    let nested = json!({ "hookEventName": "PreToolUse", "permissionDecision": effect, "permissionDecisionReason": reason });
    match event.host {
        Host::Claude | Host::Codex | Host::OpenCode => json!({ "hookSpecificOutput": nested }),
        Host::Cursor => {
            json!({ "permission": effect, "user_message": reason, "agent_message": reason })
        }
        Host::Gemini => json!({ "decision": effect, "reason": reason }),
        // Which form Copilot reads when it speaks Claude Code's dialect is not published, so it gets both.
        Host::Copilot if event.name.is_some() => {
            json!({ "permissionDecision": effect, "permissionDecisionReason": reason, "hookSpecificOutput": nested })
        }
        Host::Copilot => {
            json!({ "permissionDecision": effect, "permissionDecisionReason": reason })
        }
    }
}
