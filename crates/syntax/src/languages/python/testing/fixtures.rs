//! What a runner does around a test's body: set-up, fixtures and the rows of tables.

use std::collections::BTreeMap;

use super::discover::{one_or_many, skip_of};
use crate::testing::{Kind, Suite, Term, element, is_switched_on, option};

const SET_UP_FUNCTIONS: &[&str] =
    &["setUpModule", "setup_module", "setup_function", "pytest_runtest_setup"];
const SET_UP_METHODS: &[&str] =
    &["setUpClass", "setup_class", "setUpTestData", "setUp", "asyncSetUp", "setup_method", "setup"];
const TEAR_DOWN_METHODS: &[&str] = &["tearDown", "teardown_method"];
/// Fixtures that use fixtures are followed this far.
const FIXTURE_DEPTH: usize = 6;
/// This many tables of one test are combined.
const MOST_TABLES: usize = 7;

pub(super) fn is_fixture(value: &Term) -> bool {
    value.marks().iter().any(|mark| mark.head() == "fixture")
}

pub(super) fn automatic_fixtures(members: &BTreeMap<String, Term>) -> impl Iterator<Item = Term> {
    let is_automatic = |mark: &Term| is_switched_on(mark.arguments(), "autouse");
    members.values().filter(move |value| value.marks().iter().any(is_automatic)).cloned()
}

/// The fixtures that a test can ask for.
pub(super) struct Fixtures<'a> {
    /// Its module and its `conftest.py` files, nearest first.
    pub scopes: Vec<usize>,
    /// Those that it uses without asking.
    pub automatic: &'a [Term],
}

impl Fixtures<'_> {
    pub(super) fn run_test(&self, suite: &mut Suite, test: &Term, marks: &[Term]) {
        let used =
            marks.iter().filter(|mark| mark.head() == "usefixtures").flat_map(Term::arguments);
        let names = used.map(Term::text).chain(SET_UP_FUNCTIONS.iter().copied());
        let named: Vec<_> = names.filter_map(|name| self.named(suite, name)).collect();
        for hook in self.automatic.iter().chain(&named) {
            self.call(suite, hook, &[], 0);
        }
        run_methods(suite, SET_UP_METHODS);
        let tables = marks.iter().filter(|mark| matches!(mark.head(), "parametrize" | "expand"));
        self.run_rows(suite, test, &Vec::from_iter(tables.take(MOST_TABLES)), Vec::new());
        run_methods(suite, TEAR_DOWN_METHODS);
    }

    fn named(&self, suite: &mut Suite, name: &str) -> Option<Term> {
        let own = suite.own_member(name);
        own.or_else(|| self.scopes.iter().find_map(|scope| suite.global(*scope, name)))
    }

    /// Calls `function` as pytest would: each parameter is one of `given`, a fixture, or unknown.
    fn call(&self, suite: &mut Suite, function: &Term, given: &[Term], depth: usize) -> Term {
        let Some(closure) = suite.closure_of(function) else { return Term::empty() };
        let (keywords, positional): (Vec<_>, Vec<_>) =
            given.iter().cloned().partition(|one| one.is(Kind::Keyword));
        let (mut positional, mut arguments) = (positional.into_iter(), Vec::new());
        for parameter in closure.function.parameters() {
            let name = if parameter.is(Kind::Name) { parameter.text() } else { "" };
            let takes_all = parameter.is(Kind::Spread) && arguments.is_empty();
            let value = if matches!(name, "self" | "cls")
                || takes_all && suite.trace.class.is_some()
            {
                Term::instance()
            } else if let Some(value) = option(&keywords, &[name]).or_else(|| positional.next()) {
                value
            } else if let Some(fixture) = self.named(suite, name)
                && depth < FIXTURE_DEPTH
                && fixture != *function
                && is_fixture(&fixture)
            {
                let value = self.call(suite, &fixture, &[], depth + 1);
                if value.is_collection() { value.in_cell() } else { value }
            } else if name == "request"
                && let Some(rows) =
                    function.marks().iter().find_map(|mark| option(mark.arguments(), &["params"]))
            {
                let param = [Term::string("param"), Term::of(Kind::Each, [rows])];
                Term::of(Kind::Map, [Term::of(Kind::Pair, param)])
            } else if name.is_empty() {
                break;
            } else {
                Term::name(name)
            };
            arguments.push(value);
        }
        suite.invoke(function, [arguments, keywords].concat())
    }

    /// Follows the test once for each combination of the rows of its tables.
    fn run_rows(&self, suite: &mut Suite, test: &Term, tables: &[&Term], given: Vec<Term>) {
        let Some((table, others)) = tables.split_first() else {
            return drop(self.call(suite, test, &given, 0));
        };
        let operand =
            |name, position| option(table.arguments(), &[name]).unwrap_or(table.argument(position));
        let (names, rows) = match table.head() {
            "expand" => (Term::empty(), table.argument(0)),
            _ => (operand("argnames", 0), operand("argvalues", 1)),
        };
        let names = names.literals().flat_map(|names| names.split(',')).map(str::trim);
        let names: Vec<_> = names.filter(|name| !name.is_empty()).collect();
        suite.each_case(&rows, |suite, row| {
            let (is_param, line) = (row.is_call_to("param"), suite.trace.line);
            if is_param {
                let marks = one_or_many(option(row.arguments(), &["marks"]));
                suite.trace.add_skips(marks.iter().filter_map(skip_of).map(|skip| skip.at(line)));
            }
            let cell = |index| match (is_param, names.len()) {
                (true, _) => row.argument(index),
                (false, 1) => row.clone(),
                (false, _) => element(row.clone(), Term::position(index)),
            };
            let named =
                names.iter().enumerate().map(|(index, name)| Term::keyword(name, cell(index)));
            let cells = if names.is_empty() { row.children().to_vec() } else { named.collect() };
            self.run_rows(suite, test, others, [given.clone(), cells].concat());
        });
    }
}

fn run_methods(suite: &mut Suite, names: &[&str]) {
    for name in names {
        if let Some(method) = suite.own_member(name) {
            suite.invoke(&method, vec![Term::instance()]);
        }
    }
}
