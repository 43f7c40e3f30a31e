//! Marks and options that run a failing test again, so that one pass in several is enough.

use super::term::{Kind, Term, option, words};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Retry {
    /// How often, as the mark states it; 1 where it does not.
    pub times: f64,
    pub line: u32,
}

impl Retry {
    fn stated(times: Option<Term>, line: u32) -> Self {
        Self { times: times.and_then(|times| times.plain().as_number()).unwrap_or(1.0), line }
    }

    /// From a decorator or attribute, such as `@pytest.mark.flaky(reruns=3)` or `#[retry]`.
    pub(super) fn of_mark(mark: &Term) -> Option<Self> {
        let name = words(mark.head());
        let chain = mark.chain();
        let names_one = match name.as_slice() {
            [only] => matches!(only.as_str(), "flaky" | "retry" | "retries" | "rerun" | "retrying"),
            // A project's own mark, such as `retry_logic`, may only say what the test is about.
            [first, ..] => matches!(first.as_str(), "flaky" | "retry") && !chain.contains(&"mark"),
            [] => false,
        };
        let arguments = if mark.is(Kind::Call) { mark.rest(1) } else { &[] };
        let counts = ["reruns", "retries", "max_runs", "tries", "times", "attempts"];
        let times = option(arguments, &counts).or(arguments.first().cloned());
        (names_one || chain.first() == Some(&"backoff")).then(|| Self::stated(times, mark.line()))
    }

    /// From an options object among `arguments`, as Vitest, Playwright and Cypress take.
    pub(super) fn of_options(arguments: &[Term], line: u32) -> Option<Self> {
        let times = option(arguments, &["retry", "retries"])?;
        let times = option(std::slice::from_ref(&times), &["runMode", "count"]).unwrap_or(times);
        Some(Self::stated(Some(times), line))
    }

    /// From a call that sets it for the tests around it, such as `jest.retryTimes(3)`.
    pub(super) fn of_call(call: &Term, line: u32) -> Option<Self> {
        let on_context = call.receiver()?.parts().any(|part| part.is(Kind::This));
        let on_runner = || call.chain().iter().any(|name| matches!(*name, "describe" | "vi"));
        match call.head() {
            "retryTimes" => Some(Self::stated(Some(call.kid(1)), line)),
            "retries"
                if call.kids().len() > 1 && (on_context || call.receiver()?.is(Kind::Empty)) =>
            {
                Some(Self::stated(Some(call.kid(1)), line))
            }
            "configure" | "setConfig" if on_runner() => Self::of_options(call.rest(1), line),
            _ => None,
        }
    }
}
