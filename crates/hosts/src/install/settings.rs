//! Ambit's entries in a host's hook settings.

use std::path::Path;

use ambit_domain::{Result, text};
use serde_json::{Value, json};

use super::is_bare_ambit;
use super::json::Document;
use crate::Host;
use crate::files::read;
use crate::host::{ONLY_WARN, Purpose};

fn command(program: &str, host: Host) -> String {
    format!("{} hook {host}", text::shell_quote(program))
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
    let support = host.support();
    if command.is_some()
        && let Some(version) = support.hooks_version
    {
        document.root.entry("version").or_insert(json!(version));
    }
    let misshapen = document.alter("hooks", |hooks| {
        let wanted = |event: &str| {
            let (_, purpose) = support.events.iter().find(|(name, _)| *name == event)?;
            Some((support.hook_entry)(*purpose, command.as_ref()?))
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
        for &(event, purpose) in support.events {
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
    let support = host.support();
    let file = root.join(support.hooks_file);
    if let Some(plugin) = &support.plugin {
        let installed = read(&file)?.and_then(|text| (plugin.installed)(&text));
        let gate = installed.map(|(program, _)| command(&program, host));
        return Ok(gate.map(|gate| Installed { gate: Some(gate), missing_events: Vec::new() }));
    }
    let document = Document::open(&file)?;
    let command_on = |(event, purpose): &(&str, Purpose)| {
        let entries = document.root.get("hooks")?.get(event)?.as_array()?;
        command_among(entries, *purpose, host).map(str::to_owned)
    };
    if support.events.iter().all(|event| command_on(event).is_none()) {
        return Ok(None);
    }
    let needed = support.events.iter().filter(|(_, purpose)| *purpose != Purpose::Subagent);
    let missing = needed.filter(|event| command_on(event).is_none());
    let gate = support.events.first().and_then(command_on);
    Ok(Some(Installed { gate, missing_events: missing.map(|(event, _)| *event).collect() }))
}

/// Whether the settings run Ambit on every event.
pub(crate) fn is_complete(root: &Path, host: Host) -> bool {
    installed(root, host).ok().flatten().is_some_and(|hooks| hooks.missing_events.is_empty())
}
