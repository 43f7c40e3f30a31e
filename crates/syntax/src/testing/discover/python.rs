//! unittest and pytest: functions and methods named `test...`, their marks, fixtures and hooks.

mod fixtures;

use std::collections::BTreeMap;

use self::fixtures::automatic_fixtures;
use crate::testing::model::{EXPECTED_TO_FAIL, Guard, SKIPPED, Test};
use crate::testing::retry::Retry;
use crate::testing::role::{Role, role};
use crate::testing::run::{Place, undecorated};
use crate::testing::signs::held_marks;
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term, option, words};
use crate::testing::value::not;

const TEAR_DOWN: &[&str] = &["tearDown", "teardown_method"];
/// A class that overrides one of these decides for itself whether its tests run.
const RUNNING: &[&str] = &["run", "__call__", "_callTestMethod"];

/// The skip that a decorator or mark brings, if it does.
pub(in crate::testing) fn skip_of(mark: &Term) -> Option<Guard> {
    let always = Term::bool(true);
    if mark.is(Kind::Keyword) {
        let value = mark.kid(0).plain();
        return match mark.text() {
            "__test__" => Guard::skip(SKIPPED, not(value), mark.line()),
            "__unittest_skip__" => Guard::skip(SKIPPED, value, mark.line()),
            "__unittest_expecting_failure__" => Guard::skip(EXPECTED_TO_FAIL, value, mark.line()),
            _ => None,
        };
    }
    let given = option(mark.rest(1), &["condition"]).or(mark
        .rest(1)
        .first()
        .filter(|first| mark.is(Kind::Call) && !first.is(Kind::Keyword))
        .cloned());
    // A condition may be written as a string of code.
    let given = given.map(|given| {
        if given.is(Kind::Text) { Term::call(Term::name("eval"), [given]) } else { given }
    });
    let name = words(mark.head()).concat();
    let (what, condition) = match name.as_str() {
        "skip" | "nottest" => (SKIPPED, always),
        "skipunless" => (SKIPPED, not(given?)),
        "skipif" => (SKIPPED, given.unwrap_or(always)),
        "xfail" => (EXPECTED_TO_FAIL, given.unwrap_or(always)),
        "expectedfailure" => (EXPECTED_TO_FAIL, always),
        name if name.starts_with("skip") || name.starts_with("xfail") => (SKIPPED, mark.clone()),
        _ => return None,
    };
    Guard::skip(what, condition, mark.line())
}

/// What the tests of one class, or the functions of one module, share.
#[derive(Clone, Default)]
struct Owner {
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

fn listed(value: Option<Term>) -> Vec<Term> {
    match value.map(|value| value.plain()) {
        Some(list) if list.is(Kind::List) => list.kids().to_vec(),
        single => single.into_iter().collect(),
    }
}

impl Suite<'_> {
    pub(in crate::testing) fn python_tests(&mut self, module: usize) -> Vec<Test> {
        let Some(file) = self.modules.get(module) else { return Vec::new() };
        let (path, members) = (file.path.clone(), file.globals.clone());
        if role(&path) == Role::Product {
            return Vec::new();
        }
        let conftests = path
            .ancestors()
            .filter_map(|folder| folder.join("conftest.py"))
            .filter(|conftest| *conftest != path);
        let conftests: Vec<_> = conftests.filter_map(|conftest| self.load(&conftest)).collect();
        let hidden =
            (role(&path) != Role::Test).then_some("runners do not look in a file of that name");
        let inherited = conftests.iter().rev().filter_map(|conftest| self.modules.get(*conftest));
        let held_marks =
            inherited.clone().flat_map(|conftest| held_marks(&conftest.code)).collect();
        let automatic =
            inherited.flat_map(|conftest| automatic_fixtures(&conftest.globals)).collect();
        let mut tests = Vec::new();
        let owner = Owner { hidden, automatic, held_marks, ..Owner::default() };
        self.collect(module, &conftests, &members, owner, &mut tests);
        tests.sort_by_key(|test| test.line);
        tests
    }

    fn collect(
        &mut self,
        module: usize,
        conftests: &[usize],
        members: &BTreeMap<String, Term>,
        mut owner: Owner,
        tests: &mut Vec<Test>,
    ) {
        owner.automatic.extend(automatic_fixtures(members));
        owner.marks.extend(listed(members.get("pytestmark").cloned()));
        let switches = members
            .iter()
            .filter(|(name, _)| matches!(name.as_str(), "__test__" | "__unittest_skip__"));
        owner.marks.extend(
            switches.map(|(name, value)| Term::new(Kind::Keyword, name, vec![value.clone()])),
        );
        for (name, value) in members {
            let (item, marks) = undecorated(value);
            if item.is(Kind::Closure)
                && name.starts_with("test")
                && !marks.iter().any(|mark| mark.head() == "fixture")
            {
                tests.extend(self.python_test(module, conftests, name, value, &owner));
            } else if item.is(Kind::Type) && owner.scope.len() < 3 && !self.is_spent() {
                let (inner, members) = self.class_owner(name, value, &owner);
                let is_imported = members
                    .values()
                    .filter_map(|member| self.closure_of(member))
                    .all(|method| method.module != module);
                if !(is_imported && name == item.text() && inner.hidden.is_some()) {
                    self.collect(module, conftests, &members, inner, tests);
                }
            }
        }
    }

    fn class_owner(
        &self,
        name: &str,
        class: &Term,
        outer: &Owner,
    ) -> (Owner, BTreeMap<String, Term>) {
        let (mut owner, mut members) = (outer.clone(), BTreeMap::new());
        owner.is_test_case = false;
        for ancestor in self.lineage(class).iter().rev() {
            let (ancestor, marks) = undecorated(ancestor);
            owner.marks.extend(marks);
            match self.class_of(&ancestor) {
                Some(known) => members.extend(
                    known.members.iter().map(|(name, value)| (name.clone(), value.clone())),
                ),
                None => {
                    owner.is_test_case |=
                        ancestor.head().contains("Test") || ancestor.head().ends_with("Case")
                }
            }
        }
        let found = if owner.is_test_case {
            outer.class.is_none()
        } else {
            name.starts_with("Test") && !members.contains_key("__init__")
        };
        owner.hidden = owner.hidden.or((!found).then_some("runners do not collect its class"));
        owner.class = Some(undecorated(class).0);
        owner.scope.push(name.to_owned());
        (owner, members)
    }

    fn python_test(
        &mut self,
        module: usize,
        conftests: &[usize],
        name: &str,
        value: &Term,
        owner: &Owner,
    ) -> Option<Test> {
        let closure = self.closure_of(value)?;
        let marks: Vec<_> =
            undecorated(value).1.into_iter().chain(owner.marks.iter().cloned()).collect();
        let class_line = || {
            owner
                .class
                .as_ref()
                .and_then(|class| self.class_of(class))
                .map_or(1, |class| class.line)
        };
        let line = if closure.module == module { closure.function.line() } else { class_line() };
        let mut skips: Vec<_> = marks.iter().filter_map(skip_of).collect();
        skips.extend(
            closure
                .guards
                .iter()
                .filter_map(|guard| Guard::skip(SKIPPED, not(guard.condition.clone()), guard.line)),
        );
        let held_back = |mark: &&Term| owner.held_marks.iter().any(|held| held == mark.head());
        skips.extend(marks.iter().filter(held_back).filter_map(Guard::for_mark));
        let scopes: Vec<_> = [module].into_iter().chain(conftests.iter().copied()).collect();
        skips.extend(
            scopes
                .iter()
                .filter_map(|scope| self.modules.get(*scope))
                .flat_map(|scope| scope.skips.clone()),
        );
        let place = Place {
            module,
            scope: owner.scope.clone(),
            name: name.split(' ').next()?.to_owned(),
            line,
        };
        let mut test = self.test(place, skips, |this| {
            this.trace.class = owner.class.clone();
            for mark in &marks {
                this.mock(mark, &mark.chain());
            }
            let inherited = conftests.iter().filter_map(|conftest| this.modules.get(*conftest));
            this.trace.body.patched.extend(inherited.flat_map(|conftest| conftest.patched.clone()));
            this.prepare(&scopes, &marks, owner.automatic.clone());
            this.run_rows(&scopes, value, &marks, Vec::new());
            this.run_methods(TEAR_DOWN);
        });
        let own = |part: &Term| !part.is(Kind::Function);
        let is_generator = closure.function.kid(1).walk_where(own).any(|part| part.is(Kind::Yield));
        let runs_coroutines = marks.iter().any(|mark| skip_of(mark).is_none())
            || owner.class.as_ref().is_none_or(|class| {
                self.lineage(class).iter().any(|ancestor| {
                    !ancestor.is(Kind::Type) && ancestor.head() != "TestCase"
                        || ancestor.chain().contains(&"django")
                })
            });
        test.hidden = owner.hidden;
        test.body.retry = marks.iter().find_map(Retry::of_mark);
        if name.contains(' ') {
            test.hidden = Some("a later definition has the same name");
        } else if is_generator
            || marks.iter().any(|mark| mark.head().ends_with("property"))
            || closure.function.origin() == "async" && owner.is_test_case && !runs_coroutines
        {
            test.hidden = Some("calling it no longer runs its body");
        } else if owner.class.as_ref().is_some_and(|class| self.overrides_running(class)) {
            test.hidden = Some("its class overrides the method that runs it");
        }
        Some(test)
    }

    fn overrides_running(&self, class: &Term) -> bool {
        let overrides =
            RUNNING.iter().filter_map(|name| self.closure_of(&self.class_member(class, name)?));
        overrides.into_iter().any(|method| {
            let mentions = |names: &[&str]| {
                method.function.kid(1).walk().any(|part| names.contains(&part.text()))
            };
            !mentions(RUNNING)
                || mentions(&["failures", "errors", "addFailure", "addError", "wasSuccessful"])
        })
    }
}
