//! Paths and names that a release offered, kept for programs written against it.

use ambit_domain::{PlanConstraints, Request, Scope};

#[deprecated = "renamed to `constraints_of`"]
pub fn mandate_of(request: &Request, scope: Scope) -> PlanConstraints {
    crate::plan::constraints_of(request, scope)
}
