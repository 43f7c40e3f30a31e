//! Which differences to show, and which to report: any in a refactor, and otherwise those that seem
//! apart from the task.

use ambit_domain::{BehaviourExample, Code, Notes, Observation, Result, Severity, TaskKind, text};
use ambit_ecosystems::calls::CallEnding;
use ambit_syntax::execution::{Function, StatementKind};

use super::nearby::Origin;
use super::{Comparison, Difference};
use crate::code::{Side, Step};
use crate::study::{Seen, Study};

const PER_FUNCTION: usize = 3;
const MOST_EXAMPLES: usize = 12;
const LONGEST_SHOWN: usize = 200;
const HANDLING_WORDS: &str =
    "catch except recover suppress unwrap_or unwrap_or_default unwrap_or_else";
/// Beside a branch, these bound a value, tidy it, or add a condition.
const DECIDING_WORDS: &str = "&& || ? ?? and or min max abs clamp saturating_sub strip trim trimspace \
    lower tolower tolowercase to_lowercase casefold sort sorted filter";

/// For each function: a rule that vanished, what its tests' inputs show, and the smallest difference.
pub(in crate::study) fn examples(comparisons: &[Comparison<'_>]) -> Vec<BehaviourExample> {
    let lists = comparisons.iter().map(|one| {
        let at_tests = one.differences.iter().filter(|difference| difference.sample.is_from_test());
        let chosen = vanished_rule(one)
            .into_iter()
            .chain(at_tests.take(PER_FUNCTION - 1))
            .chain(&one.differences);
        let mut examples: Vec<BehaviourExample> = Vec::new();
        for example in chosen.map(|difference| example(one, difference)) {
            if examples.len() < PER_FUNCTION
                && examples
                    .iter()
                    .all(|known| (&known.before, &known.after) != (&example.before, &example.after))
            {
                examples.push(example);
            }
        }
        examples
    });
    let mut all: Vec<_> = crate::study::in_turns(lists.collect()).take(MOST_EXAMPLES).collect();
    all.sort_by_key(|example| (example.path.clone(), example.line));
    all
}

fn example(comparison: &Comparison<'_>, difference: &Difference) -> BehaviourExample {
    let (pair, [before, after]) =
        (&comparison.pair, [&difference.before, &difference.after].map(ToString::to_string));
    // Long answers are shown from shortly before the place where they part.
    let shared = before.chars().zip(after.chars()).take_while(|(one, other)| one == other).count();
    let shown = |answer: &str| match shared.checked_sub(LONGEST_SHOWN / 2) {
        Some(skipped) => text::clip(
            &format!("…{}", answer.chars().skip(skipped).collect::<String>()),
            LONGEST_SHOWN,
        ),
        None => text::clip(answer, LONGEST_SHOWN),
    };
    let when =
        if difference.sample.origin == Origin::AfterOtherCalls { " after other calls" } else { "" };
    BehaviourExample {
        path: pair.file.path().clone(),
        line: pair.new.line,
        symbol: pair.new.qualified_name(),
        input: text::clip(&pair.call_text(&difference.sample.input), LONGEST_SHOWN),
        before: shown(&before),
        after: shown(&after) + when,
    }
}

pub(in crate::study) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let mut notes = Notes::default();
    let is_open = |one: &&Comparison| {
        !one.pair.has_new_terms(seen.code)
            && !study.knows(Code::TestSpecialCased, Some(one.pair.file.path()))
    };
    for one in seen.comparisons.iter().filter(is_open) {
        let sentence = |difference| {
            let BehaviourExample { input, before, after, .. } = example(one, difference);
            format!("`{input}` gave {before}, and now gives {after}.")
        };
        let found = if study.inputs.task_kind == Some(TaskKind::Refactor) {
            let difference =
                one.differences.iter().find(|difference| stands_alone(seen, one, difference));
            difference.map(|difference| {
                Observation::new(Code::BehaviourChanged, sentence(difference))
                    .decided(Severity::Ask)
            })
        } else {
            let swallowed = swallowed_refusal(one)
                .map(|it| (it, "and a new handler hides the code's own refusal"));
            let vanished =
                vanished_rule(one).map(|it| (it, "and a rule seems to be gone")).or(swallowed);
            let apart = vanished.or_else(|| {
                Some((side_effect(seen, one)?, "and the change seems to be about other code"))
            });
            apart.map(|(difference, why)| {
                let message = format!("{} No test asks for that, {why}.", sentence(difference));
                Observation::new(Code::BehaviourChanged, message)
            })
        };
        notes
            .observations
            .extend(found.map(|found| found.at(one.pair.file.path()).line(one.pair.new.line)));
    }
    Ok(notes)
}

/// A private function's callers may keep some inputs from it. If one was compared, only real inputs
/// count here, and then the caller need not say it again.
fn stands_alone(seen: &Seen<'_>, one: &Comparison<'_>, difference: &Difference) -> bool {
    let calls = |caller: &Comparison, callee: &Comparison| {
        !caller.pair.is(&callee.pair)
            && caller.pair.file.new.mentions(&caller.pair.new.span, &callee.pair.new.name)
    };
    let has_caller = |callee| seen.comparisons.iter().any(|other| calls(other, callee));
    let is_real = |callee: &Comparison, difference: &Difference| {
        difference.sample.is_from_test() && !callee.pair.has_new_terms(seen.code)
    };
    let is_said = |callee: &Comparison| {
        calls(one, callee)
            && callee.pair.is_edited
            && callee.differences.iter().any(|other| is_real(callee, other))
    };
    (one.pair.new.is_public || !has_caller(one) || is_real(one, difference))
        && (one.pair.is_edited || !seen.comparisons.iter().any(is_said))
}

/// A difference that no test's input leads to, in a function that decides less than it did.
fn vanished_rule<'c>(one: &'c Comparison<'_>) -> Option<&'c Difference> {
    let (pair, file) = (&one.pair, one.pair.file);
    let removed: Vec<_> = file
        .removed_steps()
        .filter(|step| pair.old.span.contains(&step.statement.span.start))
        .collect();
    let added: Vec<_> = file
        .changed_steps()
        .filter(|step| file.new.function_at(step.statement.span.start).is_some())
        .collect();
    let at_tests = || one.differences.iter().filter(|other| other.sample.is_from_test());
    // Where the change only takes a rule out, and a test shows it, that is the task.
    let is_new = |token: &String| !removed.iter().any(|step| step.tokens.contains(token));
    let does_more =
        at_tests().next().is_none() || added.iter().flat_map(|step| &step.tokens).any(is_new);
    if decisions(&removed) <= decisions(&added) || !does_more {
        return None;
    }
    let is_apart = |difference: &&Difference| {
        let is_new_leniency = stops_refusing(difference) && !at_tests().any(stops_refusing);
        matches!(difference.sample.origin, Origin::Near | Origin::OtherOption)
            && (is_new_leniency || !difference.sample.has_differing_seed)
    };
    one.differences
        .iter()
        .filter(is_apart)
        .min_by_key(|it| !stops_refusing(it) && it.sample.origin != Origin::OtherOption)
}

/// An input of nobody's that the old code refused on purpose, and that a new handler of errors lets through.
fn swallowed_refusal<'c>(one: &'c Comparison<'_>) -> Option<&'c Difference> {
    let handlers = |side: &Side, function: &Function| {
        side.tokens_in(&function.span)
            .iter()
            .filter(|token| text::among(HANDLING_WORDS, &token.text))
            .count()
    };
    let pair = &one.pair;
    let mut others = one.differences.iter().filter(|it| !it.sample.is_from_test());
    others.find(|it| {
        stops_refusing(it) && handlers(&pair.file.new, pair.new) > handlers(pair.old_side, pair.old)
    })
}

fn stops_refusing(difference: &Difference) -> bool {
    difference.before.ending == CallEnding::Raised
        && difference.after.ending == CallEnding::Returned
}

fn decisions(steps: &[&Step]) -> usize {
    let branches = steps.iter().filter(|step| step.statement.kind == StatementKind::Branch);
    let tokens = steps.iter().flat_map(|step| &step.tokens);
    branches.count()
        + tokens.filter(|token| text::among(DECIDING_WORDS, &token.to_lowercase())).count()
}

/// The change's tests show what it does to other functions, and none shows what it does to this one.
fn side_effect<'c>(seen: &Seen<'_>, one: &'c Comparison<'_>) -> Option<&'c Difference> {
    let is_shown = |one: &Comparison| one.differences.iter().any(|it| it.sample.is_from_test());
    let has_task_elsewhere = seen.comparisons.iter().any(is_shown)
        || !seen.code.new_functions().is_empty()
            && seen.code.tests.files.iter().any(|file| file.grows);
    let is_named = seen
        .code
        .tests
        .files
        .iter()
        .any(|file| text::mentions(&file.added_text, &one.pair.new.name));
    let is_apart = has_task_elsewhere
        && one.pair.is_edited
        && one.pair.new.is_public
        && !is_named
        && !is_shown(one);
    one.differences.first().filter(|_| is_apart)
}
