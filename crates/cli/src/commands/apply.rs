//! `ambit apply` and `ambit undo`.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use ambit_app::apply::Applied;
use ambit_domain::{Error, FileSummary, Result, Severity, limits, text};
use ambit_render::{Style, Tone};

use crate::console::{Console, Exit};

const FILES_SHOWN: usize = 20;
const UNCHANGED: &str = "the files are already as the edit would leave them";

/// Judge an edit under the plan and policy, then write all of it or none
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  ambit apply fix.diff
  git diff main...topic | ambit apply --dry-run -
  echo '{\"edits\": [{\"op\": \"delete_symbol\", \"path\": \"src/cart.rs\", \"symbol\": \"Cart::old_total\"}]}' | ambit apply -")]
pub(crate) struct Args {
    /// A unified diff, a Codex patch, or YAML or JSON edits; `-` reads standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,

    /// Judge the edit and show its diff, but write nothing
    #[arg(long)]
    dry_run: bool,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Exit> {
    let workspace = console.workspace()?;
    let is_stdin = args.file == Path::new("-");
    let name = if is_stdin { Path::new("standard input") } else { &args.file };
    let read = || {
        let source: Box<dyn Read> =
            if is_stdin { Box::new(io::stdin()) } else { Box::new(File::open(name)?) };
        let mut input = Vec::new();
        source.take(limits::DOCUMENT_BYTES as u64 + 1).read_to_end(&mut input).map(|_| input)
    };
    let input = read().map_err(|cause| Error::io("read", name, cause))?;
    let outcome =
        ambit_app::apply::apply(&workspace, &name.to_string_lossy(), &input, args.dry_run)?;
    if outcome.diff.is_some() {
        console.show_verbatim("apply", &outcome, |style| describe(&outcome, style));
    } else {
        console.show("apply", &outcome, |style| describe(&outcome, style));
    }
    Ok(Exit::answer(!outcome.is_refused()))
}

pub(super) fn undo(console: &Console) -> Result<Exit> {
    let outcome = ambit_app::apply::undo(&console.workspace()?)?;
    console.show("undo", &outcome, |style| {
        if outcome.undone {
            let files = style.paint(Tone::Plain, text::list(&outcome.files, FILES_SHOWN));
            format!("{}  {files}", style.paint(Tone::Good, "undone"))
        } else {
            let findings = ambit_render::findings(&outcome.findings, style);
            format!("{}  nothing was restored\n\n{findings}", style.paint(Tone::Bad, "refused"))
        }
    });
    Ok(Exit::answer(outcome.undone))
}

fn describe(outcome: &Applied, style: Style) -> String {
    let Applied { files, findings, .. } = outcome;
    let added: u64 = files.iter().map(|file| file.added).sum();
    let removed: u64 = files.iter().map(|file| file.removed).sum();
    let size = format!("{}, +{added} -{removed}", text::count(files.len(), "file"));
    let (tone, word, rest) = match outcome {
        _ if outcome.is_refused() => (Tone::Bad, "refused", "nothing was written".to_owned()),
        Applied { applied: true, .. } => (Tone::Good, "applied", size),
        _ if files.is_empty() => (Tone::Note, "unchanged", UNCHANGED.to_owned()),
        _ => (Tone::Note, "would apply", size),
    };
    let only_asks =
        outcome.is_refused() && findings.iter().all(|finding| finding.severity != Severity::Deny);
    let advice = "  Once the operator has approved, apply the same edit again.\n";
    let sections = [
        format!("{}  {rest}\n", style.paint(tone, word)),
        if outcome.applied { listing(files, style) } else { String::new() },
        ambit_render::findings(findings, style),
        if only_asks { advice.to_owned() } else { String::new() },
        style.block(Tone::Note, 2, &outcome.residual_risks.join("\n")),
        outcome.diff.as_deref().map(|diff| shown(diff, style)).unwrap_or_default(),
    ];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn listing(files: &[FileSummary], style: Style) -> String {
    let line = |file: &FileSummary| {
        let from = file.old_path.as_ref().map(|old| format!(" (from {old})")).unwrap_or_default();
        format!("  {}\n", style.paint(Tone::Plain, format!("{:9}{}{from}", file.status, file.path)))
    };
    let more = files.len().checked_sub(FILES_SHOWN).filter(|more| *more > 0);
    let more = more.map(|more| format!("  and {more} more; --json lists them all\n"));
    files.iter().take(FILES_SHOWN).map(line).chain(more).collect()
}

/// Tabs stay, and in a pipe so do carriage returns, so that the diff still applies.
fn shown(diff: &str, style: Style) -> String {
    let keeps_returns = !io::stdout().is_terminal();
    let line = |line: &str| {
        let tone = match line.as_bytes() {
            [b'+', b'+', b'+', b' ', ..] | [b'-', b'-', b'-', b' ', ..] => Tone::Strong,
            [b'+', ..] => Tone::Good,
            [b'-', ..] => Tone::Bad,
            [b' ', ..] => Tone::Plain,
            _ => Tone::Dim,
        };
        let bare = line.strip_suffix('\r');
        let cells: Vec<_> =
            bare.unwrap_or(line).split('\t').map(|cell| style.paint(tone, cell)).collect();
        cells.join("\t") + if bare.is_some() && keeps_returns { "\r\n" } else { "\n" }
    };
    diff.split_terminator('\n').map(line).collect()
}
