//! JavaScript and TypeScript projects.

mod dependencies;
mod lockfiles;
mod runners;
mod selection;

use crate::dependencies::Packaging;
use crate::results::Runners;
use crate::support::EcosystemSupport;

pub(crate) struct Node;

impl EcosystemSupport for Node {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }

    fn runners(&self) -> &'static Runners {
        &runners::RUNNERS
    }
}
