//! OpenCode has no hook settings. It loads a plugin, which passes its events on to `ambit hook`.

use std::env;
use std::path::Path;

use ambit_app::Workspace;
use ambit_domain::{Error, ErrorCode, Result};
use serde_json::{Value, json};

use super::{HostSupport, MCP_TIMEOUT_SECONDS, Plugin};
use crate::files::{Edit, inside, marked_block, read, without_block};

pub(super) const SUPPORT: HostSupport = HostSupport {
    hooks_file: PLUGIN,
    mcp_file: PLUGIN,
    plugin: Some(Plugin { edits, installed }),
    load_conditions: "OpenCode loads the plugin at its next start, unless it is given --pure.",
    loads_only_at_root: false,
    off_switch,
    can_ask: false,
    ..super::claude::SUPPORT
};

const PLUGIN: &str = ".opencode/plugins/ambit.js";
const TEMPLATE: &str = include_str!("opencode/ambit.js");
/// The start of the one line that differs between installations.
const SETTINGS: &str = "const settings = ";

/// OpenCode installs packages beside its plugins. Unless this file exists, it writes one that
/// ignores itself, and `verify` rightly reports what such a file hides.
const IGNORE_FILE: &str = ".opencode/.gitignore";
const IGNORED: &str = include_str!("opencode/gitignore");

fn edits(workspace: &Workspace, program: Option<&str>, with_mcp: bool) -> Result<Vec<Edit>> {
    let path = inside(workspace, PLUGIN)?;
    if read(&path)?.is_some_and(|old| settings_in(&old).is_none()) {
        return Err(Error::new(ErrorCode::Input, format!("{PLUGIN} is not Ambit's plugin"))
            .with_help("It was left as it is. Rename it, and try again."));
    }
    let plugin = Edit { path, text: program.map(|program| plugin(program, with_mcp)) };

    let path = inside(workspace, IGNORE_FILE)?;
    let text = match (read(&path)?, program) {
        // What is ignored stays out of the commit, so OpenCode's own file will not do.
        (Some(old), Some(_)) if !old.lines().any(|line| line == ".gitignore") => Some(old),
        (Some(old), Some(_)) => {
            let kept = old.lines().filter(|line| *line != ".gitignore");
            Some(kept.map(|line| format!("{line}\n")).collect())
        }
        (None, Some(_)) => Some(marked_block(IGNORED)),
        (Some(old), None) if old == marked_block(IGNORED) => None,
        (old, None) => old.as_deref().map(without_block),
    };
    Ok(vec![plugin, Edit { path, text }])
}

fn plugin(program: &str, with_mcp: bool) -> String {
    let timeout = with_mcp.then_some(MCP_TIMEOUT_SECONDS * 1000);
    let settings = json!({ "program": program, "mcpTimeout": timeout });
    let line = |line: &str| match line.starts_with(SETTINGS) {
        true => format!("{SETTINGS}{settings};\n"),
        false => format!("{line}\n"),
    };
    TEMPLATE.lines().map(line).collect()
}

fn settings_in(plugin: &str) -> Option<Value> {
    let line = plugin.lines().find_map(|line| line.strip_prefix(SETTINGS))?;
    serde_json::from_str(line.strip_suffix(';')?).ok()
}

fn installed(plugin: &str) -> Option<(String, bool)> {
    let settings = settings_in(plugin)?;
    let serves_mcp = settings.get("mcpTimeout").is_some_and(Value::is_u64);
    Some((settings.get("program")?.as_str()?.to_owned(), serves_mcp))
}

fn off_switch(_: &Path, _: &mut Vec<String>) -> Option<String> {
    let is_on = |name: &&str| env::var(name).is_ok_and(|value| value == "1" || value == "true");
    let name = ["OPENCODE_PURE", "OPENCODE_DISABLE_PROJECT_CONFIG"].into_iter().find(is_on)?;
    Some(format!("{name} in the environment"))
}
