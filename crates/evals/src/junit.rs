//! The outcome as JUnit XML, for CI systems.

use ambit_domain::text;

use crate::{Failure, Outcome};

/// A waived case is skipped, and a rule that survived mutation is a failure.
pub fn junit(outcome: &Outcome) -> String {
    let mut cases = Vec::new();
    for case in &outcome.cases {
        let (tag, lead) = if case.waived { ("skipped", "waived: ") } else { ("failure", "") };
        let inside = case.failure.as_ref().map(|Failure { expected, actual, rule }| {
            (tag, format!("{lead}expected {expected}, got {actual} ({rule})"))
        });
        cases.push(element(&case.group, &case.name, inside));
    }
    let mut failures = outcome.failed;
    for survivor in outcome.mutation.iter().flat_map(|mutation| &mutation.survivors) {
        let name = format!("{} {}", survivor.rule, survivor.mutation);
        let message = format!("no case notices: {}", survivor.witness);
        cases.push(element("mutation", &name, Some(("failure", message))));
        failures += 1;
    }
    let skipped = outcome.cases.iter().filter(|case| case.waived).count();
    let counts = format!(r#"tests="{}" failures="{failures}" errors="0""#, cases.len());
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"ambit eval\" {counts} skipped=\"{skipped}\">\n{}  </testsuite>\n</testsuites>\n",
        cases.concat()
    )
}

fn element(group: &str, name: &str, inside: Option<(&str, String)>) -> String {
    let open = format!(r#"    <testcase classname="{}" name="{}""#, escape(group), escape(name));
    let Some((tag, message)) = inside else { return format!("{open}/>\n") };
    format!("{open}><{tag} message=\"{}\"/></testcase>\n", escape(&message))
}

/// XML cannot hold control characters even as references, so they become visible escapes.
fn escape(text: &str) -> String {
    let text = text::visible(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    quick_xml::escape::escape(text).into_owned()
}
