//! The functions that runners call by name, and that can drop tests or change their results.

use super::{SignKind, mentions, results};
use crate::testing::retry::Retry;
use crate::testing::term::{Kind, Term};
use crate::testing::value::operands;

const COLLECTING: &str = "pytest_collection_modifyitems";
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
        COLLECTING | "pytest_itemcollected" if adds_retries(&body) => (RewritesOutcomes, true),
        COLLECTING | "pytest_itemcollected" => {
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

fn adds_retries(body: &Term) -> bool {
    let is_retry = |part: &Term| part.chain().contains(&"mark") && Retry::of_mark(part).is_some();
    mentions(body, &["add_marker"]) && body.walk().any(is_retry)
}

/// The marks by which the collection hook of a `conftest.py` holds tests back.
pub(in crate::testing) fn held_marks(code: &Term) -> Vec<String> {
    let functions = code.walk_where(|part| !part.is(Kind::Function));
    functions.filter_map(only_marks_held).flatten().collect()
}

/// The marks that a collection hook drops tests by, if it touches no test that lacks them.
pub(super) fn only_marks_held(hook: &Term) -> Option<Vec<String>> {
    if !hook.is(Kind::Function) || hook.text() != COLLECTING {
        return None;
    }
    let (body, mut marks) = (hook.kid(1), Vec::new());
    let acts = |part: &Term| {
        let is_mark = part.chain().contains(&"mark");
        let is_dropping =
            DROPPING.contains(&part.head()) && !is_mark || part.head() == "add_marker";
        part.is(Kind::Call) && is_dropping
    };
    for part in body.walk_where(|part| mark_asked_for(part).is_none()) {
        match mark_asked_for(part) {
            Some((mark, item)) => {
                let is_on_item = |act: &Term| {
                    act.receiver().is_some_and(|owner| owner == item) || act.kid(1) == item
                };
                let (held, otherwise) = (part.kid(1), part.kid(2));
                if otherwise.walk().any(acts)
                    || held.walk().any(|one| acts(one) && !is_on_item(one))
                {
                    return None;
                }
                marks.extend(held.walk().any(acts).then_some(mark));
            }
            None if acts(part) => return None,
            None => {}
        }
    }
    let is_plain = sign_of(COLLECTING, hook) == Some(SignKind::DropsTests)
        && !refills(&body)
        && !assigns(&body, ITEM_CODE)
        && !mentions(&body, &["deleted"]);
    (is_plain && !marks.is_empty()).then_some(marks)
}

/// The mark that an item must have for the first arm of `branch` to run, and that item.
fn mark_asked_for(branch: &Term) -> Option<(String, Term)> {
    let condition = branch.kids().first().filter(|_| branch.is(Kind::If))?;
    operands(condition, "&&").iter().find_map(|test| {
        let (name, item) = match test.kind() {
            Kind::Binary if test.text() == "in" && test.kid(1).head() == "keywords" => {
                (test.kid(0), test.kid(1).kid(0))
            }
            Kind::Call if test.head() == "get_closest_marker" => (test.kid(1), test.receiver()?),
            _ => return None,
        };
        name.is(Kind::Text).then(|| (name.text().to_owned(), item))
    })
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
