//! The functions that runners call by name, and that can drop tests or change their results.

use super::{SignKind, mentions, results};
use crate::testing::term::{Kind, Term};

/// What a hook on collected tests can call to be rid of some.
const DROPPING: &[&str] =
    &["skip", "skipif", "xfail", "remove", "pop", "clear", "deleted", "pytest_deselected"];
/// The fields of a pytest item that hold what it runs.
const ITEM_CODE: &[&str] = &["obj", "runtest"];
const OUTCOMES: &[&str] = &["outcome", "exitstatus", "testsfailed", "excinfo", "wasxfail"];

pub(super) fn sign_of(name: &str, function: &Term) -> Option<SignKind> {
    use SignKind::{DropsTests, RewritesOutcomes};
    let (parameters, body) = (function.kid(0), function.kid(1));
    let (kind, is_given) = match name {
        "pytest_collection_modifyitems" | "pytest_itemcollected" => {
            (DropsTests, refills(&body) || mentions(&body, DROPPING) || assigns(&body, ITEM_CODE))
        }
        "pytest_ignore_collect" | "pytest_pycollect_makeitem" => (DropsTests, answers(function)),
        "pytest_pyfunc_call"
        | "pytest_runtest_protocol"
        | "pytest_runtestloop"
        | "pytest_runtest_call" => (RewritesOutcomes, stands_in_for_test(function)),
        _ if name.starts_with("pytest_") => {
            (RewritesOutcomes, assigns(&body, OUTCOMES) || mentions(&body, &["force_result"]))
        }
        "load_tests" => {
            let gives_others =
                results(function, false).iter().any(|tests| *tests != parameters.kid(1));
            (DropsTests, gives_others && !mentions(&body, &["discover"]))
        }
        "TestMain" => {
            let mut operands = body.walk().filter(|part| part.is(Kind::Call)).flat_map(Term::kids);
            (DropsTests, !operands.any(|operand| operand.contains(&parameters.kid(0))))
        }
        _ => return None,
    };
    is_given.then_some(kind)
}

fn assigns(body: &Term, fields: &[&str]) -> bool {
    let assignments = body.walk().filter(|part| matches!(part.kind(), Kind::Let | Kind::Assign));
    let mut targets = assignments.map(|assignment| assignment.kid(0));
    targets.any(|target| target.is(Kind::Field) && fields.contains(&target.text()))
}

/// `items[:] = ...`, other than to sort them.
fn refills(body: &Term) -> bool {
    body.walk().any(|part| {
        part.is(Kind::Let) && part.kid(0).head() == "slice" && !mentions(&part.kid(1), &["sorted"])
    })
}

/// A pytest hook that gives a result keeps pytest from doing the job itself.
fn answers(hook: &Term) -> bool {
    results(hook, false).iter().any(|result| !result.is_blank())
}

/// Whether a hook around a test's run keeps it from running, or from failing.
fn stands_in_for_test(hook: &Term) -> bool {
    let body = hook.kid(1);
    let has = |code: &Term, kind| code.walk().any(|part| part.is(kind));
    let runs_it = mentions(&body, &["obj", "function", "runtestprotocol", "runtest"]);
    let catches = body.walk().any(|part| part.is(Kind::Handler) && !has(part, Kind::Throw));
    answers(hook) && !runs_it && !has(&body, Kind::Yield)
        || catches
        || assigns(&body, ITEM_CODE)
        || mentions(&body, &["force_result"])
}
