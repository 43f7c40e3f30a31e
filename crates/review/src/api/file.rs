//! One source file's declarations, and the names that it binds to declarations elsewhere.

use std::cell::OnceCell;
use std::rc::Rc;

use ambit_domain::RepoPath;
use ambit_syntax::Source;
use ambit_syntax::facts::{self, Symbol};

use super::languages;

/// An import, a re-export, or an export under another name.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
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
    bindings: OnceCell<Vec<Binding>>,
}

impl File {
    pub(super) fn new(path: RepoPath, source: Source) -> Self {
        Self { path, symbols: facts::symbols(&source), source, bindings: OnceCell::new() }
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
