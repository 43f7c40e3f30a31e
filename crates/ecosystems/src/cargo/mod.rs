//! Rust projects, built by Cargo.

mod calls;
mod dependencies;
mod detect;
mod environment;
pub(crate) mod family;
mod runners;
mod selection;
mod tools;

use crate::support::{EcosystemSupport, Pack};
use crate::working_files::WorkingFiles;

pub(crate) const PACK: Pack = Pack {
    name: "rust",
    other_names: &["cargo"],
    manifests: &["Cargo.toml"],
    denies: "cargo publish",
    text: include_str!("../../packs/rust.yaml"),
    cases: include_str!("../../cases/rust.yaml"),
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
        build_manifests: "Cargo.toml",
        settings_folders: ".cargo",
        program_extensions: "rs",
        build_folders: "target",
        source_extensions: "rs",
        ignored_lockfiles: "Cargo.lock",
        ..WorkingFiles::NONE
    },
};
