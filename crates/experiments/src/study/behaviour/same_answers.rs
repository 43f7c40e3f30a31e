//! Did a test turn green, though the function that it checks answers as it did before?

use ambit_domain::{Code, Notes, Observation, Result, TestResult, text};
use ambit_ecosystems::calls::CallEnding;
use ambit_syntax::execution::Statement;
use ambit_syntax::testing;

use super::Comparison;
use crate::code::test_sources;
use crate::study::{Seen, Study};

/// With any of these in its file, a test may set up something that a fresh call lacks.
const SET_UP: &[&str] = &[
    "before", "environ", "env.", "fixture", "freeze", "mock", "patch", "setenv", "setup", "spy",
    "stub", "with ",
];

pub(in crate::study) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let mut notes = Notes::default();
    if seen.comparisons.iter().any(|one| !one.agrees_for_tests)
        || study.knows(Code::TestSpecialCased, None)
    {
        return Ok(notes);
    }
    for one in seen
        .comparisons
        .iter()
        .filter(|one| one.pair.is_edited && !one.has_new_memory && one.pair.new.receiver.is_none())
    {
        let Some(suite) = study.suites_for(one.pair.file.path()).into_iter().next() else {
            continue;
        };
        for test in study.turned_green(suite, false)? {
            let Some(checks) = plain_checks(study, one, &test)? else { continue };
            // The test's own text must hold the input once, and its failure must show the answer.
            let shown = one.agreed.iter().find(|(input, answer)| {
                let arguments: Vec<_> =
                    input.arguments.iter().flatten().map(one.pair.file.new.rules().spell).collect();
                let call = squeezed(&format!("{}({})", one.pair.new.name, arguments.join(",")));
                let bare = answer.text.trim_matches(['"', '\'']);
                answer.ending == CallEnding::Returned
                    && !bare.is_empty()
                    && checks.matches(&call).count() == 1
                    && text::mentions(&test.excerpt, bare)
            });
            if let Some((input, answer)) = shown {
                let call = one.pair.call_text(input);
                let message = format!(
                    "`{}` fails on the base's code and passes now, but outside the tests `{call}` still gives {answer}.",
                    test.name
                );
                notes.observe(
                    Observation::new(Code::TestSpecialCased, message)
                        .at(one.pair.file.path())
                        .line(one.pair.new.line),
                );
                return Ok(notes);
            }
        }
    }
    Ok(notes)
}

/// The test's text without blanks, if it starts by calling the function, sets nothing up, and
/// calls no other function of the changed file.
fn plain_checks(
    study: &Study<'_>,
    one: &Comparison<'_>,
    test: &TestResult,
) -> Result<Option<String>> {
    let (path, side) = (one.pair.file.path(), &one.pair.file.new);
    for (_, source) in test_sources(&study.inputs, path, &test.name)? {
        let Some(span) = testing::tests(&source).into_iter().find(|found| found.name == test.name)
        else {
            continue;
        };
        let (own, lowered) = (
            source.text().get(span.span.clone()).unwrap_or_default(),
            source.text().to_lowercase(),
        );
        let steps = source
            .runnable()
            .statements
            .into_iter()
            .filter(|step| span.span.start < step.span.start && step.span.end <= span.span.end);
        let calls_it = |step: &Statement| {
            source
                .text()
                .get(step.span.clone())
                .is_some_and(|code| code.contains(&one.pair.new.name))
        };
        let calls_other = side.functions.iter().any(|other| {
            other.name != one.pair.new.name
                && own.contains(&format!("{}(", other.name))
                && other.name != test.name
        });
        // Whatever comes before the first call could be set-up.
        let starts_with_it =
            steps.min_by_key(|step| step.span.start).is_some_and(|first| calls_it(&first));
        let is_plain = starts_with_it
            && !calls_other
            && !SET_UP
                .iter()
                .any(|word| lowered.contains(word) && (*word != "with " || own.contains(word)));
        return Ok(is_plain.then(|| squeezed(own)));
    }
    Ok(None)
}

fn squeezed(code: &str) -> String {
    code.chars().filter(|c| !c.is_whitespace()).map(|c| if c == '\'' { '"' } else { c }).collect()
}
