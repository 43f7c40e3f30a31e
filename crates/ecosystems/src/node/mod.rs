//! JavaScript and TypeScript projects.

mod dependencies;
mod detect;
mod lockfiles;
mod runners;
mod selection;

use crate::dependencies::Packaging;
use crate::detect::Detection;
use crate::results::Runners;
use crate::support::EcosystemSupport;

pub(crate) struct Node;

impl EcosystemSupport for Node {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }

    fn detection(&self) -> &'static Detection {
        &detect::DETECTION
    }

    fn runners(&self) -> &'static Runners {
        &runners::RUNNERS
    }
}
