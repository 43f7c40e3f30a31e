//! A test, in terms that are the same for every language and framework.

use std::collections::BTreeSet;

use ambit_domain::RepoPath;

use super::claim::Claim;
use super::retry::Retry;
use super::term::{Kind, Term};
use super::value::operands;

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
    pub(super) id: usize,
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
pub(super) const SKIPPED: &str = "skipped";
pub(super) const EXPECTED_TO_FAIL: &str = "expected to fail";
pub(super) const LEFT_OUT: &str = "left out of the build";

impl Guard {
    pub(super) fn skip(what: &'static str, condition: Term, line: u32) -> Option<Self> {
        let skip = Self { kind: GuardKind::Skip(what), condition, line, id: 0 };
        (skip.condition.truth() != Some(false)).then_some(skip)
    }

    pub(super) fn always(what: &'static str, line: u32) -> Self {
        Self { kind: GuardKind::Skip(what), condition: Term::bool(true), line, id: 0 }
    }

    /// The skip of a test that a collection hook holds back by its `mark`.
    pub(super) fn for_mark(mark: &Term) -> Option<Self> {
        Self::skip(SKIPPED, Term::call(Term::name(MARKED), [Term::name(mark.head())]), mark.line())
    }

    pub fn is_for_mark(&self, mark: &str) -> bool {
        self.condition.head() == MARKED && self.condition.kid(1).head() == mark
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
