//! A check that did not succeed: what to say about it, and whether the base fared the same.

use std::collections::BTreeSet;

use ambit_domain::{
    CheckSpec, Code, Diagnostic, Observation, Outcome, ReceiptStatus, Results, Subject, TestResult,
    text,
};

use super::Run;
use crate::tally::Tally;
use crate::wording::quoted;

const NAMES_SHOWN: usize = 5;
const EXCERPTS_SHOWN: usize = 3;
/// Two excerpts that share this many last lines have one cause.
const CAUSE_LINES: usize = 4;
const TAIL_SHOWN: usize = 25;
const LINE_CHARS_SHOWN: usize = 300;
/// A word this long with a digit in it is taken for a hash or a made-up name.
const MADE_UP_WORD_BYTES: usize = 8;

/// Whether anything fails in `now` that did not in `base`. In doubt, it does.
pub(super) fn is_newly_failing(now: &Run, base: &Run) -> bool {
    if !now.is_conclusive()
        || !base.is_conclusive()
        || base.is_clean()
        || now.failed() > base.failed()
        || now.results.further_failures > base.results.further_failures
        || !new_failures(&now.results, Some(&base.results)).is_empty()
    {
        return true;
    }
    if now.results.with(Outcome::Failed).next().is_some() {
        return false;
    }
    if !complaints(&now.results).is_empty() {
        return !new_complaints(&now.results, Some(&base.results)).is_empty();
    }
    if now.results.failures().next().is_some() {
        return false;
    }
    // Nothing could be read from the output, so the output itself must agree.
    let mut known: Tally<_> = base.results.tail.iter().map(|line| without_figures(line)).collect();
    now.receipt.exit_code != base.receipt.exit_code
        || !now.results.tail.iter().all(|line| known.take(&without_figures(line)))
}

/// `check.failed`; or `check.preexisting`, when there is a run of the base and nothing is new.
pub fn failure(check: &CheckSpec, now: &Run, base: Option<&Run>) -> Observation {
    let is_old = base.is_some_and(|base| !is_newly_failing(now, base));
    let before = if is_old { None } else { base.map(|base| &base.results) };
    let tests = new_failures(&now.results, before);
    let complaints =
        if tests.is_empty() { new_complaints(&now.results, before) } else { Vec::new() };
    let how = match now.receipt.status {
        ReceiptStatus::TimedOut => format!("was stopped after {} s", check.timeout_secs),
        _ if is_old => "fails as it did at the base".to_owned(),
        _ if now.receipt.exit_code == Some(0) => {
            "exited with success, but reported failing tests".to_owned()
        }
        _ => "failed".to_owned(),
    };
    let files: BTreeSet<_> = complaints.iter().map(|complaint| quoted(&complaint.path)).collect();
    let ids: BTreeSet<_> = tests.iter().map(|test| quoted(&test.id)).collect();
    let what = match (ids.is_empty(), files.is_empty()) {
        (false, _) => format!(": {}", text::list(ids, NAMES_SHOWN)),
        (true, false) => format!(", with complaints about {}", text::list(files, NAMES_SHOWN)),
        (true, true) => String::new(),
    };
    let code = if is_old { Code::CheckPreexisting } else { Code::CheckFailed };
    let help = match (&now.receipt.note, now.receipt.status) {
        (Some(note), _) => format!("{note} {}", code.way_out()),
        (None, ReceiptStatus::TimedOut) => {
            "Find what hangs, or raise the check's `timeout` in .agent/checks.yaml.".to_owned()
        }
        (None, _) => String::new(),
    };
    let observation = Observation::new(code, format!("`{}` {how}{what}.", check.name))
        .about([Subject::Check(check.name.clone())])
        .rule(&check.source)
        .help(help);
    // What was already wrong is no news. One sample says what kind of fault it is, and the log has the rest.
    if is_old {
        let sample = match tests.first() {
            Some(test) => Some(cause_of(test).join("\n")),
            None => complaints.first().map(|first| format!("{}: {}", first.path, first.message)),
        };
        let ending =
            || ending(now.results.tail.rchunks(CAUSE_LINES).next().unwrap_or_default(), &[]);
        let detail = sample.filter(|sample| !sample.is_empty()).unwrap_or_else(ending);
        return if detail.is_empty() { observation } else { observation.detail(detail) };
    }
    // The end of the output would bury the new complaints among the old.
    let has_old = !complaints.is_empty() && complaints.len() < self::complaints(&now.results).len();
    let mut tail = now.results.tail.clone();
    if has_old {
        tail.retain(|line| complaints.iter().take(TAIL_SHOWN).any(|new| states(line, new)));
    }
    let detail = excerpts(&tests).unwrap_or_else(|| ending(&tail, &complaints));
    if detail.is_empty() { observation } else { observation.detail(detail) }
}

/// Whether `line` of the output is `complaint`, which there has its line number.
fn states(line: &str, complaint: &Diagnostic) -> bool {
    line.contains(&complaint.path)
        && without_figures(line).contains(&without_figures(&complaint.message))
}

/// The last lines of a failure that say what went wrong, without the source that a traceback quotes.
fn cause_of(test: &TestResult) -> Vec<&str> {
    let is_message = |line: &&str| line.contains("Error") || line.contains("error:");
    let mut lines: Vec<_> = test.excerpt.lines().filter(is_message).collect();
    if lines.is_empty() {
        lines = test.excerpt.lines().collect();
    }
    lines.split_off(lines.len().saturating_sub(CAUSE_LINES))
}

/// Whether two runs of one test failed in the same words, figures aside.
pub fn fail_alike(a: &TestResult, b: &TestResult) -> bool {
    let [a, b] = [a, b].map(|test| cause_of(test).into_iter().map(without_figures));
    a.eq(b)
}

/// The end of the output, below the complaints that it does not show.
fn ending(tail: &[String], complaints: &[&Diagnostic]) -> String {
    let shown = tail.get(tail.len().saturating_sub(TAIL_SHOWN)..).unwrap_or_default();
    let is_shown = |path: &str| shown.iter().any(|line| line.contains(path));
    let earlier = complaints.iter().filter(|one| !is_shown(&one.path)).take(NAMES_SHOWN);
    let earlier = earlier.map(|one| format!("{}: {}", one.path, one.message));
    let shown = shown.iter().map(|line| text::clip(line, LINE_CHARS_SHOWN));
    earlier.chain(shown).collect::<Vec<_>>().join("\n")
}

/// The first test for each of a few causes, above what it printed; `None` if they printed nothing.
pub(super) fn excerpts(tests: &[&TestResult]) -> Option<String> {
    // One fault fails many tests, by ways that differ only near the start of the traceback.
    let ends_alike = |a: &TestResult, b: &TestResult| {
        let [a, b] = [a, b].map(|test| test.excerpt.lines().rev().take(CAUSE_LINES));
        a.eq(b)
    };
    let mut rest: Vec<_> = tests.iter().filter(|test| !test.excerpt.is_empty()).collect();
    let mut blocks = Vec::new();
    while blocks.len() < EXCERPTS_SHOWN
        && let Some(&first) = rest.first()
    {
        let alike = rest.extract_if(.., |test| ends_alike(first, test)).skip(1);
        let others = match text::list(alike.map(|test| &test.id), EXCERPTS_SHOWN).as_str() {
            "" => String::new(),
            ids => format!("\nEnding the same way: {ids}"),
        };
        blocks.push(format!("{}:\n  {}{others}", first.id, first.excerpt.replace('\n', "\n  ")));
    }
    if blocks.is_empty() { None } else { Some(blocks.join("\n")) }
}

fn new_failures<'a>(now: &'a Results, base: Option<&Results>) -> Vec<&'a TestResult> {
    let known: BTreeSet<_> =
        base.into_iter().flat_map(Results::failures).map(|test| &test.id).collect();
    now.failures().filter(|test| !known.contains(&test.id)).collect()
}

/// The errors; or the warnings, when they are all that could have failed the check.
fn complaints(results: &Results) -> Vec<&Diagnostic> {
    let has_errors = results.diagnostics.iter().any(|diagnostic| diagnostic.is_error);
    results.diagnostics.iter().filter(|diagnostic| diagnostic.is_error == has_errors).collect()
}

/// A second complaint in the same words about the same file is a new one.
fn new_complaints<'a>(now: &'a Results, base: Option<&Results>) -> Vec<&'a Diagnostic> {
    let key =
        |complaint: &Diagnostic| (complaint.path.clone(), without_figures(&complaint.message));
    let mut known: Tally<_> = base.into_iter().flat_map(complaints).map(key).collect();
    let mut found = complaints(now);
    found.retain(|complaint| !known.take(&key(complaint)));
    found
}

/// Times, line numbers, addresses and made-up names differ from run to run.
fn without_figures(line: &str) -> String {
    let words = line.split(|c: char| !c.is_alphanumeric());
    let is_figure = |word: &str| {
        let digit = word.find(|c: char| c.is_ascii_digit());
        digit == Some(0) || digit.is_some() && word.len() >= MADE_UP_WORD_BYTES
    };
    words.filter(|word| !is_figure(word)).collect()
}
