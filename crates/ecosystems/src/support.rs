//! What shared code may ask about an ecosystem.

/// Each ecosystem implements this in its folder.
pub trait EcosystemSupport: Sync {}
