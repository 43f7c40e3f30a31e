//! Ambit's evidence: runner results, the ledger and attestations.
