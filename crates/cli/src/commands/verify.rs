//! `ambit verify` and `ambit report`.

use std::fs::OpenOptions;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use ambit_app::Workspace;
use ambit_app::excerpts::{base_sources, sources};
use ambit_app::verify::{Options, PlanSource, Selection};
use ambit_domain::{Code, Error, ExperimentPart, Report, Result, text};
use ambit_render::{Format, Style};

use super::named;
use crate::console::{Console, Exit, to_stderr};

/// Any other name could be one that a check loads as code.
const REPORT_EXTENSIONS: [&str; 6] = ["html", "json", "log", "md", "sarif", "txt"];

/// Judge the change, run the checks, and report
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("imports").multiple(true))]
#[command(after_help = "\
Examples:
  ambit verify                          the work tree, against the active plan or HEAD
  ambit verify --base origin/main       a branch, against where it left main
  ambit verify --claim used:with_tax    also test a claim")]
pub(crate) struct Args {
    /// Judge everything since the merge base with this revision
    #[arg(long, value_name = "REV")]
    base: Option<String>,

    /// A plan that came with the change; it narrows, and grants nothing
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,

    /// Test a claim: exists:PATH, contains:PATH:TEXT, absent:TEXT, count:N:TEXT, used:SYMBOL, passes:CHECK or api-unchanged
    #[arg(long, value_name = "CLAIM", allow_hyphen_values = true)]
    claim: Vec<String>,

    /// Run only this check
    #[arg(long, value_name = "NAME", conflicts_with = "no_checks")]
    check: Vec<String>,

    /// Read the change, and run nothing
    #[arg(long)]
    no_checks: bool,

    /// Run every check on every package, and every test in each experiment
    #[arg(long)]
    all: bool,

    /// Reuse no earlier receipt
    #[arg(long)]
    fresh: bool,

    /// Run the checks even after a denied finding
    #[arg(long)]
    keep_going: bool,

    /// Judge and check what is staged, instead of the work tree
    #[arg(long)]
    staged: bool,

    /// Import receipts and approvals from this evidence file, or from each .json file in this folder
    #[arg(long, value_name = "FILE", group = "imports")]
    evidence: Vec<PathBuf>,

    /// Spare runs on the base with this evidence about its tree, or with each .json file in this folder
    #[arg(long, value_name = "FILE", group = "imports")]
    base_evidence: Vec<PathBuf>,
    /// Also import unsigned evidence, which is labelled and approves nothing
    #[arg(long, requires = "imports")]
    allow_unsigned: bool,

    /// Accept every `ask` finding with this code, for this run
    #[arg(long, value_name = "CODE", value_parser = named::<Code>)]
    approve_finding: Vec<Code>,

    /// Also run the tests in this folder, laid over the change, and report only how many fail
    #[arg(long, value_name = "DIR")]
    holdout: Option<PathBuf>,

    /// Also try a few small slips in the changed lines, and warn of those that no test notices
    #[arg(long, conflicts_with = "no_checks")]
    mutate: bool,

    /// Have at most this many runs under way at once [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Make only this part of the experiments, on one runner of a CI matrix: tests or code
    #[arg(long, value_name = "PART", value_parser = named::<ExperimentPart>, conflicts_with = "no_checks")]
    part: Option<ExperimentPart>,
    /// List the required checks, and run none
    #[arg(long)]
    list_checks: bool,

    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Default, clap::Args)]
pub(crate) struct Output {
    /// text, json, markdown, sarif, github or html
    #[arg(long, value_name = "FORMAT", value_parser = named::<Format>)]
    pub format: Option<Format>,
}

impl Output {
    pub(crate) fn show(
        &self,
        report: &Report,
        workspace: &Workspace,
        console: &Console,
    ) -> Result<Exit> {
        let format = match self.format {
            // SARIF is a JSON document too.
            Some(Format::Sarif) => Format::Sarif,
            _ if console.json => Format::Json,
            format => format.unwrap_or(Format::Text),
        };
        console.print(&match format {
            Format::Html => {
                let (before, after) = (base_sources(workspace, report), sources(workspace, report));
                ambit_render::html_with_diff(report, &before, &after)
            }
            _ => ambit_render::report(report, format, console.style),
        });
        if format == Format::Github {
            add_step_summary(report, console);
        }
        Ok(report.status.into())
    }
}

/// A summary that cannot be written is worth a word, but must not replace the verdict's exit code.
fn add_step_summary(report: &Report, console: &Console) {
    let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty()) else {
        return;
    };
    let summary = ambit_render::report(report, Format::Markdown, Style::PLAIN);
    let file = OpenOptions::new().append(true).create(true).open(&path);
    if let Err(cause) = file.and_then(|mut file| writeln!(file, "{summary}")) {
        let error = Error::io("write the step summary to", path.as_ref(), cause);
        to_stderr(&ambit_render::error(&error, console.style));
    }
}

pub(super) fn run(args: Args, console: &Console) -> Result<Exit> {
    let workspace = console.workspace()?.or_working_copy()?;
    let options = Options {
        base: args.base,
        plan: args.plan.map_or(PlanSource::Active, PlanSource::File),
        claims: args.claim,
        checks: match (args.no_checks, args.check) {
            (true, _) => Selection::None,
            (false, names) if names.is_empty() => Selection::Required,
            (false, names) => Selection::Only(names),
        },
        all: args.all,
        fresh: args.fresh,
        keep_going: args.keep_going,
        staged: args.staged,
        approved_codes: args.approve_finding,
        evidence: args.evidence,
        allow_unsigned: args.allow_unsigned,
        holdout: args.holdout,
        mutate: args.mutate,
        jobs: args.jobs,
        part: args.part,
        base_evidence: args.base_evidence,
        ..Options::default()
    };
    if args.list_checks {
        let checks = ambit_app::verify::list_checks(&workspace, &options)?;
        let line = |check: &ambit_domain::CheckSpec| {
            format!("{}\t{}\n", text::visible(&check.name), text::visible(&check.run.to_string()))
        };
        let document = serde_json::json!({ "checks": checks });
        console.show("checks", &document, |_| checks.iter().map(line).collect());
        return Ok(Exit::SUCCESS);
    }
    let progress = |step| console.show_progress(&step);
    excluding_output(&workspace, || {
        let mut report = ambit_app::verify::verify(&workspace, &options, &progress)?;
        workspace.label_if_unrecorded(&mut report);
        args.output.show(&report, &workspace, console)
    })
}

pub(super) fn report(output: &Output, console: &Console) -> Result<Exit> {
    let workspace = console.workspace()?.or_working_copy()?;
    excluding_output(&workspace, || {
        output.show(&ambit_app::report::report(&workspace)?, &workspace, console)
    })
}

/// Runs `report`, with the file behind standard output kept out of the tree before and after it.
/// In `ambit report > report.html` the shell makes that file first, and it is no part of the change.
fn excluding_output(workspace: &Workspace, report: impl FnOnce() -> Result<Exit>) -> Result<Exit> {
    let Some(file) = empty_output_file() else { return report() };
    workspace.keep_out_of_tree(&file)?;
    let outcome = report();
    workspace.keep_out_of_tree(&file).and(outcome)
}

/// Only Linux says which file that is. One that is appended to holds more than Ambit's own words.
fn empty_output_file() -> Option<PathBuf> {
    let file = std::fs::read_link("/proc/self/fd/1").ok()?;
    let is_report = REPORT_EXTENSIONS.contains(&file.extension()?.to_str()?);
    let is_empty = file.metadata().is_ok_and(|found| found.is_file() && found.len() == 0);
    if is_report && is_empty { Some(file) } else { None }
}
