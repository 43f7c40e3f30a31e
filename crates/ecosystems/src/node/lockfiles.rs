//! The packages that the lockfiles of npm, pnpm, Bun and Yarn pin.

use serde_json::Value;

use crate::dependencies::{Dependency, is_one_of};
use crate::document::{self, at, entries, text_at};

pub(super) const PUBLIC_REGISTRIES: &str = "registry.npmjs.org registry.yarnpkg.com";

/// The registry that serves an archive; the whole address if it is not the package's usual one there.
fn archive_source<'u>(url: &'u str, name: &str, version: &str) -> &'u str {
    let file = format!("/{name}/-/{}-{version}.tgz", name.rsplit('/').next().unwrap_or_default());
    match url.split('#').next().and_then(|url| url.strip_suffix(&file)) {
        Some(registry) if is_one_of(PUBLIC_REGISTRIES, registry) => "",
        Some(registry) => registry,
        None => url,
    }
}

pub(super) fn npm(text: &str) -> Option<Vec<Dependency>> {
    let file = document::json(text)?;
    // The first format nests packages, and the later ones list their paths.
    let is_nested = file.get("packages").is_none();
    let nested = |pin| {
        let table = if is_nested { at(pin, "dependencies") } else { &Value::Null };
        entries(table).map(|(name, pin)| (name.as_str(), pin))
    };
    let installed = entries(at(&file, "packages"))
        .filter_map(|(path, pin)| Some((path.rsplit_once("node_modules/")?.1, pin)));
    let mut pending: Vec<_> = installed.chain(nested(&file)).collect();
    let mut all = Vec::new();
    while let Some((name, pin)) = pending.pop() {
        pending.extend(nested(pin));
        let name = at(pin, "name").as_str().unwrap_or(name);
        let [version, url, checksum] =
            ["version", "resolved", "integrity"].map(|key| text_at(pin, key));
        if at(pin, "link") != true {
            let source = archive_source(&url, name, &version);
            all.push(Dependency::locked(name, &version, source, &checksum));
        }
    }
    Some(all)
}

/// pnpm locks its own tools in a document before the project's.
pub(super) fn pnpm(text: &str) -> Option<Vec<Dependency>> {
    let documents = document::yaml::documents(text)?;
    Some(documents.iter().flat_map(|one| entries(at(one, "packages"))).filter_map(pinned).collect())
}

pub(super) fn bun(text: &str) -> Option<Vec<Dependency>> {
    Some(entries(at(&document::json(text)?, "packages")).filter_map(pinned).collect())
}

/// `name` and `version` from `@scope/name@version`.
fn split_version(id: &str) -> Option<(&str, &str)> {
    let at = id.get(1..)?.find('@')? + 1;
    Some((id.get(..at)?, id.get(at + 1..)?))
}

/// A package of pnpm or Bun, unless it is the workspace's own.
fn pinned((key, pin): (&String, &Value)) -> Option<Dependency> {
    let id = pin.get(0).and_then(Value::as_str).unwrap_or(key);
    let id = id.trim_start_matches('/').split('(').next()?;
    let older = || id.split('_').next()?.rsplit_once('/');
    let (name, version) = split_version(id)
        .filter(|(name, _)| !name.contains('_') || !name.contains('.'))
        .or_else(older)?;
    if version.starts_with("workspace:") {
        return None;
    }
    let url = text_at(pin, "resolution/tarball") + &text_at(pin, "resolution/repo");
    let checksum = text_at(pin, "resolution/integrity");
    Some(Dependency::locked(name, version, archive_source(&url, name, version), &checksum))
}

/// Yarn's first format and its later YAML differ only in a colon.
pub(super) fn yarn(text: &str) -> Vec<Dependency> {
    let mut all: Vec<Dependency> = Vec::new();
    for line in text.lines() {
        if line.starts_with('#') || line.starts_with("   ") || line.trim().is_empty() {
            continue;
        }
        if !line.starts_with(' ') {
            let name = match split_version(line.trim_start_matches('"')) {
                Some((name, _)) if !line.contains("@workspace:") => name,
                _ => "",
            };
            all.push(Dependency::new(name, "", ""));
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
