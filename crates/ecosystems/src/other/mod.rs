//! The little that Ambit knows of ecosystems which it does not support yet, as plain data.
//!
//! When one gets a folder of its own, its rows move there.

mod environment;
mod families;
mod files;
mod tools;

pub(crate) use environment::ENVIRONMENT;
pub(crate) use families::FAMILIES;
pub use families::{NATIVE, OTHER_MACHINE_READ_EXTENSIONS, SHELL, is_code};
pub(crate) use files::PACKAGING;
pub use files::is_other_configuration;
pub(crate) use tools::TOOLSET;

use crate::working_files::WorkingFiles;

pub(crate) const WORKING_FILES: WorkingFiles = WorkingFiles {
    other_caches: ".DS_Store .cache .gradle .idea .terraform",
    build_manifests: "Makefile",
    settings_folders: ".bundle .mvn",
    program_extensions: "bash c cc cpp cs dart ex exs h hpp java kt lua php pl rb scala sh so sql swift",
    source_extensions: "c cc cpp cs h hpp java kt php rb swift",
    ..WorkingFiles::NONE
};
