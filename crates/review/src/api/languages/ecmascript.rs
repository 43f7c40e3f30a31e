//! JavaScript and TypeScript: a package's entry points, and both ways of exporting.

use std::collections::BTreeSet;

use ambit_domain::{RepoPath, Result, Tree};
use ambit_syntax::{Node, Source, descendants};

use super::Root;
use crate::api::file::Binding;
use crate::api::surface::Module;
use crate::document::{self, at, entries, items};
use crate::{Case, paths};

const EXTENSIONS: [&str; 9] = ["ts", "tsx", "mts", "cts", "js", "jsx", "mjs", "cjs", "d.ts"];

/// The package's entry points, when its manifest leads to their source. Otherwise any file may be one.
pub(super) fn roots(case: &Case, path: &RepoPath) -> Result<Vec<Root>> {
    let (mut starts, mut successors) = (Vec::new(), Vec::new());
    if let Some(manifest) = paths::nearest(case.base, path, "package.json") {
        starts = entry_points(case.base, &manifest, path)?;
        // Outsiders import a subpath, whichever file lies behind it.
        if subpaths(case.base, &manifest)?.is_subset(&subpaths(case.head, &manifest)?) {
            successors = entry_points(case.head, &manifest, path)?;
        }
    }
    if starts.is_empty() {
        starts.push(path.clone());
    }
    let now = |start: &RepoPath| {
        let same = Some(start.clone()).filter(|start| case.head.has(start.as_str()));
        let moved = || {
            case.change
                .file(start)
                .filter(|file| {
                    file.new.is_some() && (start != path || successors.contains(&file.path))
                })
                .map(|file| file.path.clone())
        };
        same.or_else(|| resolve(case.head, start, &format!("./{}", start.file_name())))
            .or_else(moved)
    };
    Ok(starts.iter().map(|start| (Module::of(start.clone()), now(start).map(Module::of))).collect())
}

/// The keys of `exports`, such as `./price`.
fn subpaths(tree: &dyn Tree, manifest: &RepoPath) -> Result<BTreeSet<String>> {
    let file = document::load(tree, manifest)?;
    Ok(entries(at(&file, "exports")).map(|(subpath, _)| subpath.clone()).collect())
}

/// The sources of what `manifest` publishes. A wildcard is taken to publish `changed`.
fn entry_points(tree: &dyn Tree, manifest: &RepoPath, changed: &RepoPath) -> Result<Vec<RepoPath>> {
    let file = document::load(tree, manifest)?;
    let keys = ["exports", "main", "module", "types"];
    let mut pending: Vec<_> = keys.iter().flat_map(|key| items(at(&file, key))).collect();
    let mut starts = Vec::new();
    while let Some(value) = pending.pop() {
        pending.extend(entries(value).flat_map(|(_, inner)| items(inner)));
        let Some(built) = value.as_str().map(|built| built.trim_start_matches("./")) else {
            continue;
        };
        // What is published usually lies in another folder than its source.
        let inner = built.split_once('/').map_or(built, |(_, inner)| inner);
        let name = built.rsplit('/').next().unwrap_or_default();
        let places = [("", built), ("src/", inner), ("source/", inner), ("src/", name)];
        let found = places
            .iter()
            .find_map(|(folder, rest)| resolve(tree, manifest, &format!("./{folder}{rest}")));
        starts.extend(found.or_else(|| built.contains('*').then(|| changed.clone())));
    }
    Ok(starts)
}

pub(super) fn resolve(tree: &dyn Tree, importer: &RepoPath, module: &str) -> Option<RepoPath> {
    let written = importer.parent()?.join(module).filter(|_| module.starts_with('.'))?;
    let stem = EXTENSIONS
        .iter()
        .rev()
        .find_map(|extension| written.as_str().strip_suffix(extension)?.strip_suffix('.'));
    let stem = stem.unwrap_or(written.as_str());
    let places = ["", "/index"]
        .into_iter()
        .flat_map(|index| EXTENSIONS.map(|extension| format!("{stem}{index}.{extension}")));
    let exact = tree.entry(written.as_str()).filter(|_| stem != written.as_str());
    exact
        .or_else(|| places.into_iter().find_map(|place| tree.entry(&place)))
        .map(|entry| entry.path.clone())
}

pub(super) fn bindings(source: &Source) -> Vec<Binding> {
    let mut all = Vec::new();
    for statement in source.root().named_children(&mut source.root().walk()) {
        let text = source.text_of(statement);
        let from = source
            .field_text(statement, "source")
            .map(|from| from.trim_matches(['"', '\'']).to_owned());
        let mut bind = |name: &str, original: &str| {
            let public = statement.kind() != "import_statement";
            all.push(Binding {
                name: name.to_owned(),
                original: original.to_owned(),
                from: from.clone(),
                public,
                scope: String::new(),
            });
        };
        let inner =
            statement.child_by_field_name("declaration").or(statement.child_by_field_name("value"));
        match (statement.kind(), inner) {
            ("export_statement", Some(inner)) if text.starts_with("export default") => {
                let own = Some(source.text_of(inner)).filter(|_| inner.kind() == "identifier");
                bind("default", source.field_text(inner, "name").or(own).unwrap_or("default"));
            }
            ("export_statement" | "import_statement", None) => {
                clauses(source, statement, &mut bind)
            }
            ("expression_statement", _) if text.starts_with("module.exports") => {
                let object = statement
                    .named_child(0)
                    .and_then(|assignment| assignment.child_by_field_name("right"));
                for object in object.into_iter().filter(|object| object.kind() == "object") {
                    let parts = object.named_children(&mut object.walk()).collect::<Vec<_>>();
                    for part in parts
                        .into_iter()
                        .filter(|part| part.kind() == "shorthand_property_identifier")
                    {
                        bind(source.text_of(part), source.text_of(part));
                    }
                }
            }
            _ => {}
        }
    }
    all
}

fn clauses(source: &Source, statement: Node<'_>, bind: &mut impl FnMut(&str, &str)) {
    let text = source.text_of(statement);
    if text.starts_with("export * from") || text.starts_with("export type * from") {
        bind(Binding::ALL, "");
    }
    for part in descendants(statement) {
        let first = part
            .named_child(0)
            .filter(|first| first.kind() == "identifier")
            .map(|first| source.text_of(first));
        match (part.kind(), first) {
            ("export_specifier" | "import_specifier", _) => {
                let original = source.field_text(part, "name").unwrap_or_default();
                bind(source.field_text(part, "alias").unwrap_or(original), original);
            }
            ("namespace_export" | "namespace_import", Some(name)) => bind(name, ""),
            ("import_clause", Some(name)) => bind(name, "default"),
            _ => {}
        }
    }
}
