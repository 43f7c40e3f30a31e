//! One module for each command: its flags, its call into `ambit-app`, and what it prints.

mod about;
mod apply;
mod attest;
mod audit;
pub(crate) mod eval;
pub(crate) mod guard;
mod init;
mod model;
pub(crate) mod plan;
mod policy;
mod replay;
mod run;
mod status;
pub(crate) mod verify;

use std::str::FromStr;

use ambit_domain::{Error, Result};

use crate::console::{Console, Exit};

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Plan(plan::Args),
    Verify(verify::Args),
    Report(verify::ReportArgs),
    /// Show the active plan, and where its change stands
    #[command(after_help = "Example:\n  ambit status --json")]
    Status,
    /// End the active plan
    #[command(after_help = "Example:\n  ambit close")]
    Close,
    Blocked(status::BlockedArgs),
    Approve(status::ApproveArgs),
    Explain(about::ExplainArgs),
    Replay(replay::Args),
    Init(init::Args),
    Eval(eval::Args),
    #[command(subcommand)]
    Policy(policy::Command),
    Impact(model::ImpactArgs),
    Graph(model::GraphArgs),
    Read(model::ReadArgs),
    Hook(guard::HookArgs),
    Install(guard::InstallArgs),
    Uninstall(guard::UninstallArgs),
    /// Prove that each installed hook runs and refuses a planted action
    #[command(after_help = "Example:\n  ambit doctor")]
    Doctor,
    Audit(audit::Args),
    Attest(attest::Args),
    Apply(apply::Args),
    /// Restore the files of the last apply, unless they have changed since
    #[command(after_help = "Example:\n  ambit undo")]
    Undo,
    Run(run::Args),
    /// Serve Ambit's tools to an agent over MCP, on standard input and output
    #[command(after_help = "Example:\n  ambit mcp --root path/to/repository")]
    Mcp,
    Completions(about::CompletionsArgs),
    /// Print the manual page, in roff
    #[command(after_help = "Example:\n  ambit man | man -l -")]
    Man,
}

impl Command {
    pub(crate) fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Plan(args) => plan::run(args, console),
            Self::Verify(args) => verify::run(args, console),
            Self::Report(args) => verify::report(&args, console),
            Self::Status => status::status(console),
            Self::Close => status::close(console),
            Self::Blocked(args) => status::blocked(&args, console),
            Self::Approve(args) => status::approve(&args, console),
            Self::Explain(args) => about::explain(&args, console),
            Self::Impact(args) => model::impact(&args, console),
            Self::Graph(args) => model::graph(&args, console),
            Self::Read(args) => model::read(args, console),
            Self::Replay(args) => replay::run(args, console),
            Self::Hook(args) => Ok(guard::hook(&args, console)),
            Self::Install(args) => guard::install(&args, console),
            Self::Uninstall(args) => guard::uninstall(&args, console),
            Self::Doctor => guard::doctor(console),
            Self::Init(args) => init::run(&args, console),
            Self::Eval(args) => eval::run(args, console),
            Self::Policy(command) => policy::run(command, console),
            Self::Audit(args) => audit::run(&args, console),
            Self::Attest(args) => attest::run(args, console),
            Self::Apply(args) => apply::run(&args, console),
            Self::Undo => apply::undo(console),
            Self::Run(args) => run::run(args, console),
            Self::Mcp => ambit_hosts::mcp::serve(console.dir.clone()).map(|()| Exit::SUCCESS),
            Self::Completions(args) => Ok(about::completions(&args, console)),
            Self::Man => about::man(console),
        }
    }

    /// Whether the command's own flags ask for what `--json` does.
    pub(crate) fn wants_json(&self) -> bool {
        match self {
            Self::Verify(verify::Args { output, .. })
            | Self::Report(verify::ReportArgs { output }) => output.is_json(),
            Self::Impact(model::ImpactArgs { format, .. })
            | Self::Graph(model::GraphArgs { format, .. }) => *format == model::Format::Json,
            Self::Eval(args) => args.is_json(),
            _ => false,
        }
    }
}

/// Parses a flag's value by Ambit's own rules for names, keeping the hint at the nearest one.
fn named<T: FromStr<Err = Error>>(text: &str) -> Result<T, String> {
    text.parse().map_err(in_one_line)
}

/// For clap, which shows only an error's text.
fn in_one_line(error: Error) -> String {
    format!("{error}. {}", error.help.as_deref().unwrap_or_default())
}
