//! Rust projects, built by Cargo.

use crate::support::EcosystemSupport;

pub(crate) struct Cargo;

impl EcosystemSupport for Cargo {}
