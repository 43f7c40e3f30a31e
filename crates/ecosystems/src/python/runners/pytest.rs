//! pytest: names from `-v` or from the short summary that `-r` asks for, and counts from the last line.

use ambit_domain::text::among;
use ambit_domain::{Outcome, TestCounts};

use crate::results::{OutputParser, Tally, count_of, is_number};

#[derive(Default)]
pub(super) struct Pytest {
    section: Section,
    /// Both `-v` and `-r` may name a test.
    named_in_progress: bool,
}

#[derive(Default, PartialEq)]
enum Section {
    #[default]
    Progress,
    /// Tracebacks and captured output, in which nothing is believed.
    Reports,
    /// The same for tests that passed, which need no excerpt.
    Passes,
    ShortSummary,
}

impl OutputParser for Pytest {
    fn line(&mut self, line: &str, tally: &mut Tally) {
        let banner = between(line, '=');
        if let Some(counts) = summary(banner.unwrap_or(line)) {
            tally.summary(counts);
            tally.end_quote();
            *self = Self::default();
        } else if let Some(title) = banner {
            tally.end_quote();
            match title {
                "FAILURES" | "ERRORS" => self.section = Section::Reports,
                "PASSES" => self.section = Section::Passes,
                "short test summary info" => self.section = Section::ShortSummary,
                _ => {}
            }
        } else {
            match self.section {
                Section::Progress => self.progress(line, tally),
                Section::Reports => report(line, tally),
                Section::Passes => {}
                Section::ShortSummary => self.short_summary(line, tally),
            }
        }
    }

    fn finish(&mut self, tally: &mut Tally) {
        // `-qq` prints no last line.
        if tally.counts.is_none() && self.section == Section::ShortSummary {
            tally.count_names();
        }
    }
}

impl Pytest {
    fn progress(&mut self, line: &str, tally: &mut Tally) {
        if !line.contains(".py::") {
            return;
        }
        let mut words = line.match_indices(' ').filter_map(|(at, _)| line.split_at_checked(at));
        let found = words.find_map(|(id, rest)| Some((id, outcome(rest.split(' ').nth(1)?)?)));
        // With pytest-xdist the outcome comes first, and the short summary has the names.
        if let Some((id, outcome)) = found.filter(|(id, _)| id.contains(".py::")) {
            self.named_in_progress = true;
            record(id.split(" <- ").next().unwrap_or(id), outcome, tally);
        }
    }

    fn short_summary(&self, line: &str, tally: &mut Tally) {
        if let Some((count, place, reason)) = folded_skips(line) {
            return tally.explain_skip(place, reason, count);
        }
        let subtest = line.strip_prefix("SUBFAILED").and_then(|rest| {
            let path_end = rest.find("::")?;
            Some(("FAILED", rest.get(rest.get(..path_end)?.rfind(' ')? + 1..)?))
        });
        let Some((word, rest)) = subtest.or_else(|| line.split_once(' ')) else { return };
        if let Some(outcome) = outcome(word)
            && !rest.starts_with('[')
            && (outcome == Outcome::Failed || !self.named_in_progress)
        {
            record(without_reason(rest), outcome, tally);
        }
    }
}

fn report(line: &str, tally: &mut Tally) {
    let Some(title) = between(line, '_').filter(|title| !title.starts_with("_ ")) else {
        return tally.quote(line);
    };
    let stages = ["ERROR collecting ", "ERROR at setup of ", "ERROR at teardown of "];
    let title = stages.iter().find_map(|stage| title.strip_prefix(stage)).unwrap_or(title);
    let first_word = title.split(' ').next().unwrap_or(title);
    tally.start_quote(if title.contains('[') { title } else { first_word });
}

fn record(id: &str, outcome: Outcome, tally: &mut Tally) {
    let function = id.split('[').next().unwrap_or(id);
    match function.rsplit_once("::") {
        Some((_, name)) => tally.record(id, name, outcome),
        None if outcome == Outcome::Failed => tally.record(id, id, Outcome::NotLoaded),
        None => tally.record(id, id, outcome),
    }
}

/// Reads `SKIPPED [2] tests/test_a.py:7: reason`.
fn folded_skips(line: &str) -> Option<(u64, &str, &str)> {
    let (count, rest) = line.strip_prefix("SKIPPED [")?.split_once("] ")?;
    let (place, reason) = rest.split_once(": ")?;
    Some((count.parse().ok()?, place, reason))
}

/// Cuts ` - reason`, minding that a parameter may hold the same characters.
fn without_reason(text: &str) -> &str {
    let mut ids = text.match_indices(" - ").filter_map(|(at, _)| text.get(..at));
    ids.find(|id| !id.contains('[') || id.ends_with(']')).unwrap_or(text)
}

fn outcome(word: &str) -> Option<Outcome> {
    match word {
        "PASSED" => Some(Outcome::Passed),
        "FAILED" | "ERROR" => Some(Outcome::Failed),
        "SKIPPED" | "XFAIL" | "XPASS" => Some(Outcome::Skipped),
        _ => None,
    }
}

/// The title in `=== title ===`.
fn between(line: &str, rule: char) -> Option<&str> {
    let inner = line.strip_prefix(rule)?.strip_suffix(rule)?.trim_matches(rule);
    inner.strip_prefix(' ')?.strip_suffix(' ')
}

/// Reads `1 failed, 2 passed in 0.03s`.
fn summary(text: &str) -> Option<TestCounts> {
    let (list, time) = text.rsplit_once(" in ")?;
    let seconds = time.split(' ').next()?;
    seconds.trim_end_matches('s').parse::<f64>().ok()?;
    let kinds = "passed failed skipped xfailed xpassed error errors deselected warning warnings";
    let is_item = |item: &str| item.split_once(' ').is_some_and(|(number, _)| is_number(number));
    let known = list.split([' ', ',']).nth(1).is_some_and(|kind| among(kinds, kind));
    if list != "no tests ran" && !(known && list.split(", ").all(is_item)) {
        return None;
    }
    Some(TestCounts {
        passed: count_of(list, &["passed"]),
        failed: count_of(list, &["failed", "error", "errors"]),
        skipped: count_of(list, &["skipped", "xfailed", "xpassed"]),
    })
}
