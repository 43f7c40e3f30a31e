//! Rust: the library's root, `mod` and `use`.

use ambit_domain::{RepoPath, Result, Tree};
use ambit_syntax::facts::{self, ImportKind, Symbol};
use ambit_syntax::{Language, Source};

use super::Root;
use crate::api::file::{Binding, File};
use crate::api::surface::{Module, Surface, Target, Viewer};
use crate::document::{self, at};
use crate::words::among;
use crate::{Case, paths};

pub(super) fn roots(case: &Case, path: &RepoPath) -> Result<Vec<Root>> {
    let Some(manifest) = paths::nearest(case.base, path, "Cargo.toml") else {
        return Ok(Vec::new());
    };
    let library = |tree: &dyn Tree, manifest: &RepoPath| -> Result<Option<Module>> {
        let file = document::load(tree, manifest)?;
        let root = manifest
            .join(&format!("../{}", at(&file, "lib/path").as_str().unwrap_or("src/lib.rs")));
        Ok(root.filter(|root| tree.has(root.as_str())).map(Module::of))
    };
    let moved = case.change.file(&manifest).map_or(&manifest, |file| &file.path);
    let now = library(case.head, moved)?;
    Ok(library(case.base, &manifest)?.map(|old| (old, now)).into_iter().collect())
}

pub(super) fn bindings(source: &Source) -> Vec<Binding> {
    let lines: Vec<_> = source.text().lines().collect();
    let imports = facts::links(Language::Rust, source.text()).unwrap_or_default().imports;
    let bind = |import: facts::Import| {
        // A long `use` starts some lines above the name that it binds.
        let above = lines.get(..import.line as usize)?.iter().rev().take(200);
        let mut above =
            above.skip_while(|line| !line.contains("use ") || line.trim_start().starts_with("//"));
        let public = above.next()?.contains("pub use ")
            && !above.next().is_some_and(|line| line.contains("doc(hidden)"));
        let (name, original, from) = match import.kind {
            ImportKind::Glob => (Binding::ALL, "", import.path.as_str()),
            ImportKind::Named => {
                let (from, original) =
                    import.path.rsplit_once("::").unwrap_or(("self", &import.path));
                (import.names.first()?.as_str(), original, from)
            }
            _ => return None,
        };
        let (name, original, from) = (name.to_owned(), original.to_owned(), Some(from.to_owned()));
        (name != "_").then_some(Binding { name, original, from, public, scope: import.scope })
    };
    imports.into_iter().filter_map(bind).collect()
}

pub(super) fn resolve(surface: &mut Surface, from: &Module, path: &str) -> Result<Option<Module>> {
    let mut module = from.clone();
    for name in path.split("::") {
        let next = match name {
            "self" => continue,
            "super" => module.parent.as_deref().cloned(),
            "crate" => std::iter::successors(Some(&module), |module| module.parent.as_deref())
                .last()
                .cloned(),
            _ => surface
                .look_up(&module, name, Viewer::Insider)?
                .iter()
                .find_map(Target::module)
                .cloned(),
        };
        let Some(next) = next else { return Ok(None) };
        module = next;
    }
    Ok(Some(module))
}

/// The file behind `mod name;`.
pub(super) fn module_file(
    tree: &dyn Tree,
    module: &Module,
    file: &File,
    symbol: &Symbol,
) -> Option<RepoPath> {
    let stem = file.path.file_name().trim_end_matches(".rs");
    let owns_folder =
        among("lib mod", stem) || (module.parent.is_none() && module.scope.is_empty());
    let folder =
        format!("../{}/{}", if owns_folder { "." } else { stem }, module.scope.replace("::", "/"));
    let named =
        file.lead(symbol).split_once("path = \"").and_then(|(_, rest)| rest.split('"').next());
    let name = symbol.name.trim_start_matches("r#");
    let usual = [format!("{folder}/{name}.rs"), format!("{folder}/{name}/mod.rs")];
    let places = named.map(|path| format!("../{path}")).into_iter().chain(usual);
    places
        .filter_map(|place| file.path.join(&place))
        .find(|path| tree.entry(path.as_str()).is_some())
}
