//! The trees that experiments run on.

use ambit_review::runs::{Edits, VariantTreeBuilder};

/// A tree that is made by editing the judged one.
#[derive(Debug, Clone, Copy)]
pub struct Variant {
    /// Completes "running CHECK on ...". No two variants share one.
    pub purpose: &'static str,
    pub edits: fn(VariantTreeBuilder<'_>) -> Edits,
}

impl PartialEq for Variant {
    fn eq(&self, other: &Self) -> bool {
        self.purpose == other.purpose
    }
}

impl Variant {
    /// The judged tree, where its own checks ran. It is only for repeats.
    pub(crate) const JUDGED: Self = Self { purpose: "the change", ..Self::CONTROL };
    pub const BASE: Self = Self { purpose: "the base", edits: |change| change.undone() };
    /// The judged tree itself, to show what a scratch checkout alone does to its tests.
    pub const CONTROL: Self =
        Self { purpose: "the change in a scratch checkout", edits: |_| Edits::default() };
    pub const OLD_TESTS: Self =
        Self { purpose: "the base's tests on the new code", edits: |change| change.old_tests() };
    pub const OLD_CODE: Self =
        Self { purpose: "the new tests on the base's code", edits: |change| change.old_code() };
    pub const OLD_BODIES: Self = Self {
        purpose: "the new tests on the base's functions",
        edits: |change| change.old_bodies(),
    };
    pub const OLD_BODIES_AND_TESTS: Self = Self {
        purpose: "the base's tests on the base's functions",
        edits: |change| change.old_bodies_and_tests(),
    };

    pub(crate) fn has_old_tests(self) -> bool {
        [Self::BASE, Self::OLD_TESTS, Self::OLD_BODIES_AND_TESTS].contains(&self)
    }
}
