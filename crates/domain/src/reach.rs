//! What the repository model tells a plan or a report: how far a change reaches, and what to read.

use serde::{Deserialize, Serialize};

use crate::{Hub, ImportEdge, RepoPath};

/// The first few of many paths. Plans and reports are stored and loaded often, so they stay small.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sample {
    /// How many there are in all.
    pub count: usize,
    pub paths: Vec<RepoPath>,
}

impl Sample {
    const MOST: usize = 40;

    pub fn of<'a>(paths: impl IntoIterator<Item = &'a RepoPath>) -> Self {
        let mut rest = paths.into_iter();
        let paths: Vec<_> = rest.by_ref().take(Self::MOST).cloned().collect();
        Self { count: paths.len() + rest.count(), paths }
    }
}

/// The files that depend on the changed ones, which are not themselves counted as dependents.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlastRadius {
    /// They import a changed file.
    pub direct: Sample,
    /// They are reached only through others, nearest first.
    pub transitive: Sample,
    /// The tests among the changed files and their dependents.
    pub tests: Sample,
    /// For each dependent in the samples, the first step of a shortest way to a changed file.
    #[serde(default)]
    pub edges: Vec<ImportEdge>,
    pub packages: Vec<String>,
    /// Changed files that a large part of the repository imports.
    pub hubs: Vec<Hub>,
    /// Imports in the repository that look local and lead nowhere. Each may hide a dependent.
    pub unresolved: usize,
    /// Changed files in no language that Ambit parses. Only imports of them are known.
    #[serde(default)]
    pub not_analysed: Sample,
}

/// What to read before starting, structure first, within a budget of tokens.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct WorkingSet {
    pub token_budget: usize,
    pub tokens: usize,
    pub items: Vec<Reading>,
    /// Relevant files whose source did not fit.
    pub left_out: Sample,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    pub path: RepoPath,
    pub view: ReadingView,
    /// An estimate.
    pub tokens: usize,
    pub reason: String,
}

named_enum! {
    /// In the order in which they fill a working set.
    pub enum ReadingView as "view" {
        Manifest = "manifest",
        Rule = "rule",
        Outline = "outline",
        Source = "source",
    }
}
