//! JUnit XML. Producers disagree about the totals, so the cases are counted here.

use std::collections::HashMap;

use ambit_domain::{Outcome, Results, Runner, limits, text};
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::{Suites, Tally, name_in};

/// How much is kept of what one case says of its failure.
const MESSAGE_BYTES: usize = 64 << 10;

/// `Err` says what is wrong with the document.
pub fn read_junit(xml: &str) -> Result<Results, String> {
    let mut reports = JunitReports::default();
    reports.add(xml)?;
    reports.finish().ok_or_else(|| "it holds no test suite".to_owned())
}

/// The reports of one run. Many runners write one for each class.
#[derive(Default)]
pub struct JunitReports {
    cases: Vec<Case>,
    bytes: usize,
    has_suite: bool,
    truncated: bool,
}

impl JunitReports {
    /// `Err` says what is wrong with the document. Whole XML of another kind adds nothing.
    pub fn add(&mut self, xml: &str) -> Result<(), String> {
        let mut reader = quick_xml::Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        // Many producers copy a test's output in as it is.
        reader.config_mut().allow_dangling_amp = true;
        let mut document = Document::default();
        let (mut depth, mut has_root) = (0_usize, false);
        loop {
            let event = reader.read_event();
            match event.map_err(|cause| format!("it is cut short or malformed ({cause})"))? {
                Event::Start(tag) => {
                    (depth, has_root) = (depth + 1, true);
                    document.open(&tag);
                }
                Event::End(tag) => {
                    depth = depth.saturating_sub(1);
                    document.close(tag.local_name().as_ref(), self);
                }
                Event::Text(text) => document.text(&text),
                Event::CData(text) => document.text(&text),
                Event::GeneralRef(reference) => document.text(&resolved(&reference)),
                Event::Eof => break,
                _ => {}
            }
        }
        // A report that was cut short has lost cases, and perhaps the failing ones.
        if has_root && depth == 0 { Ok(()) } else { Err("it is cut short".to_owned()) }
    }

    /// `None` if no document held a test suite.
    pub fn finish(self) -> Option<Results> {
        let mut first_suite = HashMap::new();
        let mut is_shared = HashMap::new();
        for case in &self.cases {
            let differs = *first_suite.entry(&case.id).or_insert(&case.suite) != &case.suite;
            *is_shared.entry(&case.id).or_insert(false) |= differs;
        }
        let mut results = Results { truncated: self.truncated, ..Results::default() };
        let mut tally = Tally::default();
        for case in &self.cases {
            // Else one suite's old failure would stand for its namesake's new one.
            let id = match is_shared.get(&case.id) {
                Some(true) => format!("{} > {}", case.suite, case.id),
                _ => case.id.clone(),
            };
            // Node reports the failure of a test that is still to do, and does not count it.
            let outcome = if case.is_to_do { Outcome::Skipped } else { case.stated };
            match outcome {
                Outcome::Passed if case.was_retried => results.passed_on_retry.push(id.clone()),
                Outcome::Passed => {}
                Outcome::Skipped => tally.explain_skip(&id, &case.message, 1),
                Outcome::Failed | Outcome::NotLoaded => {
                    tally.further_failures += u64::from(tally.is_failure(&id));
                    tally.start_quote(&id);
                    case.message.lines().for_each(|line| tally.quote(line));
                }
            }
            tally.record(&id, &case.name, outcome);
        }
        tally.count_names();
        tally.add_to(&mut results, Runner::JUnit);
        if self.has_suite { Some(results) } else { None }
    }

    fn keep(&mut self, mut case: Case) {
        if self.bytes > limits::DOCUMENT_BYTES / 2 {
            case.message = String::new();
        }
        self.bytes += case.id.len() + case.suite.len() + case.message.len();
        if self.cases.len() < limits::RESULTS && self.bytes <= 2 * limits::DOCUMENT_BYTES {
            self.cases.push(case);
        } else {
            self.truncated = true;
        }
    }
}

/// The elements that are open.
#[derive(Default)]
struct Document {
    /// Each suite as a case of its own, since it can fail outside its tests.
    suites: Vec<Suite>,
    case: Option<Case>,
    /// Text now belongs to a failure or a skip.
    is_in_message: bool,
}

struct Suite {
    own: Case,
    /// Its totals say that something failed, and so far none of its cases could be what they mean.
    has_unexplained_failure: bool,
}

impl Document {
    fn open(&mut self, tag: &BytesStart<'_>) {
        let element = tag.local_name();
        match element.as_ref() {
            "testsuites" | "testsuite" => {
                let counts = |name| attribute(tag, name).parse().is_ok_and(|found: u64| found > 0);
                let name = attribute(tag, "name");
                let id = if name.is_empty() { "the suite".to_owned() } else { name.clone() };
                self.suites.push(Suite {
                    own: Case::new(id, name, self.suite_path()),
                    has_unexplained_failure: counts("errors") || counts("failures"),
                });
            }
            "testcase" => self.case = Some(Case::of(tag, self.suite_path())),
            element => {
                self.is_in_message |=
                    self.innermost_case().is_some_and(|case| case.read_child(element, tag));
            }
        }
    }

    fn text(&mut self, text: &str) {
        if self.is_in_message
            && let Some(case) = self.innermost_case()
        {
            let room = MESSAGE_BYTES.saturating_sub(case.message.len());
            case.message.push_str(text.get(..text.floor_char_boundary(room)).unwrap_or_default());
        }
    }

    fn close(&mut self, element: &str, reports: &mut JunitReports) {
        let closed = match element {
            "testcase" => self.case.take(),
            "testsuites" | "testsuite" => {
                reports.has_suite = true;
                let failed = self.suites.pop().filter(|suite| {
                    suite.own.stated >= Outcome::Failed || suite.has_unexplained_failure
                });
                failed.map(|suite| Case { stated: Outcome::Failed, ..suite.own })
            }
            "failure" | "error" | "skipped" => return self.is_in_message = false,
            _ => None,
        };
        let Some(case) = closed else { return };
        if case.stated != Outcome::Passed || case.was_retried {
            let around = self.suites.iter_mut().rev();
            around.take(Suites::DEPTH).for_each(|suite| suite.has_unexplained_failure = false);
        }
        reports.keep(case);
    }

    /// What a failure that opens here is about.
    fn innermost_case(&mut self) -> Option<&mut Case> {
        self.case.as_mut().or(self.suites.last_mut().map(|suite| &mut suite.own))
    }

    fn suite_path(&self) -> String {
        let names = self.suites.iter().take(Suites::DEPTH).map(|suite| suite.own.name.as_str());
        let path = names.filter(|name| !name.is_empty()).collect::<Vec<_>>().join(" > ");
        text::clip(&path, limits::RESULT_LINE_CHARS)
    }
}

struct Case {
    id: String,
    name: String,
    suite: String,
    /// The gravest of all that its attributes and elements say.
    stated: Outcome,
    is_to_do: bool,
    was_retried: bool,
    /// Of its last failure, or of its skip.
    message: String,
}

impl Case {
    fn new(id: String, name: String, suite: String) -> Self {
        let (stated, message) = (Outcome::Passed, String::new());
        Self { id, name, suite, stated, is_to_do: false, was_retried: false, message }
    }

    fn of(tag: &BytesStart<'_>, suite: String) -> Self {
        let (class, name) = (attribute(tag, "classname"), attribute(tag, "name"));
        let has_class = !class.is_empty() && class != name;
        let id = if has_class { format!("{class}.{name}") } else { name.clone() };
        // Pytest puts parameters in brackets and Go a subtest after a slash, but a title may hold a slash.
        let suffixes: &[char] = if name.contains(' ') { &['['] } else { &['[', '/'] };
        let function = name.split(suffixes).next().unwrap_or_default();
        let [status, result] = ["status", "result"].map(|key| outcome_named(&attribute(tag, key)));
        Self { stated: status.max(result), ..Self::new(id, name_in(function).to_owned(), suite) }
    }

    /// Takes in a child element, and says whether its text is the case's message.
    fn read_child(&mut self, element: &str, tag: &BytesStart<'_>) -> bool {
        let message = attribute(tag, "message");
        let outcome = match element {
            "skipped" => Outcome::Skipped,
            "failure" | "error" if message == "collection failure" => Outcome::NotLoaded,
            "failure" | "error" => Outcome::Failed,
            // Surefire and nextest write these for the further tries of a test that never passed.
            "rerunFailure" | "rerunError" => {
                self.stated = self.stated.max(Outcome::Failed);
                return false;
            }
            "flakyFailure" | "flakyError" => {
                self.was_retried = true;
                return false;
            }
            _ => return false,
        };
        self.is_to_do |= outcome == Outcome::Skipped && attribute(tag, "type") == "todo";
        if outcome < self.stated {
            return false;
        }
        (self.stated, self.message) = (outcome, message + "\n");
        true
    }
}

/// GoogleTest, CTest, Bazel and others give the outcome in an attribute, with no element.
fn outcome_named(word: &str) -> Outcome {
    match word.to_ascii_lowercase().replace([' ', '_', '-'], "").as_str() {
        "notrun" | "notexecuted" | "disabled" | "skip" | "skipped" | "suppressed" | "filtered"
        | "ignored" | "pending" | "untested" | "undefined" | "inconclusive" => Outcome::Skipped,
        "fail" | "failed" | "failure" | "error" | "errored" | "broken" | "timeout" | "timedout"
        | "aborted" | "cancelled" | "interrupted" => Outcome::Failed,
        _ => Outcome::Passed,
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> String {
    let mut all = tag.attributes();
    let mut all = all.with_checks(false).map_while(Result::ok);
    let Some(found) = all.find(|one| one.key.local_name().as_ref() == name) else {
        return String::new();
    };
    let value = unescape(&found.value);
    text::clip(value.as_deref().unwrap_or(&found.value), limits::RESULT_LINE_CHARS)
}

/// What `&lt;` or `&#10;` stands for.
fn resolved(reference: &BytesRef<'_>) -> String {
    match reference.resolve_char_ref() {
        Ok(Some(character)) => character.to_string(),
        _ => resolve_predefined_entity(reference).unwrap_or(" ").to_owned(),
    }
}
