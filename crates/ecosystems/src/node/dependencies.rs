//! The dependencies that npm, Yarn, pnpm and Bun are asked for, and the registries that serve them.

use ambit_domain::text::among;
use serde_json::Value;

use super::lockfiles::{self, PUBLIC_REGISTRIES};
use crate::dependencies::{Dependency, Packaging, is_new_beside, is_one_of};
use crate::document::{self, at, entries, scalar};

const TABLES: &str = "dependencies devDependencies optionalDependencies peerDependencies catalog";
const REDIRECTS: &str =
    "overrides resolutions pnpm/overrides pnpm/patchedDependencies patchedDependencies";

pub(super) const PACKAGING: Packaging = Packaging {
    is_manifest: |path| among("package.json pnpm-workspace.yaml deno.json", path.file_name()),
    lockfiles: "package-lock.json npm-shrinkwrap.json yarn.lock pnpm-lock.yaml bun.lock bun.lockb \
                deno.lock",
    reader_of: |path| match path.file_name() {
        "package.json" | "pnpm-workspace.yaml" | ".npmrc" | ".yarnrc.yml" => {
            Some(|path, text| Some(declared(&document::parse(path, text)?)))
        }
        "package-lock.json" | "npm-shrinkwrap.json" => Some(|_, text| lockfiles::npm(text)),
        "pnpm-lock.yaml" => Some(|_, text| lockfiles::pnpm(text)),
        "bun.lock" => Some(|_, text| lockfiles::bun(text)),
        "yarn.lock" => Some(|_, text| Some(lockfiles::yarn(text))),
        _ => None,
    },
    installed_folders: "node_modules",
    workspace_name: |path, text| match path.file_name() {
        "package.json" => scalar(at(&document::json(text)?, "name")),
        _ => None,
    },
    install_hooks: (
        "package.json",
        "scripts/preinstall scripts/install scripts/postinstall scripts/prepare scripts/preprepare \
         scripts/postprepare scripts/prepublish",
    ),
    now_runs_on_install: |file, tree| {
        among("binding.gyp .pnpmfile.cjs", file.path.file_name())
            && is_new_beside("package.json", file, tree)
    },
    credentials: "/.npmrc/",
    ..Packaging::NONE
};

fn declared(file: &Value) -> Vec<Dependency> {
    let catalogs = entries(at(file, "catalogs")).map(|(_, table)| table);
    let tables = TABLES.split(' ').map(|key| at(file, key)).chain(catalogs);
    let mut all: Vec<_> = tables.flat_map(entries).filter_map(requirement).collect();
    let mut pending: Vec<_> = REDIRECTS.split(' ').flat_map(|key| entries(at(file, key))).collect();
    while let Some((name, spec)) = pending.pop() {
        all.extend(spec.as_str().map(|to| Dependency::redirect(name, to)));
        for (inner, spec) in entries(spec) {
            pending.push((if inner == "." { name } else { inner }, spec));
        }
    }
    all.extend(entries(file).filter_map(|(key, value)| registry_redirect(key, value.as_str()?)));
    all
}

fn requirement((name, spec): (&String, &Value)) -> Option<Dependency> {
    let spec = spec.as_str()?;
    Some(match spec.split_once(':') {
        Some(("workspace" | "catalog", _)) => Dependency::local(name, ""),
        Some(("file" | "link", path)) if !path.ends_with("gz") => Dependency::local(name, path),
        _ if spec.contains([':', '/']) => Dependency::new(name, "", spec),
        _ => Dependency::new(name, spec, ""),
    })
}

/// The redirect that a setting of `.npmrc` or `.yarnrc.yml` makes, if it makes one.
fn registry_redirect(key: &str, value: &str) -> Option<Dependency> {
    let names_one = key.ends_with("registry") || key.starts_with('@') || key == "npmRegistryServer";
    // The INI reader splits `@scope:registry=url` at its first colon.
    let url = value.trim_start_matches("registry").trim_start_matches([' ', '=']);
    let url = url.trim_matches(['"', '\'']);
    if !names_one || !url.starts_with("http") || is_one_of(PUBLIC_REGISTRIES, url) {
        return None;
    }
    Some(Dependency::redirect(key, url))
}
