//! Calls: into test code, which is followed, and out of it, which is noted.

use ambit_domain::limits;

use crate::testing::{
    ASYNC, Extent, Feature, Flow, Frame, Inert, Kind, RECORD, Suite, TAKES_CONTEXT, Term, fits,
    note, option,
};

/// Helpers within helpers are followed this far.
const HELPER_DEPTH: usize = 12;

/// How a library function runs the functions that it is handed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CallbackMode {
    /// Later, perhaps after the test has ended.
    Deferred,
    /// It catches every failure in its arguments.
    Caught,
    /// In a thread whose failure never fails the test.
    UnobservedThread,
    /// In a thread whose failure fails the test once its result is unwrapped.
    JoinableThread,
}

impl Suite<'_> {
    pub(super) fn call(&mut self, term: &Term) -> Term {
        let (written, start) = (term.callee(), self.trace.check_count());
        let (callee, object) = if written.is(Kind::Field) {
            let (object, name) = (self.eval(&written.object()), written.text());
            let member = self.member(object.clone(), name);
            (if member.is(Kind::Null) { object.clone().field(name) } else { member }, Some(object))
        } else {
            (self.eval(&written), None)
        };
        let line = self.trace.line;
        let mut arguments = self.values(term.arguments());
        self.trace.line = line;
        self.trace.promised = false;
        let Some((helper, receiver)) = self.helper(&callee, object, &arguments) else {
            let (call, language) = (Term::call(callee, arguments), self.language());
            return (language.framework_call)(self, &call)
                .or_else(|| self.framework_call(&call))
                .or_else(|| self.library_call(&written, &call))
                .or_else(|| (language.library_call)(self, &call))
                .unwrap_or_else(|| self.unfollowed_call(&call, start));
        };
        arguments.splice(..0, receiver);
        if self.has(Feature::AbsentIsNull)
            && !arguments.iter().any(|argument| argument.is(Kind::Spread))
            && let Some(helper) = self.closure_of(&helper)
        {
            let missing = helper.function.parameters().iter().skip(arguments.len());
            arguments.extend(missing.filter(|one| !one.is(Kind::Spread)).map(|_| Term::null()));
        }
        // A function with no name of its own goes by that of its variable.
        if helper.text().is_empty() && written.is(Kind::Name) {
            note(&mut self.trace.body.helpers, written.text());
        }
        self.invoke(&helper, arguments)
    }

    /// The function of test code that a call reaches, and the receiver that it takes first.
    fn helper(
        &mut self,
        callee: &Term,
        object: Option<Term>,
        arguments: &[Term],
    ) -> Option<(Term, Option<Term>)> {
        if let Some(object) = &object
            && let Some((method, receiver)) = (self.language().bound_method)(self, callee, object)
        {
            return Some((method, Some(receiver)));
        }
        if callee.unmarked().is(Kind::Closure) {
            return Some((callee.unmarked(), None));
        }
        let object = object?;
        let (instance, name) = (object.plain(), callee.head());
        let is_of_test_code = object.is(Kind::This)
            || instance.text() == RECORD
            || arguments.iter().any(|argument| argument.is(Kind::This));
        let method = if is_of_test_code && let Some(method) = self.free_method(name) {
            method
        } else if instance.is(Kind::Map) {
            let class = self.global(self.frame.module, instance.text())?;
            self.class_member(&class, name)?
        } else if instance.is(Kind::Call) {
            self.class_member(&instance.callee(), name)?
        } else {
            return None;
        };
        // A fake's methods stand for the outside world; only those that assert are helpers.
        let asserting = ["assert*", "expect*", "Error*", "Fatal*", "require*"];
        let asserts = |part: &Term| part.is(Kind::Assert) || fits(asserting, part.text());
        if !object.is(Kind::This) && !self.closure_of(&method)?.function.parts().any(asserts) {
            return None;
        }
        Some((method, self.has(Feature::ReceiverParameter).then_some(object)))
    }

    /// Follows a function of test code, and gives what it returns.
    pub(crate) fn invoke(&mut self, helper: &Term, arguments: Vec<Term>) -> Term {
        let entered = &self.trace.entered;
        let Some(closure) = self.closure_of(helper).filter(|closure| {
            entered.len() < HELPER_DEPTH && !entered.contains(&closure.function.fingerprint())
        }) else {
            return Term::call(helper.clone(), arguments);
        };
        let function = &closure.function;
        note(&mut self.trace.body.helpers, function.text());
        let frame =
            Frame { module: closure.module, locals: closure.captured.clone(), ..Frame::default() };
        let (caller, line) = (std::mem::replace(&mut self.frame, frame), self.trace.line);
        self.trace.entered.push(function.fingerprint());
        self.pass(function.parameters(), arguments);
        self.within(Extent::Function, |this| {
            let tail = this.eval(&function.body());
            if this.trace.flow == Flow::Next && this.has(Feature::TailValues) {
                this.frame.results.push(tail);
            }
        });
        self.trace.entered.pop();
        let mut results = std::mem::replace(&mut self.frame, caller).results;
        self.trace.line = line;
        self.trace.promised = function.origin() == ASYNC;
        results.dedup();
        let either = |a, b| Term::of(Kind::If, [Term::unknown(), a, b]);
        results.into_iter().reduce(either).unwrap_or_default()
    }

    fn pass(&mut self, parameters: &[Term], arguments: Vec<Term>) {
        let (named, positional): (Vec<_>, Vec<_>) =
            arguments.into_iter().partition(|argument| argument.is(Kind::Keyword));
        let mut positional = positional.into_iter();
        for parameter in parameters {
            let name = if parameter.is(Kind::Name) { parameter.clone() } else { parameter.inner() };
            let by_name = named.iter().find(|argument| argument.text() == name.text());
            let value = match (by_name, parameter.kind()) {
                (Some(argument), _) => argument.inner(),
                (_, Kind::Spread) if name.text().starts_with("kw") => Term::list(named.clone()),
                (_, Kind::Spread) => Term::list(positional.by_ref().collect()),
                _ if let Some(argument) = positional.next() => argument,
                (_, Kind::Let) => Term::empty(),
                // A runner or other code supplies it.
                _ if parameter.origin() == TAKES_CONTEXT => Term::context(),
                _ => Term::name(parameter.unmarked().text()),
            };
            self.bind(parameter, value);
        }
    }

    /// Follows a function that was handed to other code, supposing that it is called once.
    pub(crate) fn callback(&mut self, function: &Term, arguments: Vec<Term>) -> Term {
        let outer = self.trace.callback_start.replace(self.trace.guards_made);
        let value = self.invoke(function, arguments);
        self.trace.callback_start = outer;
        self.trace.flow = Flow::Next;
        value
    }

    /// A call to code that is not followed. `start` is the first check made on the way to it.
    pub(super) fn unfollowed_call(&mut self, call: &Term, start: usize) -> Term {
        let (name, handler) = (call.head(), call.argument(0));
        let (own_start, failures) = (self.trace.check_count(), self.trace.failures);
        let value = self.follow_callbacks(call);
        let passes_error_on = handler.is(Kind::This) || handler.text() == "reject";
        if name == "catch" && !passes_error_on && self.trace.failures == failures {
            self.trace.make_inert(start..own_start, Inert::Swallowed);
        }
        self.trace.promised = matches!(name, "then" | "catch" | "finally");
        let is_free = call.receiver().is_none_or(|owner| owner.is(Kind::Empty));
        let known = self.language().callback_modes.iter().find(|(known, _)| *known == name);
        match known.map(|(_, mode)| mode) {
            Some(CallbackMode::Deferred) => self.trace.promised = true,
            Some(CallbackMode::Caught) => self.trace.make_inert(start.., Inert::Swallowed),
            Some(CallbackMode::UnobservedThread) => {
                self.trace.make_inert(own_start.., Inert::Swallowed)
            }
            Some(CallbackMode::JoinableThread) if is_free => self.trace.detach_since(own_start),
            _ => {}
        }
        if call.callees().next() == Some(name) {
            self.note_product_call(call);
        }
        if matches!(value.kind(), Kind::Empty | Kind::Null) { call.clone() } else { value }
    }

    /// Follows the functions among a call's arguments. For a promise's `then`, gives their result.
    fn follow_callbacks(&mut self, call: &Term) -> Term {
        let (name, receiver) = (call.head(), call.receiver().unwrap_or_default());
        let is_container = |part: &Term| {
            matches!(part.kind(), Kind::List | Kind::Map | Kind::Pair | Kind::Keyword | Kind::Cell)
        };
        let arguments = call.arguments();
        let parts =
            arguments.iter().flat_map(|one| one.walk_where(is_container).take(limits::TERM_PARTS));
        let functions = parts.filter(|part| part.is(Kind::Closure));
        let mut value = Term::empty();
        for function in functions.filter(|one| one.text().is_empty() || arguments.contains(one)) {
            if name == "catch" || name == "then" && *function == call.argument(1) {
                let condition = (!self.trace.waits).then(|| receiver.has_failed());
                self.under(condition, |this| this.callback(function, vec![receiver.error()]));
            } else if name == "then" {
                value = self.under(None, |this| this.callback(function, vec![receiver.clone()]));
            } else {
                self.under(None, |this| this.callback(function, Vec::new()));
            }
        }
        value
    }

    fn note_product_call(&mut self, call: &Term) {
        let (name, callee) = (call.head(), call.callee());
        note(&mut self.trace.body.calls, name);
        if let Some(root) = callee.parts_of_kind(Kind::Name).find(|part| !part.origin().is_empty())
        {
            let module = mocked_module(root.origin());
            let is_mocked_in_file =
                self.module().is_some_and(|here| here.patched.contains(&module));
            if is_mocked_in_file || self.trace.body.patched.contains(&module) {
                note(&mut self.trace.body.patched, name);
            }
        }
        self.trace.body.exercises_code |=
            !matches!(name, "print" | "println!" | "log" | "Log" | "Logf" | "Println");
        self.trace.body.invocations.insert(call.fingerprint());
        self.trace.last_call = Some(call.clone());
    }

    /// Notes that `call` puts a mock in the place of `target`, a dotted name.
    pub(crate) fn note_mock(&mut self, call: &Term, target: &Term) {
        if option(call.arguments(), &["wraps"]).is_none() {
            let name = target.text().rsplit('.').next().unwrap_or_default();
            note(&mut self.trace.body.patched, name);
        }
    }
}

/// The string among a mocking call's first two arguments, which names what it replaces.
pub(crate) fn mock_target(call: &Term) -> Option<Term> {
    let ending = |given: Term| if given.is(Kind::Binary) { given.right() } else { given };
    [call.argument(0), call.argument(1)].map(ending).into_iter().find(|name| name.is(Kind::Text))
}

/// How a whole module stands among the names that a test has mocked.
pub(crate) fn mocked_module(specifier: &str) -> String {
    format!("module {specifier}")
}
