//! What shared code may ask about an ecosystem.

use crate::dependencies::Packaging;
use crate::detect::Detection;
use crate::environment::Environment;
use crate::family::Family;
use crate::gates::Toolset;
use crate::results::Runners;
use crate::selection::TestSelection;

/// Each ecosystem implements this in its folder.
pub trait EcosystemSupport: Sync + TestSelection {
    fn packaging(&self) -> &'static Packaging;
    fn detection(&self) -> &'static Detection;
    fn environment(&self) -> &'static Environment;
    fn runners(&self) -> &'static Runners;
    fn toolset(&self) -> &'static Toolset;
    fn family(&self) -> &'static Family;
}
