//! The packages of a repository, and those that a change affects.

use ambit_domain::RepoPath;

use crate::Ecosystem;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Package {
    pub name: String,
    pub ecosystem: Ecosystem,
    pub folder: RepoPath,
    pub manifest: RepoPath,
    /// The folders of the packages in this repository that it depends on.
    pub needs: Vec<RepoPath>,
    /// The folder of the Cargo workspace that lists it as a member.
    pub workspace: Option<RepoPath>,
}

pub struct Affected {
    /// The changed files, their dependents, and the files whose imports are not all known.
    pub files: Vec<RepoPath>,
    /// The files with tests among them.
    pub tests: Vec<RepoPath>,
    /// The packages of those files, and all that depend on these by their manifests.
    pub packages: Vec<Package>,
}
