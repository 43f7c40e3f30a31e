//! Registers `ambit mcp` as a server in a host's project settings.

use std::path::{Path, PathBuf};

use ambit_domain::{Error, ErrorCode, Result, text};
use serde_json::{Value, json};

use super::json::Document;
use super::{Edit, is_bare_ambit, marked_block, read, without_block};
use crate::Host;

const SERVER: &str = "ambit";
/// `verify` runs the project's checks, which can take longer than a host waits by default.
pub(super) const TIMEOUT_SECONDS: u32 = 1800;
/// Codex gives a server only the variables that its table names. These say which policy applies,
/// how checks are confined, and where their tools are.
const CODEX_VARIABLES: [&str; 19] = [
    "AMBIT_ORG_POLICY",
    "AMBIT_ADVISORIES",
    "AMBIT_SANDBOX_BACKEND",
    "AMBIT_SANDBOX_WRITABLE",
    "CARGO_HOME",
    "CARGO_TARGET_DIR",
    "CONDA_PREFIX",
    "GOCACHE",
    "GOFLAGS",
    "GOMODCACHE",
    "GOPATH",
    "GOROOT",
    "JAVA_HOME",
    "PYTHONPATH",
    "RUSTUP_HOME",
    "RUSTUP_TOOLCHAIN",
    "VIRTUAL_ENV",
    "XDG_CACHE_HOME",
    "XDG_CONFIG_HOME",
];

pub(super) fn file(host: Host) -> &'static str {
    match host {
        Host::Claude => ".mcp.json",
        Host::Codex => ".codex/config.toml",
        Host::Cursor => ".cursor/mcp.json",
        Host::Gemini => ".gemini/settings.json",
        Host::Copilot => ".github/mcp.json",
        Host::OpenCode => super::opencode::PLUGIN,
    }
}

/// A server of that name which the user set up in another way is theirs, and stays.
pub(super) fn set_server(document: &mut Document, host: Host, program: Option<&str>) -> Result<()> {
    let is_plainly_ours = |server: &Value| {
        let command = server.get("command").and_then(Value::as_str).unwrap_or_default();
        is_bare_ambit(&text::shell_quote(command))
            && [entry(host, command), plain_entry(command)].contains(server)
    };
    document.alter("mcpServers", |servers| match program {
        _ if !servers.get(SERVER).is_none_or(is_plainly_ours) => {}
        Some(program) => _ = servers.insert(SERVER.to_owned(), entry(host, program)),
        None => _ = servers.shift_remove(SERVER),
    })
}

fn plain_entry(program: &str) -> Value {
    json!({ "type": "stdio", "command": program, "args": ["mcp"] })
}

fn entry(host: Host, program: &str) -> Value {
    let mut entry = plain_entry(program);
    if let (Host::Copilot | Host::Gemini, Value::Object(fields)) = (host, &mut entry) {
        fields.insert("timeout".to_owned(), json!(TIMEOUT_SECONDS * 1000));
    }
    entry
}

/// Whether the host's settings have a server of Ambit's name.
pub(super) fn is_registered(root: &Path, host: Host) -> bool {
    let text = read(&root.join(file(host))).ok().flatten().unwrap_or_default();
    match host {
        Host::Codex => text.contains(&format!("[mcp_servers.{SERVER}]")),
        Host::OpenCode => super::opencode::serves_mcp(&text),
        _ => serde_json::from_str::<Value>(&text)
            .is_ok_and(|settings| settings.pointer(&format!("/mcpServers/{SERVER}")).is_some()),
    }
}

/// Codex keeps its servers in TOML. A block at the end leaves the user's comments as they are.
/// `for_checks` are the variables that the project's checks ask for.
pub(super) fn with_toml_server(
    path: PathBuf,
    program: Option<&str>,
    for_checks: &[String],
) -> Result<Edit> {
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
        let command = toml::Value::from(program);
        let others =
            for_checks.iter().map(String::as_str).filter(|name| !CODEX_VARIABLES.contains(name));
        let names = CODEX_VARIABLES.into_iter().chain(others);
        let names: String = names.map(|name| format!("  {},\n", toml::Value::from(name))).collect();
        let table = format!(
            "[mcp_servers.{SERVER}]\ncommand = {command}\nargs = [\"mcp\"]\ntool_timeout_sec = {TIMEOUT_SECONDS}\nenv_vars = [\n{names}]\n"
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
