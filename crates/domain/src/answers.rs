//! The repository model's answers to `impact`, `graph` and `read`.

use serde::{Deserialize, Serialize};

use crate::RepoPath;

/// Everything that depends on some files. `direct` and `transitive` never overlap.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Impact {
    pub changed: Vec<RepoPath>,
    pub direct: Vec<RepoPath>,
    /// Nearest first.
    pub transitive: Vec<RepoPath>,
    /// The files with tests, among the changed ones and their dependents.
    pub tests: Vec<RepoPath>,
    pub packages: Vec<String>,
    /// Those of all these files that a large part of the repository imports.
    pub hubs: Vec<Hub>,
    /// For each dependent, the first step of a shortest way to a changed file.
    pub edges: Vec<ImportEdge>,
    /// In the whole repository, as any of them may hide a dependent.
    pub unresolved: Vec<Unresolved>,
    pub not_analysed: Vec<NotAnalysed>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct ImportGraph {
    pub files: Vec<RepoPath>,
    pub edges: Vec<ImportEdge>,
    /// Each is a set of files that all import each other, directly or not.
    pub cycles: Vec<Vec<RepoPath>>,
    pub packages: Vec<String>,
    pub unresolved: Vec<Unresolved>,
    pub not_analysed: Vec<NotAnalysed>,
    /// How many files are in no language that Ambit parses.
    pub plain_files: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hub {
    pub path: RepoPath,
    pub importers: usize,
}

/// From importer to imported.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ImportEdge {
    pub from: RepoPath,
    pub to: RepoPath,
    pub basis: EdgeBasis,
}

named_enum! {
    pub enum EdgeBasis as "basis" {
        /// From an import or a path.
        Extracted = "extracted",
        Inferred = "inferred",
    }
}

/// An import that looks local and leads nowhere.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Unresolved {
    pub path: RepoPath,
    pub line: u32,
    pub import: String,
}

/// A file whose imports are unknown, or known only in part.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct NotAnalysed {
    pub path: RepoPath,
    pub reason: String,
}

/// As much of a file as it is useful, and allowed, to show.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Excerpt {
    pub path: RepoPath,
    pub view: ExcerptView,
    /// Why this view, as a sentence.
    pub reason: String,
    pub text: String,
}

named_enum! {
    pub enum ExcerptView as "view" {
        Content = "content",
        Outline = "outline",
        Refused = "refused",
    }
}

impl Excerpt {
    pub fn refused(path: &RepoPath, reason: impl Into<String>) -> Self {
        let (path, reason) = (path.clone(), reason.into());
        Self { path, view: ExcerptView::Refused, reason, text: String::new() }
    }
}
