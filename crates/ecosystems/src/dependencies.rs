//! Manifests and lockfiles: which files they are, and the dependencies that they list.

use std::collections::BTreeSet;

use ambit_domain::text::among;
use ambit_domain::{FileChange, RepoPath, Result, Tree};
use serde_json::Value;

use crate::document::{at, scalar};
use crate::files::has_file;
use crate::list::Ecosystem;
use crate::other;

/// Reads the text of the file at a path. `None` when it is malformed.
pub type ReadDependencies = fn(&RepoPath, &str) -> Option<Vec<Dependency>>;

/// How an ecosystem declares and locks dependencies. Lists have spaces between their words.
pub struct Packaging {
    /// Whether people declare a package or its dependencies in this file.
    pub is_manifest: fn(&RepoPath) -> bool,
    /// The names of the files that its package managers write.
    pub lockfiles: &'static str,
    /// The reader of a file that lists dependencies, or says where they come from.
    pub reader_of: fn(&RepoPath) -> Option<ReadDependencies>,
    /// The names of the folders into which dependencies are installed, inside a project.
    pub installed_folders: &'static str,
    /// Files with passwords for its registries. `/a/b/` is secret only outside the repository.
    pub credentials: &'static str,
    /// Its lockfile also lists versions that are never built, so only checksums are compared.
    pub locks_unused_versions: bool,
    /// The name in a manifest, if others in the workspace get that package by the name alone.
    pub workspace_name: fn(&RepoPath, &str) -> Option<String>,
    /// The tree's own packages, if its lockfile lists them with no source.
    pub own_locked_packages: fn(&dyn Tree) -> Result<BTreeSet<String>>,
    /// A manifest's name, and its keys that name code to run on install.
    pub install_hooks: (&'static str, &'static str),
    /// Whether the change makes this file run on install. The tree is the changed one.
    pub now_runs_on_install: fn(&FileChange, &dyn Tree) -> bool,
}

impl Packaging {
    pub(crate) const NONE: Self = Self {
        is_manifest: |_| false,
        lockfiles: "",
        reader_of: |_| None,
        installed_folders: "",
        credentials: "",
        locks_unused_versions: false,
        workspace_name: |_, _| None,
        own_locked_packages: |_| Ok(BTreeSet::new()),
        install_hooks: ("", ""),
        now_runs_on_install: |_, _| false,
    };

    /// With that of the ecosystems which Ambit does not support.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        Ecosystem::ALL.iter().map(|one| &one.support().packaging).chain([&other::PACKAGING])
    }
}

/// Whether people declare a package or its dependencies in this file. A lockfile is not one.
pub fn is_manifest(path: &RepoPath) -> bool {
    Packaging::all().any(|packaging| (packaging.is_manifest)(path))
}

/// Whether `folder` is the top of a package.
pub fn has_manifest(tree: &dyn Tree, folder: &RepoPath) -> bool {
    let mut files = tree.below(folder.as_str()).iter().map(|entry| &entry.path);
    files.any(|path| is_manifest(path) && path.parent().as_ref() == Some(folder))
}

/// Whether a package manager writes this file.
pub fn is_lockfile(path: &RepoPath) -> bool {
    Packaging::all().any(|packaging| among(packaging.lockfiles, path.file_name()))
}

/// Whether the file is a sample or a copy of another project, not a part of this one.
pub fn is_foreign(path: &RepoPath) -> bool {
    const FOLDERS: &str = "fixtures __fixtures__ testdata vendor third_party";
    path.names().rev().skip(1).any(|name| among(FOLDERS, name) || is_installed_folder(name))
}

/// Whether dependencies are installed into a folder of this name.
pub fn is_installed_folder(name: &str) -> bool {
    Packaging::all().any(|packaging| among(packaging.installed_folders, name))
}

/// The ecosystem for which `path` lists dependencies, and the file's reader.
pub fn reader_of(path: &RepoPath) -> Option<(Ecosystem, ReadDependencies)> {
    Ecosystem::ALL.iter().find_map(|one| Some((*one, (one.support().packaging.reader_of)(path)?)))
}

/// The name and source of each package that a manifest has an install fetch, and of each redirect.
/// `None` when the file cannot be read.
pub fn fetched_dependencies(path: &RepoPath, text: &str) -> Option<Vec<(String, String)>> {
    let (_, read) = reader_of(path)?;
    let fetched = read(path, text)?.into_iter().filter(|one| one.kind != DependencyKind::Local);
    Some(fetched.map(|one| (one.name, one.source)).collect())
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dependency {
    pub name: String,
    pub version: String,
    /// Empty for the ecosystem's usual registry.
    pub source: String,
    pub kind: DependencyKind,
    /// Lockfiles only.
    pub checksum: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum DependencyKind {
    #[default]
    Fetched,
    /// `source` is a path from the manifest's folder, or empty for a member of the workspace.
    Local,
    /// A patch, an override, a replacement or an index: it redirects what others ask for.
    Redirect,
}

impl Dependency {
    pub(crate) fn new(name: &str, version: &str, source: &str) -> Self {
        Self::locked(name, version, source, "")
    }

    pub(crate) fn locked(name: &str, version: &str, source: &str, checksum: &str) -> Self {
        let [name, version, source, checksum] = [name, version, source, checksum].map(String::from);
        Self { name, version, source, checksum, kind: DependencyKind::Fetched }
    }

    pub(crate) fn local(name: &str, path: &str) -> Self {
        Self { kind: DependencyKind::Local, ..Self::new(name, "", path) }
    }

    pub(crate) fn redirect(name: &str, to: &str) -> Self {
        Self::new(name, "", to).into_redirect()
    }

    pub(crate) fn into_redirect(self) -> Self {
        Self { kind: DependencyKind::Redirect, ..self }
    }

    /// One that is written as a version, or as a table in the manner of Cargo, Poetry, uv and Pipenv.
    pub(crate) fn from_table(name: &str, spec: &Value) -> Self {
        const SOURCE: &str = "git url file path registry index source branch tag rev ref";
        let version = scalar(spec.get("version").unwrap_or(spec)).unwrap_or_default();
        let source: Vec<_> = SOURCE.split(' ').filter_map(|key| scalar(at(spec, key))).collect();
        let mut dependency =
            Self::new(name, version.replace(' ', "").trim_start_matches('*'), &source.join(" "));
        if spec.get("path").is_some() || at(spec, "workspace") == true {
            dependency.kind = DependencyKind::Local;
        }
        dependency
    }

    /// Whether it takes its version and source from the workspace.
    pub fn is_inherited(&self) -> bool {
        self.kind == DependencyKind::Local && self.source.is_empty()
    }
}

/// Whether `url` is one of `indexes`, which have no scheme, and not merely something on its host.
pub(crate) fn is_one_of(indexes: &str, url: &str) -> bool {
    url.strip_prefix("https://").is_some_and(|rest| among(indexes, rest.trim_end_matches('/')))
}

/// Whether the file is new, under this name, beside the manifest of a package.
pub(crate) fn is_new_beside(manifest: &str, file: &FileChange, tree: &dyn Tree) -> bool {
    file.old.as_ref().is_none_or(|old| old.path.file_name() != file.path.file_name())
        && has_file(tree, &file.path.parent().unwrap_or_default(), manifest)
}
