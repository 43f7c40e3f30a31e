//! Paths and names that a release offered, kept for programs written against it.

#[deprecated = "renamed to `VerdictPredicate`"]
pub type Testimony = crate::attestation::VerdictPredicate;
