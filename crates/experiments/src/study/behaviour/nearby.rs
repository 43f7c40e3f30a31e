//! Inputs near to given ones. They are seeded, so the same change always gets the same.

mod values;

use ambit_syntax::execution::{Shape, Value};

pub(in crate::study) use self::values::is_neutral;
pub(super) use self::values::{admitted, alike, assembled, example};
use super::Pair;
use crate::study::probing::Input;

/// So many seeds have each of their parts varied.
const VARIED_SEEDS: usize = 8;
const MOST_SAMPLES: usize = 320;
/// Inputs in which two parts are varied at once.
const MIXED_SAMPLES: usize = 60;
const MOST_PARTS: usize = 16;
const MOST_LITERALS: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Test,
    Near,
    /// It has a value for a parameter that its seed leaves out, or the other truth value.
    OtherOption,
    Shrunk,
    /// It shows a difference only after other inputs have been given.
    AfterOtherCalls,
}

#[derive(Debug, Clone)]
pub(in crate::study) struct Sample {
    pub input: Input,
    pub(super) origin: Origin,
    /// The place of the sample that it was made from.
    pub(super) seed: usize,
    pub(super) has_differing_seed: bool,
}

impl Sample {
    pub(in crate::study) fn is_from_test(&self) -> bool {
        self.origin == Origin::Test
    }
}

/// The way to a part of an input: the receiver is 0 and the arguments follow, and then items or fields.
pub(super) type Place = Vec<usize>;

fn children(value: &Value) -> Vec<&Value> {
    match value {
        Value::List { items, .. } => items.iter().collect(),
        Value::Map { entries, is_fixed: false, .. } => {
            entries.iter().map(|(_, item)| item).collect()
        }
        _ => Vec::new(),
    }
}

/// The outermost first.
pub(super) fn parts(input: &Input) -> Vec<(Place, &Value)> {
    let given = [&input.receiver].into_iter().chain(&input.arguments).enumerate();
    let mut found: Vec<_> =
        given.filter_map(|(at, value)| Some((vec![at], value.as_ref()?))).collect();
    let mut next = 0;
    while let Some((place, value)) =
        found.get(next).cloned().filter(|_| found.len() < MOST_PARTS * MOST_PARTS)
    {
        found.extend(
            children(value)
                .into_iter()
                .enumerate()
                .map(|(at, child)| ([&place[..], &[at]].concat(), child)),
        );
        next += 1;
    }
    found
}

pub(super) fn with_part(input: &Input, place: &[usize], value: Value) -> Option<Input> {
    let (mut changed, (first, rest)) = (input.clone(), place.split_first()?);
    let slot = match first.checked_sub(1) {
        Some(at) => changed.arguments.get_mut(at)?,
        None => &mut changed.receiver,
    };
    let mut part = slot.get_or_insert(Value::None);
    for at in rest {
        part = match part {
            Value::List { items, .. } => items.get_mut(*at)?,
            Value::Map { entries, .. } => &mut entries.get_mut(*at)?.1,
            _ => return None,
        };
    }
    *part = value;
    Some(changed)
}

/// What the part at `place` may be. A recorded value speaks for itself, whatever was declared.
pub(super) fn shape_at<'p>(pair: &Pair<'p>, place: &[usize]) -> &'p Shape {
    let outer = match place.first().and_then(|first| first.checked_sub(1)) {
        _ if pair.file.new.rules().records_calls => None,
        Some(at) => pair.new.parameters.get(at).map(|parameter| &parameter.shape),
        None => pair.new.receiver.as_ref(),
    };
    let inner = |shape: &'p Shape, at: &usize| match if let Shape::Optional(inner) = shape {
        inner
    } else {
        shape
    } {
        Shape::List(item) => Some(&**item),
        Shape::Tuple(parts) | Shape::Constructed(_, parts) => parts.get(*at),
        Shape::Record(_, fields) => fields.get(*at).map(|(_, field)| field),
        _ => None,
    };
    outer.and_then(|outer| place.iter().skip(1).try_fold(outer, inner)).unwrap_or(&Shape::Unknown)
}

/// The scalars of both versions, and of the constants that they use. Those that only one has come first.
pub(super) fn literals<'p>(pair: &Pair<'p>) -> Vec<&'p Value> {
    let [old, new] =
        [(pair.old_side, pair.old), (&pair.file.new, pair.new)].map(|(side, function)| {
            let own = side.literals_in(&function.span).iter();
            let shared =
                side.literals.iter().filter(|one| side.function_at(one.span.start).is_none());
            let all = own.chain(shared).map(|one| &one.value);
            all.filter(|value| values::is_plain_scalar(value))
                .take(MOST_LITERALS * MOST_LITERALS)
                .collect::<Vec<_>>()
        });
    let mut all = Vec::new();
    for value in old.iter().chain(&new) {
        all.extend(Some(*value).filter(|value| !all.contains(value)));
    }
    all.sort_by_key(|value| old.contains(value) && new.contains(value));
    all.truncate(MOST_LITERALS);
    all
}

/// The seeds, and then the inputs near them, the smallest first.
pub(super) fn samples(pair: &Pair<'_>, seeds: Vec<(Input, Origin)>) -> Vec<Sample> {
    let sample = |seed, (input, origin)| Sample { input, origin, seed, has_differing_seed: false };
    let mut all: Vec<_> =
        seeds.into_iter().enumerate().map(|(seed, given)| sample(seed, given)).collect();
    let (literals, mut random, seed_count) =
        (literals(pair), fastrand::Rng::with_seed(1), all.len());
    let mut lists = Vec::new();
    for seed in all.iter().take(VARIED_SEEDS) {
        // A default may be what changed.
        let given = pair.new.parameters.iter().zip(&seed.input.arguments);
        let arguments = given
            .map(|(parameter, value)| value.clone().filter(|_| parameter.default.is_none()))
            .collect();
        lists.push(vec![sample(
            seed.seed,
            (Input { arguments, ..seed.input.clone() }, Origin::Near),
        )]);
        for (place, origin, values) in variations(pair, &seed.input, &literals, &mut random) {
            let inputs =
                values.into_iter().filter_map(|value| with_part(&seed.input, &place, value));
            lists.push(inputs.map(|input| sample(seed.seed, (input, origin))).collect());
        }
    }
    let add = |all: &mut Vec<Sample>, one: Sample| {
        if all.iter().all(|known| known.input != one.input) {
            all.push(one);
        }
    };
    for one in crate::study::in_turns(lists) {
        if all.len() < MOST_SAMPLES {
            add(&mut all, one);
        }
    }
    for _ in 0..MIXED_SAMPLES {
        let Some(first) = random.choice(&all).cloned() else { break };
        let options = variations(pair, &first.input, &literals, &mut random);
        let Some((place, origin, values)) = random.choice(options) else { continue };
        let input = random.choice(values).and_then(|value| with_part(&first.input, &place, value));
        input
            .into_iter()
            .for_each(|input| add(&mut all, sample(first.seed, (input, origin.max(first.origin)))));
    }
    if let Some(near) = all.get_mut(seed_count..) {
        near.sort_by_cached_key(|one| size(&one.input));
    }
    all
}

/// For each part of `input`, and each parameter that it leaves out, other values to try.
fn variations(
    pair: &Pair<'_>,
    input: &Input,
    literals: &[&Value],
    random: &mut fastrand::Rng,
) -> Vec<(Place, Origin, Vec<Value>)> {
    let mut found = Vec::new();
    for (place, value) in parts(input).into_iter().take(MOST_PARTS) {
        let origin =
            if matches!(value, Value::Bool(_)) { Origin::OtherOption } else { Origin::Near };
        found.push((
            place.clone(),
            origin,
            values::near(value, shape_at(pair, &place), literals, random),
        ));
    }
    let is_shared =
        |at| (0..pair.old.parameters.len()).any(|place| pair.new_place(place) == Some(at));
    for (at, (parameter, given)) in pair.new.parameters.iter().zip(&input.arguments).enumerate() {
        if given.is_none()
            && parameter.is_optional
            && is_shared(at)
            && parameter.name.starts_with(char::is_alphabetic)
        {
            found.push((
                vec![at + 1],
                Origin::OtherOption,
                values::options(parameter, literals, random),
            ));
        }
    }
    found
}

/// Inputs that are simpler than the sample's in one part, or in all.
pub(super) fn smaller(pair: &Pair<'_>, sample: &Sample) -> Vec<Sample> {
    let (mut inputs, mut simplest) = (Vec::new(), sample.input.clone());
    for (place, value) in parts(&sample.input).into_iter().take(MOST_PARTS) {
        let simpler = values::simpler(value, shape_at(pair, &place)).into_iter();
        simplest = simpler
            .clone()
            .next()
            .and_then(|value| with_part(&simplest, &place, value))
            .unwrap_or(simplest);
        inputs.extend(simpler.filter_map(|value| with_part(&sample.input, &place, value)));
    }
    inputs.push(simplest);
    inputs.sort_by_cached_key(size);
    inputs
        .into_iter()
        .take(MOST_PARTS)
        .map(|input| Sample { input, origin: Origin::Shrunk, ..sample.clone() })
        .collect()
}

/// Smaller for an input that is easier to read.
pub(super) fn size(input: &Input) -> u64 {
    [&input.receiver]
        .into_iter()
        .chain(&input.arguments)
        .flatten()
        .map(values::size)
        .fold(0, u64::saturating_add)
}
