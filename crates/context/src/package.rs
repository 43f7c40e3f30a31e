//! Packages, as their manifests declare them.

use ambit_domain::RepoPath;
use ambit_syntax::Language;

ambit_domain::named_enum! {
    pub enum Ecosystem as "ecosystem" {
        Cargo = "cargo",
        Python = "python",
        Node = "node",
        Go = "go",
    }
}

impl Ecosystem {
    pub(crate) fn of(language: Language) -> Self {
        match language {
            Language::Rust => Self::Cargo,
            Language::Python => Self::Python,
            Language::JavaScript | Language::TypeScript | Language::Tsx => Self::Node,
            Language::Go => Self::Go,
        }
    }
}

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
