//! The module tree of every crate, grown from its root file by following `mod`.

use std::collections::HashMap;

use ambit_domain::RepoPath;
use ambit_syntax::facts::{Import, ImportKind};

use super::cargo::CargoPackage;
use crate::Ecosystem;
use crate::resolve::{EdgeKind, FileId, Files, ImportId, Resolved, SourceFile, folder_of, upwards};

/// A file that more crates than this include shares its first module, which keeps the cost linear.
const MAX_INCLUSIONS: usize = 8;

pub(super) type ModuleId = usize;

pub(super) struct Module<'a> {
    pub(super) file: SourceFile<'a>,
    /// Its path among the file's inline modules; empty for the file itself.
    pub(super) scope: String,
    pub(super) parent: Option<ModuleId>,
    /// The root of its crate.
    pub(super) root: ModuleId,
    pub(super) package: Option<&'a CargoPackage>,
    /// One name has several modules when `cfg` chooses between them.
    pub(super) children: HashMap<&'a str, Vec<ModuleId>>,
    /// With their positions in the file's links.
    pub(super) imports: Vec<(usize, &'a Import)>,
    pub(super) bindings: HashMap<&'a str, Vec<&'a Import>>,
    pub(super) globs: Vec<&'a Import>,
    /// A macro or a glob in it, or a part that did not parse, may define names that were not seen.
    pub(super) is_open: bool,
    /// Where the files of its child modules are.
    folder: RepoPath,
}

#[derive(Default)]
pub(super) struct ModuleTree<'a> {
    pub(super) modules: Vec<Module<'a>>,
    /// The modules that each file is.
    of_file: HashMap<FileId, Vec<ModuleId>>,
    /// For each crate's root and name, the files that define such a macro.
    macros: HashMap<(ModuleId, &'a str), Vec<ModuleId>>,
    by_folder: HashMap<RepoPath, ModuleId>,
    /// Modules from this one on have not had their own `mod` lines followed.
    followed: usize,
}

impl<'a> ModuleTree<'a> {
    pub(super) fn of(files: Files<'a>, packages: &'a [CargoPackage], out: &mut Resolved) -> Self {
        let mut tree = Self::default();
        let libraries = packages.iter().filter_map(|package| Some((package, package.library?)));
        let programs = packages.iter().flat_map(|p| p.programs.iter().map(move |id| (p, *id)));
        for (package, root) in libraries.chain(programs) {
            if tree.crate_at(root).is_none()
                && let Some(file) = files.source(root)
            {
                tree.add_file(file, None, Some(package), folder_of(file.path));
                tree.follow_declarations(files, out);
            }
        }
        // No `mod` reaches these: a new file, a project without Cargo, a module that a macro declares.
        let mut unreached = files.sources(Ecosystem::Cargo);
        unreached.retain(|file| !tree.of_file.contains_key(&file.id));
        let is_root = |file: &SourceFile<'_>| matches!(file.path.file_name(), "lib.rs" | "main.rs");
        unreached
            .sort_by_cached_key(|file| (!is_root(file), child_folder(file.path).names().count()));
        let by_folder: HashMap<_, _> = packages.iter().map(|p| (p.folder.as_str(), p)).collect();
        for file in unreached {
            if tree.of_file.contains_key(&file.id) {
                continue;
            }
            let package = upwards(file.folder()).find_map(|above| by_folder.get(above).copied());
            let folder = child_folder(file.path);
            let parent = folder.parent().and_then(|above| tree.by_folder.get(&above).copied());
            let parent = if is_root(&file) { None } else { parent };
            let folder = if parent.is_some() { folder } else { folder_of(file.path) };
            tree.add_file(file, parent, package, folder);
            tree.follow_declarations(files, out);
        }
        tree
    }

    pub(super) fn file_of(&self, module: ModuleId) -> Option<FileId> {
        Some(self.modules.get(module)?.file.id)
    }

    pub(super) fn crate_at(&self, root: FileId) -> Option<ModuleId> {
        let is_root =
            |id: &ModuleId| self.modules.get(*id).is_some_and(|module| module.root == *id);
        self.of_file.get(&root)?.iter().copied().find(is_root)
    }

    pub(super) fn macro_definers(&self, root: ModuleId, name: &'a str) -> &[ModuleId] {
        self.macros.get(&(root, name)).map_or(&[], Vec::as_slice)
    }

    fn add(
        &mut self,
        file: SourceFile<'a>,
        scope: String,
        parent: Option<ModuleId>,
        package: Option<&'a CargoPackage>,
        folder: RepoPath,
    ) -> ModuleId {
        let id = self.modules.len();
        let root =
            parent.and_then(|parent| self.modules.get(parent)).map_or(id, |parent| parent.root);
        self.by_folder.entry(folder.clone()).or_insert(id);
        let (children, imports, bindings, globs) = Default::default();
        let is_open = file.links.partial;
        self.modules.push(Module {
            file,
            scope,
            parent,
            root,
            package,
            children,
            imports,
            bindings,
            globs,
            is_open,
            folder,
        });
        id
    }

    fn add_child(&mut self, parent: ModuleId, name: &'a str, child: ModuleId) {
        if let Some(parent) = self.modules.get_mut(parent) {
            parent.children.entry(name).or_default().push(child);
        }
    }

    /// Adds a file's module and its inline modules, and gives each its imports.
    fn add_file(
        &mut self,
        file: SourceFile<'a>,
        parent: Option<ModuleId>,
        package: Option<&'a CargoPackage>,
        folder: RepoPath,
    ) -> ModuleId {
        let id = self.add(file, String::new(), parent, package, folder);
        self.of_file.entry(file.id).or_default().push(id);
        let mut scopes = HashMap::from([(String::new(), id)]);
        for (index, import) in file.links.imports.iter().enumerate() {
            let holder = scopes.get(&import.scope).copied().unwrap_or(id);
            let Some(module) = self.modules.get_mut(holder) else { continue };
            module.imports.push((index, import));
            module.is_open |= matches!(import.kind, ImportKind::Macro | ImportKind::Glob);
            match (import.kind, import.names.first()) {
                (ImportKind::Glob, _) => module.globs.push(import),
                (ImportKind::Named | ImportKind::Crate, Some(name)) => {
                    module.bindings.entry(name).or_default().push(import);
                }
                (ImportKind::InlineModule, path) => {
                    let folder = match path.filter(|path| !path.is_empty()) {
                        Some(path) => module.path_base().join(path),
                        None => module.folder.join(&import.path),
                    };
                    let scope = format!("{}::{}", import.scope, import.path);
                    let (scope, folder) =
                        (scope.trim_start_matches(':').to_owned(), folder.unwrap_or_default());
                    let child = self.add(file, scope.clone(), Some(holder), package, folder);
                    self.add_child(holder, &import.path, child);
                    scopes.insert(scope, child);
                }
                _ => {}
            }
        }
        let root = self.modules.get(id).map_or(id, |module| module.root);
        for name in file.links.defines.iter().filter_map(|name| name.strip_suffix('!')) {
            self.macros.entry((root, name)).or_default().push(id);
        }
        id
    }

    fn follow_declarations(&mut self, files: Files<'a>, out: &mut Resolved) {
        while let Some(module) = self.modules.get(self.followed) {
            let (holder, from, root, package) =
                (self.followed, module.file.id, module.root, module.package);
            let declared =
                module.imports.iter().filter(|(_, import)| import.kind == ImportKind::Module);
            let declared: Vec<_> = declared
                .map(|&(index, import)| (index, import, module.files_for(import, files)))
                .collect();
            self.followed += 1;
            for (index, import, found) in declared {
                if found.is_empty() {
                    out.unresolved.push((from, ImportId::import(index)));
                }
                for (file, folder) in found {
                    out.add_edges(from, [file.id], EdgeKind::Declares, ImportId::import(index));
                    let known = self.of_file.get(&file.id).map_or(&[][..], Vec::as_slice);
                    let in_crate =
                        |id: &&ModuleId| self.modules.get(**id).is_some_and(|m| m.root == root);
                    let shared = if known.len() >= MAX_INCLUSIONS { known.first() } else { None };
                    let known = known.iter().find(in_crate).or(shared).copied();
                    let child =
                        known.unwrap_or_else(|| self.add_file(file, Some(holder), package, folder));
                    self.add_child(holder, &import.path, child);
                }
            }
        }
    }
}

impl<'a> Module<'a> {
    /// What `#[path]` is relative to.
    fn path_base(&self) -> RepoPath {
        if self.scope.is_empty() { folder_of(self.file.path) } else { self.folder.clone() }
    }

    /// The files that `mod name;` may mean, each with the folder of its own children.
    fn files_for(&self, import: &Import, files: Files<'a>) -> Vec<(SourceFile<'a>, RepoPath)> {
        let source = |path: Option<RepoPath>| files.source(files.reached(&path?)?);
        let locate = |path: &String| {
            if !path.is_empty() {
                let file = source(self.path_base().join(path))?;
                return Some((file, folder_of(file.path)));
            }
            let named = |ending| source(self.folder.join(&format!("{}{ending}", import.path)));
            Some((named(".rs").or_else(|| named("/mod.rs"))?, self.folder.join(&import.path)?))
        };
        import.names.iter().filter_map(locate).collect()
    }

    pub(super) fn defines(&self, name: &str) -> bool {
        match self.scope.as_str() {
            "" => self.file_defines(name),
            scope => self.file_defines(&format!("{scope}::{name}")),
        }
    }

    pub(super) fn file_defines(&self, qualified: &str) -> bool {
        self.file.links.defines.binary_search_by(|one| one.as_str().cmp(qualified)).is_ok()
    }
}

/// `a/b` for both `a/b.rs` and `a/b/mod.rs`.
fn child_folder(path: &RepoPath) -> RepoPath {
    let stem = path.file_name().strip_suffix(".rs").filter(|stem| *stem != "mod");
    folder_of(path).join(stem.unwrap_or_default()).unwrap_or_default()
}
