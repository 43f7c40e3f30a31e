//! The dependencies in `Cargo.toml` and `Cargo.lock`, and the redirects in Cargo's configuration.

use std::collections::BTreeSet;

use ambit_domain::{Result, Tree};
use serde_json::Value;

use crate::dependencies::{Dependency, DependencyKind, Packaging, is_new_beside, is_one_of};
use crate::document::{self, at, entries, items, scalar, strings, text_at};

const PUBLIC_INDEXES: &str = "index.crates.io github.com/rust-lang/crates.io-index";

pub(super) const PACKAGING: Packaging = Packaging {
    is_manifest: |path| path.file_name() == "Cargo.toml",
    lockfiles: "Cargo.lock",
    reader_of: |path| match (path.names().rev().nth(1), path.file_name()) {
        (_, "Cargo.toml") | (Some(".cargo"), "config" | "config.toml") => {
            Some(|_, text| Some(declared(&document::toml(text)?)))
        }
        (_, "Cargo.lock") => Some(|_, text| {
            Some(items(at(&document::toml(text)?, "package")).iter().map(locked).collect())
        }),
        _ => None,
    },
    own_locked_packages: own_crates,
    install_hooks: ("Cargo.toml", "package/build"),
    now_runs_on_install: |file, tree| {
        file.path.file_name() == "build.rs" && is_new_beside("Cargo.toml", file, tree)
    },
    credentials: "/.cargo/credentials/ /.cargo/credentials.toml/",
    ..Packaging::NONE
};

fn declared(file: &Value) -> Vec<Dependency> {
    let targets = entries(at(file, "target")).map(|(_, target)| target);
    let owners = [file, at(file, "workspace")].into_iter().chain(targets);
    let tables = owners.flat_map(entries).filter(|(key, _)| key.ends_with("dependencies"));
    let mut all: Vec<_> = tables.flat_map(|(_, table)| entries(table)).map(requirement).collect();
    let patches = entries(at(file, "patch")).map(|(_, table)| table).chain([at(file, "replace")]);
    all.extend(patches.flat_map(entries).map(requirement).map(Dependency::into_redirect));
    for (name, source) in entries(at(file, "source")).chain(entries(at(file, "registries"))) {
        for key in ["replace-with", "registry", "index", "git", "directory", "local-registry"] {
            all.extend(scalar(at(source, key)).map(|to| Dependency::redirect(name, &to)));
        }
    }
    all.extend(strings(at(file, "paths")).iter().map(|path| Dependency::redirect("paths", path)));
    all
}

fn requirement((name, spec): (&String, &Value)) -> Dependency {
    let dependency = Dependency::from_table(at(spec, "package").as_str().unwrap_or(name), spec);
    // `1`, `^1` and `1.0.0` ask for the same.
    let mut version = dependency.version.trim_start_matches('^');
    if version.starts_with(|c| matches!(c, '1'..='9')) {
        version = version.trim_end_matches(".0");
    }
    Dependency { version: version.to_owned(), ..dependency }
}

fn locked(package: &Value) -> Dependency {
    let [name, version, source, checksum] =
        ["name", "version", "source", "checksum"].map(|key| text_at(package, key));
    let url = source.trim_start_matches("sparse+").trim_start_matches("registry+");
    let kind = if source.is_empty() { DependencyKind::Local } else { DependencyKind::Fetched };
    let source = if is_one_of(PUBLIC_INDEXES, url) { String::new() } else { source };
    Dependency { name, version, source, kind, checksum }
}

fn own_crates(tree: &dyn Tree) -> Result<BTreeSet<String>> {
    let mut own = BTreeSet::new();
    for entry in tree.entries().iter().filter(|entry| entry.path.file_name() == "Cargo.toml") {
        own.extend(scalar(at(&document::load(tree, &entry.path)?, "package/name")));
    }
    Ok(own)
}
