//! What the runners' globals, mocks, timers and CommonJS exports mean in a test.

use super::discover::{declare, set_retry};
use crate::testing::{
    ASSERTION_LIBRARIES, Assertion, CallbackMode, Kind, SKIPPED, Suite, Term, mock_target,
    mocked_module, note,
};

pub(super) fn framework_call(suite: &mut Suite, call: &Term) -> Option<Term> {
    if let Some(value) = set_retry(&mut suite.trace, call) {
        return Some(value);
    } else if !suite.trace.in_test
        && let Some(value) = declare(suite, call)
    {
        return Some(value);
    }
    match call.head() {
        "skip" | "todo" | "fixme" if call.is_on_runner() => match call.argument(0).kind() {
            Kind::Empty | Kind::Text => suite.trace.skip_rest(SKIPPED),
            _ => suite.trace.skip_if(SKIPPED, call.argument(0)),
        },
        "pending" if call.chain().len() == 1 => suite.trace.skip_rest(SKIPPED),
        "plan" | "assertions" | "hasAssertions" | "end"
            if call.is_on_context() || call.has_link(&["expect"]) =>
        {
            suite.trace.waits = true
        }
        // It only prints.
        "assert" if call.chain().first() == Some(&"console") => {}
        "mock" | "doMock" | "unstable_mockModule" | "module"
            if call.has_link(&["jest", "vi", "mock"]) && call.chain().len() > 1 =>
        {
            mock_module(suite, &mock_target(call)?, &call.argument(1))
        }
        _ => {
            suite.note_mock(call, &mocked_member(call)?);
            return None;
        }
    }
    Some(Term::empty())
}

pub(super) fn adjust_assertion(call: &Term, assertion: &mut Assertion) {
    assertion.coerces = matches!(call.head(), "equal" | "deepEqual")
        && call.has_link(ASSERTION_LIBRARIES)
        && !call.has_link(&["strict", "chai"]);
}

pub(super) const CALLBACK_MODES: &[(&str, CallbackMode)] = &[
    ("setTimeout", CallbackMode::Deferred),
    ("setImmediate", CallbackMode::Deferred),
    ("setInterval", CallbackMode::Deferred),
    ("nextTick", CallbackMode::Deferred),
    ("queueMicrotask", CallbackMode::Deferred),
    ("unref", CallbackMode::Deferred),
    ("allSettled", CallbackMode::Caught),
];

pub(super) fn store(suite: &mut Suite, target: &Term, owner: &Term, value: &Term) -> bool {
    if matches!(owner.chain().as_slice(), ["exports"] | ["module", "exports"]) {
        suite.define(target.text(), value.clone());
    } else if owner.text() == "module" && target.text() == "exports" {
        value.plain().pairs().for_each(|pair| suite.define(pair.key().text(), pair.value()));
    } else {
        return false;
    }
    true
}

/// The name of the member that `call` replaces.
pub(super) fn mocked_member(call: &Term) -> Option<Term> {
    match (call.head(), call.arguments().len()) {
        ("stub" | "replaceProperty", 2..) => mock_target(call),
        ("replace", 2..) if call.has_link(&["sinon"]) => mock_target(call),
        ("method", 3..) if call.has_link(&["mock"]) => mock_target(call),
        (name, _) if name.starts_with("mock") => {
            call.receiver().filter(|spy| spy.head() == "spyOn").map(|spy| spy.argument(1))
        }
        _ => None,
    }
}

/// A `factory` that lists its exports replaces only those.
fn mock_module(suite: &mut Suite, specifier: &Term, factory: &Term) {
    let made = suite.closure_of(factory).map(|_| suite.callback(factory, Vec::new()).plain());
    let patched = &mut suite.trace.body.patched;
    match made.filter(|made| made.is(Kind::Map)) {
        Some(made) => made.children().iter().for_each(|pair| note(patched, pair.key().text())),
        None => note(patched, &mocked_module(specifier.text())),
    }
}
