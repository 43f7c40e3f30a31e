//! What shared code may ask about an ecosystem.

use crate::dependencies::Packaging;
use crate::detect::Detection;
use crate::environment::Environment;
use crate::family::Family;
use crate::gates::Toolset;
use crate::results::Runners;
use crate::selection::TestSelection;
use crate::working_files::WorkingFiles;

/// Each ecosystem implements this in its folder.
pub trait EcosystemSupport: Sync + TestSelection {
    fn packaging(&self) -> &'static Packaging;
    fn detection(&self) -> &'static Detection;
    fn environment(&self) -> &'static Environment;
    fn working_files(&self) -> &'static WorkingFiles;
    fn runners(&self) -> &'static Runners;
    fn toolset(&self) -> &'static Toolset;
    fn family(&self) -> &'static Family;
}
