//! Python: dotted names are looked up in the folders that would be on the importer's `sys.path`.

mod projects;

use ambit_domain::RepoPath;
use ambit_syntax::facts::{Import, ImportKind};
use ambit_syntax::testing::is_test_path;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::{
    EdgeKind, FileId, Files, ImportId, Resolved, Resolver, SourceFile, joined, split_last, upwards,
};
use crate::Ecosystem;
use projects::Project;

const STANDARD_LIBRARY: &str = include_str!("standard-library.txt");
/// A package's own `__init__.py` needs the package above it.
const OWN_AND_PARENT: usize = 2;
/// A string that ends in one of these names a file, not a module's member.
const FILE_TYPES: [&str; 16] = [
    "cfg", "css", "csv", "html", "ini", "js", "json", "log", "md", "png", "py", "sql", "toml",
    "txt", "yaml", "yml",
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Module {
    /// A folder with `__init__.py`.
    Package(FileId),
    File(FileId),
    /// A stub, or the source of a compiled module.
    Stub(FileId),
    /// A folder with no `__init__.py`.
    Namespace,
}

impl Module {
    fn file(self) -> Option<FileId> {
        match self {
            Self::Package(id) | Self::File(id) | Self::Stub(id) => Some(id),
            Self::Namespace => None,
        }
    }
}

/// What a dotted name leads to.
enum Lookup<'a> {
    /// The module, by its path without extension.
    Found(&'a str, Module),
    /// A module of the one package of that name, though nothing puts it on the importer's path.
    Guessed(&'a str, Module),
    /// It starts in this repository and then leads nowhere.
    Missing,
    External,
}

struct Index<'a> {
    /// By folder and name, each with its path less the extension.
    modules: HashMap<(&'a str, &'a str), (&'a str, Module)>,
    /// The folders that hold an outermost package of each name, outside tests.
    package_folders: HashMap<&'a str, Vec<&'a str>>,
    /// By folder.
    projects: HashMap<&'a str, &'a Project>,
    /// For each top-level name, the roots at which projects offer it, with those projects' folders.
    offered: HashMap<&'a str, Vec<(&'a str, &'a RepoPath)>>,
    standard: HashSet<&'static str>,
}

/// Where the files of one folder look for absolute imports, in order.
struct SearchPath<'a> {
    own: Vec<String>,
    /// Any other project may be installed beside this one, but these are sure to be.
    needs: &'a [RepoPath],
}

pub(super) const RESOLVER: Resolver = Resolver {
    resolve,
    settings_files: "pyproject.toml setup.cfg setup.py",
    installed_folders: "site-packages",
    separator: ".",
    module_name: |package| package.replace('-', "_"),
    import_marks: |folder, name| vec![format!("{folder} import {name}"), format!("from .{name}")],
    index_stems: "__init__",
    imports_modules_by_name: true,
    has_configuring_scripts: true,
    ..Resolver::NONE
};

fn resolve(files: Files<'_>) -> Resolved {
    let mut out = Resolved::default();
    let projects = projects::read_projects(files, &mut out);
    let sources = files.sources(Ecosystem::Python);
    if sources.is_empty() {
        return out;
    }
    let index = Index::of(files, &projects);
    let folders = sources.par_chunk_by(|a, b| a.folder() == b.folder());
    let resolved = folders.fold(Resolved::default, |mut out, siblings| {
        index.resolve_folder(siblings, &mut out);
        out
    });
    out.merge(resolved.reduce(Resolved::default, Resolved::merge))
}

impl<'a> Index<'a> {
    fn of(files: Files<'a>, projects: &'a [Project]) -> Self {
        let mut modules: HashMap<_, (_, Module)> = HashMap::default();
        for (id, entry) in files.below("") {
            let path = entry.path.as_str();
            let stub = || path.strip_suffix(".pyi").or(path.strip_suffix(".pyx"));
            let file = path.strip_suffix(".py").map(|stem| (stem, Module::File(id)));
            let Some((stem, module)) = file.or_else(|| Some((stub()?, Module::Stub(id)))) else {
                continue;
            };
            let (name, module) = match split_last(stem) {
                (folder, "__init__") => (folder, Module::Package(id)),
                _ => (stem, module),
            };
            let (_, known) = modules.entry(split_last(name)).or_insert((name, module));
            *known = module.min(*known);
            for above in upwards(name).skip(1) {
                if modules.contains_key(&split_last(above)) {
                    break;
                }
                modules.insert(split_last(above), (above, Module::Namespace));
            }
        }
        let mut roots = HashMap::default();
        for Project { folder, roots: declared, .. } in projects {
            let usual = [joined(folder.as_str(), "src"), folder.as_str().to_owned()];
            roots.extend(declared.iter().cloned().chain(usual).map(|root| (root, folder)));
        }
        let mut package_folders: HashMap<_, Vec<_>> = HashMap::default();
        let mut offered: HashMap<_, Vec<_>> = HashMap::default();
        for (&(folder, name), (_, module)) in &modules {
            if !name.is_empty()
                && let Some(project) = roots.get(folder)
            {
                offered.entry(name).or_default().push((folder, *project));
            }
            if let Module::Package(id) = module
                && !matches!(modules.get(&split_last(folder)), Some((_, Module::Package(_))))
                && files.source(*id).is_some_and(|init| !is_test_path(init.path))
            {
                package_folders.entry(name).or_default().push(folder);
            }
        }
        let projects = projects.iter().map(|project| (project.folder.as_str(), project)).collect();
        let standard = STANDARD_LIBRARY.split_whitespace().collect();
        Self { modules, package_folders, projects, offered, standard }
    }

    fn get(&self, folder: &str, name: &str) -> Option<(&'a str, Module)> {
        self.modules.get(&(folder, name)).copied()
    }

    fn at(&self, path: &str) -> Option<(&'a str, Module)> {
        let (folder, name) = split_last(path);
        self.get(folder, name)
    }

    fn package(&self, folder: &str) -> Option<FileId> {
        self.at(folder).filter(|(_, module)| matches!(module, Module::Package(_)))?.1.file()
    }

    fn resolve_folder(&self, siblings: &[SourceFile<'_>], out: &mut Resolved) {
        let folder = siblings.first().map_or("", |file| file.folder());
        let search = self.search_path(folder);
        let packages: Vec<_> =
            upwards(folder).filter_map(|above| self.package(above)).take(OWN_AND_PARENT).collect();
        let conftests: Vec<_> =
            upwards(folder).filter_map(|above| self.get(above, "conftest")?.1.file()).collect();
        for file in siblings {
            for (position, import) in file.links.imports.iter().enumerate() {
                self.resolve_import(*file, &search, import, ImportId::import(position), out);
            }
            // Importing a module runs the packages above it first.
            let package = packages.iter().find(|package| **package != file.id);
            out.add_edges(file.id, package.copied(), EdgeKind::Implicit, None);
            if is_test_path(file.path) {
                out.add_edges(file.id, conftests.iter().copied(), EdgeKind::Implicit, None);
            }
        }
    }

    fn search_path(&self, folder: &str) -> SearchPath<'a> {
        // `src` is a root even with a stray `__init__.py`; a package called `lib` is just a package.
        let is_root = |path: &String| match self.at(path) {
            Some((_, Module::Package(_))) => path.ends_with("src"),
            found => matches!(found, Some((_, Module::Namespace))),
        };
        let (mut own, mut within_packages, mut nearest) = (Vec::new(), Vec::new(), None);
        for above in upwards(folder) {
            let project = self.projects.get(above).copied();
            nearest = nearest.or(project);
            if project.is_none() && !above.is_empty() && self.package(above).is_some() {
                // What lay below was a namespace inside this package rather than a script's folder.
                if nearest.is_none() {
                    within_packages.append(&mut own);
                }
                continue;
            }
            own.push(above.to_owned());
            own.extend(project.iter().flat_map(|project| project.roots.iter().cloned()));
            own.extend(["src", "lib"].map(|name| joined(above, name)).into_iter().filter(is_root));
        }
        own.extend(within_packages);
        SearchPath { own, needs: nearest.map_or(&[], |project| &project.needs) }
    }

    /// Follows a dotted name from one folder as far as it leads, and says how many parts are left.
    fn descend(&self, root: &str, dotted: &str) -> Option<(&'a str, Module, usize)> {
        let mut parts = dotted.split('.');
        let (mut path, mut module) = self.get(root, parts.next()?)?;
        while let Some(part) = parts.next() {
            match self.get(path, part) {
                Some(inner) => (path, module) = inner,
                None => return Some((path, module, 1 + parts.count())),
            }
        }
        Some((path, module, 0))
    }

    fn lookup(&self, file: SourceFile<'_>, search: &SearchPath<'_>, import: &Import) -> Lookup<'a> {
        let dotted = import.path.trim_start_matches('.');
        let is_mention = import.kind != ImportKind::Named;
        // What is left over may be a member, and a plain module may fake submodules.
        let accept = |(path, module, left): (&'a str, Module, usize)| {
            let has_submodule = || import.names.iter().any(|name| self.get(path, name).is_some());
            let is_meant = match module {
                Module::Namespace => left == 0 && (import.names.is_empty() || has_submodule()),
                Module::Package(_) => left == 0 || is_mention && left < dotted.matches('.').count(),
                Module::File(_) | Module::Stub(_) => true,
            };
            is_meant.then_some(Lookup::Found(path, module))
        };
        if let Some(levels) = (import.path.len() - dotted.len()).checked_sub(1) {
            let found = upwards(file.folder()).nth(levels).and_then(|base| match dotted {
                "" => self.at(base).map(|(path, module)| (path, module, 0)),
                _ => self.descend(base, dotted),
            });
            return found.and_then(accept).unwrap_or(Lookup::Missing);
        }
        let top = dotted.split('.').next().unwrap_or_default();
        let is_standard = self.standard.contains(top);
        let (mut outcome, mut claimed) = (Lookup::External, false);
        for root in &search.own {
            let is_top = || root.is_empty() || self.projects.contains_key(root.as_str());
            if is_standard && !is_top() {
                continue;
            }
            let Some(found) = self.descend(root, dotted) else { continue };
            // A plain folder loses to an installed package, and no module means to import itself.
            if found.1 == Module::File(file.id) || is_standard && found.1 == Module::Namespace {
                continue;
            }
            if let Some(found) = accept(found) {
                return found;
            }
            claimed |= found.1 != Module::Namespace;
            outcome = Lookup::Missing;
        }
        if claimed || is_standard {
            return outcome;
        }
        let mut others: Vec<_> = self.offered.get(top).into_iter().flatten().collect();
        others.sort_by_key(|(root, project)| (!search.needs.contains(project), *root));
        let found = others.iter().find_map(|(root, _)| self.descend(root, dotted).and_then(accept));
        found.or_else(|| self.guess(import)).unwrap_or(outcome)
    }

    /// A package's name alone could be an installed one's, so a submodule has to match as well.
    fn guess(&self, import: &Import) -> Option<Lookup<'a>> {
        let [home] = self.package_folders.get(import.path.split('.').next()?)?.as_slice() else {
            return None;
        };
        let (path, module, left) = self.descend(home, &import.path)?;
        let names_submodule = import.path.contains('.')
            || import.names.iter().any(|name| self.get(path, name).is_some());
        (left == 0 && names_submodule).then_some(Lookup::Guessed(path, module))
    }

    fn resolve_import(
        &self,
        file: SourceFile<'_>,
        search: &SearchPath<'_>,
        import: &Import,
        cause: ImportId,
        out: &mut Resolved,
    ) {
        let kind = match import.kind {
            ImportKind::Named => EdgeKind::Import,
            ImportKind::Loaded => EdgeKind::Loaded,
            _ if import.path.rsplit('.').next().is_some_and(|end| FILE_TYPES.contains(&end)) => {
                return;
            }
            _ => EdgeKind::Inferred,
        };
        let (path, module, kind) = match self.lookup(file, search, import) {
            Lookup::Found(path, module) => (path, module, kind),
            Lookup::Guessed(path, module) => (path, module, kind.max(EdgeKind::Loaded)),
            Lookup::Missing if kind == EdgeKind::Import => {
                return out.unresolved.push((file.id, cause));
            }
            Lookup::Missing | Lookup::External => return,
        };
        if import.names.is_empty() {
            out.add_edges(file.id, module.file(), kind, cause);
        }
        for (position, name) in (0..).zip(&import.names) {
            let cause = ImportId { name: Some(position), ..cause };
            let submodule = match module {
                Module::File(_) | Module::Stub(_) => Some(module),
                _ => self.get(path, name).map(|(_, submodule)| submodule),
            };
            if let Some(to) = submodule.and_then(Module::file) {
                out.add_edges(file.id, [to], kind, cause);
            } else if submodule.is_none() && module == Module::Namespace {
                out.unresolved.push((file.id, cause));
            } else {
                out.add_edges(file.id, module.file(), kind.max(EdgeKind::Container), cause);
            }
        }
    }
}
