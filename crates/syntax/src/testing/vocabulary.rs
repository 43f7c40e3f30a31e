//! The meaning of an assertion's name.
//!
//! Frameworks build their names from the same few words, so a name is split into words, the
//! filler is dropped, and what is left is looked up: `assertIsNotNone`, `not.toBeNull` and
//! `NotNil` all come to "not" and "null".

use crate::testing::{
    CLOSE_TO_PLACES, Claim, Kind, Relation, Term, decimals, fits, length_of, nth, option,
    tolerance, words,
};

/// The defaults of `assertAlmostEqual` and `assert_allclose`.
const ALMOST_EQUAL_PLACES: f64 = 7.0;
const ALLCLOSE_TOLERANCE: f64 = 1e-7;

const FILLER: &[&str] = &[
    "assert",
    "debug",
    "prop",
    "to",
    "be",
    "is",
    "have",
    "has",
    "been",
    "should",
    "must",
    "deep",
    "deeply",
    "strict",
    "strictly",
    "and",
    "that",
    "which",
    "does",
    "resolves",
    "eventually",
    "soft",
    "list",
    "dict",
    "tuple",
    "set",
    "sequence",
    "multi",
    "line",
    "array",
    "frame",
    "series",
    "str",
    "json",
    "values",
    "value",
    "async",
    "inline",
    "exactly",
    "at",
    "than",
    "of",
    "or",
    "own",
    "nested",
];

/// What unittest, NumPy and pandas call the first two operands, which a test may pass by name.
const PARAMETERS: [&[&str]; 2] = [
    &[
        "first", "expr", "expr1", "obj", "member", "a", "text", "seq1", "list1", "tuple1", "set1",
        "d1", "actual", "x", "left",
    ],
    &[
        "second",
        "expr2",
        "cls",
        "container",
        "b",
        "expected_regex",
        "unexpected_regex",
        "seq2",
        "list2",
        "tuple2",
        "set2",
        "d2",
        "desired",
        "expected",
        "y",
        "right",
    ],
];

pub(crate) struct Verb {
    name: String,
    holds: bool,
}

/// How a framework lays out an assertion's operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    SubjectFirst,
    /// testify: `Equal(t, expected, actual)`.
    ExpectedFirst,
}

impl Verb {
    pub(crate) fn of<'n>(names: impl IntoIterator<Item = &'n str>) -> Self {
        let mut verb = Self { name: String::new(), holds: true };
        // Chai's `closeTo` takes a tolerance, where Jest's `toBeCloseTo` takes places.
        let names =
            names.into_iter().map(|name| if name == "closeTo" { "approximately" } else { name });
        for word in names.flat_map(words) {
            match word.as_str() {
                "not" | "no" => verb.holds = !verb.holds,
                word if FILLER.contains(&word) => {}
                word => verb.name.push_str(word),
            }
        }
        verb
    }

    /// Whether its subject is code to be run, not a value.
    pub(crate) fn is_about_failure(&self) -> bool {
        fits(["raise*", "throw*", "reject*", "panic*", "warns*", "deprecatedcall*"], &self.name)
    }

    pub(crate) fn expects_failure(&self) -> bool {
        self.holds && self.is_about_failure()
    }

    /// What it says about `operands`; `None` when the name is not a known assertion.
    pub(crate) fn claims(&self, operands: &[Term], order: Order) -> Option<Vec<Claim>> {
        let mut positional: Vec<_> =
            operands.iter().filter(|operand| !operand.is(Kind::Keyword)).cloned().collect();
        for names in PARAMETERS.iter().skip(positional.len()) {
            let is_it = |one: &&Term| one.is(Kind::Keyword) && names.contains(&one.text());
            let Some(named) = operands.iter().find(is_it) else { break };
            positional.push(named.inner());
        }
        let (a, b, c) = (nth(&positional, 0), nth(&positional, 1), nth(&positional, 2));
        let (mut actual, mut wanted) = (a.clone(), b.clone());
        if order == Order::ExpectedFirst {
            (actual, wanted) = (wanted, actual);
        }
        let (holds, others) = (self.holds, operands.get(1..).unwrap_or_default());
        let equal = |a, b| Some(Claim::equality(a, b, holds));
        let unequal = |a, b| Some(Claim::equality(a, b, !holds));
        let near = |tolerance| Claim::near(actual.clone(), wanted.clone(), tolerance);
        let claim = match self.name.as_str() {
            "" | "equal" | "equals" | "eq" | "eql" | "same" | "equivalent" | "looseequal" => {
                return equal(actual, wanted);
            }
            "ne" => return unequal(actual, wanted),
            "true" | "truthy" | "ok" | "called" | "awaited" => return Some(Claim::that(&a, holds)),
            "false" | "falsy" | "empty" | "zero" => return Some(Claim::that(&a, !holds)),
            "none" | "null" | "nil" | "undefined" | "iferror" => return equal(a, Term::null()),
            "defined" | "exist" | "exists" => return unequal(a, Term::null()),
            "len" | "length" | "calledtimes" | "callcount" => return equal(length_of(a), b),
            "calledonce" | "awaitedonce" => return equal(length_of(a), Term::number(1.0)),
            "countequal" | "elementsmatch" | "members" | "samemembers" => {
                return equal(Term::call_to("sorted", [actual]), wanted);
            }
            name if name.ends_with("with")
                && (name.contains("called") || name.contains("awaited")) =>
            {
                return equal(a, Term::list(others.to_vec()));
            }
            name if name.ends_with("snapshot") && !self.is_about_failure() => {
                Claim::new(Relation::Equal, a, Term::name("snapshot"))
            }
            "almostequal" | "almostequals" => {
                let places = option(operands, &["places", "decimal"]).unwrap_or(c);
                let delta = option(operands, &["delta"]).map(|delta| delta.as_number());
                near(delta.unwrap_or_else(|| decimals(&places, ALMOST_EQUAL_PLACES)))
            }
            "close" if positional.len() == operands.len() => near(decimals(&c, CLOSE_TO_PLACES)),
            "indelta" | "approximately" => near(c.as_number()),
            "inepsilon" => near(tolerance(&[c], &wanted, None)),
            "allclose" | "close" | "relativeeq" | "absdiffeq" | "approxeq" => {
                let options = others.get(1..).unwrap_or_default();
                near(tolerance(options, &wanted, Some(ALLCLOSE_TOLERANCE)))
            }
            "in" | "oneof" => Claim::membership(a, b),
            "contain" | "contains" | "include" | "includes" | "containequal"
            | "containsubstring" => Claim::membership(b, a),
            "match" | "matches" | "regex" | "regexp" | "matchobject" | "like" | "subset"
            | "startswith" | "endswith" | "anycall" | "calls" | "keys" => {
                Claim::new(Relation::Contains, actual, wanted)
            }
            "property" if c.is(Kind::Empty) => Claim::new(Relation::HasType, a, b),
            "property" => return equal(a.field(b.text()), c),
            "less" | "below" | "lt" => Claim::below(a, b, true),
            "lessequal" | "most" | "lte" => Claim::below(a, b, false),
            "greater" | "above" | "gt" => Claim::below(b, a, true),
            "greaterequal" | "least" | "gte" => Claim::below(b, a, false),
            "positive" => Claim::below(Term::number(0.0), a, true),
            "within" => Claim::new(Relation::OneOf, a, Term::list(vec![b, c])),
            "instance" | "type" | "a" | "an" | "implements" | "number" | "string" | "object" => {
                let subject = if wanted.is(Kind::Empty) { a } else { actual };
                Claim::new(Relation::HasType, subject, wanted)
            }
            "error" | "occurred" => Claim::raises(a, Term::empty(), Term::empty()),
            "erroras" => Claim::raises(a, b, Term::empty()),
            "equalerror" | "errorcontains" => Claim::raises(a, Term::empty(), b),
            _ if self.is_about_failure() => failure(a, others),
            _ => return None,
        };
        Some(claim.holding(holds))
    }
}

/// That `subject` fails as `matchers` describe: by type, by message, or by an object with both.
fn failure(subject: Term, matchers: &[Term]) -> Claim {
    let is_message = |term: &&Term| matches!(term.plain().kind(), Kind::Text | Kind::Regex);
    let is_kind = |term: &&Term| {
        !is_message(term) && !matches!(term.plain().kind(), Kind::Keyword | Kind::Map | Kind::Null)
    };
    let kind = option(matchers, &["instanceOf", "name", "code", "is", "expected_exception"])
        .or(matchers.first().filter(is_kind).cloned());
    let message = option(matchers, &["match", "message", "expected", "expected_regex"])
        .or(matchers.iter().find(is_message).cloned());
    Claim::raises(subject, kind.unwrap_or_default(), message.unwrap_or_default())
}
