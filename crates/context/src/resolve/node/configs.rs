//! `tsconfig.json` and its kin, rewritten so that the resolver can load them.
//!
//! One often extends or refers to files that are not in the tree, being installed or generated.
//! Those references are dropped, so that the rest of it still applies.

use std::collections::BTreeMap;
use std::io;

use ambit_domain::RepoPath;
use foldhash::{HashMap, HashSet};
use serde_json::{Map, Value, json};

use super::disk::absolute;
use super::workspaces::Workspaces;
use crate::resolve::{Files, Resolved, folder_of, joined};

pub(super) const CONFIGS: [&str; 2] = ["tsconfig.json", "jsconfig.json"];
/// Bounds the resolver's recursion through `extends`.
const MAX_EXTENDS_DEPTH: usize = 32;

#[derive(Default)]
pub(super) struct Configs {
    /// By path.
    pub(super) texts: HashMap<String, String>,
    /// By folder.
    pub(super) built: HashMap<String, BuildFolders>,
}

/// A project's `outDir` and `rootDir`.
pub(super) struct BuildFolders {
    pub(super) output: String,
    pub(super) source: String,
}

struct Config {
    settings: Map<String, Value>,
    extends: Vec<RepoPath>,
    references: Vec<RepoPath>,
}

impl Configs {
    pub(super) fn read(files: Files<'_>, workspaces: &Workspaces, out: &mut Resolved) -> Self {
        let mut found = BTreeMap::new();
        let mut queue: Vec<_> =
            CONFIGS.iter().flat_map(|name| files.named(name)).cloned().collect();
        while let Some(path) = queue.pop() {
            found.entry(path).or_insert_with_key(|path| {
                let settings = files.manifest(path, out, parse).unwrap_or_default();
                let config = Config::of(settings, path, files, workspaces);
                queue.extend(config.extends.iter().chain(&config.references).cloned());
                config
            });
        }
        let (acyclic, mut configs) = (acyclic(&found), Self::default());
        for (path, mut config) in found {
            if !acyclic.contains(&path) {
                config.extends.clear();
                let reason =
                    format!("its `extends` go in a circle, or over {MAX_EXTENDS_DEPTH} deep");
                out.unread.push((path.clone(), reason));
            }
            if path.file_name() == "tsconfig.json"
                && let Some(built) = config.built()
            {
                configs.built.insert(folder_of(&path).as_str().to_owned(), built);
            }
            configs.texts.insert(path.as_str().to_owned(), config.into_text());
        }
        // The resolver looks only for the one name.
        for path in files.named("jsconfig.json") {
            let stand_in = json!({"extends": absolute(path.as_str())}).to_string();
            let beside = joined(folder_of(path).as_str(), "tsconfig.json");
            configs.texts.entry(beside).or_insert(stand_in);
        }
        configs
    }
}

fn parse(mut text: String) -> io::Result<Map<String, Value>> {
    json_strip_comments::strip(&mut text)?;
    Ok(if text.trim().is_empty() { Map::new() } else { serde_json::from_str(&text)? })
}

/// The files whose every chain of `extends` ends within [`MAX_EXTENDS_DEPTH`].
fn acyclic(configs: &BTreeMap<RepoPath, Config>) -> HashSet<RepoPath> {
    let (mut acyclic, mut rest) = (HashSet::default(), Vec::from_iter(configs));
    for _ in 0..=MAX_EXTENDS_DEPTH {
        let is_next = |config: &Config| config.extends.iter().all(|base| acyclic.contains(base));
        let next: Vec<_> = rest.extract_if(.., |(_, config)| is_next(config)).collect();
        acyclic.extend(next.into_iter().map(|(path, _)| path.clone()));
    }
    acyclic
}

impl Config {
    /// Keeps those of `extends` and `references` that name files in the tree.
    fn of(
        mut settings: Map<String, Value>,
        path: &RepoPath,
        files: Files<'_>,
        workspaces: &Workspaces,
    ) -> Self {
        let existing = |folder: &RepoPath, name: &str| {
            let at = |end| folder.join(&format!("./{name}{end}"));
            let mut candidates = ["", ".json", "/tsconfig.json"].into_iter().filter_map(at);
            candidates.find(|candidate| candidate != path && files.id(candidate.as_str()).is_some())
        };
        let mut listed = |key| match settings.remove(key) {
            Some(Value::Array(items)) => items,
            one => one.into_iter().collect(),
        };
        let folder = folder_of(path);
        let extends = (listed("extends").iter().filter_map(Value::as_str))
            .filter_map(|name| match workspaces.locate(path, name) {
                Some((package, subpath)) => existing(&package.folder, subpath),
                None => existing(&folder, name),
            })
            .collect();
        let references = (listed("references").iter())
            .filter_map(|reference| existing(&folder, reference.get("path")?.as_str()?))
            .collect();
        Self { settings, extends, references }
    }

    fn built(&self) -> Option<BuildFolders> {
        let folder = |key| {
            let folder = self.settings.get("compilerOptions")?.get(key)?.as_str()?;
            Some(folder.trim_start_matches("./").trim_end_matches('/').to_owned())
        };
        let source = folder("rootDir").unwrap_or_else(|| "src".to_owned());
        Some(BuildFolders { output: folder("outDir")?, source })
    }

    fn into_text(mut self) -> String {
        let place = |path: &RepoPath| json!(absolute(path.as_str()));
        let references = self.references.iter().map(|path| json!({"path": place(path)}));
        self.settings.insert("extends".into(), self.extends.iter().map(place).collect());
        self.settings.insert("references".into(), references.collect());
        Value::Object(self.settings).to_string()
    }
}
