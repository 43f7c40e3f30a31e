//! Every host's tools, as calls. Tools go by name, whichever host sent them, as hosts borrow each
//! other's names; and each field is looked for under every key that some host uses.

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
/// For a host that does not say which server a tool belongs to.
const UNNAMED_SERVER: &str = "unnamed";

/// The folder in which the event's tool works, and what it does.
pub(super) fn calls(event: &Event) -> Result<(PathBuf, Vec<Call>)> {
    let fields = &event.fields;
    let input = input_of(fields);
    let tool = text_in(fields, &["tool_name", "toolName"]);
    let calls = match (event.name.as_deref(), tool) {
        (Some("beforeShellExecution"), _) => tool_calls("shell", fields)?,
        (Some("beforeReadFile"), _) => tool_calls("read", fields)?,
        (_, None) => return Err(malformed("names no tool")),
        (_, Some(tool)) => match server_and_tool(event, tool) {
            Some((server, tool)) => mcp_calls(server, tool, &input),
            None => tool_calls(tool, &input)?,
        },
    };
    let runs_commands = matches!(calls.as_slice(), [Call::Shell(_) | Call::Patch(_)]);
    let folder = text_in(&input, &["working_directory", "workdir", "dir_path", "directory", "cwd"]);
    Ok((
        folder.filter(|_| runs_commands).map_or(event.cwd.clone(), |folder| event.cwd.join(folder)),
        calls,
    ))
}

/// A tool's input may be an object, JSON inside a string, or the bare text of a patch.
fn input_of(fields: &Fields) -> Fields {
    match fields.get("tool_input").or_else(|| fields.get("toolArgs")) {
        Some(Value::Object(input)) => input.clone(),
        Some(Value::String(text)) => serde_json::from_str(text).unwrap_or_else(|_| {
            Fields::from_iter([("input".to_owned(), Value::from(text.as_str()))])
        }),
        _ => Fields::new(),
    }
}

fn tool_calls(tool: &str, input: &Fields) -> Result<Vec<Call>> {
    let needed = |keys: &[&str]| {
        let lacks = || {
            malformed(format_args!(
                "gives the tool {} no `{}`",
                text::clip(tool, 60),
                keys.first().unwrap_or(&"")
            ))
        };
        text_in(input, keys).map(str::to_owned).ok_or_else(lacks)
    };
    let patch = text_in(input, &PATCH_KEYS).filter(|text| text.contains("*** Begin Patch"));
    Ok(vec![match names::fold(tool).as_str() {
        "bash" | "shell" | "runshellcommand" | "shellcommand" | "localshell" | "execcommand"
        | "runterminalcmd" => {
            Call::Shell(shell_line(input).map_or_else(|| needed(&["command"]), Ok)?)
        }
        "monitor" | "writebash" => return Ok(Vec::from_iter(shell_line(input).map(Call::Shell))),
        "powershell" => Call::PowerShell(needed(&["command"])?),
        "applypatch" => Call::Patch(needed(&PATCH_KEYS)?),
        "edit" | "write" if text_in(input, &PATH_KEYS).is_none() && patch.is_some() => {
            Call::Patch(needed(&PATCH_KEYS)?)
        }
        "strreplaceeditor" if text_in(input, &["command"]) == Some("view") => {
            Call::Read(needed(&PATH_KEYS)?)
        }
        "write" | "edit" | "multiedit" | "notebookedit" | "editnotebook" | "writefile"
        | "editfile" | "replace" | "create" | "strreplace" | "strreplaceeditor"
        | "searchreplace" => Call::Write(needed(&PATH_KEYS)?),
        "delete" | "deletefile" => Call::Delete(needed(&PATH_KEYS)?),
        "read" | "readfile" | "view" | "viewimage" | "notebookread" => {
            Call::Read(needed(&PATH_KEYS)?)
        }
        "readmanyfiles" => {
            return Ok(texts(input, &["include", "paths"]).map(Call::ReadMatching).collect());
        }
        "grep" | "rg" | "grepsearch" | "searchfilecontent" => return Ok(searches(input)),
        "webfetch" | "fetch" => return Ok(fetches(input)),
        "websearch" | "googlewebsearch" => Call::Fetch("a web search".to_owned()),
        _ => return Ok(Vec::new()),
    }])
}

/// Every text under `keys`, whether it stands alone or in a list.
fn texts<'a>(input: &'a Fields, keys: &'a [&str]) -> impl Iterator<Item = String> {
    let values = keys.iter().filter_map(|key| input.get(*key));
    let items = values
        .flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
    items.filter_map(Value::as_str).map(str::to_owned)
}

fn shell_line(input: &Fields) -> Option<String> {
    match ["command", "cmd", "input"].iter().find_map(|key| input.get(*key))? {
        Value::String(line) => Some(line.clone()),
        Value::Array(words) => {
            let words: Option<Vec<_>> =
                words.iter().map(|word| word.as_str().map(text::shell_quote)).collect();
            Some(words?.join(" "))
        }
        _ => None,
    }
}

fn searches(input: &Fields) -> Vec<Call> {
    let mut paths: Vec<String> = texts(input, &["path", "dir_path", "paths"]).collect();
    paths.extend(paths.is_empty().then(|| ".".to_owned()));
    let search = |path| Search {
        path,
        pattern: text_in(input, &["pattern", "query"]).map(str::to_owned),
        files: text_in(input, &["glob", "include", "include_pattern"]).map(str::to_owned),
        shows_lines: !matches!(
            text_in(input, &["output_mode"]),
            Some("files_with_matches" | "count")
        ),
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
    urls.extend(urls.is_empty().then(|| "the web".to_owned()));
    urls.into_iter().map(Call::Fetch).collect()
}

fn server_and_tool<'a>(event: &'a Event, name: &'a str) -> Option<(&'a str, &'a str)> {
    let fields = &event.fields;
    if let Some(context) = fields.get("mcp_context").and_then(Value::as_object) {
        let server = text_in(context, &["server_name"]);
        if let Some(server) = server {
            return Some((server, text_in(context, &["tool_name"]).unwrap_or(name)));
        }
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
    // Copilot's naming is not published; its MCP tools are the ones with a dash or a slash in their names.
    let dashed = || {
        name.split_once('/')
            .or(name.rsplit_once('-'))
            .filter(|_| event.host == crate::Host::Copilot)
    };
    qualified("mcp__", "__")
        .or_else(|| qualified("mcp_", "_"))
        .or_else(|| Some((UNNAMED_SERVER, name.strip_prefix("MCP:")?)))
        .or_else(dashed)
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
