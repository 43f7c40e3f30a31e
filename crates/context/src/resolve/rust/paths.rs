//! Follows a Rust path to its definition. Visibility and `cfg` are ignored: every candidate counts.

use std::rc::Rc;

use ambit_syntax::facts::{Import, ImportKind};
use foldhash::{HashMap, HashSet};

use super::modules::{Module, ModuleId, ModuleTree};
use crate::resolve::FileId;

/// Bounds the recursion through re-exports.
const MAX_DEPTH: usize = 48;
/// Bounds the modules that are searched for one name behind globs.
const MAX_GLOBBED: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Definition {
    Module(ModuleId),
    /// Defined in this module, or re-exported by it from outside the repository.
    Item(ModuleId),
    /// Not seen in this module, but a macro or a foreign glob may put it there.
    Unseen(ModuleId),
    Missing(ModuleId),
}

/// No definitions means that the path leaves the repository.
#[derive(Default)]
pub(super) struct ResolvedPath {
    pub(super) definitions: Vec<Definition>,
    /// The files whose `mod` or `use` lines the path depends on.
    pub(super) through: Vec<FileId>,
}

pub(super) struct PathResolver<'a> {
    tree: &'a ModuleTree<'a>,
    /// An import that is being followed is held as leading nowhere, which ends cycles.
    followed: HashMap<(ModuleId, *const Import), Rc<ResolvedPath>>,
    /// [`ResolvedPath::through`] so far, for the innermost import that is being followed.
    through: Vec<FileId>,
    depth: usize,
}

impl<'a> PathResolver<'a> {
    pub(super) fn new(tree: &'a ModuleTree<'a>) -> Self {
        Self { tree, followed: HashMap::default(), through: Vec::new(), depth: 0 }
    }

    pub(super) fn follow(&mut self, module: ModuleId, import: &'a Import) -> Rc<ResolvedPath> {
        let key = (module, std::ptr::from_ref(import));
        if let Some(found) = self.followed.get(&key) {
            return Rc::clone(found);
        }
        if self.depth >= MAX_DEPTH {
            let definitions = vec![Definition::Missing(module)];
            return Rc::new(ResolvedPath { definitions, through: Vec::new() });
        }
        self.followed.insert(key, Rc::default());
        self.depth += 1;
        let outer = std::mem::take(&mut self.through);
        let definitions = self.walk(module, import);
        let mut through = std::mem::replace(&mut self.through, outer);
        self.depth -= 1;
        through.sort_unstable();
        through.dedup();
        let found = Rc::new(ResolvedPath { definitions, through });
        self.followed.insert(key, Rc::clone(&found));
        found
    }

    fn walk(&mut self, module: ModuleId, import: &'a Import) -> Vec<Definition> {
        let mut segments = import.path.trim_start_matches(':').split("::").peekable();
        let first = segments.next().unwrap_or_default();
        let mut definitions = self.start(module, first, import);
        while let Some(segment) = segments.next() {
            let is_last = segments.peek().is_none() && import.kind != ImportKind::Glob;
            let mut next = Vec::new();
            for definition in definitions {
                match definition {
                    Definition::Module(holder) => {
                        self.through.extend(self.tree.file_of(holder));
                        next.extend(self.member(holder, segment, is_last));
                    }
                    // The rest names a variant or an associated item.
                    other => next.push(other),
                }
            }
            next.sort_unstable();
            next.dedup();
            definitions = next;
        }
        // Of the modules that `cfg` chooses between, one having the name is enough.
        let is_seen = |one: &Definition| matches!(one, Definition::Module(_) | Definition::Item(_));
        if definitions.iter().any(is_seen) {
            definitions.retain(is_seen);
        }
        definitions
    }

    fn start(&mut self, id: ModuleId, name: &'a str, import: &Import) -> Vec<Definition> {
        let Some(module) = self.tree.modules.get(id) else { return Vec::new() };
        let is_extern = import.kind == ImportKind::Crate || import.path.starts_with("::");
        let found = match name {
            "crate" => Some(vec![Definition::Module(module.root)]),
            "self" if is_extern => Some(vec![Definition::Module(module.root)]),
            "self" => Some(vec![Definition::Module(id)]),
            "super" => Some(module.parent.map(Definition::Module).into_iter().collect()),
            _ if is_extern => None,
            _ => self.own(id, name, !import.path.contains("::")),
        };
        // A name that is bound to something foreign may yet be a crate's: `use shop::shop`.
        let is_local =
            |found: &Vec<Definition>| found.iter().any(|one| *one != Definition::Item(id));
        let library =
            module.package.and_then(|package| self.tree.crate_at(*package.externs.get(name)?));
        if let Some(library) = library
            && !found.as_ref().is_some_and(is_local)
        {
            return vec![Definition::Module(library)];
        }
        let mut found = found
            .or_else(|| if is_extern { None } else { self.globbed(id, name, false) })
            .or_else(|| self.at_crate_root(module, name, import))
            .unwrap_or_default();
        found.retain(|one| *one != Definition::Item(id) || module.defines(name));
        found
    }

    /// The modules that a name at the crate's root leads to, where every module can use that name.
    fn at_crate_root(
        &mut self,
        module: &Module<'a>,
        name: &str,
        import: &Import,
    ) -> Option<Vec<Definition>> {
        let root = self.tree.modules.get(module.root)?;
        let mut bindings = root.bindings.get(name).into_iter().flatten();
        let is_extern_crate = import.kind != ImportKind::Crate
            && bindings.any(|binding| binding.kind == ImportKind::Crate);
        // In the 2015 edition, `use` and `::` start at the crate's root.
        let is_2015_module = root.children.contains_key(name)
            && module.package.is_none_or(|package| package.is_2015)
            && (import.kind != ImportKind::Path || import.path.starts_with("::"));
        if !is_extern_crate && !is_2015_module {
            return None;
        }
        let passed = self.through.len();
        let mut found = self.own(module.root, name, false)?;
        self.through.truncate(passed);
        found.retain(|one| matches!(one, Definition::Module(_)));
        Some(found)
    }

    fn member(&mut self, id: ModuleId, name: &'a str, is_last: bool) -> Vec<Definition> {
        let Some(module) = self.tree.modules.get(id) else { return Vec::new() };
        match name {
            "self" => return vec![Definition::Module(id)],
            "super" => return module.parent.map(Definition::Module).into_iter().collect(),
            _ => {}
        }
        // `#[macro_export]` puts a macro at the root, wherever it is written.
        let macros = self.tree.macro_definers(module.root, name).iter();
        let macros = macros.filter(|definer| is_last && (id == module.root || **definer == id));
        let mut found: Vec<_> = macros.map(|definer| Definition::Item(*definer)).collect();
        let named = self.own(id, name, is_last).or_else(|| self.globbed(id, name, is_last));
        found.extend(named.unwrap_or_default());
        if found.is_empty() {
            let is_open = is_last && module.is_open;
            found.push(if is_open { Definition::Unseen(id) } else { Definition::Missing(id) });
        }
        found
    }

    /// What the module itself declares or imports under this name.
    fn own(&mut self, id: ModuleId, name: &str, is_last: bool) -> Option<Vec<Definition>> {
        let module = self.tree.modules.get(id)?;
        let children = module.children.get(name).into_iter().flatten();
        let mut found: Vec<_> = children.map(|child| Definition::Module(*child)).collect();
        // A function may share a module's name, but only a module has a path going on through it.
        if found.is_empty() || is_last {
            if module.defines(name) {
                found.push(Definition::Item(id));
            }
            for import in module.bindings.get(name).into_iter().flatten() {
                let target = self.follow(id, import);
                if target.definitions.is_empty() {
                    found.push(Definition::Item(id));
                }
                found.extend(&target.definitions);
                self.through.extend(target.through.iter().chain([&module.file.id]));
            }
        }
        if found.is_empty() { None } else { Some(found) }
    }

    /// What the module's globs bring in under this name, through any chain of them.
    fn globbed(&mut self, id: ModuleId, name: &str, is_last: bool) -> Option<Vec<Definition>> {
        let (mut queue, mut seen, mut found) = (vec![id], HashSet::from_iter([id]), Vec::new());
        while seen.len() < MAX_GLOBBED
            && let Some(holder) = queue.pop()
        {
            let module = self.tree.modules.get(holder)?;
            for glob in &module.globs {
                for definition in &self.follow(holder, glob).definitions {
                    let Definition::Module(source) = *definition else { continue };
                    if !seen.insert(source) {
                        continue;
                    }
                    match self.own(source, name, is_last) {
                        Some(definitions) => {
                            found.extend(definitions);
                            self.through.push(module.file.id);
                        }
                        None => queue.push(source),
                    }
                }
            }
        }
        if found.is_empty() { None } else { Some(found) }
    }

    /// The files that define a bare name which only a glob can have brought in.
    pub(super) fn globbed_files(&mut self, id: ModuleId, name: &str) -> Vec<FileId> {
        let found =
            if self.own(id, name, true).is_none() { self.globbed(id, name, true) } else { None };
        self.through.clear();
        let file = |definition| match definition {
            Definition::Item(holder) => self.tree.file_of(holder),
            _ => None,
        };
        found.into_iter().flatten().filter_map(file).collect()
    }

    /// The files that define a macro which is called by its bare name and not imported.
    pub(super) fn macro_named(&self, id: ModuleId, name: &'a str) -> Vec<FileId> {
        let Some(module) = self.tree.modules.get(id) else { return Vec::new() };
        if module.bindings.contains_key(name) || module.file_defines(&format!("{name}!")) {
            return Vec::new();
        }
        let libraries = module.package.into_iter().flat_map(|package| package.externs.values());
        let roots =
            [module.root].into_iter().chain(libraries.filter_map(|root| self.tree.crate_at(*root)));
        let mut definers = roots.map(|root| self.tree.macro_definers(root, name));
        let nearest = definers.find(|definers| !definers.is_empty()).unwrap_or_default();
        nearest.iter().filter_map(|definer| self.tree.file_of(*definer)).collect()
    }
}
