//! Go modules.

use crate::support::EcosystemSupport;

pub(crate) struct Go;

impl EcosystemSupport for Go {}
