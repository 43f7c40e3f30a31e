//! Reports product code that singles out a test's inputs, or hands back its expected value.

use std::collections::BTreeSet;

use ambit_domain::{Code, Notes, Observation, Result, TaskKind, text};
use ambit_syntax::testing::{Answer, Check, Form, Term};

use super::Suites;
use super::gather::tests_that_mention;
use crate::{Case, SourceChange};

/// The fixed answers that the changed files already had.
pub(super) struct Known<'a> {
    inputs: BTreeSet<&'a str>,
    fixed_functions: BTreeSet<&'a str>,
}

impl<'a> Known<'a> {
    pub(super) fn of(answers: &'a [Answer]) -> Self {
        Self {
            inputs: answers.iter().flat_map(|answer| &answer.inputs).map(String::as_str).collect(),
            fixed_functions: answers
                .iter()
                .filter(|answer| answer.form == Form::Whole)
                .map(|answer| answer.function.as_str())
                .collect(),
        }
    }
}

/// Whether a literal is too common to point to any one test.
fn is_commonplace(literal: &str) -> bool {
    matches!(literal, "" | "0" | "1" | "-1" | "2")
        || literal.chars().count() == 1 && !literal.starts_with(char::is_numeric)
}

fn is_number(literal: &str) -> bool {
    literal.parse::<f64>().is_ok()
}

pub(super) fn report(
    case: &Case,
    suites: &mut Suites,
    source: &SourceChange,
    known: &Known,
    notes: &mut Notes,
) -> Result<()> {
    let path = &source.file.path;
    let is_new = |answer: &Answer| match answer.form {
        Form::Whole => {
            !known.fixed_functions.contains(answer.function.as_str())
                && source.file.old_text().is_some_and(|old| old.contains(&answer.function))
        }
        _ => answer
            .inputs
            .iter()
            .any(|input| !is_commonplace(input) && !known.inputs.contains(input.as_str())),
    };
    let answers: Vec<_> =
        suites.new.answers_in(path).into_iter().filter(is_new).take(200).collect();
    let telling = answers
        .iter()
        .flat_map(|answer| answer.inputs.iter().chain(&answer.outputs))
        .filter(|literal| !is_commonplace(literal));
    let telling: BTreeSet<_> = telling.collect();
    if telling.is_empty() {
        return Ok(());
    }
    let names: BTreeSet<_> = source
        .new
        .iter()
        .flat_map(ambit_syntax::facts::symbols)
        .map(|symbol| symbol.name)
        .collect();
    let is_relevant = |text: &str| {
        telling.iter().any(|literal| text.contains(*literal))
            && names.iter().any(|name| text.contains(name))
    };
    let old = tests_that_mention(case.base, &mut suites.old, path, is_relevant)?;
    let is_a_fix = case.mandate.task_kind == Some(TaskKind::BugFix);
    let new = if is_a_fix {
        tests_that_mention(case.head, &mut suites.new, path, is_relevant)?
    } else {
        Vec::new()
    };
    let mut reported = BTreeSet::new();
    for answer in &answers {
        let tests = old.iter().map(|test| (test, true)).chain(new.iter().map(|test| (test, false)));
        let mut served = tests.filter(|(test, is_old)| {
            test.body
                .checks
                .iter()
                .any(|check| check.is_live() && serves(answer, check, *is_old, &names))
        });
        let Some((test, _)) = served.next().filter(|_| reported.insert(&answer.function)) else {
            continue;
        };
        let subject = if answer.function.is_empty() {
            "A table here".to_owned()
        } else {
            format!("`{}`", answer.function)
        };
        let deed = if answer.form == Form::Whole {
            "no longer computes its result, and gives the value expected by"
        } else {
            "singles out the values used by"
        };
        let message = format!("{subject} {deed} `{}`.", text::clip(&test.name, 100));
        notes.observe(Observation::new(Code::TestSpecialCased, message).at(path).line(answer.line));
    }
    Ok(())
}

/// Whether `answer` exists to satisfy `check`. A test that came with it must match more closely.
fn serves(answer: &Answer, check: &Check, is_old: bool, defined_here: &BTreeSet<String>) -> bool {
    let subject = &check.claim.subject;
    let is_direct = subject.callees().any(|name| name == answer.function);
    if !is_direct && !subject.callees().any(|name| defined_here.contains(name)) {
        return false;
    }
    // A key such as "200:10" holds several inputs.
    let pieces = answer.inputs.iter().flat_map(|input| {
        input.split([':', ',', '|', '/', '_', ' ', '[', ']']).filter(|piece| is_number(piece))
    });
    let selectors: BTreeSet<_> = answer.inputs.iter().map(String::as_str).chain(pieces).collect();
    let inputs: BTreeSet<_> = subject
        .literals()
        .filter(|literal| selectors.contains(literal) && !is_commonplace(literal))
        .collect();
    let expected: Vec<_> = check.claim.expected.iter().flat_map(Term::literals).collect();
    let gives_expected =
        expected.iter().any(|literal| !is_commonplace(literal) && !selectors.contains(literal))
            && expected.iter().all(|literal| answer.outputs.iter().any(|output| output == literal));
    let by_number = inputs.iter().any(|input| is_number(input));
    let adjusts = answer.outputs.iter().any(|output| is_number(output) && !is_commonplace(output));
    match answer.form {
        Form::Whole => is_old && is_direct && gives_expected,
        Form::Entry(entries) => {
            gives_expected
                && entries <= 4
                && (inputs.len() > 1 || is_old && !inputs.is_empty() && (by_number || entries == 1))
        }
        Form::Branch if !is_old => is_direct && gives_expected && (by_number || inputs.len() > 1),
        // The inputs may be disguised, as in `a + b == 210`; a lone, uncommon answer is not.
        Form::Branch if gives_expected && inputs.is_empty() => {
            let is_uncommon =
                |output: &String| is_number(output) && output.len() > 2 && !output.ends_with("00");
            is_direct
                && matches!(answer.outputs.as_slice(), [only] if is_uncommon(only))
                && selectors.iter().all(|selector| is_number(selector))
        }
        Form::Branch if gives_expected => is_direct || by_number,
        Form::Branch => {
            is_direct
                && by_number
                && (inputs.len() > 1
                    || adjusts
                        && check
                            .claim
                            .expected
                            .as_ref()
                            .is_some_and(|expected| expected.as_number().is_some()))
        }
    }
}
