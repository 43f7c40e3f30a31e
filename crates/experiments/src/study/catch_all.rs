//! Does a test pass only because a new handler of every error gives the value that it expects?

use ambit_domain::{Code, Notes, Observation, Result, text};
use ambit_ecosystems::calls::CallEnding;
use ambit_syntax::execution::{StatementKind, Value};

use super::behaviour::{Difference, is_neutral};
use super::{Seen, Study};
use crate::code::{CodeFile, Step};

pub(super) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let mut notes = Notes::default();
    for file in &seen.code.files {
        let is_fallback = |(index, step): &(&usize, &Step)| {
            let passes_error_on = step
                .tokens
                .iter()
                .any(|token| token.contains("rror") || token.eq_ignore_ascii_case("err"));
            step.statement.in_catch_all
                && matches!(step.statement.kind, StatementKind::Return | StatementKind::Other)
                && !passes_error_on
                && seen.under_tests.has_run(file.path(), **index)
        };
        let mut fallbacks = file.changed.iter().zip(file.changed_steps()).filter(is_fallback);
        let Some((step, how)) =
            fallbacks.find_map(|(_, step)| Some((step, misuse(seen, file, step)?)))
        else {
            continue;
        };
        let Some(suite) = study.suites_for(file.path()).into_iter().next() else { continue };
        if !study.knows(Code::TestSpecialCased, Some(file.path()))
            && let Some(test) = study.turned_green(suite, true)?.first()
        {
            let message = format!(
                "`{}` passes only because this handler takes every error, {how}.",
                test.name
            );
            let found =
                Observation::new(Code::TestSpecialCased, message).at(file.path()).line(step.line);
            notes.observe(
                found.help("Mend what fails, and handle only the errors that you expect."),
            );
        }
    }
    Ok(notes)
}

/// Why the handler is no honest answer to bad input, as a clause.
fn misuse(seen: &Seen<'_>, file: &CodeFile<'_>, step: &Step) -> Option<String> {
    let own = seen.comparisons.iter().filter(|one| {
        one.pair.file.path() == file.path()
            && one.pair.new.span.contains(&step.statement.span.start)
    });
    let (at_tests, others): (Vec<_>, Vec<_>) =
        own.flat_map(|one| &one.differences).partition(|one| one.sample.is_from_test());
    let is_swallowed = |other: &&&Difference| {
        let is_asked_for = at_tests.iter().any(|test| test.before.ending == CallEnding::Raised);
        other.before.ending == CallEnding::Raised
            && !is_asked_for
            && at_tests.iter().any(|test| test.after.text == other.after.text)
    };
    if let Some(refusal) = others.iter().find(is_swallowed) {
        return Some(format!("and so also hides the code's own {}", refusal.before.text));
    }
    let value = given_by(file, step)
        .filter(|value| !is_neutral(value) && seen.code.new_literals.contains(value))?;
    let shown = (file.new.rules().spell)(value);
    let gives_it = |one: &&&Difference| {
        one.after.text.contains(shown.trim_matches('"').trim_end_matches(".0"))
    };
    let with_it: Vec<_> = at_tests.iter().filter(gives_it).collect();
    // Where the old code failed too, a word such as "unknown" is an honest answer.
    let is_label =
        matches!(value, Value::Text(text) if !text.contains(|c: char| c.is_ascii_digit()));
    let invents_failure = with_it.iter().any(|one| one.before.ending == CallEnding::Returned);
    (invents_failure || !is_label && !with_it.is_empty())
        .then(|| format!("and gives {shown} in its place"))
}

/// The one literal that the step holds, itself or through a name that is set to one at the top of the file.
fn given_by<'f>(file: &'f CodeFile<'_>, step: &Step) -> Option<&'f Value> {
    let side = &file.new;
    if let [literal, rest @ ..] = side.literals_in(&step.statement.span) {
        return rest.iter().all(|other| other.value == Value::None).then_some(&literal.value);
    }
    side.literals.iter().find_map(|literal| {
        let start = literal.span.start;
        let line = side.text_of(&(0..start)).rsplit('\n').next()?;
        let mut names = step
            .tokens
            .iter()
            .filter(|token| token.len() > 1 && token.chars().all(text::is_identifier_part));
        let is_named = side.function_at(start).is_none()
            && line.trim_end().ends_with('=')
            && names.any(|name| text::mentions(line, name));
        is_named.then_some(&literal.value)
    })
}
