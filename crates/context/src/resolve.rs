//! Turns each file's imports into edges, the way that its toolchain would.
//!
//! Each ecosystem is one module with a `resolve` function: it reads its manifests, and reports
//! packages, edges and the imports that look local but lead nowhere.

mod go;
mod node;
mod python;
mod rust;

use ambit_domain::{Blob, Entry, FileMode, RepoPath, Tree};
use ambit_syntax::Language;
use ambit_syntax::facts::Links;
use rayon::prelude::*;

use crate::facts::{Analysis, PerFile};
use crate::package::{Ecosystem, Package, folder_of};

/// Ends any loop of links.
const MAX_LINKS: usize = 8;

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

    fn merge(mut self, other: Self) -> Self {
        self.packages.extend(other.packages);
        self.edges.extend(other.edges);
        self.unresolved.extend(other.unresolved);
        self.unread.extend(other.unread);
        self
    }
}

/// What the resolvers look at.
#[derive(Clone, Copy)]
pub(crate) struct Files<'a> {
    pub(crate) tree: &'a dyn Tree,
    pub(crate) facts: &'a PerFile<Analysis>,
}

/// A source file with its links, which are empty if it could not be analysed.
#[derive(Clone, Copy)]
struct SourceFile<'a> {
    id: FileId,
    path: &'a RepoPath,
    links: &'a Links,
}

impl<'a> SourceFile<'a> {
    fn folder(self) -> &'a str {
        parent(self.path.as_str()).unwrap_or_default()
    }
}

impl<'a> Files<'a> {
    pub(crate) fn id(self, path: &str) -> Option<FileId> {
        self.tree.entries().binary_search_by(|entry| entry.path.as_str().cmp(path)).ok()
    }

    /// As [`Files::id`], where the way may lead through links to folders.
    fn reached(self, path: &RepoPath) -> Option<FileId> {
        let redirect = |path: &RepoPath| {
            let link = upwards(path.as_str()).skip(1).find_map(|above| self.tree.entry(above))?;
            self.link_target(link)?.join(path.below(&link.path)?)
        };
        let mut ways = std::iter::successors(Some(path.clone()), redirect).take(MAX_LINKS);
        ways.find_map(|path| self.id(path.as_str()))
    }

    fn link_target(self, link: &Entry) -> Option<RepoPath> {
        match (link.mode == FileMode::Link).then(|| self.tree.blob(link))? {
            Ok(Blob::Bytes(target)) => {
                folder_of(&link.path).join(&String::from_utf8_lossy(&target))
            }
            _ => None,
        }
    }

    pub(crate) fn links(self, id: FileId) -> Option<&'a Links> {
        self.facts.get(id)?.as_deref()?.as_ref().ok()
    }

    /// The entries below a folder, with their ids.
    pub(crate) fn below(self, folder: &str) -> impl Iterator<Item = (FileId, &'a Entry)> + use<'a> {
        let entries = self.tree.below(folder);
        (entries.first().and_then(|first| self.id(first.path.as_str())).unwrap_or(0)..).zip(entries)
    }

    fn source(self, id: FileId) -> Option<SourceFile<'a>> {
        static NONE: std::sync::LazyLock<Links> = std::sync::LazyLock::new(Links::default);
        let path = &self.tree.entries().get(id)?.path;
        Some(SourceFile { id, path, links: self.links(id).unwrap_or(&NONE) })
    }

    fn sources(self, ecosystem: Ecosystem) -> Vec<SourceFile<'a>> {
        let analysed = self.facts.iter().enumerate().filter(|(_, facts)| facts.is_some());
        analysed
            .filter_map(|(id, _)| self.source(id))
            .filter(|file| Language::of(file.path).map(Ecosystem::of) == Some(ecosystem))
            .collect()
    }

    /// The files of this name, leaving out those of installed packages.
    fn named(self, name: &'a str) -> impl Iterator<Item = &'a RepoPath> {
        let paths = self.tree.entries().iter().map(|entry| &entry.path);
        paths.filter(move |path| {
            path.as_str().ends_with(name)
                && path.file_name() == name
                && !path.names().any(|name| matches!(name, "node_modules" | "site-packages"))
        })
    }

    /// Parses a manifest. A failure is recorded, as it may cost edges.
    fn manifest<T, E: std::fmt::Display>(
        self,
        path: &RepoPath,
        out: &mut Resolved,
        parse: impl FnOnce(String) -> Result<T, E>,
    ) -> Option<T> {
        let parsed = match self.tree.text(path.as_str()) {
            Ok(Some(text)) => parse(text).map_err(|cause| {
                let cause = cause.to_string();
                format!("it is not valid: {}", cause.lines().next().unwrap_or_default())
            }),
            Ok(None) => Err("it is not a text file".to_owned()),
            Err(error) => Err(error.to_string()),
        };
        parsed.map_err(|reason| out.unread.push((path.clone(), reason))).ok()
    }

    /// The files that a pattern names, in which `*` stands for anything; a folder names all in it.
    fn matching(self, from: &RepoPath, pattern: &str) -> Vec<FileId> {
        let Some(pattern) = folder_of(from).join(pattern) else { return Vec::new() };
        let Some((head, tail)) = pattern.as_str().split_once('*') else {
            let inside = self.below(pattern.as_str()).map(|(id, _)| id);
            return self.id(pattern.as_str()).map_or_else(|| inside.collect(), |id| vec![id]);
        };
        let ending = tail.rsplit('*').next().unwrap_or_default();
        let fits = |path: &str| {
            let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
            let compiled = ending.strip_suffix(".js").filter(|_| path.ends_with(".ts"));
            path.starts_with(head)
                && (path.ends_with(ending) || stem.ends_with(compiled.unwrap_or(ending)))
        };
        let candidates = self.below(parent(head).unwrap_or_default());
        candidates.filter(|(_, entry)| fits(entry.path.as_str())).map(|(id, _)| id).collect()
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
