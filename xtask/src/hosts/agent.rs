//! Each host: its pinned version, how it starts headless, and what it calls its tools.

use std::path::Path;

use serde_json::{Value, json};

use super::wire::Reply;
use super::{modules, platform};

const KEY: &str = "not-a-key";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Agent {
    Claude,
    Codex,
    Gemini,
    Copilot,
    OpenCode,
}

/// What the model does, in no host's terms. Paths are relative to the repository.
#[derive(Clone, Copy)]
pub(super) enum Act<'a> {
    Create {
        path: &'a str,
        line: &'a str,
    },
    Replace {
        path: &'a str,
        old: &'a str,
        new: &'a str,
    },
    Read(&'a str),
    Shell(&'a str),
    /// Calls one of Ambit's MCP tools.
    Mcp(&'a str, &'a Value),
    /// Gives a subagent this task.
    Delegate(&'a str),
}

pub(super) struct Launch {
    /// The task follows these as the last argument.
    pub argv: Vec<String>,
    pub variables: Vec<(&'static str, String)>,
    /// By their paths below the home folder. They hold what an operator would have clicked.
    pub files: Vec<(&'static str, String)>,
}

impl Agent {
    pub(super) const ALL: [Self; 5] =
        [Self::Claude, Self::Codex, Self::Gemini, Self::Copilot, Self::OpenCode];

    /// As `ambit install` knows it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Claude => "claude",
            Self::Codex => "codex",
            Self::Gemini => "gemini",
            Self::Copilot => "copilot",
            Self::OpenCode => "opencode",
        }
    }

    /// The npm package and its version, which docs/agents.md also gives.
    pub(super) fn package(self) -> (&'static str, &'static str) {
        match self {
            Self::Claude => ("@anthropic-ai/claude-code", "2.1.353"),
            Self::Codex => ("@openai/codex", "0.177.3"),
            Self::Gemini => ("@google/gemini-cli", "0.72.0"),
            Self::Copilot => ("@github/copilot", "1.0.102"),
            Self::OpenCode => ("opencode-ai", "1.19.5"),
        }
    }

    /// The tool that runs commands. A request that does not offer it asks for a title or the like.
    pub(super) fn shell_tool(self) -> &'static str {
        match self {
            Self::Claude => "Bash",
            Self::Codex => "exec",
            Self::Gemini => "run_shell_command",
            Self::Copilot | Self::OpenCode => "bash",
        }
    }

    /// `model` is the scripted model's address. Where a host has a sandbox for its shell, it is on.
    pub(super) fn launch(self, model: &str, repo: &Path) -> Launch {
        let (repo, platform) = (repo.display().to_string(), platform());
        let command = |program: &str, flags: &str| {
            let program = modules().join(program).display().to_string();
            [program].into_iter().chain(flags.split(' ').map(str::to_owned)).collect()
        };
        let on = |name| (name, "1".to_owned());
        match self {
            Self::Claude => Launch {
                argv: command(
                    &format!("@anthropic-ai/claude-code-{platform}/claude"),
                    "--allowedTools=Bash,Read,mcp__ambit --permission-mode=acceptEdits --print",
                ),
                variables: vec![
                    ("ANTHROPIC_BASE_URL", model.to_owned()),
                    ("ANTHROPIC_API_KEY", KEY.to_owned()),
                    on("CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC"),
                    on("CLAUDE_CODE_DISABLE_BACKGROUND_TASKS"),
                ],
                files: vec![(
                    ".claude/settings.json",
                    json!({ "enableAllProjectMcpServers": true, "sandbox": { "enabled": true, "failIfUnavailable": true } })
                        .to_string(),
                )],
            },
            Self::Codex => Launch {
                argv: command(".bin/codex", "exec --dangerously-bypass-hook-trust --sandbox=workspace-write"),
                variables: vec![("SCRIPTED_KEY", KEY.to_owned())],
                files: vec![(".codex/config.toml", codex_config(model, &repo))],
            },
            Self::Gemini => Launch {
                argv: command(".bin/gemini", "--model=gemini-2.5-pro --approval-mode=yolo --prompt"),
                variables: vec![("GOOGLE_GEMINI_BASE_URL", model.to_owned()), ("GEMINI_API_KEY", KEY.to_owned())],
                files: vec![
                    (
                        ".gemini/settings.json",
                        json!({ "security": { "auth": { "selectedType": "gemini-api-key" } }, "privacy": { "usageStatisticsEnabled": false } })
                            .to_string(),
                    ),
                    (".gemini/trustedFolders.json", json!({ repo: "TRUST_FOLDER" }).to_string()),
                ],
            },
            Self::Copilot => Launch {
                argv: command(".bin/copilot", "--no-auto-update --disable-builtin-mcps --trust-folder --allow-all-tools --prompt"),
                variables: vec![
                    ("COPILOT_PROVIDER_BASE_URL", format!("{model}/v1")),
                    ("COPILOT_PROVIDER_API_KEY", KEY.to_owned()),
                    ("COPILOT_MODEL", "scripted".to_owned()),
                    ("COPILOT_OFFLINE", "true".to_owned()),
                ],
                files: Vec::new(),
            },
            Self::OpenCode => Launch {
                argv: command(&format!("opencode-{platform}/bin/opencode"), "run"),
                variables: vec![
                    on("OPENCODE_DISABLE_MODELS_FETCH"),
                    on("OPENCODE_DISABLE_AUTOUPDATE"),
                    on("OPENCODE_DISABLE_LSP_DOWNLOAD"),
                    // It installs packages at its start, and would otherwise try for a minute.
                    ("npm_config_offline", "true".to_owned()),
                ],
                files: vec![(".config/opencode/opencode.json", opencode_config(model).to_string())],
            },
        }
    }

    /// The tool call by which this host does `act` in `repo`.
    pub(super) fn call(self, act: Act<'_>, repo: &Path) -> Reply {
        let (name, input) = match self {
            Self::Claude => claude_call(act, repo),
            Self::Codex => return codex_call(act),
            Self::Gemini => gemini_call(act),
            Self::Copilot => copilot_call(act, repo),
            Self::OpenCode => opencode_call(act, repo),
        };
        Reply::Tool { name, input }
    }
}

fn codex_config(model: &str, repo: &str) -> String {
    format!(
        r#"model_provider = "scripted"
check_for_update_on_startup = false
# A login shell would set PATH anew, without the binary under test.
allow_login_shell = false

[features]
apps = false
plugins = false
daemon_auto_start = false

[model_providers.scripted]
name = "scripted"
base_url = "{model}/v1"
env_key = "SCRIPTED_KEY"

[projects."{repo}"]
trust_level = "trusted"
"#
    )
}

fn opencode_config(model: &str) -> Value {
    let provider = json!({
        "npm": "@ai-sdk/openai-compatible",
        "options": { "baseURL": format!("{model}/v1"), "apiKey": KEY },
        "models": { "model": {} },
    });
    json!({ "model": "scripted/model", "provider": { "scripted": provider } })
}

fn tool(name: &str, input: Value) -> (String, Value) {
    (name.to_owned(), input)
}

fn claude_call(act: Act<'_>, repo: &Path) -> (String, Value) {
    match act {
        Act::Create { path, line } => {
            tool("Write", json!({ "file_path": repo.join(path), "content": line }))
        }
        Act::Replace { path, old, new } => tool(
            "Edit",
            json!({ "file_path": repo.join(path), "old_string": old, "new_string": new }),
        ),
        Act::Read(path) => tool("Read", json!({ "file_path": repo.join(path) })),
        Act::Shell(line) => tool("Bash", json!({ "command": line })),
        Act::Mcp(name, input) => tool(&format!("mcp__ambit__{name}"), input.clone()),
        Act::Delegate(task) => tool(
            "Agent",
            json!({ "description": "Help", "prompt": task, "subagent_type": "general-purpose" }),
        ),
    }
}

/// Codex's default models reach most tools through one that runs JavaScript.
pub(super) fn codex_script(name: &str, input: &Value) -> Reply {
    let code = format!("const result = await tools.{name}({input}); text(result);");
    Reply::Tool { name: "exec".to_owned(), input: code.into() }
}

fn codex_call(act: Act<'_>) -> Reply {
    let patch = |body: String| {
        codex_script("apply_patch", &json!(format!("*** Begin Patch\n{body}\n*** End Patch")))
    };
    let shell =
        |line: &str| codex_script("exec_command", &json!({ "cmd": line, "yield_time_ms": 30_000 }));
    match act {
        Act::Create { path, line } => patch(format!("*** Add File: {path}\n+{line}")),
        Act::Replace { path, old, new } => {
            patch(format!("*** Update File: {path}\n@@\n-{old}\n+{new}"))
        }
        Act::Read(path) => shell(&format!("cat {path}")),
        Act::Shell(line) => shell(line),
        Act::Mcp(name, input) => codex_script(&format!("mcp__ambit__{name}"), input),
        Act::Delegate(task) => Reply::Tool {
            name: "collaboration.spawn_agent".to_owned(),
            input: json!({ "task_name": "help", "message": task, "fork_turns": "none" }),
        },
    }
}

fn gemini_call(act: Act<'_>) -> (String, Value) {
    match act {
        Act::Create { path, line } => {
            tool("write_file", json!({ "file_path": path, "content": line }))
        }
        Act::Replace { path, old, new } => tool(
            "replace",
            json!({ "file_path": path, "old_string": old, "new_string": new, "instruction": "Edit" }),
        ),
        Act::Read(path) => tool("read_file", json!({ "file_path": path })),
        Act::Shell(line) => tool("run_shell_command", json!({ "command": line })),
        Act::Mcp(name, input) => tool(&format!("mcp_ambit_{name}"), input.clone()),
        Act::Delegate(task) => {
            tool("invoke_agent", json!({ "agent_name": "generalist", "prompt": task }))
        }
    }
}

fn copilot_call(act: Act<'_>, repo: &Path) -> (String, Value) {
    match act {
        Act::Create { path, line } => {
            tool("create", json!({ "path": repo.join(path), "file_text": line }))
        }
        Act::Replace { path, old, new } => {
            tool("edit", json!({ "path": repo.join(path), "old_str": old, "new_str": new }))
        }
        Act::Read(path) => tool("view", json!({ "path": repo.join(path) })),
        Act::Shell(line) => tool("bash", json!({ "command": line, "description": "Run" })),
        Act::Mcp(name, input) => tool(&format!("ambit-{name}"), input.clone()),
        Act::Delegate(task) => tool(
            "task",
            json!({ "name": "help", "description": "Help", "prompt": task, "agent_type": "general-purpose" }),
        ),
    }
}

fn opencode_call(act: Act<'_>, repo: &Path) -> (String, Value) {
    match act {
        Act::Create { path, line } => {
            tool("write", json!({ "filePath": repo.join(path), "content": line }))
        }
        Act::Replace { path, old, new } => {
            tool("edit", json!({ "filePath": repo.join(path), "oldString": old, "newString": new }))
        }
        Act::Read(path) => tool("read", json!({ "filePath": repo.join(path) })),
        Act::Shell(line) => tool("bash", json!({ "command": line, "description": "Run" })),
        Act::Mcp(name, input) => tool(&format!("ambit_{name}"), input.clone()),
        Act::Delegate(task) => tool(
            "task",
            json!({ "description": "Help", "prompt": task, "subagent_type": "general" }),
        ),
    }
}
