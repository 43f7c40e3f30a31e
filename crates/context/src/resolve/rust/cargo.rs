//! Cargo packages: their crates' root files, and their dependencies within the repository.

use std::collections::BTreeMap;

use ambit_domain::{PathPattern, RepoPath};
use toml::{Table, Value};

use crate::resolve::{FileId, Files, Resolved, folder_of, joined, toml_at, upwards};
use crate::{Ecosystem, Package};

const DEPENDENCY_TABLES: [&str; 3] = ["dependencies", "dev-dependencies", "build-dependencies"];
/// Each kind of target, with the folder in which Cargo finds those not listed.
const TARGETS: [(&str, &str); 4] =
    [("bin", "src/bin"), ("test", "tests"), ("example", "examples"), ("bench", "benches")];

pub(super) struct CargoPackage {
    pub(super) folder: RepoPath,
    pub(super) is_2015: bool,
    pub(super) library: Option<FileId>,
    /// Binaries, tests, examples, benches and the build script; `src/main.rs` first.
    pub(super) programs: Vec<FileId>,
    /// The root file of each library that its code can name, its own included.
    pub(super) externs: BTreeMap<String, FileId>,
}

type Manifests = BTreeMap<RepoPath, Table>;

pub(super) fn read_packages(files: Files<'_>, out: &mut Resolved) -> Vec<CargoPackage> {
    let manifests: Manifests = (files.named("Cargo.toml"))
        .filter_map(|path| Some((folder_of(path), files.manifest(path, out, |text| text.parse())?)))
        .collect();
    let mut packages = Vec::new();
    for (folder, manifest) in &manifests {
        let Some(name) = text_at(manifest, &["package", "name"]) else { continue };
        let local = local_dependencies(folder, manifest, &manifests);
        let mut externs = BTreeMap::new();
        for (alias, folder) in local.iter().chain([&(None, folder.clone())]) {
            let found = manifests.get(folder).and_then(|other| library(files, folder, other));
            let Some((name, root)) = found else { continue };
            externs.insert(alias.unwrap_or(name).replace('-', "_"), root);
        }
        out.packages.push(Package {
            name: name.to_owned(),
            ecosystem: Ecosystem::Cargo,
            workspace: workspace_of(folder, manifest, &manifests)
                .filter(|(root, top)| lists(root, top, folder))
                .map(|(root, _)| root.clone()),
            folder: folder.clone(),
            manifest: folder.join("Cargo.toml").unwrap_or_default(),
            needs: local.into_iter().map(|(_, folder)| folder).collect(),
        });
        packages.push(CargoPackage {
            folder: folder.clone(),
            is_2015: toml_at(manifest, &["package", "edition"])
                .is_none_or(|edition| edition.as_str() == Some("2015")),
            library: library(files, folder, manifest).map(|(_, root)| root),
            programs: programs(files, folder, manifest),
            externs,
        });
    }
    packages
}

fn text_at<'t>(table: &'t Table, keys: &[&str]) -> Option<&'t str> {
    toml_at(table, keys)?.as_str()
}

fn library<'t>(files: Files, folder: &RepoPath, manifest: &'t Table) -> Option<(&'t str, FileId)> {
    let name = text_at(manifest, &["lib", "name"]).or(text_at(manifest, &["package", "name"]))?;
    let path = folder.join(text_at(manifest, &["lib", "path"]).unwrap_or("src/lib.rs"))?;
    Some((name, files.id(path.as_str())?))
}

fn programs(files: Files<'_>, folder: &RepoPath, manifest: &Table) -> Vec<FileId> {
    let file = |path: &str| files.id(folder.join(path)?.as_str());
    let build = text_at(manifest, &["package", "build"]).unwrap_or("build.rs");
    let mut roots: Vec<_> = ["src/main.rs", build].into_iter().filter_map(file).collect();
    for (kind, place) in TARGETS {
        let listed = manifest.get(kind).and_then(Value::as_array).into_iter().flatten();
        roots.extend(listed.filter_map(|target| file(target.get("path")?.as_str()?)));
        let place = joined(folder.as_str(), place);
        for (id, entry) in files.below(&place) {
            let rest = entry.path.as_str().get(place.len() + 1..).unwrap_or_default();
            if rest.split_once('/').map_or(rest.ends_with(".rs"), |(_, inner)| inner == "main.rs") {
                roots.push(id);
            }
        }
    }
    roots
}

fn workspace_of<'t>(
    folder: &RepoPath,
    manifest: &Table,
    manifests: &'t Manifests,
) -> Option<(&'t RepoPath, &'t Table)> {
    let declared = text_at(manifest, &["package", "workspace"]).and_then(|path| folder.join(path));
    upwards(declared.as_ref().unwrap_or(folder).as_str())
        .filter_map(|above| manifests.get_key_value(above))
        .find(|(_, manifest)| manifest.contains_key("workspace"))
}

fn lists(root: &RepoPath, workspace: &Table, folder: &RepoPath) -> bool {
    let patterns = |key| {
        let listed =
            toml_at(workspace, &["workspace", key]).and_then(Value::as_array).into_iter().flatten();
        listed.filter_map(|text| PathPattern::parse_in(root, text.as_str()?, |_| false).ok())
    };
    let is_member = |pattern: PathPattern| {
        pattern.covers(folder) && !folder.parent().is_some_and(|above| pattern.covers(&above))
    };
    folder == root
        || patterns("members").any(is_member)
            && !patterns("exclude").any(|pattern| pattern.covers(folder))
}

/// The folder of each dependency that is in the repository, with its new name if it was renamed.
fn local_dependencies<'t>(
    folder: &RepoPath,
    manifest: &'t Table,
    manifests: &'t Manifests,
) -> Vec<(Option<&'t str>, RepoPath)> {
    let (root, top) = workspace_of(folder, manifest, manifests).unwrap_or((folder, manifest));
    let targets = manifest.get("target").and_then(Value::as_table).into_iter().flatten();
    let sections =
        [manifest].into_iter().chain(targets.filter_map(|(_, target)| target.as_table()));
    let tables = sections.flat_map(|section| DEPENDENCY_TABLES.map(|name| section.get(name)));
    let locate = |(key, spec): (&'t String, &'t Value)| {
        let (base, spec) = match spec.get("workspace") {
            Some(_) => (root, toml_at(top, &["workspace", "dependencies", key])?),
            None => (folder, spec),
        };
        let renamed = spec.get("package").and_then(Value::as_str);
        let patched = || {
            let mut sources = top.get("patch")?.as_table()?.values();
            let patch = sources
                .find_map(|source| source.get(renamed.unwrap_or(key))?.get("path")?.as_str());
            root.join(patch?)
        };
        let place =
            spec.get("path").and_then(Value::as_str).map_or_else(patched, |path| base.join(path));
        Some((renamed.map(|_| key.as_str()), place?))
    };
    tables.filter_map(|table| table?.as_table()).flatten().filter_map(locate).collect()
}
