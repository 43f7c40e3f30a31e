//! Branches, loops and jumps.

use std::ops::Range;
use std::rc::Rc;

use super::failures::Failure;
use super::{Extent, Flow};
use crate::Language;
use crate::testing::model::{GuardKind, SKIPPED};
use crate::testing::suite::{Names, Suite};
use crate::testing::term::{Kind, Term};
use crate::testing::value::{combine, not};

/// One way through a branch that could not be decided.
struct Arm {
    condition: Term,
    value: Term,
    flow: Flow,
    guard: usize,
    checks: Range<usize>,
    locals: Names,
}

/// Methods that give a part of a collection.
const NARROWING: &[&str] = &[
    "slice",
    "filter",
    "take",
    "skip",
    "step_by",
    "splice",
    "take_while",
    "skip_while",
    "islice",
    "pop",
    "shift",
    "remove",
    "truncate",
    "retain",
    "clear",
    "drain",
];

pub(super) fn is_narrowing(method: &str) -> bool {
    NARROWING.contains(&method)
}

/// The values of `range(start, len(table), step)`, for a table that is written down.
fn indexes(range: &Term) -> Option<impl Iterator<Item = Term> + use<>> {
    let (start, end) = if range.kids().len() == 2 {
        (Term::number(0.0), range.kid(1))
    } else {
        (range.kid(1), range.kid(2))
    };
    let table = end.kid(1).plain();
    let whole = |term: &Term| {
        term.plain().text().parse::<usize>().ok().filter(|_| term.as_number().is_some())
    };
    let step = range.kids().get(3).map_or(Some(1), whole).filter(|step| *step > 0)?;
    let is_over_table =
        range.head() == "range" && end.head() == "len" && table.is(Kind::List) && !table.is_blank();
    let indexes = (whole(&start)?..table.kids().len()).step_by(step);
    is_over_table.then(|| indexes.map(|index| Term::number(index as f64)))
}

/// The elements of a collection, each with the condition under which it is one of them.
pub(in crate::testing) fn rows_of(collection: &Term) -> Vec<(Term, Option<Term>)> {
    let plain = collection.plain();
    let unknown = |condition| vec![(Term::of(Kind::Each, [collection.clone()]), condition)];
    match plain.kind() {
        // Unless something fills it, a loop over it never runs.
        Kind::List | Kind::Map if plain.is_blank() && collection.is(Kind::Cell) => {
            unknown(Some(collection.clone()))
        }
        Kind::List => {
            let row = |item: &Term| match item.kind() {
                Kind::If if item.kid(2).is(Kind::Empty) => (item.kid(1), Some(item.kid(0))),
                Kind::Spread => (Term::of(Kind::Each, [item.kid(0)]), None),
                _ => (item.clone(), None),
            };
            plain.kids().iter().map(row).collect()
        }
        Kind::Map => plain.kids().iter().map(|pair| (pair.kid(0), None)).collect(),
        Kind::Text | Kind::Null if plain.is_blank() => Vec::new(),
        Kind::Call if let Some(indexes) = indexes(&plain) => {
            indexes.map(|index| (index, None)).collect()
        }
        Kind::Call if plain.head() == "range" => {
            match (plain.kid(1).as_number(), plain.kids().get(2).map(Term::as_number)) {
                (Some(end), None) if end <= 0.0 => Vec::new(),
                (Some(start), Some(Some(end))) if end <= start && plain.kids().len() == 3 => {
                    Vec::new()
                }
                _ => unknown(None),
            }
        }
        Kind::Call if is_narrowing(plain.head()) => {
            let whole = plain.receiver().or(plain
                .rest(1)
                .iter()
                .find(|argument| argument.plain().is(Kind::List))
                .cloned());
            match whole.filter(|whole| whole.plain().is(Kind::List) && !whole.is_blank()) {
                Some(whole) => {
                    rows_of(&whole).into_iter().map(|(row, _)| (row, Some(plain.clone()))).collect()
                }
                None => unknown(None),
            }
        }
        _ => unknown(None),
    }
}

impl Suite<'_> {
    pub(super) fn branch(&mut self, term: &Term) -> Term {
        let condition = self.eval(&term.kid(0));
        let established =
            self.trace.established.contains(&condition.fingerprint()) && !condition.is(Kind::Cell);
        if let Some(truth) = condition.truth().or(established.then_some(true)) {
            let (taken, dead) = if truth { (1, 2) } else { (2, 1) };
            if term.kid(0).parts().all(|part| !part.is(Kind::Name)) {
                self.note_unreachable(&term.kid(dead));
            }
            return self.eval(&term.kid(taken));
        }
        self.either(condition, |this| this.eval(&term.kid(1)), |this| this.eval(&term.kid(2)))
    }

    /// Follows both ways of an undecided condition, and joins them.
    pub(super) fn either(
        &mut self,
        condition: Term,
        yes: impl FnOnce(&mut Self) -> Term,
        no: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let line = self.trace.line;
        let yes = self.arm(condition.clone(), yes);
        self.trace.line = line;
        let no = self.arm(not(condition.clone()), no);
        self.trace.line = line;
        for (arm, other) in [(&yes, &no), (&no, &yes)] {
            let kind =
                if other.checks.is_empty() { GuardKind::Condition } else { GuardKind::Alternative };
            for check in self.trace.body.checks.get_mut(arm.checks.clone()).unwrap_or_default() {
                // Where the other way fails the test, this one is no escape.
                check.guards.retain(|guard| guard.id != arm.guard || other.flow != Flow::Failed);
                check
                    .guards
                    .iter_mut()
                    .filter(|guard| guard.id == arm.guard)
                    .for_each(|guard| guard.kind = kind);
            }
            if let (Flow::Next, Flow::Leave(extent)) = (arm.flow, other.flow) {
                self.trace.guard(kind, arm.condition.clone(), extent);
            }
        }
        let (flow, value, locals) = match (yes.flow, no.flow) {
            (Flow::Next, Flow::Next) => {
                let locals = joined(&condition, yes.locals, &no.locals);
                let same = yes.value == no.value;
                (
                    Flow::Next,
                    if same {
                        yes.value
                    } else {
                        Term::of(Kind::If, [condition, yes.value, no.value])
                    },
                    locals,
                )
            }
            (Flow::Next, _) | (Flow::Leave(_), Flow::Failed) => (yes.flow, yes.value, yes.locals),
            _ => (no.flow, no.value, no.locals),
        };
        (self.trace.flow, self.frame.locals) = (flow, locals);
        value
    }

    fn arm(&mut self, condition: Term, work: impl FnOnce(&mut Self) -> Term) -> Arm {
        let (before, start) = (self.frame.locals.clone(), self.trace.body.checks.len());
        let (guard, value) = self.within(Extent::Arm, |this| {
            (this.trace.guard(GuardKind::Condition, condition.clone(), Extent::Arm), work(this))
        });
        let (flow, checks) =
            (std::mem::take(&mut self.trace.flow), start..self.trace.body.checks.len());
        self.trace.steps += checks.len() + before.len() / 8;
        Arm {
            condition,
            value,
            flow,
            guard,
            checks,
            locals: std::mem::replace(&mut self.frame.locals, before),
        }
    }

    pub(super) fn for_loop(&mut self, term: &Term) -> Term {
        let collection = self.eval(&term.kid(1));
        if rows_of(&collection).is_empty() {
            self.note_unreachable(&term.kid(2));
        }
        // A JavaScript loop gives each closure its own variables, even at the top level.
        let was_top = self.frame.is_top;
        self.frame.is_top &= !self.speaks_ecmascript();
        let values = self.each(&collection, |this, row| {
            this.bind(&term.kid(0), row);
            this.eval(&term.kid(2))
        });
        self.frame.is_top = was_top;
        values
    }

    /// Follows `work` once for each row, and gives the list of its values.
    pub(in crate::testing) fn each(
        &mut self,
        collection: &Term,
        mut work: impl FnMut(&mut Self, Term) -> Term,
    ) -> Term {
        let mut values = Vec::new();
        self.within(Extent::Loop, |this| {
            for (row, condition) in rows_of(collection) {
                if this.trace.flow != Flow::Next || this.is_spent() {
                    this.trace.body.partial |= this.is_spent();
                    break;
                }
                this.trace.steps += 1;
                let is_open = row.is(Kind::Each);
                let value = this.within(Extent::Iteration, |this| match condition {
                    Some(condition) => {
                        this.either(condition, |this| work(this, row), |_| Term::empty())
                    }
                    None => work(this, row),
                });
                if is_open && this.trace.flow == Flow::Failed {
                    this.trace.flow = Flow::Next;
                }
                values.extend(match value.kind() {
                    Kind::Empty => None,
                    _ if is_open => Some(Term::of(Kind::Spread, [value])),
                    _ => Some(value),
                });
            }
        });
        Term::list(values)
    }

    /// The body is followed once: whatever it changes is a cell, so it stands for every round.
    pub(super) fn while_loop(&mut self, term: &Term) -> Term {
        let written = term.kid(0);
        let condition = self.eval(&written);
        let step = term.kid(1).kid(1);
        if condition.text() == "<" && step.is(Kind::Update) && step.kid(0) == written.kid(0) {
            let stride = step.kids().get(1).cloned().unwrap_or_else(|| Term::number(1.0));
            let range =
                Term::call(Term::name("range"), [condition.kid(0), condition.kid(1), stride]);
            if indexes(&range).is_some() {
                return self.each(&range, |this, index| {
                    this.bind(&written.kid(0), index);
                    this.eval(&term.kid(1).kid(0))
                });
            }
        }
        let at_first =
            match (condition.kind(), condition.kid(0).as_number(), condition.kid(1).as_number()) {
                (Kind::Binary, Some(_), Some(_)) => {
                    combine(condition.text(), condition.kid(0).plain(), condition.kid(1).plain())
                }
                _ => condition,
            };
        if at_first.truth() == Some(false) {
            self.note_unreachable(&term.kid(1));
            return Term::empty();
        }
        self.within(Extent::Loop, |this| {
            this.within(Extent::Iteration, |this| this.eval(&term.kid(1)))
        });
        if self.trace.flow == Flow::Failed {
            self.trace.flow = Flow::Next;
        }
        Term::empty()
    }

    pub(super) fn jump(&mut self, term: &Term) -> Term {
        let value = self.eval(&term.kid(0));
        let is_error = value.is(Kind::Call) && value.head() == "Err" && self.speaks(Language::Rust);
        match term.kind() {
            Kind::Yield => self.hand_over(value),
            Kind::Throw if matches!(value.head(), "SkipTest" | "Skipped") => {
                self.trace.skip(SKIPPED, Term::bool(true))
            }
            Kind::Throw => {
                let asserts = !self.speaks(Language::Python)
                    || value.head().contains("Assertion")
                    || value.head() == "failureException";
                self.fail(if asserts { Failure::Thrown } else { Failure::Error });
            }
            Kind::Return if is_error => self.fail(Failure::Thrown),
            Kind::Return if self.trace.flow == Flow::Next => {
                self.frame.results.push(value);
                self.trace.flow = Flow::Leave(Extent::Function);
            }
            Kind::Break => self.trace.flow = Flow::Leave(Extent::Loop),
            Kind::Continue => self.trace.flow = Flow::Leave(Extent::Iteration),
            _ => {}
        }
        Term::empty()
    }
}

/// The variables after a branch: where the two ways disagree, either value.
pub(super) fn joined(condition: &Term, mut yes: Names, no: &Names) -> Names {
    if Rc::ptr_eq(&yes, no) {
        return yes;
    }
    for (name, other) in no.iter() {
        let value = match yes.get(name) {
            Some(value) if value == other => continue,
            Some(value) if value.plain().is(Kind::List) && other.plain().is(Kind::List) => {
                if value.plain().kids().len() > other.plain().kids().len() {
                    value.clone()
                } else {
                    other.clone()
                }
            }
            Some(value) if !other.is(Kind::Empty) => {
                Term::of(Kind::If, [condition.clone(), value.clone(), other.clone()])
            }
            Some(_) => continue,
            None => other.clone(),
        };
        Rc::make_mut(&mut yes).insert(name.clone(), value);
    }
    yes
}
