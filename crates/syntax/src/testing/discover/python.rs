//! unittest and pytest: functions and methods named `test...`, their marks, fixtures and hooks.

use std::collections::BTreeMap;

use crate::testing::model::{EXPECTED_TO_FAIL, Guard, SKIPPED, Test};
use crate::testing::role::{Role, role};
use crate::testing::run::{Extent, Place, rows_of, undecorated};
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term, option, words};
use crate::testing::value::not;

const SET_UP: &[&str] =
    &["setUpClass", "setup_class", "setUpTestData", "setUp", "asyncSetUp", "setup_method", "setup"];
const TEAR_DOWN: &[&str] = &["tearDown", "teardown_method"];
/// A class that overrides one of these decides for itself whether its tests run.
const RUNNING: &[&str] = &["run", "__call__", "_callTestMethod"];
/// Fixtures that use fixtures are followed this far.
const FIXTURE_DEPTH: usize = 6;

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
        let mut tests = Vec::new();
        self.collect(
            module,
            &conftests,
            &members,
            Owner { hidden, ..Owner::default() },
            &mut tests,
        );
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
            this.prepare(&scopes, &marks);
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

    /// Follows what a runner does before a test: automatic fixtures and set-up methods.
    fn prepare(&mut self, scopes: &[usize], marks: &[Term]) {
        let is_automatic = |value: &&Term| {
            undecorated(value).1.iter().any(|mark| {
                option(mark.rest(1), &["autouse"]).is_some_and(|on| on.truth() != Some(false))
            })
        };
        let modules = scopes
            .iter()
            .filter_map(|scope| self.modules.get(*scope))
            .flat_map(|scope| scope.globals.values());
        let class = self
            .trace
            .class
            .as_ref()
            .and_then(|class| self.class_of(class))
            .into_iter()
            .flat_map(|class| class.members.values());
        let mut hooks: Vec<_> = modules.chain(class).filter(is_automatic).cloned().collect();
        let used = marks
            .iter()
            .filter(|mark| mark.head() == "usefixtures")
            .flat_map(|mark| mark.rest(1))
            .map(Term::text);
        for name in
            used.chain(["setUpModule", "setup_module", "setup_function", "pytest_runtest_setup"])
        {
            hooks.extend(self.fixture_named(scopes, name));
        }
        for hook in hooks {
            self.call_with_fixtures(scopes, &hook, &[], 0);
        }
        self.run_methods(SET_UP);
    }

    fn run_methods(&mut self, names: &[&str]) {
        for name in names {
            if let Some(method) =
                self.trace.class.as_ref().and_then(|class| self.class_member(class, name))
            {
                self.invoke(&method, vec![Term::leaf(Kind::This, "self")]);
            }
        }
    }

    fn fixture_named(&mut self, scopes: &[usize], name: &str) -> Option<Term> {
        let own = self.trace.class.as_ref().and_then(|class| self.class_member(class, name));
        own.or_else(|| scopes.iter().find_map(|scope| self.global(*scope, name)))
    }

    /// Calls `function` as pytest would: each parameter is one of `given`, a fixture, or unknown.
    fn call_with_fixtures(
        &mut self,
        scopes: &[usize],
        function: &Term,
        given: &[Term],
        depth: usize,
    ) -> Term {
        let Some(closure) = self.closure_of(function) else { return Term::empty() };
        let mut positional = given.iter().filter(|argument| !argument.is(Kind::Keyword)).cloned();
        let mut arguments = Vec::new();
        for parameter in closure.function.kid(0).kids() {
            let name = if parameter.is(Kind::Name) { parameter.text() } else { "" };
            let is_fixture = |value: &Term| {
                value != function
                    && undecorated(value).1.iter().any(|mark| mark.head() == "fixture")
            };
            let named =
                given.iter().find(|argument| argument.is(Kind::Keyword) && argument.text() == name);
            let value = if matches!(name, "self" | "cls")
                || parameter.is(Kind::Spread) && arguments.is_empty() && self.trace.class.is_some()
            {
                Term::leaf(Kind::This, "self")
            } else if let Some(value) =
                named.map(|argument| argument.kid(0)).or_else(|| positional.next())
            {
                value
            } else if let Some(fixture) = self
                .fixture_named(scopes, name)
                .filter(|value| depth < FIXTURE_DEPTH && is_fixture(value))
            {
                let value = self.call_with_fixtures(scopes, &fixture, &[], depth + 1);
                if value.is_collection() { value.in_cell() } else { value }
            } else if let Some(rows) = undecorated(function)
                .1
                .iter()
                .find_map(|mark| option(mark.rest(1), &["params"]))
                .filter(|_| name == "request")
            {
                let param =
                    Term::of(Kind::Pair, [Term::string("param"), Term::of(Kind::Each, [rows])]);
                Term::of(Kind::Map, [param])
            } else if name.is_empty() {
                break;
            } else {
                Term::name(name)
            };
            arguments.push(value);
        }
        arguments.extend(given.iter().filter(|argument| argument.is(Kind::Keyword)).cloned());
        self.invoke(function, arguments)
    }

    /// Follows the test once for each combination of the rows of its tables.
    fn run_rows(&mut self, scopes: &[usize], test: &Term, marks: &[Term], given: Vec<Term>) {
        let is_table = |mark: &Term| matches!(mark.head(), "parametrize" | "expand");
        let Some((index, table)) =
            marks.iter().enumerate().find(|(index, mark)| is_table(mark) && *index < 16)
        else {
            self.call_with_fixtures(scopes, test, &given, 0);
            return;
        };
        let (names, rows) = match table.head() {
            "expand" => (Vec::new(), table.kid(1)),
            _ => {
                let names = option(table.rest(1), &["argnames"]).unwrap_or_else(|| table.kid(1));
                let names = names
                    .literals()
                    .flat_map(|names| names.split(','))
                    .map(str::trim)
                    .filter(|name| !name.is_empty());
                (
                    names.map(str::to_owned).collect(),
                    option(table.rest(1), &["argvalues"]).unwrap_or_else(|| table.kid(2)),
                )
            }
        };
        if rows_of(&rows).is_empty() {
            self.trace.skip(SKIPPED, Term::bool(true));
        }
        let rest: Vec<_> =
            marks.iter().skip(index + 1).filter(|mark| is_table(mark)).take(6).cloned().collect();
        self.each(&rows, |this, row| {
            this.within(Extent::Test, |this| {
                let is_param = row.is(Kind::Call) && row.head() == "param";
                for skip in listed(option(row.rest(1), &["marks"]).filter(|_| is_param))
                    .iter()
                    .filter_map(skip_of)
                {
                    this.trace.hold(Guard { line: this.trace.line, ..skip }, Extent::Test);
                }
                let cell = |index: usize| match (is_param, names.len()) {
                    (true, _) => row.kid(index + 1),
                    (false, 1) => row.clone(),
                    (false, _) => {
                        crate::testing::run::element(row.clone(), Term::number(index as f64))
                    }
                };
                let mut given = given.clone();
                given.extend(
                    names
                        .iter()
                        .enumerate()
                        .map(|(index, name)| Term::new(Kind::Keyword, name, vec![cell(index)])),
                );
                given.extend(row.kids().iter().filter(|_| names.is_empty()).cloned());
                this.run_rows(scopes, test, &rest, given);
            });
            Term::empty()
        });
    }
}
