//! The little that Ambit knows of ecosystems which it does not support yet, as plain data.
//!
//! When one gets a folder of its own, its rows move there.

mod families;
mod files;
mod tools;

pub(crate) use families::FAMILIES;
pub use families::{NATIVE, OTHER_MACHINE_READ_EXTENSIONS, SHELL, is_code};
pub(crate) use files::PACKAGING;
pub use files::is_other_configuration;
pub(crate) use tools::TOOLSET;

use crate::environment::Environment;
use crate::working_files::WorkingFiles;

/// The comments that silence a check in languages that Ambit does not parse, by extension.
pub const SUPPRESSIONS: &[(&str, &str)] = &[
    ("sh bash", "shellcheck disable"),
    ("java kt", "@Suppress"),
    ("c cc cpp h hpp", "NOLINT"),
    ("cs", "#pragma warning disable"),
    ("rb", "rubocop:disable"),
    ("vue svelte", "eslint-disable"),
];

pub(crate) const ENVIRONMENT: Environment = Environment {
    locating_variables: "JAVA_HOME XDG_CACHE_HOME XDG_CONFIG_HOME",
    influential_variables: "MAKEFLAGS",
    home_caches: ".cache .ccache .gradle/caches .gradle/daemon .gradle/native .gradle/wrapper .ivy2/cache \
        .m2/repository .nuget/packages",
    cache_variables: "CCACHE_DIR SCCACHE_DIR XDG_CACHE_HOME",
    mixed_settings: &[(".m2/settings.xml", "<password>")],
    version_commands: &[("make", "make", "--version"), ("bun", "bun", "--version")],
    ..Environment::NONE
};

pub(crate) const WORKING_FILES: WorkingFiles = WorkingFiles {
    other_caches: ".DS_Store .cache .gradle .idea .terraform",
    build_manifests: "Makefile",
    settings_folders: ".bundle .mvn",
    program_extensions: "bash c cc cpp cs dart ex exs h hpp java kt lua php pl rb scala sh so sql swift",
    source_extensions: "c cc cpp cs h hpp java kt php rb swift",
    ..WorkingFiles::NONE
};
