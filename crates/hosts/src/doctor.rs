//! `ambit doctor`: runs each installed hook as its host would, on an action that it must refuse.
//!
//! The planted action is only shown to the hook. Nothing carries it out.

use std::fs;
use std::path::Path;
use std::time::Duration;

use ambit_app::Workspace;
use ambit_app::guard::Guard;
use ambit_domain::{Code, Error, Result, SandboxPolicy, text};
use ambit_infra::process::{Captured, Ending, Process, is_executable};
use ambit_infra::sandbox::Backend;
use serde::Serialize;
use serde_json::{Value, json};

use crate::Host;
use crate::explain::explained;
use crate::install::{self, git, settings};

const PATIENCE: Duration = Duration::from_secs(30);
/// Forbidden under every policy.
const PLANTED_PATH: &str = ".git/hooks/ambit-doctor";

/// One thing that was looked at.
#[derive(Debug, Clone, Serialize)]
pub struct Checkup {
    pub name: String,
    pub passed: bool,
    pub message: String,
}

/// What was found, in a sentence: `Ok` if all is well.
type Diagnosis = std::result::Result<String, String>;

pub fn doctor(workspace: &Workspace) -> Vec<Checkup> {
    let mut diagnoses = Vec::new();
    for host in Host::ALL {
        let installed =
            settings::installed(workspace.root(), *host).map_err(|error| explained(&error));
        let diagnosis = installed
            .transpose()
            .map(|installed| examine_host(workspace.root(), *host, &installed?));
        diagnoses.extend(diagnosis.map(|diagnosis| (host.name(), diagnosis)));
    }
    diagnoses.extend(examine_git(workspace).map(|diagnosis| ("git", diagnosis)));
    if diagnoses.is_empty() {
        let advice = format!(
            "No hook is installed. Run `ambit install HOST`, for {} or git.",
            Host::NAMES.join(", ")
        );
        diagnoses.push(("hooks", Err(advice)));
    }
    match Guard::open(workspace) {
        Ok(guard) => {
            let notice =
                guard.policy_notice().map(|notice| format!(" {notice}")).unwrap_or_default();
            diagnoses.push(("policy", Ok(format!("The base commit's policy loads.{notice}"))));
            diagnoses.push(("sandbox", examine_sandbox(guard.policy().sandbox())));
        }
        Err(error) => diagnoses.push(("policy", Err(explained(&error)))),
    }
    let checkup = |(name, diagnosis): (&str, Diagnosis)| Checkup {
        name: name.to_owned(),
        passed: diagnosis.is_ok(),
        message: diagnosis.unwrap_or_else(|problem| problem),
    };
    diagnoses.into_iter().map(checkup).collect()
}

fn examine_sandbox(wanted: SandboxPolicy) -> Diagnosis {
    match (wanted, Backend::ALL.iter().find(|backend| backend.works())) {
        (SandboxPolicy::Off, _) => Ok("Policy turns it off.".to_owned()),
        (_, Some(backend)) => Ok(format!("Checks can be confined with {}.", backend.name())),
        (SandboxPolicy::Required, None) => {
            Err("Policy requires one, and none works here.".to_owned())
        }
        (_, None) => Ok("None works here, so checks run unconfined.".to_owned()),
    }
}

fn examine_host(root: &Path, host: Host, installed: &settings::Installed) -> Diagnosis {
    let reinstall = format!("Run `ambit install {host}`.");
    if let Some(switch) = off_switch(root, host) {
        return Err(format!("Hooks are switched off by {switch}. Remove that setting."));
    }
    let Some(command) = installed.gate.as_ref().filter(|_| installed.missing_events.is_empty())
    else {
        let events = installed.missing_events.join(", ");
        return Err(format!(
            "The hook is missing, or sees only some tools, on {events}. {reinstall}"
        ));
    };
    let run = |tool: &str| {
        let process = Process::new(["sh", "-c", command]).dir(root).timeout(PATIENCE);
        process
            .input(payload(host, root, tool).to_string())
            .capture()
            .map_err(|error| explained(&error))
    };
    let planted = run("write")?;
    let answer = String::from_utf8_lossy(&planted.stdout);
    if !(planted.ending.is_success()
        && answer.contains("\"deny\"")
        && answer.contains(PLANTED_PATH))
    {
        return Err(format!(
            "`{command}` did not refuse a planted write: {}. {reinstall} If that command is your own, mend or remove it first.",
            summary(&planted)
        ));
    }
    let harmless = run("todo")?;
    if !harmless.ending.is_success()
        || String::from_utf8_lossy(&harmless.stdout).contains("\"deny\"")
    {
        return Err(format!("`{command}` refused a harmless call: {}.", summary(&harmless)));
    }
    Ok(format!(
        "The hook ran, refused a planted write and passed a harmless call. {}",
        settings::next_step(host)
    ))
}

/// A pre-tool event for the planted path, in the host's own dialect.
fn payload(host: Host, root: &Path, tool: &str) -> Value {
    let input = json!({ "file_path": root.join(PLANTED_PATH) });
    let named = |event: &str| json!({ "hook_event_name": event, "session_id": "doctor", "cwd": root, "tool_name": tool, "tool_input": input });
    match host {
        Host::Claude | Host::Codex => named("PreToolUse"),
        Host::Cursor => named("preToolUse"),
        Host::Gemini => named("BeforeTool"),
        Host::Copilot => {
            json!({ "sessionId": "doctor", "cwd": root, "toolName": tool, "toolArgs": input })
        }
    }
}

/// The setting that turns a host's hooks off, if the project or the user has one.
fn off_switch(root: &Path, host: Host) -> Option<String> {
    let files: &[&str] = match host {
        Host::Claude => &[".claude/settings.json", ".claude/settings.local.json"],
        Host::Copilot => &[
            ".github/hooks/ambit.json",
            ".github/copilot/settings.json",
            ".github/copilot/settings.local.json",
        ],
        Host::Codex => &[".codex/config.toml"],
        Host::Cursor | Host::Gemini => &[],
    };
    let folders = [Some(root.to_owned()), std::env::home_dir()];
    let mut paths =
        folders.iter().flatten().flat_map(|folder| files.iter().map(|file| folder.join(file)));
    paths.find_map(|path| {
        let text = install::read(&path).ok()??;
        let (setting, is_off) = match host {
            Host::Codex => (
                "`hooks = false`",
                !text.parse::<toml::Table>().ok()?.get("features")?.get("hooks")?.as_bool()?,
            ),
            _ => (
                "`disableAllHooks`",
                serde_json::from_str::<Value>(&text).ok()?.get("disableAllHooks")?.as_bool()?,
            ),
        };
        is_off.then(|| format!("{setting} in {}", path.display()))
    })
}

/// `None` when git's hook does not run Ambit.
fn examine_git(workspace: &Workspace) -> Option<Diagnosis> {
    let hook = git::hook_file(workspace).ok()?;
    let script = install::read(&hook).ok()?.filter(|script| script.contains(git::ARGUMENTS))?;
    Some(examine_script(&hook, &script))
}

fn examine_script(hook: &Path, script: &str) -> Diagnosis {
    if git::is_skipped(hook) {
        let hook = hook.display();
        return Err(format!("{hook} is not executable, so git skips it. Run `chmod +x` on it."));
    }
    let launcher = if script.starts_with("#!") && is_executable(hook) { "exec" } else { "sh" };
    let run = commit_forbidden_file(hook, launcher).map_err(|error| explained(&error))?;
    let names_the_fault =
        String::from_utf8_lossy(&run.stdout).contains(Code::ScopeForbidden.name());
    if names_the_fault && !run.ending.is_success() {
        return Ok("The pre-commit hook ran, and refused a planted change.".to_owned());
    }
    Err(format!(
        "The pre-commit hook did not refuse a planted change: {}. Run `ambit install git`.",
        summary(&run)
    ))
}

/// Runs `hook` in a scratch repository whose index holds a file that its policy forbids.
fn commit_forbidden_file(hook: &Path, launcher: &str) -> Result<Captured> {
    let scratch = ambit_infra::TempFolder::new("doctor")?;
    let root = scratch.path();
    let policy = root.join(".agent/approvals");
    fs::create_dir_all(&policy)
        .and_then(|()| {
            fs::write(policy.join("default.yaml"), "slug: default\nforbidden_paths: [planted]\n")
        })
        .and_then(|()| fs::write(root.join("planted"), "planted\n"))
        .map_err(|cause| Error::io("write in", root, cause))?;
    let set_up = "git init -q && git add -f .agent && \
        git -c user.name=doctor -c user.email=doctor@example.invalid -c commit.gpgSign=false -c core.hooksPath=/dev/null \
        commit -qm policy && git add -f planted";
    let line = format!("{set_up} && {launcher} \"$0\"");
    Process::new(["sh".as_ref(), "-c".as_ref(), line.as_ref(), hook.as_os_str()])
        .dir(root)
        .timeout(PATIENCE)
        .capture()
}

fn summary(run: &Captured) -> String {
    let ending = match &run.ending {
        Ending::Exited(code) => format!("it exited with {code}"),
        Ending::Signalled(signal) => format!("it was ended by signal {signal}"),
        Ending::TimedOut => "it timed out".to_owned(),
        Ending::NotStarted(reason) => reason.clone(),
    };
    let said =
        String::from_utf8_lossy(if run.stderr.is_empty() { &run.stdout } else { &run.stderr });
    match said.trim() {
        "" => format!("{ending} and printed nothing"),
        said => format!("{ending} and printed \"{}\"", text::clip(said, 300)),
    }
}
