//! What the names of a module lead to in one tree, through any chain of re-exports.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use ambit_domain::{RepoPath, Result, Tree, limits};
use ambit_syntax::facts::{Symbol, SymbolKind};
use ambit_syntax::{Language, Source};

use super::file::{Binding, Declared, File};
use super::languages;

/// A file, an inline Rust module, or all the files of a Go package.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Module {
    pub files: Vec<RepoPath>,
    pub scope: String,
    /// In Rust, the module that declares it.
    pub parent: Option<Rc<Module>>,
}

impl Module {
    pub(super) fn of(path: RepoPath) -> Self {
        Self { files: vec![path], scope: String::new(), parent: None }
    }
}

#[derive(Clone)]
pub(super) enum Target {
    Symbol(Declared),
    Module(Module),
    /// It exists, in another package or in a form that Ambit cannot read.
    Opaque,
}

impl Target {
    pub(super) fn symbol(&self) -> Option<&Declared> {
        if let Self::Symbol(symbol) = self { Some(symbol) } else { None }
    }

    pub(super) fn module(&self) -> Option<&Module> {
        if let Self::Module(module) = self { Some(module) } else { None }
    }
}

/// Who asks what a name means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Viewer {
    Outsider,
    /// The module's own code, which also sees what is private.
    Insider,
}

pub(super) struct Surface<'a> {
    pub tree: &'a dyn Tree,
    pub files: BTreeMap<RepoPath, Option<Rc<File>>>,
    /// Globs can refer to each other, so lookups are counted.
    steps: usize,
    /// The lookups under way, so that a cycle ends.
    open: Vec<(Module, String)>,
}

/// Whether `symbol` lies directly in `module`. A Go method lies in its type.
fn is_in(module: &Module, file: &File, symbol: &Symbol) -> bool {
    symbol.kind != SymbolKind::Impl
        && match file.parent(symbol) {
            Some(parent) => parent.kind == SymbolKind::Module && parent.qualified == module.scope,
            None => module.scope.is_empty() && symbol.name == symbol.qualified,
        }
}

impl<'a> Surface<'a> {
    pub(super) fn new(tree: &'a dyn Tree) -> Self {
        Self { tree, files: BTreeMap::new(), steps: 0, open: Vec::new() }
    }

    pub(super) fn gave_up(&self) -> bool {
        self.steps > limits::API_STEPS
    }

    pub(super) fn file(&mut self, path: &RepoPath) -> Result<Option<Rc<File>>> {
        if !self.files.contains_key(path) {
            let source = self
                .tree
                .text(path.as_str())?
                .and_then(|text| Source::parse(Language::of(path)?, text).ok());
            self.files.insert(
                path.clone(),
                source.map(|source| Rc::new(File::new(path.clone(), source))),
            );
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
    pub(super) fn public_names(&mut self, module: &Module) -> Result<BTreeSet<String>> {
        self.once(module, Binding::ALL, |this| {
            let mut names = BTreeSet::new();
            for path in &module.files {
                let Some(file) = this.file(path)? else { continue };
                let offered = file.symbols.iter().filter(|symbol| {
                    is_in(module, &file, symbol) && languages::is_offered(&file, symbol)
                });
                names.extend(offered.map(|symbol| symbol.name.clone()));
                for binding in file
                    .bindings()
                    .iter()
                    .filter(|binding| binding.public && binding.scope == module.scope)
                {
                    if binding.name != Binding::ALL {
                        names.insert(binding.name.clone());
                    } else if let Some(from) = languages::resolve(this, module, &file, binding)? {
                        names.extend(
                            this.public_names(&from)?.into_iter().filter(|name| name != "default"),
                        );
                    }
                }
            }
            Ok(names)
        })
    }

    /// What `name` means in `module`.
    pub(super) fn look_up(
        &mut self,
        module: &Module,
        name: &str,
        viewer: Viewer,
    ) -> Result<Vec<Target>> {
        let sees_all = viewer == Viewer::Insider;
        self.once(module, &format!("{name} {viewer:?}"), |this| {
            let (mut found, mut globs) = (Vec::new(), Vec::new());
            for path in &module.files {
                let Some(file) = this.file(path)? else {
                    found.push(Target::Opaque);
                    continue;
                };
                let declared = file.named(name).filter(|symbol| {
                    is_in(module, &file, symbol)
                        && (sees_all || languages::is_reachable(&file, symbol))
                });
                found.extend(declared.map(|symbol| this.target(module, &file, symbol)));
                // Python has no private imports.
                let sees_imports = sees_all || file.source.language() == Language::Python;
                let is_seen = |binding: &&Binding| {
                    binding.scope == module.scope && (binding.public || sees_imports)
                };
                for binding in file.bindings().iter().filter(is_seen) {
                    if binding.name == name {
                        found.extend(this.follow(module, &file, binding)?);
                    } else if binding.name == Binding::ALL && name != "default" {
                        globs.push((file.clone(), binding.clone()));
                    }
                }
                if found.is_empty() && languages::is_served_on_demand(&file, name) {
                    found.push(Target::Opaque);
                }
            }
            let mut has_foreign_glob = false;
            for (file, binding) in &globs {
                if !found.is_empty() {
                    break;
                }
                match languages::resolve(this, module, file, binding)? {
                    Some(from) => found = this.look_up(&from, name, Viewer::Outsider)?,
                    None => has_foreign_glob |= !sees_all,
                }
            }
            found.extend((found.is_empty() && has_foreign_glob).then_some(Target::Opaque));
            Ok(found)
        })
    }

    fn target(&self, module: &Module, file: &Rc<File>, symbol: &Symbol) -> Target {
        if symbol.kind == SymbolKind::Module {
            languages::child(self.tree, module, file, symbol).map_or(Target::Opaque, Target::Module)
        } else {
            Target::Symbol(Declared { file: file.clone(), symbol: symbol.clone() })
        }
    }

    fn follow(&mut self, module: &Module, file: &File, binding: &Binding) -> Result<Vec<Target>> {
        let Some(from) = languages::resolve(self, module, file, binding)? else {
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
