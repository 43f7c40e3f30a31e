//! The coding agents that Ambit plugs into. All that is particular to one is in its file.

mod claude;
mod codex;
mod copilot;
mod cursor;
mod gemini;
mod opencode;

use std::path::Path;

use ambit_app::Workspace;
use ambit_domain::{Effect, Result};
use serde_json::{Map, Value};

use crate::files::Edit;

const HOOK_TIMEOUT_SECONDS: u32 = 30;
/// Gemini takes any exit code above 1 for an objection, so it would hold a stop for ever once
/// Ambit is missing.
pub(crate) const ONLY_WARN: &str = " || exit 1";
pub(crate) const MCP_SERVER: &str = "ambit";
/// `verify` runs the project's checks, which can take longer than a host waits by default.
pub(crate) const MCP_TIMEOUT_SECONDS: u32 = 1800;

ambit_domain::named_enum! {
    pub enum Host as "host" {
        Claude = "claude",
        Codex = "codex",
        Cursor = "cursor",
        Gemini = "gemini",
        Copilot = "copilot",
        OpenCode = "opencode",
    }
}

impl Host {
    pub(crate) fn support(self) -> &'static HostSupport {
        match self {
            Self::Claude => &claude::SUPPORT,
            Self::Codex => &codex::SUPPORT,
            Self::Cursor => &cursor::SUPPORT,
            Self::Gemini => &gemini::SUPPORT,
            Self::Copilot => &copilot::SUPPORT,
            Self::OpenCode => &opencode::SUPPORT,
        }
    }

    /// The host that sent a payload to this one's hook. Others also run the hooks in Claude Code's settings.
    pub(crate) fn sender_of(self, payload: &Map<String, Value>) -> Self {
        let has = |keys: &[&str]| keys.iter().any(|key| payload.contains_key(*key));
        let event = payload.get("hook_event_name").and_then(Value::as_str);
        match self {
            _ if has(&["cursor_version", "conversation_id"]) => Self::Cursor,
            _ if has(&["sessionId", "toolName"]) => Self::Copilot,
            _ if matches!(event, Some("BeforeTool" | "AfterTool" | "AfterAgent")) => Self::Gemini,
            Self::Claude if has(&["turn_id"]) => Self::Codex,
            Self::Claude if has(&["timestamp"]) => Self::Copilot,
            host => host,
        }
    }
}

/// Most hosts copy Claude Code in most things, so each states how it differs from that one.
pub(crate) struct HostSupport {
    pub hooks_file: &'static str,
    pub hooks_version: Option<u32>,
    /// The first is the main gate.
    pub events: &'static [(&'static str, Purpose)],
    pub hook_entry: fn(Purpose, command: &str) -> Value,
    /// For a host that has no settings for hooks or servers.
    pub plugin: Option<Plugin>,
    pub mcp_file: &'static str,
    pub mcp_format: McpFormat,
    /// When the host loads a project's hooks, whatever its settings.
    pub load_conditions: &'static str,
    pub loads_only_at_root: bool,
    /// Names a setting by which the hooks will certainly not load, and warns of any that may stop them.
    pub off_switch: fn(root: &Path, warnings: &mut Vec<String>) -> Option<String>,
    /// Whether a hook can have the host put a question to the operator.
    pub can_ask: bool,
    /// The payload of a tool call, for `ambit doctor`.
    pub payload: fn(event: &str, root: &Path, tool: &str, input: &Value) -> Value,
    /// What the hook prints, if anything.
    pub reply: fn(Answer, event: Option<&str>) -> Option<Value>,
    /// The event that names an MCP tool's server, if the main gate does not.
    pub mcp_event: Option<&'static str>,
    /// Whether any tool with a dash or a slash in its name is an MCP server's.
    pub has_dashed_mcp_tools: bool,
    /// The tool that starts a subagent, if no event tells of that.
    pub subagent_tool: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Decides a tool call, so it must fail closed.
    Gate,
    /// Runs after the tools that can edit.
    AfterEdit,
    Lifecycle,
    /// Briefs a subagent. Settings that lack it still guard.
    Subagent,
}

/// Here and below, the edits for no `program` take Ambit out.
pub(crate) struct Plugin {
    pub edits: fn(&Workspace, program: Option<&str>, with_mcp: bool) -> Result<Vec<Edit>>,
    /// The program that the plugin with this text runs, and whether it serves MCP.
    pub installed: fn(&str) -> Option<(String, bool)>,
}

pub(crate) enum McpFormat {
    /// An entry of `mcpServers`.
    Json { has_timeout: bool },
    /// A table of `mcp_servers`, which this edits.
    Toml(fn(&Workspace, program: Option<&str>) -> Result<Edit>),
}

pub(crate) enum Answer {
    Silence,
    /// Silence about a tool call.
    NoObjection,
    /// A refusal or a question, with its reason.
    Objection(Effect, String),
    /// Text for the agent to read.
    Context(String),
    /// The call of a `subagent_tool` goes ahead, with this for its whole input.
    Rewrite(Map<String, Value>),
    /// The agent may not stop yet.
    Hold(String),
}
