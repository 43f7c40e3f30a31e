//! The repository's `package.json` files, and which of them a bare specifier may mean.

use std::collections::{BTreeMap, HashMap};

use ambit_domain::RepoPath;
use ambit_syntax::testing::is_test_path;
use serde_json::Value;

use crate::resolve::{Files, Resolved, folder_of, joined, upwards};
use crate::{Ecosystem, Package};

const DEPENDENCY_TABLES: [&str; 4] =
    ["dependencies", "devDependencies", "peerDependencies", "optionalDependencies"];
const WORKSPACE_FILES: [&str; 4] = ["pnpm-workspace.yaml", "lerna.json", "nx.json", "rush.json"];

pub(super) struct Member {
    /// Empty if it has none.
    pub(super) name: String,
    pub(super) folder: RepoPath,
    pub(super) manifest: Value,
}

#[derive(Default)]
pub(super) struct Workspaces {
    pub(super) by_folder: BTreeMap<RepoPath, Member>,
    by_name: HashMap<String, Vec<RepoPath>>,
    /// Folders whose packages may use each other by name.
    roots: Vec<RepoPath>,
}

impl Member {
    fn dependencies(&self) -> impl Iterator<Item = (&String, &Value)> {
        DEPENDENCY_TABLES.iter().filter_map(|table| self.manifest.get(table)?.as_object()).flatten()
    }

    fn version_of(&self, name: &str) -> Option<&str> {
        DEPENDENCY_TABLES.iter().find_map(|table| self.manifest.get(table)?.get(name)?.as_str())
    }
}

impl Workspaces {
    pub(super) fn read(files: Files<'_>, out: &mut Resolved) -> Self {
        let roots = WORKSPACE_FILES.iter().flat_map(|name| files.named(name)).map(folder_of);
        let mut all = Self { roots: roots.collect(), ..Self::default() };
        for path in files.named("package.json") {
            let parse = |text: String| serde_json::from_str::<Value>(&text);
            let Some(manifest) = files.manifest(path, out, parse) else { continue };
            let name = manifest.get("name").and_then(Value::as_str).unwrap_or_default().to_owned();
            let folder = folder_of(path);
            all.roots.extend(manifest.get("workspaces").map(|_| folder.clone()));
            all.by_name.entry(name.clone()).or_default().push(folder.clone());
            all.by_folder.insert(folder.clone(), Member { name, folder, manifest });
        }
        for (folder, member) in &all.by_folder {
            let manifest = RepoPath::from_git(joined(folder.as_str(), "package.json").as_bytes());
            let needs = member.dependencies().filter_map(|(name, _)| all.locate(&manifest, name));
            out.packages.push(Package {
                name: if member.name.is_empty() { folder.to_string() } else { member.name.clone() },
                ecosystem: Ecosystem::Node,
                workspace: None,
                folder: folder.clone(),
                needs: needs.map(|(needed, _)| needed.folder.clone()).collect(),
                manifest,
            });
        }
        all
    }

    /// The packages around `file`, nearest first.
    pub(super) fn above<'s>(&'s self, file: &RepoPath) -> impl Iterator<Item = &'s Member> {
        upwards(file.as_str()).skip(1).filter_map(|folder| self.by_folder.get(folder))
    }

    /// The package in this repository that `specifier` means to `file`, and the `/subpath` left.
    pub(super) fn locate<'s>(
        &self,
        file: &RepoPath,
        specifier: &'s str,
    ) -> Option<(&Member, &'s str)> {
        let mut slashes = specifier.match_indices('/').map(|(at, _)| at);
        let end = slashes.nth(usize::from(specifier.starts_with('@'))).unwrap_or(specifier.len());
        let (name, subpath) =
            specifier.split_at_checked(end).filter(|(name, _)| !name.is_empty())?;
        let wanted = self.above(file).find_map(|member| Some((member, member.version_of(name)?)));
        let (protocol, rest) =
            wanted.and_then(|(_, version)| version.split_once(':')).unwrap_or_default();
        if let (Some((member, _)), "file" | "link" | "portal") = (wanted, protocol) {
            return Some((self.by_folder.get(&member.folder.join(rest)?)?, subpath));
        }
        let shares_workspace = |folder: &RepoPath| {
            let holds_both = |root: &RepoPath| file.is_within(root) && folder.is_within(root);
            let is_fixture = folder.join("package.json").is_some_and(|path| is_test_path(&path));
            !is_fixture && self.roots.iter().any(holds_both)
        };
        let shared_names = |folder: &&RepoPath| {
            folder.names().zip(file.names()).take_while(|(a, b)| a == b).count()
        };
        let candidates = self.by_name.get(name)?.iter().filter(|folder| {
            protocol == "workspace"
                || protocol.is_empty() && shares_workspace(folder)
                || wanted.is_none() && file.is_within(folder)
        });
        Some((self.by_folder.get(candidates.max_by_key(shared_names)?)?, subpath))
    }
}
