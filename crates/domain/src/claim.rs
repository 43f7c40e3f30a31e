//! Statements about a change, each with the basis on which it is made.

use serde::{Deserialize, Serialize};

named_enum! {
    pub enum Basis as "claim basis" {
        Proven = "proven",
        Refuted = "refuted",
        /// Nothing was collected for it or against it.
        Inferred = "inferred",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    pub text: String,
    pub basis: Basis,
    /// Places in the tree, or receipts as [`crate::Receipt::citation`] writes them.
    pub evidence: Vec<String>,
}
