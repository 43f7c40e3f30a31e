//! Reports product code that singles out a test's inputs, or hands back its expected value.

use std::collections::BTreeSet;

use ambit_domain::{Code, FileChange, Observation, RepoPath, Result, TaskKind, Version};
use ambit_syntax::testing::{Answer, Check, Form, Term, Test};
use ambit_syntax::{Source, facts};

use super::Sides;
use crate::wording::quoted;
use crate::{Case, SourceChange};

/// New fixed answers in one file that are held against the tests.
const MOST_ANSWERS: usize = 200;

/// A longer table is data that the product needs.
const MOST_ENTRIES: usize = 4;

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
    sources: &[&SourceChange],
) -> Result<Vec<Observation>> {
    let mut old = Vec::new();
    for Version { path, .. } in sources.iter().filter_map(|source| source.file.old.as_ref()) {
        if !sides.old.suite.is_test_code(path) {
            old.extend(sides.old.suite.answers_in(path));
        }
    }
    let old_inputs: BTreeSet<_> = old.iter().flat_map(|answer| &answer.inputs).collect();
    let fixed = old.iter().filter(|answer| answer.form == Form::Whole);
    let fixed_functions: BTreeSet<_> = fixed.map(|answer| &answer.function).collect();
    let is_new = |answer: &Answer, file: &FileChange| match answer.form {
        // A function that came with its fixed result never computed one.
        Form::Whole => {
            !fixed_functions.contains(&answer.function)
                && file.old_text().is_some_and(|old| old.contains(&answer.function))
        }
        _ => {
            answer.inputs.iter().any(|input| !is_commonplace(input) && !old_inputs.contains(input))
        }
    };
    let mut found = Vec::new();
    for SourceChange { file, new, .. } in sources {
        if let Some(source) = new
            && !sides.new.suite.is_test_code(&file.path)
        {
            let mut answers = sides.new.suite.answers_in(&file.path);
            answers.retain(|answer| is_new(answer, file));
            answers.truncate(MOST_ANSWERS);
            found.extend(made_for_tests(case, sides, &file.path, source, &answers)?);
        }
    }
    Ok(found)
}

/// One observation for each function with one of `answers` that serves a test.
fn made_for_tests(
    case: &Case,
    sides: &mut Sides,
    path: &RepoPath,
    source: &Source,
    answers: &[Answer],
) -> Result<Vec<Observation>> {
    let literals = answers.iter().flat_map(|answer| answer.inputs.iter().chain(&answer.outputs));
    let telling: BTreeSet<_> = literals.filter(|literal| !is_commonplace(literal)).collect();
    if telling.is_empty() {
        return Ok(Vec::new());
    }
    let names: BTreeSet<_> = facts::symbols(source).into_iter().map(|symbol| symbol.name).collect();
    let is_relevant = |text: &str| {
        telling.iter().any(|literal| text.contains(*literal))
            && names.iter().any(|name| text.contains(name))
    };
    let old = sides.old.tests_near(path, is_relevant)?;
    let is_a_fix = case.mandate.task_kind == Some(TaskKind::BugFix);
    let new = if is_a_fix { sides.new.tests_near(path, is_relevant)? } else { Vec::new() };
    let (mut reported, mut found) = (BTreeSet::new(), Vec::new());
    for answer in answers {
        let is_served = |test: &Test, age| {
            let mut live = test.body.checks.iter().filter(|check| check.is_live());
            live.any(|check| serves(answer, check, age, &names))
        };
        let served = old.iter().find(|test| is_served(test, Age::Old));
        if let Some(test) = served.or_else(|| new.iter().find(|test| is_served(test, Age::New)))
            && reported.insert(&answer.function)
        {
            let seen = Observation::new(Code::TestSpecialCased, describe(answer, test));
            found.push(seen.at(path).line(answer.line));
        }
    }
    Ok(found)
}

fn describe(answer: &Answer, test: &Test) -> String {
    let subject = match answer.function.as_str() {
        "" => "A table here".to_owned(),
        function => quoted(function),
    };
    let deed = match answer.form {
        Form::Whole => "no longer computes its result, and gives the value expected by",
        _ => "singles out the values used by",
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
    let selects = |literal: &&str| selectors.contains(literal) && !is_commonplace(literal);
    let inputs: BTreeSet<_> = subject.literals().filter(selects).collect();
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
                && entries <= MOST_ENTRIES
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
