//! Go modules.

mod dependencies;

use crate::dependencies::Packaging;
use crate::support::EcosystemSupport;

pub(crate) struct Go;

impl EcosystemSupport for Go {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }
}
