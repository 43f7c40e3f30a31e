//! Calls to test frameworks: assertions, failures and subtests.
//!
//! A call is an assertion by its shape: on `self` or the test's context, on `assert` or `require`,
//! after `expect(...)`, or named `assert...`. What it says comes from the vocabulary.

use crate::testing::{
    CUT_SHORT, Extent, Failure, Feature, Guard, Kind, Order, Suite, Term, Verb, fits, note, nth,
    words,
};

pub(crate) const ASSERTION_LIBRARIES: &[&str] = &["assert", "require", "Assert", "Require"];

/// How a call reads as an assertion.
pub(crate) struct Assertion {
    pub(crate) verb: Verb,
    pub(crate) operands: Vec<Term>,
    pub(crate) order: Order,
    /// Whether it may be one at all.
    pub(crate) is_candidate: bool,
    /// Whether its name means what the vocabulary says.
    pub(crate) follows_vocabulary: bool,
    /// Whether it checks something even if its name is unknown.
    pub(crate) is_certain: bool,
    /// Whether values of different types may pass as equal.
    pub(crate) coerces: bool,
}

/// The subject and the names of `expect(subject).names(...)`, or of `subject.should.names(...)`.
fn expectation(chain: &Term) -> Option<(Term, Vec<String>)> {
    let (mut link, mut names, mut past_a_call) = (chain.clone(), Vec::new(), false);
    let subject = loop {
        match link.kind() {
            Kind::Field if link.text() == "should" => break link.object(),
            Kind::Field if !past_a_call => names.insert(0, link.text().to_owned()),
            Kind::Field => {}
            Kind::Call if is_expect(&link) => break link.argument(0),
            Kind::Call => past_a_call = true,
            _ => return None,
        }
        link = link.inner();
    };
    (!names.is_empty()).then_some((subject, names))
}

fn is_expect(call: &Term) -> bool {
    matches!(call.head(), "expect" | "Expect" | "soft" | "assertThat" | "assert_that")
        && !call.arguments().is_empty()
        && call.receiver().is_none_or(|owner| matches!(owner.kind(), Kind::Name | Kind::This))
}

impl Suite<'_> {
    /// The value of `call`, if it has a meaning that test frameworks share.
    pub(super) fn framework_call(&mut self, call: &Term) -> Option<Term> {
        let first = call.argument(0);
        match call.head() {
            "exit" | "_exit" | "Exit" | "Goexit"
                if call.has_link(&["sys", "os", "process", "runtime"]) =>
            {
                if first.is(Kind::Empty) || first.is_blank() {
                    self.trace.skip_rest(CUT_SHORT);
                }
            }
            "Run" | "test" | "step" if call.is_on_context() && self.subtest(call) => {}
            "fail" | "Fail" | "Failf" | "FailNow"
                if call.is_on_context()
                    || call.chain().len() == 1
                    || call.has_link(ASSERTION_LIBRARIES)
                    || call.has_link(&["expect"]) =>
            {
                self.fail(Failure::Reported)
            }
            name if call.callee().is(Kind::This) || name == "reject" => {
                self.trace.failures += usize::from(!call.arguments().is_empty())
            }
            _ if is_expect(call) && self.has(Feature::ExpectAssertions) => {
                let subject = self.subject_of(&first, &[], Some(&Term::empty()));
                return Some(Term::call(call.callee(), [subject]));
            }
            _ if let Some((subject, names)) = expectation(&call.callee()) => {
                self.expect(call, subject, &names);
                return Some(call.clone());
            }
            _ => return self.assertion(call),
        }
        Some(Term::empty())
    }

    /// Follows `call` as a subtest, if it is given a body.
    pub(crate) fn subtest(&mut self, call: &Term) -> bool {
        let is_function = |part: &Term| matches!(part.kind(), Kind::Closure | Kind::Field);
        if !call.arguments_from(1).iter().any(is_function) {
            return false;
        }
        let body = call.arguments().last().cloned().unwrap_or_default();
        let outer = self.trace.callback_start.take();
        self.within(Extent::Test, |this| {
            this.trace.add_skips(Guard::of_options(call.arguments(), this.trace.line));
            match this.free_method(body.text()) {
                Some(method) if body.is(Kind::Field) => {
                    this.invoke(&method, vec![body.object(), Term::context()])
                }
                _ => this.invoke(&body, vec![Term::context()]),
            }
        });
        self.trace.callback_start = outer;
        self.trace.promised = false;
        true
    }

    fn read_as_assertion(&self, call: &Term) -> Assertion {
        let (name, on_context) = (call.head(), call.is_on_context());
        let name_words = words(name);
        let first_word = name_words.first().map_or("", String::as_str);
        let in_library = call.has_link(ASSERTION_LIBRARIES);
        let by_name =
            matches!(first_word, "assert" | "debug" | "prop" | "ensure") && name.contains("ssert");
        let by_context = on_context && self.has(Feature::ContextAssertions);
        let sounds_like_one = matches!(first_word, "expect" | "verify")
            && self.has(Feature::ExpectAssertions)
            && (name != "verify" || on_context);
        let mut operands = call.arguments().to_vec();
        // `mock.assert_called_with(...)` is about its receiver.
        let is_of_calls =
            |word: &String| matches!(&**word, "called" | "call" | "awaited" | "calls");
        if name.starts_with("assert_") && name_words.iter().any(is_of_calls) {
            operands
                .insert(0, call.receiver().unwrap_or_else(|| Term::name(call.callee().origin())));
        }
        let mut assertion = Assertion {
            verb: Verb::of([name]),
            operands,
            order: Order::SubjectFirst,
            is_candidate: in_library || by_name || by_context || sounds_like_one,
            follows_vocabulary: in_library || by_name || by_context,
            is_certain: by_name || sounds_like_one || in_library && name != "New",
            coerces: false,
        };
        (self.language().adjust_assertion)(call, &mut assertion);
        assertion
    }

    fn assertion(&mut self, call: &Term) -> Option<Term> {
        let (name, assertion) = (call.head(), self.read_as_assertion(call));
        let Assertion { verb, operands, order, coerces, .. } = assertion;
        if !assertion.is_candidate {
            return None;
        } else if self.trace.body.patched.contains(name) {
            return Some(Term::empty());
        } else if matches!(name, "" | "assert" | "strict" | "assert_") {
            self.assert_first(call, &operands);
        } else if verb.is_about_failure() {
            return Some(self.expect_failure(call, &verb, operands));
        } else if assertion.follows_vocabulary
            && !operands.is_empty()
            && let Some(mut claims) = verb.claims(&operands, order)
        {
            claims.iter_mut().for_each(|claim| claim.coerces |= coerces);
            self.trace.record(claims);
        } else if assertion.is_certain {
            for function in operands.iter().filter(|operand| operand.is(Kind::Closure)) {
                self.callback(function, Vec::new());
            }
            let earlier_call = call.receiver().filter(|owner| owner.is(Kind::Call));
            self.trace
                .record_unknown(Term::call_to(name, earlier_call.into_iter().chain(operands)));
        } else {
            return None;
        }
        Some(call.clone())
    }

    /// A plain `assert(condition, message...)`.
    pub(crate) fn assert_first(&mut self, call: &Term, operands: &[Term]) {
        match operands.first() {
            Some(condition) => self.assert_that(condition),
            None => self.trace.record_unknown(call.clone()),
        }
    }

    /// The value under test: for a function, the last call that it makes.
    fn subject_of(&mut self, operand: &Term, arguments: &[Term], caught: Option<&Term>) -> Term {
        if !operand.is(Kind::Closure) {
            return operand.clone();
        }
        self.last_call_of(caught, |this| drop(this.callback(operand, arguments.to_vec())))
    }

    fn expect(&mut self, call: &Term, subject: Term, names: &[String]) {
        let rejects = names.iter().any(|name| name == "rejects");
        let mut names: Vec<_> =
            names.iter().map(String::as_str).filter(|name| *name != "rejects").collect();
        let (matcher, mut arguments) = (call.argument(0), call.arguments());
        if self.has(Feature::MatcherArguments) && matcher.is(Kind::Call) {
            names.push(matcher.head());
            arguments = matcher.arguments();
        }
        let verb = Verb::of(names);
        let subject = if rejects && !verb.is_about_failure() { subject.error() } else { subject };
        let operands = [&[subject], arguments].concat();
        match verb.claims(&operands, Order::SubjectFirst) {
            Some(claims) => self.trace.record(claims),
            None => self.trace.record_unknown(Term::call_to(call.head(), operands)),
        }
        self.trace.promised = call.has_link(&["resolves", "rejects", "eventually"]);
    }

    fn expect_failure(&mut self, call: &Term, verb: &Verb, operands: Vec<Term>) -> Term {
        let (name, is_error_first) = (call.head(), self.has(Feature::ErrorBeforeFunction));
        let has_message = name.ends_with("Regex") || name.ends_with("Message");
        let position = if is_error_first { 1 + usize::from(has_message) } else { 0 };
        // With no function it is a context manager, and the block after it is what fails.
        let Some((before, [function, after @ ..])) = operands.split_at_checked(position) else {
            return call.clone();
        };
        if function.is(Kind::Keyword) {
            return call.clone();
        }
        // The argument after a trailing matcher is a note to the reader.
        let (matchers, arguments) = if is_error_first {
            (before, after)
        } else {
            (after.get(..1).unwrap_or(after), &[][..])
        };
        let subject = if is_error_first && !function.is(Kind::Closure) {
            note(&mut self.trace.body.calls, function.head());
            Term::call(function.clone(), arguments.to_vec())
        } else {
            let caught = verb.expects_failure().then(|| nth(matchers, 0));
            self.subject_of(function, arguments, caught.as_ref())
        };
        let mut operands = vec![subject.clone()];
        for matcher in matchers {
            if matcher.is(Kind::Closure) {
                self.callback(matcher, vec![subject.error()]);
            }
            let decides = |part: &Term| matches!(part.kind(), Kind::Call | Kind::Binary);
            if self.closure_of(matcher).is_none_or(|one| one.function.walk().any(decides)) {
                operands.push(matcher.clone());
            }
        }
        self.trace.record(verb.claims(&operands, Order::SubjectFirst).unwrap_or_default());
        self.trace.promised =
            name.ends_with("Async") || name.to_ascii_lowercase().contains("reject");
        subject.error()
    }

    /// `expect(x).to.be.true`, which asserts without a call.
    pub(super) fn property_assertion(&mut self, value: &Term) {
        let Some((subject, names)) = expectation(value) else { return };
        let is_uncalled_matcher = names.last().is_some_and(|last| fits(["to*", "eq*"], last));
        if !is_uncalled_matcher {
            let verb = Verb::of(names.iter().map(String::as_str));
            self.trace.record(verb.claims(&[subject], Order::SubjectFirst).unwrap_or_default());
        }
    }
}
