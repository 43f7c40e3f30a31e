//! Cargo's home, and its build folders.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::environment::{BuildCache, Environment, HostPaths, Launch, Machine, Variable};

pub(super) const ENVIRONMENT: Environment = Environment {
    variables,
    offline_variables: &[("CARGO_NET_OFFLINE", "true")],
    locating_variables: "CARGO_HOME CARGO_TARGET_DIR RUSTUP_HOME RUSTUP_TOOLCHAIN",
    influential_variables: "CARGO_BUILD_ CARGO_ENCODED_ CARGO_PROFILE_ CARGO_TARGET_ INSTA_ NEXTEST_ RUSTC \
        RUSTDOCFLAGS RUSTFLAGS RUSTUP_TOOLCHAIN RUST_TEST_",
    cache_variables: "CARGO_BUILD_BUILD_DIR CARGO_BUILD_TARGET_DIR CARGO_TARGET_DIR",
    host_paths,
    version_commands: &[("cargo rustc", "cargo", "--version")],
    fetching_command: "cargo fetch",
    companions: &[("Cargo.toml", "Cargo.lock")],
    build_cache: Some(BuildCache { manifest: "Cargo.toml", folder: "target", reusable }),
    ..Environment::NONE
};

fn variables(launch: &Launch<'_>) -> Vec<Variable> {
    let Some(scratch) = &launch.scratch else { return Vec::new() };
    let names = ["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"];
    names.map(|name| Variable::Default(name, scratch.build_folder.clone().into())).into()
}

fn host_paths(machine: &Machine, root: &Path, programs: &[&str]) -> HostPaths {
    let named = machine.path_in("CARGO_HOME").filter(|path| path.is_absolute());
    let home = named.or_else(|| Some((machine.home)()?.join(".cargo")));
    let in_home =
        |names: &[&str]| names.iter().filter_map(|name| Some(home.as_ref()?.join(name))).collect();
    HostPaths {
        caches: in_home(&["registry", "git", ".package-cache", ".package-cache-mutate"]),
        first_use: in_home(if programs.contains(&"cargo") { &["registry", "git"] } else { &[] }),
        credentials: in_home(&["credentials", "credentials.toml"]),
        build_folders: build_folders(machine, root, home),
    }
}

/// Where the user's settings put builds. Settings inside the tree are the change's, and open nothing.
fn build_folders(machine: &Machine, root: &Path, cargo_home: Option<PathBuf>) -> Vec<PathBuf> {
    let cache_home = cargo_home.clone().unwrap_or_default();
    let mut folders = Vec::new();
    for home in root.ancestors().skip(1).map(|above| above.join(".cargo")).chain(cargo_home) {
        let text =
            ["config.toml", "config"].iter().find_map(|name| (machine.text)(&home.join(name)));
        let settings: toml::Table = text.unwrap_or_default().parse().unwrap_or_default();
        let setting = |key| settings.get("build")?.get(key)?.as_str();
        for value in ["target-dir", "build-dir"].into_iter().filter_map(setting) {
            let value = value.replace("{cargo-cache-home}", &cache_home.to_string_lossy());
            let fixed = value.split('{').next().filter(|fixed| !fixed.is_empty());
            folders.extend(fixed.zip(home.parent()).map(|(fixed, above)| above.join(fixed)));
        }
    }
    folders
}

/// The user's builds of third-party packages.
fn reusable(machine: &Machine, project: &Path) -> (PathBuf, Vec<PathBuf>) {
    let target = project.join(machine.path_in("CARGO_TARGET_DIR").unwrap_or("target".into()));
    let third_party = third_party(&(machine.text)(&project.join("Cargo.lock")).unwrap_or_default());
    let is_third_party = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let package = name.rsplit_once('-').map_or("", |(package, _)| package).replace('-', "_");
        let is_library = path.extension().is_some_and(|end| end != "d");
        let prefix = if is_library { "lib" } else { "" };
        third_party.contains(package.strip_prefix(prefix).unwrap_or(&package))
    };
    // Fingerprints go last: should the copy be cut short, Cargo rebuilds what has none.
    let parts = ["debug/deps", "debug/build", "debug/.fingerprint"].map(|part| target.join(part));
    let builds = parts.iter().flat_map(|part| (machine.children)(part));
    (target, builds.filter(is_third_party).collect())
}

/// The names in the lockfile that only packages from a registry or git bear.
fn third_party(lockfile: &str) -> BTreeSet<String> {
    let lockfile: toml::Table = lockfile.parse().unwrap_or_default();
    let (mut remote, mut local) = (BTreeSet::new(), BTreeSet::new());
    for package in lockfile.get("package").and_then(toml::Value::as_array).into_iter().flatten() {
        let names = if package.get("source").is_some() { &mut remote } else { &mut local };
        names.extend(package.get("name").and_then(|name| Some(name.as_str()?.replace('-', "_"))));
    }
    &remote - &local
}
