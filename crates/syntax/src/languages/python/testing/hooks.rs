//! The functions that runners call by name, and that can drop tests or change their results.

use crate::testing::{Kind, Retry, SignKind, Term, operands, results};

const COLLECTING: &str = "pytest_collection_modifyitems";
/// What a hook on collected tests can call to be rid of some.
const DROPPING: &[&str] =
    &["skip", "skipif", "xfail", "remove", "pop", "clear", "deleted", "pytest_deselected"];
/// The fields of a pytest item that hold what it runs.
const ITEM_CODE: &[&str] = &["obj", "runtest"];
const OUTCOMES: &[&str] = &["outcome", "exitstatus", "testsfailed", "excinfo", "wasxfail"];

pub(super) fn sign_of(function: &Term) -> Option<SignKind> {
    use SignKind::{DropsTests, RewritesOutcomes};
    let body = function.body();
    let (kind, is_given) = match function.text() {
        COLLECTING | "pytest_itemcollected" if adds_retries(&body) => (RewritesOutcomes, true),
        COLLECTING | "pytest_itemcollected" => {
            (DropsTests, replaces_items(&body) || body.mentions(DROPPING))
        }
        "pytest_ignore_collect" | "pytest_pycollect_makeitem" => (DropsTests, answers(function)),
        "pytest_pyfunc_call"
        | "pytest_runtest_protocol"
        | "pytest_runtestloop"
        | "pytest_runtest_call" => (RewritesOutcomes, stands_in_for_test(function)),
        name if name.starts_with("pytest_") => {
            (RewritesOutcomes, assigns(&body, OUTCOMES) || body.mentions(&["force_result"]))
        }
        _ => return None,
    };
    is_given.then_some(kind)
}

fn adds_retries(body: &Term) -> bool {
    let is_retry = |part: &Term| part.has_link(&["mark"]) && Retry::of_mark(part).is_some();
    body.mentions(&["add_marker"]) && body.walk().any(is_retry)
}

/// The marks by which the collection hook of a `conftest.py` holds tests back.
pub(super) fn held_marks(code: &Term) -> Vec<String> {
    code.walk_outside_functions().filter_map(only_marks_held).flatten().collect()
}

/// The marks that a collection hook drops tests by, if it touches no test that lacks them.
pub(super) fn only_marks_held(hook: &Term) -> Option<Vec<String>> {
    if !hook.is(Kind::Function) || hook.text() != COLLECTING {
        return None;
    }
    let (body, mut marks) = (hook.body(), Vec::new());
    let acts = |part: &Term| {
        let drops = DROPPING.contains(&part.head()) && !part.has_link(&["mark"]);
        part.is(Kind::Call) && (drops || part.head() == "add_marker")
    };
    for part in body.walk_where(|part| mark_asked_for(part).is_none()) {
        if let Some((mark, item)) = mark_asked_for(part) {
            let is_on_item =
                |act: &Term| act.receiver().as_ref() == Some(&item) || act.argument(0) == item;
            let [_, held, otherwise] = part.unpack();
            if otherwise.walk().any(acts) || held.walk().any(|one| acts(one) && !is_on_item(one)) {
                return None;
            } else if held.walk().any(acts) {
                marks.push(mark);
            }
        } else if acts(part) {
            return None;
        }
    }
    let is_plain = sign_of(hook) == Some(SignKind::DropsTests)
        && !replaces_items(&body)
        && !body.mentions(&["deleted"]);
    (is_plain && !marks.is_empty()).then_some(marks)
}

/// The mark that an item must have for the first arm of `branch` to run, and that item.
fn mark_asked_for(branch: &Term) -> Option<(String, Term)> {
    if !branch.is(Kind::If) {
        return None;
    }
    operands(&branch.condition(), "&&").iter().find_map(|test| {
        let (name, item) = match test.kind() {
            Kind::Binary if test.text() == "in" && test.right().head() == "keywords" => {
                (test.left(), test.right().object())
            }
            Kind::Call if test.head() == "get_closest_marker" => {
                (test.argument(0), test.receiver()?)
            }
            _ => return None,
        };
        name.is(Kind::Text).then(|| (name.text().to_owned(), item))
    })
}

fn assigns(body: &Term, fields: &[&str]) -> bool {
    let mut targets = body.walk().filter(|part| part.is_binding()).map(Term::target);
    targets.any(|target| target.is(Kind::Field) && fields.contains(&target.text()))
}

/// `items[:] = ...`, other than to sort them, or an assignment to what an item runs.
fn replaces_items(body: &Term) -> bool {
    let refills = |part: &Term| {
        part.is(Kind::Let) && part.target().head() == "slice" && !part.value().mentions(&["sorted"])
    };
    body.walk().any(refills) || assigns(body, ITEM_CODE)
}

/// A pytest hook that gives a result keeps pytest from doing the job itself.
fn answers(hook: &Term) -> bool {
    results(hook, false).iter().any(|result| !result.is_blank())
}

/// Whether a hook around a test's run keeps it from running, or from failing.
fn stands_in_for_test(hook: &Term) -> bool {
    let body = hook.body();
    let has = |code: &Term, kind| code.walk().any(|part| part.is(kind));
    let runs_it = body.mentions(&["obj", "function", "runtestprotocol", "runtest"]);
    let catches = body.walk().any(|part| part.is(Kind::Handler) && !has(part, Kind::Throw));
    answers(hook) && !runs_it && !has(&body, Kind::Yield)
        || catches
        || assigns(&body, ITEM_CODE)
        || body.mentions(&["force_result"])
}
