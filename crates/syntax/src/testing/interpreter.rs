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
mod declarations;
mod definitions;
mod failures;
mod library;
mod rows;
mod trace;

use ambit_domain::limits;

pub(crate) use self::{
    assertions::*, bindings::*, calls::*, declarations::*, failures::*, library::*, trace::*,
};
use crate::testing::{
    Feature, Guard, GuardKind, Inert, Kind, Names, Suite, Term, Test, combine, fingerprint, not,
};

/// Copying this many names or rows counts as one step.
const COPIES_PER_STEP: usize = 8;

/// How control leaves the statement that was last followed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Flow {
    #[default]
    Next,
    Leave(Extent),
    Failed,
}

/// A stretch of a test, from short to long.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Extent {
    Arm,
    Iteration,
    Loop,
    Function,
    Test,
}

/// One call of a function of test code.
#[derive(Default)]
pub(crate) struct Frame {
    pub module: usize,
    pub is_top: bool,
    /// A class's members are not in scope in its methods.
    is_class_body: bool,
    pub locals: Names,
    pub results: Vec<Term>,
}

/// Where a test is declared, and what hides or skips it there.
#[derive(Clone, Default)]
pub(crate) struct TestPlace {
    pub module: usize,
    pub scope: Vec<String>,
    pub name: String,
    pub line: u32,
    pub hidden: Option<&'static str>,
    pub skips: Vec<Guard>,
}

impl Suite<'_> {
    /// Follows `work` from a clean state, and leaves the present one as it was.
    pub(crate) fn isolated(&mut self, module: usize, work: impl FnOnce(&mut Self)) -> Trace {
        let path = self.modules.get(module).map(|module| module.path.clone()).unwrap_or_default();
        let frame = std::mem::replace(&mut self.frame, Frame { module, ..Frame::default() });
        let trace = std::mem::replace(&mut self.trace, Trace { path, ..Trace::default() });
        work(self);
        self.frame = frame;
        self.steps_left = self.steps_left.saturating_sub(self.trace.steps);
        std::mem::replace(&mut self.trace, trace)
    }

    /// The test that `work` follows.
    pub(crate) fn test(&mut self, place: TestPlace, work: impl FnOnce(&mut Self)) -> Test {
        let TestPlace { module, scope, name, line, hidden, mut skips } = place;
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
        Test { path: trace.path, name, scope, line, hidden, skips, body }
    }

    /// Follows `work`, then lets the guards that it set lapse, if they last no longer than `extent`.
    pub(crate) fn within<T>(&mut self, extent: Extent, work: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.trace.guards.len();
        let result = work(self);
        let set = self.trace.guards.split_off(start.min(self.trace.guards.len()));
        self.trace.guards.extend(set.into_iter().filter(|(_, until)| *until > extent));
        match self.trace.flow {
            Flow::Leave(left) if left <= extent => self.trace.flow = Flow::Next,
            Flow::Failed if extent == Extent::Test => self.trace.flow = Flow::Next,
            _ => {}
        }
        result
    }

    /// Follows `work` as one arm of a branch, under `condition` if there is one.
    pub(crate) fn under<T>(
        &mut self,
        condition: Option<Term>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.within(Extent::Arm, |this| {
            if let Some(condition) = condition {
                this.trace.guard(GuardKind::Condition, condition, Extent::Arm);
            }
            work(this)
        })
    }

    pub(crate) fn eval(&mut self, term: &Term) -> Term {
        self.trace.steps += 1;
        if self.is_out_of_steps() || self.depth >= limits::TERM_DEPTH {
            self.trace.body.partial = true;
            return Term::unknown();
        }
        self.depth += 1;
        let value = (self.language().evaluate)(self, term).unwrap_or_else(|| self.value_of(term));
        self.depth -= 1;
        value
    }

    pub(crate) fn is_out_of_steps(&self) -> bool {
        self.trace.steps >= self.steps_left
            || self.trace.in_test && self.trace.steps > limits::TEST_STEPS
    }

    fn value_of(&mut self, term: &Term) -> Term {
        match term.kind() {
            Kind::Name => self.variable(term),
            Kind::Field => {
                let object = self.eval(&term.object());
                self.member(object, term.text())
            }
            Kind::Index => element(self.eval(&term.object()), self.eval(&term.index())),
            Kind::Call => self.call(term),
            Kind::List | Kind::Map | Kind::Pair | Kind::Keyword | Kind::Spread | Kind::Other
                if !term.children().is_empty() =>
            {
                if term.is(Kind::Keyword) || term.is(Kind::Map) {
                    note(&mut self.trace.body.names, term.text());
                } else if term.is(Kind::Pair) {
                    note(&mut self.trace.body.names, term.key().text());
                }
                Term::new(term.kind(), term.text(), self.values(term.children()))
            }
            Kind::Not => not(self.eval(&term.inner())),
            Kind::Binary => self.operation(term),
            Kind::Cell => self.eval(&term.inner()).in_cell_if_data(),
            Kind::Await => match self.eval(&term.inner()) {
                future if future.is(Kind::Closure) => self.invoke(&future, Vec::new()),
                value => value,
            },
            Kind::Block => self.block(term.children()),
            Kind::If => self.branch(term),
            Kind::For => self.for_loop(term),
            Kind::While => self.while_loop(term),
            Kind::Try => self.try_catch(term),
            Kind::Return | Kind::Break | Kind::Continue | Kind::Throw | Kind::Assert => {
                let value = self.eval(&term.inner());
                self.jump(term.kind(), value)
            }
            Kind::Let | Kind::Assign | Kind::Update => self.assignment(term),
            Kind::Function | Kind::Class => self.definition(term),
            Kind::Marked => self.eval(&term.inner()),
            Kind::Glob => {
                let imported = self.module_named(term.text());
                self.fall_back_on(imported)
            }
            _ => term.clone(),
        }
    }

    /// The values of `terms`, with literal collections spread.
    pub(crate) fn values(&mut self, terms: &[Term]) -> Vec<Term> {
        let mut values = Vec::with_capacity(terms.len());
        for term in terms {
            let value = self.eval(term);
            if value.is(Kind::Spread) && value.inner().is_table() && !self.is_out_of_steps() {
                let spread = value.inner().plain();
                self.trace.steps += spread.children().len();
                values.extend_from_slice(spread.children());
            } else {
                values.push(value);
            }
        }
        values
    }

    fn operation(&mut self, term: &Term) -> Term {
        let (operator, left, right) = (term.text(), self.eval(&term.left()), term.right());
        let right = match (operator, left.truth()) {
            ("matches", _) => {
                self.bind(&right, left.clone());
                self.pattern(&right)
            }
            ("&&", Some(false)) | ("||", Some(true)) => return left,
            ("&&", None) => self.under(Some(left.clone()), |this| this.eval(&right)),
            ("||", None) => self.under(Some(not(left.clone())), |this| this.eval(&right)),
            _ => self.eval(&right),
        };
        match operator {
            "matches" if right.is(Kind::Wildcard) => Term::bool(true),
            "matches" if left.is_scalar() && right.is_scalar() => combine("==", left, right),
            _ => combine(operator, left, right),
        }
    }

    /// A pattern as a value, with a wildcard for each name that it binds.
    fn pattern(&mut self, pattern: &Term) -> Term {
        match pattern.kind() {
            Kind::Name if !pattern.text().starts_with(char::is_uppercase) => Term::wildcard(),
            Kind::Other => Term::wildcard(),
            Kind::Call => Term::call(
                pattern.callee(),
                pattern.arguments().iter().map(|part| self.pattern(part)),
            ),
            Kind::List | Kind::Map | Kind::Pair | Kind::Binary => {
                let parts = pattern.children().iter().map(|part| self.pattern(part));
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
            if statement.line() > 0 && self.is_in_own_file() {
                self.trace.line = statement.line();
            }
            let checks = self.trace.check_count();
            self.trace.promised = false;
            value = self.eval(statement);
            let is_result = index + 1 == statements.len() && self.has(Feature::TailValues);
            let is_left_pending = self.trace.promised && !self.trace.waits && !is_result;
            if statement.is(Kind::Field) {
                self.property_assertion(&value);
            } else if statement.is(Kind::Call) && is_left_pending {
                self.trace.make_inert(checks.., Inert::Unawaited);
            }
            if value.is(Kind::Call) && self.trace.check_count() == checks && !statement.is_binding()
            {
                self.trace.history = fingerprint((self.trace.history, value.fingerprint()));
            }
        }
        value
    }

    /// Findings point into the test's own file, so lines of other files are passed over.
    fn is_in_own_file(&self) -> bool {
        self.module().is_some_and(|module| module.path == self.trace.path)
    }

    pub(crate) fn note_unreachable(&mut self, code: &Term) {
        let acts =
            |part: &&Term| matches!(part.kind(), Kind::Call | Kind::Assert) && part.line() > 0;
        if self.is_in_own_file() {
            let first = code.parts().find(acts).map(Term::line);
            self.trace.body.unreachable = self.trace.body.unreachable.or(first);
        }
    }
}
