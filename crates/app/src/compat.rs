//! Paths and names that a release offered, kept for programs written against it.

use ambit_domain::{PlanConstraints, Request, Result, Scope};

use crate::guard::{Guard, Ruling};

#[deprecated = "renamed to `constraints_of`"]
pub fn mandate_of(request: &Request, scope: Scope) -> PlanConstraints {
    crate::plan::constraints_of(request, scope)
}

/// `ambit explain`: what a kind of finding means.
#[deprecated = "use the methods of `Code`"]
#[allow(deprecated, reason = "its items name each other")]
pub mod explain {
    use ambit_domain::{Code, Severity};

    #[derive(Debug, Clone, Copy, serde::Serialize)]
    pub struct Explanation {
        pub code: Code,
        /// Under the built-in policy, with no plan.
        pub severity: Severity,
        pub meaning: &'static str,
        pub help: &'static str,
    }

    pub fn explain(code: Code) -> Explanation {
        let (severity, meaning, help) = (code.default_severity(), code.meaning(), code.way_out());
        Explanation { code, severity, meaning, help }
    }
}

#[deprecated = "use `after_call`"]
pub fn after_edit(guard: &Guard<'_>, id: &str, rulings: &[Ruling]) -> Result<Option<String>> {
    crate::guard::session::after_call(guard, id, None, rulings)
}
