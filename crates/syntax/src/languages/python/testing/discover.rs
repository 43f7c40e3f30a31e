//! Functions and methods named `test...`, their classes and their marks.

use std::collections::BTreeMap;

use ambit_domain::RepoPath;

use super::CONFTEST;
use super::evaluate::note_patch;
use super::fixtures::{Fixtures, automatic_fixtures, is_fixture};
use super::hooks::held_marks;
use crate::testing::{
    ASYNC, EXPECTED_TO_FAIL, Guard, Kind, Retry, Role, SKIPPED, Suite, Term, Test, TestPlace, fits,
    hidden_by_name, not, option, paths_in, role, words,
};

/// A class that overrides one of these decides for itself whether its tests run.
const RUNNING: &[&str] = &["run", "__call__", "_callTestMethod"];
/// Classes within classes are followed this far.
const CLASS_DEPTH: usize = 3;

type Members = BTreeMap<String, Term>;

/// What the tests of one class, or the functions of one module, share.
#[derive(Clone, Default)]
struct Owner {
    module: usize,
    /// Nearest first.
    conftests: Vec<usize>,
    class: Option<Term>,
    scope: Vec<String>,
    marks: Vec<Term>,
    hidden: Option<&'static str>,
    is_test_case: bool,
    /// The fixtures that every test uses without asking.
    automatic: Vec<Term>,
    /// The marks by which a collection hook holds tests back.
    held_marks: Vec<String>,
}

pub(super) fn discover(suite: &mut Suite, module: usize) -> Option<Vec<Test>> {
    let file = suite.modules.get(module)?;
    let (path, members) = (file.path.clone(), file.globals.clone());
    if role(&path) == Role::Product {
        return None;
    }
    let files = paths_in(path.ancestors(), CONFTEST, &[""]).into_iter().filter(|one| *one != path);
    let conftests = files.filter_map(|file| suite.load(&file)).collect();
    let mut owner = Owner { module, conftests, hidden: hidden_by_name(&path), ..Owner::default() };
    for conftest in owner.conftests.iter().rev().filter_map(|one| suite.modules.get(*one)) {
        owner.held_marks.extend(held_marks(&conftest.code));
        owner.automatic.extend(automatic_fixtures(&conftest.globals));
    }
    let mut tests = collect(suite, &members, owner);
    tests.sort_by_key(|test| test.line);
    Some(tests)
}

pub(super) fn import_candidates(from: &RepoPath, specifier: &str) -> Vec<RepoPath> {
    let module = specifier.trim_start_matches('.');
    let (skipped, taken) = match specifier.len() - module.len() {
        0 => (0, usize::MAX),
        dots => (dots - 1, 1),
    };
    let folders = from.ancestors().skip(skipped).take(taken);
    paths_in(folders, &module.replace('.', "/"), &[".py", "/__init__.py"])
}

/// The skip that a decorator or mark brings, if it does.
pub(super) fn skip_of(mark: &Term) -> Option<Guard> {
    let always = Term::bool(true);
    let first = mark.arguments().first().filter(|first| !first.is(Kind::Keyword));
    // A condition may be written as a string of code.
    let given = option(mark.arguments(), &["condition"])
        .or(first.cloned())
        .map(|given| if given.is(Kind::Text) { Term::call_to("eval", [given]) } else { given });
    let name =
        if mark.is(Kind::Keyword) { mark.text().to_owned() } else { words(mark.head()).concat() };
    let (what, condition) = match name.as_str() {
        "__test__" => (SKIPPED, not(mark.inner().plain())),
        "__unittest_expecting_failure__" => (EXPECTED_TO_FAIL, mark.inner().plain()),
        _ if mark.is(Kind::Keyword) => return None,
        "skip" | "nottest" => (SKIPPED, always),
        "skipunless" => (SKIPPED, not(given?)),
        "skipif" => (SKIPPED, given.unwrap_or(always)),
        "xfail" => (EXPECTED_TO_FAIL, given.unwrap_or(always)),
        "expectedfailure" => (EXPECTED_TO_FAIL, always),
        name if fits(["skip*", "xfail*"], name) => (SKIPPED, mark.clone()),
        _ => return None,
    };
    Guard::skip(what, condition, mark.line())
}

/// pytest takes one mark, or a list of them.
pub(super) fn one_or_many(value: Option<Term>) -> Vec<Term> {
    match value.map(|value| value.plain()) {
        Some(list) if list.is(Kind::List) => list.children().to_vec(),
        single => single.into_iter().collect(),
    }
}

fn collect(suite: &mut Suite, members: &Members, mut owner: Owner) -> Vec<Test> {
    owner.automatic.extend(automatic_fixtures(members));
    owner.marks.extend(one_or_many(members.get("pytestmark").cloned()));
    owner.marks.extend(members.get("__test__").map(|on| Term::keyword("__test__", on.clone())));
    let mut tests = Vec::new();
    for (name, value) in members {
        let item = value.unmarked();
        if item.is(Kind::Closure) && name.starts_with("test") && !is_fixture(value) {
            tests.extend(follow_test(suite, name, value, &owner));
        } else if item.is(Kind::Type) && owner.scope.len() < CLASS_DEPTH && !suite.is_out_of_steps()
        {
            let (inner, members) = class_owner(suite, name, value, &owner);
            let mut methods = members.values().filter_map(|member| suite.closure_of(member));
            let is_imported = methods.all(|method| method.module != owner.module);
            if !(is_imported && name == item.text() && inner.hidden.is_some()) {
                tests.extend(collect(suite, &members, inner));
            }
        }
    }
    tests
}

fn class_owner(suite: &Suite, name: &str, class: &Term, outer: &Owner) -> (Owner, Members) {
    let mut owner = Owner { is_test_case: false, class: Some(class.unmarked()), ..outer.clone() };
    let mut members = Members::new();
    for ancestor in suite.lineage(class).iter().rev() {
        owner.marks.extend(ancestor.marks());
        let base = ancestor.unmarked();
        match suite.class_of(&base) {
            Some(known) => members.extend(Members::clone(&known.members)),
            None => {
                owner.is_test_case |= base.head().contains("Test") || base.head().ends_with("Case")
            }
        }
    }
    let is_collected = if owner.is_test_case {
        outer.class.is_none()
    } else {
        name.starts_with("Test") && !members.contains_key("__init__")
    };
    if !is_collected {
        owner.hidden.get_or_insert("runners do not collect its class");
    }
    owner.scope.push(name.to_owned());
    (owner, members)
}

fn follow_test(suite: &mut Suite, name: &str, value: &Term, owner: &Owner) -> Option<Test> {
    let (closure, module) = (suite.closure_of(value)?, owner.module);
    let marks = [value.marks(), owner.marks.clone()].concat();
    let class = owner.class.as_ref().and_then(|class| suite.class_of(class));
    let line = if closure.module == module {
        closure.function.line()
    } else {
        class.map_or(1, |class| class.line)
    };
    let scopes = [&[module], owner.conftests.as_slice()].concat();
    let mut skips: Vec<_> = marks.iter().filter_map(skip_of).collect();
    skips.extend(closure.guards.iter().filter_map(Guard::as_skip));
    let is_held_back = |mark: &&Term| owner.held_marks.iter().any(|held| held == mark.head());
    skips.extend(marks.iter().filter(is_held_back).map(Guard::for_mark));
    let files = scopes.iter().filter_map(|scope| suite.modules.get(*scope));
    skips.extend(files.clone().flat_map(|file| file.skips.clone()));
    let patched = files.skip(1).flat_map(|conftest| conftest.patched.clone()).collect();
    let (scope, bare_name) = (owner.scope.clone(), name.split(' ').next()?.to_owned());
    let place = TestPlace { module, scope, name: bare_name, line, hidden: None, skips };
    let test = suite.test(place, |suite| {
        suite.trace.class = owner.class.clone();
        suite.trace.body.patched = patched;
        suite.trace.body.retry = marks.iter().find_map(Retry::of_mark);
        marks.iter().for_each(|mark| note_patch(suite, mark));
        Fixtures { scopes, automatic: &owner.automatic }.run_test(suite, value, &marks);
    });
    let hidden = if name.contains(' ') {
        Some("a later definition has the same name")
    } else if leaves_body_unrun(suite, &closure.function, &marks, owner) {
        Some("calling it no longer runs its body")
    } else if owner.class.as_ref().is_some_and(|class| overrides_running(suite, class)) {
        Some("its class overrides the method that runs it")
    } else {
        owner.hidden
    };
    Some(Test { hidden, ..test })
}

/// A generator, or a coroutine that nothing awaits.
fn leaves_body_unrun(suite: &Suite, function: &Term, marks: &[Term], owner: &Owner) -> bool {
    let may_await = |base: &Term| {
        !base.is(Kind::Type) && base.head() != "TestCase" || base.has_link(&["django"])
    };
    let is_awaited = !owner.is_test_case
        || marks.iter().any(|mark| skip_of(mark).is_none())
        || owner.class.as_ref().is_none_or(|class| suite.lineage(class).iter().any(may_await));
    function.body().walk_outside_functions().any(|part| part.is(Kind::Yield))
        || function.origin() == ASYNC && !is_awaited
}

fn overrides_running(suite: &Suite, class: &Term) -> bool {
    let results = ["failures", "errors", "addFailure", "addError", "wasSuccessful"];
    let methods =
        RUNNING.iter().filter_map(|name| suite.closure_of(&suite.class_member(class, name)?));
    let mut bodies = methods.map(|method| method.function.body());
    bodies.any(|body| !body.mentions(RUNNING) || body.mentions(&results))
}
