//! The machine and the variables that a check runs with.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};

use ambit_domain::{CheckSpec, Digest};
use ambit_ecosystems::environment::{Environment, Launch, Machine, Variable};
use ambit_infra::files::children;
use ambit_infra::process::{Process, find_program, is_executable};
use ambit_infra::sandbox::listening;

pub const MACHINE: &Machine = &Machine {
    home: env::home_dir,
    variable: |name| env::var_os(name),
    paths_in: |name| {
        let value = env::var_os(name).unwrap_or_default();
        env::split_paths(&value).filter(|path| path.is_absolute()).collect()
    },
    find_program,
    is_executable,
    is_file: Path::is_file,
    is_dir: Path::is_dir,
    children,
    text: |file| fs::read_to_string(file).ok(),
};

/// Sets the variables of a run.
pub(crate) fn apply(mut process: Process, launch: &Launch<'_>) -> Process {
    let Launch { check, toolchain, .. } = launch;
    for (name, value) in &toolchain.variables {
        process = process.env(name, value);
    }
    if !toolchain.program_folders.is_empty() {
        process = process.env("PATH", prepended(&toolchain.program_folders, env::var_os("PATH")));
    }
    let own: BTreeMap<_, _> = declared(check).collect();
    for (name, value) in &own {
        process = process.env(name, value);
    }
    let value_of = |name: &str| own.get(name).cloned().or_else(|| env::var_os(name));
    for variable in Environment::all().flat_map(|tools| (tools.variables)(launch)) {
        process = match variable {
            Variable::Unset(name) | Variable::Default(name, _) if own.contains_key(name) => process,
            Variable::Unset(name) => process.keep_env(|other, _| other != name),
            Variable::Default(name, value) => process.env(name, value),
            Variable::Prefixed(name, prefix) => {
                let mut value = OsString::from(prefix);
                value.extend(value_of(name));
                process.env(name, value)
            }
            Variable::SearchesFirst(_, folders) if folders.is_empty() => process,
            Variable::SearchesFirst(name, folders) => {
                process.env(name, prepended(&folders, value_of(name)))
            }
        };
    }
    process
}

/// Identifies the values that could alter a result, and reveals none of them.
pub(crate) fn digest(check: &CheckSpec) -> Digest {
    let is_influential = |name: &str| {
        Environment::listed(|tools| tools.influential_variables)
            .any(|start| name.starts_with(start))
    };
    let mut inherited: Vec<_> =
        env::vars_os().filter(|(name, _)| is_influential(&name.to_string_lossy())).collect();
    inherited.sort();
    let named = declared(check).map(|(name, value)| (name.into(), value));
    // A run in which a service was down does not stand for one in which it is up.
    let served = listening(&check.services).into_iter();
    let served = served.map(|service| (service.to_string().into(), OsString::new()));
    let all = inherited.into_iter().chain(named).chain(served);
    Digest::of_parts(all.flat_map(|(name, value)| [name, value]).map(OsString::into_encoded_bytes))
}

/// Each variable of the check's `env` with its value, less those for which Ambit has none to pass on.
pub(crate) fn declared(check: &CheckSpec) -> impl Iterator<Item = (&str, OsString)> {
    check.env.iter().filter_map(|entry| match entry.split_once('=') {
        Some((name, value)) => Some((name, value.into())),
        None => Some((entry.as_str(), env::var_os(entry)?)),
    })
}

fn prepended(folders: &[PathBuf], rest: Option<OsString>) -> OsString {
    let rest = rest.unwrap_or_default();
    let mut all = folders.to_vec();
    if !rest.is_empty() {
        all.extend(env::split_paths(&rest));
    }
    env::join_paths(all).unwrap_or(rest)
}
