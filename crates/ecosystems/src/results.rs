//! Reads a check's output, a line at a time, into [`Results`].
//!
//! Each format has an [`OutputParser`], which sees every line. Tests print what they like into the
//! same stream, so a parser believes a summary only where its runner would put one; and when the
//! command is plainly one runner, the other parsers are not consulted.
//!
//! Invariant: memory is bounded by `limits`, however long the output.

pub(crate) mod diagnostics;
mod junit;
#[cfg(test)]
mod properties;
mod runners;
mod tally;
pub(crate) mod tap;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::VecDeque;

use ambit_domain::{Results, Runner, limits, text};

use diagnostics::DiagnosticReader;
pub use junit::{JunitReports, read_junit};
pub use runners::{
    FileInIds, Invocation, ProgramCall, Runners, could_run, could_run_file, documented_item,
    failed_for_lack_of_tests, file_in_ids, has_titles, lacks_a_module, lists_all_skips,
    may_omit_counts, passes_without_running, says_name_is_missing, with_test_settings_of,
};
pub use tally::Tally;

const TAIL_LINES: usize = 200;
/// How much is kept of one name, reason, message or quoted line.
pub(crate) const TEXT_CHARS: usize = 300;

pub trait OutputParser: Send {
    fn line(&mut self, line: &str, tally: &mut Tally);

    /// The output has ended.
    fn finish(&mut self, _tally: &mut Tally) {}
}

pub struct OutputReader {
    parsers: Vec<(Runner, Box<dyn OutputParser>, Tally)>,
    diagnostics: DiagnosticReader,
    /// The checkouts' folders, cut from paths so that runs in two checkouts can be compared.
    roots: Vec<String>,
    tail: VecDeque<String>,
}

impl OutputReader {
    /// `sole` is the runner that the command consists of, if it is that plain.
    pub fn new(sole: Option<Runner>, roots: &[String]) -> Self {
        let mut parsers = Vec::new();
        for runners in Runners::all() {
            let is_any =
                sole.is_none_or(|sole| runners.mixes_formats && runners.print_any(&[sole]));
            let wanted =
                runners.formats.iter().filter(|(runner, _)| is_any || sole == Some(*runner));
            parsers
                .extend(wanted.map(|(runner, new)| (*runner, new(), Tally::new(sole.is_some()))));
        }
        Self {
            parsers,
            diagnostics: DiagnosticReader::default(),
            roots: roots.iter().map(|root| format!("{root}/")).collect(),
            tail: VecDeque::new(),
        }
    }

    pub fn line(&mut self, line: &str) {
        let mut line = without_escapes(line.trim_end_matches(['\r', '\n']));
        for root in &self.roots {
            if line.contains(root) {
                line = line.replace(root, "").into();
            }
        }
        if line.len() > limits::RESULT_LINE_CHARS {
            line = text::clip(&line, limits::RESULT_LINE_CHARS).into();
        }
        for (_, parser, tally) in &mut self.parsers {
            parser.line(&line, tally);
        }
        self.diagnostics.line(&line);
        if !line.trim().is_empty() {
            if self.tail.len() == TAIL_LINES {
                self.tail.pop_front();
            }
            self.tail.push_back(line.into_owned());
        }
    }

    pub fn finish(self) -> Results {
        let DiagnosticReader { found: diagnostics, truncated, .. } = self.diagnostics;
        let mut results =
            Results { diagnostics, truncated, tail: self.tail.into(), ..Results::default() };
        for (runner, mut parser, mut tally) in self.parsers {
            parser.finish(&mut tally);
            tally.add_to(&mut results, runner);
        }
        results
    }
}

/// Drops colour, cursor and link sequences, and whatever a carriage return had the terminal overwrite.
fn without_escapes(line: &str) -> Cow<'_, str> {
    let line = line.rsplit('\r').next().unwrap_or(line);
    if !line.contains('\x1b') {
        return line.into();
    }
    let (mut plain, mut chars) = (String::with_capacity(line.len()), line.chars());
    while let Some(c) = chars.next() {
        if c != '\x1b' {
            plain.push(c);
            continue;
        }
        match chars.next() {
            Some('[' | '(') => _ = chars.find(|c| ('@'..='~').contains(c)),
            // A link or a title. It ends with a bell, or with an escape and a backslash.
            Some(']') if chars.find(|c| matches!(c, '\x07' | '\x1b')) == Some('\x1b') => {
                chars.next();
            }
            _ => {}
        }
    }
    plain.into()
}

/// The sum of the numbers that stand before any of `words`, as in "2 passed, 1 failed".
pub(crate) fn count_of(summary: &str, words: &[&str]) -> u64 {
    let tokens = || summary.split([' ', ',', ';', '|']).filter(|token| !token.is_empty());
    let counted = tokens().zip(tokens().skip(1)).filter(|(_, word)| words.contains(word));
    counted.filter_map(|(number, _)| number.parse().ok()).fold(0, u64::saturating_add)
}

/// The titles of the suites around the present line, in a format that nests by indentation.
#[derive(Default)]
pub(crate) struct Suites(Vec<(usize, String)>);

impl Suites {
    /// Suites deeper than this share their parent's name.
    const DEPTH: usize = 32;

    pub(crate) fn open(&mut self, indent: usize, title: String) {
        self.0.retain(|(outer, _)| *outer < indent);
        if self.0.len() < Self::DEPTH {
            self.0.push((indent, title));
        }
    }

    /// The id of a test at this indentation, which closes the suites that do not hold it.
    pub(crate) fn id_of(&mut self, indent: usize, title: &str) -> String {
        self.0.retain(|(outer, _)| *outer < indent);
        let titles = self.0.iter().map(|(_, suite)| suite.as_str());
        titles.chain([title]).collect::<Vec<_>>().join(" > ")
    }
}

pub(crate) fn indent_of(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

pub(crate) fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `c` in `a::b::c`. An id with a space, such as a documentation test's, is no path, and stays whole.
pub(crate) fn name_in(id: &str) -> &str {
    if id.contains(' ') { id } else { id.rsplit("::").next().unwrap_or(id) }
}
