//! Paths and names that a release offered, kept for programs written against it.

use ambit_domain::{Change, Claim, Notes, PlanConstraints, Receipt, Result, Tree};
use ambit_policy::Policy;

use crate::{Case, Claims};

/// Runs every reader over the change.
#[deprecated = "readers now return their notes"]
pub fn read_change(case: &Case, policy: &Policy, notes: &mut Notes) -> Result<()> {
    notes.append(crate::observe_change(case, policy)?);
    Ok(())
}

impl<'a> Case<'a> {
    #[deprecated = "readers now return their notes"]
    pub fn new(
        constraints: &'a PlanConstraints,
        change: &'a Change,
        base: &'a dyn Tree,
        head: &'a dyn Tree,
        notes: &mut Notes,
    ) -> Self {
        let (case, unread) = Self::parse(constraints, change, base, head);
        notes.append(unread);
        case
    }
}

impl Claims {
    #[deprecated = "readers now return their notes"]
    pub fn judge_tree(&mut self, case: &Case, notes: &mut Notes) -> Result<()> {
        notes.append(self.test_on_tree(case)?);
        Ok(())
    }

    #[deprecated = "readers now return their notes"]
    pub fn conclude(self, case: &Case, receipts: &[Receipt], notes: &mut Notes) -> Vec<Claim> {
        let (claims, found) = self.test_on_receipts(case, receipts);
        notes.append(found);
        claims
    }
}

/// A re-export, since an alias cannot be called as a constructor.
pub use crate::runs::VariantTreeBuilder as Transplant;
pub use crate::runs::{DeclaredTests as Roster, RunComparison as RollCall, TestImpact as Reach};

impl Transplant<'_> {
    #[deprecated = "renamed to `changed_signatures`"]
    pub fn resigned(self) -> Vec<String> {
        self.changed_signatures()
    }

    /// Whether a function became `async`.
    pub fn makes_async(self) -> bool {
        !self.newly_async().is_empty()
    }
}
