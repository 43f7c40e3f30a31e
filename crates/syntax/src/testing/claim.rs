//! Claims: what an assertion says, whichever way it was spelled.
//!
//! `assertEqual(a, b)`, `assert b == a`, `expect(a).toBe(b)` and `if a != b { t.Fail() }` are one claim.

use crate::testing::{ERROR, Kind, Term, fingerprint, fits, nth, operands, option};

/// Two lists with more parts than this are compared whole, not element by element.
const MOST_PAIRED_PARTS: usize = 63;
/// The frameworks' defaults: the relative tolerances of `approx` and `isclose`, and the places of `closeTo`.
const APPROX_TOLERANCE: f64 = 1e-6;
const ISCLOSE_TOLERANCE: f64 = 1e-9;
pub(crate) const CLOSE_TO_PLACES: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    /// Equal within a tolerance.
    Near,
    /// Holds the expected part, or fits the expected pattern.
    Contains,
    /// At least one of several things holds.
    OneOf,
    Below,
    Above,
    HasType,
    Truthy,
    Falsy,
    /// Is not, or does not contain, the expected value.
    Differs,
    /// Fails, with the expected type of error if there is one.
    Raises,
    Succeeds,
    /// The subject is compared with itself.
    Itself,
    /// An assertion whose meaning Ambit does not know.
    Unknown,
}

#[derive(Debug, Clone)]
pub struct Claim {
    pub relation: Relation,
    pub subject: Term,
    pub expected: Option<Term>,
    /// For `Near`, as an absolute difference, when it is known.
    pub tolerance: Option<f64>,
    /// For `Raises`, what the error must say.
    pub message: Option<Term>,
    /// For `Equal`, whether values of different types may pass.
    pub coerces: bool,
}

pub(crate) fn length_of(subject: Term) -> Term {
    if subject.is(Kind::List) && subject.truth().is_some() {
        return Term::number(subject.children().len() as f64);
    }
    Term::call_to("len", [subject])
}

fn measured(term: &Term) -> Option<Term> {
    term.is_call_to("len").then(|| term.argument(0))
}

fn failing_call(term: &Term) -> Option<Term> {
    let is_error = term.is(Kind::Field) && term.text() == ERROR;
    (is_error && term.object().plain().is(Kind::Call)).then(|| term.object())
}

/// How much of a value comes from running code. The side with more is the subject.
fn subject_score(term: &Term) -> (bool, bool, usize) {
    let is_matcher =
        matches!(term.head(), "approx" | "closeTo") || is_wildcard(term) || is_partial(term);
    let is_data = term.is_scalar()
        || term.is_collection()
        || term.plain().is_collection() && !term.is_blank();
    // A text with values filled in is written by the test, whatever computes those values.
    let joins = term.is(Kind::Binary) && term.text() == "+" || term.is_call_to("str");
    let is_template = joins && term.children().iter().any(|piece| piece.is(Kind::Text));
    (!is_matcher && !is_data && !term.is_constant(), !is_template, term.callees().count().min(1))
}

fn is_wildcard(term: &Term) -> bool {
    term.is(Kind::Wildcard)
        || matches!(term.head(), "ANY" | "Anything")
        || matches!(term.head(), "any" | "anything") && term.has_link(&["expect"])
}

fn is_partial(term: &Term) -> bool {
    term.is(Kind::Call) && fits(["*Containing", "*Matching"], term.head())
}

impl Claim {
    pub(crate) fn new(relation: Relation, subject: Term, expected: Term) -> Self {
        let expected = expected.present();
        Self { relation, subject, expected, tolerance: None, message: None, coerces: false }
    }

    pub(crate) fn about(relation: Relation, subject: Term) -> Self {
        Self::new(relation, subject, Term::empty())
    }

    pub(crate) fn raises(subject: Term, kind: Term, message: Term) -> Self {
        let subject = failing_call(&subject).unwrap_or(subject);
        Self { message: message.present(), ..Self::new(Relation::Raises, subject, kind) }
    }

    pub(crate) fn near(a: Term, b: Term, tolerance: Option<f64>) -> Self {
        let (subject, expected) =
            if subject_score(&b) > subject_score(&a) { (b, a) } else { (a, b) };
        Self { tolerance, ..Self::new(Relation::Near, subject, expected) }
    }

    /// The claims that `condition` has the value `holds`.
    pub(crate) fn that(condition: &Term, holds: bool) -> Vec<Self> {
        let [left, right] = condition.unpack();
        let polar = |claim: Self| claim.holding(holds);
        match (condition.kind(), condition.text()) {
            _ if condition.is_vast() => polar(Self::about(Relation::Truthy, condition.clone())),
            (Kind::Not, _) => Self::that(&left, !holds),
            (Kind::Binary, joint @ ("&&" | "||")) if (joint == "&&") == holds => {
                operands(condition, joint).iter().flat_map(|part| Self::that(part, holds)).collect()
            }
            (Kind::Binary, "&&" | "||") => vec![Self::about(Relation::OneOf, condition.clone())],
            (Kind::Binary, "==") => Self::equality(left, right, holds),
            (Kind::Binary, "~=") => {
                let claims = Self::equality(left, right, holds).into_iter();
                claims.map(|claim| Self { coerces: true, ..claim }).collect()
            }
            (Kind::Binary, sign @ ("<" | "<=")) if holds => {
                vec![Self::below(left, right, sign == "<")]
            }
            (Kind::Binary, sign @ ("<" | "<=")) => vec![Self::below(right, left, sign == "<=")],
            (Kind::Binary, "in") => polar(Self::membership(left, right)),
            (Kind::Binary, "instanceof") => polar(Self::new(Relation::HasType, left, right)),
            (Kind::Binary, "matches") => Self::matching(left, &right, holds),
            (Kind::Call, _) if let Some(claims) = Self::predicate(condition, holds) => claims,
            _ => {
                let subject = measured(condition).unwrap_or_else(|| condition.clone());
                polar(Self::about(Relation::Truthy, subject))
            }
        }
    }

    pub(crate) fn equality(a: Term, b: Term, holds: bool) -> Vec<Self> {
        let (subject, expected) =
            if subject_score(&b) > subject_score(&a) { (b, a) } else { (a, b) };
        let (items, wanted) = (subject.children(), expected.children());
        let are_lists = subject.is(Kind::List) && expected.is(Kind::List);
        let paired = are_lists && !items.is_empty() && items.len() == wanted.len();
        if paired && holds && subject.parts().count() <= MOST_PAIRED_PARTS {
            let pairs = items.iter().zip(wanted);
            return pairs.flat_map(|(a, b)| Self::equality(a.clone(), b.clone(), true)).collect();
        }
        if let (Kind::Bool, Some(truth)) = (expected.kind(), expected.truth()) {
            return Self::that(&subject, truth == holds);
        }
        // A variable that still holds its first value, or a collection its first content, may be worth checking.
        let is_unchanged_state =
            subject.is(Kind::Cell) && (expected.is_blank() || !expected.is_scalar());
        let claim = if subject == expected && !is_unchanged_state {
            Self::about(Relation::Itself, subject)
        } else if let (Some(call), Kind::Null) = (failing_call(&subject), expected.kind()) {
            Self::about(Relation::Succeeds, call)
        } else if expected.is_blank()
            && let Some(collection) = measured(&subject)
        {
            Self::about(Relation::Falsy, collection)
        } else if let Some(claim) = Self::rounded(&subject, &expected) {
            claim
        } else if subject.head() == "Diff" && expected.is_blank() {
            return Self::equality(subject.argument(0), subject.argument(1), holds);
        } else if matches!(subject.head(), "type" | "typeof" | "TypeOf") && subject.is(Kind::Call) {
            Self::new(Relation::HasType, subject.argument(0), expected)
        } else {
            Self::compared_with(subject, expected)
        };
        claim.holding(holds)
    }

    /// `expected` may be a matcher, which asks for less than equality.
    fn compared_with(subject: Term, expected: Term) -> Self {
        let inner = expected.argument(0);
        match (expected.head(), expected.kind()) {
            ("Ok", Kind::Call) => Self::about(Relation::Succeeds, subject),
            ("Err", Kind::Call) => Self::new(Relation::Equal, subject.error(), inner),
            ("approx", Kind::Call) => {
                let tolerance =
                    tolerance(expected.arguments_from(1), &inner, Some(APPROX_TOLERANCE));
                Self::near(subject, inner, tolerance)
            }
            ("closeTo", Kind::Call) => {
                Self::near(subject, inner, decimals(&expected.argument(1), CLOSE_TO_PLACES))
            }
            _ if is_wildcard(&expected) => Self::new(Relation::Differs, subject, Term::null()),
            _ if is_partial(&expected) => Self::new(Relation::Contains, subject, inner),
            _ if expected.parts().any(|part| is_wildcard(part) || is_partial(part)) => {
                Self::new(Relation::Contains, subject, expected)
            }
            _ => Self::new(Relation::Equal, subject, expected),
        }
    }

    /// `round(a, 2) == b` and `round(a - b, 2) == 0` compare to so many places.
    fn rounded(call: &Term, expected: &Term) -> Option<Self> {
        let [callee, value, places] = call.children() else { return None };
        if !call.is_call_to("round") || !callee.is(Kind::Name) {
            return None;
        }
        let is_gap = value.is(Kind::Binary) && value.text() == "-" && expected.is_blank();
        let [a, b] = if is_gap { value.unpack() } else { [value.clone(), expected.clone()] };
        Some(Self::near(a, b, Some(decimals(places, 0.0)?)))
    }

    pub(crate) fn below(low: Term, high: Term, strictly: bool) -> Self {
        if low.head().eq_ignore_ascii_case("abs")
            && let Some(gap) = low.arguments().first().cloned().or(low.receiver())
            && gap.is(Kind::Binary)
            && gap.text() == "-"
        {
            return Self::near(gap.left(), gap.right(), high.as_number());
        }
        if subject_score(&high) <= subject_score(&low) {
            return Self::new(Relation::Below, low, high);
        }
        match (measured(&high), low.as_number()) {
            (Some(collection), Some(least)) if least == f64::from(u8::from(!strictly)) => {
                Self::about(Relation::Truthy, collection)
            }
            (Some(_), Some(least)) if least <= 0.0 => {
                Self::about(Relation::Truthy, Term::bool(true))
            }
            _ => Self::new(Relation::Above, high, low),
        }
    }

    pub(crate) fn membership(part: Term, whole: Term) -> Self {
        let lists_choices =
            whole.plain().is_collection() && !whole.is_blank() || whole.head().starts_with("range");
        if lists_choices && !part.is_constant() {
            Self::new(Relation::OneOf, part, whole)
        } else {
            Self::new(Relation::Contains, whole, part)
        }
    }

    /// That `subject` fits a pattern.
    fn matching(subject: Term, pattern: &Term, holds: bool) -> Vec<Self> {
        let inner = pattern.argument(0);
        let takes_any = inner.is(Kind::Wildcard);
        let claim = match (pattern.kind(), pattern.head()) {
            (Kind::Wildcard, _) => Self::about(Relation::Truthy, Term::bool(true)),
            (Kind::Call, "Ok") if takes_any => Self::about(Relation::Succeeds, subject),
            (Kind::Call, "Err") if takes_any => Self::about(Relation::Raises, subject),
            (Kind::Call, "Some") if takes_any => {
                Self::new(Relation::Differs, subject, Term::null())
            }
            (Kind::Call, "Ok" | "Some") => return Self::matching(subject, &inner, holds),
            (Kind::Call, "Err") => return Self::matching(subject.error(), &inner, holds),
            (Kind::Binary, _) | (Kind::Call, "range" | "range_through") => {
                Self::new(Relation::OneOf, subject, pattern.clone())
            }
            _ => return Self::equality(subject, pattern.clone(), holds),
        };
        claim.holding(holds)
    }

    /// The standard libraries' ways to ask a question about a value.
    fn predicate(call: &Term, holds: bool) -> Option<Vec<Self>> {
        let is_static = matches!(call.chain().first(), Some(&("Object" | "Array" | "Number")));
        let receiver = if is_static { None } else { call.receiver() };
        let operands: Vec<_> = receiver.iter().chain(call.arguments()).cloned().collect();
        let (a, b) = (nth(&operands, 0), nth(&operands, 1));
        let name = call.head().to_ascii_lowercase().replace('_', "");
        let is_search =
            |name| matches!(name, "match" | "search" | "test" | "matchstring" | "ismatch");
        let claim = match name.as_str() {
            "all" | "every" if holds && a.is(Kind::List) => {
                let items = a.children().iter().filter(|item| !item.is_call_to(call.head()));
                return Some(items.flat_map(|item| Self::that(item, true)).collect());
            }
            "any" | "some" if a.is(Kind::List) && holds && a.children().len() > 1 => {
                Self::about(Relation::OneOf, a)
            }
            "bool" | "boolean" => return Some(Self::that(&a, holds)),
            "equal" | "equals" | "eq" | "is" | "deepequal" | "isequal" | "isdeepstrictequal"
                if operands.len() > 1 =>
            {
                return Some(Self::equality(a, b, holds));
            }
            "isnone" => return Some(Self::equality(a, Term::null(), holds)),
            "issome" => return Some(Self::equality(a, Term::null(), !holds)),
            "isempty" => Self::about(Relation::Falsy, a),
            "isok" => Self::about(Relation::Succeeds, a),
            "iserr" => Self::about(Relation::Raises, a),
            "isinstance" | "isarray" | "isinteger" | "isfinite" | "callable" | "hasattr" => {
                Self::new(Relation::HasType, a, b)
            }
            "isclose" => {
                Self::near(a, b.clone(), tolerance(call.arguments(), &b, Some(ISCLOSE_TOLERANCE)))
            }
            "contains" | "includes" | "containskey" | "has" => Self::membership(b, a),
            "startswith" | "endswith" | "hasprefix" | "hassuffix" | "issuperset" => {
                Self::new(Relation::Contains, a, b)
            }
            name if is_search(name) && subject_score(&a) > subject_score(&b) => {
                Self::new(Relation::Contains, a, b)
            }
            name if (is_search(name) || name == "issubset") && operands.len() > 1 => {
                Self::new(Relation::Contains, b, a)
            }
            _ => return None,
        };
        Some(claim.holding(holds))
    }

    /// This claim if it `holds`, and else its opposite.
    pub(crate) fn holding(self, holds: bool) -> Vec<Self> {
        let relation = match self.relation {
            same if holds => same,
            Relation::Truthy => Relation::Falsy,
            Relation::Falsy => Relation::Truthy,
            Relation::Below => Relation::Above,
            Relation::Above => Relation::Below,
            Relation::Raises => return vec![Self::about(Relation::Succeeds, self.subject)],
            Relation::Succeeds => Relation::Raises,
            Relation::Differs => Relation::Equal,
            Relation::Unknown => Relation::Unknown,
            _ => Relation::Differs,
        };
        vec![Self { relation, ..self }]
    }

    /// Whether it holds or fails whatever the product does.
    pub(crate) fn is_trivial(&self) -> bool {
        let accepts_all = |expected: &Term| match self.relation {
            Relation::Contains => {
                expected.is_blank() && !expected.is(Kind::Number)
                    || matches!(expected.text(), ".*" | "." | ".+" | "^" | "$")
            }
            Relation::HasType => expected.text() == "object" && expected.is(Kind::Name),
            _ => false,
        };
        let is_function = self.subject.is(Kind::Closure) && self.relation == Relation::Truthy;
        let constant =
            self.subject.is_constant() && self.expected.as_ref().is_none_or(Term::is_constant);
        let runs_something = matches!(self.relation, Relation::Unknown | Relation::Raises);
        self.subject.is(Kind::Throw)
            || constant && !runs_something
            || is_function
            || self.expected.as_ref().is_some_and(accepts_all)
    }

    /// Whether the subject is the error of a call, or a part of one.
    pub fn is_about_an_error(&self) -> bool {
        self.relation == Relation::Raises
            || self.subject.parts().any(|part| failing_call(part).is_some())
    }

    pub fn fingerprint(&self) -> u64 {
        let of = |term: &Option<Term>| term.as_ref().map(Term::fingerprint);
        let tolerance = self.tolerance.map(f64::to_bits);
        let mut sides = [Some(self.subject.fingerprint()), of(&self.expected)];
        if self.relation == Relation::Equal {
            sides.sort_unstable();
        }
        fingerprint((self.relation, sides, of(&self.message), tolerance, self.coerces))
    }

    /// Its subject, expected value and message.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        [&self.subject].into_iter().chain(&self.expected).chain(&self.message)
    }
}

/// The tolerance of a comparison to so many decimal places.
pub(crate) fn decimals(places: &Term, default: f64) -> Option<f64> {
    let places = if places.is(Kind::Empty) { Some(default) } else { places.as_number() };
    places.map(|places| 10_f64.powf(-places) / 2.0)
}

/// The absolute tolerance that the options allow around `expected`; `relative` applies if they name none.
pub(crate) fn tolerance(options: &[Term], expected: &Term, relative: Option<f64>) -> Option<f64> {
    let scale = expected.as_number().map_or(1.0, f64::abs);
    let absolute = option(options, &["abs", "abs_tol", "atol", "delta", "epsilon"]);
    let scaled = option(options, &["rel", "rel_tol", "rtol", "max_relative"]);
    let scaled = scaled.or_else(|| {
        options.first().filter(|first| first.is(Kind::Number) && *first != expected).cloned()
    });
    if absolute.is_none() && scaled.is_none() {
        return relative.map(|relative| relative * scale);
    }
    let value = |term: Option<Term>| term.map_or(Some(0.0), |term| term.as_number());
    Some(value(absolute)?.max(value(scaled)? * scale))
}
