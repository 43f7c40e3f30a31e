//! `cargo test`: functions with a test attribute, in modules that the build reaches.

use ambit_domain::RepoPath;

use super::attributes::{exclusions, in_force, is_test_only, makes_test};
use super::evaluate::module_at;
use super::module_tree::{MODULE_DEPTH, route_to};
use crate::testing::{
    Claim, Guard, Kind, LEFT_OUT, Retry, SKIPPED, Suite, Term, Test, TestPlace, combine, not,
    paths_in,
};

/// How many folders above a file are searched for a module that it uses.
const IMPORT_FOLDERS: usize = 3;

pub(super) fn discover(suite: &mut Suite, module: usize) -> Option<Vec<Test>> {
    let file = suite.modules.get(module)?;
    let (path, code) = (file.path.clone(), file.code.clone());
    let route = route_to(suite, &path);
    let hidden = route.is_missing.then_some("no `mod` declaration leads to its file");
    let file = TestPlace { module, hidden, skips: route.skips, ..TestPlace::default() };
    Some(collect(suite, &code, &file))
}

pub(super) fn import_candidates(from: &RepoPath, specifier: &str) -> Vec<RepoPath> {
    let module = specifier.rsplit("::").next().unwrap_or_default();
    paths_in(from.ancestors().take(IMPORT_FOLDERS), module, &[".rs", "/mod.rs"])
}

/// The tests in `code`, which is in the module and scope of `outer`.
fn collect(suite: &mut Suite, code: &Term, outer: &TestPlace) -> Vec<Test> {
    let (item, marks) = (code.unmarked(), code.marks());
    let mut place = TestPlace { name: item.text().to_owned(), line: item.line(), ..outer.clone() };
    let mut macro_body = |name: &str| {
        let definition = suite.global(outer.module, name)?;
        Some(suite.closure_of(&definition)?.function.body())
    };
    place.skips.extend(exclusions(&marks));
    // A macro around it may discard its input.
    let macros = marks.iter().map(Term::text).filter(|name| name.ends_with('!'));
    if macros.filter_map(&mut macro_body).any(|body| body.children().is_empty()) {
        place.skips.push(Guard::always(LEFT_OUT, code.line()));
    }
    match item.kind() {
        Kind::Block => item.children().iter().flat_map(|one| collect(suite, one, &place)).collect(),
        Kind::Namespace if outer.scope.len() < MODULE_DEPTH => {
            place.module = module_at(suite, outer.module, item.line()).unwrap_or(outer.module);
            place.scope.push(item.text().to_owned());
            collect(suite, &item.inner(), &place)
        }
        Kind::Function => Vec::from_iter(follow_test(suite, place, code)),
        // A macro that is called among a module's items may make a test.
        Kind::Call => {
            let (name, first) = (item.head(), item.argument(0));
            if !macro_body(name).map_or(name.contains("test"), |body| body.walk().any(is_test_only))
            {
                return Vec::new();
            }
            place.name = if first.head().is_empty() { name } else { first.head() }.to_owned();
            vec![suite.test(place, |suite| {
                let values = suite.values(item.arguments_from(1));
                let row = if values.is_empty() { item.arguments().to_vec() } else { values };
                suite.trace.record_unknown(Term::call(item.callee(), row));
            })]
        }
        _ => Vec::new(),
    }
}

fn follow_test(suite: &mut Suite, mut place: TestPlace, item: &Term) -> Option<Test> {
    let (function, marks) = (item.unmarked(), item.marks());
    let attributes = in_force(&marks);
    let named = |name| attributes.iter().filter(move |(mark, ..)| mark.head() == name);
    let either = |a: Term, b| if a.opposes(&b) { Term::bool(true) } else { combine("||", a, b) };
    let test_marks = attributes.iter().filter(|(mark, ..)| makes_test(mark.head()));
    let runs = test_marks.map(|(_, when, _)| when.clone()).reduce(either)?;
    place.skips.extend(Guard::skip(LEFT_OUT, not(runs), function.line()));
    for (_, when, line) in named("ignore") {
        place.skips.extend(Guard::skip(SKIPPED, when.clone(), *line));
    }
    let titled = attributes.iter().filter(|(mark, ..)| mark.callee().origin() == "case");
    let cases = named("case").chain(named("test_case")).chain(titled);
    let mut rows: Vec<_> = cases.map(|(mark, ..)| mark.arguments()).collect();
    if rows.is_empty() {
        rows.push(&[]);
    }
    Some(suite.test(place, |suite| {
        suite.trace.body.retry = marks.iter().find_map(Retry::of_mark);
        let closure = suite.closure(&function);
        for row in rows {
            let arguments = suite.values(row);
            let run = |suite: &mut Suite| drop(suite.invoke(&closure, arguments));
            if let Some((mark, ..)) = named("should_panic").next() {
                let message = mark.parts_of_kind(Kind::Text).next().cloned().unwrap_or_default();
                let subject = suite.last_call_of(Some(&Term::empty()), run);
                suite.trace.record([Claim::raises(subject, Term::empty(), message)]);
            } else {
                run(suite);
            }
        }
    }))
}
