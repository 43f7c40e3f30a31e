//! Go modules.

mod calls;
mod dependencies;
mod detect;
mod environment;
mod family;
mod runners;
mod selection;
mod tools;

use crate::support::{EcosystemSupport, Pack};
use crate::working_files::WorkingFiles;

pub(crate) const PACK: Pack = Pack {
    name: "go",
    other_names: &["golang"],
    manifests: &["go.mod"],
    denies: "go env -w GOFLAGS=-v",
    text: include_str!("../../packs/go.yaml"),
    cases: include_str!("../../cases/go.yaml"),
};

pub(crate) const SUPPORT: EcosystemSupport = EcosystemSupport {
    packaging: dependencies::PACKAGING,
    detection: detect::DETECTION,
    environment: environment::ENVIRONMENT,
    runners: runners::RUNNERS,
    toolset: tools::TOOLSET,
    family: family::FAMILY,
    selection: &selection::Selection,
    call_program: calls::program,
    working_files: WorkingFiles {
        build_manifests: "go.mod",
        program_extensions: "go",
        source_extensions: "go",
        ..WorkingFiles::NONE
    },
};
