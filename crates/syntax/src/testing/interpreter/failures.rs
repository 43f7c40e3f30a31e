//! Failing a test, expecting a failure, and catching one.

use super::control::joined;
use crate::testing::{Claim, Flow, Guard, GuardKind, Inert, Kind, Relation, Suite, Term};

/// How a test comes to fail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Failure {
    /// It tells its framework so, as with `t.Fail()`.
    Reported,
    /// It throws or panics, which is also how it would assert.
    Thrown,
    /// It raises an error that no assertion would raise.
    Error,
}

/// Whether a handler for `types` would catch a failed assertion.
pub(crate) fn catches_assertions(types: &Term) -> bool {
    let broad = ["Exception", "BaseException", "Error", "failureException", "Failed"];
    let is_broad = |name: &Term| broad.contains(&name.head()) || name.head().contains("Assertion");
    matches!(types.kind(), Kind::Empty | Kind::Regex | Kind::Text) || types.parts().any(is_broad)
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
    pub(crate) fn fail(&mut self, how: Failure) {
        let (start, trace) = (self.trace.callback_start, &mut self.trace);
        trace.failures += 1;
        trace.flow = Flow::Failed;
        if how != Failure::Reported && trace.conditions().next().is_none() {
            // Whatever expects this error is answered by the test itself.
            trace.last_call = Some(Term::of(Kind::Throw, []));
        }
        // A throw in a callback is how a mock behaves, not an assertion.
        if how == Failure::Error || how == Failure::Thrown && start.is_some() {
            return;
        }
        let is_own = |guard: &Guard| !guard.is_skip() && guard.id > start.unwrap_or(0);
        if let Some(nearest) = trace.guards.iter().rposition(|(guard, _)| is_own(guard)) {
            let (guard, until) = trace.guards.remove(nearest);
            trace.record(Claim::that(&guard.condition, false));
            trace.guards.insert(nearest, (guard, until));
        } else if start.is_some() {
            trace.record([Claim::about(Relation::Falsy, Term::name("called"))]);
        }
    }

    /// Follows `work` for the sake of the last call that it makes, which it gives.
    /// `caught` names the errors that are expected of it, if any are.
    pub(crate) fn last_call_of(
        &mut self,
        caught: Option<&Term>,
        work: impl FnOnce(&mut Self),
    ) -> Term {
        let start = self.trace.check_count();
        self.trace.last_call = None;
        work(self);
        if caught.is_some_and(catches_assertions) {
            self.trace.make_inert(start.., Inert::Swallowed);
        }
        self.trace.continue_after_failure();
        self.trace.last_call.clone().unwrap_or_else(|| Term::name("block"))
    }

    pub(super) fn try_catch(&mut self, term: &Term) -> Term {
        let [body, otherwise, finally] = term.unpack();
        let (start, exercised) = (self.trace.check_count(), self.trace.body.exercises_code);
        self.trace.last_call = None;
        self.eval(&body);
        let subject = self.trace.last_call.clone().unwrap_or_else(|| Term::name("block"));
        let tried = start..self.trace.check_count();
        if self.trace.flow == Flow::Next {
            self.eval(&otherwise);
        }
        let must_raise = self.trace.flow == Flow::Failed;
        let mut flow = if must_raise { Flow::Next } else { self.trace.flow };
        let (raised, succeeded) = (subject.has_failed(), subject.has_failed().negated());
        for handler in term.children().iter().filter(|part| part.is(Kind::Handler)) {
            let [types, binding, handling] = handler.unpack();
            let types = self.eval(&types);
            if must_raise {
                self.trace.record([Claim::raises(subject.clone(), types.clone(), Term::empty())]);
            }
            let (failures, locals) = (self.trace.failures, self.frame.locals.clone());
            self.trace.flow = Flow::Next;
            self.under((!must_raise && !self.trace.waits).then(|| raised.clone()), |this| {
                this.bind(&binding, subject.error());
                this.eval(&handling)
            });
            let keeps_error = |part: &Term| {
                part.is_binding() && binding.is(Kind::Name) && part.value() == binding
            };
            if must_raise {
                flow = self.trace.flow;
            } else if !handling.walk().any(keeps_error) {
                self.frame.locals = joined(&raised, self.frame.locals.clone(), &locals);
            }
            if self.trace.failures > failures {
                continue;
            }
            if let (Flow::Leave(extent), false) = (self.trace.flow, must_raise) {
                self.trace.guard(GuardKind::Condition, succeeded.clone(), extent);
            }
            if catches_assertions(&types) {
                self.trace.body.exercises_code &= exercised;
                self.trace.make_inert(tried.clone(), Inert::Swallowed);
            } else if !must_raise {
                let escape = Guard::new(GuardKind::Condition, succeeded.clone(), self.trace.line);
                for check in self.trace.checks(tried.clone()) {
                    check.guards.push(escape.clone());
                }
            }
        }
        self.trace.flow = Flow::Next;
        self.eval(&finally);
        // A jump out of `finally` discards the error on its way.
        if matches!(self.trace.flow, Flow::Leave(_)) {
            self.trace.make_inert(start.., Inert::Swallowed);
        } else {
            self.trace.flow = flow;
        }
        Term::empty()
    }
}
