//! Python projects.

mod dependencies;
mod runners;
mod selection;

use crate::dependencies::Packaging;
use crate::results::Runners;
use crate::support::EcosystemSupport;

pub(crate) struct Python;

impl EcosystemSupport for Python {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }

    fn runners(&self) -> &'static Runners {
        &runners::RUNNERS
    }
}
