//! Rust projects, built by Cargo.

mod dependencies;
mod detect;
mod environment;
pub(crate) mod family;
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
    name: "rust",
    other_names: &["cargo"],
    manifests: &["Cargo.toml"],
    denies: "cargo publish",
    text: include_str!("../../packs/rust.yaml"),
    cases: include_str!("../../cases/rust.yaml"),
};

pub(crate) struct Cargo;

impl EcosystemSupport for Cargo {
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
            build_manifests: "Cargo.toml",
            settings_folders: ".cargo",
            program_extensions: "rs",
            build_folders: "target",
            source_extensions: "rs",
            ignored_lockfiles: "Cargo.lock",
            ..WorkingFiles::NONE
        }
    }
}
