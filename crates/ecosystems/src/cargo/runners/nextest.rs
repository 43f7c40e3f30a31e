//! cargo-nextest: `PASS [ 0.01s] (1/3) binary test`, and one summary.

use ambit_domain::{Outcome, TestCounts};

use crate::results::{OutputParser, Tally, count_of, name_in};

pub(super) struct Nextest;

impl OutputParser for Nextest {
    fn line(&mut self, line: &str, tally: &mut Tally) {
        let Some((status, rest)) = status_line(line) else {
            let captured = line.trim_start();
            let framing = ["running 1 test", "test ", "failures:", "stdout ─", "stderr ─"];
            if !framing.iter().any(|start| captured.starts_with(start)) {
                tally.quote(line);
            }
            return;
        };
        tally.end_quote();
        let outcome = match status.rsplit(' ').next().unwrap_or(status) {
            "Summary" => {
                tally.summary(TestCounts {
                    passed: count_of(rest, &["passed"]),
                    failed: count_of(rest, &["failed", "timed", "exec"]),
                    skipped: count_of(rest, &["skipped"]),
                });
                return;
            }
            "PASS" | "LEAK" => Outcome::Passed,
            "SKIP" => Outcome::Skipped,
            // An attempt that is to be retried. The last one is repeated after the summary.
            _ if status.starts_with("TRY ") && tally.counts.is_none() => return,
            "FAIL" | "TIMEOUT" | "ABORT" | "TMT" => Outcome::Failed,
            signal if signal.starts_with("SIG") => Outcome::Failed,
            _ => return,
        };
        let progress = rest.strip_prefix('(').and_then(|rest| rest.split_once(") "));
        let id = progress.map_or(rest, |(_, id)| id);
        tally.record(id, name_in(id.rsplit(' ').next().unwrap_or(id)), outcome);
        if outcome == Outcome::Failed && tally.counts.is_none() {
            tally.start_quote(id);
        }
    }
}

/// The status, which is right-aligned to a fixed column, and what follows the time.
fn status_line(line: &str) -> Option<(&str, &str)> {
    const STATUS_WIDTH: usize = 12;
    let (status, rest) = line.split_at_checked(STATUS_WIDTH)?;
    Some((status.trim_start(), rest.strip_prefix(" [")?.split_once("] ")?.1))
}
