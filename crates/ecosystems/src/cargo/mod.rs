//! Rust projects, built by Cargo.

mod dependencies;

use crate::dependencies::Packaging;
use crate::support::EcosystemSupport;

pub(crate) struct Cargo;

impl EcosystemSupport for Cargo {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }
}
