//! A test, in terms that are the same for every language and framework.

use std::collections::BTreeSet;

use ambit_domain::RepoPath;

use crate::testing::{Claim, Kind, Term, not, operands, option, words};

#[derive(Debug, Clone)]
pub struct Test {
    pub path: RepoPath,
    pub name: String,
    /// The modules, classes or `describe` titles around it, outermost first.
    pub scope: Vec<String>,
    pub line: u32,
    /// Why runners would not find it. It completes "no longer runs: ...".
    pub hidden: Option<&'static str>,
    /// Whatever disables the whole test, always or sometimes.
    pub skips: Vec<Guard>,
    pub body: Body,
}

/// What a test does, with its helpers followed and its tables unrolled.
#[derive(Debug, Clone, Default)]
pub struct Body {
    pub checks: Vec<Check>,
    /// The functions and methods outside test code that it calls.
    pub calls: BTreeSet<String>,
    /// The fingerprints of those calls, arguments included.
    pub invocations: BTreeSet<u64>,
    /// The functions of test code that it calls.
    pub helpers: BTreeSet<String>,
    /// The names that it mocks or assigns over.
    pub patched: BTreeSet<String>,
    /// Every name that it uses, and the last part of each module that they come from.
    pub names: BTreeSet<String>,
    /// Whether a call that fails would fail the test.
    pub exercises_code: bool,
    /// The first line that can never run.
    pub unreachable: Option<u32>,
    /// Whether it was too much work to follow to its end.
    pub partial: bool,
    /// What has it run again when it fails.
    pub retry: Option<Retry>,
}

/// One assertion, for one row of any table around it.
#[derive(Debug, Clone)]
pub struct Check {
    pub claim: Claim,
    pub line: u32,
    /// What must hold for it to be reached.
    pub guards: Vec<Guard>,
    pub inert: Option<Inert>,
    /// A fingerprint of the calls that the test made for their effects before it.
    pub history: u64,
}

/// Why an assertion cannot fail its test.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Inert {
    Trivial,
    Swallowed,
    Unawaited,
}

#[derive(Debug, Clone)]
pub struct Guard {
    pub kind: GuardKind,
    /// For a skip, when it skips. Otherwise, when the guarded code runs.
    pub condition: Term,
    pub line: u32,
    pub(crate) id: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GuardKind {
    /// When the condition fails, nothing is asserted instead.
    Condition,
    /// When the condition fails, something else is asserted.
    Alternative,
    /// The text completes "is now ...".
    Skip(&'static str),
}

const MARKED: &str = "marked";
pub(crate) const SKIPPED: &str = "skipped";
pub(crate) const EXPECTED_TO_FAIL: &str = "expected to fail";
pub(crate) const CUT_SHORT: &str = "cut short by an exit";
pub(crate) const LEFT_OUT: &str = "left out of the build";

impl Guard {
    pub(crate) fn new(kind: GuardKind, condition: Term, line: u32) -> Self {
        Self { kind, condition, line, id: 0 }
    }

    pub(crate) fn skip(what: &'static str, condition: Term, line: u32) -> Option<Self> {
        (condition.truth() != Some(false)).then(|| Self::skip_when(what, condition, line))
    }

    pub(crate) fn skip_when(what: &'static str, condition: Term, line: u32) -> Self {
        Self::new(GuardKind::Skip(what), condition, line)
    }

    pub(crate) fn always(what: &'static str, line: u32) -> Self {
        Self::skip_when(what, Term::bool(true), line)
    }

    pub(crate) fn at(self, line: u32) -> Self {
        Self { line, ..self }
    }

    /// The skips that an options object among `arguments` asks for, before the test's function.
    pub(crate) fn of_options(arguments: &[Term], line: u32) -> Vec<Self> {
        let options = arguments.split(|one| one.is(Kind::Closure)).next().unwrap_or_default();
        let skip = |what, name| Self::skip(what, option(options, &[name])?.plain(), line);
        let skipped = ["skip", "ignore"].map(|name| skip(SKIPPED, name));
        let failing = ["todo", "fails", "expectFailure"].map(|name| skip(EXPECTED_TO_FAIL, name));
        skipped.into_iter().chain(failing).flatten().collect()
    }

    /// What it does to a test that is declared under it.
    pub(crate) fn as_skip(&self) -> Option<Self> {
        if self.is_skip() {
            Some(self.clone())
        } else {
            Self::skip(SKIPPED, not(self.condition.clone()), self.line)
        }
    }

    /// The skip of a test that a collection hook holds back by its `mark`.
    pub(crate) fn for_mark(mark: &Term) -> Self {
        Self::skip_when(SKIPPED, Term::call_to(MARKED, [Term::name(mark.head())]), mark.line())
    }

    pub fn is_for_mark(&self, mark: &str) -> bool {
        self.condition.head() == MARKED && self.condition.argument(0).head() == mark
    }

    pub fn is_skip(&self) -> bool {
        matches!(self.kind, GuardKind::Skip(_))
    }

    pub fn is_certain(&self) -> bool {
        self.condition.truth() == Some(true)
    }

    /// The separate conditions, any of which is enough for this one.
    pub fn cases(&self) -> Vec<Term> {
        operands(&self.condition, "||")
    }
}

impl Term {
    /// Whether this is `other` negated.
    pub fn opposes(&self, other: &Self) -> bool {
        self.is(Kind::Not) != other.is(Kind::Not) && self.clone().negated() == *other
    }
}

impl Test {
    pub fn never_runs(&self) -> bool {
        self.skips.iter().any(Guard::is_certain)
    }
}

impl Check {
    /// Whether it can fail its test.
    pub fn is_live(&self) -> bool {
        self.inert.is_none()
            && !self.guards.iter().any(|guard| guard.is_skip() && guard.is_certain())
    }
}

/// A mark or option that runs a failing test again, so that one pass in several is enough.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Retry {
    /// How often, as the mark states it; 1 where it does not.
    pub times: f64,
    pub line: u32,
}

impl Retry {
    pub(crate) fn stated(times: &Term, line: u32) -> Self {
        Self { times: times.as_number().unwrap_or(1.0), line }
    }

    /// From a decorator or attribute, such as `@pytest.mark.flaky(reruns=3)` or `#[retry]`.
    pub(crate) fn of_mark(mark: &Term) -> Option<Self> {
        let names_one = match words(mark.head()).as_slice() {
            [only] => matches!(only.as_str(), "flaky" | "retry" | "retries" | "rerun" | "retrying"),
            // A project's own mark, such as `retry_logic`, may only say what the test is about.
            [first, ..] => matches!(first.as_str(), "flaky" | "retry") && !mark.has_link(&["mark"]),
            [] => false,
        };
        if !names_one && mark.chain().first() != Some(&"backoff") {
            return None;
        }
        let counts = ["reruns", "retries", "max_runs", "tries", "times", "attempts"];
        let times = option(mark.arguments(), &counts).unwrap_or(mark.argument(0));
        Some(Self::stated(&times, mark.line()))
    }
}
