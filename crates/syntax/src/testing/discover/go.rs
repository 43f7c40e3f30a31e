//! `go test`: functions named `Test...` in files named `..._test.go`, and testify's suites.

use std::collections::HashMap;

use ambit_domain::RepoPath;

use crate::testing::model::{Guard, LEFT_OUT, Test};
use crate::testing::run::Place;
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term};
use crate::testing::value::not;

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

fn is_test_name(name: &str) -> bool {
    let rest =
        ["Test", "Fuzz", "Example", ".Test"].iter().find_map(|start| name.strip_prefix(start));
    name != "TestMain" && rest.is_some_and(|rest| !rest.starts_with(char::is_lowercase))
}

/// The build constraints of a file, as skips.
fn constraints(path: &RepoPath, text: &str) -> Vec<Guard> {
    let header = (1..).zip(text.lines()).take_while(|(_, line)| !line.starts_with("package "));
    let tagged = |prefix: &str| {
        header.clone().find_map(|(number, line)| Some((number, line.strip_prefix(prefix)?.trim())))
    };
    let mut needs = Vec::new();
    if let Some((line, tags)) = tagged("//go:build ").or_else(|| tagged("// +build ")) {
        needs.extend(tags.replace("&&", ",").split(',').map(|tag| (line, tag.trim().to_owned())));
    }
    let ending =
        path.file_name().trim_end_matches("_test.go").rsplit_once('_').map(|(_, ending)| ending);
    needs.extend(
        ending.filter(|ending| PLATFORMS.contains(ending)).map(|platform| (1, platform.to_owned())),
    );
    let skip = |(line, tag): (u32, String)| {
        let unmet = if tag == "ignore" {
            Term::bool(true)
        } else {
            not(Term::call(Term::name("tag"), [Term::string(&tag)]))
        };
        Guard::skip(LEFT_OUT, unmet, line)
    };
    needs.into_iter().filter_map(skip).collect()
}

/// The top-level names that a gofmt-ed file declares; a method's is `.name`.
fn declared_names(text: &str) -> Vec<String> {
    let word = |text: &str| {
        text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default().to_owned()
    };
    let (mut names, mut in_group) = (Vec::new(), false);
    for line in text.lines() {
        match line.split_once(' ') {
            Some(("var" | "const", "(")) => in_group = true,
            Some(("func", rest)) if rest.starts_with('(') => {
                names.extend(rest.split_once(") ").map(|(_, rest)| format!(".{}", word(rest))))
            }
            Some(("func" | "var" | "const", rest)) => names.push(word(rest)),
            _ if line == ")" => in_group = false,
            _ => names.extend(line.strip_prefix('\t').filter(|_| in_group).map(word)),
        }
    }
    names
}

impl Suite<'_> {
    /// The test file beside `path` that declares `name`.
    pub(in crate::testing) fn go_declarer(
        &mut self,
        path: &RepoPath,
        name: &str,
    ) -> Option<RepoPath> {
        let folder = path.parent()?;
        if !self.packages.contains_key(&folder) {
            let siblings = self.tree.below(folder.as_str()).iter().map(|entry| &entry.path);
            let siblings = siblings.filter(|sibling| {
                sibling.as_str().ends_with("_test.go") && sibling.parent().as_ref() == Some(&folder)
            });
            let mut declarers = HashMap::new();
            for sibling in siblings {
                let names = declared_names(&self.text(sibling).unwrap_or_default());
                declarers.extend(names.into_iter().map(|name| (name, sibling.clone())));
            }
            self.packages.insert(folder.clone(), declarers);
        }
        self.packages.get(&folder)?.get(name).cloned()
    }

    pub(in crate::testing) fn go_tests(&mut self, module: usize) -> Vec<Test> {
        let Some(file) = self.modules.get(module) else { return Vec::new() };
        let (path, code) = (file.path.clone(), file.code.clone());
        let skips = constraints(&path, &self.text(&path).unwrap_or_default());
        let is_passed_over = !path.as_str().ends_with("_test.go")
            || path.names().any(|name| name.starts_with(['_', '.']) || name == "testdata");
        let mut tests = Vec::new();
        for function in
            code.kids().iter().filter(|item| item.is(Kind::Function) && is_test_name(item.text()))
        {
            let name = function.text();
            let takes_context = function
                .kid(0)
                .kids()
                .iter()
                .any(|parameter| parameter.origin().contains("testing."));
            let has_output =
                function.kid(1).kids().last().is_some_and(|last| last.is(Kind::Assert));
            if !(takes_context || has_output || name.starts_with('.') && !is_passed_over) {
                continue;
            }
            let place = Place {
                module,
                scope: Vec::new(),
                name: name.trim_start_matches('.').to_owned(),
                line: function.line(),
            };
            let test = self.test(place, skips.clone(), |this| {
                // Only a test that waits for its goroutines hears from them.
                this.trace.waits =
                    function.walk().any(|part| matches!(part.text(), "Wait" | "<-" | "case"));
                let context =
                    Term::leaf(Kind::This, if name.starts_with('.') { "suite" } else { "t" });
                for hook in
                    [".SetupSuite", ".SetupTest"].into_iter().filter(|_| name.starts_with('.'))
                {
                    this.global(module, hook).map(|hook| this.invoke(&hook, vec![context.clone()]));
                }
                let closure = this.closure(function);
                this.invoke(&closure, vec![context]);
                this.trace.body.exercises_code &= !recovers(function);
            });
            tests.push(Test {
                hidden: is_passed_over.then_some("`go test` does not look in that file"),
                ..test
            });
        }
        tests
    }
}

/// Whether a function calls `recover()` and ignores what it gives.
fn recovers(function: &Term) -> bool {
    let mut statements = function.walk().filter(|part| part.is(Kind::Block)).flat_map(Term::kids);
    statements.any(|statement| statement.is(Kind::Call) && statement.head() == "recover")
}
