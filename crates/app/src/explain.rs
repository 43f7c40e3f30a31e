//! `ambit explain`: what a kind of finding means.

use ambit_domain::{Code, Severity};
use serde::Serialize;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Explanation {
    pub code: Code,
    /// Under the built-in policy, with no plan.
    pub severity: Severity,
    pub meaning: &'static str,
    pub help: &'static str,
}

pub fn explain(code: Code) -> Explanation {
    Explanation {
        code,
        severity: code.default_severity(),
        meaning: code.meaning(),
        help: code.way_out(),
    }
}
