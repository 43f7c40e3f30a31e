//! `ambit plan`, and the request flags that other commands share with it.

use std::path::{Path, PathBuf};

use ambit_domain::{
    Capability, Error, Grants, Operator, Plan, Request, Result, Status, TaskKind, UntrustedText,
};

use super::named;
use crate::console::{Console, Exit};

/// Check a request against policy, and make it the active plan
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ambit plan --goal \"round half-cents up\" --task-kind bug-fix --in-scope src/price.rs --in-scope tests
  ambit plan --goal \"drop the v1 API\" --task-kind feature-add --claim absent:/v1/ --approve delete-files")]
pub(crate) struct Args {
    #[command(flatten)]
    request: RequestArgs,

    /// Also write the plan here, to carry it with a pull request
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub(crate) struct RequestArgs {
    /// What the change is for (required)
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    goal: Option<String>,

    /// bug-fix, feature-add, refactor, cli-enhancement, dependency-change, test-hardening, reliability-hardening, scaffold or docs (required)
    #[arg(long, value_name = "KIND", value_parser = named::<TaskKind>)]
    task_kind: Option<TaskKind>,

    /// A path or pattern that the change may touch; the whole repository if none is given
    #[arg(long, value_name = "PATTERN")]
    in_scope: Vec<String>,

    /// A path or pattern that the change may not touch
    #[arg(long, value_name = "PATTERN")]
    out_of_scope: Vec<String>,

    /// Something that must hold afterwards, such as exists:PATH, absent:TEXT or passes:CHECK
    #[arg(long, value_name = "CLAIM", allow_hyphen_values = true)]
    claim: Vec<String>,

    /// Text from an issue or a tool, recorded as data: it grants nothing
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    untrusted_text: Vec<String>,

    /// Grant a capability that policy asks about, such as edit-workspace
    #[arg(long, value_name = "CAPABILITY", value_parser = named::<Capability>)]
    approve: Vec<Capability>,

    /// Grant every capability that policy asks about; denials stand
    #[arg(long)]
    auto_approve: bool,

    /// Use .agent/approvals/NAME.yaml
    #[arg(long, value_name = "NAME")]
    pub approval_profile: Option<String>,

    /// Start from the merge base with this revision instead of HEAD
    #[arg(long, value_name = "REV")]
    base: Option<String>,

    /// A folder of tests, outside the repository, that the change must pass and its author may not see
    #[arg(long, value_name = "DIR")]
    holdout: Option<PathBuf>,

    /// Bound the working set to about this many tokens (default 16000)
    #[arg(long, value_name = "N")]
    token_budget: Option<usize>,

    // Ferrify's spellings of --approve.
    #[arg(long, hide = true)]
    approve_edits: bool,
    #[arg(long, hide = true)]
    approve_delete: bool,
    #[arg(long, hide = true)]
    approve_network: bool,
    #[arg(long, hide = true)]
    approve_arbitrary_command: bool,
}

impl RequestArgs {
    pub(crate) fn into_request(self) -> Result<Request> {
        let goal = self.goal.ok_or_else(|| {
            Error::usage("--goal is required")
                .with_help("Say what the change is for: --goal \"round half-cents up\".")
        })?;
        let task_kind = self.task_kind.ok_or_else(|| {
            Error::usage("--task-kind is required")
                .with_help(format!("Use one of: {}.", TaskKind::NAMES.join(", ")))
        })?;
        let switches = [
            (self.approve_edits, Capability::EditWorkspace),
            (self.approve_delete, Capability::DeleteFiles),
            (self.approve_network, Capability::NetworkAccess),
            (self.approve_arbitrary_command, Capability::RunArbitraryCommand),
        ];
        let switched = switches.into_iter().filter_map(|(is_on, it)| is_on.then_some(it));
        let (operator, approved) = (Operator::at_command_line(), switched.chain(self.approve));
        Ok(Request {
            goal,
            task_kind,
            in_scope: self.in_scope,
            out_of_scope: self.out_of_scope,
            claims: self.claim,
            holdout: self.holdout,
            untrusted_text: self.untrusted_text.into_iter().map(UntrustedText::new).collect(),
            grants: Grants::from_operator(&operator, approved, self.auto_approve),
            approval_profile: self.approval_profile,
            base: self.base,
            token_budget: self.token_budget,
        })
    }

    /// With no subcommand, `--goal` alone is enough.
    pub(crate) fn with_default_kind(self) -> Self {
        Self { task_kind: self.task_kind.or(Some(TaskKind::CliEnhancement)), ..self }
    }
}

pub(super) fn run(args: Args, console: &Console) -> Result<Exit> {
    let request = args.request.into_request()?;

    let workspace = console.workspace()?;
    args.out.as_deref().map(make_room).transpose()?;
    let plan = ambit_app::plan::plan(&workspace, &request, args.out.as_deref())?;
    if let (Some(out), Status::Planned) = (args.out, plan.status) {
        std::fs::write(&out, ambit_render::document("plan", &plan))
            .map_err(|cause| Error::io("write", &out, cause))?;
    }
    Ok(show(&plan, console))
}

/// Done before planning, so that a bad `--out` does not leave a plan active behind an error.
fn make_room(out: &Path) -> Result<()> {
    if out.is_dir() {
        return Err(Error::io("write", out, "it is a folder").with_help("Name a file in it."));
    }
    let folder = out.parent().unwrap_or(out);
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))
}

pub(crate) fn show(plan: &Plan, console: &Console) -> Exit {
    console.show("plan", plan, |style| ambit_render::plan(plan, style));
    if plan.status == Status::Planned { Exit::SUCCESS } else { plan.status.into() }
}
