//! What the names of a module lead to in one tree, through any chain of re-exports.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use ambit_domain::{RepoPath, Result, Tree};
use ambit_syntax::facts::{Symbol, SymbolKind};
use ambit_syntax::{Language, Source};

use super::file::{Binding, Declared, File};
use super::languages;

const MOST_HOPS: usize = 12;
/// Bounds the lookups of one comparison, as globs can refer to each other.
const MOST_STEPS: usize = 500_000;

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

pub(super) struct Surface<'a> {
    pub tree: &'a dyn Tree,
    pub files: BTreeMap<RepoPath, Option<Rc<File>>>,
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
        self.steps > MOST_STEPS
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
        if self.gave_up() || self.open.len() > MOST_HOPS || self.open.contains(&question) {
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

    /// What `name` means in `module`: to outsiders, or else to the module's own code.
    pub(super) fn look_up(
        &mut self,
        module: &Module,
        name: &str,
        outside: bool,
    ) -> Result<Vec<Target>> {
        self.once(module, &format!("{name} {outside}"), |this| {
            let (mut found, mut globs) = (Vec::new(), Vec::new());
            for path in &module.files {
                let Some(file) = this.file(path)? else {
                    found.push(Target::Opaque);
                    continue;
                };
                let named = file.named(name).filter(|symbol| is_in(module, &file, symbol));
                for symbol in
                    named.filter(|symbol| !outside || languages::is_reachable(&file, symbol))
                {
                    found.push(match symbol.kind {
                        SymbolKind::Module => languages::child(this.tree, module, &file, symbol)
                            .map_or(Target::Opaque, Target::Module),
                        _ => {
                            Target::Symbol(Declared { file: file.clone(), symbol: symbol.clone() })
                        }
                    });
                }
                // Python has no private imports.
                let is_seen = |binding: &&Binding| {
                    binding.public || !outside || file.source.language() == Language::Python
                };
                for binding in file
                    .bindings()
                    .iter()
                    .filter(|binding| binding.scope == module.scope)
                    .filter(is_seen)
                {
                    if binding.name == name {
                        found.extend(this.follow(module, &file, binding)?);
                    } else if binding.name == Binding::ALL {
                        globs.push((file.clone(), binding.clone()));
                    }
                }
            }
            let mut has_foreign_glob = false;
            for (file, binding) in globs.iter().filter(|_| name != "default") {
                match languages::resolve(this, module, file, binding)? {
                    Some(from) if found.is_empty() => found = this.look_up(&from, name, true)?,
                    Some(_) => {}
                    None => has_foreign_glob |= outside,
                }
            }
            found.extend((found.is_empty() && has_foreign_glob).then_some(Target::Opaque));
            Ok(found)
        })
    }

    fn follow(&mut self, module: &Module, file: &File, binding: &Binding) -> Result<Vec<Target>> {
        let Some(from) = languages::resolve(self, module, file, binding)? else {
            return Ok(vec![Target::Opaque]);
        };
        if binding.original.is_empty() {
            return Ok(vec![Target::Module(from)]);
        }
        let found = self.look_up(&from, &binding.original, false)?;
        // A macro or a submodule may supply the name. If nothing does, the build says so.
        Ok(if found.is_empty() { vec![Target::Opaque] } else { found })
    }
}
