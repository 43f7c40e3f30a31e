//! What `t`, testify and returned errors mean in a Go test.

use crate::testing::{
    Assertion, CallbackMode, Failure, Kind, Order, SKIPPED, Suite, Term, Verb, element, fits, words,
};

/// How a function that takes the test's context is named, if it checks something.
const CHECKING_WORDS: &[&str] = &[
    "check", "must", "require", "verify", "expect", "compare", "equal", "test", "run", "validate",
];

pub(super) fn framework_call(suite: &mut Suite, call: &Term) -> Option<Term> {
    match call.head() {
        "Skip" | "Skipf" | "SkipNow" if call.is_on_runner() || call.has_link(&["T"]) => {
            suite.trace.skip_rest(SKIPPED)
        }
        "Run" if call.has_link(&["T"]) && suite.subtest(call) => {}
        "Wait" if call.is_on_context() => suite.trace.waits = true,
        "panic" => suite.fail(Failure::Thrown),
        // On a testify suite, `Error` expects an error instead.
        "Error" | "Errorf" | "Fatal" | "Fatalf" if call.receiver() == Some(Term::context()) => {
            suite.fail(Failure::Reported)
        }
        _ => return None,
    }
    Some(Term::empty())
}

pub(super) fn adjust_assertion(call: &Term, assertion: &mut Assertion) {
    let name = call.head();
    // testify has a formatting twin of each assertion, such as `Equalf`.
    let plain_name = name.strip_suffix('f').unwrap_or(name);
    assertion.verb = Verb::of([if name == "ErrorIs" { "equal" } else { plain_name }]);
    assertion.order = Order::ExpectedFirst;
    if assertion.operands.first().is_some_and(|first| first.is(Kind::This)) {
        assertion.operands.remove(0);
        assertion.is_candidate = true;
        assertion.is_certain |=
            words(name).first().is_some_and(|word| CHECKING_WORDS.contains(&word.as_str()));
    }
}

pub(super) const CALLBACK_MODES: &[(&str, CallbackMode)] = &[("go", CallbackMode::Deferred)];

/// In `value, err := f()`, the first name stands for the call, and the second for its error.
pub(super) fn bind(suite: &mut Suite, pattern: &Term, value: &Term) -> bool {
    let is_error = |name: &Term| name.is(Kind::Name) && fits(["err*", "*Err"], name.text());
    if !value.is(Kind::Call) {
        return false;
    } else if is_error(pattern) && !suite.frame.is_top {
        suite.define(pattern.text(), value.error());
        return true;
    } else if !pattern.is(Kind::List) {
        return false;
    }
    for (index, part) in pattern.children().iter().enumerate() {
        if is_error(part) || index == 0 && pattern.children().len() == 2 {
            suite.bind(part, value.clone());
        } else {
            suite.bind(part, element(value.clone(), Term::position(index)));
        }
    }
    true
}
