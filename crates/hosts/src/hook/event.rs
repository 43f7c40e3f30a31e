//! A hook's payload, in whichever dialect it came.

use std::env;
use std::path::{Path, PathBuf};

use ambit_domain::{Error, ErrorCode, Result, names, text};
use serde_json::{Map, Value};

use crate::Host;
use crate::install::settings;

const ID_CHARS: usize = 200;

pub(super) type Fields = Map<String, Value>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum EventKind {
    BeforeTool,
    AfterTool,
    Start,
    SubagentStart,
    /// `was_held`: the agent is only still running because a stop hook held it.
    Stop {
        was_held: bool,
    },
    /// One that Ambit ignores.
    Other,
}

pub(super) struct Event {
    /// The host that sent it, which need not be the one it was installed for.
    pub(super) host: Host,
    /// The host's own name for it; Copilot's native payloads have none.
    pub(super) name: Option<String>,
    pub(super) kind: EventKind,
    pub(super) session: String,
    /// The subagent that it is about, if any.
    pub(super) subagent: Option<String>,
    pub(super) cwd: PathBuf,
    /// The folders that the host has open or was started in, the likeliest first.
    pub(super) projects: Vec<PathBuf>,
    /// A later event judges the MCP server, which this one does not name.
    pub(super) defers_mcp_server: bool,
    /// The tool's files are on another machine.
    pub(super) is_remote: bool,
    /// Nothing will run, whatever the answer.
    pub(super) is_rehearsal: bool,
    pub(super) fields: Fields,
}

pub(super) fn malformed(problem: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::Input, format!("the hook's payload {problem}"))
        .with_help("Run `ambit doctor`. If the host has changed its format, upgrade Ambit.")
}

/// The first of `keys` that holds text.
pub(super) fn text_in<'a>(fields: &'a Fields, keys: &[&str]) -> Option<&'a str> {
    keys.iter().find_map(|key| fields.get(*key)?.as_str().filter(|text| !text.is_empty()))
}

impl Event {
    pub(super) fn read(installed_for: Host, payload: &[u8], dir: &Path) -> Result<Self> {
        let fields: Fields = serde_json::from_str(&text::decode_lossy(payload))
            .map_err(|cause| malformed(format_args!("is not a JSON object: {cause}")))?;
        let name = text_in(&fields, &["hook_event_name"]).map(str::to_owned);
        let is_set = |key: &str| fields.get(key) == Some(&Value::Bool(true));
        let id_in = |keys: &[&str]| text_in(&fields, keys).map(|id| text::clip(id, ID_CHARS));
        let roots = fields.get("workspace_roots").and_then(Value::as_array).into_iter().flatten();
        let roots: Vec<PathBuf> = roots.filter_map(Value::as_str).map(PathBuf::from).collect();
        let dir = std::path::absolute(dir).map_err(|cause| Error::io("find", dir, cause))?;
        let root = roots.first().map_or(dir.clone(), |root| dir.join(root));
        let host = installed_for.sender_of(&fields);
        let named =
            ["CLAUDE_PROJECT_DIR", "GEMINI_PROJECT_DIR"].into_iter().filter_map(env::var_os);
        let projects = roots.into_iter().chain(named.map(PathBuf::from)).chain([dir]).collect();
        // Through Claude Code's settings alone, Cursor never sends `beforeMCPExecution`.
        let defers_mcp_server =
            host.support().mcp_event.is_some_and(|later| name.as_deref() != Some(later))
                && (installed_for == host || settings::is_complete(&root, host));
        Ok(Self {
            host,
            kind: kind_of(name.as_deref(), &fields)?,
            name,
            session: id_in(&["conversation_id", "session_id", "sessionId"]).unwrap_or_default(),
            cwd: text_in(&fields, &["cwd"]).map_or(root.clone(), |cwd| root.join(cwd)),
            subagent: id_in(&["agent_id"]),
            projects,
            defers_mcp_server,
            is_remote: is_set("tool_target_is_remote"),
            is_rehearsal: is_set("review_only"),
            fields,
        })
    }
}

fn kind_of(name: Option<&str>, fields: &Fields) -> Result<EventKind> {
    let has = |key: &str| fields.contains_key(key);
    // Copilot's native events have no name, and are told apart by their fields.
    let name = match name {
        Some(name) => name,
        None if has("toolResult") => "postToolUse",
        None if has("toolName") && has("error") => "postToolUseFailure",
        None if has("toolName") || has("tool_name") => "preToolUse",
        None if has("stopReason") || has("stop_hook_active") => "stop",
        None if has("source") => "sessionStart",
        None if has("agentName") => "subagentStart",
        None => return Err(malformed("names no event and no tool")),
    };
    Ok(match names::fold(name).as_str() {
        "pretooluse"
        | "beforetool"
        | "beforeshellexecution"
        | "beforereadfile"
        | "beforemcpexecution" => EventKind::BeforeTool,
        "posttooluse" | "aftertool" => EventKind::AfterTool,
        "sessionstart" => EventKind::Start,
        "subagentstart" => EventKind::SubagentStart,
        // A turn that the user cut short is theirs to end.
        "stop" if text_in(fields, &["status"]).is_some_and(|status| status != "completed") => {
            EventKind::Other
        }
        "stop" | "agentstop" | "afteragent" => EventKind::Stop {
            was_held: fields.get("stop_hook_active") == Some(&Value::Bool(true))
                || fields.get("loop_count").and_then(Value::as_u64).is_some_and(|count| count > 0),
        },
        _ => EventKind::Other,
    })
}
