//! `ambit run`.

use std::path::PathBuf;
use std::time::Duration;

use ambit_app::run::{Finished, Outcome, Settings, Step, Stop};
use ambit_domain::{Result, text};
use ambit_render::{Format, Style, Tone};

use super::plan::{self, RequestArgs};
use crate::console::{self, Console, Exit};

const CODES_SHOWN: usize = 5;

/// Drive a coding agent in a work tree of its own, until its change is verified
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  ambit run --goal \"round half-cents up\" --task-kind bug-fix --in-scope src --in-scope tests \\
    --agent 'claude -p --permission-mode acceptEdits' --commit")]
pub(crate) struct Args {
    /// The agent's shell line. It gets a brief on standard input and in the file $AMBIT_BRIEF
    #[arg(long, value_name = "CMD")]
    agent: String,

    /// Stop after this many attempts
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    max_attempts: u32,

    /// Stop the agent, or a check, once the run has taken this long, such as 90s, 20m or 1h30m
    #[arg(long, value_name = "TIME", default_value = "1h", value_parser = duration)]
    timeout: Duration,

    /// Commit a verified change on the run's own branch, and remove its work tree
    #[arg(long)]
    commit: bool,

    /// Make the work tree here, instead of beside the repository
    #[arg(long, value_name = "DIR")]
    worktree: Option<PathBuf>,

    #[command(flatten)]
    request: RequestArgs,
}

fn duration(text: &str) -> Result<Duration, String> {
    ambit_policy::seconds(text).map(Duration::from_secs).map_err(super::in_one_line)
}

pub(super) fn run(args: Args, console: &Console) -> Result<Exit> {
    let Args { agent, max_attempts, timeout, commit, worktree, request } = args;
    let settings = Settings { agent, max_attempts, timeout, commit, worktree };
    let on_step = |step: Step<'_>| show_step(&step, max_attempts, console);
    let (workspace, request) = (console.workspace()?, request.into_request()?);
    match ambit_app::run::run(&workspace, &request, &settings, &on_step)? {
        Outcome::Refused(plan) => Ok(plan::show(&plan, console)),
        Outcome::Finished(finished) => {
            console.show("run", &finished, |style| {
                let report = ambit_render::report(&finished.report, Format::Text, style);
                format!("{report}\n{}", closing(&finished, style))
            });
            Ok(finished.report.status.into())
        }
    }
}

fn show_step(step: &Step<'_>, most: u32, console: &Console) {
    let (number, news) = match step {
        Step::Checking(progress) => return console.show_progress(progress),
        _ if console.json => return,
        Step::Attempting { number: number @ 1, worktree, log } => {
            let (worktree, log) = (worktree.display(), log.display());
            (number, format!("the agent works in {worktree}, and its output goes to {log}"))
        }
        Step::Attempting { number, .. } => (number, "the agent has the findings".to_owned()),
        Step::Judged { number, report } => {
            let open = report.findings.iter().filter(|finding| finding.is_open());
            let codes: std::collections::BTreeSet<_> = open.map(|finding| finding.code).collect();
            let codes = text::list(codes, CODES_SHOWN);
            let codes = if codes.is_empty() { codes } else { format!(" ({codes})") };
            (number, format!("{}{codes}", report.status))
        }
    };
    console::to_stderr(&text::visible(&format!("attempt {number} of {most}: {news}")));
}

/// Why the run stopped, where the work is, and how to go on.
fn closing(finished: &Finished, style: Style) -> String {
    let Finished { branch, stopped, .. } = finished;
    let attempts = text::count(finished.attempts as usize, "attempt");
    let Some(worktree) = finished.worktree.as_deref().map(text::shell_quote) else {
        let commit = finished.commit.map(|commit| commit.short()).unwrap_or_default();
        let words = format!(
            "Committed {commit} on branch {branch} after {attempts}. Nothing was pushed.\nTo take it: git merge {branch}"
        );
        return style.block(Tone::Plain, 2, &words);
    };
    let (why, next) = match stopped {
        Stop::Verified => ("the change is verified", "review it, and commit it"),
        Stop::NeedsApproval => (
            "the change needs your approval",
            "approve or revert what is asked, and run `ambit verify`",
        ),
        Stop::Blocked => {
            ("the agent gave up", "clear what stands in the way, and run `ambit verify`")
        }
        Stop::Unchanged => ("the last one changed nothing", "edit, and run `ambit verify`"),
        Stop::AttemptLimit => ("that is the limit", "edit, and run `ambit verify`"),
        Stop::TimeLimit => ("time ran out", "finish the work, and run `ambit verify`"),
    };
    let words = format!(
        "Stopped after {attempts}: {why}. Nothing was committed.\n\
         To go on: cd {worktree}, where the plan is active; {next}.\n\
         To drop it: git worktree remove --force {worktree} && git branch -D {branch}\n\
         Briefs and the agent's output: {}",
        finished.records
    );
    style.block(Tone::Plain, 2, &words)
}
