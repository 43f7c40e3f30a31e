//! What shared code may ask about an ecosystem.

use crate::dependencies::Packaging;

/// Each ecosystem implements this in its folder.
pub trait EcosystemSupport: Sync {
    fn packaging(&self) -> &'static Packaging;
}
