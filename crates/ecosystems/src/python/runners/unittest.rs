//! Python's unittest: a rule, `Ran N tests`, and a verdict. Passes are named only under `-v`.

use std::collections::HashSet;

use ambit_domain::{Digest, Outcome, TestCounts, limits};

use crate::results::{OutputParser, Tally};

/// The width of the lines of `=` and `-` that it draws.
const RULE_WIDTH: usize = 70;

#[derive(Default)]
pub(super) struct Unittest {
    /// The character of the rule on the line before, if it was one.
    after_rule: Option<char>,
    ran: Option<u64>,
    /// A test that has begun. Its docstring or output may come before its outcome.
    pending: Option<String>,
    /// The failures reported since the last summary. The summary counts each failing subtest.
    failed: HashSet<Digest>,
    /// Classes and modules that were skipped whole, as far as they were named.
    skipped_whole: u64,
}

impl OutputParser for Unittest {
    fn line(&mut self, line: &str, tally: &mut Tally) {
        let is_rule = |c: &char| line.len() == RULE_WIDTH && line.chars().all(|other| other == *c);
        let rule = ['=', '-'].into_iter().find(is_rule);
        let after_rule = std::mem::replace(&mut self.after_rule, rule);
        if after_rule == Some('-')
            && let Some(number) = ran(line)
        {
            self.ran = Some(number);
            tally.end_quote();
        } else if !line.is_empty()
            && let Some(ran) = self.ran.take()
        {
            self.verdict(line, ran, tally);
        } else if after_rule == Some('=')
            && let Some(("FAIL" | "ERROR" | "UNEXPECTED SUCCESS", heading)) = line.split_once(": ")
        {
            self.failure(heading, tally);
        } else if self.failed.is_empty() {
            self.progress(line, tally);
        } else {
            tally.quote(line);
        }
    }
}

impl Unittest {
    fn progress(&mut self, line: &str, tally: &mut Tally) {
        if let Some(id) = test_id(line) {
            self.pending = Some(id);
        }
        let verdict = line.rsplit_once(" ... ").map_or(line, |(_, verdict)| verdict);
        let outcome = match verdict {
            // Output with no line end runs straight into the verdict.
            _ if verdict.ends_with("ok") && !verdict.ends_with(" ok") => Outcome::Passed,
            _ if verdict == "expected failure" || verdict.starts_with("skipped ") => {
                Outcome::Skipped
            }
            // Failures are recorded from their reports, which every verbosity prints.
            "FAIL" | "ERROR" | "unexpected success" => return self.pending = None,
            _ => return,
        };
        if let Some(id) = self.pending.take() {
            if let Some(reason) = verdict.strip_prefix("skipped ") {
                tally.explain_skip(&id, reason, 1);
                self.skipped_whole +=
                    u64::from(matches!(last_name(&id), "setUpClass" | "setUpModule"));
            }
            tally.record(&id, last_name(&id), outcome);
        }
    }

    fn failure(&mut self, heading: &str, tally: &mut Tally) {
        let id = test_id(heading).unwrap_or_else(|| heading.to_owned());
        let (id, outcome) = match id.strip_prefix("unittest.loader._FailedTest.") {
            Some(module) => (module, Outcome::NotLoaded),
            None => (id.as_str(), Outcome::Failed),
        };
        if self.failed.len() < limits::RESULTS && !self.failed.insert(Digest::of(id)) {
            tally.further_failures += 1;
        }
        tally.record_with_report(id, last_name(id), outcome);
    }

    fn verdict(&mut self, line: &str, ran: u64, tally: &mut Tally) {
        let (word, details) = line.split_once(" (").unwrap_or((line, ""));
        if !matches!(word, "OK" | "FAILED" | "NO TESTS RAN") {
            return;
        }
        let total = |keys: &[&str]| {
            let items =
                details.trim_end_matches(')').split(", ").filter_map(|item| item.split_once('='));
            let wanted = items.filter(|(key, _)| keys.contains(key));
            wanted.filter_map(|(_, number)| number.parse().ok()).fold(0, u64::saturating_add)
        };
        let (reported, counted) =
            (self.failed.len() as u64, total(&["failures", "errors", "unexpected successes"]));
        let failed = if reported == 0 { counted } else { reported.min(counted) };
        let skipped = total(&["skipped", "expected failures"]);
        // A class or module that is skipped whole counts as one skip, and not among those that ran.
        let passed =
            ran.saturating_sub(failed).saturating_sub(skipped.saturating_sub(self.skipped_whole));
        tally.summary(TestCounts { passed, failed, skipped });
        *self = Self::default();
    }
}

fn ran(line: &str) -> Option<u64> {
    let (number, rest) = line.strip_prefix("Ran ")?.split_once(' ')?;
    if rest.starts_with("test") { number.parse().ok() } else { None }
}

/// Reads `name (module.Class.name)`. Before Python 3.11 the brackets stop at the class.
fn test_id(text: &str) -> Option<String> {
    let (name, rest) = text.split_once(" (")?;
    let (place, _) = rest.split_once(')')?;
    if name.is_empty() || place.is_empty() || name.contains(' ') || place.contains(' ') {
        return None;
    }
    let ending = format!(".{name}");
    Some(place.strip_suffix(&ending).unwrap_or(place).to_owned() + &ending)
}

fn last_name(id: &str) -> &str {
    id.rsplit('.').next().unwrap_or(id)
}
