//! Go's module cache, and its cache of test results.

use std::path::Path;

use ambit_domain::CheckKind;

use crate::command::words;
use crate::environment::{Environment, HostPaths, Launch, Machine, Variable};

pub(super) const ENVIRONMENT: Environment = Environment {
    variables,
    locating_variables: "GOCACHE GOFLAGS GOMODCACHE GOPATH GOROOT",
    influential_variables: "CGO_ GOARCH GOFLAGS GOOS",
    home_caches: "go/pkg",
    cache_variables: "GOCACHE GOMODCACHE GOTMPDIR",
    host_paths,
    version_commands: &[("go", "go", "version")],
    fetching_command: "go mod download",
    holds_packages: |_, path| path.ends_with("vendor"),
    ..Environment::NONE
};

fn variables(Launch { check, machine, dir, scratch, .. }: &Launch<'_>) -> Vec<Variable> {
    let is_go = words(&check.run).contains(&"go") || (machine.is_file)(&dir.join("go.mod"));
    if !is_go || check.kind < CheckKind::Test {
        return Vec::new();
    }
    // Go would replay a cached result, such as a skip for a server that has since come into reach,
    // and probes would log nothing.
    let flags = format!("{} -count=1 ", stored_flags(machine).unwrap_or_default());
    let mut variables = vec![Variable::Prefixed("GOFLAGS", flags.trim_start().to_owned())];
    let sealed = scratch.iter().filter(|scratch| scratch.is_sealed);
    variables
        .extend(sealed.map(|own| Variable::Default("GOCACHE", own.build_folder.clone().into())));
    variables
}

/// Those that `go env -w` stored, which the variable would otherwise displace.
fn stored_flags(machine: &Machine) -> Option<String> {
    if (machine.variable)("GOFLAGS").is_some_and(|flags| !flags.is_empty()) {
        return None;
    }
    let settings =
        machine.path_in("XDG_CONFIG_HOME").or_else(|| Some((machine.home)()?.join(".config")));
    let text =
        (machine.text)(&machine.path_in("GOENV").or_else(|| Some(settings?.join("go/env")))?)?;
    text.lines().find_map(|line| line.strip_prefix("GOFLAGS=")).map(str::to_owned)
}

fn host_paths(machine: &Machine, _: &Path, programs: &[&str]) -> HostPaths {
    let caches = (machine.paths_in)("GOPATH").iter().map(|path| path.join("pkg")).collect();
    let mut paths = HostPaths { caches, ..HostPaths::default() };
    if programs.contains(&"go") {
        let named =
            machine.path_in("GOPATH").filter(|path| path.is_absolute() && (machine.is_dir)(path));
        let go_path = named.or_else(|| Some((machine.home)()?.join("go")));
        paths.first_use.extend(go_path.map(|path| path.join("pkg")));
    }
    paths
}
