//! Rust's own harness: `running N tests`, a line or a dot for each, and a summary, for each binary.

use ambit_domain::{Outcome, TestCounts};

use crate::results::{OutputParser, Tally, count_of, name_in};

#[derive(Default)]
pub(super) struct Libtest {
    /// How many tests the present binary announced.
    announced: Option<u64>,
    /// A test whose own output came between its name and its outcome.
    pending: Option<String>,
    /// Past the first `failures:`, all is captured output until the summary.
    in_captures: bool,
    /// The last summary that fitted. Another may follow, if this one was printed by a test.
    summary: Option<TestCounts>,
}

impl OutputParser for Libtest {
    fn line(&mut self, line: &str, tally: &mut Tally) {
        if let Some(summary) = line.strip_prefix("test result: ") {
            self.summarise(summary, tally);
        } else if let Some(id) =
            line.strip_prefix("---- ").and_then(|rest| rest.strip_suffix(" stdout ----"))
        {
            tally.start_quote(&stable_id(id));
        } else if matches!(line, "failures:" | "successes:") {
            self.in_captures = true;
            tally.end_quote();
        } else if line.starts_with("     Running ") || line.starts_with("   Doc-tests ") {
            self.finish(tally);
        } else if self.in_captures {
            tally.quote(line);
        } else if let Some(number) = announcement(line) {
            // Inside a binary that has not finished, it is a test's own output.
            if self.announced.is_none() || self.summary.is_some() {
                self.finish(tally);
                self.announced = Some(number);
            }
        } else if self.announced.is_some() {
            self.progress(line, tally);
        }
    }

    fn finish(&mut self, tally: &mut Tally) {
        if self.announced.is_some() {
            tally.add(self.summary.unwrap_or_default());
        }
        tally.end_quote();
        *self = Self::default();
    }
}

impl Libtest {
    fn summarise(&mut self, summary: &str, tally: &mut Tally) {
        let [passed, failed, skipped, measured] =
            ["passed", "failed", "ignored", "measured"].map(|word| count_of(summary, &[word]));
        let total = [passed, failed, skipped, measured].into_iter().fold(0, u64::saturating_add);
        if self.announced == Some(total) {
            self.summary = Some(TestCounts { passed, failed, skipped });
            self.in_captures = false;
            tally.end_quote();
        }
    }

    fn progress(&mut self, line: &str, tally: &mut Tally) {
        let named = line.strip_prefix("test ").and_then(|rest| rest.split_once(" ... "));
        // `--quiet` names failures only, and in this form.
        let quiet = || line.strip_suffix(" --- FAILED").map(|id| (id, "FAILED"));
        let verdict = match named.or_else(quiet) {
            Some((id, verdict)) => {
                self.pending = Some(stable_id(id));
                verdict
            }
            None => line,
        };
        let outcome = match verdict {
            "FAILED" => Outcome::Failed,
            _ if verdict == "ignored" || verdict.starts_with("ignored, ") => Outcome::Skipped,
            _ if verdict == "ok" || named.is_some() && verdict.starts_with("ok") => Outcome::Passed,
            _ => return,
        };
        if let Some(id) = self.pending.take() {
            tally.record(&id, name_in(&id), outcome);
        }
    }
}

fn announcement(line: &str) -> Option<u64> {
    let rest = line.strip_prefix("running ")?;
    rest.strip_suffix(" tests").or_else(|| rest.strip_suffix(" test"))?.parse().ok()
}

/// Drops the line number of a documentation test, and notes such as `- should panic`.
/// An example that is only compiled stays apart from one that runs.
fn stable_id(id: &str) -> String {
    let note = if id.ends_with(") - compile") { " - compile" } else { "" };
    let id = id.split(" (line ").next().unwrap_or(id);
    id.trim_end_matches(" - should panic").trim_end_matches(" -").to_owned() + note
}
