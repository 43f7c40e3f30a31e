//! Python's public API: modules by dotted name, and imports, which all pass their names on.

use ambit_domain::text::{among, mentions};
use ambit_domain::{RepoPath, Result, Tree};
use ambit_nodes::{field_children, walk};

use super::facts::export_list;
use crate::api::{ApiRules, Binding, File, Module, Revisions, Root, tokens};

const SCRIPTS: &str = "setup.py noxfile.py manage.py conf.py tasks.py fabfile.py __main__.py";

pub(super) static RULES: ApiRules = ApiRules {
    roots,
    bindings,
    resolve: |surface, _, file, from| Ok(resolve(surface.tree, &file.path, from).map(Module::of)),
    imports_are_visible: true,
    exports_by_convention: |text| !text.contains("__all__"),
    supplies_on_demand,
    supertypes: |class| tokens::split(&class.symbol.signature),
    universal_members: &["__init__", "__repr__", "__str__", "__ne__", "__slots__"],
    receiver_names: &["self"],
    call_incompatibility: super::signature::call_incompatibility,
    ..ApiRules::NONE
};

/// The module itself, and each package above it, as any of them may pass its names on.
fn roots(trees: &Revisions, path: &RepoPath) -> Result<Vec<Root>> {
    let packages = path.ancestors().filter_map(|folder| folder.join("__init__.py"));
    let modules =
        [path.clone()].into_iter().chain(packages).filter(|path| trees.base.has(path.as_str()));
    let is_public = |path: &RepoPath| {
        let in_package =
            path.join("../__init__.py").is_some_and(|init| trees.base.has(init.as_str()));
        let is_importable =
            in_package || path.names().count() <= 2 || path.as_str().starts_with("src/");
        is_importable
            && !among(SCRIPTS, path.file_name())
            && path.names().all(|name| !name.starts_with('_') || name.starts_with("__init__"))
    };
    let now = |path: &RepoPath| {
        if trees.head.has(path.as_str()) {
            return Some(path.clone());
        }
        let name = path.as_str().trim_end_matches(".py").trim_end_matches("/__init__");
        // Moving a package into or out of `src/` does not rename it.
        let places = [name.to_owned(), format!("src/{name}"), name.replacen("src/", "", 1)];
        places.iter().find_map(|place| module_at(trees.head, &RepoPath::root(), place))
    };
    let root = |path: RepoPath| (Module::of(path.clone()), now(&path).map(Module::of));
    Ok(modules.filter(is_public).map(root).collect())
}

fn module_at(tree: &dyn Tree, folder: &RepoPath, name: &str) -> Option<RepoPath> {
    let places = [format!("./{name}/__init__.py"), format!("./{name}.py")];
    let mut paths = places.iter().filter_map(|place| folder.join(place));
    paths.find(|path| tree.entry(path.as_str()).is_some())
}

fn resolve(tree: &dyn Tree, importer: &RepoPath, module: &str) -> Option<RepoPath> {
    let name = module.trim_start_matches('.').replace('.', "/");
    match module.len() - name.len() {
        0 => importer.ancestors().find_map(|folder| module_at(tree, &folder, &name)),
        dots => module_at(tree, &importer.ancestors().nth(dots - 1)?, &name),
    }
}

fn bindings(File { path, source, .. }: &File) -> Vec<Binding> {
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
            let bind =
                |name, original| Binding::new(name, original, Some(from), is_public(name, from));
            for part in field_children(node, "name") {
                let original = source.field_text(part, "name").unwrap_or(source.text_of(part));
                all.push(bind(source.field_text(part, "alias").unwrap_or(original), original));
            }
            if source.text_of(node).ends_with('*') {
                all.push(bind(Binding::ALL, ""));
            }
        }
        !matches!(node.kind(), "function_definition" | "class_definition" | "expression_statement")
    });
    all
}

/// Whether the module's `__getattr__` gives `name`: by quoting it, or by passing every name on.
fn supplies_on_demand(file: &File, name: &str) -> bool {
    let Some(hook) = file.named("__getattr__").find(|symbol| symbol.parent.is_none()) else {
        return false;
    };
    let (source, body) = (&file.source, file.text_of(hook));
    let mut is_quoted = false;
    walk(source.root(), |node| {
        is_quoted |= node.kind() == "string_content" && source.text_of(node) == name;
        // Listing a name does not supply it.
        node.kind() != "expression_statement" || !source.text_of(node).starts_with("__all__")
    });
    is_quoted || mentions(body, "getattr") && !mentions(body, "if") && !body.contains('[')
}
