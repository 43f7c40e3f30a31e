//! Registers `ambit mcp` as a server in a host's project settings.

use std::path::PathBuf;

use ambit_domain::{Error, ErrorCode, Result, text};
use serde_json::{Value, json};

use super::json::Document;
use super::{Edit, is_bare_ambit, marked_block, read, without_block};
use crate::Host;

const SERVER: &str = "ambit";

pub(super) fn file(host: Host) -> &'static str {
    match host {
        Host::Claude => ".mcp.json",
        Host::Codex => ".codex/config.toml",
        Host::Cursor => ".cursor/mcp.json",
        Host::Gemini => ".gemini/settings.json",
        Host::Copilot => ".github/mcp.json",
    }
}

/// A server of that name which the user set up in another way is theirs, and stays.
pub(super) fn set_server(document: &mut Document, program: Option<&str>) -> Result<()> {
    let is_plainly_ours = |server: &Value| {
        let command = server.get("command").and_then(Value::as_str).unwrap_or_default();
        is_bare_ambit(&text::shell_quote(command)) && *server == entry(command)
    };
    document.alter("mcpServers", |servers| match program {
        _ if !servers.get(SERVER).is_none_or(is_plainly_ours) => {}
        Some(program) => _ = servers.insert(SERVER.to_owned(), entry(program)),
        None => _ = servers.shift_remove(SERVER),
    })
}

fn entry(program: &str) -> Value {
    json!({ "type": "stdio", "command": program, "args": ["mcp"] })
}

/// Codex keeps its servers in TOML. A block at the end leaves the user's comments as they are.
pub(super) fn with_toml_server(path: PathBuf, program: Option<&str>) -> Result<Edit> {
    let old = read(&path)?;
    let mut text = without_block(old.as_deref().unwrap_or_default());
    let parse = |text: &str| {
        text.parse::<toml::Table>().map_err(|cause| {
            Error::new(
                ErrorCode::Input,
                format!("{} cannot take a server: {}", path.display(), cause.message()),
            )
            .with_help("It was left as it is. Mend it, or pass --no-mcp.")
        })
    };
    if let Some(program) = program
        && parse(&text)?.get("mcp_servers").and_then(|servers| servers.get(SERVER)).is_none()
    {
        // `verify` runs the project's checks, which can take longer than Codex waits by default.
        let command = toml::Value::from(program);
        let table = format!(
            "[mcp_servers.{SERVER}]\ncommand = {command}\nargs = [\"mcp\"]\ntool_timeout_sec = 1800\n"
        );
        let block = marked_block(&table);
        if old.as_ref().is_some_and(|old| old.contains(&block)) {
            return Ok(Edit { path, text: old });
        }
        text += if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
        text += &block;
        parse(&text)?;
    }
    let is_untouched = old.as_ref() == Some(&text);
    Ok(Edit { path, text: (is_untouched || !text.is_empty()).then_some(text) })
}
