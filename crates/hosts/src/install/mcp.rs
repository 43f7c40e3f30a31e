//! Registers `ambit mcp` as a server in a host's project settings.

use std::path::Path;

use ambit_domain::{Result, text};
use serde_json::{Value, json};

use super::is_bare_ambit;
use super::json::Document;
use crate::Host;
use crate::files::{read, settings_in};
use crate::host::{MCP_SERVER, MCP_TIMEOUT_SECONDS, McpFormat};

/// A server of that name which the user set up in another way is theirs, and stays.
pub(super) fn set_server(document: &mut Document, host: Host, program: Option<&str>) -> Result<()> {
    let is_plainly_ours = |server: &Value| {
        let command = server.get("command").and_then(Value::as_str).unwrap_or_default();
        is_bare_ambit(&text::shell_quote(command))
            && [entry(host, command), plain_entry(command)].contains(server)
    };
    document.alter("mcpServers", |servers| match program {
        _ if !servers.get(MCP_SERVER).is_none_or(is_plainly_ours) => {}
        Some(program) => _ = servers.insert(MCP_SERVER.to_owned(), entry(host, program)),
        None => _ = servers.shift_remove(MCP_SERVER),
    })
}

fn plain_entry(program: &str) -> Value {
    json!({ "type": "stdio", "command": program, "args": ["mcp"] })
}

fn entry(host: Host, program: &str) -> Value {
    let mut entry = plain_entry(program);
    let has_timeout = matches!(host.support().mcp_format, McpFormat::Json { has_timeout: true });
    if has_timeout && let Value::Object(fields) = &mut entry {
        fields.insert("timeout".to_owned(), json!(MCP_TIMEOUT_SECONDS * 1000));
    }
    entry
}

/// Whether the host's settings have a server of Ambit's name.
pub(super) fn is_registered(root: &Path, host: Host) -> bool {
    let support = host.support();
    let file = root.join(support.mcp_file);
    let text = read(&file).ok().flatten().unwrap_or_default();
    match (&support.plugin, &support.mcp_format) {
        (Some(plugin), _) => (plugin.installed)(&text).is_some_and(|(_, serves_mcp)| serves_mcp),
        (None, McpFormat::Toml(_)) => text.contains(&format!("[mcp_servers.{MCP_SERVER}]")),
        (None, _) => settings_in(&file).pointer(&format!("/mcpServers/{MCP_SERVER}")).is_some(),
    }
}
