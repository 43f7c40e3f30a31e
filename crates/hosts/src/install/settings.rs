//! Each host's hook settings: the file, the events, and the shape of an entry.

use std::path::Path;

use ambit_domain::{Result, text};
use serde_json::{Value, json};

use super::json::Document;
use super::{is_bare_ambit, opencode, unquoted};
use crate::Host;

const TIMEOUT_SECONDS: u32 = 30;
/// Gemini takes any exit code above 1 for an objection, so it would hold a stop for ever once
/// Ambit is missing.
const ONLY_WARN: &str = " || exit 1";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Decides a tool call, so it must fail closed.
    Gate,
    /// Runs after the tools that can edit.
    AfterEdit,
    Lifecycle,
    /// Briefs a subagent. Settings that lack it still guard.
    Subagent,
}

pub(crate) fn file(host: Host) -> &'static str {
    match host {
        Host::Claude => ".claude/settings.json",
        Host::Codex => ".codex/hooks.json",
        Host::Cursor => ".cursor/hooks.json",
        Host::Gemini => ".gemini/settings.json",
        Host::Copilot => ".github/hooks/ambit.json",
        Host::OpenCode => opencode::PLUGIN,
    }
}

/// The first is the main gate.
fn events(host: Host) -> &'static [(&'static str, Purpose)] {
    use Purpose::{AfterEdit, Gate, Lifecycle, Subagent};
    match host {
        Host::Claude | Host::Codex => &[
            ("PreToolUse", Gate),
            ("PostToolUse", AfterEdit),
            ("SessionStart", Lifecycle),
            ("SubagentStart", Subagent),
            ("Stop", Lifecycle),
        ],
        Host::Cursor => &[
            ("preToolUse", Gate),
            ("beforeShellExecution", Gate),
            ("beforeReadFile", Gate),
            ("beforeMCPExecution", Gate),
            ("postToolUse", AfterEdit),
            ("sessionStart", Lifecycle),
            ("stop", Lifecycle),
        ],
        Host::Gemini => &[
            ("BeforeTool", Gate),
            ("AfterTool", AfterEdit),
            ("SessionStart", Lifecycle),
            ("AfterAgent", Lifecycle),
        ],
        Host::Copilot => &[
            ("preToolUse", Gate),
            ("postToolUse", AfterEdit),
            ("sessionStart", Lifecycle),
            ("subagentStart", Subagent),
            ("agentStop", Lifecycle),
        ],
        // Its plugin hears every event.
        Host::OpenCode => &[],
    }
}

fn command(program: &str, host: Host) -> String {
    format!("{} hook {host}", text::shell_quote(program))
}

/// The program that a gate's command runs, if the command is as `install` writes it.
pub(super) fn program_of(gate: &str, host: Host) -> Option<String> {
    let quoted =
        gate.strip_suffix(&format!(" hook {host}")).filter(|quoted| is_bare_ambit(quoted))?;
    Some(unquoted(quoted))
}

fn entry(host: Host, purpose: Purpose, command: &str) -> Value {
    let is_gate = purpose == Purpose::Gate;
    let handler = match host {
        Host::Cursor => {
            return json!({ "command": command, "timeout": TIMEOUT_SECONDS, "failClosed": is_gate });
        }
        Host::Copilot => {
            return json!({ "type": "command", "bash": command, "timeoutSec": TIMEOUT_SECONDS });
        }
        Host::Gemini => {
            let command = format!("{command}{}", if is_gate { "" } else { ONLY_WARN });
            json!({ "name": "ambit", "type": "command", "command": command, "timeout": TIMEOUT_SECONDS * 1000 })
        }
        // Only on the gate: Codex would apply it to `Stop` too, and a broken hook would never let go.
        _ if is_gate => {
            json!({ "type": "command", "command": command, "timeout": TIMEOUT_SECONDS, "onFailure": "block" })
        }
        _ => json!({ "type": "command", "command": command, "timeout": TIMEOUT_SECONDS }),
    };
    match (purpose, host) {
        (Purpose::AfterEdit, Host::Gemini) => {
            json!({ "matcher": "write_file|replace|run_shell_command", "hooks": [handler] })
        }
        (Purpose::AfterEdit, _) => {
            json!({ "matcher": "Write|Edit|MultiEdit|NotebookEdit|Bash", "hooks": [handler] })
        }
        _ => json!({ "hooks": [handler] }),
    }
}

/// A handler's command, and the part of it before `hook HOST`, if it ends that way.
fn hook_command(handler: &Value, host: Host) -> Option<(&str, &str)> {
    let command = handler.get("command").or_else(|| handler.get("bash"))?.as_str()?;
    let bare = command.trim().strip_suffix(ONLY_WARN).unwrap_or(command.trim());
    Some((command, bare.strip_suffix(&format!(" hook {host}"))?.trim_end()))
}

/// Whether `install` could have written this handler, and so may replace or remove it.
fn is_ours(handler: &Value, host: Host) -> bool {
    hook_command(handler, host).is_some_and(|(_, program)| is_bare_ambit(program))
}

/// The command by which an event's entries run Ambit, in its own way or in the user's.
fn command_among(entries: &[Value], purpose: Purpose, host: Host) -> Option<&str> {
    let sees_all = |entry: &&Value| {
        let matcher = entry.get("matcher").and_then(Value::as_str).unwrap_or_default();
        purpose != Purpose::Gate || ["", "*", ".*"].contains(&matcher)
    };
    let handlers = entries.iter().filter(sees_all).flat_map(|entry| {
        let nested = entry.get("hooks").and_then(Value::as_array);
        nested.map_or(std::slice::from_ref(entry), Vec::as_slice)
    });
    let mut commands = handlers.filter_map(|handler| hook_command(handler, host));
    let found = commands.find(|(_, program)| program.contains("ambit") || is_bare_ambit(program));
    found.map(|(command, _)| command)
}

/// Has each event run `program`, unless it runs Ambit in the user's own way. With no program, takes
/// out what `install` wrote.
pub(super) fn set_hooks(document: &mut Document, host: Host, program: Option<&str>) -> Result<()> {
    let command = program.map(|program| command(program, host));
    if command.is_some() && matches!(host, Host::Cursor | Host::Copilot) {
        document.root.entry("version").or_insert(json!(1));
    }
    let misshapen = document.alter("hooks", |hooks| {
        let wanted = |event: &str| {
            let (_, purpose) = events(host).iter().find(|(name, _)| *name == event)?;
            Some(entry(host, *purpose, command.as_ref()?))
        };
        hooks.retain(|event, entries| {
            let Some(entries) = entries.as_array_mut().filter(|entries| !entries.is_empty()) else {
                return true;
            };
            let wanted = wanted(event);
            entries
                .retain_mut(|entry| Some(&*entry) == wanted.as_ref() || keeps_others(entry, host));
            !entries.is_empty() || wanted.is_some()
        });
        for &(event, purpose) in events(host) {
            let Some(entry) = wanted(event) else { continue };
            let Some(entries) = hooks.entry(event).or_insert(json!([])).as_array_mut() else {
                return Some(event);
            };
            if !entries.contains(&entry) && command_among(entries, purpose, host).is_none() {
                entries.push(entry);
            }
        }
        None
    })?;
    misshapen.map_or(Ok(()), |event| Err(document.misshapen(event)))
}

/// Takes Ambit's handlers out of an entry, and says whether anything of it is left.
fn keeps_others(entry: &mut Value, host: Host) -> bool {
    match entry.get_mut("hooks").and_then(Value::as_array_mut) {
        Some(handlers) if !handlers.is_empty() => {
            handlers.retain(|handler| !is_ours(handler, host));
            !handlers.is_empty()
        }
        _ => !is_ours(entry, host),
    }
}

/// Ambit's hooks as a host's settings have them.
pub(crate) struct Installed {
    /// The command on the main gate, if it sees every tool.
    pub(crate) gate: Option<String>,
    pub(crate) missing_events: Vec<&'static str>,
}

/// `None` when the settings have no entry of Ambit's.
pub(crate) fn installed(root: &Path, host: Host) -> Result<Option<Installed>> {
    if host == Host::OpenCode {
        let gate = opencode::program(root)?.map(|program| command(&program, host));
        return Ok(gate.map(|gate| Installed { gate: Some(gate), missing_events: Vec::new() }));
    }
    let document = Document::open(&root.join(file(host)))?;
    let command_on = |(event, purpose): &(&str, Purpose)| {
        let entries = document.root.get("hooks")?.get(event)?.as_array()?;
        command_among(entries, *purpose, host).map(str::to_owned)
    };
    if events(host).iter().all(|event| command_on(event).is_none()) {
        return Ok(None);
    }
    let needed = events(host).iter().filter(|(_, purpose)| *purpose != Purpose::Subagent);
    let missing = needed.filter(|event| command_on(event).is_none());
    let missing_events: Vec<_> = missing.map(|(event, _)| *event).collect();
    let gate = events(host).first().and_then(command_on);
    Ok(Some(Installed { gate, missing_events }))
}

/// Whether the settings run Ambit on every event.
pub(crate) fn is_complete(root: &Path, host: Host) -> bool {
    installed(root, host).ok().flatten().is_some_and(|hooks| hooks.missing_events.is_empty())
}
