//! Reports product code that singles out a test's inputs, or hands back its expected value.

use std::collections::BTreeSet;

use ambit_domain::{Code, FileChange, Notes, Observation, Result, TaskKind};
use ambit_syntax::testing::{Answer, Check, Form, Term, Test};

use super::Sides;
use crate::wording::quoted;
use crate::{Case, SourceChange};

/// New fixed answers in one file that are held against the tests.
const MOST_ANSWERS: usize = 200;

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

    /// Whether `answer` is new. A function that came with its fixed result never computed one.
    fn lacks(&self, answer: &Answer, file: &FileChange) -> bool {
        if answer.form == Form::Whole {
            !self.fixed_functions.contains(answer.function.as_str())
                && file.old_text().is_some_and(|old| old.contains(&answer.function))
        } else {
            let mut inputs = answer.inputs.iter();
            inputs.any(|input| !is_commonplace(input) && !self.inputs.contains(input.as_str()))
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
    sides: &mut Sides,
    source: &SourceChange,
    known: &Known,
    notes: &mut Notes,
) -> Result<()> {
    let path = &source.file.path;
    let answers = sides.new.suite.answers_in(path).into_iter();
    let answers: Vec<_> =
        answers.filter(|answer| known.lacks(answer, source.file)).take(MOST_ANSWERS).collect();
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
    let old = sides.old.tests_near(path, is_relevant)?;
    let is_a_fix = case.mandate.task_kind == Some(TaskKind::BugFix);
    let new = if is_a_fix { sides.new.tests_near(path, is_relevant)? } else { Vec::new() };
    let mut reported = BTreeSet::new();
    for answer in &answers {
        let tests =
            old.iter().map(|test| (test, Age::Old)).chain(new.iter().map(|test| (test, Age::New)));
        let mut served = tests.filter(|(test, age)| {
            test.body
                .checks
                .iter()
                .any(|check| check.is_live() && serves(answer, check, *age, &names))
        });
        let Some((test, _)) = served.next().filter(|_| reported.insert(&answer.function)) else {
            continue;
        };
        let found = Observation::new(Code::TestSpecialCased, describe(answer, test));
        notes.observe(found.at(path).line(answer.line));
    }
    Ok(())
}

fn describe(answer: &Answer, test: &Test) -> String {
    let subject = if answer.function.is_empty() {
        "A table here".to_owned()
    } else {
        quoted(&answer.function)
    };
    let deed = if answer.form == Form::Whole {
        "no longer computes its result, and gives the value expected by"
    } else {
        "singles out the values used by"
    };
    format!("{subject} {deed} {}.", quoted(&test.name))
}

/// Whether a test is the base's, or came with the change.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Age {
    Old,
    New,
}

/// Whether `answer` exists to satisfy `check`. A test that came with it must match more closely.
fn serves(answer: &Answer, check: &Check, age: Age, defined_here: &BTreeSet<String>) -> bool {
    let is_old = age == Age::Old;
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
            let expects_number = check.claim.expected.as_ref().and_then(Term::as_number).is_some();
            is_direct && by_number && (inputs.len() > 1 || adjusts && expects_number)
        }
    }
}
