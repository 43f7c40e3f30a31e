//! What shared code may ask about an ecosystem.

use crate::calls::CallProgramWriter;
use crate::dependencies::Packaging;
use crate::detect::Detection;
use crate::environment::Environment;
use crate::family::Family;
use crate::gates::Toolset;
use crate::results::Runners;
use crate::selection::TestSelection;
use crate::working_files::WorkingFiles;

/// Each ecosystem fills this in, in its folder.
pub struct EcosystemSupport {
    pub packaging: Packaging,
    pub detection: Detection,
    pub environment: Environment,
    pub working_files: WorkingFiles,
    pub runners: Runners,
    pub toolset: Toolset,
    pub family: Family,
    pub selection: &'static dyn TestSelection,
    pub call_program: CallProgramWriter,
}

/// Ready-made restrictions that a profile takes on with `extends`.
#[derive(Debug, Clone, Copy)]
pub struct Pack {
    pub name: &'static str,
    #[doc(hidden)]
    pub other_names: &'static [&'static str],
    /// Files that mark a project which the pack is for.
    pub manifests: &'static [&'static str],
    /// A command that it denies, for a starter eval.
    pub denies: &'static str,
    #[doc(hidden)]
    pub text: &'static str,
    /// The eval cases that come with it.
    #[doc(hidden)]
    pub cases: &'static str,
}
