//! What a runner does around a test's body: set-up, fixtures and the rows of tables.

use std::collections::BTreeMap;

use super::{listed, skip_of};
use crate::testing::model::{Guard, SKIPPED};
use crate::testing::run::{Extent, element, rows_of, undecorated};
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term, option};

const SET_UP: &[&str] =
    &["setUpClass", "setup_class", "setUpTestData", "setUp", "asyncSetUp", "setup_method", "setup"];
/// Fixtures that use fixtures are followed this far.
const FIXTURE_DEPTH: usize = 6;

pub(super) fn automatic_fixtures(members: &BTreeMap<String, Term>) -> impl Iterator<Item = Term> {
    let is_automatic = |mark: &Term| {
        option(mark.rest(1), &["autouse"]).is_some_and(|on| on.truth() != Some(false))
    };
    members.values().filter(move |value| undecorated(value).1.iter().any(is_automatic)).cloned()
}

impl Suite<'_> {
    /// Follows what a runner does before a test: automatic fixtures and set-up methods.
    pub(super) fn prepare(&mut self, scopes: &[usize], marks: &[Term], mut hooks: Vec<Term>) {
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

    pub(super) fn run_methods(&mut self, names: &[&str]) {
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
    pub(super) fn run_rows(
        &mut self,
        scopes: &[usize],
        test: &Term,
        marks: &[Term],
        given: Vec<Term>,
    ) {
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
                    (false, _) => element(row.clone(), Term::number(index as f64)),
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
