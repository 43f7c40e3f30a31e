//! Paths and names that a release offered, kept for programs written against it.

/// A re-export, since an alias cannot be called as a constructor.
pub use crate::runs::VariantTreeBuilder as Transplant;
pub use crate::runs::{DeclaredTests as Roster, RunComparison as RollCall, TestImpact as Reach};

impl Transplant<'_> {
    #[deprecated = "renamed to `changed_signatures`"]
    pub fn resigned(self) -> Vec<String> {
        self.changed_signatures()
    }
}
