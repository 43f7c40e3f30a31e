//! Every host's tools, as calls. Tools go by name, whichever host sent them, as hosts borrow each
//! other's names; and each field is looked for under every key that some host uses.
//!
//! Invariant: every such key is judged. The agent writes the input, and could put a harmless
//! value under a key that its own host ignores.

use std::borrow::Cow;
use std::path::PathBuf;

use ambit_app::guard::{Call, Search};
use ambit_domain::{Result, names, text};
use serde_json::Value;

use super::event::{Event, Fields, malformed, text_in};

const PATH_KEYS: [&str; 8] = [
    "file_path",
    "notebook_path",
    "path",
    "filePath",
    "absolute_path",
    "target_file",
    "target_notebook",
    "dir_path",
];
const PATCH_KEYS: [&str; 4] = ["command", "input", "patch", "patchText"];
const SHELL_KEYS: [&str; 3] = ["command", "cmd", "input"];
const TARGET_CHARS: usize = 4000;
const TOOL_NAME_CHARS: usize = 60;
/// For a host that does not say which server a tool belongs to.
const UNNAMED_SERVER: &str = "unnamed";

/// What an event's tool does, and the folder in which it does so.
pub(super) struct ToolUse {
    pub(super) folder: PathBuf,
    pub(super) calls: Vec<Call>,
}

impl ToolUse {
    pub(super) fn of(event: &Event) -> Result<Self> {
        let (fields, input) = (&event.fields, input_of(&event.fields));
        let mut calls = match (event.name.as_deref(), tool_name(fields)) {
            (Some("beforeShellExecution"), _) => tool_calls("shell", fields)?,
            (Some("beforeReadFile"), _) => tool_calls("read", fields)?,
            (_, None) => return Err(malformed("names no tool")),
            (_, Some(tool)) => match server_and_tool(event, tool) {
                Some((server, tool)) => mcp_calls(server, tool, &input),
                None => tool_calls(tool, &input)?,
            },
        };
        if event.defers_mcp_server {
            calls.retain(|it| !matches!(it, Call::Mcp { server, .. } if server == UNNAMED_SERVER));
        }
        let runs_commands =
            calls.iter().all(|call| matches!(call, Call::Shell(_) | Call::Patch(_)));
        let own =
            text_in(&input, &["working_directory", "workdir", "dir_path", "directory", "cwd"]);
        let folder = match own {
            Some(own) if runs_commands => event.cwd.join(own),
            _ => event.cwd.clone(),
        };
        Ok(Self { folder, calls })
    }
}

/// The tool and what it was aimed at, for the ledger. It asks nothing of the payload's shape.
pub(super) fn describe(event: &Event) -> String {
    let (fields, input) = (&event.fields, input_of(&event.fields));
    let tool = tool_name(fields).or(event.name.as_deref()).unwrap_or("a tool");
    let keys = [&PATH_KEYS[..], &SHELL_KEYS].concat();
    match text_in(&input, &keys).or_else(|| text_in(fields, &keys)) {
        Some(target) => format!("use {tool} on `{}`", text::clip(target, TARGET_CHARS)),
        None => format!("use {tool}"),
    }
}

/// The input with which a host is about to start a subagent, for which it sends no start event.
pub(super) fn delegation(event: &Event) -> Option<Fields> {
    if tool_name(&event.fields) != Some(event.host.support().subagent_tool?) {
        return None;
    }
    Some(input_of(&event.fields).into_owned())
}

fn tool_name(fields: &Fields) -> Option<&str> {
    text_in(fields, &["tool_name", "toolName"])
}

/// A tool's input may be an object, JSON inside a string, or the bare text of a patch.
fn input_of(fields: &Fields) -> Cow<'_, Fields> {
    match fields.get("tool_input").or_else(|| fields.get("toolArgs")) {
        Some(Value::Object(input)) => Cow::Borrowed(input),
        Some(Value::String(text)) => Cow::Owned(serde_json::from_str(text).unwrap_or_else(|_| {
            Fields::from_iter([("input".to_owned(), Value::from(text.as_str()))])
        })),
        _ => Cow::Owned(Fields::new()),
    }
}

fn tool_calls(tool: &str, input: &Fields) -> Result<Vec<Call>> {
    let on_paths = |call: fn(String) -> Call| texts(input, &PATH_KEYS).map(call).collect();
    let patches = || texts(input, &PATCH_KEYS);
    let (calls, needed_key): (Vec<Call>, _) = match names::fold(tool).as_str() {
        "bash" | "shell" | "runshellcommand" | "shellcommand" | "localshell" | "execcommand"
        | "runterminalcmd" => (shell_lines(input), "command"),
        "powershell" => (texts(input, &["command"]).map(Call::PowerShell).collect(), "command"),
        "applypatch" | "patch" => (patches().map(Call::Patch).collect(), "command"),
        "strreplaceeditor" if text_in(input, &["command"]) == Some("view") => {
            (on_paths(Call::Read), "path")
        }
        "write" | "edit" | "multiedit" | "notebookedit" | "editnotebook" | "writefile"
        | "editfile" | "replace" | "create" | "strreplace" | "strreplaceeditor"
        | "searchreplace" => {
            let patches = patches().filter(|text| text.contains("*** Begin Patch"));
            ([on_paths(Call::Write), patches.map(Call::Patch).collect()].concat(), "file_path")
        }
        "delete" | "deletefile" => (on_paths(Call::Delete), "file_path"),
        "read" | "readfile" | "view" | "viewimage" | "notebookread" => {
            (on_paths(Call::Read), "file_path")
        }
        // The rest need no key.
        "monitor" | "writebash" => return Ok(shell_lines(input)),
        "readmanyfiles" => {
            return Ok(texts(input, &["include", "paths"]).map(Call::ReadMatching).collect());
        }
        "grep" | "rg" | "grepsearch" | "searchfilecontent" => return Ok(searches(input)),
        "webfetch" | "fetch" => return Ok(fetches(input)),
        "websearch" | "googlewebsearch" | "codesearch" => {
            return Ok(vec![Call::Fetch("a web search".to_owned())]);
        }
        _ => return Ok(Vec::new()),
    };
    if calls.is_empty() {
        let tool = text::clip(tool, TOOL_NAME_CHARS);
        return Err(malformed(format_args!("gives the tool {tool} no `{needed_key}`")));
    }
    Ok(calls)
}

/// Every text under `keys`, whether it stands alone or in a list.
fn texts<'a>(input: &'a Fields, keys: &'a [&str]) -> impl Iterator<Item = String> {
    let values = keys.iter().filter_map(|key| input.get(*key));
    let items = values
        .flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
    items.filter_map(Value::as_str).filter(|text| !text.is_empty()).map(str::to_owned)
}

/// A command is a line, or a list of words.
fn shell_lines(input: &Fields) -> Vec<Call> {
    let line = |command: &Value| match command {
        Value::String(line) => Some(line.clone()),
        Value::Array(words) => {
            let words: Option<Vec<_>> = words.iter().map(Value::as_str).collect();
            Some(text::shell_line(&words?))
        }
        _ => None,
    };
    SHELL_KEYS.iter().filter_map(|key| line(input.get(*key)?)).map(Call::Shell).collect()
}

fn searches(input: &Fields) -> Vec<Call> {
    let mut paths: Vec<String> = texts(input, &["path", "dir_path", "paths"]).collect();
    if paths.is_empty() {
        paths.push(".".to_owned());
    }
    let mode = text_in(input, &["output_mode"]);
    let search = |path| Search {
        path,
        pattern: text_in(input, &["pattern", "query"]).map(str::to_owned),
        files: text_in(input, &["glob", "include", "include_pattern"]).map(str::to_owned),
        shows_lines: !matches!(mode, Some("files_with_matches" | "count")),
    };
    paths.into_iter().map(search).map(Call::Search).collect()
}

/// Gemini's tool takes a prompt with the addresses in it.
fn fetches(input: &Fields) -> Vec<Call> {
    let mut urls: Vec<String> = texts(input, &["url", "urls"]).collect();
    if urls.is_empty() {
        let words = text_in(input, &["prompt"]).unwrap_or_default().split_whitespace();
        urls.extend(words.filter(|word| word.contains("://")).map(str::to_owned));
    }
    if urls.is_empty() {
        urls.push("the web".to_owned());
    }
    urls.into_iter().map(Call::Fetch).collect()
}

fn server_and_tool<'a>(event: &'a Event, name: &'a str) -> Option<(&'a str, &'a str)> {
    let fields = &event.fields;
    if let Some(context) = fields.get("mcp_context").and_then(Value::as_object)
        && let Some(server) = text_in(context, &["server_name"])
    {
        return Some((server, text_in(context, &["tool_name"]).unwrap_or(name)));
    }
    if event.name.as_deref() == Some("beforeMCPExecution") {
        let is_ours =
            text_in(fields, &["command"]).is_some_and(|command| command.ends_with("ambit mcp"));
        let named = text_in(fields, &["mcp_server_name", "server", "command", "url"]);
        return Some((if is_ours { "ambit" } else { named.unwrap_or(UNNAMED_SERVER) }, name));
    }
    let qualified = |prefix, separator| {
        Some(name.strip_prefix(prefix)?.split_once(separator).unwrap_or((UNNAMED_SERVER, name)))
    };
    let by_prefix = qualified("mcp__", "__")
        .or_else(|| qualified("mcp_", "_"))
        .or_else(|| Some((UNNAMED_SERVER, name.strip_prefix("MCP:")?)));
    if by_prefix.is_none() && event.host.support().has_dashed_mcp_tools {
        return name.split_once('/').or(name.rsplit_once('-'));
    }
    by_prefix
}

/// The tools of a file-system server are judged like the host's own as well.
fn mcp_calls(server: &str, tool: &str, input: &Fields) -> Vec<Call> {
    let paths = |keys, call: fn(String) -> Call| texts(input, keys).map(call).collect::<Vec<_>>();
    let mut calls = match tool {
        "write_file" | "edit_file" | "create_directory" => paths(&PATH_KEYS, Call::Write),
        "read_file" | "read_text_file" | "read_multiple_files" => {
            paths(&["path", "paths"], Call::Read)
        }
        "move_file" => [
            paths(&["source"], Call::Read),
            paths(&["source"], Call::Delete),
            paths(&["destination"], Call::Write),
        ]
        .concat(),
        _ => Vec::new(),
    };
    calls.push(Call::Mcp { server: server.to_owned(), tool: tool.to_owned() });
    calls
}
