//! Codex.

use std::collections::BTreeSet;
use std::path::Path;

use ambit_app::Workspace;
use ambit_domain::{Error, ErrorCode, Result};
use ambit_ecosystems::environment::Environment;
use serde_json::Value;

use super::{HostSupport, MCP_SERVER, MCP_TIMEOUT_SECONDS, McpFormat};
use crate::files::{
    Edit, find_setting, inside, marked_block, read, settings_in, user_folder, without_block,
};

pub(super) const SUPPORT: HostSupport = HostSupport {
    hooks_file: ".codex/hooks.json",
    mcp_file: ".codex/config.toml",
    mcp_format: McpFormat::Toml(with_server),
    load_conditions: "Trust the project in Codex, and approve the hooks in `/hooks` after each install: it skips them until then.",
    loads_only_at_root: false,
    off_switch,
    // It runs the tool when a hook asks.
    can_ask: false,
    ..super::claude::SUPPORT
};

/// Codex gives a server only the variables that its table names. These say which policy applies,
/// and how checks are confined.
const AMBIT_VARIABLES: [&str; 4] =
    ["AMBIT_ORG_POLICY", "AMBIT_ADVISORIES", "AMBIT_SANDBOX_BACKEND", "AMBIT_SANDBOX_WRITABLE"];

fn off_switch(root: &Path, warnings: &mut Vec<String>) -> Option<String> {
    let file = user_folder("CODEX_HOME", ".codex").join("config.toml");
    let user = settings_in(&file);
    let trust = |folder: &Path| user.get("projects")?.get(folder.to_str()?)?.get("trust_level");
    match trust(root).and_then(Value::as_str) {
        Some("trusted") => {}
        Some(level) => return Some(format!("`trust_level = \"{level}\"` in {}", file.display())),
        None => warnings.push(format!(
            "{} does not list this project as trusted, so Codex will not load its hooks. Start Codex here, and trust the folder.",
            file.display()
        )),
    }
    // Codex keeps the state of each hook under a key that starts with its file.
    let hooks = root.join(SUPPORT.hooks_file).display().to_string();
    let states = user.pointer("/hooks/state").and_then(Value::as_object);
    if !states.is_some_and(|states| states.keys().any(|key| key.starts_with(&hooks))) {
        let warning = "Codex has no record that these hooks are approved, so it will not load them. Approve them in `/hooks`.";
        warnings.push(warning.to_owned());
    }
    find_setting(&[root.join(SUPPORT.mcp_file), file], "/features/hooks", false)
}

/// Codex keeps its servers in TOML. A block at the end leaves the user's comments as they are.
fn with_server(workspace: &Workspace, program: Option<&str>) -> Result<Edit> {
    let path = inside(workspace, SUPPORT.mcp_file)?;
    let for_checks = workspace.variables_for_checks();
    let old = read(&path)?;
    let mut text = without_block(old.as_deref().unwrap_or_default());
    let parse = |text: &str| {
        text.parse::<toml::Table>().map_err(|cause| {
            let message = format!("{} cannot take a server: {}", path.display(), cause.message());
            Error::new(ErrorCode::Input, message)
                .with_help("It was left as it is. Mend it, or pass --no-mcp.")
        })
    };
    if let Some(program) = program
        && parse(&text)?.get("mcp_servers").and_then(|servers| servers.get(MCP_SERVER)).is_none()
    {
        let command = toml::Value::from(program);
        let for_tools = BTreeSet::from_iter(Environment::listed(|tools| tools.locating_variables));
        let usual: Vec<_> = AMBIT_VARIABLES.into_iter().chain(for_tools).collect();
        let others = for_checks.iter().map(String::as_str).filter(|name| !usual.contains(name));
        let names = usual.iter().copied().chain(others);
        let names: String = names.map(|name| format!("  {},\n", toml::Value::from(name))).collect();
        let table = format!(
            "[mcp_servers.{MCP_SERVER}]\ncommand = {command}\nargs = [\"mcp\"]\ntool_timeout_sec = {MCP_TIMEOUT_SECONDS}\nenv_vars = [\n{names}]\n"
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
    Ok(Edit { path, text: if is_untouched || !text.is_empty() { Some(text) } else { None } })
}
