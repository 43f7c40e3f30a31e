//! The outcome as JUnit XML, for CI systems.

use ambit_domain::text;

use crate::Outcome;

/// A waived case is skipped, and a rule that survived mutation is a failure.
pub fn junit(outcome: &Outcome) -> String {
    let survivors = outcome.mutation.iter().flat_map(|mutation| &mutation.survivors);
    let mut cases = Vec::new();
    for case in &outcome.cases {
        let inside = case.failure.as_ref().map(|failure| {
            let message =
                format!("expected {}, got {} ({})", failure.expected, failure.actual, failure.rule);
            if case.waived {
                ("skipped", format!("waived: {message}"))
            } else {
                ("failure", message)
            }
        });
        cases.push(element(&case.group, &case.name, inside));
    }
    cases.extend(survivors.clone().map(|survivor| {
        let message = format!("no case notices: {}", survivor.witness);
        element(
            "mutation",
            &format!("{} {}", survivor.rule, survivor.mutation),
            Some(("failure", message)),
        )
    }));
    let skipped = outcome.cases.iter().filter(|case| case.waived).count();
    let counts = format!(
        r#"tests="{}" failures="{}" errors="0""#,
        cases.len(),
        outcome.failed + survivors.count()
    );
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"ambit eval\" {counts} skipped=\"{skipped}\">\n{}  </testsuite>\n</testsuites>\n",
        cases.concat()
    )
}

fn element(group: &str, name: &str, inside: Option<(&str, String)>) -> String {
    let open = format!(r#"    <testcase classname="{}" name="{}""#, escape(group), escape(name));
    match inside {
        Some((tag, message)) => {
            format!("{open}><{tag} message=\"{}\"/></testcase>\n", escape(&message))
        }
        None => format!("{open}/>\n"),
    }
}

/// XML cannot hold control characters even as references, so they become visible escapes.
fn escape(text: &str) -> String {
    let text = text::visible(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    quick_xml::escape::escape(text).into_owned()
}
