//! Follows a test without running it, and writes down what it would check.
//!
//! Variables are replaced by their values, helpers are entered and literal tables unrolled, so a
//! test leaves the same trace however it is arranged. Product code is never entered: a call to it
//! stays a call. A branch that cannot be decided is followed both ways, each under a guard.
//!
//! Invariant: work is bounded by steps and by depth. A test that passes either is `partial`.

mod assertions;
mod bindings;
mod calls;
mod control;
mod definitions;
mod failures;
mod library;
mod mocks;
mod trace;

use ambit_domain::limits;

pub(super) use self::bindings::undecorated;
pub(super) use self::control::rows_of;
pub(super) use self::trace::Trace;
use super::claim::length_of;
use super::model::{Guard, GuardKind, Inert, Test};
use super::suite::{Names, Suite};
use super::term::{Kind, Term, fingerprint};
use super::value::{combine, not};
use crate::Language;

/// How control leaves the statement that was last followed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Flow {
    #[default]
    Next,
    Leave(Extent),
    Failed,
}

/// A stretch of a test, from short to long.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Extent {
    Arm,
    Iteration,
    Loop,
    Function,
    Test,
}

/// One call of a function of test code.
#[derive(Default)]
pub(super) struct Frame {
    pub(super) module: usize,
    pub(super) is_top: bool,
    /// A class's members are not in scope in its methods.
    is_class_body: bool,
    locals: Names,
    results: Vec<Term>,
}

/// Where a test is declared.
pub(super) struct Place {
    pub(super) module: usize,
    pub(super) scope: Vec<String>,
    pub(super) name: String,
    pub(super) line: u32,
}

impl Suite<'_> {
    /// Follows `work` from a clean state, and leaves the present one as it was.
    pub(super) fn isolated(&mut self, module: usize, work: impl FnOnce(&mut Self)) -> Trace {
        let path = self.modules.get(module).map(|module| module.path.clone()).unwrap_or_default();
        let frame = std::mem::replace(&mut self.frame, Frame { module, ..Frame::default() });
        let trace = std::mem::replace(&mut self.trace, Trace { path, ..Trace::default() });
        work(self);
        self.frame = frame;
        self.steps_left = self.steps_left.saturating_sub(self.trace.steps);
        std::mem::replace(&mut self.trace, trace)
    }

    /// The test that `work` follows. `skips` are those that its declaration brings.
    pub(super) fn test(
        &mut self,
        place: Place,
        mut skips: Vec<Guard>,
        work: impl FnOnce(&mut Self),
    ) -> Test {
        let Place { module, scope, name, line } = place;
        let trace = self.isolated(module, |this| {
            this.trace.in_test = true;
            this.trace.line = line;
            work(this);
        });
        let later = trace.skips();
        let mut body = trace.body;
        if let Some(module) = self.modules.get(module) {
            body.patched.extend(module.patched.iter().cloned());
        }
        for check in &mut body.checks {
            check.guards.extend(skips.iter().cloned());
        }
        skips.extend(later);
        Test { path: trace.path, name, scope, line, hidden: None, skips, body }
    }

    /// Follows `work`, then lets the guards that it set lapse, if they last no longer than `extent`.
    pub(super) fn within<T>(&mut self, extent: Extent, work: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.trace.guards.len();
        let result = work(self);
        let set = self.trace.guards.split_off(start.min(self.trace.guards.len()));
        self.trace.guards.extend(set.into_iter().filter(|(_, until)| *until > extent));
        let ended = match self.trace.flow {
            Flow::Leave(left) => left <= extent,
            Flow::Failed => extent == Extent::Test,
            Flow::Next => false,
        };
        if ended {
            self.trace.flow = Flow::Next;
        }
        result
    }

    pub(super) fn eval(&mut self, term: &Term) -> Term {
        self.trace.steps += 1;
        if self.is_spent() || self.depth >= limits::TERM_DEPTH {
            self.trace.body.partial = true;
            return Term::leaf(Kind::Other, "unknown");
        }
        self.depth += 1;
        let value = self.value_of(term);
        self.depth -= 1;
        value
    }

    pub(super) fn is_spent(&self) -> bool {
        self.trace.steps >= self.steps_left
            || self.trace.in_test && self.trace.steps > limits::TEST_STEPS
    }

    fn value_of(&mut self, term: &Term) -> Term {
        match term.kind() {
            Kind::Name => self.variable(term),
            Kind::Field => {
                let object = self.eval(&term.kid(0));
                self.member(object, term.text())
            }
            Kind::Index => {
                let (object, index) = (self.eval(&term.kid(0)), self.eval(&term.kid(1)));
                element(object, index)
            }
            Kind::Call => self.call(term),
            Kind::List | Kind::Map | Kind::Pair | Kind::Keyword | Kind::Spread | Kind::Other
                if !term.kids().is_empty() =>
            {
                if term.is(Kind::Keyword) || term.is(Kind::Map) {
                    Trace::note(&mut self.trace.body.names, term.text());
                } else if term.is(Kind::Pair) {
                    Trace::note(&mut self.trace.body.names, term.kid(0).text());
                }
                Term::new(term.kind(), term.text(), self.values(term.kids()))
            }
            Kind::Not => not(self.eval(&term.kid(0))),
            Kind::Binary => self.operation(term),
            Kind::Cell => match self.eval(&term.kid(0)) {
                value if value.is_scalar() || value.is_collection() => value.in_cell(),
                value => value,
            },
            Kind::Await => match self.eval(&term.kid(0)) {
                future if future.is(Kind::Closure) => self.invoke(&future, Vec::new()),
                value => value,
            },
            Kind::Block => self.block(term.kids()),
            Kind::If => self.branch(term),
            Kind::For => self.for_loop(term),
            Kind::While => self.while_loop(term),
            Kind::Try => self.attempt(term),
            Kind::With => self.with(term),
            Kind::Return | Kind::Yield | Kind::Break | Kind::Continue | Kind::Throw => {
                self.jump(term)
            }
            Kind::Assert => {
                let condition = self.eval(&term.kid(0));
                self.assert_that(&condition);
                Term::empty()
            }
            Kind::Let | Kind::Assign | Kind::Update => self.assignment(term),
            Kind::Function | Kind::Class | Kind::Marked | Kind::Namespace | Kind::Glob => {
                self.definition(term)
            }
            _ => term.clone(),
        }
    }

    /// The values of `terms`, with literal collections spread.
    pub(super) fn values(&mut self, terms: &[Term]) -> Vec<Term> {
        let mut values = Vec::with_capacity(terms.len());
        for term in terms {
            let value = self.eval(term);
            let spread = value.kid(0).plain();
            if value.is(Kind::Spread)
                && spread.is_collection()
                && !(value.kid(0).is(Kind::Cell) && spread.is_blank())
                && !self.is_spent()
            {
                self.trace.steps += spread.kids().len();
                values.extend_from_slice(spread.kids());
            } else {
                values.push(value);
            }
        }
        values
    }

    fn operation(&mut self, term: &Term) -> Term {
        let (operator, left) = (term.text(), self.eval(&term.kid(0)));
        let right = match operator {
            "matches" => {
                self.bind(&term.kid(1), left.clone());
                self.pattern(&term.kid(1))
            }
            "&&" | "||" if left.truth() == Some(operator == "||") => return left,
            "&&" | "||" => self.within(Extent::Arm, |this| {
                if left.truth().is_none() {
                    let reached = if operator == "&&" { left.clone() } else { not(left.clone()) };
                    this.trace.guard(GuardKind::Condition, reached, Extent::Arm);
                }
                this.eval(&term.kid(1))
            }),
            _ => self.eval(&term.kid(1)),
        };
        if operator == "matches" && right.is(Kind::Wildcard) {
            return Term::bool(true);
        }
        let decidable = operator == "matches" && left.is_scalar() && right.is_scalar();
        combine(if decidable { "==" } else { operator }, left, right)
    }

    /// A Rust pattern as a value, with a wildcard for each name that it binds.
    fn pattern(&mut self, pattern: &Term) -> Term {
        match pattern.kind() {
            Kind::Name if !pattern.text().starts_with(char::is_uppercase) => {
                Term::leaf(Kind::Wildcard, "")
            }
            Kind::Other => Term::leaf(Kind::Wildcard, ""),
            Kind::Call | Kind::List | Kind::Map | Kind::Pair | Kind::Binary => {
                let callee = usize::from(pattern.is(Kind::Call));
                let parts = pattern.kids().iter().enumerate();
                let parts =
                    parts.map(
                        |(index, part)| {
                            if index < callee { part.clone() } else { self.pattern(part) }
                        },
                    );
                Term::new(pattern.kind(), pattern.text(), parts.collect())
            }
            _ => self.eval(pattern),
        }
    }

    fn block(&mut self, statements: &[Term]) -> Term {
        self.hoist(statements);
        let mut value = Term::empty();
        for (index, statement) in statements.iter().enumerate() {
            if self.trace.flow != Flow::Next {
                self.note_unreachable(statement);
                break;
            }
            self.move_to(statement);
            let checks = self.trace.body.checks.len();
            self.trace.promised = false;
            value = self.eval(statement);
            let is_result = index + 1 == statements.len() && self.speaks(Language::Rust);
            if statement.is(Kind::Field) {
                self.property_assertion(&value);
            } else if statement.is(Kind::Call)
                && self.trace.promised
                && !self.trace.waits
                && !is_result
            {
                self.trace.disarm_since(checks, Inert::Unawaited);
            }
            if value.is(Kind::Call)
                && self.trace.body.checks.len() == checks
                && !matches!(statement.kind(), Kind::Let | Kind::Assign)
            {
                self.trace.history = fingerprint((self.trace.history, value.fingerprint()));
            }
        }
        value
    }

    /// Findings point into the test's own file, so lines of other files are passed over.
    fn move_to(&mut self, term: &Term) {
        if term.line() > 0 && self.is_at_home() {
            self.trace.line = term.line();
        }
    }

    fn is_at_home(&self) -> bool {
        self.modules.get(self.frame.module).is_some_and(|module| module.path == self.trace.path)
    }

    fn note_unreachable(&mut self, code: &Term) {
        let acts = code
            .parts()
            .find(|part| matches!(part.kind(), Kind::Call | Kind::Assert) && part.line() > 0);
        if let Some(first) = acts.filter(|_| self.is_at_home()) {
            self.trace.body.unreachable.get_or_insert(first.line());
        }
    }
}

/// `object[index]`
pub(super) fn element(object: Term, index: Term) -> Term {
    let plain = object.plain();
    let position = index
        .text()
        .parse::<usize>()
        .ok()
        .filter(|_| index.is(Kind::Number) && plain.truth().is_some());
    let known = match plain.kind() {
        Kind::List => position.and_then(|position| plain.kids().get(position).cloned()),
        _ => plain.entry(&index),
    };
    match known {
        Some(value) if object.is(Kind::Cell) && (value.is_scalar() || value.is_collection()) => {
            value.in_cell()
        }
        Some(value) => value,
        None if index.is(Kind::Text) => object.field(index.text()),
        None => Term::of(Kind::Index, [object, index]),
    }
}

/// `object.name`, for an object that is not a module, a class or `self`.
fn field_of(object: Term, name: &str) -> Term {
    let plain = object.plain();
    let is_record = plain.is(Kind::Map) && matches!(plain.text(), "" | "struct");
    if name == "length" && object.text() == "calls" && object.kid(0).text() == "mock" {
        length_of(object.kid(0).kid(0))
    } else if matches!(name, "length" | "call_count" | "callCount") && object.text() != "mock" {
        length_of(object)
    } else if plain.entry(&Term::string(name)).is_some() && (is_record || !object.is(Kind::Cell)) {
        element(object, Term::string(name))
    } else {
        object.field(name)
    }
}
