//! OpenCode has no hook settings. It loads a plugin, which passes its events on to `ambit hook`.

use std::path::Path;

use ambit_app::Workspace;
use ambit_domain::{Error, ErrorCode, Result};
use serde_json::{Value, json};

use super::{Edit, inside, marked_block, mcp, read, without_block};

pub(super) const PLUGIN: &str = ".opencode/plugins/ambit.js";
const TEMPLATE: &str = include_str!("opencode/ambit.js");
/// The start of the one line that differs between installations.
const SETTINGS: &str = "const settings = ";

/// OpenCode installs packages beside its plugins. Unless this file exists, it writes one that
/// ignores itself, and `verify` rightly reports what such a file hides.
const IGNORE_FILE: &str = ".opencode/.gitignore";
const IGNORED: &str = "node_modules\npackage.json\npackage-lock.json\nbun.lock\n";

/// OpenCode's files with a plugin that runs `program`, or with none.
pub(super) fn edits(
    workspace: &Workspace,
    program: Option<&str>,
    with_mcp: bool,
) -> Result<Vec<Edit>> {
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
        (Some(old), Some(_)) => Some(
            old.lines()
                .filter(|line| *line != ".gitignore")
                .map(|line| format!("{line}\n"))
                .collect(),
        ),
        (None, Some(_)) => Some(marked_block(IGNORED)),
        (Some(old), None) if old == marked_block(IGNORED) => None,
        (old, None) => old.as_deref().map(without_block),
    };
    Ok(vec![plugin, Edit { path, text }])
}

fn plugin(program: &str, with_mcp: bool) -> String {
    let timeout = with_mcp.then_some(mcp::TIMEOUT_SECONDS * 1000);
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

/// The program that the installed plugin runs.
pub(super) fn program(root: &Path) -> Result<Option<String>> {
    let settings = read(&root.join(PLUGIN))?.and_then(|plugin| settings_in(&plugin));
    Ok(settings.and_then(|settings| Some(settings.get("program")?.as_str()?.to_owned())))
}

pub(super) fn serves_mcp(plugin: &str) -> bool {
    settings_in(plugin)
        .is_some_and(|settings| settings.get("mcpTimeout").is_some_and(Value::is_u64))
}
