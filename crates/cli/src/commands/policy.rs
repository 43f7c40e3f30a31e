//! `ambit policy`: check, show, explain and compare the work tree's policy.

mod view;

use ambit_app::authoring::WorkTreePolicy;
use ambit_domain::{Mode, Result, text};
use ambit_policy::cases::{Attempt, McpCall};
use ambit_policy::yaml::Parsed;
use ambit_policy::{FileKind, Policy, rule_note};
use ambit_render::page;
use serde_json::json;

pub(super) use self::view::warnings;
use crate::console::{Console, Exit};

/// Check, show, explain or compare the policy in the work tree
#[derive(Debug, clap::Subcommand)]
#[command(
    after_help = "Examples:\n  ambit policy check\n  ambit policy explain --write src/main.rs"
)]
pub(crate) enum Command {
    /// List every error, and each rule that matches nothing, is shadowed or names an unknown check
    #[command(after_help = "Example:\n  ambit policy check --strict")]
    Check {
        /// Exit 1 for a warning
        #[arg(long)]
        strict: bool,
    },
    /// Print the effective policy, with the source of each part
    #[command(after_help = "Example:\n  ambit policy show --approval-profile ci")]
    Show(Profile),
    /// Show what each layer says about one action, and which wins
    #[command(
        after_help = "Examples:\n  ambit policy explain --write src/main.rs\n  ambit policy explain --run 'git clean -fd'"
    )]
    Explain {
        #[command(flatten)]
        action: ActionArgs,
        /// The mode that acts
        #[arg(long, default_value = "implementer", value_parser = super::named::<Mode>)]
        mode: Mode,
        #[command(flatten)]
        profile: Profile,
    },
    /// Say what the work tree's policy permits that the base's did not; exit 1 if anything
    #[command(after_help = "Example:\n  ambit policy diff --base origin/main")]
    Diff {
        /// Compare with the merge base of this revision, instead of the plan's base or HEAD
        #[arg(long, value_name = "REV")]
        base: Option<String>,
    },
    /// Print the JSON Schema of one kind of policy file, for an editor
    #[command(after_help = "Example:\n  ambit policy schema checks > checks.schema.json")]
    Schema {
        /// approvals, mode, checks, rule or evals
        #[arg(value_parser = super::named::<FileKind>)]
        kind: FileKind,
    },
}

#[derive(Debug, clap::Args)]
pub(crate) struct Profile {
    /// Use this approval profile instead of the default one
    #[arg(long = "approval-profile", value_name = "NAME")]
    name: Option<String>,
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = false)]
pub(crate) struct ActionArgs {
    /// Writing a file
    #[arg(long, value_name = "PATH")]
    write: Option<String>,
    /// Reading a file
    #[arg(long, value_name = "PATH")]
    read: Option<String>,
    /// Deleting a file or folder
    #[arg(long, value_name = "PATH")]
    delete: Option<String>,
    /// Running a shell line. It is only parsed
    #[arg(long, value_name = "LINE", allow_hyphen_values = true)]
    run: Option<String>,
    /// Calling a tool on an MCP server
    #[arg(long, value_name = "SERVER[/TOOL]")]
    mcp: Option<String>,
}

pub(super) fn run(command: Command, console: &Console) -> Result<Exit> {
    // A schema needs no repository.
    let workspace = console.workspace();
    let draft = || WorkTreePolicy::open(workspace.as_ref().map_err(Clone::clone)?);
    match command {
        Command::Check { strict } => check(&draft()?, strict, console),
        Command::Show(profile) => show(&draft()?, profile.name.as_deref(), console),
        Command::Explain { action, mode, profile } => {
            let ActionArgs { write, read, delete, run, mcp } = action;
            let [write, read, delete, run] = [write, read, delete, run].map(|it| it.map(Parsed));
            let mcp = mcp.map(Parsed).map(McpCall::Named);
            let attempt = Attempt { write, read, delete, run, mcp, ..Attempt::default() };
            let found = draft()?.explain(&attempt, mode, profile.name.as_deref())?;
            console.show("policy-explain", &found, |style| view::explain(&found, style));
            Ok(Exit::SUCCESS)
        }
        Command::Diff { base } => {
            let found = draft()?.diff(base.as_deref())?;
            console.show("policy-diff", &found, |style| view::diff(&found, style));
            Ok(Exit::answer(found.widenings.is_empty()))
        }
        Command::Schema { kind } => {
            let schema = kind.schema();
            console.show("policy-schema", &schema, |_| format!("{schema:#}"));
            Ok(Exit::SUCCESS)
        }
    }
}

fn check(draft: &WorkTreePolicy<'_>, strict: bool, console: &Console) -> Result<Exit> {
    let (mut errors, idle) = draft.check()?;
    errors.extend(ambit_evals::errors(draft.tree(), draft.sources()));
    let document = json!({ "error": errors.first(), "errors": errors, "warnings": idle });
    console.show("policy-check", &document, |style| {
        let verdict = style.answer(errors.is_empty(), "valid", "invalid");
        let counts = [text::count(errors.len(), "error"), text::count(idle.len(), "warning")];
        let errors = errors.iter().map(|error| ambit_render::error(error, style));
        page(format!("{verdict}  {}", counts.join(", ")), errors.chain([warnings(&idle, style)]))
    });
    Ok(if errors.is_empty() { Exit::answer(!strict || idle.is_empty()) } else { Exit::ERROR })
}

fn show(draft: &WorkTreePolicy<'_>, profile: Option<&str>, console: &Console) -> Result<Exit> {
    let policy = Policy::resolve(draft.sources(), profile)?;
    let checks = draft.checks(&policy)?;
    let modes: std::collections::BTreeMap<_, _> =
        Mode::ALL.iter().map(|&mode| (mode, policy.mode(mode))).collect();
    let document = json!({
        "digest": policy.digest(),
        "files": policy.files(),
        "modes": modes,
        "settings": policy.pins(),
        "checks": checks,
        "rules": policy.rules().iter().map(rule_note).collect::<Vec<_>>(),
        "warnings": policy.warnings(),
    });
    console.show("policy", &document, |style| view::effective(&policy, &checks, style));
    Ok(Exit::SUCCESS)
}
