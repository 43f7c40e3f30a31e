//! The dependencies that Cargo's, npm's and Go's manifests declare.

use ambit_domain::{RepoPath, Version};
use serde_json::Value;

use super::files::Registry;
use super::{Dependency, Kind, locks, python};
use crate::document::{self, at, entries, scalar, strings};

/// `None` when the file is malformed.
pub(super) fn read(path: &RepoPath, text: &str) -> Option<Vec<Dependency>> {
    match Registry::of(path)? {
        Registry::Cargo => Some(cargo(&document::parse(path, text)?)),
        Registry::Npm => Some(npm(&document::parse(path, text)?)),
        Registry::Python => python::read(path, text),
        Registry::Go => Some(go(text)),
    }
}

/// The name by which other packages of an npm workspace depend on this one.
pub(super) fn package_name(version: &Version) -> Option<String> {
    let text = version.text().filter(|_| version.path.file_name() == "package.json")?;
    scalar(at(&document::parse(&version.path, text)?, "name"))
}

/// A dependency written as a version, or as a table in the manner of Cargo, Poetry, uv and Pipenv.
pub(super) fn from_table(name: &str, spec: &Value) -> Dependency {
    const SOURCE: [&str; 11] = [
        "git", "url", "file", "path", "registry", "index", "source", "branch", "tag", "rev", "ref",
    ];
    let version = scalar(spec.get("version").unwrap_or(spec)).unwrap_or_default();
    let source: Vec<_> = SOURCE.iter().filter_map(|key| scalar(at(spec, key))).collect();
    let is_local = spec.get("path").is_some() || at(spec, "workspace") == true;
    let dependency =
        Dependency::new(name, version.replace(' ', "").trim_start_matches('*'), &source.join(" "));
    dependency.with_kind(if is_local { Kind::Local } else { Kind::Fetched })
}

fn cargo(file: &Value) -> Vec<Dependency> {
    let one = |(name, spec): (&String, &Value)| {
        let mut dependency = from_table(at(spec, "package").as_str().unwrap_or(name), spec);
        // `1`, `^1` and `1.0.0` ask for the same.
        let mut version = dependency.version.trim_start_matches('^');
        while let Some(shorter) =
            version.strip_suffix(".0").filter(|rest| rest.starts_with(|c| matches!(c, '1'..='9')))
        {
            version = shorter;
        }
        dependency.version = version.to_owned();
        dependency
    };
    let owners = [file, at(file, "workspace")]
        .into_iter()
        .chain(entries(at(file, "target")).map(|(_, target)| target));
    let tables = owners.flat_map(entries).filter(|(key, _)| key.ends_with("dependencies"));
    let mut all: Vec<_> = tables.flat_map(|(_, table)| entries(table)).map(one).collect();
    let patches = entries(at(file, "patch")).map(|(_, table)| table).chain([at(file, "replace")]);
    all.extend(patches.flat_map(entries).map(|entry| one(entry).with_kind(Kind::Redirect)));
    for (name, source) in entries(at(file, "source")).chain(entries(at(file, "registries"))) {
        let places = ["replace-with", "registry", "index", "git", "directory", "local-registry"];
        all.extend(places.iter().filter_map(|key| Some(redirect(name, &scalar(at(source, key))?))));
    }
    all.extend(strings(at(file, "paths")).iter().map(|path| redirect("paths", path)));
    all
}

pub(super) fn redirect(name: &str, to: &str) -> Dependency {
    Dependency::new(name, "", to).with_kind(Kind::Redirect)
}

fn npm(file: &Value) -> Vec<Dependency> {
    const TABLES: [&str; 5] =
        ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies", "catalog"];
    const REDIRECTS: [&str; 5] = [
        "overrides",
        "resolutions",
        "pnpm/overrides",
        "pnpm/patchedDependencies",
        "patchedDependencies",
    ];
    let tables = TABLES
        .iter()
        .map(|key| at(file, key))
        .chain(entries(at(file, "catalogs")).map(|(_, table)| table));
    let one = |(name, spec): (&String, &Value)| {
        let spec = spec.as_str()?;
        Some(match spec.split_once(':') {
            Some(("workspace" | "catalog", _)) => {
                Dependency::new(name, "", "").with_kind(Kind::Local)
            }
            Some(("file" | "link", path)) if !path.ends_with("gz") => {
                Dependency::new(name, "", path).with_kind(Kind::Local)
            }
            _ if spec.contains([':', '/']) => Dependency::new(name, "", spec),
            _ => Dependency::new(name, spec, ""),
        })
    };
    let mut all: Vec<_> = tables.flat_map(entries).filter_map(one).collect();
    let mut pending: Vec<_> = REDIRECTS.iter().flat_map(|key| entries(at(file, key))).collect();
    while let Some((name, spec)) = pending.pop() {
        all.extend(spec.as_str().map(|to| redirect(name, to)));
        pending.extend(
            entries(spec).map(|(inner, spec)| (if inner == "." { name } else { inner }, spec)),
        );
    }
    all.extend(entries(file).filter_map(|(key, value)| npm_registry(key, value.as_str()?)));
    all
}

/// The redirect that a setting of `.npmrc` or `.yarnrc.yml` makes, if it makes one.
fn npm_registry(key: &str, value: &str) -> Option<Dependency> {
    let names_one = key.ends_with("registry") || key.starts_with('@') || key == "npmRegistryServer";
    // The INI reader splits `@scope:registry=url` at its first colon.
    let url = value
        .trim_start_matches("registry")
        .trim_start_matches([' ', '='])
        .trim_matches(['"', '\'']);
    (names_one && url.starts_with("http") && !locks::is_usual_registry(url))
        .then(|| redirect(key, url))
}

fn go(text: &str) -> Vec<Dependency> {
    let (mut all, mut block) = (Vec::new(), None);
    for line in text.lines() {
        let line = line.split("//").next().unwrap_or_default().replace('(', " ( ").replace('"', "");
        let words: Vec<_> = line.split_whitespace().collect();
        let (directive, words) = match (block.as_deref(), words.as_slice()) {
            (None, [directive, "("]) => {
                block = Some((*directive).to_owned());
                continue;
            }
            (_, [")"]) => {
                block = None;
                continue;
            }
            (Some(directive), words) => (directive, words),
            (None, [directive, words @ ..]) => (*directive, words),
            (None, []) => continue,
        };
        match (directive, words) {
            ("require", [name, version]) => all.push(Dependency::new(name, version, "")),
            ("replace", [name, "=>", to @ ..] | [name, _, "=>", to @ ..]) => {
                all.push(redirect(name, &to.join(" ")))
            }
            _ => {}
        }
    }
    all
}
