//! One source file's declarations, and the names that it binds to declarations elsewhere.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use ambit_domain::RepoPath;
use ambit_syntax::Source;
use ambit_syntax::facts::{self, Symbol};

use super::languages;

/// An import, a re-export, or an export under another name.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Binding {
    /// [`Binding::ALL`] for a glob.
    pub name: String,
    /// The name where it comes from; empty for the module itself.
    pub original: String,
    /// The module as it is written; `None` for this one.
    pub from: Option<String>,
    pub public: bool,
    /// The inline Rust modules around it.
    pub scope: String,
}

impl Binding {
    pub(super) const ALL: &str = "*";
}

pub(super) struct File {
    pub path: RepoPath,
    pub source: Source,
    pub symbols: Vec<Symbol>,
    /// Whether it has Python's `__all__`.
    pub has_export_list: bool,
    /// Indices of the symbols by their names, and by their owners' names.
    by_name: HashMap<String, Vec<usize>>,
    by_owner: HashMap<String, Vec<usize>>,
    bindings: OnceCell<Vec<Binding>>,
}

impl File {
    pub(super) fn new(path: RepoPath, source: Source) -> Self {
        let symbols = facts::symbols(&source);
        let (mut by_name, mut by_owner) =
            (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for (index, symbol) in symbols.iter().enumerate() {
            by_name.entry(symbol.name.clone()).or_default().push(index);
            let owners = symbol.qualified.strip_suffix(&symbol.name).unwrap_or_default();
            let owner = owners.rsplit([':', '.']).find(|name| !name.is_empty()).unwrap_or_default();
            by_owner.entry(owner.to_owned()).or_default().push(index);
        }
        let has_export_list = source.text().contains("__all__");
        Self {
            path,
            source,
            symbols,
            has_export_list,
            by_name,
            by_owner,
            bindings: OnceCell::new(),
        }
    }

    pub(super) fn named<'f>(&'f self, name: &str) -> impl Iterator<Item = &'f Symbol> + use<'f> {
        self.by_name.get(name).into_iter().flatten().filter_map(|index| self.symbols.get(*index))
    }

    /// The symbols whose qualified names have `owner` just before their own.
    pub(super) fn owned_by(&self, owner: &str) -> impl Iterator<Item = &Symbol> {
        self.by_owner.get(owner).into_iter().flatten().filter_map(|index| self.symbols.get(*index))
    }

    pub(super) fn bindings(&self) -> &[Binding] {
        self.bindings.get_or_init(|| languages::bindings(&self.path, &self.source))
    }

    /// The attributes, decorators and documentation before a symbol.
    pub(super) fn lead(&self, symbol: &Symbol) -> &str {
        self.source.text().get(symbol.full.bytes.start..symbol.span.bytes.start).unwrap_or_default()
    }

    pub(super) fn parent(&self, symbol: &Symbol) -> Option<&Symbol> {
        self.symbols.get(symbol.parent?)
    }

    /// Whether its author says that it is no part of the API, whatever its visibility.
    pub(super) fn disowns(&self, symbol: &Symbol) -> bool {
        ["doc(hidden)", "cfg(test)", "@internal"]
            .iter()
            .any(|mark| self.lead(symbol).contains(mark))
    }
}

/// A symbol together with its file.
#[derive(Clone)]
pub(super) struct Declared {
    pub file: Rc<File>,
    pub symbol: Symbol,
}
