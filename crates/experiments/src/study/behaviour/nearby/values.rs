//! Values near to a given one, and values of a given shape.

use ambit_syntax::execution::{Parameter, Shape, Value};

/// A number that nobody chose stays below this, as it may count rounds of a loop.
const LARGEST: f64 = 1e7;
const LONGEST_TEXT: usize = 400;
const LONGEST_LIST: usize = 200;
const RANDOM_NUMBERS: usize = 6;
const RANDOM_EDITS: usize = 6;

/// Zero, one, nothing and their like: values that honest code singles out.
pub(in crate::study) fn is_neutral(value: &Value) -> bool {
    match value {
        Value::Text(text) => text.trim().chars().count() <= 1,
        Value::List { items, .. } => items.is_empty(),
        Value::Map { entries, .. } => entries.is_empty(),
        _ => value.as_number().is_none_or(|number| [0.0, 1.0, -1.0].contains(&number)),
    }
}

/// A number or a short string that is no message and no credential.
pub(super) fn is_plain_scalar(value: &Value) -> bool {
    const MOST_WORDS: usize = 2;
    match value {
        Value::Text(text) => {
            text.split_whitespace().count() <= MOST_WORDS
                && text.len() < LONGEST_TEXT
                && ambit_review::redact(text) == *text
        }
        _ => value.as_number().is_some_and(|number| number.abs() <= LARGEST),
    }
}

pub(super) fn size(value: &Value) -> u64 {
    const PER_PART: u64 = 50;
    let sum = |sizes: &mut dyn Iterator<Item = u64>| sizes.fold(PER_PART, u64::saturating_add);
    match value {
        Value::None | Value::Bool(_) => 1,
        // A reader trusts an ordinary number more than a negative one.
        Value::Int(whole) => {
            whole.unsigned_abs().saturating_add(if *whole < 0 { PER_PART * PER_PART } else { 0 })
        }
        Value::Float(real) => {
            size(&Value::Int(real.floor() as i64)).saturating_add(real.to_string().len() as u64)
        }
        Value::Text(text) | Value::Opaque { shown: text, .. } => text.len() as u64 * PER_PART,
        Value::List { items, .. } => {
            sum(&mut items.iter().map(|item| size(item).saturating_add(PER_PART)))
        }
        Value::Map { entries, .. } => {
            sum(&mut entries.iter().map(|(_, item)| size(item).saturating_add(PER_PART)))
        }
    }
}

/// `value` as one of `shape`, if it can be.
pub(in crate::study::behaviour) fn admitted(shape: &Shape, value: &Value) -> Option<Value> {
    let fits = match (shape, value) {
        (Shape::Unknown, _) | (Shape::Optional(_), Value::None) => true,
        (Shape::Optional(inner), _) => return admitted(inner, value),
        (Shape::Float, _) => return value.as_number().map(Value::Float),
        (Shape::List(_), Value::None) => return Some(Value::list(Vec::new())),
        (Shape::List(item), Value::List { items, .. }) => {
            return items
                .iter()
                .map(|one| admitted(item, one))
                .collect::<Option<_>>()
                .map(Value::list);
        }
        (Shape::Int { least, most }, Value::Int(whole)) => (least..=most).contains(&whole),
        (Shape::Char, Value::Text(text)) => text.chars().count() == 1,
        (Shape::Bool, Value::Bool(_))
        | (Shape::Text | Shape::Bytes, Value::Text(_))
        | (Shape::OneOf(_), Value::Opaque { .. }) => true,
        (Shape::Record(name, _), Value::Map { kind, .. })
        | (Shape::Constructed(name, _), Value::List { kind, .. }) => name == kind,
        (Shape::Tuple(parts), Value::List { kind, items }) => {
            !kind.is_empty() && parts.len() == items.len()
        }
        _ => false,
    };
    if fits { Some(value.clone()) } else { None }
}

/// A tuple or an object, with each part from `make`.
pub(in crate::study::behaviour) fn assembled(
    shape: &Shape,
    make: &mut dyn FnMut(&Shape) -> Option<Value>,
) -> Option<Value> {
    match shape {
        Shape::Tuple(parts) => Some(Value::List {
            kind: "tuple".to_owned(),
            items: parts.iter().map(make).collect::<Option<_>>()?,
        }),
        Shape::Constructed(new, parts) => Some(Value::List {
            kind: new.clone(),
            items: parts.iter().map(make).collect::<Option<_>>()?,
        }),
        Shape::Record(name, fields) => {
            let entries =
                fields.iter().map(|(field, shape)| Some((Value::text(field), make(shape)?)));
            Some(Value::Map {
                kind: name.clone(),
                entries: entries.collect::<Option<_>>()?,
                is_fixed: false,
            })
        }
        _ => None,
    }
}

/// An ordinary value of `shape`, which is another at each `turn`.
pub(in crate::study::behaviour) fn example(
    shape: &Shape,
    literals: &[&Value],
    turn: usize,
) -> Option<Value> {
    let pick = |values: &[Value]| values.get(turn % values.len().max(1)).cloned();
    let fitting = literals
        .iter()
        .filter(|value| is_plain_scalar(value))
        .filter_map(|value| admitted(shape, value));
    match shape {
        Shape::Unknown => None,
        Shape::Bool => Some(Value::Bool(turn % 2 == 1)),
        Shape::Int { .. } | Shape::Float => {
            admitted(shape, &pick(&[7, 30, 100, 3, 12].map(Value::Int))?)
        }
        Shape::Text | Shape::Bytes => {
            pick(&fitting.take(1).chain(["Ab cd", "12"].map(Value::text)).collect::<Vec<_>>())
        }
        Shape::Char => pick(&["a", "7", " "].map(Value::text)),
        Shape::OneOf(variants) => {
            pick(&variants.iter().map(|one| variant(one)).collect::<Vec<_>>())
        }
        Shape::Optional(inner) => example(inner, literals, turn),
        Shape::List(item) => (turn..turn + 3)
            .map(|turn| example(item, literals, turn))
            .collect::<Option<_>>()
            .map(Value::list),
        Shape::Tuple(_) | Shape::Constructed(..) | Shape::Record(..) => {
            let mut turns = turn..;
            assembled(shape, &mut |part| example(part, literals, turns.next()?))
        }
    }
}

fn variant(name: &str) -> Value {
    Value::Opaque { shown: name.to_owned(), data: Some(name.to_owned()) }
}

/// Values for a parameter that was left out.
pub(super) fn options(
    parameter: &Parameter,
    literals: &[&Value],
    random: &mut fastrand::Rng,
) -> Vec<Value> {
    let default = parameter.default.clone().filter(|default| *default != Value::None);
    match default.or_else(|| example(&parameter.shape, literals, 0)) {
        Some(value) => [near(&value, &Shape::Unknown, literals, random), vec![value]].concat(),
        // Nothing says what it takes. The old code falls over on what it does not.
        None => [Value::Int(0), Value::Int(2), Value::text("")]
            .into_iter()
            .chain(literals.iter().copied().cloned())
            .collect(),
    }
}

/// Of the same type, the likeliest to show a difference first.
pub(super) fn near(
    value: &Value,
    shape: &Shape,
    literals: &[&Value],
    random: &mut fastrand::Rng,
) -> Vec<Value> {
    let numbers: Vec<_> = literals.iter().filter_map(|value| value.as_number()).collect();
    let inner = if let Shape::Optional(inner) = shape { inner } else { shape };
    let mut all = match value {
        Value::None => Vec::from_iter(example(shape, literals, 0)),
        Value::Bool(truth) => vec![Value::Bool(!truth)],
        Value::Int(whole) => {
            let near = near_numbers(*whole as f64, 1.0, &numbers, random).into_iter();
            near.map(|number| Value::Int(number as i64)).collect()
        }
        Value::Float(real) => {
            let mut near = near_numbers(*real, 0.01, &numbers, random);
            near.splice(2..2, [real + 0.5, real + 0.005, 0.5, 2.5, real + 1.0]);
            near.into_iter().map(|number| Value::Float((number * 1e6).round() / 1e6)).collect()
        }
        Value::Text(text) => {
            near_texts(text, literals, random).into_iter().map(Value::Text).collect()
        }
        Value::List { kind, items } if kind.is_empty() => {
            near_lists(items, inner, &numbers).into_iter().map(Value::list).collect()
        }
        Value::Map { kind, entries, .. } if kind.is_empty() => {
            let without = |at| {
                entries
                    .iter()
                    .enumerate()
                    .filter(|(other, _)| *other != at)
                    .map(|(_, entry)| entry.clone())
                    .collect()
            };
            (0..entries.len().min(RANDOM_EDITS))
                .map(|at| Value::Map { kind: String::new(), entries: without(at), is_fixed: false })
                .collect()
        }
        _ => match inner {
            Shape::OneOf(variants) => variants.iter().map(|one| variant(one)).collect(),
            _ => Vec::new(),
        },
    };
    if matches!(shape, Shape::Optional(_)) {
        all.insert(0, Value::None);
    }
    all.into_iter()
        .filter(|other| other != value)
        .filter_map(|other| admitted(shape, &other))
        .collect()
}

fn near_numbers(number: f64, step: f64, literals: &[f64], random: &mut fastrand::Rng) -> Vec<f64> {
    let mut all = vec![number + step, 0.0, number - step, 1.0];
    let (first, rest) = literals.split_at(literals.len().min(3));
    all.extend(first.iter().flat_map(|literal| [*literal, literal + step, literal - step]));
    all.extend([
        -1.0,
        number * 10.0,
        2.0,
        number / 2.0,
        number * 2.0,
        -number,
        number * 1000.0 + 7.0,
    ]);
    all.extend(rest.iter().flat_map(|literal| [*literal, literal + step, literal - step]));
    all.extend(
        (0..RANDOM_NUMBERS)
            .map(|_| (random.f64() * (number.abs() * 2.0 + 20.0) / step).round() * step),
    );
    all.retain(|other| {
        other.abs() <= LARGEST.max(number.abs() * 2.0) && other.abs() < 2_f64.powi(53)
    });
    all
}

fn near_texts(text: &str, literals: &[&Value], random: &mut fastrand::Rng) -> Vec<String> {
    let letters: Vec<_> = text.chars().collect();
    let half: String = letters.iter().take(letters.len() / 2).collect();
    let words = literals
        .iter()
        .filter_map(|value| if let Value::Text(word) = value { Some(word) } else { None });
    let mut all =
        vec![String::new(), text.to_uppercase(), format!(" {text} "), text.to_lowercase()];
    all.extend(words.clone().cloned());
    all.extend([
        half,
        " ".to_owned(),
        format!("{text} {text}"),
        format!("{text}{text}"),
        text.replace(' ', "  "),
        text.replace(' ', "\t"),
    ]);
    all.extend([format!("{text}é"), format!("{text}\n"), format!("-{text}"), format!("{text}0")]);
    for _ in 0..RANDOM_EDITS.min(letters.len()) {
        let (at, mut edited) = (random.usize(..letters.len()), letters.clone());
        match (random.u8(..3), letters.get(at)) {
            (0, _) => _ = edited.remove(at),
            (1, Some(letter)) => edited.insert(at, *letter),
            (_, letter) => _ = edited.splice(at..=at, letter.map(|letter| alike(*letter, random))),
        }
        all.push(String::from_iter(edited));
    }
    all.extend(words.flat_map(|word| {
        [format!("{text}{word}"), format!("{word}{text}"), format!("{text}{word}{text}")]
    }));
    all.retain(|other| other.len() <= LONGEST_TEXT.max(text.len() + 2));
    all
}

/// Another digit for a digit, and another letter for a letter.
pub(in crate::study::behaviour) fn alike(letter: char, random: &mut fastrand::Rng) -> char {
    let mut draw = || match letter {
        '0'..='9' => random.digit(10),
        'A'..='Z' => random.uppercase(),
        _ => random.lowercase(),
    };
    std::iter::repeat_with(&mut draw).find(|other| *other != letter).unwrap_or(letter)
}

fn near_lists(items: &[Value], shape: &Shape, literals: &[f64]) -> Vec<Vec<Value>> {
    let (Some(first), Some(last)) = (items.first(), items.last()) else {
        return if let Some(Value::List { items, .. }) = example(shape, &[], 0) {
            vec![items]
        } else {
            Vec::new()
        };
    };
    let repeated = |length: usize| items.iter().cycle().take(length).cloned().collect();
    let mut all = vec![
        Vec::new(),
        items.iter().rev().cloned().collect(),
        vec![first.clone()],
        repeated(items.len() + 1),
        repeated(items.len() - 1),
    ];
    all.extend([vec![last.clone(), last.clone()], repeated(items.len() * 2)]);
    let lengths = literals
        .iter()
        .filter(|number| (2.0..LONGEST_LIST as f64).contains(*number))
        .take(RANDOM_EDITS);
    all.extend(
        lengths.flat_map(|length| [repeated(*length as usize), repeated(*length as usize + 1)]),
    );
    all.retain(|other| other.len() <= LONGEST_LIST);
    all
}

pub(super) fn simpler(value: &Value, shape: &Shape) -> Vec<Value> {
    let all = match value {
        Value::Int(whole) => [1, 2, 10, whole / 10, whole / 2].map(Value::Int).to_vec(),
        Value::Float(real) => [1.0, 0.5, real.floor()].map(Value::Float).to_vec(),
        Value::Text(text) => text
            .split_at_checked(text.len() / 2)
            .map(|halves| [halves.0, halves.1].map(Value::text).to_vec())
            .unwrap_or_default(),
        Value::List { kind, items } if kind.is_empty() => items
            .chunks(items.len().div_ceil(2).max(1))
            .map(|half| Value::list(half.to_vec()))
            .collect(),
        _ => Vec::new(),
    };
    all.into_iter()
        .filter(|other| size(other) < size(value))
        .filter_map(|other| admitted(shape, &other))
        .collect()
}
