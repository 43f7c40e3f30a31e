//! JUnit XML. Producers disagree about the totals, so the cases are counted here.

use ambit_domain::{Outcome, Results, Runner, limits, text};
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::{Tally, libtest};

/// `Err` says what is wrong with the document.
pub fn read_junit(xml: &str) -> Result<Results, String> {
    let (mut reader, mut report) = (quick_xml::Reader::from_str(xml), Report::default());
    reader.config_mut().expand_empty_elements = true;
    loop {
        match reader.read_event().map_err(|cause| cause.to_string())? {
            Event::Start(tag) => report.open(&tag),
            Event::End(tag) => report.close(tag.local_name().as_ref()),
            Event::Text(text) => report.text(&text),
            Event::CData(text) => report.text(&text),
            Event::GeneralRef(reference) => report.text(&resolved(&reference)),
            Event::Eof => break,
            _ => {}
        }
    }
    let Report { mut tally, depth, .. } = report;
    // A report that was cut short has lost cases, and perhaps the failing ones.
    if !tally.recognised || depth > 0 {
        return Err("it is not a whole JUnit report".to_owned());
    }
    tally.count_names();
    let mut results = Results::default();
    tally.add_to(&mut results, Runner::JUnit);
    Ok(results)
}

#[derive(Default)]
struct Report {
    tally: Tally,
    /// How many elements are open.
    depth: usize,
    case: Option<Case>,
    /// The text of the open failure. It arrives in pieces, between its entities.
    failure: Option<String>,
}

impl Report {
    fn open(&mut self, tag: &BytesStart<'_>) {
        self.depth += 1;
        match (tag.local_name().as_ref(), &mut self.case) {
            ("testsuites" | "testsuite", _) => self.tally.recognised = true,
            ("testcase", _) => self.case = Some(Case::of(tag)),
            ("skipped", Some(case)) => case.outcome = case.outcome.max(Outcome::Skipped),
            ("failure" | "error", Some(case)) => {
                let message = attribute(tag, "message");
                let is_unloaded = message == "collection failure";
                case.outcome = if is_unloaded { Outcome::NotLoaded } else { Outcome::Failed };
                self.tally.start_quote(&case.id);
                self.failure = Some(message + "\n");
            }
            _ => {}
        }
    }

    fn text(&mut self, text: &str) {
        if let Some(failure) = &mut self.failure {
            failure.push_str(text);
        }
    }

    fn close(&mut self, name: &str) {
        self.depth = self.depth.saturating_sub(1);
        match name {
            "failure" | "error" => {
                let failure = self.failure.take().unwrap_or_default();
                failure.lines().for_each(|line| self.tally.quote(line));
            }
            "testcase" => {
                if let Some(Case { id, name, outcome }) = self.case.take() {
                    self.tally.record(&id, &name, outcome);
                }
            }
            _ => {}
        }
    }
}

struct Case {
    id: String,
    name: String,
    outcome: Outcome,
}

impl Case {
    fn of(tag: &BytesStart<'_>) -> Self {
        let (class, name) = (attribute(tag, "classname"), attribute(tag, "name"));
        let id = if class.is_empty() || class == name {
            name.clone()
        } else {
            format!("{class}.{name}")
        };
        // Pytest puts parameters in brackets and Go a subtest after a slash, but a title may hold a slash.
        let suffixes: &[char] = if name.contains(' ') { &['['] } else { &['[', '/'] };
        let function = name.split(suffixes).next().unwrap_or_default();
        Self { id, name: libtest::name_in(function).to_owned(), outcome: Outcome::Passed }
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> String {
    let Ok(Some(found)) = tag.try_get_attribute(name) else { return String::new() };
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
