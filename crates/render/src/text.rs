//! Output for a terminal: a headline, then only the sections that have something to say.

use ambit_domain::{Error, Plan, text};

use crate::{Style, Tone};

mod findings;
mod plan;
mod report;
#[cfg(test)]
mod tests;

pub use findings::findings;
pub use plan::plan;
pub(crate) use report::report;

/// A list for a person stops at this many rows, and a row at this length. JSON has all of it.
const ROWS: usize = 10;
const ROW_CHARS: usize = 600;
const GOAL_CHARS: usize = 72;

/// An error with its place, the line at fault and the way out.
pub fn error(error: &Error, style: Style) -> String {
    let (first, rest) = error.message.split_once('\n').unwrap_or((&error.message, ""));
    let mut out =
        format!("{} {}\n", style.paint(Tone::Bad, "error:"), style.paint(Tone::Strong, first));
    out += &style.block(Tone::Plain, 2, rest);
    if let Some(path) = &error.path {
        let line = error.line.map(|line| format!(":{line}")).unwrap_or_default();
        out += &format!("  {} {}{line}\n", style.paint(Tone::Dim, "-->"), text::visible(path));
    }
    if let (Some(line), Some(snippet)) = (error.line, &error.snippet) {
        let gutter = style.paint(Tone::Dim, format!("{line:>4} |"));
        out += &format!("{gutter} {}\n", text::visible(&snippet.replace('\t', "    ")));
    }
    if let Some(help) = &error.help {
        let help = style.block(Tone::Plain, 8, help);
        out += &format!("  {} {}", style.paint(Tone::Note, "help:"), help.trim_start());
    }
    out
}

/// A headline and its sections, with a blank line before each that is not empty.
pub fn page(headline: String, sections: impl IntoIterator<Item = String>) -> String {
    let sections = sections.into_iter().filter(|section| !section.is_empty());
    sections.fold(headline + "\n", |page, section| page + "\n" + &section)
}

/// Rows under one label, which stands beside the first.
fn labelled(style: Style, label: &str, rows: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut rows = rows.into_iter();
    let row = |row: &str| style.paint(Tone::Plain, text::clip(row, ROW_CHARS));
    let mut shown: Vec<_> = rows.by_ref().take(ROWS).map(|one| row(one.as_ref())).collect();
    shown.extend(left_out(rows.count()).map(|more| style.paint(Tone::Dim, more)));
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    let line = |(label, row)| format!("  {} {row}\n", style.paint(Tone::Dim, format!("{label:9}")));
    labels.zip(shown).map(line).collect()
}

/// The line that closes a list which was cut short.
fn left_out(count: usize) -> Option<String> {
    if count == 0 { None } else { Some(format!("and {count} more; --json lists them all")) }
}

/// The task kind and the goal, short enough for a headline.
fn task(plan: &Plan) -> String {
    format!("{}: \"{}\"", plan.task_kind, text::visible(&text::clip(&plan.goal, GOAL_CHARS)))
}
