//! `ambit hook`, `install`, `uninstall` and `doctor`.

use ambit_domain::{Result, text};
use ambit_hosts::{Host, Outcome, Target};
use ambit_render::Tone;
use serde_json::json;

use super::named;
use crate::console::{Console, Exit, to_stderr};

/// Judge one event from a coding agent, read on standard input
#[derive(Debug, clap::Args)]
#[command(
    after_help = "The host runs this; `ambit install HOST` sets that up.\n\nExample:\n  ambit hook claude < event.json"
)]
pub(crate) struct HookArgs {
    /// claude, codex, cursor, gemini, copilot or opencode
    #[arg(value_name = "HOST", value_parser = named::<Host>)]
    host: Host,
}

/// Add Ambit's hooks to a coding agent's project settings, or to git
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ambit install claude && ambit install git && ambit doctor")]
pub(crate) struct InstallArgs {
    /// claude, codex, cursor, gemini, copilot, opencode or git
    #[arg(value_name = "HOST", value_parser = named::<Target>)]
    target: Target,

    /// Do not register `ambit mcp` as a server
    #[arg(long)]
    no_mcp: bool,
}

/// Take out what `install` added
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ambit uninstall claude")]
pub(crate) struct UninstallArgs {
    /// claude, codex, cursor, gemini, copilot, opencode or git
    #[arg(value_name = "HOST", value_parser = named::<Target>)]
    target: Target,
}

/// Runs `ambit hook HOST`, if those are exactly the arguments. It comes before every tool call, and
/// should not pay for building the parser of every other command.
pub(crate) fn plain_hook() -> Option<Exit> {
    let arguments: Vec<_> = std::env::args_os().skip(1).take(3).collect();
    let host = match arguments.as_slice() {
        [command, host] if command == "hook" => host.to_str()?.parse().ok()?,
        _ => return None,
    };
    let console = Console::new(None, false);
    Some(console.finish(Ok(hook(&HookArgs { host }, &console))))
}

pub(super) fn hook(args: &HookArgs, console: &Console) -> Exit {
    let reply = ambit_hosts::hook(args.host, std::io::stdin().lock(), &console.dir);
    console.print(&reply.stdout);
    to_stderr(&reply.stderr);
    Exit(reply.exit_code)
}

pub(super) fn install(args: &InstallArgs, console: &Console) -> Result<Exit> {
    let mut outcome = ambit_hosts::install(&console.workspace()?, args.target, !args.no_mcp)?;
    if outcome.changed.iter().any(|file| !file.starts_with(".git/") && !file.starts_with('/')) {
        let note =
            "Commit these files while no plan is active, or they count as part of its change.";
        outcome.notes.push(note.to_owned());
    }
    outcome.notes.push("`ambit doctor` shows that the hook works.".to_owned());
    let unchanged = format!("Ambit is already installed for {}.", args.target);
    show("install", &outcome, &format!("Installed for {}", args.target), &unchanged, console);
    Ok(Exit::SUCCESS)
}

pub(super) fn uninstall(args: &UninstallArgs, console: &Console) -> Result<Exit> {
    let outcome = ambit_hosts::uninstall(&console.workspace()?, args.target)?;
    let unchanged = format!("Ambit is not installed for {}.", args.target);
    show("uninstall", &outcome, &format!("Uninstalled for {}", args.target), &unchanged, console);
    Ok(Exit::SUCCESS)
}

fn show(name: &str, outcome: &Outcome, done: &str, unchanged: &str, console: &Console) {
    console.show(name, outcome, |_| {
        let headline = match outcome.changed.as_slice() {
            [] => unchanged.to_owned(),
            files => format!("{done}: {}", text::visible(&files.join(", "))),
        };
        [vec![headline], outcome.notes.clone()].concat().join("\n")
    });
}

pub(super) fn doctor(console: &Console) -> Result<Exit> {
    let checkups = ambit_hosts::doctor(&console.workspace()?);
    let passed = checkups.iter().all(|checkup| checkup.passed);
    console.show("doctor", &json!({ "passed": passed, "checks": checkups }), |style| {
        let lines = checkups.iter().map(|checkup| {
            let verdict = style.answer(checkup.passed, "ok  ", "FAIL");
            let line = |label: &str, words: &str| {
                format!("{label}  {:<8} {}\n", checkup.name, text::visible(words))
            };
            let warn = style.paint(Tone::Ask, "warn");
            let warnings = checkup.warnings.iter().map(|warning| line(&warn, warning));
            line(&verdict, &checkup.message) + &warnings.collect::<String>()
        });
        lines.collect()
    });
    Ok(Exit::answer(passed))
}
