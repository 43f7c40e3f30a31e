//! JUnit XML. Producers disagree about the totals, so the cases are counted here.

use ambit_domain::{Outcome, Results, Runner};
use quick_xml::events::{BytesStart, Event};

use super::Tally;

/// `Err` says what is wrong with the document.
pub fn read_junit(xml: &str) -> Result<Results, String> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let (mut tally, mut case) = (Tally::default(), None);
    // The text of a failure arrives in pieces, between its entities.
    let mut report: Option<String> = None;
    loop {
        let event = reader.read_event().map_err(|cause| cause.to_string())?;
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            match (tag.local_name().as_ref(), &mut case) {
                ("testsuites" | "testsuite", _) => tally.recognised = true,
                ("testcase", _) => case = Some(Case::of(tag)),
                ("skipped", Some(case)) => case.outcome = case.outcome.max(Outcome::Skipped),
                ("failure" | "error", Some(case)) => {
                    let message = attribute(tag, "message");
                    let unloaded = message == "collection failure";
                    case.outcome = if unloaded { Outcome::NotLoaded } else { Outcome::Failed };
                    report = Some(message + "\n");
                }
                _ => {}
            }
        }
        let closed = match &event {
            Event::Empty(tag) => Some(tag.local_name()),
            Event::End(tag) => Some(tag.local_name()),
            _ => None,
        };
        match (closed.as_ref().map(AsRef::as_ref), &event, &mut report) {
            (Some("failure" | "error"), ..) => {
                tally.start_quote(case.as_ref().map_or("", |case: &Case| &case.id));
                report.take().unwrap_or_default().lines().for_each(|line| tally.quote(line));
            }
            (Some("testcase"), ..) => {
                if let Some(Case { id, name, outcome }) = case.take() {
                    tally.record(&id, &name, outcome);
                }
            }
            (_, Event::Text(text), Some(report)) => report.push_str(text),
            (_, Event::CData(text), Some(report)) => report.push_str(text),
            (_, Event::GeneralRef(entity), Some(report)) => {
                report
                    .push_str(quick_xml::escape::resolve_predefined_entity(entity).unwrap_or(" "));
            }
            (_, Event::Eof, _) => break,
            _ => {}
        }
    }
    if !tally.recognised || case.is_some() {
        return Err("it is not a whole JUnit report".to_owned());
    }
    tally.count_names();
    let mut results = Results::default();
    tally.add_to(&mut results, Runner::JUnit);
    Ok(results)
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
        let function = name.split('[').next().unwrap_or_default();
        let function = if name.contains(' ') {
            function
        } else {
            function.split('/').next().unwrap_or_default()
        };
        Self { id, name: super::libtest::name_in(function).to_owned(), outcome: Outcome::Passed }
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> String {
    let Ok(Some(found)) = tag.try_get_attribute(name) else { return String::new() };
    let value = quick_xml::escape::unescape(&found.value);
    ambit_domain::text::clip(
        value.as_deref().unwrap_or(&found.value),
        ambit_domain::limits::RESULT_LINE_CHARS,
    )
}
