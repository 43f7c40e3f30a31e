//! Branches, loops and jumps.

use std::ops::Range;
use std::rc::Rc;

use super::COPIES_PER_STEP;
use super::rows::{indexes, rows_of};
use crate::testing::{
    Extent, Failure, Feature, Flow, GuardKind, Kind, Names, Suite, Term, combine, not,
};

/// One way through a branch that could not be decided.
struct Arm {
    condition: Term,
    value: Term,
    flow: Flow,
    guard: usize,
    checks: Range<usize>,
    locals: Names,
}

impl Suite<'_> {
    pub(super) fn branch(&mut self, term: &Term) -> Term {
        let [written, yes, no] = term.unpack();
        let condition = self.eval(&written);
        let is_established =
            self.trace.established.contains(&condition.fingerprint()) && !condition.is(Kind::Cell);
        let (taken, dead) = match condition.truth() {
            None if !is_established => {
                return self.either(condition, |this| this.eval(&yes), |this| this.eval(&no));
            }
            Some(false) => (no, yes),
            _ => (yes, no),
        };
        if written.parts().all(|part| !part.is(Kind::Name)) {
            self.note_unreachable(&dead);
        }
        self.eval(&taken)
    }

    /// Follows both ways of an undecided condition, and joins them.
    pub(super) fn either(
        &mut self,
        condition: Term,
        yes: impl FnOnce(&mut Self) -> Term,
        no: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let (mut yes, no) =
            (self.arm(condition.clone(), yes), self.arm(not(condition.clone()), no));
        for (arm, other) in [(&yes, &no), (&no, &yes)] {
            let kind =
                if other.checks.is_empty() { GuardKind::Condition } else { GuardKind::Alternative };
            for check in self.trace.checks(arm.checks.clone()) {
                // Where the other way fails the test, this one is no escape.
                check.guards.retain(|guard| guard.id != arm.guard || other.flow != Flow::Failed);
                if let Some(guard) = check.guards.iter_mut().find(|guard| guard.id == arm.guard) {
                    guard.kind = kind;
                }
            }
            if let (Flow::Next, Flow::Leave(extent)) = (arm.flow, other.flow) {
                self.trace.guard(kind, arm.condition.clone(), extent);
            }
        }
        if (yes.flow, no.flow) == (Flow::Next, Flow::Next) {
            yes.locals = joined(&condition, yes.locals, &no.locals);
            if yes.value != no.value {
                yes.value = Term::of(Kind::If, [condition, yes.value, no.value.clone()]);
            }
        }
        let survivor = match (yes.flow, no.flow) {
            (Flow::Next, _) | (Flow::Leave(_), Flow::Failed) => yes,
            _ => no,
        };
        (self.trace.flow, self.frame.locals) = (survivor.flow, survivor.locals);
        survivor.value
    }

    fn arm(&mut self, condition: Term, work: impl FnOnce(&mut Self) -> Term) -> Arm {
        let (before, start) = (self.frame.locals.clone(), self.trace.check_count());
        let (line, guard) = (self.trace.line, self.trace.guards_made + 1);
        let value = self.under(Some(condition.clone()), work);
        let flow = std::mem::take(&mut self.trace.flow);
        let checks = start..self.trace.check_count();
        self.trace.line = line;
        self.trace.steps += checks.len() + before.len() / COPIES_PER_STEP;
        let locals = std::mem::replace(&mut self.frame.locals, before);
        Arm { condition, value, flow, guard, checks, locals }
    }

    pub(super) fn for_loop(&mut self, term: &Term) -> Term {
        let [pattern, rows, body] = term.unpack();
        let collection = self.eval(&rows);
        if rows_of(&collection).is_empty() {
            self.note_unreachable(&body);
        }
        let was_top = self.frame.is_top;
        self.frame.is_top &= !self.has(Feature::LoopScopes);
        let values = self.repeat(&pattern, &collection, &body);
        self.frame.is_top = was_top;
        values
    }

    fn repeat(&mut self, pattern: &Term, collection: &Term, body: &Term) -> Term {
        self.each(collection, |this, row| {
            this.bind(pattern, row);
            this.eval(body)
        })
    }

    /// The body is followed once: whatever it changes is a cell, so it stands for every round.
    pub(super) fn while_loop(&mut self, term: &Term) -> Term {
        let (counter, mut condition) = (term.condition().left(), self.eval(&term.condition()));
        let ([left, right], [work, step]) = (condition.unpack(), term.body().unpack());
        if condition.text() == "<" && step.is(Kind::Update) && step.target() == counter {
            let stride = step.value().present().unwrap_or_else(|| Term::number(1.0));
            let range = Term::call_to("range", [left.clone(), right.clone(), stride]);
            if indexes(&range).is_some() {
                return self.repeat(&counter, &range, &work);
            }
        }
        if condition.is(Kind::Binary) && left.as_number().and(right.as_number()).is_some() {
            condition = combine(condition.text(), left.plain(), right.plain());
        }
        if condition.truth() == Some(false) {
            self.note_unreachable(&term.body());
        } else {
            self.within(Extent::Loop, |this| this.eval(&term.body()));
            self.trace.continue_after_failure();
        }
        Term::empty()
    }

    /// A statement of this `kind`, which may leave its block, with its operand's `value`.
    pub(crate) fn jump(&mut self, kind: Kind, value: Term) -> Term {
        match kind {
            Kind::Assert => self.assert_that(&value),
            Kind::Throw => self.fail(Failure::Thrown),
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
    let length = |list: &Term| list.plain().children().len();
    for (name, other) in no.iter() {
        let value = match yes.get(name) {
            Some(value) if value == other || other.is(Kind::Empty) => continue,
            Some(value) if value.plain().is(Kind::List) && other.plain().is(Kind::List) => {
                if length(value) > length(other) { value.clone() } else { other.clone() }
            }
            Some(value) => Term::of(Kind::If, [condition.clone(), value.clone(), other.clone()]),
            None => other.clone(),
        };
        Rc::make_mut(&mut yes).insert(name.clone(), value);
    }
    yes
}
