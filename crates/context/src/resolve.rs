//! Turns each file's imports into edges, the way that its toolchain would.
//!
//! This is the list of resolvers: no other shared file names one. Each lives in a folder of its own.

mod edges;
mod files;
mod go;
mod node;
mod python;
mod resolver;
mod rust;

use ambit_domain::RepoPath;
use ambit_ecosystems::Ecosystem;
use ambit_syntax::Language;
pub(crate) use edges::{Edge, EdgeKind, FileId, ImportId, Resolved};
pub(crate) use files::{Files, folder_of, upwards};
use files::{SourceFile, joined, split_last, toml_at};
use rayon::prelude::*;
pub(crate) use resolver::Resolver;

/// Of two packages in one folder, the earlier resolver's holds the files that are no source.
pub(crate) const RESOLVERS: [&Resolver; 4] =
    [&python::RESOLVER, &node::RESOLVER, &rust::RESOLVER, &go::RESOLVER];

pub(crate) fn resolver_of(ecosystem: Ecosystem) -> &'static Resolver {
    match ecosystem {
        Ecosystem::Cargo => &rust::RESOLVER,
        Ecosystem::Python => &python::RESOLVER,
        Ecosystem::Node => &node::RESOLVER,
        Ecosystem::Go => &go::RESOLVER,
    }
}

/// The resolver of a source file. Any other file has none of the properties of one.
pub(crate) fn resolver_for(path: &RepoPath) -> &'static Resolver {
    Language::of(path).map_or(&Resolver::NONE, |language| resolver_of(Ecosystem::of(language)))
}

pub(crate) fn resolve(files: Files<'_>) -> Resolved {
    let steps = RESOLVERS.par_iter().map(|resolver| (resolver.resolve)(files));
    steps.reduce(Resolved::default, Resolved::merge).merge(symbolic_links(files))
}

/// Whoever imports a link depends on the file that it points to.
fn symbolic_links(files: Files<'_>) -> Resolved {
    let mut out = Resolved::default();
    for (id, entry) in files.below("") {
        let target = files.link_target(entry).and_then(|target| files.reached(&target));
        out.add_edges(id, target, EdgeKind::Import, None);
    }
    out
}

#[cfg(test)]
mod tests;
