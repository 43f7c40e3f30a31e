//! Rust's public API: the library's root, `mod`, `use` and traits.

use ambit_domain::{RepoPath, Result, Tree};

use super::signature::{call_incompatibility, plain_type};
use crate::Language;
use crate::api::{
    ApiRules, Binding, Declared, File, Module, Revisions, Root, Surface, Target, Viewer, tokens,
};
use crate::facts::{self, ImportKind, Symbol, SymbolKind};

/// How far above a name that it binds a `use` may start.
const MOST_LINES_OF_USE: usize = 200;

pub(super) static RULES: ApiRules = ApiRules {
    roots,
    bindings,
    reexport_mark: "pub use",
    resolve,
    module_file,
    hiding_marks: &["doc(hidden)", "cfg(test)"],
    files_share_types: |a, b| a.as_str().split("src/").next() == b.as_str().split("src/").next(),
    is_required_member: |member, text| member.kind == SymbolKind::Method && text.ends_with(';'),
    derived_traits,
    lost_traits,
    call_incompatibility,
    has_other_type: |old, new| old.type_differs(old.stated_type(), new, new.stated_type()),
    plain_type,
    kinds_are_distinct: true,
    ..ApiRules::NONE
};

fn roots(trees: &Revisions, path: &RepoPath) -> Result<Vec<Root>> {
    let Some(manifest) = trees.nearest_manifest(path, "Cargo.toml") else { return Ok(Vec::new()) };
    let library = |tree: &dyn Tree, manifest: &RepoPath| -> Result<Option<Module>> {
        let settings = (trees.load_manifest)(tree, manifest)?;
        let stated = settings.pointer("/lib/path").and_then(|path| path.as_str());
        let root = manifest.join(&format!("../{}", stated.unwrap_or("src/lib.rs")));
        Ok(root.filter(|root| tree.has(root.as_str())).map(Module::of))
    };
    let moved = trees.change.file(&manifest).map_or(&manifest, |file| &file.path);
    let now = library(trees.head, moved)?;
    Ok(library(trees.base, &manifest)?.map(|old| (old, now)).into_iter().collect())
}

fn bindings(file: &File) -> Vec<Binding> {
    let lines: Vec<_> = file.source.text().lines().collect();
    let imports = facts::links(Language::Rust, file.source.text()).unwrap_or_default().imports;
    let bind = |import: facts::Import| {
        let above = lines.get(..import.line as usize)?.iter().rev().take(MOST_LINES_OF_USE);
        let mut above =
            above.skip_while(|line| !line.contains("use ") || line.trim_start().starts_with("//"));
        let public = above.next()?.contains("pub use ")
            && !above.next().is_some_and(|line| line.contains("doc(hidden)"));
        let path = import.path.as_str();
        let (name, (from, original)) = match (import.kind, import.names.first()) {
            (ImportKind::Glob, _) => (Binding::ALL, (path, "")),
            (ImportKind::Named, Some(name)) if name != "_" => {
                (name.as_str(), path.rsplit_once("::").unwrap_or(("self", path)))
            }
            _ => return None,
        };
        Some(Binding { scope: import.scope, ..Binding::new(name, original, Some(from), public) })
    };
    imports.into_iter().filter_map(bind).collect()
}

fn resolve(surface: &mut Surface, from: &Module, _: &File, path: &str) -> Result<Option<Module>> {
    let mut module = from.clone();
    for name in path.split("::") {
        let mut outwards = std::iter::successors(Some(&module), |module| module.parent.as_deref());
        let next = match name {
            "self" => continue,
            "super" => outwards.nth(1).cloned(),
            "crate" => outwards.last().cloned(),
            _ => {
                let targets = surface.look_up(&module, name, Viewer::Insider)?;
                targets.iter().find_map(Target::module).cloned()
            }
        };
        let Some(next) = next else { return Ok(None) };
        module = next;
    }
    Ok(Some(module))
}

/// The file behind `mod name;`.
fn module_file(tree: &dyn Tree, module: &Module, file: &File, symbol: &Symbol) -> Option<RepoPath> {
    let stem = file.path.file_name().trim_end_matches(".rs");
    let owns_folder =
        matches!(stem, "lib" | "mod") || (module.parent.is_none() && module.scope.is_empty());
    let folder =
        format!("../{}/{}", if owns_folder { "." } else { stem }, module.scope.replace("::", "/"));
    let named =
        file.lead(symbol).split_once("path = \"").and_then(|(_, rest)| rest.split('"').next());
    let name = symbol.name.trim_start_matches("r#");
    let usual = [format!("{folder}/{name}.rs"), format!("{folder}/{name}/mod.rs")];
    let places = named.map(|path| format!("../{path}")).into_iter().chain(usual);
    let mut paths = places.filter_map(|place| file.path.join(&place));
    paths.find(|path| tree.entry(path.as_str()).is_some())
}

fn derived_traits(lead: &str) -> Vec<String> {
    let attributes: String =
        lead.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let lists = attributes.split("derive(").skip(1).filter_map(|rest| rest.split(')').next());
    lists.flat_map(|list| list.split(',')).map(last_name).filter(|name| !name.is_empty()).collect()
}

fn last_name(path: &str) -> String {
    plain_type(&tokens::split(path)).concat()
}

/// The traits that a type implements by hand or by `derive`.
fn traits((owner, members): (&Declared, &[Declared])) -> Vec<String> {
    let blocks = members.iter().filter(|member| member.symbol.kind == SymbolKind::Impl);
    let written = blocks.filter_map(|block| {
        let name = last_name(block.symbol.implements.as_deref()?);
        let is_renamed = block.file.source.text().contains(&format!(" as {name}"));
        let imports = if is_renamed { block.file.bindings() } else { &[] };
        let import = imports.iter().find(|import| import.name == name);
        Some(import.map_or(name, |import| import.original.clone()))
    });
    let names = written.chain(derived_traits(owner.file.lead(&owner.symbol)));
    names.map(|name| name.split('<').next().unwrap_or_default().to_owned()).collect()
}

fn lost_traits(old: (&Declared, &[Declared]), new: (&Declared, &[Declared])) -> Vec<String> {
    let kept = traits(new);
    let has = |name: &str| kept.iter().any(|kept| kept == name);
    // `thiserror::Error` derives `Display`, and no one calls `Drop`.
    let is_implied = |name: &str| name == "Drop" || (name == "Display" && has("Error"));
    traits(old).into_iter().filter(|name| !has(name) && !is_implied(name)).collect()
}
