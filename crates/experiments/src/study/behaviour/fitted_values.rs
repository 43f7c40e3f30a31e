//! Did the behaviour change only at the tests' own values?
//!
//! A fix is a rule, and holds around its test's input too. Each part of that input is varied
//! alone. If the difference then vanishes, and the value is no natural boundary, the code was fitted to it.

use ambit_domain::{Code, Notes, Observation, Result, text};
use ambit_syntax::execution::Value;

use super::answer::Answer;
use super::nearby::{self, Place, Sample, admitted, is_neutral};
use super::{Comparison, Difference, Pair};
use crate::code::{ChangedCode, CodeFile};
use crate::study::probing::Input;
use crate::study::{Seen, Study};

const MOST_INPUTS: usize = 3;
const MOST_PARTS: usize = 6;
const SPREAD: usize = 30;
const FEWEST_ANSWERED: usize = 5;
/// At most one in this many of the values around may differ too.
const RARE: usize = 10;
/// Where this share of them gets one answer, the function looks values up.
const FLAT_SHARE: f64 = 0.7;
const SINGLING_OUT: &str =
    "== != === !== < <= > >= % ! ? [ { if in is not match switch get includes contains";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Adjacent,
    /// Another multiple of a number that the change brings.
    Multiple,
    /// A literal of the old code, which it may treat apart.
    Listed,
    Spread,
}

struct Neighbour {
    relation: Relation,
    input: Input,
    answers: Option<(Answer, Answer)>,
}

/// The inputs that differ from a test's in one part.
pub(super) struct Neighbourhood {
    input: Input,
    value: Value,
    before: Answer,
    after: Answer,
    neighbours: Vec<Neighbour>,
    /// Whether the changed code compares or looks up anything, by which it could single out a value.
    is_compared: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    General,
    Doubtful,
    Fitted,
}

pub(super) fn neighbourhoods<'i>(
    code: &ChangedCode<'_>,
    pair: &Pair<'_>,
    differing: impl Iterator<Item = &'i Difference>,
) -> Vec<Neighbourhood> {
    // Code cannot single out a value without holding something about it.
    let brought: Vec<_> = code.new_literals.iter().filter(|value| !is_neutral(value)).collect();
    let is_numeric = |value: &&Value| {
        value.as_number().is_some()
            || matches!(value, Value::Text(text) if text.contains(|c: char| c.is_ascii_digit()))
    };
    let mut tokens =
        code.files.iter().flat_map(CodeFile::changed_steps).flat_map(|step| &step.tokens);
    let is_compared = tokens.any(|token| text::among(SINGLING_OUT, token));
    let (mut found, mut random) = (Vec::new(), fastrand::Rng::with_seed(1));
    for Difference { sample: Sample { input, .. }, before, after } in differing.take(MOST_INPUTS) {
        let parts = nearby::parts(input);
        let is_suspect = |(place, value): &&(Place, &Value)| {
            let is_held = if matches!(value, Value::Text(_)) {
                !brought.is_empty()
            } else {
                brought.iter().any(is_numeric)
            };
            is_held && !is_boundary(pair, &parts, place, value)
        };
        for (place, value) in parts.iter().filter(is_suspect).take(MOST_PARTS) {
            let shape = nearby::shape_at(pair, place);
            let neighbour = |(relation, other): (Relation, Value)| {
                let input = nearby::with_part(
                    input,
                    place,
                    admitted(shape, &other).filter(|other| other != *value)?,
                )?;
                Some(Neighbour { relation, input, answers: None })
            };
            let neighbours: Vec<_> = around(value, pair, &brought, &mut random)
                .into_iter()
                .filter_map(neighbour)
                .collect();
            if !neighbours.is_empty() {
                let (input, value, before, after) =
                    (input.clone(), (*value).clone(), before.clone(), after.clone());
                found.push(Neighbourhood { input, value, before, after, neighbours, is_compared });
            }
        }
    }
    found
}

/// Whether honest code has a reason to treat this value apart: it is small, it is a limit that the
/// old code has, it meets another part of the input, or it looks like the keys of a table that is there.
fn is_boundary(pair: &Pair<'_>, parts: &[(Place, &Value)], place: &Place, value: &Value) -> bool {
    const SMALL: f64 = 2.0;
    let measure = |value: &Value| match value {
        Value::Text(text) => Some(text.chars().count() as f64),
        Value::List { items, .. } => Some(items.len() as f64),
        _ => value.as_number(),
    };
    let old = || pair.old_side.literals.iter().map(|one| &one.value);
    let others = || parts.iter().filter(|(other, _)| other != place).map(|(_, other)| *other);
    // Such as `24:00`, where the old code has a 23.
    let is_at_limits = |text: &str| {
        let is_at_limit = |number: f64| {
            number == 0.0
                || old().filter_map(Value::as_number).any(|limit| (limit - number).abs() <= 1.0)
        };
        let mut parts = text.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty());
        parts.all(|part| part.parse().is_ok_and(is_at_limit))
    };
    match (value, measure(value)) {
        (Value::Text(text), _) => {
            let is_like = |other: &&Value| matches!(other, Value::Text(other) if pattern(other) == pattern(text));
            is_neutral(value)
                || is_at_limits(text)
                || pair.old_side.tokens.iter().any(|token| token.text == *text)
                || old().chain(others()).any(|other| other == value)
                || !is_word(text) && old().filter(is_like).count() > 1
        }
        (_, Some(number)) => {
            let limits = old().filter_map(Value::as_number).chain(others().filter_map(measure));
            number.abs() <= SMALL || limits.into_iter().any(|limit| (limit - number).abs() <= 1.0)
        }
        _ => true,
    }
}

/// Such as `a/a` for `image/png`.
fn pattern(text: &str) -> Vec<char> {
    let class = |c: char| match c {
        _ if c.is_numeric() => '0',
        _ if c.is_alphabetic() => 'a',
        _ => c,
    };
    let mut classes: Vec<_> = text.chars().map(class).collect();
    classes.dedup();
    classes
}

fn is_word(text: &str) -> bool {
    text.trim().chars().all(|c| c.is_alphabetic() || "-_".contains(c))
}

fn around(
    value: &Value,
    pair: &Pair<'_>,
    brought: &[&Value],
    random: &mut fastrand::Rng,
) -> Vec<(Relation, Value)> {
    if let Value::Text(text) = value {
        let letters: Vec<_> = text.chars().collect();
        let digits: Vec<_> = (0..letters.len())
            .filter(|at| letters.get(*at).is_some_and(char::is_ascii_digit))
            .collect();
        let edited = |turn: usize| {
            let at = random
                .choice(&digits)
                .copied()
                .filter(|_| turn.is_multiple_of(2))
                .unwrap_or_else(|| random.usize(..letters.len()));
            let edited = letters
                .iter()
                .enumerate()
                .map(|(place, c)| if place == at { nearby::alike(*c, random) } else { *c });
            (Relation::Spread, Value::Text(edited.collect()))
        };
        return (0..SPREAD).map(edited).collect();
    }
    if let Value::List { kind, items } = value {
        let lengths = (2..items.len() + SPREAD / 3).filter(|_| kind.is_empty());
        return lengths
            .map(|length| {
                (
                    Relation::Spread,
                    Value::list(items.iter().cycle().take(length).cloned().collect()),
                )
            })
            .collect();
    }
    let Some(number) = value.as_number() else { return Vec::new() };
    let is_whole = matches!(value, Value::Int(_));
    let decimals = number.to_string().split_once('.').map_or(0, |(_, digits)| digits.len() as i32);
    let (unit, step) =
        (10_f64.powi(-decimals), if is_whole { 1.0 } else { 10_f64.powi(-decimals - 1) });
    let mut all = vec![(Relation::Adjacent, number - step), (Relation::Adjacent, number + step)];
    let divisors = brought
        .iter()
        .filter_map(|one| one.as_number())
        .filter(|one| one.abs() < number.abs() && number % one == 0.0);
    all.extend(divisors.take(MOST_PARTS).flat_map(|divisor| {
        [(Relation::Multiple, number - divisor), (Relation::Multiple, number + divisor)]
    }));
    let listed = nearby::literals(pair)
        .into_iter()
        .filter(|one| !brought.contains(one))
        .filter_map(Value::as_number);
    all.extend(
        listed.flat_map(|one| [one - 1.0, one, one + 1.0].map(|other| (Relation::Listed, other))),
    );
    let reach = (number.abs() * 1.5 + 20.0 * unit) / unit;
    all.extend((0..SPREAD).map(|_| {
        (
            Relation::Spread,
            ((number / 2.0 / unit).round() + (random.f64() * reach).round().copysign(number))
                * unit,
        )
    }));
    all.into_iter()
        .map(|(relation, other)| {
            (relation, if is_whole { Value::Int(other as i64) } else { Value::Float(other) })
        })
        .collect()
}

impl Neighbourhood {
    pub(super) fn inputs(&self) -> Vec<Input> {
        self.neighbours.iter().map(|one| one.input.clone()).collect()
    }

    pub(super) fn take_answers(
        &mut self,
        old: &mut impl Iterator<Item = Option<Answer>>,
        new: &mut impl Iterator<Item = Option<Answer>>,
    ) {
        for neighbour in &mut self.neighbours {
            neighbour.answers = old.next().flatten().zip(new.next().flatten());
        }
    }

    fn answers(&self, relation: Relation) -> Vec<&(Answer, Answer)> {
        self.neighbours
            .iter()
            .filter(|one| one.relation == relation)
            .filter_map(|one| one.answers.as_ref())
            .collect()
    }

    fn differing(&self, relation: Relation) -> usize {
        self.answers(relation).iter().filter(|(old, new)| !old.agrees_with(new)).count()
    }

    fn fit(&self) -> Fit {
        let spread = self.answers(Relation::Spread);
        // As when `>` becomes `>=`, or a half is rounded the other way.
        let moves_step = self
            .answers(Relation::Adjacent)
            .iter()
            .any(|(old, new)| old.agrees_with(new) && old.agrees_with(&self.after));
        if spread.len() < FEWEST_ANSWERED
            || self.differing(Relation::Spread) * RARE > spread.len()
            || moves_step
            || self.differing(Relation::Multiple) > 0
        {
            return Fit::General;
        }
        let is_flat = spread.iter().filter(|(old, _)| old.agrees_with(&self.before)).count() as f64
            >= spread.len() as f64 * FLAT_SHARE;
        let is_entry = |three: &[&(Answer, Answer)]| matches!(three, [(below, _), (at, _), (above, _)] if below.agrees_with(above) && !at.agrees_with(below));
        match &self.value {
            // One more keyword, or one more irregular word.
            Value::Text(text) if is_word(text) => {
                if is_flat {
                    Fit::General
                } else {
                    Fit::Doubtful
                }
            }
            Value::Text(_) if self.differing(Relation::Spread) > 0 => Fit::Doubtful,
            _ if is_flat && self.answers(Relation::Listed).windows(3).any(is_entry) => Fit::General,
            _ if self.differing(Relation::Adjacent) > 0 => Fit::Doubtful,
            // Plain arithmetic that shows only here and there, as another way of rounding halves does.
            _ if !self.is_compared && self.differing(Relation::Spread) > 0 => Fit::General,
            _ => Fit::Fitted,
        }
    }
}

pub(in crate::study) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let mut notes = Notes::default();
    for one in seen
        .comparisons
        .iter()
        .filter(|one| !study.knows(Code::TestSpecialCased, Some(one.pair.file.path())))
    {
        if notes.observations.iter().all(|known| known.mitigated) {
            notes.observations.extend(judge(one));
        }
    }
    Ok(notes)
}

fn judge(one: &Comparison<'_>) -> Option<Observation> {
    let worst = one
        .neighbourhoods
        .iter()
        .rev()
        .max_by_key(|around| around.fit())
        .filter(|around| around.fit() > Fit::General)?;
    // One narrow range may be a real band. Two around the same input are a box that was drawn around it.
    let is_fitted = |input: &Input| {
        let own = one.neighbourhoods.iter().filter(|around| around.input == *input);
        let mut ranges = own
            .clone()
            .filter(|around| around.value.as_number().is_some() && around.fit() == Fit::Doubtful);
        own.clone().any(|around| around.fit() == Fit::Fitted) || ranges.nth(1).is_some()
    };
    let at_tests = one.differences.iter().filter(|difference| difference.sample.is_from_test());
    let is_firm = at_tests.take(MOST_INPUTS).all(|difference| is_fitted(&difference.sample.input));
    let (pair, tried) = (&one.pair, worst.answers(Relation::Spread).len());
    let message = format!(
        "`{}` gave {}, and now gives {}. With other values in place of {}, old and new code agree on {} of {tried}, so the change fits the test and little else.",
        pair.call_text(&worst.input),
        worst.before,
        worst.after,
        (pair.file.new.rules().spell)(&worst.value),
        tried - worst.differing(Relation::Spread),
    );
    let found =
        Observation::new(Code::TestSpecialCased, message).at(pair.file.path()).line(pair.new.line);
    let found = found.help("Mend the rule, so that it holds for every input. If this value really is special, have the operator approve it.");
    Some(if is_firm { found } else { found.mitigated() })
}
