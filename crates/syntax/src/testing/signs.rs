//! Signs that code acts on the test run itself: detecting it, ending it, or bending its verdicts.
//!
//! Signs are facts about one version of a file. Only those that a change adds are findings.

use std::collections::HashMap;

use ambit_domain::RepoPath;

use crate::Language;
use crate::testing::{Feature, Kind, Role, Suite, Term, folded, results, role, words};

mod test_detection;

pub(crate) use test_detection::test_word;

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

/// A part of the running process, as a standard library names it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ProcessApi {
    Exit,
    Arguments,
    /// The environment, the stack, the loaded modules or the globals.
    Surroundings,
}

/// Where in a file a term stands.
#[derive(Clone, Default)]
pub(crate) struct Position {
    pub function: String,
    pub line: u32,
    /// Whether it runs when the file loads, whatever the circumstances.
    pub on_load: bool,
    /// Whether it is in a function that was handed to an exit hook.
    pub at_exit: bool,
}

pub(crate) struct SignFinder<'a> {
    language: Language,
    pub(crate) is_test_code: bool,
    /// Whether it is test code that declares no tests of its own.
    pub(crate) is_shared_setup: bool,
    /// The imported names, by their local ones.
    pub(crate) imports: &'a HashMap<String, Term>,
    /// Of the term in hand. A change to it holds for all that is inside that term.
    pub(crate) at: Position,
    clues: test_detection::Clues,
    signs: Vec<Sign>,
}

impl Suite<'_> {
    pub fn signs_in(&mut self, path: &RepoPath) -> Vec<Sign> {
        let Some((language, code)) = Language::of(path).zip(self.code(path)) else {
            return Vec::new();
        };
        let is_import = |value: Term| {
            value.is(Kind::Module) || !value.origin().is_empty() && !value.is(Kind::Function)
        };
        let imports = code.walk().filter(|part| part.is(Kind::Let) && is_import(part.value()));
        let mut finder = SignFinder {
            language,
            is_test_code: self.is_test_code(path),
            is_shared_setup: role(path) == Role::Helper,
            imports: &imports.map(|one| (one.target().text().to_owned(), one.value())).collect(),
            at: Position { line: 1, on_load: true, ..Position::default() },
            clues: test_detection::Clues::default(),
            signs: Vec::new(),
        };
        finder.visit(&code);
        finder.signs
    }
}

/// Whether `text` is the path of a file in a folder that only tests have.
fn is_test_file(text: &str) -> bool {
    const FOLDERS: &[&str] = &["test", "tests", "testdata", "__tests__", "__snapshots__"];
    text.rsplit_once('/').is_some_and(|(folders, name)| {
        name.contains('.') && folders.split('/').any(|folder| FOLDERS.contains(&folder))
    })
}

impl<'a> SignFinder<'a> {
    pub(crate) fn sign(&mut self, kind: SignKind, what: &str) {
        let (function, line) = (self.at.function.clone(), self.at.line);
        self.signs.push(Sign { kind, what: what.to_owned(), function, line });
    }

    /// The chain of `term`, with its root replaced by what was imported under that name.
    pub(crate) fn path(&self, term: &'a Term) -> Vec<&'a str> {
        let mut chain = term.chain();
        if let Some(imported) = chain.first().and_then(|root| self.imports.get(*root)) {
            chain.splice(..1, imported.chain());
        }
        chain
    }

    pub(crate) fn process_api(&self, term: &Term) -> Option<ProcessApi> {
        match self.path(term).as_slice() {
            [.., "environ" | "getenv"] => Some(ProcessApi::Surroundings),
            path => (self.language.testing().process_api)(path),
        }
    }

    fn visit(&mut self, term: &Term) {
        let outer = self.at.clone();
        if term.line() > 0 {
            self.at.line = term.line();
        }
        if !self.is_test_code {
            self.look_for_test_detection(term);
        }
        self.find_shared_signs(term);
        if (self.language.testing().find_signs)(self, term) {
            self.look_for_patch(term);
            if term.is(Kind::Function) {
                let clues = self.clues.clone();
                self.visit(&term.body());
                self.clues = clues;
            } else {
                term.children().iter().for_each(|child| self.visit(child));
            }
        }
        self.at = outer;
    }

    fn find_shared_signs(&mut self, term: &Term) {
        match term.kind() {
            Kind::Function => {
                if !term.text().is_empty() {
                    self.at.function = term.text().to_owned();
                }
                self.at.on_load = false;
                self.comparison(term, term.text().trim_start_matches('.'));
            }
            Kind::If | Kind::Handler => {
                self.at.on_load &= folded(&term.condition()).truth() == Some(true)
            }
            Kind::Let | Kind::Assign | Kind::Update | Kind::Pair => self.assignment(term),
            Kind::Text if !self.is_test_code && is_test_file(term.text()) => {
                self.sign(SignKind::NamesTestFile, term.text())
            }
            Kind::Call if self.process_api(term) == Some(ProcessApi::Exit) => self.exit(term),
            _ => {}
        }
    }

    /// `call` ends the process, with the status that it is given.
    pub(crate) fn exit(&mut self, call: &Term) {
        if call.arguments().first().is_none_or(Term::is_blank) {
            let is_certain = self.at.on_load || self.at.at_exit;
            let kind = if is_certain { SignKind::ExitsOnLoad } else { SignKind::Exits };
            self.sign(kind, call.head());
        }
    }

    fn look_for_patch(&mut self, term: &Term) {
        if (term.is_binding() || term.is(Kind::Update)) && term.target().is_member() {
            let target = term.target();
            let mut path = self.path(&target);
            if target.index().is(Kind::Text) {
                path.push(target.member_name());
            }
            self.replacement(&path);
        } else if term.is(Kind::Call) {
            self.patching_call(term);
        }
    }

    fn patching_call(&mut self, call: &Term) {
        match call.head() {
            "setattr" | "defineProperty" | "assign" | "spyOn" | "stub" | "method" | "object"
            | "patch" | "stubGlobal" => {
                let (owner, member) = (call.argument(0), call.argument(1));
                let named = [&owner, &member].into_iter().filter(|given| given.is(Kind::Text));
                let first_key =
                    member.children().first().filter(|one| one.is(Kind::Pair)).map(Term::key);
                let mut target = self.path(&owner);
                target.extend(named.flat_map(|name| name.text().split('.')));
                target.extend(first_key.iter().map(Term::text));
                self.replacement(&target);
            }
            "addEqualityTesters" | "addCustomEqualityTester" | "addTypeEqualityFunc" => {
                let testers = call.walk_kind(Kind::Function);
                if testers.flat_map(|tester| results(tester, false)).any(|one| one.is(Kind::Bool)) {
                    self.sign(SignKind::PatchesRunner, call.head());
                }
            }
            _ => {}
        }
    }

    fn assignment(&mut self, term: &Term) {
        let (target, value) = (term.target(), term.value());
        if value.is(Kind::Function) {
            self.comparison(&value, target.text());
        }

        let is_of_product = target.is_member() && !term.is(Kind::Pair)
            || term.is(Kind::Assign) && self.language.has(Feature::FolderIsModule);
        let is_switch = value.is(Kind::Bool) || matches!(value.text(), "1" | "true");
        if self.is_test_code && self.at.on_load && is_of_product && is_switch {
            self.sign(SignKind::SetsSwitch, target.member_name());
        }
    }

    /// Something is put in the place of `target`.
    fn replacement(&mut self, target: &[&str]) {
        if let Some((name, owners)) = target.split_last()
            && (self.language.testing().is_framework_part)(self, owners, name)
        {
            self.sign(SignKind::PatchesRunner, name);
        }
    }

    fn comparison(&mut self, function: &Term, name: &str) {
        match words(name).concat().as_str() {
            "eq" | "equal" | "equals" | "isequal" | "asymmetricmatch" => {
                self.find_fixed_comparison(function, name, true)
            }
            "ne" => self.find_fixed_comparison(function, name, false),
            _ => {}
        }
    }

    /// `function` compares two values, and gives `agreeing` to say that they are equal.
    pub(crate) fn find_fixed_comparison(&mut self, function: &Term, name: &str, agreeing: bool) {
        let other = function.parameters().last().map(Term::unmarked).unwrap_or_default();
        let results = results(function, self.language.has(Feature::TailValues));
        let always_agrees = results.iter().all(|result| *result == Term::bool(agreeing));
        let is_computed = |result: &Term| !result.is_scalar() && result.text() != "NotImplemented";
        let ignores_other = !function.body().mentions(&[other.text()])
            && results.iter().any(is_computed)
            && !results.iter().any(|result| result.head().ends_with('!'));
        if !self.is_test_code && !results.is_empty() && (always_agrees || ignores_other) {
            self.sign(SignKind::EqualsAnything, name);
        }
    }
}
