//! JavaScript and TypeScript projects.

use crate::support::EcosystemSupport;

pub(crate) struct Node;

impl EcosystemSupport for Node {}
