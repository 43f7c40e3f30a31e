//! What macros, `cfg`, modules and `Result` mean in a Rust test.

use super::attributes::excluded_by;
use super::inline::{PRODUCT_MODULE, test_items};
use crate::testing::{
    CallbackMode, Claim, Flow, Inert, Kind, Module, Relation, Suite, Term, combine, not, nth,
    operands_of,
};

/// Methods that change how a value is held, not what it is.
const SAME_VALUE: &[&str] = &[
    "clone",
    "cloned",
    "copied",
    "to_string",
    "to_owned",
    "to_vec",
    "into",
    "as_str",
    "as_ref",
    "as_slice",
    "as_deref",
    "iter",
    "into_iter",
    "collect",
    "borrow",
];

pub(super) fn evaluate(suite: &mut Suite, term: &Term) -> Option<Term> {
    Some(match term.kind() {
        Kind::Marked if term.inner().is(Kind::Namespace) => {
            module(suite, &term.inner(), term.arguments())
        }
        Kind::Marked if suite.trace.in_test => conditional(suite, &term.inner(), term.arguments()),
        Kind::Namespace => module(suite, term, &[]),
        Kind::Return => {
            let value = suite.eval(&term.inner());
            suite.jump(if value.is_call_to("Err") { Kind::Throw } else { Kind::Return }, value)
        }
        // An iterator that nothing consumes never runs.
        Kind::Let | Kind::Assign
            if matches!(term.value().head(), "map" | "inspect")
                && (term.target().is(Kind::Wildcard) || term.target().text().starts_with('_')) =>
        {
            let start = suite.trace.check_count();
            let value = suite.assignment(term);
            suite.trace.make_inert(start.., Inert::Unawaited);
            value
        }
        _ => return None,
    })
}

pub(super) fn framework_call(suite: &mut Suite, call: &Term) -> Option<Term> {
    match call.head() {
        "panic!" | "unreachable!" | "bail!" => Some(suite.jump(Kind::Throw, Term::empty())),
        "assert!" | "debug_assert!" | "prop_assert!" | "ensure!" => {
            suite.assert_first(call, call.arguments());
            Some(call.clone())
        }
        _ => None,
    }
}

pub(super) fn library_call(suite: &mut Suite, call: &Term) -> Option<Term> {
    let operands = operands_of(call);
    let (first, has_receiver) = (nth(&operands, 0), operands.len() > call.arguments().len());
    match call.head() {
        "unwrap" | "expect" if has_receiver => {
            if first.parts().any(|part| matches!(part.head(), "join" | "spawn")) {
                suite.trace.rejoin();
            }
            suite.trace.record([Claim::about(Relation::Succeeds, first.clone())]);
            Some(first)
        }
        "unwrap_err" | "expect_err" => {
            suite.trace.record([Claim::about(Relation::Raises, first.clone())]);
            Some(first.error())
        }
        "Ok" if first.is(Kind::List) && first.is_blank() => Some(call.clone()),
        _ if operands.len() != 1 => None,
        "Some" | "Ok" | "black_box" => Some(first),
        "from" if !has_receiver => Some(first),
        name => SAME_VALUE.contains(&name).then_some(first),
    }
}

pub(super) const CALLBACK_MODES: &[(&str, CallbackMode)] =
    &[("catch_unwind", CallbackMode::Caught), ("spawn", CallbackMode::JoinableThread)];

pub(super) fn inline_module(suite: &mut Suite, specifier: &str) -> Option<usize> {
    match specifier.rsplit("::").next()? {
        "super" | "self" | "crate" => Some(suite.frame.module),
        name => suite.global(suite.frame.module, &format!("mod {name}"))?.text().parse().ok(),
    }
}

/// `let name;` gives no value.
pub(super) fn bind(_: &mut Suite, pattern: &Term, value: &Term) -> bool {
    pattern.is(Kind::Name) && value.is(Kind::Empty)
}

/// `cfg` can take a statement out of the build.
fn conditional(suite: &mut Suite, item: &Term, marks: &[Term]) -> Term {
    let excluded =
        marks.iter().fold(Term::bool(false), |any, mark| combine("||", any, excluded_by(mark)));
    match excluded.truth() {
        Some(false) => suite.eval(item),
        Some(true) => {
            suite.note_unreachable(item);
            Term::empty()
        }
        None => {
            let value = suite.under(Some(not(excluded)), |suite| suite.eval(item));
            suite.trace.flow = Flow::Next;
            value
        }
    }
}

/// The inline module of `parent` that starts on `line`. Names may repeat under different `cfg`s.
pub(super) fn module_at(suite: &mut Suite, parent: usize, line: u32) -> Option<usize> {
    suite.global(parent, &format!("mod at {line}"))?.text().parse().ok()
}

fn module(suite: &mut Suite, item: &Term, marks: &[Term]) -> Term {
    let (body, shares_macros) = (item.inner(), marks.iter().any(|mark| mark.head() == "macro_use"));
    let module = match suite.module() {
        Some(here) if !body.is(Kind::Empty) => {
            let (index, blank) =
                (suite.modules.len(), Module::new(here.path.clone(), here.language, body.clone()));
            let (fallbacks, volatile) = (vec![suite.frame.module], here.volatile.clone());
            suite.modules.push(Module { fallbacks, volatile, ..blank });
            suite.define(&format!("mod {}", item.text()), Term::position(index));
            suite.define(&format!("mod at {}", item.line()), Term::position(index));
            let code = if item.origin() == PRODUCT_MODULE { test_items(&body) } else { body };
            suite.run_module(index, &code);
            Some(index)
        }
        _ if shares_macros => suite.import(item.text()),
        _ => None,
    };
    if shares_macros { suite.fall_back_on(module) } else { Term::empty() }
}
