//! Lists of ticks and crosses: jest, vitest, mocha, ava, uvu and node's `spec` reporter. They mark tests
//! alike, and differ in their summaries and in how they head a failure.

use ambit_domain::{Outcome, TestCounts};

use super::says_no_test;
use crate::results::diagnostics::listed;
use crate::results::tap::Totals;
use crate::results::{OutputParser, Suites, Tally, count_of, indent_of, is_number};

#[derive(Default)]
pub(super) struct Spec {
    /// The file that jest is listing.
    file: Option<String>,
    suites: Suites,
    /// The list is over, and failures are being described.
    in_reports: bool,
    node: Totals,
    /// Vitest's list gives a failure a shorter id than its report does, so only the report counts.
    is_vitest: bool,
    /// Mocha has printed `N passing`, so a numbered line heads a failure's report.
    mocha_done: bool,
    /// The numbers so far in uvu's summary: its total, then its passes.
    uvu: Vec<u64>,
}

impl OutputParser for Spec {
    fn line(&mut self, line: &str, tally: &mut Tally) {
        let (text, indent) = (line.trim(), indent_of(line));
        let label = text.trim_end_matches(':');
        if let Some(total) = line.strip_prefix("ℹ ") {
            return self.node.line(total, tally);
        }
        self.node.finish(tally);
        self.is_vitest |= line.starts_with(" RUN  v");
        if self.summary(line, tally) || line.starts_with("Test Suites: ") {
            tally.end_quote();
        } else if let Some(file) = line.strip_prefix("PASS ").or(line.strip_prefix("FAIL ")) {
            *self = Self { file: Some(without_time(file.trim()).to_owned()), ..Self::default() };
            tally.end_quote();
        } else if let Some(heading) = line.strip_prefix("  ● ") {
            self.jest_failure(heading, tally);
        } else if let Some(heading) = line.strip_prefix(" FAIL  ") {
            vitest_failure(heading, tally);
        } else if let Some(heading) = line.strip_prefix("   FAIL  ") {
            uvu_failure(heading, tally);
        } else if text == "✖ failing tests:" || text.starts_with('⎯') {
            self.in_reports = true;
            tally.end_quote();
        } else if let Some((outcome, title)) = marked(text)
            && listed(text).is_none()
        {
            self.test(indent, title, outcome, tally);
        } else if self.mocha_done && text.ends_with(':') && tally.is_failure(label) {
            tally.start_quote(label);
        } else if self.file.is_some() && !self.in_reports && indent > 0 && !text.is_empty() {
            self.suites.open(indent, text.to_owned());
        } else {
            tally.quote(line);
        }
    }

    fn finish(&mut self, tally: &mut Tally) {
        self.node.finish(tally);
    }
}

impl Spec {
    fn summary(&mut self, line: &str, tally: &mut Tally) -> bool {
        let counts = |list: &str| TestCounts {
            passed: count_of(list, &["passed", "passing"]),
            failed: count_of(list, &["failed", "failing"]),
            skipped: count_of(list, &["skipped", "todo", "pending"]),
        };
        // A test's own `console.log` is indented otherwise, or not at all.
        let jest = line.strip_prefix("Tests:  ").filter(|list| list.ends_with(" total"));
        if let Some(list) = jest.or_else(|| line.strip_prefix("      Tests  ")) {
            tally.summary(counts(list));
            *self = Self::default();
            return true;
        }
        if says_no_test(line) {
            tally.add(TestCounts::default());
            return true;
        }
        let Some(text) = line.strip_prefix("  ") else { return false };
        if self.uvu_summary(text, tally) {
            return true;
        }
        match without_time(text).splitn(4, ' ').collect::<Vec<_>>()[..] {
            [first, ..] if !is_number(first) => return false,
            [_, "passing"] => {
                tally.summary(counts(text));
                self.mocha_done = true;
            }
            [_, "pending" | "failing"] if self.mocha_done => tally.add(counts(text)),
            [number, "test" | "tests", kind @ ("passed" | "failed" | "skipped" | "todo")] => {
                tally.add(counts(&format!("{number} {kind}")));
            }
            _ => return false,
        }
        true
    }

    /// Three lines in a row. The total leaves the skips out.
    fn uvu_summary(&mut self, text: &str, tally: &mut Tally) -> bool {
        let label = ["Total: ", "Passed: ", "Skipped: "].get(self.uvu.len());
        let number = label.and_then(|label| text.strip_prefix(label)?.trim().parse().ok());
        let Some(number) = number else {
            self.uvu.clear();
            return false;
        };
        self.uvu.push(number);
        if let [total, passed, skipped] = self.uvu[..] {
            tally.summary(TestCounts { passed, failed: total.saturating_sub(passed), skipped });
            self.uvu.clear();
        }
        true
    }

    fn test(&mut self, indent: usize, title: &str, outcome: Outcome, tally: &mut Tally) {
        tally.end_quote();
        if self.mocha_done && outcome == Outcome::Failed {
            // The heading of a report. For a test in no suite, it is the title itself.
            return tally.start_quote(title.trim_end_matches(':'));
        }
        if self.is_vitest && (outcome == Outcome::Failed || is_vitest_file(title)) {
            return;
        }
        let skipped = [" # SKIP", " # TODO"].iter().find_map(|mark| title.split_once(mark));
        let title = without_time(skipped.map_or(title, |(title, _)| title));
        let outcome = if skipped.is_some() { Outcome::Skipped } else { outcome };
        let id = self.suites.id_of(indent, title);
        let (id, name) = match &self.file {
            Some(file) => (format!("{file} > {id}"), title),
            None => (id, last_title(title)),
        };
        if outcome == Outcome::Failed {
            // Node reports a file that could not be imported as a test of that name.
            let outcome = if is_script(&id) { Outcome::NotLoaded } else { outcome };
            tally.record_with_report(&id, name, outcome);
        } else if !self.in_reports {
            tally.record(&id, name, outcome);
        }
    }

    fn jest_failure(&mut self, heading: &str, tally: &mut Tally) {
        self.in_reports = true;
        let file = self.file.as_deref().unwrap_or_default();
        match heading {
            "Console" => tally.end_quote(),
            "Test suite failed to run" => tally.record_with_report(file, file, Outcome::NotLoaded),
            _ => {
                let id = format!("{file} > {}", heading.replace(" › ", " > "));
                tally.record_with_report(&id, last_title(heading), Outcome::Failed);
            }
        }
    }
}

fn vitest_failure(heading: &str, tally: &mut Tally) {
    let (id, outcome) = match heading.split_once(" [ ") {
        Some((file, _)) if heading.ends_with(" ]") => (file, Outcome::NotLoaded),
        _ => (heading, Outcome::Failed),
    };
    tally.record_with_report(id, last_title(id), outcome);
}

/// `suite  "title"`, or the title alone.
fn uvu_failure(heading: &str, tally: &mut Tally) {
    let parts = heading.strip_suffix('"').and_then(|rest| rest.split_once('"'));
    let Some((suite, title)) = parts else { return };
    let suite = suite.trim();
    let id = if suite.is_empty() { title.to_owned() } else { format!("{suite} > {title}") };
    tally.record_with_report(&id, title, Outcome::Failed);
}

/// A line that starts with a test's mark: its outcome, and its title.
fn marked(text: &str) -> Option<(Outcome, &str)> {
    let (mark, title) = text.split_once(' ')?;
    Some(match mark {
        "✓" | "✔" | "√" => (Outcome::Passed, title),
        "✕" | "✖" | "×" | "✘" => {
            (Outcome::Failed, title.strip_prefix("[fail]: ").unwrap_or(title))
        }
        "﹣" | "↓" => (Outcome::Skipped, title),
        "○" | "✎" => {
            (Outcome::Skipped, title.split_once(' ').map_or(title, |(_, title)| title))
        }
        // Mocha numbers its failures.
        _ if mark.strip_suffix(')').is_some_and(is_number) => (Outcome::Failed, title),
        _ => return None,
    })
}

/// Vitest's `file (3 tests) 5ms`, which stands for a whole file.
fn is_vitest_file(title: &str) -> bool {
    let inside = title.split_once(" (").and_then(|(_, rest)| rest.split_once(' '));
    inside.is_some_and(|(number, rest)| is_number(number) && rest.starts_with("test"))
}

fn is_script(title: &str) -> bool {
    let extension = title.rsplit_once('.').map(|(_, extension)| extension);
    !title.contains(' ') && matches!(extension, Some("js" | "mjs" | "cjs" | "ts" | "mts" | "cts"))
}

fn last_title(id: &str) -> &str {
    let last = id.rsplit(" > ").next().unwrap_or(id);
    last.rsplit(" › ").next().unwrap_or(last)
}

/// Cuts a closing `(3 ms)`, `(0.2ms)` or `3ms`.
fn without_time(title: &str) -> &str {
    let is_time = |text: &str| {
        let number = ["ms", "s", "m"].iter().find_map(|unit| text.strip_suffix(unit));
        number.is_some_and(|number| number.trim_end().parse::<f64>().is_ok())
    };
    let bracketed = title.strip_suffix(')').and_then(|rest| rest.rsplit_once(" ("));
    let bare = || title.rsplit_once(' ').filter(|(_, time)| time.ends_with("ms"));
    bracketed.or_else(bare).filter(|(_, time)| is_time(time)).map_or(title, |(title, _)| title)
}
