//! JavaScript and TypeScript projects.

mod dependencies;
mod lockfiles;

use crate::dependencies::Packaging;
use crate::support::EcosystemSupport;

pub(crate) struct Node;

impl EcosystemSupport for Node {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }
}
