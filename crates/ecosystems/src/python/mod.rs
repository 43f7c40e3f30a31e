//! Python projects.

mod dependencies;

use crate::dependencies::Packaging;
use crate::support::EcosystemSupport;

pub(crate) struct Python;

impl EcosystemSupport for Python {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }
}
