//! The commands. Each one's module holds its call into `ambit-app`, what it prints, and any longer list of flags.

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
    /// Show the last report; it is never `verified` once the tree has moved
    #[command(after_help = "Example:\n  ambit report --format html > report.html")]
    Report(verify::Output),
    /// Show the active plan, and where its change stands
    #[command(after_help = "Example:\n  ambit status --json")]
    Status,
    /// End the active plan
    #[command(after_help = "Example:\n  ambit close")]
    Close,
    /// Give up on the work honestly, and say why
    #[command(after_help = "Example:\n  ambit blocked --reason \"the tests contradict the goal\"")]
    Blocked {
        /// What stands in the way
        #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
        reason: String,
    },
    /// Accept one `ask` finding, for that content only
    #[command(
        after_help = "Example:\n  ambit approve 7c1e02 --reason \"the test is flaky upstream\""
    )]
    Approve {
        /// The finding's id in the last report, or the start of it
        #[arg(value_name = "FINDING_ID")]
        id: String,

        /// Why it is acceptable
        #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
        reason: String,
    },
    /// Say what a finding means, and the way out
    #[command(after_help = "Example:\n  ambit explain test.weakened")]
    Explain {
        /// A finding's code; leave it out to list them all
        #[arg(value_name = "CODE")]
        code: Option<String>,
    },
    Replay(replay::Args),
    /// Write a short, commented .agent/ from what the repository holds. Nothing is overwritten
    #[command(after_help = "Example:\n  ambit init --pack strict")]
    Init {
        /// Extend this pack, besides those for the detected languages: strict, rust, python, node or go
        #[arg(long = "pack", value_name = "NAME", value_delimiter = ',')]
        packs: Vec<String>,
    },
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
    /// List the ledger's history, and check its chain, the logs' digests and the active plan
    #[command(after_help = "Example:\n  ambit audit --last 100")]
    Audit {
        /// List this many of the latest records; all are checked
        #[arg(long, value_name = "N", default_value_t = 20)]
        last: usize,
    },
    Attest(attest::Args),
    Apply(apply::Args),
    /// Restore the files of the last apply, unless they have changed since
    #[command(after_help = "Example:\n  ambit undo")]
    Undo,
    Run(run::Args),
    /// Serve Ambit's tools to an agent over MCP, on standard input and output
    #[command(after_help = "Example:\n  ambit mcp --root path/to/repository")]
    Mcp,
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  ambit completions bash > ~/.local/share/bash-completion/completions/ambit"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    #[command(after_help = "Example:\n  ambit man | man -l -")]
    Man,
}

impl Command {
    pub(crate) fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Plan(args) => plan::run(args, console),
            Self::Verify(args) => verify::run(args, console),
            Self::Report(output) => verify::report(&output, console),
            Self::Status => status::status(console),
            Self::Close => status::close(console),
            Self::Blocked { reason } => status::blocked(&reason, console),
            Self::Approve { id, reason } => status::approve(&id, &reason, console),
            Self::Explain { code } => about::explain(code.as_deref(), console),
            Self::Impact(args) => model::impact(&args, console),
            Self::Graph(args) => model::graph(&args, console),
            Self::Read(args) => model::read(args, console),
            Self::Replay(args) => replay::run(args, console),
            Self::Hook(args) => Ok(guard::hook(&args, console)),
            Self::Install(args) => guard::install(&args, console),
            Self::Uninstall(args) => guard::uninstall(&args, console),
            Self::Doctor => guard::doctor(console),
            Self::Init { packs } => init::run(&packs, console),
            Self::Eval(args) => eval::run(args, console),
            Self::Policy(command) => policy::run(command, console),
            Self::Audit { last } => audit::run(last, console),
            Self::Attest(args) => attest::run(args, console),
            Self::Apply(args) => apply::run(&args, console),
            Self::Undo => apply::undo(console),
            Self::Run(args) => run::run(args, console),
            Self::Mcp => ambit_hosts::mcp::serve(console.dir.clone()).map(|()| Exit::SUCCESS),
            Self::Completions { shell } => Ok(about::completions(shell, console)),
            Self::Man => about::man(console),
        }
    }

    /// Whether the command's own flags ask for what `--json` does.
    pub(crate) fn wants_json(&self) -> bool {
        match self {
            Self::Verify(verify::Args { output, .. }) | Self::Report(output) => {
                output.format == Some(ambit_render::Format::Json)
            }
            Self::Impact(model::ImpactArgs { format, .. })
            | Self::Graph(model::GraphArgs { format, .. }) => *format == model::Format::Json,
            Self::Eval(args) => args.format == Some(eval::Format::Json),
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
