//! The tools of ecosystems that have no folder of their own yet.

use crate::environment::Environment;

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
