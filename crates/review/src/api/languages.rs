//! What differs between languages: where outsiders start, and how one module names another.

use std::rc::Rc;

use ambit_domain::{RepoPath, Result, Tree};
use ambit_syntax::facts::{Symbol, SymbolKind, Visibility};
use ambit_syntax::{Language, Source, testing};

use super::file::{Binding, File};
use super::surface::{Module, Surface};
use crate::Case;
use crate::paths::is_foreign;
use crate::words::among;

mod ecmascript;
mod python;
mod rust;

pub(super) use python::is_served_on_demand;

/// A public module at the base, and the one that has its name now.
pub(super) type Root = (Module, Option<Module>);

pub(super) fn may_hold_api(path: &RepoPath) -> bool {
    const ASIDE: &str =
        "docs example examples bench benches benchmark benchmarks scripts migrations dist";
    let is_aside =
        path.names().rev().skip(1).any(|folder| among(ASIDE, folder) || folder.starts_with('.'));
    !is_aside
        && !testing::is_test_path(path)
        && !is_foreign(path)
        && !path.file_name().contains(".config.")
}

/// The public modules through which a declaration in the base's `path` could be reached.
pub(super) fn roots(case: &Case, path: &RepoPath) -> Result<Vec<Root>> {
    match Language::of(path) {
        Some(Language::Rust) => rust::roots(case, path),
        Some(Language::Python) => Ok(python::roots(case, path)),
        Some(Language::Go) => go_package(case, path),
        _ => ecmascript::roots(case, path),
    }
}

fn go_package(case: &Case, path: &RepoPath) -> Result<Vec<Root>> {
    let folder = path.parent().unwrap_or_default();
    let is_program = case
        .base
        .text(path.as_str())?
        .is_some_and(|text| text.lines().any(|line| line.trim() == "package main"));
    let package = |tree: &dyn Tree| {
        let paths = tree.below(folder.as_str()).iter().map(|entry| entry.path.clone());
        let files = paths.filter(|path| {
            path.extension() == Some("go")
                && path.parent().as_ref() == Some(&folder)
                && may_hold_api(path)
        });
        Module { files: files.collect(), scope: String::new(), parent: None }
    };
    let is_public = !is_program && !folder.names().any(|name| name == "internal");
    Ok(is_public.then(|| (package(case.base), Some(package(case.head)))).into_iter().collect())
}

pub(super) fn bindings(path: &RepoPath, source: &Source) -> Vec<Binding> {
    match source.language() {
        Language::Rust => rust::bindings(source),
        Language::Python => python::bindings(path, source),
        Language::Go => Vec::new(),
        _ => ecmascript::bindings(source),
    }
}

/// The module that a binding draws on; `None` when it lies outside the repository.
pub(super) fn resolve(
    surface: &mut Surface,
    module: &Module,
    file: &File,
    binding: &Binding,
) -> Result<Option<Module>> {
    let Some(from) = &binding.from else { return Ok(Some(module.clone())) };
    Ok(match file.source.language() {
        Language::Rust => rust::resolve(surface, module, from)?,
        Language::Python => python::resolve(surface.tree, &file.path, from).map(Module::of),
        _ => ecmascript::resolve(surface.tree, &file.path, from).map(Module::of),
    })
}

/// The module that `symbol` declares: a Rust `mod`, or a TypeScript namespace.
pub(super) fn child(
    tree: &dyn Tree,
    module: &Module,
    file: &File,
    symbol: &Symbol,
) -> Option<Module> {
    let parent = Some(Rc::new(module.clone()));
    if symbol.span.text(file.source.text()).ends_with('}') {
        return Some(Module {
            files: vec![file.path.clone()],
            scope: symbol.qualified.clone(),
            parent,
        });
    }
    rust::module_file(tree, module, file, symbol).map(|path| Module { parent, ..Module::of(path) })
}

/// Whether outsiders can get at `symbol` by its own name.
pub(super) fn is_reachable(file: &File, symbol: &Symbol) -> bool {
    let exports_it = |same_name: bool| {
        let mut bindings = file.bindings().iter();
        bindings.any(|binding| {
            binding.from.is_none()
                && binding.original == symbol.name
                && (binding.name == symbol.name) == same_name
        })
    };
    let is_renamed = || {
        let text = symbol.span.text(file.source.text());
        exports_it(false)
            && !exports_it(true)
            && (!text.starts_with("export") || text.starts_with("export default"))
    };
    symbol.visibility == Visibility::Public
        && !(file.source.language().is_ecmascript() && is_renamed())
}

/// Whether they are also meant to. A Python module's loggers and loop variables are only in reach.
pub(super) fn is_offered(file: &File, symbol: &Symbol) -> bool {
    let is_incidental = file.source.language() == Language::Python
        && symbol.kind == SymbolKind::Variable
        && !file.has_export_list;
    is_reachable(file, symbol) && !is_incidental && !file.disowns(symbol)
}
