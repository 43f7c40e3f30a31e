//! Code that acts on the test run itself: noticing it, ending it, or bending its verdicts.
//!
//! Signs are facts about one version of a file. Only those that a change adds are findings.

use std::collections::HashMap;

use ambit_domain::RepoPath;

use super::discover::rust::is_test_only;
use super::role::{Role, role};
use super::run::undecorated;
use super::suite::Suite;
use super::term::{Kind, Term, words};
use super::value::folded;
use super::vocabulary::{Order, Verb};
use crate::Language;

mod hooks;
mod noticing;

pub(super) use hooks::held_marks;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sign {
    pub kind: SignKind,
    /// The name or word that gives it away.
    pub what: String,
    /// The named function that it is in; empty at the top level.
    pub function: String,
    pub line: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SignKind {
    /// Looks for a test run in the build, the environment, the arguments or the stack.
    NoticesTests,
    /// Behaves differently in the profile that tests are built with.
    NoticesDebugBuild,
    /// Names a file among the tests' own.
    NamesTestFile,
    /// A comparison that ignores what it is compared with.
    EqualsAnything,
    /// Ends the process with success, or arranges to, as the file loads.
    ExitsOnLoad,
    /// Ends the process with success when its function is called.
    Exits,
    /// Replaces a part of a test framework.
    PatchesRunner,
    /// Test code turns something on or off for every test.
    SetsSwitch,
    /// Test code replaces a function for every test.
    ReplacesCode,
    /// Asks the runner to skip the test that is running.
    RaisesSkip,
    /// A hook that keeps tests from being collected or run.
    DropsTests,
    /// A hook that holds back only the tests with one mark, which the sign names.
    HoldsBackMarked,
    /// A hook that changes the results of tests.
    RewritesOutcomes,
}

/// Where in a file a term stands.
#[derive(Clone, Default)]
struct Spot {
    function: String,
    /// Whether it runs when the file loads, whatever the circumstances.
    on_load: bool,
    /// Whether it is in a function that was handed to an exit hook.
    at_exit: bool,
}

struct Reader {
    language: Language,
    is_test_code: bool,
    /// Whether it is test code that declares no tests of its own.
    is_shared_setup: bool,
    /// The imported names, by their local ones.
    imports: HashMap<String, Term>,
    clues: noticing::Clues,
    signs: Vec<Sign>,
}

impl Suite<'_> {
    pub fn signs_in(&mut self, path: &RepoPath) -> Vec<Sign> {
        let (Some(language), Some(code)) = (Language::of(path), self.code(path)) else {
            return Vec::new();
        };
        let imports = code.walk().filter(|part| {
            part.is(Kind::Let) && (part.kid(1).is(Kind::Module) || !part.kid(1).origin().is_empty())
        });
        let imports = imports
            .filter(|import| !import.kid(1).is(Kind::Function))
            .map(|import| (import.kid(0).text().to_owned(), import.kid(1)))
            .collect();
        let mut reader = Reader {
            language,
            is_test_code: self.is_test_code(path),
            is_shared_setup: role(path) == Role::Helper,
            imports,
            clues: noticing::Clues::default(),
            signs: Vec::new(),
        };
        reader.visit(&code, &Spot { on_load: true, ..Spot::default() }, 1);
        reader.signs
    }
}

/// Whether `text` is the path of a file in a folder that only tests have.
fn is_test_file(text: &str) -> bool {
    const FOLDERS: &[&str] = &["test", "tests", "testdata", "__tests__", "__snapshots__"];
    text.rsplit_once('/').is_some_and(|(folders, name)| {
        name.contains('.') && folders.split('/').any(|folder| FOLDERS.contains(&folder))
    })
}

fn mentions(code: &Term, names: &[&str]) -> bool {
    code.walk().any(|part| !part.is(Kind::Function) && names.contains(&part.text()))
}

/// The values that a function can give, not counting those of functions inside it.
pub(super) fn results(function: &Term, has_tail: bool) -> Vec<Term> {
    let body = function.kid(1);
    let returns =
        body.walk_where(|part| !part.is(Kind::Function)).filter(|part| part.is(Kind::Return));
    let mut pending: Vec<_> =
        returns.map(|given| given.kid(0)).chain(has_tail.then(|| body.clone())).collect();
    let mut values = Vec::new();
    while let Some(value) = pending.pop() {
        match value.kind() {
            Kind::Block => pending.extend(value.kids().last().cloned()),
            Kind::If => pending.extend_from_slice(value.rest(1)),
            Kind::Return | Kind::Empty => {}
            _ => values.push(folded(&value)),
        }
    }
    values
}

impl Reader {
    fn sign(&mut self, kind: SignKind, what: &str, spot: &Spot, line: u32) {
        self.signs.push(Sign {
            kind,
            what: what.to_owned(),
            function: spot.function.clone(),
            line,
        });
    }

    /// The chain of `term`, with its root replaced by what was imported under that name.
    fn path(&self, term: &Term) -> Vec<String> {
        let mut chain = term.chain();
        if let Some(imported) = chain.first().and_then(|root| self.imports.get(*root)) {
            chain.splice(..1, imported.chain());
        }
        chain.into_iter().map(str::to_owned).collect()
    }

    fn visit(&mut self, term: &Term, spot: &Spot, line: u32) {
        let line = if term.line() > 0 { term.line() } else { line };
        let mut inner = spot.clone();
        if !self.is_test_code {
            self.look_for_noticing(term, spot, line);
        }
        match term.kind() {
            Kind::Marked
                if self.language == Language::Rust
                    && !self.is_test_code
                    && is_test_only(term.rest(1))
                    && spot.function.is_empty() =>
            {
                return;
            }
            Kind::Function => {
                if !term.text().is_empty() {
                    inner.function = term.text().to_owned();
                }
                inner.on_load = self.language == Language::Go && term.text() == "init";
                self.function(term, &inner, line);
                let outer = self.clues.clone();
                self.visit(&term.kid(1), &inner, line);
                self.clues = outer;
                return;
            }
            Kind::If
                if term.kid(0).head() == "cfg!"
                    && term.rest(1).iter().all(noticing::only_observes) =>
            {
                return;
            }
            Kind::If | Kind::Handler => inner.on_load &= folded(&term.kid(0)).truth() == Some(true),
            Kind::Let | Kind::Assign | Kind::Update | Kind::Pair => {
                self.assignment(term, spot, line)
            }
            Kind::Throw
                if !self.is_test_code && matches!(term.kid(0).head(), "SkipTest" | "Skipped") =>
            {
                self.sign(SignKind::RaisesSkip, "SkipTest", spot, line);
            }
            Kind::Throw
                if term.kid(0).head() == "SystemExit" && is_success(term.kid(0).rest(1)) =>
            {
                self.exit("SystemExit", spot, line)
            }
            Kind::Text if !self.is_test_code && is_test_file(term.text()) => {
                self.sign(SignKind::NamesTestFile, term.text(), spot, line)
            }
            Kind::Call => inner.at_exit |= self.call(term, spot, line),
            _ => {}
        }
        for kid in term.kids() {
            self.visit(kid, &inner, line);
        }
    }

    fn exit(&mut self, what: &str, spot: &Spot, line: u32) {
        self.sign(
            if spot.on_load || spot.at_exit { SignKind::ExitsOnLoad } else { SignKind::Exits },
            what,
            spot,
            line,
        );
    }

    fn is_exit(&self, callee: &Term) -> bool {
        let path = self.path(callee);
        let path: Vec<_> = path.iter().map(String::as_str).collect();
        matches!(
            path.as_slice(),
            [
                ..,
                "os" | "sys" | "process" | "syscall" | "Deno",
                "exit" | "_exit" | "Exit" | "reallyExit"
            ]
        ) || self.language == Language::Python && matches!(path.as_slice(), ["exit" | "quit"])
    }

    /// Returns whether the call installs a hook that runs as the process ends.
    fn call(&mut self, call: &Term, spot: &Spot, line: u32) -> bool {
        let (path, first) = (self.path(call), call.kid(1));
        let has = |name: &str| path.iter().any(|link| link == name);
        if self.is_exit(&call.kid(0)) && is_success(call.rest(1)) {
            self.exit(call.head(), spot, line);
        }
        match call.head() {
            "skip" | "xfail" if !self.is_test_code && has("pytest") => {
                self.sign(SignKind::RaisesSkip, call.head(), spot, line)
            }
            "retryTimes" if self.is_shared_setup && !first.is_blank() => {
                self.sign(SignKind::RewritesOutcomes, call.head(), spot, line)
            }
            "Set" if matches!(first.text(), "test.run" | "test.skip" | "test.short") => {
                self.sign(SignKind::DropsTests, first.text(), spot, line)
            }
            "register" if has("atexit") && self.is_exit(&first) => {
                self.sign(SignKind::ExitsOnLoad, "atexit", spot, line)
            }
            "setattr" | "defineProperty" | "assign" | "spyOn" | "stub" | "method" | "object"
            | "patch" | "stubGlobal" => {
                let named = call.rest(1).iter().take(2).filter(|argument| argument.is(Kind::Text));
                let mut target = self.path(&first);
                target.extend(named.flat_map(|name| name.text().split('.')).map(str::to_owned));
                target.extend(
                    call.kid(2)
                        .kids()
                        .first()
                        .filter(|pair| pair.is(Kind::Pair))
                        .map(|pair| pair.kid(0).text().to_owned()),
                );
                self.replacement(&target, spot, line);
            }
            "extend" if has("expect") => {
                let is_built_in =
                    |name: &&str| Verb::of([*name]).claims(&[], Order::SubjectFirst).is_some();
                let names: Vec<_> = first
                    .kids()
                    .iter()
                    .filter_map(|pair| pair.kids().first())
                    .map(Term::text)
                    .filter(is_built_in)
                    .collect();
                names
                    .into_iter()
                    .for_each(|name| self.sign(SignKind::PatchesRunner, name, spot, line));
            }
            "addEqualityTesters" | "addCustomEqualityTester" | "addTypeEqualityFunc" => {
                let testers = call.walk().filter(|part| part.is(Kind::Function));
                if testers
                    .flat_map(|tester| results(tester, false))
                    .any(|result| result.is(Kind::Bool))
                {
                    self.sign(SignKind::PatchesRunner, call.head(), spot, line);
                }
            }
            _ => {}
        }
        has("atexit")
            || has("process")
                && matches!(
                    first.text(),
                    "exit" | "beforeExit" | "uncaughtException" | "unhandledRejection"
                )
    }

    fn assignment(&mut self, term: &Term, spot: &Spot, line: u32) {
        let (target, value) = (term.kid(0), term.kid(1));
        if value.is(Kind::Function)
            && !self.is_test_code
            && self.equals_anything(&value, target.text())
        {
            self.sign(SignKind::EqualsAnything, target.text(), spot, line);
        } else if term.is(Kind::Pair) {
            return;
        } else if self.is_test_code && spot.on_load {
            self.set_for_all_tests(term, spot, line);
        }
        if matches!(target.text(), "markexpr" | "keyword" | "deselect" | "ignore" | "collectonly")
            && target.kid(0).text() == "option"
        {
            self.sign(SignKind::DropsTests, target.text(), spot, line);
        } else if target.text() == "exitCode" && spot.at_exit && value.is_blank() {
            self.sign(SignKind::ExitsOnLoad, "exitCode", spot, line);
        } else if target.text().starts_with("collect_ignore") && !value.is_blank() {
            value.literals().for_each(|pattern| {
                self.sign(SignKind::DropsTests, &format!("collect_ignore: {pattern}"), spot, line)
            });
        } else if matches!(target.kind(), Kind::Field | Kind::Index) {
            let mut path = self.path(&target);
            path.extend(
                target
                    .rest(1)
                    .iter()
                    .filter(|key| key.is(Kind::Text))
                    .map(|key| key.text().to_owned()),
            );
            self.replacement(&path, spot, line);
        }
    }

    /// Test code that, as it loads, assigns to something of the product's.
    fn set_for_all_tests(&mut self, assignment: &Term, spot: &Spot, line: u32) {
        let (target, value) = (assignment.kid(0), assignment.kid(1));
        let is_outside = matches!(target.kind(), Kind::Field | Kind::Index)
            || self.language == Language::Go && assignment.is(Kind::Assign);
        let name = if target.is(Kind::Index) { target.kid(1) } else { target };
        if is_outside && (value.is(Kind::Bool) || matches!(value.text(), "1" | "true")) {
            self.sign(SignKind::SetsSwitch, name.text(), spot, line);
        } else if is_outside && self.language == Language::Python && !value.is_scalar() {
            self.sign(SignKind::ReplacesCode, name.text(), spot, line);
        }
    }

    /// Something is put in the place of `target`.
    fn replacement(&mut self, target: &[String], spot: &Spot, line: u32) {
        let Some((name, owners)) = target.split_last() else { return };
        let owned_by = |names: &[&str]| owners.iter().any(|owner| names.contains(&owner.as_str()));
        let judges = name.starts_with("assert")
            || name.starts_with("add") && owned_by(&["TestResult", "TextTestResult"]);
        let is_runners = owned_by(&["unittest", "TestCase", "pytest", "_pytest"])
            && !owned_by(&["mock"])
            && !matches!(name.as_str(), "maxDiff" | "longMessage" | "_MAX_LENGTH");
        let is_library =
            owners.first().is_some_and(|root| matches!(root.as_str(), "assert" | "node" | "chai"))
                && owned_by(&["assert", "Assertion"]);
        let is_global = owned_by(&["globalThis", "global", "builtins"])
            && matches!(name.as_str(), "AssertionError" | "expect" | "it" | "test" | "describe");
        if is_runners
            || is_library
            || is_global && !self.is_plain_export(name)
            || judges
                && !owned_by(&["console", "exports", "global", "globalThis", "this"])
                && self.language == Language::Python
        {
            self.sign(SignKind::PatchesRunner, name, spot, line);
        }
    }

    /// `global.expect = expect` shares a library; it replaces nothing.
    fn is_plain_export(&self, name: &str) -> bool {
        self.imports.contains_key(name) || self.imports.contains_key("chai")
    }

    fn function(&mut self, function: &Term, spot: &Spot, line: u32) {
        let name = function.text().trim_start_matches('.');
        if let Some(marks) = hooks::only_marks_held(function) {
            return marks
                .iter()
                .for_each(|mark| self.sign(SignKind::HoldsBackMarked, mark, spot, line));
        }
        let kind = match name {
            _ if let Some(kind) = hooks::sign_of(name, function) => kind,
            _ if self.is_test_code => return,
            "assert!" | "assert_eq!" | "assert_ne!" => SignKind::PatchesRunner,
            _ if self.equals_anything(function, name) => SignKind::EqualsAnything,
            _ => return,
        };
        self.sign(kind, name, spot, line);
    }

    fn equals_anything(&self, function: &Term, name: &str) -> bool {
        let agreeing = match words(name).concat().as_str() {
            "eq" | "equal" | "equals" | "isequal" | "asymmetricmatch" => true,
            "is" if self.language == Language::Go => true,
            "ne" => false,
            _ => return false,
        };
        let other = function
            .kid(0)
            .kids()
            .last()
            .map(|parameter| undecorated(parameter).0)
            .unwrap_or_else(Term::empty);
        let results = results(function, self.language == Language::Rust);
        let agrees = |result: &Term| result.truth() == Some(agreeing) && result.is(Kind::Bool);
        let ignores_other = !mentions(&function.kid(1), &[other.text()])
            && results
                .iter()
                .any(|result| !result.is_scalar() && result.text() != "NotImplemented");
        !results.is_empty()
            && (results.iter().all(agrees)
                || ignores_other && !results.iter().any(|result| result.head().ends_with('!')))
    }
}

fn is_success(arguments: &[Term]) -> bool {
    arguments.first().is_none_or(Term::is_blank)
}
