//! Paths and names that a release offered, kept for programs written against it.

#[deprecated = "renamed to `VerdictPredicate`"]
pub type Testimony = crate::attestation::VerdictPredicate;

pub mod results {
    pub use ambit_ecosystems::results::{Invocation, OutputReader as Reader, read_junit};
}
