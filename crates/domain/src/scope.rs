//! The paths that a plan may touch.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{PathPattern, RepoPath, text};

const PATTERNS_SHOWN: usize = 8;

/// With no `in_scope` pattern, the scope is the whole repository. `out_of_scope` always wins.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
// A key that this version does not know may be a restriction.
#[serde(deny_unknown_fields)]
pub struct Scope {
    pub in_scope: Vec<PathPattern>,
    pub out_of_scope: Vec<PathPattern>,
}

impl Scope {
    pub fn contains(&self, path: &RepoPath) -> bool {
        self.excluded_by(path).is_none()
            && (self.in_scope.is_empty()
                || self.in_scope.iter().any(|pattern| pattern.covers(path)))
    }

    pub fn excluded_by(&self, path: &RepoPath) -> Option<&PathPattern> {
        self.out_of_scope.iter().find(|pattern| pattern.restricts(path))
    }

    /// Whether the operator named paths, rather than leaving the whole repository open.
    pub fn is_declared(&self) -> bool {
        !self.in_scope.is_empty()
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_root = |pattern: &PathPattern| pattern.as_literal().is_some_and(RepoPath::is_root);
        if self.in_scope.is_empty() || self.in_scope.iter().any(is_root) {
            f.write_str("the whole repository")?;
        } else {
            f.write_str(&text::list(&self.in_scope, PATTERNS_SHOWN))?;
        }
        if !self.out_of_scope.is_empty() {
            write!(f, ", except {}", text::list(&self.out_of_scope, PATTERNS_SHOWN))?;
        }
        Ok(())
    }
}
