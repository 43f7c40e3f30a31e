//! `with`: expected errors, subtests, and managers that swallow a failure.

use crate::testing::{Extent, Inert, Kind, Order, Suite, Term, Verb, catches_assertions};

/// Stands among the checks where a generator yields to the code inside its `with`.
fn probe() -> Term {
    Term::of(Kind::Yield, [])
}

pub(super) fn yield_value(suite: &mut Suite, term: &Term) {
    let value = suite.eval(&term.inner());
    suite.frame.results.push(value);
    if suite.trace.in_with {
        suite.trace.record_unknown(probe());
    }
}

pub(super) fn with(suite: &mut Suite, term: &Term) {
    let [written, binding, body] = term.unpack();
    let (manager, mut swallows) = enter(suite, &written);
    let (verb, start) = (Verb::of([manager.head()]), suite.trace.check_count());
    let run = |suite: &mut Suite| {
        suite.bind(&binding, manager.clone());
        suite.eval(&body);
    };
    if verb.is_about_failure() {
        let line = suite.trace.line;
        let subject = suite.last_call_of(Some(&manager.argument(0)), run);
        suite.trace.line = line;
        suite.bind(&binding, subject.error());
        let operands = [&[subject], manager.arguments()].concat();
        suite.trace.record(verb.claims(&operands, Order::SubjectFirst).unwrap_or_default());
    } else if matches!(manager.head(), "subTest" | "test") {
        suite.trace.flow = suite.within(Extent::Test, |suite| {
            run(suite);
            std::mem::take(&mut suite.trace.flow)
        });
        suite.trace.continue_after_failure();
    } else if manager.head() == "suppress" {
        let exercised = suite.trace.body.exercises_code;
        run(suite);
        swallows = catches_assertions(&manager);
        suite.trace.body.exercises_code &= exercised || !swallows;
    } else {
        run(suite);
    }
    if swallows {
        suite.trace.make_inert(start.., Inert::Swallowed);
    }
}

/// A manager's value, and whether it is test code that swallows the failures of its block.
fn enter(suite: &mut Suite, written: &Term) -> (Term, bool) {
    let start = suite.trace.check_count();
    let outer = std::mem::replace(&mut suite.trace.in_with, true);
    let (manager, mut swallows) = (suite.eval(written), false);
    suite.trace.in_with = outer;
    if manager.is(Kind::Call)
        && let Some(exit) = suite.class_member(&manager.callee(), "__exit__")
    {
        swallows = suite.invoke(&exit, vec![manager.clone()]).truth() == Some(true);
    }
    for check in suite.trace.body.checks.extract_if(start.., |check| check.claim.subject == probe())
    {
        swallows |= check.inert.is_some();
    }
    (manager, swallows)
}
