//! A tree's files by number, with their links: all that a resolver may look at.

use std::sync::LazyLock;

use ambit_domain::text::among;
use ambit_domain::{Blob, Entry, FileMode, RepoPath, Tree};
use ambit_syntax::Language;
use ambit_syntax::facts::Links;

use super::{FileId, RESOLVERS, Resolved, resolver_for};
use crate::Ecosystem;
use crate::cache::Analysis;
use crate::facts::PerFile;

/// Ends any loop of links.
const MAX_LINKS: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Files<'a> {
    pub(crate) tree: &'a dyn Tree,
    pub(crate) facts: &'a PerFile<Analysis>,
}

/// A source file with its links, which are empty if it could not be analysed.
#[derive(Clone, Copy)]
pub(super) struct SourceFile<'a> {
    pub(super) id: FileId,
    pub(super) path: &'a RepoPath,
    pub(super) links: &'a Links,
}

impl<'a> SourceFile<'a> {
    pub(super) fn folder(self) -> &'a str {
        parent(self.path.as_str()).unwrap_or_default()
    }
}

impl<'a> Files<'a> {
    pub(crate) fn id(self, path: &str) -> Option<FileId> {
        self.tree.entries().binary_search_by(|entry| entry.path.as_str().cmp(path)).ok()
    }

    /// As [`Files::id`], where the way may lead through links to folders.
    pub(super) fn reached(self, path: &RepoPath) -> Option<FileId> {
        let redirect = |path: &RepoPath| {
            let link = upwards(path.as_str()).skip(1).find_map(|above| self.tree.entry(above))?;
            self.link_target(link)?.join(path.below(&link.path)?)
        };
        let mut ways = std::iter::successors(Some(path.clone()), redirect).take(MAX_LINKS);
        ways.find_map(|path| self.id(path.as_str()))
    }

    pub(super) fn link_target(self, link: &Entry) -> Option<RepoPath> {
        if link.mode != FileMode::Link {
            return None;
        }
        let Ok(Blob::Bytes(target)) = self.tree.blob(link) else { return None };
        folder_of(&link.path).join(&String::from_utf8_lossy(&target))
    }

    pub(crate) fn links(self, id: FileId) -> Option<&'a Links> {
        self.facts.get(id)?.as_deref()?.as_ref().ok()
    }

    /// The entries below a folder, with their ids.
    pub(crate) fn below(self, folder: &str) -> impl Iterator<Item = (FileId, &'a Entry)> + use<'a> {
        let entries = self.tree.below(folder);
        (entries.first().and_then(|first| self.id(first.path.as_str())).unwrap_or(0)..).zip(entries)
    }

    pub(super) fn source(self, id: FileId) -> Option<SourceFile<'a>> {
        static NONE: LazyLock<Links> = LazyLock::new(Links::default);
        let path = &self.tree.entries().get(id)?.path;
        Some(SourceFile { id, path, links: self.links(id).unwrap_or(&NONE) })
    }

    pub(super) fn sources(self, ecosystem: Ecosystem) -> Vec<SourceFile<'a>> {
        let analysed = self.facts.iter().enumerate().filter(|(_, facts)| facts.is_some());
        analysed
            .filter_map(|(id, _)| self.source(id))
            .filter(|file| Language::of(file.path).map(Ecosystem::of) == Some(ecosystem))
            .collect()
    }

    /// The files of this name, leaving out those of installed packages.
    pub(super) fn named(self, name: &'a str) -> impl Iterator<Item = &'a RepoPath> {
        let is_installed =
            |folder: &str| RESOLVERS.iter().any(|one| among(one.installed_folders, folder));
        let paths = self.tree.entries().iter().map(|entry| &entry.path);
        paths.filter(move |path| {
            path.as_str().ends_with(name)
                && path.file_name() == name
                && !path.names().any(is_installed)
        })
    }

    /// Parses a manifest. A failure is recorded, as it may cost edges.
    pub(super) fn manifest<T, E: std::fmt::Display>(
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
    pub(super) fn matching(self, from: &RepoPath, pattern: &str) -> Vec<FileId> {
        let Some(pattern) = folder_of(from).join(pattern) else { return Vec::new() };
        let Some((head, tail)) = pattern.as_str().split_once('*') else {
            let inside = self.below(pattern.as_str()).map(|(id, _)| id);
            return self.id(pattern.as_str()).map_or_else(|| inside.collect(), |id| vec![id]);
        };
        let ending = tail.rsplit('*').next().unwrap_or_default();
        let fits = |file: &RepoPath| {
            let path = file.as_str();
            let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
            let compiled = match resolver_for(file).compiled_ending {
                Some((source, compiled)) if path.ends_with(source) => ending.strip_suffix(compiled),
                _ => None,
            };
            path.starts_with(head)
                && (path.ends_with(ending) || stem.ends_with(compiled.unwrap_or(ending)))
        };
        let candidates = self.below(parent(head).unwrap_or_default());
        candidates.filter(|(_, entry)| fits(&entry.path)).map(|(id, _)| id).collect()
    }
}

/// As [`RepoPath::parent`], without allocating.
fn parent(path: &str) -> Option<&str> {
    (!path.is_empty()).then(|| split_last(path).0)
}

/// A path's folder and last name. Names are short, so a plain loop beats `rsplit_once` by far.
pub(super) fn split_last(path: &str) -> (&str, &str) {
    let slash = path.bytes().rposition(|byte| byte == b'/');
    slash.and_then(|slash| path.get(..slash).zip(path.get(slash + 1..))).unwrap_or(("", path))
}

/// `folder` and those above it, nearest first.
pub(crate) fn upwards(folder: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(folder), |folder| parent(folder))
}

pub(super) fn joined(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { [folder, "/", name].concat() }
}

/// The value at a path of keys.
pub(super) fn toml_at<'t>(table: &'t toml::Table, keys: &[&str]) -> Option<&'t toml::Value> {
    let (first, rest) = keys.split_first()?;
    rest.iter().try_fold(table.get(*first)?, |value, key| value.get(key))
}

pub(crate) fn folder_of(path: &RepoPath) -> RepoPath {
    path.parent().unwrap_or_default()
}
