//! What a resolver reports: packages, edges, and the imports that lead nowhere.

use ambit_domain::RepoPath;
use ambit_ecosystems::Package;

/// A file's position among its tree's entries.
pub(crate) type FileId = usize;

/// How one file depends on another, from the firmest to the loosest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EdgeKind {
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

impl EdgeKind {
    /// Whether it is an edge of the graph that people see, rather than only a way for impact to spread.
    pub(crate) fn is_shown(self) -> bool {
        self < Self::Through
    }
}

/// Which import of a file, and which of that import's names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ImportId {
    pub(crate) import: u32,
    pub(crate) name: Option<u32>,
}

impl ImportId {
    pub(super) fn import(index: usize) -> Self {
        Self { import: index as u32, name: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub(crate) from: FileId,
    pub(crate) to: FileId,
    pub(crate) kind: EdgeKind,
    pub(crate) cause: Option<ImportId>,
}

#[derive(Default)]
pub(crate) struct Resolved {
    pub(crate) packages: Vec<Package>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) unresolved: Vec<(FileId, ImportId)>,
    /// Manifests that could not be read, each with the reason.
    pub(crate) unread: Vec<(RepoPath, String)>,
}

impl Resolved {
    pub(super) fn add_edges(
        &mut self,
        from: FileId,
        targets: impl IntoIterator<Item = FileId>,
        kind: EdgeKind,
        cause: impl Into<Option<ImportId>>,
    ) {
        let (others, cause) = (targets.into_iter().filter(|to| *to != from), cause.into());
        self.edges.extend(others.map(|to| Edge { from, to, kind, cause }));
    }

    pub(super) fn merge(mut self, other: Self) -> Self {
        self.packages.extend(other.packages);
        self.edges.extend(other.edges);
        self.unresolved.extend(other.unresolved);
        self.unread.extend(other.unread);
        self
    }
}
