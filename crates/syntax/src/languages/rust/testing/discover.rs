//! `cargo test`: functions with a test attribute, in modules that the build reaches.

use ambit_domain::RepoPath;

use super::attributes::{exclusions, in_force, is_test_only, makes_test};
use super::evaluate::module_at;
use super::module_tree::{MODULE_DEPTH, route_to};
use super::{Rust, inline};
use crate::testing::{
    Claim, Discovery, Guard, Kind, LEFT_OUT, Retry, SKIPPED, Suite, Term, Test, TestPlace, combine,
    not, paths_in,
};

/// How many folders above a file are searched for a module that it uses.
const IMPORT_FOLDERS: usize = 3;

impl Discovery for Rust {
    fn discover(&self, suite: &mut Suite, module: usize) -> Option<Vec<Test>> {
        let file = suite.modules.get(module)?;
        let (path, code) = (file.path.clone(), file.code.clone());
        let route = route_to(suite, &path);
        let mut tests = collect(suite, &code, module, &[], route.skips);
        if route.is_missing {
            tests
                .iter_mut()
                .for_each(|test| test.hidden = Some("no `mod` declaration leads to its file"));
        }
        Some(tests)
    }

    fn import_candidates(&self, from: &RepoPath, specifier: &str) -> Vec<RepoPath> {
        let module = specifier.rsplit("::").next().unwrap_or_default();
        paths_in(from.ancestors().take(IMPORT_FOLDERS), module, &[".rs", "/mod.rs"])
    }

    fn is_test_only(&self, item: &Term) -> bool {
        is_test_only(item)
    }

    fn is_test_only_file(&self, suite: &mut Suite, path: &RepoPath) -> bool {
        route_to(suite, path).test_only
    }

    fn inline_test_code(&self, code: &Term) -> Option<Term> {
        Some(inline::test_items(code))
    }
}

fn collect(
    suite: &mut Suite,
    code: &Term,
    module: usize,
    scope: &[String],
    mut skips: Vec<Guard>,
) -> Vec<Test> {
    let (item, marks) = (code.unmarked(), code.marks());
    skips.extend(exclusions(&marks));
    let mut definition =
        |name: &str| suite.global(module, name).and_then(|value| suite.closure_of(&value));
    // A macro around it may discard its input.
    let mut macros = marks.iter().map(Term::text).filter(|name| name.ends_with('!'));
    if macros
        .any(|name| definition(name).is_some_and(|one| one.function.body().children().is_empty()))
    {
        skips.push(Guard::always(LEFT_OUT, code.line()));
    }
    let place = |name: &str| TestPlace {
        module,
        scope: scope.to_vec(),
        name: name.to_owned(),
        line: item.line(),
    };
    match item.kind() {
        Kind::Block => {
            let inner = item.children().iter();
            inner.flat_map(|inner| collect(suite, inner, module, scope, skips.clone())).collect()
        }
        Kind::Namespace if scope.len() < MODULE_DEPTH => {
            let inner = module_at(suite, module, item.line()).unwrap_or(module);
            collect(
                suite,
                &item.inner(),
                inner,
                &[scope, &[item.text().to_owned()]].concat(),
                skips,
            )
        }
        Kind::Function => {
            Vec::from_iter(follow_test(suite, place(item.text()), &item, &marks, skips))
        }
        // A macro that is called among a module's items may make a test.
        Kind::Call
            if definition(item.head()).map_or(item.head().contains("test"), |one| {
                one.function.walk().any(is_test_only)
            }) =>
        {
            let named = item.argument(0);
            let name = if named.head().is_empty() { item.head() } else { named.head() };
            vec![suite.test(place(name), skips, |suite| {
                let values = suite.values(item.arguments_from(1));
                let row = if values.is_empty() { item.arguments().to_vec() } else { values };
                suite.trace.record_unknown(Term::call(item.callee(), row));
            })]
        }
        _ => Vec::new(),
    }
}

fn follow_test(
    suite: &mut Suite,
    place: TestPlace,
    function: &Term,
    marks: &[Term],
    mut skips: Vec<Guard>,
) -> Option<Test> {
    let attributes = in_force(marks);
    let named = |name| attributes.iter().filter(move |(mark, ..)| mark.head() == name);
    let runs = attributes
        .iter()
        .filter(|(mark, ..)| makes_test(mark.head()))
        .map(|(_, when, _)| when.clone());
    let runs =
        runs.reduce(|a, b| if a.opposes(&b) { Term::bool(true) } else { combine("||", a, b) })?;
    skips.extend(Guard::skip(LEFT_OUT, not(runs), function.line()));
    skips.extend(
        named("ignore").filter_map(|(_, when, line)| Guard::skip(SKIPPED, when.clone(), *line)),
    );
    let titled = attributes.iter().filter(|(mark, ..)| mark.callee().origin() == "case");
    let cases = named("case").chain(named("test_case")).chain(titled);
    let mut rows: Vec<_> = cases.map(|(mark, ..)| mark.arguments()).collect();
    if rows.is_empty() {
        rows.push(&[]);
    }
    Some(suite.test(place, skips, |suite| {
        suite.trace.body.retry = marks.iter().find_map(Retry::of_mark);
        let closure = suite.closure(function);
        for row in rows {
            let arguments = suite.values(row);
            let run = |suite: &mut Suite| drop(suite.invoke(&closure, arguments));
            if let Some((mark, ..)) = named("should_panic").next() {
                let message = mark.parts().find(|part| part.is(Kind::Text)).cloned();
                let subject = suite.last_call_of(Some(&Term::empty()), run);
                suite.trace.record([Claim::raises(
                    subject,
                    Term::empty(),
                    message.unwrap_or_default(),
                )]);
            } else {
                run(suite);
            }
        }
    }))
}
