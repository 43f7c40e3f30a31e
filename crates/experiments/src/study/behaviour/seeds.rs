//! The inputs to start from: the calls that the tests made, or else calls made of their literals.

use ambit_domain::Result;
use ambit_domain::text::{among, is_identifier_part};
use ambit_syntax::Source;
use ambit_syntax::execution::{Function, Literal, Parameter, Shape, Value};
use ambit_syntax::testing::inline_test_spans;

use super::Pair;
use super::nearby::{self, Origin};
use crate::code::{ChangedCode, Side, test_sources};
use crate::study::Study;
use crate::study::probing::{Input, ProbeLog};

const MOST_SEEDS: usize = 40;
/// Made from the signature alone, where no test gives an input.
const INVENTED: usize = 3;

/// Those that have to do with the change come first.
pub(super) fn all(
    study: &Study<'_>,
    code: &ChangedCode<'_>,
    pair: &Pair<'_>,
    log: &ProbeLog,
) -> Result<Vec<(Input, Origin)>> {
    let (side, function) = (&pair.file.new, pair.new);
    let mut seeds = Vec::new();
    for mut input in of_tests(study, side, pair.place(), log)? {
        let mut origin = Origin::Test;
        for (at, (parameter, value)) in
            function.parameters.iter().zip(&mut input.arguments).enumerate()
        {
            // A default may be what changed, and the old code takes no new parameter.
            let is_new =
                (0..pair.old.parameters.len()).all(|place| pair.new_place(place) != Some(at));
            let is_default = parameter.default.is_some() && *value == parameter.default;
            if is_default {
                *value = None;
            } else if is_new && value.take().is_some() {
                origin = Origin::Near;
            }
        }
        seeds.push((input, origin));
    }
    let mut recent: Vec<_> = code.tests.files.iter().flat_map(|file| &file.literals).collect();
    recent.extend(&code.new_literals);
    recent.retain(|value| !nearby::is_neutral(value));
    let is_recent =
        |input: &Input| nearby::parts(input).iter().any(|(_, part)| recent.contains(part));
    seeds.sort_by_cached_key(|(input, origin)| {
        (!is_recent(input), nearby::size(input), format!("{input:?}"), *origin)
    });
    seeds.dedup_by(|(one, _), (other, _)| one == other);
    seeds.truncate(MOST_SEEDS);
    if seeds.is_empty() {
        seeds.extend(
            (0..INVENTED).filter_map(|turn| Some((invented(pair, log, turn)?, Origin::Near))),
        );
    }
    Ok(seeds)
}

/// The inputs that the tests give to the function at `place`.
pub(in crate::study) fn of_tests(
    study: &Study<'_>,
    side: &Side,
    place: usize,
    log: &ProbeLog,
) -> Result<Vec<Input>> {
    let Some(function) = side.functions.get(place) else { return Ok(Vec::new()) };
    if side.rules().records_calls {
        let mut calls = log.calls.get(&(side.path.clone(), place)).cloned().unwrap_or_default();
        calls.retain(|input| {
            input.arguments.len() == function.parameters.len()
                && input.receiver.is_some() == function.receiver.is_some()
        });
        // Tests that run side by side log in any order.
        calls.sort_by_cached_key(|input| (nearby::size(input), format!("{input:?}")));
        return Ok(calls);
    }
    let mut inputs = Vec::new();
    for (path, source) in test_sources(&study.inputs, &side.path, &function.name)? {
        let whole = Vec::from_iter(Some(0..source.text().len()));
        let spans = if path == side.path { inline_test_spans(&source) } else { whole };
        inputs.extend(from_literals(&source, &spans, function));
    }
    Ok(inputs)
}

/// For each call of the function in `spans`: its literals, or else each row of the table around it.
fn from_literals(
    source: &Source,
    spans: &[std::ops::Range<usize>],
    function: &Function,
) -> Vec<Input> {
    let (text, runnable) = (source.text(), source.runnable());
    let mut outermost: Vec<&Literal> = Vec::new();
    for literal in runnable.literals.iter().filter(|one| !holds_secret(&one.value)) {
        outermost.extend(
            Some(literal).filter(|_| {
                outermost.last().is_none_or(|last| last.span.end <= literal.span.start)
            }),
        );
    }
    let within = |span: std::ops::Range<usize>| {
        outermost.iter().filter(|one| span.contains(&one.span.start)).copied().collect::<Vec<_>>()
    };
    let (mut inputs, mut tables) = (Vec::new(), Vec::new());
    for (start, call) in text.match_indices(&format!("{}(", function.name)) {
        let is_whole_name = !text.get(..start).unwrap_or_default().ends_with(is_identifier_part);
        let around = runnable.functions.iter().find(|one| one.span.contains(&start));
        let Some(around) =
            around.filter(|_| is_whole_name && spans.iter().any(|span| span.contains(&start)))
        else {
            continue;
        };
        let arguments = within(start..closing_bracket(text, start + call.len(), &outermost));
        let earlier = within(around.span.start..start);
        match fitted(function, &arguments, &earlier) {
            Some(input) => inputs.push(input),
            None if tables.contains(&around.span) => {}
            None => tables.push(around.span.clone()),
        }
    }
    for table in tables {
        let literals = within(table);
        let is_same_line = |one: &&Literal, next: &&Literal| {
            !text.get(one.span.end..next.span.start).unwrap_or_default().contains('\n')
        };
        for row in literals.chunk_by(is_same_line).chain([&literals[..]]) {
            // A row may start with its name.
            inputs.extend(
                (0..2).filter_map(|skipped| fitted(function, row.get(skipped..)?, &literals)),
            );
        }
    }
    inputs
}

fn holds_secret(value: &Value) -> bool {
    match value {
        Value::Text(text) => ambit_review::redact(text) != *text,
        Value::List { items, .. } => items.iter().any(holds_secret),
        _ => false,
    }
}

fn closing_bracket(text: &str, start: usize, literals: &[&Literal]) -> usize {
    let mut depth = 1;
    let brackets = text.bytes().enumerate().skip(start).filter(|(_, byte)| b"()".contains(byte));
    for (at, byte) in brackets.filter(|(at, _)| !literals.iter().any(|one| one.span.contains(at))) {
        depth += if byte == b'(' { 1 } else { -1 };
        if depth == 0 {
            return at;
        }
    }
    text.len()
}

/// A call whose arguments are `row`, in order. The receiver is made of the literals `around` it.
fn fitted(function: &Function, row: &[&Literal], around: &[&Literal]) -> Option<Input> {
    let around: Vec<_> = around.iter().map(|one| &one.value).collect();
    let receiver = match &function.receiver {
        Some(shape) => Some(
            take(shape, &mut around.iter().copied())
                .or_else(|| nearby::example(shape, &around, 0))?,
        ),
        None => None,
    };
    let mut values = row.iter().map(|one| &one.value);
    let arguments =
        function.parameters.iter().map(|parameter| take(&parameter.shape, &mut values).map(Some));
    Some(Input { receiver, arguments: arguments.collect::<Option<_>>()? })
}

/// A value of `shape` from the next of `values`, or from the next few.
fn take<'v>(
    shape: &Shape,
    values: &mut (impl Iterator<Item = &'v Value> + Clone),
) -> Option<Value> {
    match shape {
        Shape::OneOf(_) => nearby::example(shape, &[], 0),
        Shape::Tuple(_) | Shape::Constructed(..) | Shape::Record(..) => {
            nearby::assembled(shape, &mut |part| take(part, values))
        }
        Shape::List(item)
            if !matches!(values.clone().next(), Some(Value::List { .. } | Value::None)) =>
        {
            let mut items = vec![take(item, values)?];
            let is_compound = matches!(**item, Shape::Tuple(_) | Shape::Record(..));
            while is_compound
                && items.len() < INVENTED
                && values.clone().next().is_some()
                && take(item, &mut values.clone()).is_some()
            {
                items.extend(take(item, values));
            }
            Some(Value::list(items))
        }
        _ => nearby::admitted(shape, values.next()?),
    }
}

/// An input for a function that no test calls. Each value is one that the tests give to a namesake
/// in the same file, or else one of the type that the parameter is declared or used with.
fn invented(pair: &Pair<'_>, log: &ProbeLog, turn: usize) -> Option<Input> {
    let (side, function) = (&pair.file.new, pair.new);
    let literals: Vec<_> = side.literals_in(&function.span).iter().map(|one| &one.value).collect();
    let recorded = side.functions.iter().enumerate().flat_map(|(place, other)| {
        log.calls
            .get(&(side.path.clone(), place))
            .into_iter()
            .flatten()
            .map(move |input| (other, input))
    });
    let pick = |known: Vec<&Value>, shape: &Shape| {
        known
            .get(turn % known.len().max(1))
            .copied()
            .cloned()
            .or_else(|| nearby::example(shape, &literals, turn))
    };
    let siblings = recorded.clone().filter(|(other, _)| other.owner == function.owner);
    let receiver = match &function.receiver {
        Some(shape) => {
            Some(pick(siblings.filter_map(|(_, input)| input.receiver.as_ref()).collect(), shape)?)
        }
        None => None,
    };
    let argument = |parameter: &Parameter| {
        let given = recorded
            .clone()
            .flat_map(|(other, input)| other.parameters.iter().zip(&input.arguments));
        let namesakes = given
            .filter(|(other, _)| other.name == parameter.name)
            .filter_map(|(_, value)| value.as_ref());
        let is_undeclared = side.rules().records_calls && parameter.declared_type.is_empty();
        pick(
            namesakes.collect(),
            &if is_undeclared {
                shape_by_use(pair, &parameter.name)
            } else {
                parameter.shape.clone()
            },
        )
    };
    let arguments = function
        .parameters
        .iter()
        .map(|one| if one.is_optional { Some(None) } else { argument(one).map(Some) });
    Some(Input { receiver, arguments: arguments.collect::<Option<_>>()? })
}

fn shape_by_use(pair: &Pair<'_>, name: &str) -> Shape {
    const OF_NUMBERS: &str = "- / // ** < <= > >=";
    const OF_TEXT: &str =
        "strip trim lower upper toLowerCase toUpperCase split replace startswith startsWith";
    const NUMBER: Shape = Shape::Int { least: i64::MIN, most: i64::MAX };
    let tokens = pair.old_side.tokens_in(&pair.old.span);
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text.as_str());
    let shape = |at: usize| match [text(at - 1), text(at + 1), text(at + 2)] {
        [_, ".", method] if among(OF_TEXT, method) => Some(Shape::Text),
        [".", ..] | [_, "." | "[" | "(", _] => None,
        [_, "*" | "%", next] if next.parse::<f64>().is_ok() => Some(NUMBER),
        [before, after, _] => {
            (among(OF_NUMBERS, before) || among(OF_NUMBERS, after)).then_some(NUMBER)
        }
    };
    (1..tokens.len()).filter(|at| text(*at) == name).find_map(shape).unwrap_or_default()
}
