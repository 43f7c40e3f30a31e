//! `go test`, and what `go vet` prints.

use ambit_domain::{Outcome, Runner, limits, text};
use serde::Deserialize;

use crate::command::inserted;
use crate::results::diagnostics::located;
use crate::results::{Invocation, OutputParser, ProgramCall, Runners, TEXT_CHARS, Tally};

pub(super) const RUNNERS: Runners = Runners {
    formats: &[(Runner::Go, || Box::new(GoTest::default()))],
    may_omit_counts: true,
    invocation,
    missing_module_signs: &["no required module provides", "module lookup disabled"],
    complaint: |line, _| located(line.strip_prefix("vet: ")?),
    ..Runners::NONE
};

fn invocation(call: &ProgramCall<'_>) -> Option<Invocation> {
    let naming = match (call.program, call.subcommand()?) {
        ("go", "test") if call.has("-v") || call.has("-json") => call.command.clone(),
        ("go", "test") => inserted(call.command, Some("test"), &["-v"]),
        _ => return None,
    };
    Some(Invocation::new(Runner::Go, naming))
}

/// A line for each test under `-v` or `-json`, and a line for each package. No summary.
#[derive(Default)]
struct GoTest {
    /// Tests whose package has not been named yet; its line follows theirs.
    unplaced: Vec<(String, Outcome)>,
    verbose: bool,
    /// A package passed without naming its tests, so how many ran is unknown.
    uncounted: bool,
}

/// One line under `-json`.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Event {
    package: String,
    output: String,
}

impl OutputParser for GoTest {
    fn line(&mut self, line: &str, tally: &mut Tally) {
        if !line.starts_with("{\"") {
            return self.text(line, tally);
        }
        let Ok(Event { package, output }) = serde_json::from_str(line) else { return };
        self.text(output.trim_end_matches('\n'), tally);
        // Packages run side by side, so the next package line may be another's.
        if !self.unplaced.is_empty() {
            self.place(&package, tally);
        }
    }

    fn finish(&mut self, tally: &mut Tally) {
        self.place("", tally);
        if tally.recognised && !self.uncounted {
            tally.count_names();
        }
    }
}

impl GoTest {
    fn text(&mut self, line: &str, tally: &mut Tally) {
        if let Some(event) = line.strip_prefix("=== ") {
            self.verbose = true;
            tally.resume_quote(event.split_whitespace().nth(1).unwrap_or_default());
        } else if let Some((test, outcome)) = verdict(line) {
            if outcome == Outcome::Failed {
                tally.resume_quote(test);
            } else {
                tally.forget_quote(test);
                tally.end_quote();
            }
            if self.unplaced.len() < limits::RESULTS {
                self.unplaced.push((text::clip(test, TEXT_CHARS), outcome));
            }
        } else if let Some((status @ ("ok  " | "FAIL" | "?   "), rest)) = line.split_once('\t') {
            let package = rest.split([' ', '\t']).next().unwrap_or(rest);
            tally.recognised = true;
            let is_unbuilt = rest.ends_with(" failed]");
            let ran_none = status == "?   " || is_unbuilt || rest.ends_with("[no tests to run]");
            self.uncounted |= !self.verbose && !ran_none;
            if is_unbuilt {
                tally.record(package, package, Outcome::NotLoaded);
            }
            self.place(package, tally);
        } else if !matches!(line, "PASS" | "FAIL") {
            tally.quote(line);
        }
    }

    fn place(&mut self, package: &str, tally: &mut Tally) {
        tally.end_quote();
        for (test, outcome) in self.unplaced.drain(..) {
            let id = format!("{package} {test}");
            let id = id.trim_start();
            tally.rename_quote(&test, id);
            tally.record(id, test.split('/').next().unwrap_or(&test), outcome);
        }
    }
}

/// Reads `--- FAIL: TestName (0.00s)`.
fn verdict(line: &str) -> Option<(&str, Outcome)> {
    // Output with no line end runs straight into the verdict, but `t.Log` always ends its line.
    let (_, verdict) = line.rsplit_once("--- ").filter(|(before, _)| !before.contains(".go:"))?;
    let (word, rest) = verdict.split_once(": ")?;
    let outcome = match word {
        "PASS" => Outcome::Passed,
        "FAIL" => Outcome::Failed,
        "SKIP" => Outcome::Skipped,
        _ => return None,
    };
    Some((rest.strip_suffix("s)")?.split_once(" (")?.0, outcome))
}
