//! The packages that lockfiles pin.

use ambit_domain::RepoPath;
use serde_json::Value;

use super::{Dependency, Kind, python};
use crate::document::{self, at, entries, items, scalar};
use crate::words::among;

/// The public registries of the four ecosystems, without their schemes.
const USUAL_HOSTS: &str =
    "registry.npmjs.org registry.yarnpkg.com pypi.org pypi.python.org index.crates.io";

/// `None` when the file is malformed.
pub(super) fn read(path: &RepoPath, text: &str) -> Option<Vec<Dependency>> {
    let parsed = || document::parse(path, text);
    Some(match path.file_name() {
        "go.sum" => text.lines().filter_map(go_sum).collect(),
        "yarn.lock" => yarn(text),
        "package-lock.json" | "npm-shrinkwrap.json" => npm(&parsed()?),
        "bun.lock" => entries(at(&parsed()?, "packages")).filter_map(pnpm).collect(),
        // pnpm locks its own tools in a document before the project's.
        "pnpm-lock.yaml" => {
            let documents = document::yaml::documents(text)?;
            documents.iter().flat_map(|one| entries(at(one, "packages"))).filter_map(pnpm).collect()
        }
        "Pipfile.lock" => {
            let file = parsed()?;
            let pinned = entries(at(&file, "default")).chain(entries(at(&file, "develop")));
            pinned
                .map(|(name, pin)| {
                    Dependency::new(
                        &python::normal(name),
                        &field(pin, "version"),
                        &field(pin, "git"),
                    )
                })
                .collect()
        }
        "Cargo.lock" => items(at(&parsed()?, "package")).iter().map(cargo).collect(),
        _ => {
            let file = parsed()?;
            let packages = items(file.get("package").unwrap_or(at(&file, "packages")));
            packages.iter().filter_map(python_package).collect()
        }
    })
}

/// The host of an `https` address, after Cargo's name for a protocol, and the path that follows.
fn host_and_path(url: &str) -> Option<(&str, &str)> {
    let rest = url
        .trim_start_matches("sparse+")
        .trim_start_matches("registry+")
        .strip_prefix("https://")?;
    Some(rest.split_once('/').unwrap_or((rest, "")))
}

/// Whether `url` is the index of a public registry, and not merely something on its host.
pub(super) fn is_usual_registry(url: &str) -> bool {
    host_and_path(url).is_some_and(|(host, path)| match path.trim_end_matches('/') {
        "" | "simple" => among(USUAL_HOSTS, host),
        path => (host, path) == ("github.com", "rust-lang/crates.io-index"),
    })
}

/// Whether two checksums of one version disagree. Those of different algorithms cannot.
pub(super) fn checksums_clash(old: &str, new: &str) -> bool {
    let algorithm =
        |checksum: &str| checksum.split_once(['-', ':']).map(|(name, _)| name.to_owned());
    !old.is_empty() && !new.is_empty() && old != new && algorithm(old) == algorithm(new)
}

fn field(value: &Value, key: &str) -> String {
    scalar(at(value, key)).unwrap_or_default()
}

fn pinned(name: &str, version: &str, source: &str, checksum: &str) -> Dependency {
    Dependency { checksum: checksum.to_owned(), ..Dependency::new(name, version, source) }
}

/// The registry that serves an archive; the whole address if it is not the package's usual one there.
fn archive_source<'u>(url: &'u str, name: &str, version: &str) -> &'u str {
    let file = format!("/{name}/-/{}-{version}.tgz", name.rsplit('/').next().unwrap_or_default());
    match url.split('#').next().and_then(|url| url.strip_suffix(&file)) {
        Some(registry) if is_usual_registry(registry) => "",
        Some(registry) => registry,
        None => url,
    }
}

fn cargo(package: &Value) -> Dependency {
    let kind = if at(package, "source").is_null() { Kind::Local } else { Kind::Fetched };
    let (name, version) = (field(package, "name"), field(package, "version"));
    pinned(&name, &version, &source_of(package), &field(package, "checksum")).with_kind(kind)
}

/// A package of uv, Poetry, PDM or `pylock.toml`, unless it is the project's own.
fn python_package(package: &Value) -> Option<Dependency> {
    let is_own = ["editable", "virtual"].iter().any(|key| at(package, "source").get(key).is_some());
    let (name, version) = (python::normal(&field(package, "name")), field(package, "version"));
    (!is_own).then(|| pinned(&name, &version, &source_of(package), &field(package, "sdist/hash")))
}

/// All that a TOML lockfile says of where a package comes from; nothing for a public registry.
fn source_of(package: &Value) -> String {
    let source = at(package, "source");
    let address = source.get("url").or(source.get("registry")).unwrap_or(source);
    if address.as_str().is_some_and(is_usual_registry) {
        return String::new();
    }
    let parts =
        scalar(source).into_iter().chain(entries(source).filter_map(|(_, part)| scalar(part)));
    parts.collect::<Vec<_>>().join(" ")
}

fn npm(file: &Value) -> Vec<Dependency> {
    let installed = entries(at(file, "packages"))
        .filter_map(|(path, pin)| Some((path.rsplit_once("node_modules/")?.1, pin)));
    let mut pending: Vec<_> = installed.collect();
    let is_nested = file.get("packages").is_none();
    let below = |pin| {
        entries(at(pin, "dependencies"))
            .filter(move |_| is_nested)
            .map(|(name, pin)| (name.as_str(), pin))
    };
    pending.extend(below(file));
    let mut all = Vec::new();
    while let Some((name, pin)) = pending.pop() {
        pending.extend(below(pin));
        let (name, version) = (at(pin, "name").as_str().unwrap_or(name), field(pin, "version"));
        if at(pin, "link") != true {
            all.push(pinned(
                name,
                &version,
                archive_source(&field(pin, "resolved"), name, &version),
                &field(pin, "integrity"),
            ));
        }
    }
    all
}

/// `name` and `version` from `@scope/name@version`.
fn split_version(id: &str) -> Option<(&str, &str)> {
    let at = id.get(1..)?.find('@')? + 1;
    Some((id.get(..at)?, id.get(at + 1..)?))
}

fn pnpm((key, pin): (&String, &Value)) -> Option<Dependency> {
    let id = pin
        .get(0)
        .and_then(Value::as_str)
        .unwrap_or(key)
        .trim_start_matches('/')
        .split('(')
        .next()?;
    let older = || id.split('_').next()?.rsplit_once('/');
    let (name, version) = split_version(id)
        .filter(|(name, _)| !name.contains('_') || !name.contains('.'))
        .or_else(older)?;
    let url = field(pin, "resolution/tarball") + &field(pin, "resolution/repo");
    (!version.starts_with("workspace:")).then(|| {
        pinned(
            name,
            version,
            archive_source(&url, name, version),
            &field(pin, "resolution/integrity"),
        )
    })
}

/// Yarn's first format and its later YAML differ only in a colon.
fn yarn(text: &str) -> Vec<Dependency> {
    let mut all: Vec<Dependency> = Vec::new();
    for line in text.lines().filter(|line| {
        !line.starts_with('#') && !line.starts_with("   ") && !line.trim().is_empty()
    }) {
        if !line.starts_with(' ') {
            let name = split_version(line.trim_start_matches('"'))
                .filter(|_| !line.contains("@workspace:"));
            all.push(Dependency::new(name.map_or("", |(name, _)| name), "", ""));
        } else if let (Some((key, value)), Some(last)) =
            (line.trim().split_once(' '), all.last_mut())
        {
            let value = value.trim_matches('"');
            match key.trim_end_matches(':') {
                "version" => last.version = value.to_owned(),
                "integrity" => last.checksum = value.to_owned(),
                "resolved" => {
                    last.source = archive_source(value, &last.name, &last.version).to_owned()
                }
                // An alias is installed under one name and fetched under another.
                "resolution" => match split_version(value) {
                    Some((name, rest)) if rest.starts_with("npm:") => last.name = name.to_owned(),
                    Some((_, rest)) if rest.starts_with("patch:") => {}
                    _ => last.source = value.to_owned(),
                },
                _ => {}
            }
        }
    }
    all.retain(|dependency| !dependency.name.is_empty());
    all
}

fn go_sum(line: &str) -> Option<Dependency> {
    let mut words = line.split_whitespace();
    Some(pinned(words.next()?, words.next()?, "", words.next()?))
}
