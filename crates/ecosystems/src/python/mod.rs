//! Python projects.

use crate::support::EcosystemSupport;

pub(crate) struct Python;

impl EcosystemSupport for Python {}
