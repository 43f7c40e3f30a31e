//! Failing a test, expecting a failure, and catching one.

use super::control::joined;
use super::{Extent, Flow};
use crate::testing::claim::{Claim, ERROR, Relation};
use crate::testing::model::{Guard, GuardKind, Inert};
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term};
use crate::testing::vocabulary::{Order, Verb};

/// How a test comes to fail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failure {
    /// It tells its framework so, as with `t.Fail()`.
    Reported,
    /// It throws or panics, which is also how it would assert.
    Thrown,
    /// It raises an error that no assertion would raise.
    Error,
}

/// Whether a handler for `types` would catch a failed assertion.
fn catches_assertions(types: &Term) -> bool {
    let is_broad = |name: &Term| {
        matches!(
            name.head(),
            "Exception" | "BaseException" | "Error" | "failureException" | "Failed"
        ) || name.head().contains("Assertion")
    };
    types.is(Kind::Empty)
        || types.is(Kind::Regex)
        || types.is(Kind::Text)
        || types.parts().any(is_broad)
}

/// Marks the place where a generator hands over to the code inside its `with`.
fn probe() -> Term {
    Term::leaf(Kind::Yield, "")
}

impl Suite<'_> {
    pub(super) fn assert_that(&mut self, condition: &Term) {
        if self.trace.guards.is_empty() {
            self.trace.established.insert(condition.fingerprint());
        }
        if condition.truth() == Some(false) {
            self.fail(Failure::Reported);
        } else {
            self.trace.record(Claim::that(condition, true));
        }
    }

    /// The test fails if it gets here, which asserts that the nearest condition does not hold.
    pub(super) fn fail(&mut self, how: Failure) {
        self.trace.failures += 1;
        self.trace.flow = Flow::Failed;
        let start = self.trace.callback_start;
        if how != Failure::Reported && self.trace.guards().all(|guard| guard.is_skip()) {
            // Whatever expects this error is answered by the test itself.
            self.trace.last_call = Some(Term::leaf(Kind::Throw, ""));
        }
        // A throw in a callback is how a mock behaves, not an assertion.
        if how == Failure::Error || how == Failure::Thrown && start.is_some() {
            return;
        }
        let nearest = self
            .trace
            .guards
            .iter()
            .rposition(|(guard, _)| !guard.is_skip() && guard.id > start.unwrap_or(0));
        match nearest.map(|index| (index, self.trace.guards.remove(index))) {
            Some((index, held)) => {
                self.trace.record(Claim::that(&held.0.condition, false));
                self.trace.guards.insert(index, held);
            }
            None if start.is_some() => {
                self.trace.record([Claim::about(Relation::Falsy, Term::name("called"))])
            }
            None => {}
        }
    }

    /// Follows `work` for the sake of the last call that it makes, which it gives.
    /// `caught` names the errors that are expected of it, if any are.
    pub(in crate::testing) fn action(
        &mut self,
        caught: Option<&Term>,
        work: impl FnOnce(&mut Self),
    ) -> Term {
        let start = self.trace.body.checks.len();
        self.trace.last_call = None;
        work(self);
        if caught.is_some_and(catches_assertions) {
            self.trace.disarm_since(start, Inert::Swallowed);
        }
        if self.trace.flow == Flow::Failed {
            self.trace.flow = Flow::Next;
        }
        self.trace.last_call.clone().unwrap_or_else(|| Term::name("block"))
    }

    pub(super) fn attempt(&mut self, term: &Term) -> Term {
        let (start, exercised) = (self.trace.body.checks.len(), self.trace.body.exercises_code);
        self.trace.last_call = None;
        self.eval(&term.kid(0));
        let (subject, end) = (
            self.trace.last_call.clone().unwrap_or_else(|| Term::name("block")),
            self.trace.body.checks.len(),
        );
        if self.trace.flow == Flow::Next {
            self.eval(&term.kid(1));
        }
        let must_raise = self.trace.flow == Flow::Failed;
        let mut flow = if must_raise { Flow::Next } else { self.trace.flow };
        let raised = Term::binary("==", subject.clone().field(ERROR), Term::null()).negated();
        for handler in term.rest(3) {
            let types = self.eval(&handler.kid(0));
            if must_raise {
                self.trace.record([Claim::raises(subject.clone(), types.clone(), Term::empty())]);
            }
            let (failures, locals) = (self.trace.failures, self.frame.locals.clone());
            self.trace.flow = Flow::Next;
            self.within(Extent::Arm, |this| {
                if !must_raise && !this.trace.waits {
                    this.trace.guard(GuardKind::Condition, raised.clone(), Extent::Arm);
                }
                this.bind(&handler.kid(1), subject.clone().field(ERROR));
                this.eval(&handler.kid(2));
            });
            let keeps_error = handler.kid(2).walk().any(|part| {
                matches!(part.kind(), Kind::Let | Kind::Assign)
                    && part.kid(1).is(Kind::Name)
                    && part.kid(1) == handler.kid(1)
            });
            if must_raise {
                flow = self.trace.flow;
            } else if !keeps_error {
                self.frame.locals = joined(&raised, self.frame.locals.clone(), &locals);
            }
            if self.trace.failures > failures {
                continue;
            }
            if let (Flow::Leave(extent), false) = (self.trace.flow, must_raise) {
                self.trace.guard(GuardKind::Condition, raised.clone().negated(), extent);
            }
            let swallows = catches_assertions(&types);
            self.trace.body.exercises_code &= exercised || !swallows;
            let escape = Guard {
                kind: GuardKind::Condition,
                condition: raised.clone().negated(),
                line: self.trace.line,
                id: 0,
            };
            for check in self.trace.body.checks.get_mut(start..end).unwrap_or_default() {
                if swallows {
                    check.inert.get_or_insert(Inert::Swallowed);
                } else if !must_raise {
                    check.guards.push(escape.clone());
                }
            }
        }
        self.trace.flow = Flow::Next;
        self.eval(&term.kid(2));
        // A jump out of `finally` discards the error on its way.
        if matches!(self.trace.flow, Flow::Leave(_)) {
            self.trace.disarm_since(start, Inert::Swallowed);
        } else {
            self.trace.flow = flow;
        }
        Term::empty()
    }

    pub(super) fn hand_over(&mut self, value: Term) {
        self.frame.results.push(value);
        if self.trace.in_with {
            self.trace.record([Claim::about(Relation::Unknown, probe())]);
        }
    }

    pub(super) fn with(&mut self, term: &Term) -> Term {
        let start = self.trace.body.checks.len();
        let outer = std::mem::replace(&mut self.trace.in_with, true);
        let manager = self.eval(&term.kid(0));
        self.trace.in_with = outer;
        let mut swallows = self.exit_swallows(&manager);
        for check in self.trace.body.checks.split_off(start) {
            if check.claim.subject == probe() {
                swallows |= check.inert.is_some();
            } else {
                self.trace.body.checks.push(check);
            }
        }
        let (verb, start) = (Verb::of([manager.head()]), self.trace.body.checks.len());
        let run = |this: &mut Self| {
            this.bind(&term.kid(1), manager.clone());
            this.eval(&term.kid(2));
        };
        if verb.is_about_failure() {
            let line = self.trace.line;
            let subject = self.action(Some(&manager.kid(1)), run);
            self.trace.line = line;
            self.bind(&term.kid(1), subject.clone().field(ERROR));
            let operands: Vec<_> =
                [subject].into_iter().chain(manager.rest(1).iter().cloned()).collect();
            self.trace.record(verb.claims(&operands, Order::SubjectFirst).unwrap_or_default());
        } else if matches!(manager.head(), "subTest" | "test") {
            let flow = self.within(Extent::Test, |this| {
                run(this);
                std::mem::take(&mut this.trace.flow)
            });
            self.trace.flow = if flow == Flow::Failed { Flow::Next } else { flow };
        } else if manager.head() == "suppress" {
            let exercised = self.trace.body.exercises_code;
            run(self);
            swallows = catches_assertions(&manager);
            self.trace.body.exercises_code &= exercised || !swallows;
        } else {
            run(self);
        }
        if swallows {
            self.trace.disarm_since(start, Inert::Swallowed);
        }
        Term::empty()
    }

    /// Whether `manager` is an instance of a class of test code whose `__exit__` always returns true.
    fn exit_swallows(&mut self, manager: &Term) -> bool {
        let exit =
            self.class_member(&manager.kid(0), "__exit__").filter(|_| manager.is(Kind::Call));
        exit.is_some_and(|exit| self.invoke(&exit, vec![manager.clone()]).truth() == Some(true))
    }
}
