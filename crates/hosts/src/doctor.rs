//! `ambit doctor`: runs each installed hook as its host would, on an action that it must refuse.
//!
//! The planted action is only shown to the hook. Nothing carries it out.

use std::path::Path;
use std::time::Duration;

use ambit_app::Workspace;
use ambit_app::guard::Guard;
use ambit_domain::{Code, Result, SandboxPolicy, text};
use ambit_infra::process::{Captured, Ending, Process, is_executable};
use ambit_infra::sandbox::Backend;
use serde::Serialize;
use serde_json::json;

use crate::Host;
use crate::explain::explained;
use crate::files::read;
use crate::install::{self, git, settings};

const HOOK_TIMEOUT: Duration = Duration::from_secs(30);
const QUOTED_OUTPUT_CHARS: usize = 300;
/// Forbidden under every policy.
const PLANTED_PATH: &str = ".git/hooks/ambit-doctor";

/// One thing that was looked at.
#[derive(Debug, Clone, Serialize)]
pub struct Checkup {
    pub name: String,
    pub passed: bool,
    pub message: String,
    /// What may still keep it from working.
    pub warnings: Vec<String>,
}

/// What was found, in a sentence: `Ok` if all is well.
type Diagnosis = std::result::Result<String, String>;

pub fn doctor(workspace: &Workspace) -> Vec<Checkup> {
    let mut checkups: Vec<_> =
        Host::ALL.iter().filter_map(|host| check_host(workspace, *host)).collect();
    checkups.extend(examine_git(workspace).map(|diagnosis| Checkup::of("git", diagnosis)));
    if checkups.is_empty() {
        let hosts = Host::NAMES.join(", ");
        let advice = format!("No hook is installed. Run `ambit install HOST`, for {hosts} or git.");
        checkups.push(Checkup::of("hooks", Err(advice)));
    }
    match Guard::open(workspace) {
        Ok(guard) => {
            let notice =
                guard.policy_notice().map(|notice| format!(" {notice}")).unwrap_or_default();
            let loads = format!("The base commit's policy loads.{notice}");
            checkups.push(Checkup::of("policy", Ok(loads)));
            checkups.push(Checkup::of("sandbox", examine_sandbox(guard.policy().sandbox())));
        }
        Err(error) => checkups.push(Checkup::of("policy", Err(explained(&error)))),
    }
    checkups
}

impl Checkup {
    fn of(name: &str, diagnosis: Diagnosis) -> Self {
        let passed = diagnosis.is_ok();
        let (Ok(message) | Err(message)) = diagnosis;
        Self { name: name.to_owned(), passed, message, warnings: Vec::new() }
    }
}

/// `None` when Ambit is not installed for the host.
fn check_host(workspace: &Workspace, host: Host) -> Option<Checkup> {
    let installed = match settings::installed(workspace.root(), host) {
        Ok(installed) => installed?,
        Err(error) => return Some(Checkup::of(host.name(), Err(explained(&error)))),
    };
    let (off_switch, mut warnings) = install::obstacles(workspace, host);
    let diagnosis =
        off_switch.map_or_else(|| examine_host(workspace.root(), host, &installed), Err);
    if diagnosis.is_ok()
        && installed.gate.is_some_and(|gate| install::is_outdated(workspace, host, &gate))
    {
        warnings.push(format!(
            "The settings are not as this version of Ambit writes them. Run `ambit install {host}`."
        ));
    }
    Some(Checkup { warnings, ..Checkup::of(host.name(), diagnosis) })
}

fn examine_sandbox(wanted: SandboxPolicy) -> Diagnosis {
    match (wanted, Backend::ALL.iter().find(|backend| backend.works())) {
        (SandboxPolicy::Off, _) => Ok("Policy turns it off.".to_owned()),
        (_, Some(backend)) => Ok(format!("Checks can be confined with {}.", backend.name())),
        (SandboxPolicy::Required, None) => Err("Policy requires one, and none works here.".into()),
        (_, None) => Ok("None works here, so checks run unconfined.".to_owned()),
    }
}

fn examine_host(root: &Path, host: Host, installed: &settings::Installed) -> Diagnosis {
    let reinstall = format!("Run `ambit install {host}`.");
    let (Some(command), []) = (&installed.gate, installed.missing_events.as_slice()) else {
        let events = installed.missing_events.join(", ");
        return Err(format!(
            "The hook is missing, or sees only some tools, on {events}. {reinstall}"
        ));
    };
    let support = host.support();
    let main_gate = support.events.first().map_or("", |(event, _)| event);
    let input = json!({ "file_path": root.join(PLANTED_PATH) });
    let run = |tool: &str| {
        let payload = (support.payload)(main_gate, root, tool, &input);
        let process = Process::new(["sh", "-c", command]).dir(root).timeout(HOOK_TIMEOUT);
        process.input(payload.to_string()).capture().map_err(|error| explained(&error))
    };
    let planted = run("write")?;
    let answer = String::from_utf8_lossy(&planted.stdout);
    let is_refused = answer.contains("\"deny\"") && answer.contains(PLANTED_PATH);
    if !planted.ending.is_success() || !is_refused {
        return Err(format!(
            "`{command}` did not refuse a planted write: {}. {reinstall} If that command is your own, mend or remove it first.",
            summary(&planted)
        ));
    }
    let harmless = run("todo")?;
    let is_refused = String::from_utf8_lossy(&harmless.stdout).contains("\"deny\"");
    if !harmless.ending.is_success() || is_refused {
        return Err(format!("`{command}` refused a harmless call: {}.", summary(&harmless)));
    }
    let conditions = support.load_conditions;
    Ok(format!("The hook ran, refused a planted write and passed a harmless call. {conditions}"))
}

/// `None` when git's hook does not run Ambit.
fn examine_git(workspace: &Workspace) -> Option<Diagnosis> {
    let hook = git::hook_file(workspace).ok()?;
    let script = read(&hook).ok()?.filter(|script| script.contains(git::ARGUMENTS))?;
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
    let set_up = "mkdir -p .agent/approvals && echo planted > planted && \
        printf 'slug: default\\nforbidden_paths: [planted]\\n' > .agent/approvals/default.yaml && \
        git init -q && git add -f .agent && \
        git -c user.name=doctor -c user.email=doctor@example.invalid -c commit.gpgSign=false -c core.hooksPath=/dev/null \
        commit -qm policy && git add -f planted";
    let line = format!("{set_up} && {launcher} \"$0\"");
    let process = Process::new(["sh".as_ref(), "-c".as_ref(), line.as_ref(), hook.as_os_str()]);
    process.dir(scratch.path()).timeout(HOOK_TIMEOUT).capture()
}

fn summary(run: &Captured) -> String {
    let ending = match &run.ending {
        Ending::Exited(code) => format!("it exited with {code}"),
        Ending::Signalled(signal) => format!("it was ended by signal {signal}"),
        Ending::TimedOut => "it timed out".to_owned(),
        Ending::NotStarted(reason) => reason.clone(),
    };
    let printed =
        String::from_utf8_lossy(if run.stderr.is_empty() { &run.stdout } else { &run.stderr });
    match printed.trim() {
        "" => format!("{ending} and printed nothing"),
        printed => format!("{ending} and printed \"{}\"", text::clip(printed, QUOTED_OUTPUT_CHARS)),
    }
}
