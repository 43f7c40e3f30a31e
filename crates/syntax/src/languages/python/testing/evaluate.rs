//! What decorators, methods, `pytest` and `mock` mean in a Python test.

use super::context_managers;
use super::discover::skip_of;
use crate::testing::{
    Assertion, CUT_SHORT, CallbackMode, EXPECTED_TO_FAIL, Failure, Kind, SKIPPED, Suite, Term,
    mock_target, not,
};

pub(super) const SKIP_ERRORS: &[&str] = &["SkipTest", "Skipped"];

pub(super) fn evaluate(suite: &mut Suite, term: &Term) -> Option<Term> {
    match term.kind() {
        Kind::Marked => return Some(decorated(suite, term)),
        Kind::With => context_managers::with(suite, term),
        Kind::Yield => context_managers::yield_value(suite, term),
        Kind::Throw => match suite.eval(&term.inner()).head() {
            error if SKIP_ERRORS.contains(&error) => suite.trace.skip_rest(SKIPPED),
            error if error.contains("Assertion") || error == "failureException" => {
                suite.fail(Failure::Thrown)
            }
            _ => suite.fail(Failure::Error),
        },
        Kind::Function if term.text().starts_with("test") && suite.trace.guards.is_empty() => {
            keep_shadowed(suite, term.text());
            return None;
        }
        _ => return None,
    }
    Some(Term::empty())
}

pub(super) fn framework_call(suite: &mut Suite, call: &Term) -> Option<Term> {
    let (first, on_pytest) = (call.argument(0), call.has_link(&["pytest"]));
    let acts_at_once = || (on_pytest || call.is_on_runner()) && !call.has_link(&["mark"]);
    match call.head() {
        "skip" | "skipTest" if acts_at_once() => suite.trace.skip_rest(SKIPPED),
        "xfail" if acts_at_once() => suite.trace.skip_rest(EXPECTED_TO_FAIL),
        "exit" if on_pytest => suite.trace.skip_rest(CUT_SHORT),
        "fail" if on_pytest => suite.fail(Failure::Reported),
        "importorskip" => {
            suite.trace.skip_if(SKIPPED, not(Term::call_to("importable", [first.clone()])));
            return Some(Term::leaf(Kind::Module, first.text()));
        }
        "add_marker" | "applymarker" => suite.trace.skip_if(SKIPPED, skip_of(&first)?.condition),
        _ => {
            note_patch(suite, call);
            return None;
        }
    }
    Some(Term::empty())
}

pub(super) fn adjust_assertion(call: &Term, assertion: &mut Assertion) {
    assertion.is_candidate |= assertion.verb.is_about_failure() && call.has_link(&["pytest"]);
}

pub(super) fn library_call(suite: &mut Suite, call: &Term) -> Option<Term> {
    if !suite.trace.in_test {
        // `skip("why")(test)` is a decorator applied by hand.
        return Some(match call.arguments() {
            [item] if is_definition(item) && call.head() != "wraps" => {
                Term::marked(item.clone(), [call.callee()])
            }
            _ => call.clone(),
        });
    } else if !call.callee().is(Kind::Type) {
        return None;
    }
    // An instance of a class of test code may equal everything.
    let comparison = suite.class_member(&call.callee(), "__eq__")?;
    (suite.invoke(&comparison, Vec::new()).truth() == Some(true)).then(Term::wildcard)
}

pub(super) const CALLBACK_MODES: &[(&str, CallbackMode)] =
    &[("Thread", CallbackMode::UnobservedThread), ("Timer", CallbackMode::UnobservedThread)];

pub(super) fn bound_method(suite: &Suite, callee: &Term, object: &Term) -> Option<(Term, Term)> {
    if object.head() == "super" {
        let lineage = suite.lineage(suite.trace.class.as_ref()?);
        let mut overridden =
            lineage.iter().filter_map(|class| suite.class_member(class, callee.head()));
        let is_entered =
            |method: &Term| suite.trace.entered.contains(&method.unmarked().fingerprint());
        return Some((overridden.find(|method| !is_entered(method))?, Term::instance()));
    }
    let has_mark = |name| callee.marks().iter().any(|mark| mark.head() == name);
    let function = callee.unmarked();
    let is_bound = !has_mark("staticmethod") && (object.is(Kind::This) || has_mark("classmethod"));
    (is_bound && function.is(Kind::Closure) && !function.text().is_empty())
        .then(|| (function, object.clone()))
}

/// `from a import b` does not tell a module from a value.
pub(super) fn as_module(object: &Term) -> Option<Term> {
    let (package, name) = (object.origin(), object.text());
    if !object.is(Kind::Name) || package.is_empty() || !name.starts_with(char::is_lowercase) {
        return None;
    }
    let dot = if package.ends_with('.') { "" } else { "." };
    Some(Term::leaf(Kind::Module, &format!("{package}{dot}{name}")))
}

/// `test.__test__ = False` marks the function.
pub(super) fn store(suite: &mut Suite, target: &Term, owner: &Term, value: &Term) -> bool {
    let is_mark = suite.frame.is_top && owner.unmarked().is(Kind::Closure);
    if is_mark {
        let mark = Term::keyword(target.text(), value.clone());
        suite.define(target.object().text(), Term::marked(owner.clone(), [mark]));
    }
    is_mark
}

/// Notes what `call`, which may be a decorator, replaces with a mock.
pub(super) fn note_patch(suite: &mut Suite, call: &Term) {
    let patches = match call.head() {
        "patch" => call.chain().iter().any(|link| link.starts_with("mock")),
        "object" => call.has_link(&["patch"]),
        "setattr" => call.arguments().len() > 1,
        _ => false,
    };
    if patches && let Some(target) = mock_target(call) {
        suite.note_mock(call, &target);
    }
}

fn is_definition(value: &Term) -> bool {
    matches!(value.unmarked().kind(), Kind::Closure | Kind::Type)
}

/// Decorators of test code are applied; the rest are kept as marks.
fn decorated(suite: &mut Suite, term: &Term) -> Term {
    let (mut value, mut marks) = (suite.eval(&term.inner()), Vec::new());
    for written in term.arguments().iter().rev() {
        let mark = suite.eval(written);
        match suite.closure_of(&mark).map(|_| suite.invoke(&mark, vec![value.clone()])) {
            Some(applied) if is_definition(&applied) => value = applied,
            _ => {
                let unplaced = Term::new(mark.kind(), mark.text(), mark.children().to_vec());
                marks.push(unplaced.with_origin(mark.origin()).at(written.line()));
            }
        }
    }
    let value = Term::marked(value, marks);
    suite.define(term.inner().text(), value.clone());
    value
}

/// Keeps a test that a second definition is about to replace, under a name that code cannot spell.
fn keep_shadowed(suite: &mut Suite, name: &str) {
    let names = match suite.module() {
        Some(module) if suite.frame.is_top => &module.globals,
        _ => &*suite.frame.locals,
    };
    if let Some(earlier) = names.get(name).cloned() {
        suite.define(&format!("{name} {}", suite.trace.line), earlier);
    }
}
