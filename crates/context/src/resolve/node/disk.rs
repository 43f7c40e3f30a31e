//! The file system that oxc_resolver sees: the tree's names, and its configuration files.
//!
//! A `tsconfig.json` often extends or refers to files that are not in the tree, being installed or
//! generated. Those references are dropped, so that the rest of it still applies.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use ambit_domain::RepoPath;
use foldhash::{HashMap, HashSet};
use oxc_resolver::{FileMetadata, FileSystem, ResolveError};
use serde_json::{Map, Value, json};

use super::workspaces::Workspaces;
use crate::package::folder_of;
use crate::resolve::{Files, Resolved, joined, upwards};

pub(super) const CONFIGS: [&str; 2] = ["tsconfig.json", "jsconfig.json"];
/// The tree is mounted below the root, so that `..` can leave it and find nothing.
const MOUNT: &str = "/repository";
/// Bounds the resolver's recursion through `extends`.
const MAX_EXTENDS_DEPTH: usize = 32;

pub(super) fn absolute(path: &str) -> PathBuf {
    if path.is_empty() { MOUNT.into() } else { Path::new(MOUNT).join(path) }
}

pub(super) fn relative(path: &Path) -> Option<&str> {
    path.strip_prefix(MOUNT).ok()?.to_str()
}

/// For each folder whose `tsconfig.json` has an `outDir`: that, and its `rootDir`.
pub(super) type Built = HashMap<String, (String, String)>;

#[derive(Default)]
pub(super) struct Disk {
    files: HashSet<RepoPath>,
    folders: HashSet<String>,
    texts: HashMap<String, String>,
}

impl Disk {
    pub(super) fn of(
        files: Files<'_>,
        workspaces: &Workspaces,
        out: &mut Resolved,
    ) -> (Self, Built) {
        let (mut disk, mut built) = (Self::default(), Built::default());
        for entry in files.tree.entries() {
            for folder in upwards(entry.path.as_str()).skip(1) {
                if disk.folders.contains(folder) {
                    break;
                }
                disk.folders.insert(folder.to_owned());
            }
            disk.files.insert(entry.path.clone());
        }
        for member in workspaces.members() {
            disk.texts.insert(
                joined(member.folder.as_str(), "package.json"),
                member.manifest.to_string(),
            );
        }
        let mut queue: Vec<_> =
            CONFIGS.iter().flat_map(|name| files.named(name)).cloned().collect();
        for _ in 0..MAX_EXTENDS_DEPTH {
            for path in std::mem::take(&mut queue) {
                if !disk.texts.contains_key(path.as_str()) {
                    let mut config = files.manifest(&path, out, parse).unwrap_or_default();
                    let setting = |key| {
                        let folder = config.get("compilerOptions")?.get(key)?.as_str()?;
                        Some(folder.trim_start_matches("./").trim_end_matches('/').to_owned())
                    };
                    if let Some(output) =
                        setting("outDir").filter(|_| path.file_name() == "tsconfig.json")
                    {
                        let source = setting("rootDir").unwrap_or_else(|| "src".to_owned());
                        built.insert(folder_of(&path).as_str().to_owned(), (output, source));
                    }
                    queue.extend(settle(&mut config, &path, files, workspaces));
                    disk.texts.insert(path.as_str().to_owned(), Value::Object(config).to_string());
                }
            }
        }
        for path in files.named("jsconfig.json") {
            let stand_in = json!({"extends": absolute(path.as_str())}).to_string();
            disk.texts.entry(joined(folder_of(path).as_str(), "tsconfig.json")).or_insert(stand_in);
        }
        (disk, built)
    }
}

fn parse(mut text: String) -> io::Result<Map<String, Value>> {
    json_strip_comments::strip(&mut text)?;
    Ok(if text.trim().is_empty() { Map::new() } else { serde_json::from_str(&text)? })
}

/// Points `extends` and `references` at files in the tree, and returns those files.
fn settle(
    config: &mut Map<String, Value>,
    path: &RepoPath,
    files: Files<'_>,
    workspaces: &Workspaces,
) -> Vec<RepoPath> {
    let existing = |folder: &RepoPath, name: &str| {
        let mut candidates = ["", ".json", "/tsconfig.json"]
            .iter()
            .filter_map(|end| folder.join(&format!("./{name}{end}")));
        candidates.find(|candidate| candidate != path && files.id(candidate.as_str()).is_some())
    };
    let mut listed = |key| match config.remove(key) {
        Some(Value::Array(items)) => items,
        one => one.into_iter().collect(),
    };
    let folder = folder_of(path);
    let extended: Vec<_> = (listed("extends").iter().filter_map(Value::as_str))
        .filter_map(|name| match workspaces.locate(path, name) {
            Some((package, subpath)) => existing(&package.folder, subpath),
            None => existing(&folder, name),
        })
        .collect();
    let referred: Vec<_> = (listed("references").iter())
        .filter_map(|reference| existing(&folder, reference.get("path")?.as_str()?))
        .collect();
    let place = |path: &RepoPath| absolute(path.as_str());
    config.insert("extends".into(), extended.iter().map(|path| json!(place(path))).collect());
    config.insert(
        "references".into(),
        referred.iter().map(|path| json!({"path": place(path)})).collect(),
    );
    [extended, referred].concat()
}

impl FileSystem for Disk {
    fn new() -> Self {
        Self::default()
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_to_string(path).map(String::into_bytes)
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        let path = relative(path).ok_or(ErrorKind::NotFound)?;
        // A manifest that did not parse has been reported, and counts as empty.
        let unparsed = || self.files.contains(path).then(|| "{}".to_owned());
        Ok(self.texts.get(path).cloned().or_else(unparsed).ok_or(ErrorKind::NotFound)?)
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        let path = relative(path).ok_or(ErrorKind::NotFound)?;
        let is_file = self.files.contains(path) || self.texts.contains_key(path);
        let exists = is_file || self.folders.contains(path);
        exists
            .then(|| FileMetadata::new(is_file, !is_file, false))
            .ok_or(ErrorKind::NotFound.into())
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        self.metadata(path)
    }

    fn read_link(&self, _: &Path) -> Result<PathBuf, ResolveError> {
        Err(io::Error::from(ErrorKind::InvalidInput).into())
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_owned())
    }
}
