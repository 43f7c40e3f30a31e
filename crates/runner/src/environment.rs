//! The variables that a check runs with.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use ambit_domain::{CheckKind, CheckSpec, Digest};
use ambit_infra::process::Process;
use ambit_infra::sandbox::listening;

use crate::toolchain::{Toolchain, words};

/// Names each pass and skip, and goes on past a file that cannot be imported. Neither alters an exit code.
const PYTEST_OPTIONS: &str = "-rfEps --continue-on-collection-errors";
/// Inherited variables that decide what a runner builds or runs, by the start of their names.
const INFLUENTIAL: &str = "CARGO_BUILD_ CARGO_ENCODED_ CARGO_PROFILE_ CARGO_TARGET_ CGO_ GOARCH GOFLAGS GOOS INSTA_ MAKEFLAGS NEXTEST_ \
    NODE_ENV NODE_OPTIONS NODE_PATH PYTEST_ PYTHONOPTIMIZE PYTHONPATH PYTHONWARNINGS RUSTC RUSTDOCFLAGS RUSTFLAGS RUSTUP_TOOLCHAIN \
    RUST_TEST_ npm_config_script_shell";

/// Sets what every run of `check` has, wherever its checkout is. `import_roots` go first on Python's path.
pub(crate) fn apply(
    process: Process,
    check: &CheckSpec,
    tools: &Toolchain,
    dir: &Path,
    import_roots: &[PathBuf],
) -> Process {
    // Node's runner takes this to mean that it is the child of another, and prints no report.
    let mut process = process.keep_env(|name, _| name != "NODE_TEST_CONTEXT");
    // Unbuffered, a test's output stays in its place, before the runner's summary.
    process = process
        .env("PYTHONUNBUFFERED", "1")
        .env("NO_UPDATE_NOTIFIER", "1")
        .env("npm_config_update_notifier", "false");
    if words(&check.run).contains(&"pnpm") {
        // Each package's output comes in one piece, and with no name before each line.
        for prefix in ["npm_config", "pnpm_config"] {
            process = process
                .env(format!("{prefix}_aggregate_output"), "true")
                .env(format!("{prefix}_reporter_hide_prefix"), "true");
        }
    }
    if let Some(venv) = &tools.venv {
        process = process
            .env("VIRTUAL_ENV", venv)
            .env("PATH", prepended(&[venv.join("bin")], env::var_os("PATH")));
    }
    for (name, value) in declared(check) {
        process = value.into_iter().fold(process, |process, value| process.env(name, value));
    }
    let value_of = |wanted: &str| {
        declared(check)
            .filter(|(name, _)| *name == wanted)
            .last()
            .map_or_else(|| env::var_os(wanted), |(_, value)| value)
    };
    let mut options = OsString::from(format!("{PYTEST_OPTIONS} "));
    options.extend(value_of("PYTEST_ADDOPTS"));
    process = process.env("PYTEST_ADDOPTS", options);
    let is_go = words(&check.run).contains(&"go") || dir.join("go.mod").is_file();
    if is_go && check.kind >= CheckKind::Test {
        // Go would replay a cached result, such as a skip for a server that has since come into reach.
        // This variable is part of the cache's key, and Go ignores a setting that it does not know.
        let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let mut settings = OsString::from(format!("ambitrun={now},"));
        settings.extend(value_of("GODEBUG"));
        process = process.env("GODEBUG", settings);
    }
    // A check must test the tree's package, not a copy that was installed earlier.
    let is_python = ["python", "pytest"].iter().any(|name| check.run.to_string().starts_with(name));
    let source = Some(dir.join("src"))
        .filter(|src| is_python && src.is_dir() && !src.join("__init__.py").exists());
    let roots: Vec<_> = source.into_iter().chain(import_roots.iter().cloned()).collect();
    if roots.is_empty() {
        process
    } else {
        process.env("PYTHONPATH", prepended(&roots, value_of("PYTHONPATH")))
    }
}

/// Identifies the values that could alter a result, and reveals none of them.
pub(crate) fn digest(check: &CheckSpec) -> Digest {
    let is_influential =
        |name: &str| INFLUENTIAL.split_whitespace().any(|start| name.starts_with(start));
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

fn prepended(folders: &[PathBuf], rest: Option<OsString>) -> OsString {
    let rest = rest.unwrap_or_default();
    let others = env::split_paths(&rest).filter(|_| !rest.is_empty());
    env::join_paths(folders.iter().cloned().chain(others)).unwrap_or(rest)
}
