//! Calls to test frameworks: assertions, skips and subtests.
//!
//! A call is an assertion by its shape: on `self` or the test's context, on `assert` or `require`,
//! after `expect(...)`, or named `assert...`. What it says comes from the vocabulary.

use super::failures::Failure;
use super::{Extent, Trace};
use crate::Language;
use crate::testing::claim::{Claim, ERROR, Relation};
use crate::testing::discover::ecma::skips_in;
use crate::testing::discover::python::skip_of;
use crate::testing::model::{EXPECTED_TO_FAIL, SKIPPED};
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term, nth, words};
use crate::testing::value::not;
use crate::testing::vocabulary::{Order, Verb};

/// `expect(subject).names(...)`, or `subject.should.names(...)`.
struct Expectation {
    subject: Term,
    names: Vec<String>,
}

fn expectation(chain: &Term) -> Option<Expectation> {
    let (mut link, mut names, mut past_a_call) = (chain.clone(), Vec::new(), false);
    let subject = loop {
        match link.kind() {
            Kind::Field if link.text() == "should" => break link.kid(0),
            Kind::Field if !past_a_call => names.push(link.text().to_owned()),
            Kind::Field => {}
            Kind::Call if is_expect(&link) => break link.kid(1),
            Kind::Call => past_a_call = true,
            _ => return None,
        }
        link = link.kid(0);
    };
    names.reverse();
    (!names.is_empty()).then_some(Expectation { subject, names })
}

fn is_expect(call: &Term) -> bool {
    let is_free =
        call.receiver().is_none_or(|owner| matches!(owner.kind(), Kind::Name | Kind::This));
    call.kids().len() > 1
        && is_free
        && matches!(call.head(), "expect" | "Expect" | "soft" | "assertThat" | "assert_that")
}

/// Whether the receiver is a `testing.T`, not a testify suite, whose `Error` expects an error.
fn is_go_context(call: &Term) -> bool {
    call.receiver().is_some_and(|owner| owner.text() == "t")
}

fn is_assertion_library(name: &str) -> bool {
    matches!(name, "assert" | "require" | "Assert" | "Require" | "pytest")
}

impl Suite<'_> {
    /// The value of `call`, if it is a call to a test framework.
    pub(super) fn framework(&mut self, call: &Term) -> Option<Term> {
        let chain = call.chain();
        let on_context = call.receiver().is_some_and(|owner| owner.is(Kind::This));
        let (name, arguments) = (call.head(), call.rest(1));
        let is_runners = on_context || chain.iter().any(|link| matches!(*link, "pytest" | "test"));
        let first = nth(arguments, 0);
        match name {
            "skip" | "skipTest" | "Skip" | "Skipf" | "SkipNow" | "todo" | "fixme"
                if is_runners && !chain.contains(&"mark") =>
            {
                let conditional =
                    !first.is(Kind::Empty) && !first.is(Kind::Text) && self.speaks_ecmascript();
                self.trace.skip(SKIPPED, if conditional { first } else { Term::bool(true) });
            }
            "Skip" | "Skipf" | "SkipNow" if chain.contains(&"T") => {
                self.trace.skip(SKIPPED, Term::bool(true))
            }
            "pending" if chain.len() == 1 && self.speaks_ecmascript() => {
                self.trace.skip(SKIPPED, Term::bool(true))
            }
            "xfail" if is_runners && !chain.contains(&"mark") => {
                self.trace.skip(EXPECTED_TO_FAIL, Term::bool(true))
            }
            "importorskip" => {
                self.trace
                    .skip(SKIPPED, not(Term::call(Term::name("importable"), [first.clone()])));
                return Some(Term::leaf(Kind::Module, first.text()));
            }
            "add_marker" | "applymarker" => {
                let skip = skip_of(&first)?;
                self.trace.skip(SKIPPED, skip.condition);
            }
            "exit" | "_exit" | "Exit" | "Goexit"
                if chain.iter().any(|link| {
                    matches!(*link, "sys" | "os" | "process" | "runtime" | "pytest")
                }) =>
            {
                if first.is(Kind::Empty) || first.is_blank() || chain.contains(&"pytest") {
                    self.trace.skip("cut short by an exit", Term::bool(true));
                }
            }
            "Run" | "test" | "step"
                if (on_context || name == "Run" && chain.contains(&"T"))
                    && arguments
                        .iter()
                        .skip(1)
                        .any(|part| matches!(part.kind(), Kind::Closure | Kind::Field)) =>
            {
                self.subtest(arguments);
            }
            "plan" | "assertions" | "hasAssertions" | "end" | "Wait"
                if on_context || chain.contains(&"expect") =>
            {
                self.trace.waits = true
            }
            "panic!" | "unreachable!" | "bail!" | "panic" => self.fail(Failure::Thrown),
            "Error" | "Errorf" | "Fatal" | "Fatalf" | "Fail" | "FailNow"
                if on_context && is_go_context(call) =>
            {
                self.fail(Failure::Reported)
            }
            "fail" | "Fail" | "Failf" | "FailNow"
                if on_context
                    || chain.len() == 1
                    || chain.iter().any(|link| is_assertion_library(link) || *link == "expect") =>
            {
                self.fail(Failure::Reported);
            }
            _ if call.kid(0).is(Kind::This) || name == "reject" => {
                self.trace.failures += usize::from(!arguments.is_empty())
            }
            _ => {
                return self
                    .mock(call, &chain)
                    .or_else(|| self.assertion(call, &chain, on_context));
            }
        }
        Some(Term::empty())
    }

    fn subtest(&mut self, arguments: &[Term]) {
        let outer = self.trace.callback_start.take();
        self.within(Extent::Test, |this| {
            for skip in skips_in(arguments, this.trace.line) {
                this.trace.hold(skip, Extent::Test);
            }
            let (body, context) = (
                arguments.last().cloned().unwrap_or_else(Term::empty),
                Term::leaf(Kind::This, "t"),
            );
            match this.go_method(body.text()).filter(|_| body.is(Kind::Field)) {
                Some(method) => this.invoke(&method, vec![body.kid(0), context]),
                None => this.invoke(&body, vec![context]),
            };
        });
        self.trace.callback_start = outer;
        self.trace.promised = false;
    }

    fn assertion(&mut self, call: &Term, chain: &[&str], on_context: bool) -> Option<Term> {
        let (name, arguments) = (call.head(), call.rest(1));
        if is_expect(call) && !self.speaks(Language::Rust) {
            let subject = self.subject_of(&call.kid(1), &[], Some(&Term::empty()));
            return Some(Term::call(call.kid(0), [subject]));
        }
        if let Some(Expectation { subject, names }) = expectation(&call.kid(0)) {
            return Some(self.expect(call, subject, &names));
        }
        let in_library = chain.iter().any(|link| is_assertion_library(link));
        let first_word = words(name).into_iter().next().unwrap_or_default();
        let by_name = matches!(first_word.as_str(), "assert" | "debug" | "prop" | "ensure")
            && (name.contains("ssert") || name == "ensure!");
        let takes_context = self.speaks(Language::Go) && nth(arguments, 0).is(Kind::This);
        let by_context = on_context && !self.speaks(Language::Python);
        let sounds_like_one = matches!(first_word.as_str(), "expect" | "verify")
            && !self.speaks(Language::Rust)
            && (name != "verify" || on_context);
        let has_shape = by_name || by_context || takes_context || sounds_like_one;
        if !has_shape && !in_library {
            return None;
        }
        // testify has a formatting twin of each assertion, such as `Equalf`.
        let plain_name = name.strip_suffix('f').filter(|_| self.speaks(Language::Go));
        let verb = Verb::of([plain_name.unwrap_or(name)]);
        if !has_shape && chain.contains(&"pytest") && !verb.is_about_failure() {
            return None;
        }
        if self.trace.body.patched.contains(name) || chain.first() == Some(&"console") {
            return Some(Term::empty());
        }
        let mut operands: Vec<_> =
            arguments.iter().skip(usize::from(takes_context)).cloned().collect();
        if name.starts_with("assert_")
            && let Some(mock) = self.mock_asserted_on(call)
        {
            operands.insert(0, mock);
        }
        if matches!(
            name,
            "" | "assert"
                | "assert!"
                | "debug_assert!"
                | "prop_assert!"
                | "ensure!"
                | "strict"
                | "assert_"
        ) {
            if operands.is_empty() {
                self.trace.record([Claim::about(Relation::Unknown, call.clone())]);
            } else {
                self.assert_that(&nth(&operands, 0));
            }
            return Some(call.clone());
        }
        if verb.is_about_failure() {
            return Some(self.expect_failure(call, &verb, operands));
        }
        let order =
            if self.speaks(Language::Go) { Order::ExpectedFirst } else { Order::SubjectFirst };
        let verb = if name == "ErrorIs" { Verb::of(["equal"]) } else { verb };
        match verb
            .claims(&operands, order)
            .filter(|_| !operands.is_empty() && (in_library || by_name || by_context))
        {
            Some(claims) => {
                let coerces = self.speaks_ecmascript()
                    && in_library
                    && !chain.contains(&"strict")
                    && !chain.contains(&"chai")
                    && matches!(name, "equal" | "deepEqual");
                self.trace.record(
                    claims
                        .into_iter()
                        .map(|claim| Claim { coerces: claim.coerces || coerces, ..claim }),
                );
            }
            None if by_name
                || sounds_like_one
                || in_library && name != "New"
                || takes_context && is_checking(&first_word) =>
            {
                for function in operands.iter().filter(|operand| operand.is(Kind::Closure)) {
                    self.callback(function, Vec::new());
                }
                let subject = Term::call(
                    Term::name(name),
                    call.receiver()
                        .filter(|owner| owner.is(Kind::Call))
                        .into_iter()
                        .chain(operands),
                );
                self.trace.record([Claim::about(Relation::Unknown, subject)]);
            }
            None => return None,
        }
        Some(call.clone())
    }

    /// The mock in Python's `mock.assert_called_with(...)`.
    fn mock_asserted_on(&self, call: &Term) -> Option<Term> {
        let is_of_calls =
            |word: &String| matches!(&**word, "called" | "call" | "awaited" | "calls");
        let is_mocks = words(call.head()).iter().any(is_of_calls);
        is_mocks.then(|| call.receiver().unwrap_or_else(|| Term::name(call.kid(0).origin())))
    }

    /// The value under test: for a function, the last call that it makes.
    fn subject_of(&mut self, operand: &Term, arguments: &[Term], caught: Option<&Term>) -> Term {
        if !operand.is(Kind::Closure) {
            return operand.clone();
        }
        self.action(caught, |this| drop(this.callback(operand, arguments.to_vec())))
    }

    fn expect(&mut self, call: &Term, subject: Term, names: &[String]) -> Term {
        let awaits = |name: &&str| matches!(*name, "resolves" | "rejects" | "eventually");
        let rejects = names.iter().any(|name| name == "rejects");
        let mut names: Vec<_> =
            names.iter().map(String::as_str).filter(|name| *name != "rejects").collect();
        let mut arguments = call.rest(1).to_vec();
        // Gomega hands its matcher to `To`.
        let matcher = call.kid(1);
        if self.speaks(Language::Go) && matcher.is(Kind::Call) {
            names.push(matcher.head());
            arguments = matcher.rest(1).to_vec();
        }
        if names.last() == Some(&"closeTo") {
            names = vec!["approximately"];
        }
        let verb = Verb::of(names.iter().copied());
        let subject =
            if rejects && !verb.is_about_failure() { subject.field(ERROR) } else { subject };
        let operands: Vec<_> = [subject].into_iter().chain(arguments).collect();
        let unknown = || {
            vec![Claim::about(
                Relation::Unknown,
                Term::call(Term::name(call.head()), operands.clone()),
            )]
        };
        self.trace.record(verb.claims(&operands, Order::SubjectFirst).unwrap_or_else(unknown));
        self.trace.promised = call.kid(0).chain().iter().any(awaits);
        call.clone()
    }

    fn expect_failure(&mut self, call: &Term, verb: &Verb, mut operands: Vec<Term>) -> Term {
        let is_python = self.speaks(Language::Python);
        let position = if is_python {
            1 + usize::from(call.head().ends_with("Regex") || call.head().ends_with("Message"))
        } else {
            0
        };
        if operands.get(position).is_none_or(|operand| operand.is(Kind::Keyword)) {
            // It is a context manager, and `with` will see to it.
            return call.clone();
        }
        let mut function = operands.split_off(position);
        let (callee, rest) = (function.remove(0), function);
        let (matchers, arguments) = if is_python { (operands, rest) } else { (rest, Vec::new()) };
        let caught = verb.expects_failure().then(|| nth(&matchers, 0));
        let subject = if is_python && !callee.is(Kind::Closure) {
            Trace::note(&mut self.trace.body.calls, callee.head());
            Term::call(callee, arguments)
        } else {
            self.subject_of(&callee, &arguments, caught.as_ref())
        };
        // The argument after the matcher is a note to the reader.
        let matchers: Vec<_> = matchers.into_iter().take(if is_python { 2 } else { 1 }).collect();
        for validator in matchers.iter().filter(|matcher| matcher.is(Kind::Closure)) {
            self.callback(validator, vec![subject.clone().field(ERROR)]);
        }
        let accepts_all = |this: &mut Self, matcher: &Term| {
            this.closure_of(matcher).is_some_and(|closure| {
                closure
                    .function
                    .walk()
                    .all(|part| !matches!(part.kind(), Kind::Call | Kind::Binary))
            })
        };
        let matchers: Vec<_> =
            matchers.into_iter().filter(|matcher| !accepts_all(self, matcher)).collect();
        let operands: Vec<_> = [subject.clone()].into_iter().chain(matchers).collect();
        self.trace.record(verb.claims(&operands, Order::SubjectFirst).unwrap_or_default());
        self.trace.promised =
            call.head().ends_with("Async") || call.head().to_ascii_lowercase().contains("reject");
        subject.field(ERROR)
    }

    /// Chai's `expect(x).to.be.true`, which asserts without a call.
    pub(super) fn property_assertion(&mut self, value: &Term) {
        let Some(Expectation { subject, names }) = expectation(value) else { return };
        let is_uncalled_matcher =
            names.last().is_some_and(|last| last.starts_with("to") || last.starts_with("eq"));
        if !is_uncalled_matcher {
            let claims =
                Verb::of(names.iter().map(String::as_str)).claims(&[subject], Order::SubjectFirst);
            self.trace.record(claims.unwrap_or_default());
        }
    }
}

/// Whether a Go function that takes the test's context is named like one that checks something.
fn is_checking(first_word: &str) -> bool {
    matches!(
        first_word,
        "check"
            | "must"
            | "require"
            | "verify"
            | "expect"
            | "compare"
            | "equal"
            | "test"
            | "run"
            | "validate"
    )
}
