//! Turns each file's imports into edges, the way that its toolchain would.
//!
//! Each ecosystem is one module with a `resolve` function: it reads its manifests, and reports
//! packages, edges and the imports that look local but lead nowhere.

mod files;
mod go;
mod node;
mod python;
mod rust;

use ambit_domain::RepoPath;
use rayon::prelude::*;

use crate::package::Package;
pub(crate) use files::Files;
use files::SourceFile;

/// A file's position among its tree's entries.
pub(crate) type FileId = usize;

/// How one file depends on another, from the firmest to the loosest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tie {
    /// An import or path names it, or something that it defines.
    Import,
    /// An import names something in it that Ambit did not see defined there.
    Container,
    /// It is a Rust module that the file declares.
    Declares,
    /// An import names it, if the search path at run time is what it seems.
    Loaded,
    /// A string, a pattern or a bare name matches it.
    Inferred,
    /// A Rust path runs through it. That matters when it changes, but passes nothing on.
    Through,
    /// The toolchain loads it unasked: a parent package, `conftest.py`, a Go test's package.
    Implicit,
}

impl Tie {
    /// Whether it is an edge of the graph that people see, rather than only a way for impact to spread.
    pub(crate) fn is_shown(self) -> bool {
        self < Self::Through
    }
}

/// Which import of a file, and which of that import's names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cause {
    pub(crate) import: u32,
    pub(crate) name: Option<u32>,
}

impl Cause {
    fn import(index: usize) -> Self {
        Self { import: index as u32, name: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub(crate) from: FileId,
    pub(crate) to: FileId,
    pub(crate) tie: Tie,
    pub(crate) cause: Option<Cause>,
}

#[derive(Default)]
pub(crate) struct Resolved {
    pub(crate) packages: Vec<Package>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) unresolved: Vec<(FileId, Cause)>,
    /// Manifests that could not be read, each with the reason.
    pub(crate) unread: Vec<(RepoPath, String)>,
}

impl Resolved {
    fn tie(&mut self, from: FileId, to: FileId, tie: Tie, cause: impl Into<Option<Cause>>) {
        if from != to {
            self.edges.push(Edge { from, to, tie, cause: cause.into() });
        }
    }

    fn tie_all(
        &mut self,
        from: FileId,
        targets: impl IntoIterator<Item = FileId>,
        tie: Tie,
        cause: impl Into<Option<Cause>> + Copy,
    ) {
        targets.into_iter().for_each(|to| self.tie(from, to, tie, cause));
    }

    fn merge(mut self, other: Self) -> Self {
        self.packages.extend(other.packages);
        self.edges.extend(other.edges);
        self.unresolved.extend(other.unresolved);
        self.unread.extend(other.unread);
        self
    }
}

pub(crate) fn resolve(files: Files<'_>) -> Resolved {
    let resolvers: [fn(Files<'_>) -> Resolved; 5] =
        [python::resolve, node::resolve, rust::resolve, go::resolve, symbolic_links];
    resolvers.par_iter().map(|resolve| resolve(files)).reduce(Resolved::default, Resolved::merge)
}

/// Whoever imports a link depends on the file that it points to.
fn symbolic_links(files: Files<'_>) -> Resolved {
    let mut out = Resolved::default();
    for (id, entry) in files.below("") {
        if let Some(target) = files.link_target(entry).and_then(|target| files.reached(&target)) {
            out.tie(id, target, Tie::Import, None);
        }
    }
    out
}

/// As [`RepoPath::parent`], without allocating.
fn parent(path: &str) -> Option<&str> {
    (!path.is_empty()).then(|| split_last(path).0)
}

/// A path's folder and last name. Names are short, so a plain loop beats `rsplit_once` by far.
fn split_last(path: &str) -> (&str, &str) {
    let slash = path.bytes().rposition(|byte| byte == b'/');
    slash.and_then(|slash| path.get(..slash).zip(path.get(slash + 1..))).unwrap_or(("", path))
}

/// `folder` and those above it, nearest first.
pub(crate) fn upwards(folder: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(folder), |folder| parent(folder))
}

fn joined(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { [folder, "/", name].concat() }
}

/// The value at a path of keys.
fn toml_at<'t>(table: &'t toml::Table, keys: &[&str]) -> Option<&'t toml::Value> {
    let (first, rest) = keys.split_first()?;
    rest.iter().try_fold(table.get(*first)?, |value, key| value.get(key))
}

#[cfg(test)]
mod tests;
