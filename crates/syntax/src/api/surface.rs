//! What the names of a module lead to in one tree, through any chain of re-exports.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use ambit_domain::{RepoPath, Result, Tree, limits};

use super::{Binding, Declared, File};
use crate::facts::{Symbol, SymbolKind};
use crate::{Language, Source};

/// A file, an inline module, or all the files of a package.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Module {
    pub files: Vec<RepoPath>,
    pub scope: String,
    /// The module that declares it, if one does.
    pub parent: Option<Rc<Module>>,
}

impl Module {
    pub fn of(path: RepoPath) -> Self {
        Self { files: vec![path], ..Self::default() }
    }
}

#[derive(Clone)]
pub enum Target {
    Symbol(Declared),
    Module(Module),
    /// It exists, in another package or in a form that Ambit cannot read.
    Opaque,
}

impl Target {
    pub fn symbol(&self) -> Option<&Declared> {
        if let Self::Symbol(symbol) = self { Some(symbol) } else { None }
    }

    pub fn module(&self) -> Option<&Module> {
        if let Self::Module(module) = self { Some(module) } else { None }
    }
}

/// Who asks what a name means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Viewer {
    Outsider,
    /// The module's own code, which also sees what is private.
    Insider,
}

pub struct Surface<'a> {
    pub tree: &'a dyn Tree,
    pub files: BTreeMap<RepoPath, Option<Rc<File>>>,
    /// Those that the change touches. Members and aliases are also sought in them.
    pub(super) changed: Vec<Rc<File>>,
    /// Globs can refer to each other, so lookups are counted.
    steps: usize,
    /// The lookups under way, so that a cycle ends.
    open: Vec<(Module, String)>,
}

/// Whether `symbol` lies directly in `module`. A method lies in its type, wherever it stands.
fn is_in(module: &Module, file: &File, symbol: &Symbol) -> bool {
    symbol.kind != SymbolKind::Impl
        && match file.parent(symbol) {
            Some(parent) => parent.kind == SymbolKind::Module && parent.qualified == module.scope,
            None => module.scope.is_empty() && symbol.name == symbol.qualified,
        }
}

impl<'a> Surface<'a> {
    pub fn new(tree: &'a dyn Tree) -> Self {
        Self { tree, files: BTreeMap::new(), changed: Vec::new(), steps: 0, open: Vec::new() }
    }

    pub fn add_changed(&mut self, file: Rc<File>) {
        self.files.insert(file.path.clone(), Some(file.clone()));
        self.changed.push(file);
    }

    pub fn gave_up(&self) -> bool {
        self.steps > limits::API_STEPS
    }

    pub fn file(&mut self, path: &RepoPath) -> Result<Option<Rc<File>>> {
        if !self.files.contains_key(path) {
            let text = self.tree.text(path.as_str())?;
            let source = text.and_then(|text| Source::parse(Language::of(path)?, text).ok());
            self.files.insert(path.clone(), source.map(|source| File::new(path.clone(), source)));
        }
        Ok(self.files.get(path).cloned().flatten())
    }

    /// Runs `look` unless the same question is already being asked.
    fn once<T: Default>(
        &mut self,
        module: &Module,
        name: &str,
        look: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.steps += 1;
        let question = (module.clone(), name.to_owned());
        if self.gave_up() || self.open.len() > limits::API_DEPTH || self.open.contains(&question) {
            return Ok(T::default());
        }
        self.open.push(question);
        let answer = look(self);
        self.open.pop();
        answer
    }

    /// The names that outsiders are meant to use.
    pub fn public_names(&mut self, module: &Module) -> Result<BTreeSet<String>> {
        self.once(module, Binding::ALL, |this| {
            let mut names = BTreeSet::new();
            for path in &module.files {
                let Some(file) = this.file(path)? else { continue };
                let own = file.symbols.iter().filter(|symbol| is_in(module, &file, symbol));
                names.extend(own.filter(|one| file.is_offered(one)).map(|one| one.name.clone()));
                let public = file.bindings().iter().filter(|binding| binding.public);
                for binding in public.filter(|binding| binding.scope == module.scope) {
                    if binding.name != Binding::ALL {
                        names.insert(binding.name.clone());
                    } else if let Some(from) = this.resolve(module, &file, binding)? {
                        let passed_on = this.public_names(&from)?.into_iter();
                        names.extend(passed_on.filter(|name| file.glob_passes(name)));
                    }
                }
            }
            Ok(names)
        })
    }

    /// What `name` means in `module`.
    pub fn look_up(&mut self, module: &Module, name: &str, viewer: Viewer) -> Result<Vec<Target>> {
        let sees_all = viewer == Viewer::Insider;
        self.once(module, &format!("{name} {viewer:?}"), |this| {
            let (mut found, mut globs) = (Vec::new(), Vec::new());
            for path in &module.files {
                let Some(file) = this.file(path)? else {
                    found.push(Target::Opaque);
                    continue;
                };
                let own = file.named(name).filter(|symbol| is_in(module, &file, symbol));
                let seen = own.filter(|symbol| sees_all || file.is_reachable(symbol));
                found.extend(seen.map(|symbol| this.target(module, &file, symbol)));
                let sees_imports = sees_all || file.rules.imports_are_visible;
                let is_seen = |binding: &&Binding| {
                    binding.scope == module.scope && (binding.public || sees_imports)
                };
                for binding in file.bindings().iter().filter(is_seen) {
                    if binding.name == name {
                        found.extend(this.follow(module, &file, binding)?);
                    } else if binding.name == Binding::ALL && file.glob_passes(name) {
                        globs.push((file.clone(), binding.clone()));
                    }
                }
                if found.is_empty() && (file.rules.supplies_on_demand)(&file, name) {
                    found.push(Target::Opaque);
                }
            }
            let mut has_foreign_glob = false;
            for (file, binding) in &globs {
                if !found.is_empty() {
                    break;
                }
                match this.resolve(module, file, binding)? {
                    Some(from) => found = this.look_up(&from, name, Viewer::Outsider)?,
                    None => has_foreign_glob |= !sees_all,
                }
            }
            Ok(if found.is_empty() && has_foreign_glob { vec![Target::Opaque] } else { found })
        })
    }

    fn target(&self, module: &Module, file: &Rc<File>, symbol: &Symbol) -> Target {
        if symbol.kind != SymbolKind::Module {
            return Target::Symbol(Declared { file: file.clone(), symbol: symbol.clone() });
        }
        let (path, scope) = if file.text_of(symbol).ends_with('}') {
            (file.path.clone(), symbol.qualified.clone())
        } else if let Some(path) = (file.rules.module_file)(self.tree, module, file, symbol) {
            (path, String::new())
        } else {
            return Target::Opaque;
        };
        Target::Module(Module { files: vec![path], scope, parent: Some(Rc::new(module.clone())) })
    }

    /// The module that a binding draws on; `None` when it lies outside the repository.
    fn resolve(
        &mut self,
        module: &Module,
        file: &File,
        binding: &Binding,
    ) -> Result<Option<Module>> {
        let Some(from) = &binding.from else { return Ok(Some(module.clone())) };
        (file.rules.resolve)(self, module, file, from)
    }

    fn follow(&mut self, module: &Module, file: &File, binding: &Binding) -> Result<Vec<Target>> {
        let Some(from) = self.resolve(module, file, binding)? else {
            return Ok(vec![Target::Opaque]);
        };
        if binding.original.is_empty() {
            return Ok(vec![Target::Module(from)]);
        }
        let found = self.look_up(&from, &binding.original, Viewer::Insider)?;
        // A macro or a submodule may supply the name. If nothing does, the build says so.
        Ok(if found.is_empty() { vec![Target::Opaque] } else { found })
    }
}
