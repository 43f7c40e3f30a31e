//! What shared code may ask about an ecosystem.

use crate::dependencies::Packaging;
use crate::results::Runners;
use crate::selection::TestSelection;

/// Each ecosystem implements this in its folder.
pub trait EcosystemSupport: Sync + TestSelection {
    fn packaging(&self) -> &'static Packaging;
    fn runners(&self) -> &'static Runners;
}
