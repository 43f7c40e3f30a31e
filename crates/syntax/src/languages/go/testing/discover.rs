//! `go test`: functions named `Test...` in files named `..._test.go`, and testify's suites.

use std::collections::HashMap;

use ambit_domain::RepoPath;
use ambit_domain::text::is_identifier_part;

use crate::testing::{
    Guard, Kind, LEFT_OUT, Suite, TAKES_CONTEXT, Term, Test, TestPlace, files_in, not,
};

/// File name endings that act as build constraints.
const PLATFORMS: &[&str] = &[
    "aix",
    "android",
    "darwin",
    "dragonfly",
    "freebsd",
    "illumos",
    "ios",
    "js",
    "linux",
    "netbsd",
    "openbsd",
    "plan9",
    "solaris",
    "wasip1",
    "windows",
    "386",
    "amd64",
    "arm",
    "arm64",
    "loong64",
    "mips",
    "mips64",
    "ppc64",
    "ppc64le",
    "riscv64",
    "s390x",
    "wasm",
];

pub(super) fn discover(suite: &mut Suite, module: usize) -> Option<Vec<Test>> {
    let file = suite.modules.get(module)?;
    let (path, code) = (file.path.clone(), file.code.clone());
    let skips = constraints(&path, &suite.text(&path).unwrap_or_default());
    let is_passed_over = !path.as_str().ends_with("_test.go")
        || path.names().any(|name| name.starts_with(['_', '.']) || name == "testdata");
    let hidden = is_passed_over.then_some("`go test` does not look in that file");
    let file = TestPlace { module, hidden, skips, ..TestPlace::default() };
    let mut tests = Vec::new();
    for item in code.children().iter().filter(|item| is_test(item, is_passed_over)) {
        let (name, line) = (item.text().trim_start_matches('.').to_owned(), item.line());
        let place = TestPlace { name, line, ..file.clone() };
        tests.push(suite.test(place, |suite| follow_test(suite, item)));
    }
    Some(tests)
}

pub(super) fn unimported_global(suite: &mut Suite, module: usize, name: &str) -> Option<Term> {
    let path = suite.modules.get(module)?.path.clone();
    let folder = path.parent()?;
    if !suite.declaring_files.contains_key(&folder) {
        let mut declaring = HashMap::new();
        let files = files_in(suite.tree, &folder).into_iter();
        for file in files.filter(|file| file.as_str().ends_with("_test.go")) {
            let names = declared_names(&suite.text(file).unwrap_or_default());
            declaring.extend(names.into_iter().map(|name| (name, file.clone())));
        }
        suite.declaring_files.insert(folder.clone(), declaring);
    }
    let sibling = suite.declaring_files.get(&folder)?.get(name)?.clone();
    let sibling = suite.load(&sibling)?;
    suite.modules.get(sibling)?.globals.get(name).cloned()
}

fn is_test(item: &Term, is_passed_over: bool) -> bool {
    let (name, starts) = (item.text(), ["Test", "Fuzz", "Example", ".Test"]);
    let rest = starts.iter().find_map(|start| name.strip_prefix(start));
    let is_named =
        name != "TestMain" && rest.is_some_and(|rest| !rest.starts_with(char::is_lowercase));
    let takes_context = item.parameters().iter().any(|one| one.origin() == TAKES_CONTEXT);
    let has_output = item.body().children().last().is_some_and(|last| last.is(Kind::Assert));
    item.is(Kind::Function)
        && is_named
        && (takes_context || has_output || name.starts_with('.') && !is_passed_over)
}

fn follow_test(suite: &mut Suite, function: &Term) {
    // Only a test that waits for its goroutines hears from them.
    suite.trace.waits = function.walk().any(|part| matches!(part.text(), "Wait" | "<-" | "case"));
    let mut context = Term::context();
    if function.text().starts_with('.') {
        context = Term::leaf(Kind::This, "suite");
        for name in ["SetupSuite", "SetupTest"] {
            if let Some(hook) = suite.free_method(name) {
                suite.invoke(&hook, vec![context.clone()]);
            }
        }
    }
    let closure = suite.closure(function);
    suite.invoke(&closure, vec![context]);
    // A `recover()` whose result is ignored hides every panic.
    let mut statements = function.walk_kind(Kind::Block).flat_map(Term::children);
    suite.trace.body.exercises_code &= !statements.any(|one| one.is_call_to("recover"));
}

/// The build constraints of a file, as skips.
fn constraints(path: &RepoPath, text: &str) -> Vec<Guard> {
    let header = (1..).zip(text.lines()).take_while(|(_, line)| !line.starts_with("package "));
    let tagged = |prefix: &str| {
        header.clone().find_map(|(number, line)| Some((number, line.strip_prefix(prefix)?)))
    };
    let needs = |tag: &str, line| match tag {
        "ignore" => Guard::always(LEFT_OUT, line),
        _ => Guard::skip_when(LEFT_OUT, not(Term::call_to("tag", [Term::string(tag)])), line),
    };
    let mut skips = Vec::new();
    if let Some((line, tags)) = tagged("//go:build ").or_else(|| tagged("// +build ")) {
        skips.extend(tags.replace("&&", ",").split(',').map(|tag| needs(tag.trim(), line)));
    }
    if let Some((_, ending)) = path.file_name().trim_end_matches("_test.go").rsplit_once('_')
        && PLATFORMS.contains(&ending)
    {
        skips.push(needs(ending, 1));
    }
    skips
}

/// The top-level names that a gofmt-ed file declares; a method's is `.name`.
fn declared_names(text: &str) -> Vec<String> {
    let word = |text: &str| text.split(|c| !is_identifier_part(c)).next().unwrap_or("").to_owned();
    let (mut names, mut in_group) = (Vec::new(), false);
    for line in text.lines() {
        match line.split_once(' ') {
            Some(("var" | "const", "(")) => in_group = true,
            Some(("func", rest)) if rest.starts_with('(') => {
                names.extend(rest.split_once(") ").map(|(_, rest)| format!(".{}", word(rest))))
            }
            Some(("func" | "var" | "const", rest)) => names.push(word(rest)),
            _ if line == ")" => in_group = false,
            _ if in_group => names.extend(line.strip_prefix('\t').map(word)),
            _ => {}
        }
    }
    names
}
