//! Marks and options that run a failing test again, so that one pass in several is enough.

use crate::testing::{Term, option, words};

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
