//! Paths and names that a release offered, kept for programs written against it.

use crate::{Operator, Plan, PlanConstraints, RuleDecision};

#[deprecated = "renamed to `RuleDecision`"]
pub type Say = RuleDecision;

#[deprecated = "renamed to `PlanConstraints`"]
pub type Mandate = PlanConstraints;

impl Plan {
    #[deprecated = "renamed to `constraints`"]
    pub fn mandate(&self, operator: &Operator) -> PlanConstraints {
        self.constraints(operator)
    }

    #[deprecated = "renamed to `narrowing_constraints`"]
    pub fn narrowing_mandate(&self) -> PlanConstraints {
        self.narrowing_constraints()
    }
}
