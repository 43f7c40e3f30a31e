//! The public API of JavaScript and TypeScript: a package's entry points, and both ways of exporting.

use ambit_domain::{RepoPath, Result, Tree};
use ambit_nodes::{children, descendants};
use serde_json::Value;

use super::signature::{call_incompatibility, has_other_type};
use crate::api::{ApiRules, Binding, File, Module, Revisions, Root, tokens};
use crate::facts::Symbol;
use crate::{Node, Source};

const EXTENSIONS: [&str; 9] = ["ts", "tsx", "mts", "cts", "js", "jsx", "mjs", "cjs", "d.ts"];

pub(super) static RULES: ApiRules = ApiRules {
    roots,
    bindings,
    resolve: |surface, _, file, from| Ok(resolve(surface.tree, &file.path, from).map(Module::of)),
    is_exported_only_by_another_name,
    supertypes: |class| tokens::split(&class.symbol.signature),
    left_out_of_globs: &[Binding::DEFAULT],
    universal_members: &["constructor"],
    receiver_names: &["this", "self"],
    call_incompatibility,
    has_other_type,
    ..ApiRules::NONE
};

/// The package's entry points, when its manifest leads to their source. Otherwise any file may be one.
fn roots(trees: &Revisions, path: &RepoPath) -> Result<Vec<Root>> {
    let (mut starts, mut successors) = (Vec::new(), Vec::new());
    if let Some(manifest) = trees.nearest_manifest(path, "package.json") {
        let old = (trees.load_manifest)(trees.base, &manifest)?;
        let new = (trees.load_manifest)(trees.head, &manifest)?;
        starts = entry_points(trees.base, &manifest, &old, path);
        // Outsiders import a subpath, such as `./price`, whichever file lies behind it.
        let mut subpaths = old.get("exports").and_then(Value::as_object).into_iter().flatten();
        if subpaths.all(|(key, _)| new.get("exports").is_some_and(|now| now.get(key).is_some())) {
            successors = entry_points(trees.head, &manifest, &new, path);
        }
    }
    if starts.is_empty() {
        starts.push(path.clone());
    }
    let now = |start: &RepoPath| {
        if trees.head.has(start.as_str()) {
            return Some(start.clone());
        }
        let moved = trees.change.file(start).filter(|file| file.new.is_some());
        let moved = moved.map(|file| file.path.clone());
        resolve(trees.head, start, &format!("./{}", start.file_name()))
            .or(moved.filter(|moved| start != path || successors.contains(moved)))
    };
    Ok(starts.iter().map(|start| (Module::of(start.clone()), now(start).map(Module::of))).collect())
}

/// The sources of what the manifest `at` publishes. A wildcard is taken to publish `changed`.
fn entry_points(
    tree: &dyn Tree,
    at: &RepoPath,
    manifest: &Value,
    changed: &RepoPath,
) -> Vec<RepoPath> {
    let keys = ["exports", "main", "module", "types"];
    let mut pending: Vec<_> = keys.iter().filter_map(|key| manifest.get(key)).collect();
    let mut starts = Vec::new();
    while let Some(value) = pending.pop() {
        pending.extend(value.as_array().into_iter().flatten());
        pending.extend(value.as_object().into_iter().flat_map(|table| table.values()));
        let Some(built) = value.as_str() else { continue };
        let built = built.trim_start_matches("./");
        // What is published usually lies in another folder than its source.
        let inner = built.split_once('/').map_or(built, |(_, inner)| inner);
        let name = built.rsplit('/').next().unwrap_or_default();
        let places = [("", built), ("src/", inner), ("source/", inner), ("src/", name)];
        match places.iter().find_map(|(top, rest)| resolve(tree, at, &format!("./{top}{rest}"))) {
            None if built.contains('*') => starts.push(changed.clone()),
            found => starts.extend(found),
        }
    }
    starts
}

fn resolve(tree: &dyn Tree, importer: &RepoPath, module: &str) -> Option<RepoPath> {
    if !module.starts_with('.') {
        return None;
    }
    let written = importer.parent()?.join(module)?;
    let written = written.as_str();
    let stem = EXTENSIONS.iter().rev().find_map(|end| written.strip_suffix(end)?.strip_suffix('.'));
    let guesses = ["", "/index"].into_iter().flat_map(|index| {
        EXTENSIONS.map(|extension| format!("{}{index}.{extension}", stem.unwrap_or(written)))
    });
    let mut places = stem.map(|_| written.to_owned()).into_iter().chain(guesses);
    places.find_map(|place| tree.entry(&place)).map(|entry| entry.path.clone())
}

fn bindings(File { source, .. }: &File) -> Vec<Binding> {
    let mut all = Vec::new();
    for statement in children(source.root()) {
        let from = source.field_text(statement, "source").map(|it| it.trim_matches(['"', '\'']));
        let public = statement.kind() != "import_statement";
        let names = bound_names(source, statement).into_iter();
        all.extend(names.map(|(name, original)| Binding::new(name, original, from, public)));
    }
    all
}

/// Each name that a statement binds, with its name where it comes from.
fn bound_names<'s>(source: &'s Source, statement: Node<'_>) -> Vec<(&'s str, &'s str)> {
    let text = source.text_of(statement);
    let field = |name| statement.child_by_field_name(name);
    match (statement.kind(), field("declaration").or(field("value"))) {
        ("export_statement", Some(inner)) if text.starts_with("export default") => {
            let own = if inner.kind() == "identifier" { source.text_of(inner) } else { "default" };
            vec![(Binding::DEFAULT, source.field_text(inner, "name").unwrap_or(own))]
        }
        _ if text.starts_with("export * from") || text.starts_with("export type * from") => {
            vec![(Binding::ALL, "")]
        }
        ("export_statement" | "import_statement", None) => {
            descendants(statement).into_iter().filter_map(|part| clause(source, part)).collect()
        }
        ("expression_statement", _) if text.starts_with("module.exports") => {
            let object = statement.named_child(0).and_then(|it| it.child_by_field_name("right"));
            let mut parts = object.map(children).unwrap_or_default();
            parts.retain(|part| part.kind() == "shorthand_property_identifier");
            parts.into_iter().map(|part| (source.text_of(part), source.text_of(part))).collect()
        }
        _ => Vec::new(),
    }
}

fn clause<'s>(source: &'s Source, part: Node<'_>) -> Option<(&'s str, &'s str)> {
    let name = ambit_nodes::child_of_kind(part, "identifier").map(|name| source.text_of(name));
    match part.kind() {
        "export_specifier" | "import_specifier" => {
            let original = source.field_text(part, "name").unwrap_or_default();
            Some((source.field_text(part, "alias").unwrap_or(original), original))
        }
        "namespace_export" | "namespace_import" => Some((name?, "")),
        "import_clause" => Some((name?, Binding::DEFAULT)),
        _ => None,
    }
}

fn is_exported_only_by_another_name(file: &File, symbol: &Symbol) -> bool {
    let own =
        file.bindings().iter().filter(|one| one.from.is_none() && one.original == symbol.name);
    let (names, text): (Vec<_>, _) = (own.map(|one| &one.name).collect(), file.text_of(symbol));
    !names.is_empty()
        && !names.contains(&&symbol.name)
        && (!text.starts_with("export") || text.starts_with("export default"))
}
