//! Python: modules by dotted name, and imports, which all pass their names on.

use std::collections::HashSet;

use ambit_domain::{RepoPath, Tree};
use ambit_syntax::{Node, Source, descendants, walk};

use super::Root;
use crate::Case;
use crate::api::file::{Binding, File};
use crate::api::surface::Module;
use crate::words::{among, mentions};

const SCRIPTS: &str = "setup.py noxfile.py manage.py conf.py tasks.py fabfile.py __main__.py";

/// The module itself, and each package above it, as any of them may pass its names on.
pub(super) fn roots(case: &Case, path: &RepoPath) -> Vec<Root> {
    let packages = path.ancestors().filter_map(|folder| folder.join("__init__.py"));
    let modules =
        [path.clone()].into_iter().chain(packages).filter(|path| case.base.has(path.as_str()));
    let is_public = |path: &RepoPath| {
        let in_package =
            path.join("../__init__.py").is_some_and(|init| case.base.has(init.as_str()));
        let is_importable =
            in_package || path.names().count() <= 2 || path.as_str().starts_with("src/");
        is_importable
            && !among(SCRIPTS, path.file_name())
            && path.names().all(|name| !name.starts_with('_') || name.starts_with("__init__"))
    };
    let now = |path: &RepoPath| {
        let name = path.as_str().trim_end_matches(".py").trim_end_matches("/__init__");
        // Moving a package into or out of `src/` does not rename it.
        let places = [name.to_owned(), format!("src/{name}"), name.replacen("src/", "", 1)];
        let same = Some(path.clone()).filter(|path| case.head.has(path.as_str()));
        same.or_else(|| {
            places.iter().find_map(|place| module_at(case.head, &RepoPath::root(), place))
        })
    };
    modules
        .filter(is_public)
        .map(|path| (Module::of(path.clone()), now(&path).map(Module::of)))
        .collect()
}

fn module_at(tree: &dyn Tree, folder: &RepoPath, name: &str) -> Option<RepoPath> {
    let places = [format!("./{name}/__init__.py"), format!("./{name}.py")];
    places
        .iter()
        .filter_map(|place| folder.join(place))
        .find(|path| tree.entry(path.as_str()).is_some())
}

pub(super) fn resolve(tree: &dyn Tree, importer: &RepoPath, module: &str) -> Option<RepoPath> {
    let name = module.trim_start_matches('.').replace('.', "/");
    match module.len() - name.len() {
        0 => importer.ancestors().find_map(|folder| module_at(tree, &folder, &name)),
        dots => module_at(tree, &importer.ancestors().nth(dots - 1)?, &name),
    }
}

/// The names in `__all__`, if the module has one.
fn export_list(source: &Source) -> Option<HashSet<&str>> {
    let root = source.root();
    let statements: Vec<_> = root
        .named_children(&mut root.walk())
        .filter(|statement| source.text_of(*statement).starts_with("__all__"))
        .collect();
    let parts = statements.iter().flat_map(|statement| descendants(*statement));
    let names = parts.filter(|part| part.kind() == "string_content");
    (!statements.is_empty()).then(|| names.map(|name| source.text_of(name)).collect())
}

pub(super) fn bindings(path: &RepoPath, source: &Source) -> Vec<Binding> {
    let listed = export_list(source);
    // A package's own modules are imported by its `__init__.py` to be passed on; the rest, to be used.
    let is_public = |name: &str, from: &str| match &listed {
        Some(list) => list.contains(name),
        None => {
            let is_own = from.starts_with('.')
                || path.names().any(|folder| Some(folder) == from.split('.').next());
            path.file_name() == "__init__.py" && is_own && !name.starts_with('_')
        }
    };
    let mut all = Vec::new();
    walk(source.root(), |node| {
        if let Some(from) = source.field_text(node, "module_name") {
            let names = |part: Node<'_>| {
                let original = source.field_text(part, "name").unwrap_or(source.text_of(part));
                (source.field_text(part, "alias").unwrap_or(original), original)
            };
            let mut bound: Vec<_> =
                node.children_by_field_name("name", &mut node.walk()).map(names).collect();
            bound.extend(source.text_of(node).ends_with('*').then_some((Binding::ALL, "")));
            all.extend(bound.into_iter().map(|(name, original)| Binding {
                name: name.to_owned(),
                original: original.to_owned(),
                from: Some(from.to_owned()),
                public: is_public(name, from),
                scope: String::new(),
            }));
        }
        !among("function_definition class_definition expression_statement", node.kind())
    });
    all
}

/// Whether the module's `__getattr__` gives `name`: by quoting it, or by passing every name on.
pub(in crate::api) fn is_served_on_demand(file: &File, name: &str) -> bool {
    let Some(hook) = file.named("__getattr__").find(|symbol| symbol.parent.is_none()) else {
        return false;
    };
    let (source, body) = (&file.source, hook.span.text(file.source.text()));
    let mut is_quoted = false;
    walk(source.root(), |node| {
        is_quoted |= node.kind() == "string_content" && source.text_of(node) == name;
        // Listing a name does not supply it.
        node.kind() != "expression_statement" || !source.text_of(node).starts_with("__all__")
    });
    is_quoted || mentions(body, "getattr") && !mentions(body, "if") && !body.contains('[')
}
