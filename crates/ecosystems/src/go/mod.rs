//! Go modules.

mod dependencies;
mod detect;
mod runners;
mod selection;

use crate::dependencies::Packaging;
use crate::detect::Detection;
use crate::results::Runners;
use crate::support::EcosystemSupport;

pub(crate) struct Go;

impl EcosystemSupport for Go {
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
