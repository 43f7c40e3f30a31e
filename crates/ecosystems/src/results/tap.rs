//! The Test Anything Protocol, as node's runner, tape and bats write it.

use ambit_domain::{Outcome, TestCounts, TestResult};

use super::{OutputParser, Suites, Tally, indent_of, is_number};

#[derive(Default)]
pub(crate) struct Tap {
    subtests: Suites,
    /// The last test point, held back until its YAML block has said whether it is only a suite.
    point: Option<TestResult>,
    in_block: bool,
    totals: Totals,
    has_plan: bool,
}

/// The closing lines `tests 3`, `pass 2`, `fail 1`, which node prints in both of its formats.
#[derive(Default)]
pub(crate) struct Totals(Option<TestCounts>);

impl Totals {
    pub(crate) fn line(&mut self, text: &str, tally: &mut Tally) {
        let mut words = text.split_whitespace();
        let (Some(key), Some(Ok(number))) = (words.next(), words.next().map(str::parse::<u64>))
        else {
            return self.finish(tally);
        };
        if key == "tests" {
            self.finish(tally);
            self.0 = Some(TestCounts::default());
        }
        let Some(counts) = &mut self.0 else { return };
        let slot = match key {
            "pass" => &mut counts.passed,
            "fail" | "cancelled" => &mut counts.failed,
            "skip" | "skipped" | "todo" => &mut counts.skipped,
            _ => return,
        };
        *slot = slot.saturating_add(number);
    }

    pub(crate) fn finish(&mut self, tally: &mut Tally) {
        if let Some(counts) = self.0.take() {
            tally.summary(counts);
        }
    }
}

impl OutputParser for Tap {
    fn line(&mut self, line: &str, tally: &mut Tally) {
        let text = line.trim();
        if self.in_block {
            self.in_block = text != "...";
            return self.block(text, line, tally);
        }
        if text == "---" && self.point.is_some() {
            self.in_block = true;
            return;
        }
        self.record_point(tally);
        if let Some(title) = text.strip_prefix("# Subtest: ") {
            self.subtests.open(indent_of(line), unescape(title));
        } else if self.has_plan
            && let Some(comment) = line.strip_prefix("# ")
        {
            self.totals.line(comment, tally);
        } else if let Some((name, outcome)) = test_point(text) {
            let id = self.subtests.id_of(indent_of(line), &name);
            if outcome == Outcome::Failed {
                tally.start_quote(&id);
            }
            self.point = Some(TestResult { id, name, outcome, excerpt: String::new() });
        } else if line.strip_prefix("1..").is_some_and(is_number) {
            self.has_plan = true;
        }
    }

    fn finish(&mut self, tally: &mut Tally) {
        self.record_point(tally);
        self.totals.finish(tally);
        if self.has_plan && tally.counts.is_none() {
            tally.count_names();
        }
    }
}

impl Tap {
    fn block(&mut self, text: &str, line: &str, tally: &mut Tally) {
        let is_framing =
            text == "..." || text.starts_with("failureType:") || text.starts_with("stack:");
        match (text, &mut self.point) {
            ("type: 'suite'", Some(TestResult { outcome: Outcome::Passed, .. }))
            | ("failureType: 'subtestsFailed'", _) => self.point = None,
            // Only a whole file has an exit code: it crashed, or could not be imported.
            (_, Some(point)) if text.starts_with("exitCode:") => point.outcome = Outcome::NotLoaded,
            _ if is_framing => {}
            _ => tally.quote(line),
        }
    }

    fn record_point(&mut self, tally: &mut Tally) {
        tally.end_quote();
        if let Some(point) = self.point.take() {
            tally.record(&point.id, &point.name, point.outcome);
        }
    }
}

/// Reads `not ok 3 - title # SKIP reason`.
fn test_point(text: &str) -> Option<(String, Outcome)> {
    let rest = text.strip_prefix("not ").unwrap_or(text).strip_prefix("ok ")?;
    let mut outcome = if text.starts_with("not ") { Outcome::Failed } else { Outcome::Passed };
    let (number, title) = rest.split_once(' ').unwrap_or((rest, ""));
    let title = title.strip_prefix("- ").unwrap_or(title);
    let (title, directive) = title.split_once(" # ").unwrap_or((title, ""));
    let directive = directive.to_ascii_lowercase();
    if directive.starts_with("skip") || directive.starts_with("todo") {
        outcome = Outcome::Skipped;
    }
    if is_number(number) { Some((unescape(title), outcome)) } else { None }
}

fn unescape(title: &str) -> String {
    title.replace("\\#", "#").replace("\\\\", "\\")
}
