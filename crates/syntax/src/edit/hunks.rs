//! Finds where the hunks of a patch belong in a file, and applies them there.

use std::cell::Cell;

use ambit_domain::{Error, Result, text};
use ambit_shell::patch::{Chunk, Line};

use super::layout::line_end;
use super::misfit;
use crate::unified::Hunk;

/// Line comparisons for one file, which bounds the search in a file that repeats itself.
const COMPARISONS: usize = 100_000_000;
/// How much of a line an error quotes.
const SHOWN_CHARS: usize = 120;

/// Applies the hunks of a unified diff. A hunk may have moved, but its lines must match exactly.
pub fn apply_hunks(text: &str, hunks: &[Hunk]) -> Result<String> {
    let mut file = Patching::of(text);
    let mut drift = 0_isize;
    for (number, hunk) in (1..).zip(hunks) {
        let (old, new) = sides(&hunk.lines);
        let expected = hunk.start.saturating_add_signed(drift);
        let last = file.lines.len().checked_sub(old.len()).filter(|last| *last >= file.done);
        let is_unended = |side: &[&str]| side.last().is_some_and(|line| !line.ends_with('\n'));
        let at = last.and_then(|last| {
            let (first, last) = if old.is_empty() {
                // With no line to match, nothing says where it has moved to.
                (expected.max(file.done), expected.min(last))
            } else if is_unended(&old) || is_unended(&new) {
                (last, last)
            } else {
                (file.done, last)
            };
            nearest_first(expected, first, last).find(|at| file.holds(*at, &old, same))
        });
        let Some(at) = at else { return Err(file.mismatch(number, expected, &old, &new)) };
        // Lines added at a hunk's edge leave its old side intact, so it would apply twice.
        let grown = new.len().saturating_sub(old.len());
        if grown > 0
            && !old.is_empty()
            && (new.starts_with(&old) && file.holds(at, &new, same)
                || new.ends_with(&old)
                    && at.checked_sub(grown).is_some_and(|at| file.holds(at, &new, same)))
        {
            return Err(already_applied(number));
        }
        // A patch that agrees with the file about its old line ends means what it says of the new.
        let is_exact =
            if old.is_empty() { text.is_empty() } else { file.holds(at, &old, |a, b| a == b) };
        file.replace(at, &hunk.lines, if is_exact { LineEnds::OfPatch } else { LineEnds::OfFile });
        if is_unended(&new) || is_unended(&old) || text.is_empty() {
            file.ends_line = !is_unended(&new);
        }
        drift = at.checked_signed_diff(hunk.start).unwrap_or_default();
    }
    Ok(file.finish())
}

/// Applies the chunks of a Codex patch, each at the first place after the one before.
pub fn apply_chunks(text: &str, chunks: &[Chunk]) -> Result<String> {
    let mut file = Patching::of(text);
    for (number, chunk) in (1..).zip(chunks) {
        let mut from = file.done;
        for anchor in &chunk.anchors {
            let opens = |line: &&str| line.trim_start().starts_with(anchor.as_str());
            let partly = || Some(from + file.lines.get(from..)?.iter().position(opens)?);
            let found = file.seek(from, &[anchor], false).or_else(partly);
            from = 1 + found.ok_or_else(|| {
                misfit(format!(
                    "Hunk {number} does not apply: no line reads `{}`.",
                    text::clip(anchor, SHOWN_CHARS)
                ))
            })?;
        }
        let place = |lines: &[Line]| match sides(lines).0.as_slice() {
            [] if chunk.anchors.is_empty() || chunk.at_end_of_file => Some(file.lines.len()),
            [] => Some(from),
            // A chunk often repeats its anchor as its first line.
            old => (file.seek(from, old, chunk.at_end_of_file)).or_else(|| {
                file.seek(from.saturating_sub(1).max(file.done), old, chunk.at_end_of_file)
            }),
        };
        // An empty line at a chunk's end may only part it from the next.
        let kept = chunk.lines.iter().rposition(|line| *line != Line::Context(String::new()));
        let trimmed = chunk.lines.get(..kept.map_or(0, |last| last + 1)).unwrap_or_default();
        let placed =
            [&chunk.lines, trimmed].into_iter().find_map(|lines| Some((place(lines)?, lines)));
        let Some((at, lines)) = placed else {
            let (old, new) = sides(trimmed);
            return Err(file.mismatch(number, from, &old, &new));
        };
        file.replace(at, lines, LineEnds::OfFile);
    }
    Ok(file.finish())
}

struct Patching<'t> {
    text: &'t str,
    /// Each with its line end.
    lines: Vec<&'t str>,
    /// How many of them have been passed.
    done: usize,
    out: String,
    line_end: &'static str,
    /// Whether the last line has a line end.
    ends_line: bool,
    comparisons_left: Cell<usize>,
}

/// Whose line ends the added lines get.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LineEnds {
    OfPatch,
    OfFile,
}

type LineComparison = fn(&str, &str) -> bool;

impl<'t> Patching<'t> {
    fn of(text: &'t str) -> Self {
        Self {
            text,
            lines: text.split_inclusive('\n').collect(),
            done: 0,
            out: String::new(),
            line_end: line_end(text),
            ends_line: text.is_empty() || text.ends_with('\n'),
            comparisons_left: Cell::new(COMPARISONS),
        }
    }

    /// How many of `wanted` stand in the file from `at` on.
    fn agreement(&self, at: usize, wanted: &[&str], alike: LineComparison) -> usize {
        let pairs = self.lines.iter().skip(at).zip(wanted).take(self.comparisons_left.get());
        let agreed = pairs.take_while(|(line, wanted)| alike(line, wanted)).count();
        self.comparisons_left.update(|left| left.saturating_sub(agreed + 1));
        agreed
    }

    fn holds(&self, at: usize, wanted: &[&str], alike: LineComparison) -> bool {
        self.agreement(at, wanted, alike) == wanted.len()
    }

    /// As loose as Codex, and only as loose as it has to be.
    fn seek(&self, from: usize, wanted: &[&str], at_end: bool) -> Option<usize> {
        let last = self.lines.len().checked_sub(wanted.len())?;
        let comparisons: [LineComparison; 4] = [
            same,
            |a, b| a.trim_end() == b.trim_end(),
            |a, b| a.trim() == b.trim(),
            |a, b| a.trim().chars().map(ascii_form).eq(b.trim().chars().map(ascii_form)),
        ];
        let first = if at_end { last.max(from) } else { from };
        comparisons
            .into_iter()
            .find_map(|alike| (first..=last).find(|at| self.holds(*at, wanted, alike)))
    }

    fn replace(&mut self, at: usize, lines: &[Line], ends: LineEnds) {
        self.copy_to(at);
        for line in lines {
            match line {
                Line::Context(_) => self.copy_to(self.done + 1),
                Line::Removed(_) => self.done += 1,
                Line::Added(line) if ends == LineEnds::OfPatch => self.push(line),
                Line::Added(line) => self.push(without_end(line)),
            }
        }
    }

    fn copy_to(&mut self, end: usize) {
        while self.done < end
            && let Some(line) = self.lines.get(self.done)
        {
            self.push(line);
            self.done += 1;
        }
    }

    fn push(&mut self, line: &str) {
        self.out.extend([line, if line.ends_with('\n') { "" } else { self.line_end }]);
    }

    fn finish(mut self) -> String {
        self.copy_to(self.lines.len());
        if !self.ends_line {
            self.out.truncate(without_end(&self.out).len());
        }
        self.out
    }

    /// Points at the first line that differs, in the place where most agree.
    fn mismatch(&self, number: usize, expected: usize, old: &[&str], new: &[&str]) -> Error {
        let places = || nearest_first(expected, 0, self.lines.len());
        if !new.is_empty() && !old.starts_with(new) && places().any(|at| self.holds(at, new, same))
        {
            return already_applied(number);
        }
        let agreements = places().map(|at| (self.agreement(at, old, same), at));
        let (agreed, at) =
            agreements.min_by_key(|(agreed, _)| usize::MAX - agreed).unwrap_or_default();
        let quote = |line: &str| format!("`{}`", text::clip(without_end(line), SHOWN_CHARS));
        let cause = match (old.get(agreed), self.lines.get(at + agreed)) {
            _ if self.comparisons_left.get() == 0 => {
                "the file repeats itself too much to search".to_owned()
            }
            (Some(wanted), Some(found)) => {
                format!("it expects {} where the file has {}", quote(wanted), quote(found))
            }
            (Some(wanted), None) => format!("it expects {} where the file ends", quote(wanted)),
            (None, _) => "it overlaps another hunk, or is not where it must be".to_owned(),
        };
        misfit(format!("Hunk {number} does not apply: {cause}."))
            .with_line(text::line_number(at + agreed), self.text)
            .with_help("Read the file as it is now, and make the patch again.")
    }
}

fn already_applied(number: usize) -> Error {
    misfit(format!("Hunk {number} seems to be applied already.")).with_help("Leave it out.")
}

/// The lines that a hunk expects, and those that it leaves.
fn sides(lines: &[Line]) -> (Vec<&str>, Vec<&str>) {
    let (mut old, mut new) = (Vec::new(), Vec::new());
    for line in lines {
        if let Line::Context(text) | Line::Removed(text) = line {
            old.push(text.as_str());
        }
        if let Line::Context(text) | Line::Added(text) = line {
            new.push(text.as_str());
        }
    }
    (old, new)
}

/// All of `first..=last`, nearest to `centre` first.
fn nearest_first(centre: usize, first: usize, last: usize) -> impl Iterator<Item = usize> {
    let centre = centre.min(last).max(first);
    let farthest = (centre - first).max(last.saturating_sub(centre));
    let others =
        (1..=farthest).flat_map(move |step| [Some(centre + step), centre.checked_sub(step)]);
    [centre].into_iter().chain(others.flatten()).filter(move |at| (first..=last).contains(at))
}

fn without_end(line: &str) -> &str {
    line.strip_suffix("\r\n").or_else(|| line.strip_suffix('\n')).unwrap_or(line)
}

fn same(a: &str, b: &str) -> bool {
    without_end(a) == without_end(b)
}

/// Typographic punctuation as a model would type it.
fn ascii_form(c: char) -> char {
    match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{2018}'..='\u{201B}' => '\'',
        '\u{201C}'..='\u{201F}' => '"',
        c if c.is_whitespace() => ' ',
        c => c,
    }
}
