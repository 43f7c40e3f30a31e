//! Which files declare a package's dependencies, and which record how they were resolved.

use ambit_domain::RepoPath;

const MANIFESTS: &[&str] = &[
    "Cargo.toml",
    "package.json",
    "pnpm-workspace.yaml",
    "deno.json",
    "pyproject.toml",
    "setup.py",
    "setup.cfg",
    "Pipfile",
    "environment.yml",
    "go.mod",
    "go.work",
    "Gemfile",
    "composer.json",
    "pom.xml",
    "build.gradle",
    "build.gradle.kts",
    "Package.swift",
    "pubspec.yaml",
    "mix.exs",
];

const LOCKFILES: &[&str] = &[
    "Cargo.lock",
    "package-lock.json",
    "npm-shrinkwrap.json",
    "yarn.lock",
    "pnpm-lock.yaml",
    "bun.lock",
    "bun.lockb",
    "deno.lock",
    "poetry.lock",
    "uv.lock",
    "pdm.lock",
    "pylock.toml",
    "Pipfile.lock",
    "go.sum",
    "go.work.sum",
    "Gemfile.lock",
    "composer.lock",
    "gradle.lockfile",
    "packages.lock.json",
    "Package.resolved",
    "pubspec.lock",
    "mix.lock",
    "flake.lock",
];

/// Whether people declare a package or its dependencies in this file. A lockfile is not one.
pub fn is_manifest(path: &RepoPath) -> bool {
    MANIFESTS.contains(&path.file_name()) || is_requirements(path)
}

/// Whether a package manager writes this file.
pub fn is_lockfile(path: &RepoPath) -> bool {
    LOCKFILES.contains(&path.file_name())
}

/// pip's lists: `requirements-dev.txt`, `constraints.txt`, `requirements/test.in`.
pub(super) fn is_requirements(path: &RepoPath) -> bool {
    let names_a_list = |name: &str| {
        name.split(['-', '_', '.']).any(|word| matches!(word, "requirements" | "constraints"))
    };
    matches!(path.extension(), Some("txt" | "in")) && path.names().rev().take(2).any(names_a_list)
}

/// The ecosystems whose dependencies Ambit reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Registry {
    Cargo,
    Npm,
    Python,
    Go,
}

impl Registry {
    /// The one for which `path` lists dependencies, or says where they come from.
    pub(super) fn of(path: &RepoPath) -> Option<Self> {
        let in_cargo_folder = path.names().rev().nth(1) == Some(".cargo");
        Some(match path.file_name() {
            "Cargo.toml" | "Cargo.lock" => Self::Cargo,
            "config" | "config.toml" if in_cargo_folder => Self::Cargo,
            "package.json"
            | "package-lock.json"
            | "npm-shrinkwrap.json"
            | "yarn.lock"
            | "bun.lock"
            | "pnpm-lock.yaml"
            | "pnpm-workspace.yaml"
            | ".npmrc"
            | ".yarnrc.yml" => Self::Npm,
            "pyproject.toml" | "setup.py" | "setup.cfg" | "Pipfile" | "Pipfile.lock"
            | "poetry.lock" | "uv.lock" | "pdm.lock" | "pylock.toml" | "uv.toml" | "pip.conf" => {
                Self::Python
            }
            "go.mod" | "go.work" | "go.sum" => Self::Go,
            _ if is_requirements(path) => Self::Python,
            _ => return None,
        })
    }
}
