//! What one parser has gathered so far.

use std::collections::{HashMap, HashSet};

use ambit_domain::{Outcome, Results, Runner, Skip, TestCounts, TestResult, limits, text};

use super::{Runners, TEXT_CHARS, is_number};

/// An excerpt keeps this many lines from its start, and from its end.
const EXCERPT_HEAD: usize = 5;
const EXCERPT_TAIL: usize = 12;

#[derive(Default)]
pub struct Tally {
    /// The command is a single run of this runner, so only the last summary can be its own.
    single_run: bool,
    /// Whether the output is in this format at all.
    pub(crate) recognised: bool,
    pub(crate) counts: Option<TestCounts>,
    tests: Vec<TestResult>,
    skips: Vec<Skip>,
    /// The ids of the failures in `tests`.
    failures: HashSet<String>,
    excerpts: HashMap<String, Vec<String>>,
    quoting: Option<String>,
    /// The next line that is quoted is the first of a new report.
    replaces_quote: bool,
    name_bytes: usize,
    truncated: bool,
    /// How often a test that had failed already failed once more, in another of its cases.
    pub(crate) further_failures: u64,
}

impl Tally {
    pub(crate) fn new(single_run: bool) -> Self {
        Self { single_run, ..Self::default() }
    }

    /// A failure is listed once, however often the runner repeats it.
    pub(crate) fn record(&mut self, id: &str, name: &str, outcome: Outcome) {
        if outcome >= Outcome::Failed && self.is_failure(id) {
            return;
        }
        if self.tests.len() >= limits::RESULTS || self.name_bytes > limits::DOCUMENT_BYTES {
            self.truncated = true;
            return;
        }
        if outcome >= Outcome::Failed {
            self.failures.insert(id.to_owned());
        }
        self.name_bytes += id.len() + name.len();
        let (id, name) = (id.to_owned(), name.to_owned());
        self.tests.push(TestResult { id, name, outcome, excerpt: String::new() });
    }

    /// The lines that follow are the report on this failure.
    pub(crate) fn record_with_report(&mut self, id: &str, name: &str, outcome: Outcome) {
        self.record(id, name, outcome);
        self.start_quote(id);
    }

    pub(crate) fn explain_skip(&mut self, place: &str, reason: &str, count: u64) {
        if self.skips.len() < limits::EXCERPTS {
            let (place, reason) = (place.to_owned(), text::clip(reason.trim(), TEXT_CHARS));
            self.skips.push(Skip { place, reason, count });
        }
    }

    pub(crate) fn is_failure(&self, id: &str) -> bool {
        self.failures.contains(id)
    }

    /// The summary of a whole run.
    pub(crate) fn summary(&mut self, counts: TestCounts) {
        if self.single_run {
            self.counts = None;
        }
        self.add(counts);
    }

    /// The summary of one part of a run.
    pub(crate) fn add(&mut self, more: TestCounts) {
        self.recognised = true;
        add_counts(&mut self.counts, more);
    }

    /// Takes the counts from the names, for a runner that prints no summary.
    pub(crate) fn count_names(&mut self) {
        let count =
            |outcome| self.tests.iter().filter(|test| test.outcome == outcome).count() as u64;
        let (passed, skipped) = (count(Outcome::Passed), count(Outcome::Skipped));
        self.add(TestCounts { passed, failed: count(Outcome::Failed), skipped });
    }

    /// The lines that follow are the report on the test whose id or name is `key`. They replace an
    /// earlier one, as runners repeat a failure in their summary, and for each subtest.
    pub(crate) fn start_quote(&mut self, key: &str) {
        self.quoting = Some(key.to_owned());
        self.replaces_quote = true;
    }

    /// As [`Tally::start_quote`], adding to what the test has printed so far.
    pub(crate) fn resume_quote(&mut self, key: &str) {
        self.quoting = Some(key.to_owned());
        self.replaces_quote = false;
    }

    pub(crate) fn end_quote(&mut self) {
        self.quoting = None;
    }

    /// Drops the output of a test that turned out to pass.
    pub(crate) fn forget_quote(&mut self, key: &str) {
        self.excerpts.remove(key);
    }

    pub(crate) fn rename_quote(&mut self, key: &str, new_key: &str) {
        if let Some(lines) = self.excerpts.remove(key) {
            self.excerpts.insert(new_key.to_owned(), lines);
        }
    }

    pub(crate) fn quote(&mut self, line: &str) {
        let Some(key) = &self.quoting else { return };
        let is_full = self.excerpts.len() >= limits::EXCERPTS && !self.excerpts.contains_key(key);
        if is_full || is_noise(line) {
            return;
        }
        let lines = self.excerpts.entry(key.clone()).or_default();
        if std::mem::take(&mut self.replaces_quote) {
            lines.clear();
        }
        if lines.len() > EXCERPT_HEAD + EXCERPT_TAIL {
            lines.splice(EXCERPT_HEAD..EXCERPT_HEAD + 2, ["…".to_owned()]);
        }
        lines.push(text::clip(line.trim_end(), TEXT_CHARS));
    }

    pub(crate) fn add_to(mut self, results: &mut Results, runner: Runner) {
        if !self.recognised {
            return;
        }
        for test in self.tests.iter_mut().filter(|test| test.outcome >= Outcome::Failed) {
            // Pytest heads a test's output with its id less the file, and dots between the parts.
            let dotted = test.id.split_once("::").map(|(_, rest)| rest.replace("::", "."));
            let keys = [test.id.as_str(), dotted.as_deref().unwrap_or_default(), &test.name];
            if let Some(lines) = keys.into_iter().find_map(|key| self.excerpts.get(key)) {
                test.excerpt = lines.join("\n");
            }
        }
        results.runners.push(runner);
        results.tests.append(&mut self.tests);
        results.skips.append(&mut self.skips);
        results.truncated |= self.truncated;
        results.further_failures += self.further_failures;
        if let Some(counts) = self.counts {
            add_counts(&mut results.counts, counts);
        }
    }
}

fn add_counts(total: &mut Option<TestCounts>, more: TestCounts) {
    let total = total.get_or_insert_default();
    total.passed = total.passed.saturating_add(more.passed);
    total.failed = total.failed.saturating_add(more.failed);
    total.skipped = total.skipped.saturating_add(more.skipped);
}

/// Blank lines, rules, and the stack frames of runtimes, which would crowd out the message.
fn is_noise(line: &str) -> bool {
    let line = line.trim();
    line.chars().all(|c| matches!(c, '-' | '_' | '=' | '⎯' | ' '))
        || line.starts_with("at ")
        || line.split_once(": ").is_some_and(|(frame, _)| is_number(frame))
        || Runners::all().any(|runners| (runners.is_noise)(line))
}
