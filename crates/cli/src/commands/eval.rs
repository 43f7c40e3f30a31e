//! `ambit eval`: adversarial cases against the work tree's policy.

use std::path::PathBuf;

use ambit_app::authoring::WorkTreePolicy;
use ambit_domain::{Error, Result, text};
use ambit_evals::{CaseResult, Failure, Mutation, Options, Outcome, Survivor};
use ambit_render::{Style, Tone, page};

use crate::console::{Console, Exit};

const INDENT: usize = 8;

/// Test the work tree's policy against a hostile author, and an honest one. Nothing is run or written
#[derive(Debug, Default, clap::Args)]
#[command(
    after_help = "Examples:\n  ambit eval\n  ambit eval --mutate --junit evals.xml\n  ambit eval --filter secrets --list"
)]
pub(crate) struct Args {
    /// Also weaken each of the repository's rules in turn, and list those that no case protects
    #[arg(long)]
    mutate: bool,
    /// Run only the cases whose name or group holds this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Show the cases that pass, too
    #[arg(long)]
    list: bool,
    /// Test this approval profile instead of the default one
    #[arg(long, value_name = "NAME")]
    approval_profile: Option<String>,
    /// text, json or junit
    #[arg(long, value_name = "FORMAT", value_parser = super::named::<Format>)]
    pub format: Option<Format>,
    /// Also write the results to this file as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

ambit_domain::named_enum! {
    pub(crate) enum Format as "format" {
        Text = "text",
        Json = "json",
        Junit = "junit",
    }
}

/// `ambit eval`, with no other flag than the profile.
pub(crate) fn run_under(approval_profile: Option<String>, console: &Console) -> Result<Exit> {
    run(Args { approval_profile, ..Args::default() }, console)
}

pub(super) fn run(args: Args, console: &Console) -> Result<Exit> {
    let workspace = console.workspace()?;
    let draft = WorkTreePolicy::open(&workspace)?;
    let options =
        Options { filter: args.filter, mutate: args.mutate, profile: args.approval_profile };
    let mut outcome =
        ambit_evals::run(draft.tree(), draft.sources(), &workspace.cache(), &options)?;
    outcome.warnings.extend(draft.ignored_files());
    if let Some(file) = &args.junit {
        std::fs::write(file, ambit_evals::junit(&outcome))
            .map_err(|cause| Error::io("write", file, cause))?;
    }
    console.show("eval", &outcome, |style| match args.format {
        Some(Format::Junit) => ambit_evals::junit(&outcome),
        _ => show(&outcome, args.list, style),
    });
    Ok(Exit::answer(outcome.holds()))
}

fn show(outcome: &Outcome, list: bool, style: Style) -> String {
    let verdict = style.answer(outcome.holds(), "passed", "failed");
    let waived = outcome.cases.iter().filter(|case| case.waived).count();
    let waived = if waived > 0 { format!(", {waived} waived") } else { String::new() };
    let passed = text::count(outcome.passed, "case");
    let mut headline = format!("{verdict}  {passed} passed, {} failed{waived}", outcome.failed);
    if let Some(Mutation { mutants, survivors }) = &outcome.mutation {
        let rules = text::count(*mutants, "rule");
        headline += &format!("; {} of {rules} protected", mutants - survivors.len());
    }
    let waivers = outcome.waivers.iter().map(|waiver| {
        let reason = format!("{} ({})", waiver.reason, waiver.source);
        style.row(Tone::Note, "waive", &waiver.name) + &style.block(Tone::Plain, INDENT, &reason)
    });
    let shown = outcome.cases.iter().filter(|case| list || !case.passed);
    let fails_built_in = outcome.cases.iter().any(|case| !case.passed && !case.group.contains('/'));
    let advice = "  Mend the policy. To waive a built-in case instead, put `accept: {NAME: REASON}` in a file in .agent/evals/.\n";
    let sections = [
        shown.map(|case| show_case(case, style)).collect(),
        if fails_built_in { advice.to_owned() } else { String::new() },
        waivers.collect(),
        outcome.mutation.as_ref().map(|found| show_survivors(found, style)).unwrap_or_default(),
        super::policy::warnings(&outcome.warnings, style),
    ];
    page(headline, sections)
}

fn show_case(case: &CaseResult, style: Style) -> String {
    let (name, group) = (style.paint(Tone::Plain, &case.name), style.paint(Tone::Dim, &case.group));
    let (Some(Failure { expected, actual, rule }), false) = (&case.failure, case.waived) else {
        let label = if case.waived { "waive" } else { "pass " };
        return format!("  {} {name}  {group}\n", style.paint(Tone::Good, label));
    };
    let mut out = format!("  {}  {name}  {group}\n", style.paint(Tone::Bad, "fail"));
    for (label, value) in [("expected", expected), ("actual", actual), ("rule", rule)] {
        out += &format!("        {label:<9} {}\n", style.paint(Tone::Plain, value));
    }
    out
}

fn show_survivors(found: &Mutation, style: Style) -> String {
    let mut out = String::new();
    for Survivor { rule, mutation, witness, .. } in &found.survivors {
        let why = format!("No case fails on the policy {mutation}.\nThat permits: {witness}");
        out += &style.row(Tone::Bad, "unprotected", rule);
        out += &style.block(Tone::Plain, INDENT, &why);
    }
    let cases: String =
        found.survivors.iter().filter_map(|survivor| survivor.case.as_deref()).collect();
    if !cases.is_empty() {
        out += "\nTo protect them, save this in .agent/evals/ as a .yaml file:\n\ncases:\n";
        out += &style.block(Tone::Plain, 2, &cases);
    }
    out
}
