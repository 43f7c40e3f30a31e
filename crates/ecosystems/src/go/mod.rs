//! Go modules.

mod dependencies;
mod detect;
mod environment;
mod family;
mod runners;
mod selection;
mod tools;

use crate::dependencies::Packaging;
use crate::detect::Detection;
use crate::environment::Environment;
use crate::family::Family;
use crate::gates::Toolset;
use crate::pack::Pack;
use crate::results::Runners;
use crate::support::EcosystemSupport;
use crate::working_files::WorkingFiles;

pub(crate) const PACK: Pack = Pack {
    name: "go",
    other_names: &["golang"],
    manifests: &["go.mod"],
    denies: "go env -w GOFLAGS=-v",
    text: include_str!("../../packs/go.yaml"),
    cases: include_str!("../../cases/go.yaml"),
};

pub(crate) struct Go;

impl EcosystemSupport for Go {
    fn packaging(&self) -> &'static Packaging {
        &dependencies::PACKAGING
    }

    fn detection(&self) -> &'static Detection {
        &detect::DETECTION
    }

    fn environment(&self) -> &'static Environment {
        &environment::ENVIRONMENT
    }

    fn runners(&self) -> &'static Runners {
        &runners::RUNNERS
    }

    fn toolset(&self) -> &'static Toolset {
        &tools::TOOLSET
    }

    fn family(&self) -> &'static Family {
        &family::FAMILY
    }

    fn working_files(&self) -> &'static WorkingFiles {
        &WorkingFiles {
            build_manifests: "go.mod",
            program_extensions: "go",
            source_extensions: "go",
            ..WorkingFiles::NONE
        }
    }
}
