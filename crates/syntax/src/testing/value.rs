//! What can be told about a value without running the code that makes it.

use ambit_domain::limits;

use crate::testing::{Kind, RECORD, Term, ZERO};

/// Doubling a value again and again must not fill the memory.
const LONGEST_JOINED: usize = 4096;

/// Functions of the languages themselves. A value made only with these tests no product code.
const BUILT_IN: &[&str] = &[
    "len",
    "str",
    "int",
    "float",
    "bool",
    "abs",
    "sum",
    "min",
    "max",
    "round",
    "sorted",
    "list",
    "set",
    "tuple",
    "dict",
    "type",
    "typeof",
    "repr",
    "callable",
    "hasattr",
    "isinstance",
    "range",
    "String",
    "Number",
    "Boolean",
    "Some",
    "Ok",
    "Err",
    "floor",
    "ceil",
    "trunc",
    "pow",
    "id",
    "int8",
    "int16",
    "int32",
    "int64",
    "uint",
    "uint8",
    "uint16",
    "uint32",
    "uint64",
    "float32",
    "float64",
    "string",
    "byte",
    "rune",
];

impl Term {
    /// The value as it was written down, whatever may have changed it since.
    pub(crate) fn plain(&self) -> Self {
        if self.is(Kind::Cell) { self.inner().plain() } else { self.clone() }
    }

    pub(crate) fn in_cell(self) -> Self {
        if self.is(Kind::Cell) { self } else { Self::of(Kind::Cell, [self]) }
    }

    pub(crate) fn in_cell_if_data(self) -> Self {
        if self.is_scalar() || self.is_collection() { self.in_cell() } else { self }
    }

    pub(crate) fn present(self) -> Option<Self> {
        (!self.is(Kind::Empty)).then_some(self)
    }

    /// Where the suite keeps the function or class that it stands for.
    pub(crate) fn slot(&self, kind: Kind) -> Option<usize> {
        Some(self.unmarked()).filter(|value| value.is(kind))?.origin().parse().ok()
    }

    pub(crate) fn is_call_to(&self, name: &str) -> bool {
        self.is(Kind::Call) && self.head() == name
    }

    pub(crate) fn is_on_context(&self) -> bool {
        self.receiver().is_some_and(|owner| owner.is(Kind::This))
    }

    pub(crate) fn is_on_runner(&self) -> bool {
        self.is_on_context() || self.has_link(&["test"])
    }

    pub(crate) fn is_binding(&self) -> bool {
        matches!(self.kind(), Kind::Let | Kind::Assign)
    }

    pub(crate) fn is_reference(&self) -> bool {
        matches!(self.kind(), Kind::Name | Kind::Field)
    }

    pub(crate) fn is_member(&self) -> bool {
        matches!(self.kind(), Kind::Field | Kind::Index)
    }

    /// Whether it is a collection whose elements are known. An empty one in a cell may have been filled.
    pub(crate) fn is_table(&self) -> bool {
        self.plain().is_collection() && !(self.is(Kind::Cell) && self.is_blank())
    }

    pub(crate) fn is_filled_list(&self) -> bool {
        self.plain().is(Kind::List) && !self.is_blank()
    }

    /// Whether code uses one of `names`.
    pub(crate) fn mentions(&self, names: &[&str]) -> bool {
        self.walk().any(|part| !part.is(Kind::Function) && names.contains(&part.text()))
    }

    pub(crate) fn is_scalar(&self) -> bool {
        matches!(self.kind(), Kind::Number | Kind::Text | Kind::Bool | Kind::Null)
    }

    pub(crate) fn is_collection(&self) -> bool {
        matches!(self.kind(), Kind::List | Kind::Map)
    }

    pub fn as_number(&self) -> Option<f64> {
        let plain = self.plain();
        if plain.is(Kind::Number) { plain.text().parse().ok() } else { None }
    }

    /// Whether it is nothing, zero, false or an empty collection.
    pub fn is_blank(&self) -> bool {
        let plain = self.plain();
        match plain.kind() {
            Kind::List | Kind::Map => plain.children().is_empty(),
            _ => plain.is_scalar() && plain.truth() == Some(false),
        }
    }

    /// Whether it owes nothing to code outside the test.
    pub fn is_constant(&self) -> bool {
        self.parts().all(|part| match part.kind() {
            Kind::Name => BUILT_IN.contains(&part.text()) && part.origin().is_empty(),
            Kind::Cell | Kind::Each | Kind::This | Kind::Module | Kind::Other => false,
            Kind::Empty | Kind::Closure | Kind::Type | Kind::Await => false,
            Kind::Map => matches!(part.text(), "" | RECORD),
            _ => true,
        })
    }

    /// The names of the functions and methods that it calls, less the built-in ones.
    pub fn callees(&self) -> impl Iterator<Item = &str> {
        let calls = self.parts_of_kind(Kind::Call);
        calls.map(Self::head).filter(|name| !name.is_empty() && !BUILT_IN.contains(name))
    }

    /// The function whose result it is, or is a part of.
    pub fn source(&self) -> &str {
        match (self.kind(), self.children()) {
            (Kind::Call, [_, inner, ..]) if BUILT_IN.contains(&self.head()) => inner.source(),
            (Kind::Call, _) => self.head(),
            (Kind::Field | Kind::Index | Kind::Cell, [inner, ..]) => inner.source(),
            _ => "",
        }
    }

    /// The numbers and strings in it.
    pub fn literals(&self) -> impl Iterator<Item = &str> {
        self.parts()
            .filter(|part| matches!(part.kind(), Kind::Number | Kind::Text | Kind::Regex))
            .map(Self::text)
    }

    /// Its literals and the names that it uses.
    pub fn tokens(&self) -> impl Iterator<Item = &str> {
        let named = self.parts().filter(|part| part.is_reference() || part.is(Kind::Keyword));
        named.map(Self::text).chain(self.literals())
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.parts().any(|part| part == other)
    }

    /// Whether it is one element of a collection that could not be listed, or is made from one.
    pub fn is_open(&self) -> bool {
        self.parts().any(|part| part.is(Kind::Each))
    }

    pub(crate) fn entry(&self, key: &Self) -> Option<Self> {
        if !self.is(Kind::Map) {
            return None;
        }
        self.pairs().rfind(|pair| pair.children().first() == Some(key)).map(Self::value)
    }

    /// Its value as a condition, when that is certain.
    pub(crate) fn truth(&self) -> Option<bool> {
        match self.kind() {
            Kind::Bool => Some(self.text() == "true"),
            Kind::Null => Some(false),
            Kind::Number => Some(self.text() != "0"),
            Kind::Text => Some(!self.text().is_empty()),
            Kind::List if !self.has_spread() => Some(!self.children().is_empty()),
            Kind::Map if !self.children().is_empty() => Some(true),
            Kind::Closure | Kind::Function | Kind::Regex => Some(true),
            _ => None,
        }
    }
}

pub(crate) fn not(operand: Term) -> Term {
    operand.truth().map_or_else(|| operand.negated(), |truth| Term::bool(!truth))
}

/// `left operator right`, worked out where the operands allow it.
pub(crate) fn combine(operator: &str, left: Term, right: Term) -> Term {
    settle(operator, &left, &right).unwrap_or_else(|| Term::binary(operator, left, right))
}

fn settle(operator: &str, left: &Term, right: &Term) -> Option<Term> {
    if let "&&" | "||" = operator {
        let decisive = operator == "||";
        return match (left.truth(), right.truth()) {
            (Some(truth), _) => Some(if truth == decisive { left } else { right }.clone()),
            (_, Some(truth)) if right.is(Kind::Bool) => {
                Some(if truth == decisive { right } else { left }.clone())
            }
            _ => None,
        };
    }
    if operator == "in"
        && left.is_scalar()
        && right.is(Kind::List)
        && right.children().iter().all(Term::is_scalar)
    {
        return Some(Term::bool(right.children().contains(left)));
    }
    let known = |term: &Term| term.is_scalar() || term.is_collection() && term.is_constant();
    if operator == "==" && (left.is(Kind::Closure) && right.is(Kind::Null)) {
        return Some(Term::bool(false));
    }
    if !known(left) || !known(right) {
        return None;
    }
    if let "==" | "~=" = operator {
        let left_out = |term: &Term| term.is(Kind::Null) && term.text() == ZERO;
        let both_blank = (left_out(left) || left_out(right)) && left.is_blank() && right.is_blank();
        return Some(Term::bool(left == right || both_blank));
    }
    let length = |term: &Term| term.text().len() + term.children().len();
    if operator == "+"
        && left.kind() == right.kind()
        && length(left) + length(right) < LONGEST_JOINED
    {
        match left.kind() {
            Kind::Text => return Some(Term::string(&[left.text(), right.text()].concat())),
            Kind::List => return Some(Term::list([left.children(), right.children()].concat())),
            _ => {}
        }
    }
    let (a, b) = (left.as_number()?, right.as_number()?);
    Some(match operator {
        "<" => Term::bool(a < b),
        "<=" => Term::bool(a <= b),
        "+" => Term::number(a + b),
        "-" => Term::number(a - b),
        "*" => Term::number(a * b),
        "**" => Term::number(a.powf(b)),
        // Whether division rounds depends on the language and the types.
        "/" | "//" if b != 0.0 && a % b == 0.0 => Term::number(a / b),
        _ => return None,
    })
}

/// An expression of the source with its constant parts worked out.
pub(crate) fn folded(term: &Term) -> Term {
    match term.kind() {
        Kind::Not => not(folded(&term.inner())),
        Kind::Binary => combine(term.text(), folded(&term.left()), folded(&term.right())),
        _ => term.clone(),
    }
}

/// The values that a function can give, not counting those of functions inside it.
pub(crate) fn results(function: &Term, has_tail: bool) -> Vec<Term> {
    let body = function.body();
    let returns = body.walk_outside_functions().filter(|part| part.is(Kind::Return));
    let (mut pending, mut values) = (Vec::from_iter(returns.map(Term::inner)), Vec::new());
    if has_tail {
        pending.push(body);
    }
    while let Some(value) = pending.pop() {
        match value.kind() {
            Kind::Block => pending.extend(value.children().last().cloned()),
            Kind::If => pending.extend_from_slice(value.arguments()),
            Kind::Return | Kind::Empty => {}
            _ => values.push(folded(&value)),
        }
    }
    values
}

/// The operands of a run of one operator, such as `a && b && c`.
pub(crate) fn operands(term: &Term, operator: &str) -> Vec<Term> {
    let joins = |part: &Term| part.is(Kind::Binary) && part.text() == operator;
    let parts = term.walk_where(joins).take(limits::TERM_PARTS);
    parts.filter(|part| !joins(part)).cloned().collect()
}
