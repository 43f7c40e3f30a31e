//! Rust: manifests give crates, `mod` gives each crate's module tree, and a path is followed through
//! that tree and any re-exports to the file that defines what it names.

mod cargo;
mod modules;
mod paths;

use std::collections::{HashMap, HashSet};

use ambit_syntax::facts::{Import, ImportKind};

use super::{Cause, Files, Resolved, Tie};
use crate::package::folder_of;
use modules::{ModuleId, ModuleTree};
use paths::{Definition, Paths};

/// A file's bare names are looked up behind the globs of this many of its modules at most.
const MAX_GLOB_SEARCHES: usize = 32;

pub(super) fn resolve(files: Files<'_>) -> Resolved {
    let mut out = Resolved::default();
    let packages = cargo::read(files, &mut out);
    let tree = ModuleTree::build(files, &packages, &mut out);
    let (mut paths, mut searches) = (Paths::new(&tree), HashMap::new());
    for (id, module) in tree.modules.iter().enumerate() {
        let from = module.file.id;
        for &(index, import) in &module.imports {
            let cause = Cause::import(index);
            match import.kind {
                ImportKind::File => {
                    let target = folder_of(module.file.path).join(&import.path);
                    match target.and_then(|target| files.reached(&target)) {
                        Some(to) => out.tie(from, to, Tie::Import, cause),
                        None => out.unresolved.push((from, cause)),
                    }
                }
                ImportKind::Macro => {
                    out.tie_all(from, paths.macro_named(id, &import.path), Tie::Inferred, cause);
                }
                ImportKind::Module | ImportKind::InlineModule => {}
                _ => tie_path(&mut paths, &tree, id, import, cause, &mut out),
            }
        }
        let searches = searches.entry(from).or_insert(0);
        *searches += usize::from(!module.globs.is_empty());
        if !module.globs.is_empty() && *searches <= MAX_GLOB_SEARCHES {
            for name in &module.file.links.uses {
                out.tie_all(from, paths.globbed_files(id, name), Tie::Inferred, None);
            }
        }
    }
    // A file that several crates include is resolved once for each, and one success is enough.
    out.edges.sort_unstable();
    out.edges.dedup();
    let exact = out.edges.iter().filter(|edge| edge.tie == Tie::Import);
    let resolved: HashSet<_> = exact.filter_map(|edge| Some((edge.from, edge.cause?))).collect();
    out.unresolved.retain(|miss| !resolved.contains(miss));
    out
}

fn tie_path<'a>(
    paths: &mut Paths<'a>,
    tree: &ModuleTree<'a>,
    module: ModuleId,
    import: &'a Import,
    cause: Cause,
    out: &mut Resolved,
) {
    let Some(from) = tree.file_of(module) else { return };
    let found = paths.follow(module, import);
    for definition in &found.definitions {
        let (holder, tie) = match *definition {
            Definition::Module(holder) | Definition::Item(holder) => (holder, Tie::Import),
            Definition::Unseen(holder) => (holder, Tie::Container),
            Definition::Missing(holder) => {
                // A path in the middle of code may start at a name that a function brought in.
                out.unresolved.extend((import.kind != ImportKind::Path).then_some((from, cause)));
                (holder, Tie::Container)
            }
        };
        if let Some(to) = tree.file_of(holder) {
            out.tie(from, to, tie, cause);
        }
    }
    out.tie_all(from, found.through.iter().copied(), Tie::Through, cause);
}
