//! Rust: manifests give crates, `mod` gives each crate's module tree, and a path is followed through
//! that tree and any re-exports to the file that defines what it names.

mod cargo;
mod modules;
mod paths;

use std::collections::{HashMap, HashSet};

use ambit_syntax::facts::ImportKind;

use super::{EdgeKind, Files, ImportId, Resolved, Resolver, folder_of};
use modules::ModuleTree;
use paths::Definition::{Item, Missing, Module, Unseen};
use paths::PathResolver;

/// A file's bare names are looked up behind the globs of this many of its modules at most.
const MAX_GLOB_SEARCHES: usize = 32;

pub(super) const RESOLVER: Resolver = Resolver {
    resolve,
    settings_files: "Cargo.toml",
    separator: "::",
    optional_prefix: "::",
    module_name: |package| package.replace('-', "_"),
    import_marks: |_, name| vec![format!("mod {name}")],
    index_stems: "mod lib",
    ..Resolver::NONE
};

fn resolve(files: Files<'_>) -> Resolved {
    let mut out = Resolved::default();
    let packages = cargo::read_packages(files, &mut out);
    let tree = ModuleTree::of(files, &packages, &mut out);
    let (mut paths, mut searches) = (PathResolver::new(&tree), HashMap::new());
    for (id, module) in tree.modules.iter().enumerate() {
        let from = module.file.id;
        for &(index, import) in &module.imports {
            let cause = ImportId::import(index);
            match import.kind {
                ImportKind::File => {
                    let target = folder_of(module.file.path).join(&import.path);
                    match target.and_then(|target| files.reached(&target)) {
                        Some(to) => out.add_edges(from, [to], EdgeKind::Import, cause),
                        None => out.unresolved.push((from, cause)),
                    }
                }
                ImportKind::Macro => {
                    let definers = paths.macro_named(id, &import.path);
                    out.add_edges(from, definers, EdgeKind::Inferred, cause);
                }
                ImportKind::Module | ImportKind::InlineModule => {}
                _ => {
                    let found = paths.follow(id, import);
                    for definition in &found.definitions {
                        let (holder, kind) = match *definition {
                            Module(holder) | Item(holder) => (holder, EdgeKind::Import),
                            Unseen(holder) | Missing(holder) => (holder, EdgeKind::Container),
                        };
                        out.add_edges(from, tree.file_of(holder), kind, cause);
                        // A path in the middle of code may start at a name that a function brought in.
                        if matches!(definition, Missing(_)) && import.kind != ImportKind::Path {
                            out.unresolved.push((from, cause));
                        }
                    }
                    out.add_edges(from, found.through.iter().copied(), EdgeKind::Through, cause);
                }
            }
        }
        let searches = searches.entry(from).or_insert(0);
        *searches += usize::from(!module.globs.is_empty());
        if !module.globs.is_empty() && *searches <= MAX_GLOB_SEARCHES {
            for name in &module.file.links.uses {
                out.add_edges(from, paths.globbed_files(id, name), EdgeKind::Inferred, None);
            }
        }
    }
    // A file that several crates include is resolved once for each, and one success is enough.
    out.edges.sort_unstable();
    out.edges.dedup();
    let exact = out.edges.iter().filter(|edge| edge.kind == EdgeKind::Import);
    let resolved: HashSet<_> = exact.filter_map(|edge| Some((edge.from, edge.cause?))).collect();
    out.unresolved.retain(|miss| !resolved.contains(miss));
    out
}
