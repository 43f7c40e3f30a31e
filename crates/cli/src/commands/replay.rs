//! `ambit replay`.

use std::collections::{BTreeMap, BTreeSet};

use ambit_app::replay::{History, Options, Replayed, replay};
use ambit_domain::{Finding, Result, TaskKind, text};
use ambit_render::{Style, Tone};

use super::named;
use crate::console::{Console, Exit};

/// The rest of a commit's findings are left to --json.
const SHOWN_PER_COMMIT: usize = 8;
const SUBJECT_CHARS: usize = 72;
const INDENT: usize = 8;

/// Show what the work tree's policy would have said about past commits
#[derive(Debug, clap::Args)]
#[command(
    after_help = "No check is run, and nothing is recorded.\n\nExample:\n  ambit replay --last 200"
)]
pub(crate) struct Args {
    /// How many commits to judge, following first parents from HEAD
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..))]
    last: u32,

    /// Judge every commit as a task of this kind
    #[arg(long, value_name = "KIND", value_parser = named::<TaskKind>)]
    task_kind: Option<TaskKind>,

    /// Use this file in .agent/approvals/ instead of the default
    #[arg(long, value_name = "NAME")]
    approval_profile: Option<String>,
}

pub(super) fn run(args: Args, console: &Console) -> Result<Exit> {
    let Args { last, task_kind, approval_profile } = args;
    let history = replay(&console.workspace()?, &Options { last, task_kind, approval_profile })?;
    console.show("replay", &history, |style| {
        let notable = |commit: &&Replayed| commit.is_stopped() || commit.unjudged.is_some();
        let commits = history.commits.iter().filter(notable).map(|commit| show(commit, style));
        commits.chain([summary(&history)]).collect()
    });
    Ok(Exit::SUCCESS)
}

fn show(commit: &Replayed, style: Style) -> String {
    let subject = text::clip(&commit.subject, SUBJECT_CHARS);
    let mut out =
        format!("{} {}\n", style.paint(Tone::Strong, commit.id.short()), text::visible(&subject));
    let stops: Vec<&Finding> = commit.findings.iter().filter(|finding| finding.is_open()).collect();
    for finding in stops.iter().take(SHOWN_PER_COMMIT) {
        let severity = style.paint(finding.severity, format!("{:4}", finding.severity));
        out += &format!("  {severity}  {}", finding.code);
        out.extend(finding.path.as_ref().map(|path| format!("  {}", text::visible(path.as_str()))));
        out.extend(finding.line.map(|line| format!(":{line}")));
        out += "\n";
        out += &style.block(Tone::Plain, INDENT, &finding.message);
    }
    if let more @ 1.. = stops.len().saturating_sub(SHOWN_PER_COMMIT) {
        out += &style.block(Tone::Dim, INDENT, &format!("and {more} more; --json lists them all"));
    }
    if let Some(reason) = &commit.unjudged {
        out += &style.block(Tone::Dim, 2, &format!("Not judged: {reason}."));
    }
    out + "\n"
}

/// For each kind of finding, how many commits have one.
fn summary(history: &History) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    for commit in &history.commits {
        let kinds: BTreeSet<_> =
            commit.findings.iter().map(|finding| (finding.severity, finding.code)).collect();
        kinds.into_iter().for_each(|kind| *counts.entry(kind).or_default() += 1);
    }
    let judged = history.commits.iter().filter(|commit| commit.unjudged.is_none()).count();
    let judged = text::count(judged, "commit");
    let mut out = format!("{} of {judged} would have been stopped.\n", history.stopped);
    for ((severity, code), count) in counts.iter().rev() {
        out += &format!("  {count:>5}  {severity:4}  {code}\n");
    }
    out
}
