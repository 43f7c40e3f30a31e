//! The diff of each file, with its changed statements marked as run or not.

use ambit_domain::{Code, FileSummary, Hunk, Report};

use super::{Sources, code, escaped, more};
use crate::words;

const FILES: usize = 100;
const LINES_OF_FILE: usize = 1000;
const CONTEXT: u32 = 3;

/// `before` gives the base's files, and `after` the judged tree's.
pub(super) fn all(report: &Report, before: Sources<'_>, after: Sources<'_>) -> String {
    let shown = report.change.files.iter().take(FILES).filter_map(|file| {
        // A credential that redaction missed would be in exactly this file.
        if report.findings.iter().any(|one| one.code == Code::SecretAdded && one.path.as_ref() == Some(&file.path)) {
            return None;
        }
        let (old, new) = (before(file.old_path.as_ref().unwrap_or(&file.path)), after(&file.path));
        let is_withheld = old.is_none() && file.removed > 0 || new.is_none() && file.added > 0;
        let rows = if is_withheld { Vec::new() } else { rows(report, file, &old.unwrap_or_default(), &new.unwrap_or_default()) };
        let (lines, left_out) = rows.split_at(rows.len().min(LINES_OF_FILE));
        let cut = if left_out.is_empty() { String::new() } else { format!("<small>And {} more lines.</small>", left_out.len()) };
        let block = format!("<details open><summary>{}</summary><pre class=\"excerpt diff\">{}</pre>{cut}</details>\n", code(&file.path), lines.concat());
        if rows.is_empty() { None } else { Some(block) }
    });
    let blocks: String = shown.collect();
    if blocks.is_empty() {
        blocks
    } else {
        blocks + &more(report.change.files.len().saturating_sub(FILES))
    }
}

fn rows(report: &Report, file: &FileSummary, old: &str, new: &str) -> Vec<String> {
    let coverage =
        report.coverage.iter().flat_map(|all| &all.files).find(|one| one.path == file.path);
    let (old_lines, new_lines): (Vec<_>, Vec<_>) = (old.lines().collect(), new.lines().collect());
    let shown = |lines: &[&str], index: u32| {
        lines.get(index as usize).map(|line| escaped(words::clipped_line(line)))
    };
    let new_row = |class: &str, index: u32| {
        let number = index + 1;
        let mark = match coverage {
            Some(coverage) if coverage.not_run.contains(&number) => "<b class=\"ask\">not run</b>",
            Some(coverage) if coverage.run.contains(&number) => "<b class=\"good\">ran</b>",
            _ => "<b></b>",
        };
        Some(format!(
            "<span class=\"{class}\" data-line=\"{number}\">{mark}{}</span>",
            shown(&new_lines, index)?
        ))
    };
    let (mut rows, mut done) = (Vec::new(), 0);
    let hunks = Hunk::between(old, new);
    for (place, Hunk { before, after }) in hunks.iter().enumerate() {
        let start = after.start.saturating_sub(CONTEXT).max(done);
        if start > done && place > 0 {
            rows.push("<span class=\"gap\"><b></b>⋯</span>".to_owned());
        }
        rows.extend((start..after.start).filter_map(|index| new_row("kept", index)));
        let removed = before.clone().filter_map(|index| shown(&old_lines, index));
        rows.extend(
            removed.map(|line| {
                format!("<span class=\"removed\" data-line=\"−\"><b></b>{line}</span>")
            }),
        );
        rows.extend(after.clone().filter_map(|index| new_row("added", index)));
        done =
            hunks.get(place + 1).map_or(u32::MAX, |next| next.after.start).min(after.end + CONTEXT);
        rows.extend((after.end..done).filter_map(|index| new_row("kept", index)));
    }
    rows
}
