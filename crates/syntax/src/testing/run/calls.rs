//! Calls: into test code, which is followed, and out of it, which is noted.

use ambit_domain::limits;

use super::{Extent, Flow, Frame, Trace, undecorated};
use crate::Language;
use crate::testing::claim::ERROR;
use crate::testing::model::{GuardKind, Inert};
use crate::testing::suite::Suite;
use crate::testing::term::{Kind, Term};

/// Helpers within helpers are followed this far.
const HELPER_DEPTH: usize = 12;

/// Functions that run their callback later, perhaps after the test has ended.
const DEFERRING: &[&str] = &[
    "then",
    "catch",
    "finally",
    "setTimeout",
    "setImmediate",
    "setInterval",
    "nextTick",
    "queueMicrotask",
];

impl Suite<'_> {
    pub(super) fn call(&mut self, term: &Term) -> Term {
        let (written, start) = (term.kid(0), self.trace.body.checks.len());
        let object = written.is(Kind::Field).then(|| self.eval(&written.kid(0)));
        let callee = match object.clone() {
            Some(object) => match self.member(object.clone(), written.text()) {
                absent if absent.is(Kind::Null) => object.field(written.text()),
                callee => callee,
            },
            None => self.eval(&written),
        };
        let line = self.trace.line;
        let arguments = self.values(term.rest(1));
        self.trace.line = line;
        self.trace.promised = false;
        if let Some((helper, receiver)) = self.helper(&callee, object, &arguments) {
            let mut arguments: Vec<_> = receiver.into_iter().chain(arguments).collect();
            // JavaScript leaves the parameters after the last argument undefined.
            if self.speaks_ecmascript()
                && arguments.iter().all(|argument| !argument.is(Kind::Spread))
            {
                let parameters = self
                    .closure_of(&helper)
                    .map_or_else(Term::empty, |helper| helper.function.kid(0));
                let missing = parameters
                    .rest(arguments.len())
                    .iter()
                    .filter(|parameter| !parameter.is(Kind::Spread));
                arguments.extend(missing.map(|_| Term::null()));
            }
            // A function with no name of its own goes by that of its variable.
            if helper.text().is_empty() && written.is(Kind::Name) {
                Trace::note(&mut self.trace.body.helpers, written.text());
            }
            return self.invoke(&helper, arguments);
        }
        let call = Term::call(callee, arguments);
        if let Some(value) = self.declare(&call) {
            return value;
        }
        if let Some(value) = self.framework(&call).or_else(|| self.library(&written, &call)) {
            return value;
        }
        self.foreign(&call, start)
    }

    /// The function of test code that a call reaches, and the receiver that it takes first.
    fn helper(
        &mut self,
        callee: &Term,
        object: Option<Term>,
        arguments: &[Term],
    ) -> Option<(Term, Option<Term>)> {
        let (function, marks) = undecorated(callee);
        if function.is(Kind::Closure) {
            let is_static = marks.iter().any(|mark| mark.head() == "staticmethod");
            let takes_class = marks.iter().any(|mark| mark.head() == "classmethod");
            let is_method = |object: &Term| {
                self.speaks(Language::Python)
                    && !is_static
                    && (object.is(Kind::This) || takes_class)
            };
            let is_method = object.as_ref().is_some_and(is_method) && !function.text().is_empty();
            return Some((function, object.filter(|_| is_method)));
        }
        let object = object?;
        let method = if self.speaks(Language::Go) {
            let is_ours = object.is(Kind::This)
                || object.plain().text() == "struct"
                || arguments.iter().any(|argument| argument.is(Kind::This));
            is_ours.then(|| self.go_method(callee.head()))??
        } else if object.head() == "super" {
            let lineage = self.lineage(self.trace.class.as_ref()?);
            let overrides =
                lineage.iter().filter_map(|class| self.class_member(class, callee.head()));
            let mut unentered = overrides.filter(|method| {
                !self.trace.entered.contains(&undecorated(method).0.fingerprint())
            });
            return Some((unentered.next()?, Some(Term::leaf(Kind::This, "self"))));
        } else {
            let class = match object.plain() {
                instance if instance.is(Kind::Map) => {
                    self.global(self.frame.module, instance.text())?
                }
                instance if instance.is(Kind::Call) => instance.kid(0),
                _ => return None,
            };
            self.class_member(&class, callee.head())?
        };
        // A fake's methods stand for the outside world; only those that assert are helpers.
        let asserts = |part: &Term| {
            part.is(Kind::Assert)
                || ["assert", "expect", "Error", "Fatal", "require"]
                    .iter()
                    .any(|word| part.text().starts_with(word))
        };
        let is_helper =
            object.is(Kind::This) || self.closure_of(&method)?.function.parts().any(asserts);
        is_helper.then(|| (method, Some(object).filter(|_| !self.speaks_ecmascript())))
    }

    /// Follows a function of test code, and gives what it returns.
    pub(in crate::testing) fn invoke(&mut self, helper: &Term, arguments: Vec<Term>) -> Term {
        let Some(closure) = self.closure_of(helper) else {
            return Term::call(helper.clone(), arguments);
        };
        let function = &closure.function;
        if self.trace.entered.len() >= HELPER_DEPTH
            || self.trace.entered.contains(&function.fingerprint())
        {
            return Term::call(helper.clone(), arguments);
        }
        Trace::note(&mut self.trace.body.helpers, function.text());
        let frame =
            Frame { module: closure.module, locals: closure.captured.clone(), ..Frame::default() };
        let (caller, line) = (std::mem::replace(&mut self.frame, frame), self.trace.line);
        self.trace.entered.push(function.fingerprint());
        self.pass(function.kid(0).kids(), arguments);
        let (tail, fell_through) = self.within(Extent::Function, |this| {
            (this.eval(&function.kid(1)), this.trace.flow == Flow::Next)
        });
        self.trace.entered.pop();
        if fell_through && self.speaks(Language::Rust) {
            self.frame.results.push(tail);
        }
        let mut results = std::mem::replace(&mut self.frame, caller).results;
        self.trace.line = line;
        self.trace.promised = function.origin() == "async";
        results.dedup();
        let either = |a, b| Term::of(Kind::If, [Term::leaf(Kind::Other, "unknown"), a, b]);
        results.into_iter().reduce(either).unwrap_or_else(Term::empty)
    }

    fn pass(&mut self, parameters: &[Term], arguments: Vec<Term>) {
        let (named, positional): (Vec<_>, Vec<_>) =
            arguments.into_iter().partition(|argument| argument.is(Kind::Keyword));
        let mut positional = positional.into_iter();
        for parameter in parameters {
            let name = if parameter.is(Kind::Name) { parameter.clone() } else { parameter.kid(0) };
            let value = match named.iter().find(|argument| argument.text() == name.text()) {
                Some(argument) => argument.kid(0),
                None if parameter.is(Kind::Spread) && name.text().starts_with("kw") => {
                    Term::list(named.clone())
                }
                None if parameter.is(Kind::Spread) => Term::list(positional.by_ref().collect()),
                None if parameter.is(Kind::Let) => positional.next().unwrap_or_else(Term::empty),
                None => positional.next().unwrap_or_else(|| unknown_argument(parameter)),
            };
            self.bind(parameter, value);
        }
    }

    /// Follows a function that was handed to other code, supposing that it is called once.
    pub(super) fn callback(&mut self, function: &Term, arguments: Vec<Term>) -> Term {
        let outer = self.trace.callback_start.replace(self.trace.guards_made);
        let value = self.invoke(function, arguments);
        self.trace.callback_start = outer;
        self.trace.flow = Flow::Next;
        value
    }

    /// A call to code that is not followed. `start` is the first check made on the way to it.
    pub(super) fn foreign(&mut self, call: &Term, start: usize) -> Term {
        let name = call.head();
        if !self.trace.in_test && self.speaks(Language::Python) {
            // `skip("why")(test)` is a decorator applied by hand.
            let decorates = call.kids().len() == 2
                && matches!(undecorated(&call.kid(1)).0.kind(), Kind::Closure | Kind::Type);
            return if decorates && name != "wraps" {
                Term::of(Kind::Marked, [call.kid(1), call.kid(0)])
            } else {
                call.clone()
            };
        }
        if self.equals_anything(&call.kid(0)) {
            return Term::leaf(Kind::Wildcard, "");
        }
        let (own_start, failures) = (self.trace.body.checks.len(), self.trace.failures);
        let receiver = call.receiver().unwrap_or_else(Term::empty);
        let mut value = call.clone();
        let is_container = |part: &Term| {
            matches!(part.kind(), Kind::List | Kind::Map | Kind::Pair | Kind::Keyword | Kind::Cell)
        };
        let functions = call
            .rest(1)
            .iter()
            .flat_map(|argument| argument.walk_where(is_container).take(limits::TERM_PARTS));
        let functions: Vec<_> = functions.filter(|part| part.is(Kind::Closure)).cloned().collect();
        for function in functions
            .iter()
            .filter(|function| function.text().is_empty() || call.rest(1).contains(function))
        {
            let handles_error = name == "catch"
                || name == "then" && call.kids().len() > 2 && *function == call.kid(2);
            self.within(Extent::Arm, |this| {
                if handles_error && !this.trace.waits {
                    let failed =
                        Term::binary("==", receiver.clone().field(ERROR), Term::null()).negated();
                    this.trace.guard(GuardKind::Condition, failed, Extent::Arm);
                }
                match name {
                    _ if handles_error => {
                        drop(this.callback(function, vec![receiver.clone().field(ERROR)]))
                    }
                    "then" => value = this.callback(function, vec![receiver.clone()]),
                    _ => drop(this.callback(function, Vec::new())),
                }
            });
        }
        if name == "catch"
            && !call.kid(1).is(Kind::This)
            && call.kid(1).text() != "reject"
            && self.trace.failures == failures
        {
            let earlier = self.trace.body.checks.get_mut(start..own_start).unwrap_or_default();
            earlier.iter_mut().for_each(|check| _ = check.inert.get_or_insert(Inert::Swallowed));
        } else if matches!(name, "catch_unwind" | "allSettled") {
            self.trace.disarm_since(start, Inert::Swallowed);
        }
        if name == "spawn" && self.speaks(Language::Rust) && receiver.is(Kind::Empty) {
            self.trace.detach_since(own_start);
        }
        self.trace.promised = DEFERRING.contains(&name) || matches!(name, "go" | "unref");
        if matches!(name, "Thread" | "Timer") {
            // An assertion that fails in another Python thread does not fail the test.
            self.trace.disarm_since(own_start, Inert::Swallowed);
        }
        if call.callees().next() == Some(name) {
            Trace::note(&mut self.trace.body.calls, name);
            let root = call
                .kid(0)
                .parts()
                .find(|part| part.is(Kind::Name) && !part.origin().is_empty())
                .map(|part| format!("module {}", part.origin()));
            let here = self.modules.get(self.frame.module);
            if root.is_some_and(|root| {
                here.is_some_and(|here| here.patched.contains(&root))
                    || self.trace.body.patched.contains(&root)
            }) {
                Trace::note(&mut self.trace.body.patched, name);
            }
            self.trace.body.exercises_code |=
                !matches!(name, "print" | "println!" | "log" | "Log" | "Logf" | "Println");
            self.trace.body.invocations.insert(call.fingerprint());
            self.trace.last_call = Some(call.clone());
        }
        if value.is(Kind::Empty) || name == "then" && value.is(Kind::Null) {
            call.clone()
        } else {
            value
        }
    }

    /// Whether `class` is one of test code whose instances equal everything.
    fn equals_anything(&mut self, class: &Term) -> bool {
        let comparison = self.class_member(class, "__eq__").filter(|_| class.is(Kind::Type));
        comparison
            .is_some_and(|comparison| self.invoke(&comparison, Vec::new()).truth() == Some(true))
    }
}

/// What a parameter stands for when a runner or other code supplies it.
fn unknown_argument(parameter: &Term) -> Term {
    if parameter.origin().contains("testing.") {
        Term::leaf(Kind::This, "t")
    } else {
        Term::name(undecorated(parameter).0.text())
    }
}
