//! Packages, as their manifests declare them.

use ambit_domain::RepoPath;
use ambit_ecosystems::Ecosystem;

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

pub(crate) fn folder_of(path: &RepoPath) -> RepoPath {
    path.parent().unwrap_or_default()
}
