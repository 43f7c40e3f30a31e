//! A rule about one region of the repository.

use serde::Serialize;

use crate::{ApprovalRule, Layer, PathPattern, RepoPath};

/// With neither `paths` nor `symbols`, a rule covers the whole repository.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Rule {
    /// The file that states it.
    pub source: String,
    pub layer: Layer,
    pub paths: Vec<PathPattern>,
    /// `name`, `Type::name` or `Class.name`. Only a change to the symbol itself touches the rule.
    pub symbols: Vec<String>,
    pub edit: Option<ApprovalRule>,
    /// Checks that a change here requires.
    pub must_run: Vec<String>,
    /// Paths or packages that the region may not start to import.
    pub must_not_import: Vec<String>,
    /// Regular expressions or structural patterns that added code may not match.
    pub forbid: Vec<String>,
    /// Paths that must change whenever the region does.
    pub requires_change: Vec<PathPattern>,
    pub prose: String,
}

impl Rule {
    /// Whether `paths` takes in this path. A rule that names only symbols covers no path as a whole.
    pub fn covers(&self, path: &RepoPath) -> bool {
        if self.paths.is_empty() {
            self.symbols.is_empty()
        } else {
            self.paths.iter().any(|pattern| pattern.restricts(path))
        }
    }
}
