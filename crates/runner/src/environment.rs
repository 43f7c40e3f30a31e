//! The variables that a check runs with.

use std::collections::BTreeMap;
use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use ambit_domain::{CheckSpec, Digest};
use ambit_ecosystems::environment::{Environment, Launch, ScratchCheckout, Toolchain, Variable};
use ambit_infra::process::Process;
use ambit_infra::sandbox::listening;

use crate::machine::ThisMachine;

/// Sets the variables of a run of `check` in `dir`.
pub(crate) fn apply(
    mut process: Process,
    check: &CheckSpec,
    toolchain: &Toolchain,
    dir: &Path,
    scratch: Option<ScratchCheckout<'_>>,
) -> Process {
    for (name, value) in &toolchain.variables {
        process = process.env(name, value);
    }
    if !toolchain.program_folders.is_empty() {
        process = process.env("PATH", prepended(&toolchain.program_folders, env::var_os("PATH")));
    }
    let own: BTreeMap<_, _> =
        declared(check).filter_map(|(name, value)| Some((name, value?))).collect();
    for (name, value) in &own {
        process = process.env(name, value);
    }
    let value_of = |name: &str| own.get(name).cloned().or_else(|| env::var_os(name));
    let nonce = UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let launch = Launch { machine: &ThisMachine, check, dir, toolchain, nonce, scratch };
    for variable in Environment::all().flat_map(|tools| (tools.variables)(&launch)) {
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
    let named = declared(check).filter_map(|(name, value)| Some((name.into(), value?)));
    // A run in which a service was down does not stand for one in which it is up.
    let served = listening(&check.services).into_iter();
    Digest::of_parts(
        inherited
            .into_iter()
            .chain(named)
            .chain(served.map(|service| (service.to_string().into(), OsString::new())))
            .flat_map(|(name, value)| [name, value])
            .map(OsString::into_encoded_bytes),
    )
}

/// Each variable of the check's `env` with its value, which is absent if Ambit has none to pass on.
pub(crate) fn declared(check: &CheckSpec) -> impl Iterator<Item = (&str, Option<OsString>)> {
    check.env.iter().map(|entry| match entry.split_once('=') {
        Some((name, value)) => (name, Some(value.into())),
        None => (entry.as_str(), env::var_os(entry)),
    })
}

pub(crate) fn inherited(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

fn prepended(folders: &[PathBuf], rest: Option<OsString>) -> OsString {
    let rest = rest.unwrap_or_default();
    let mut all = folders.to_vec();
    if !rest.is_empty() {
        all.extend(env::split_paths(&rest));
    }
    env::join_paths(all).unwrap_or(rest)
}
