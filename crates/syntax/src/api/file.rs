//! One source file's declarations, and the names that it binds to declarations elsewhere.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use ambit_domain::RepoPath;
use ambit_nodes::slice;

use super::ApiRules;
use crate::Source;
use crate::facts::{self, Symbol, SymbolKind, Visibility};

/// In any language's documentation, this takes a symbol out of the API.
const INTERNAL_TAG: &str = "@internal";

/// An import, a re-export, or an export under another name.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Binding {
    /// [`Binding::ALL`] for a glob.
    pub name: String,
    /// The name where it comes from; empty for the module itself.
    pub original: String,
    /// The module as it is written; `None` for this one.
    pub from: Option<String>,
    pub public: bool,
    /// The inline modules around it.
    pub scope: String,
}

impl Binding {
    pub const ALL: &str = "*";
    /// A module's default export.
    pub const DEFAULT: &str = "default";

    pub(crate) fn new(name: &str, original: &str, from: Option<&str>, public: bool) -> Self {
        let (name, original, from) = (name.into(), original.into(), from.map(str::to_owned));
        Self { name, original, from, public, scope: String::new() }
    }
}

/// Indices into a file's symbols.
type SymbolIndex = HashMap<String, Vec<usize>>;

pub struct File {
    pub path: RepoPath,
    pub source: Source,
    pub symbols: Vec<Symbol>,
    pub rules: &'static ApiRules,
    pub exports_by_convention: bool,
    by_name: SymbolIndex,
    by_owner: SymbolIndex,
    bindings: OnceCell<Vec<Binding>>,
}

impl File {
    pub fn new(path: RepoPath, source: Source) -> Rc<Self> {
        let (symbols, rules) = (facts::symbols(&source), source.language().support().api);
        let (mut by_name, mut by_owner) = (SymbolIndex::new(), SymbolIndex::new());
        for (index, symbol) in symbols.iter().enumerate() {
            by_name.entry(symbol.name.clone()).or_default().push(index);
            let owners = symbol.qualified.strip_suffix(&symbol.name).unwrap_or_default();
            let owner = owners.rsplit([':', '.']).find(|name| !name.is_empty()).unwrap_or_default();
            by_owner.entry(owner.to_owned()).or_default().push(index);
        }
        let exports_by_convention = (rules.exports_by_convention)(source.text());
        let bindings = OnceCell::new();
        Rc::new(Self {
            path,
            source,
            symbols,
            rules,
            exports_by_convention,
            by_name,
            by_owner,
            bindings,
        })
    }

    pub fn named<'f>(&'f self, name: &str) -> impl Iterator<Item = &'f Symbol> + use<'f> {
        self.by_name.get(name).into_iter().flatten().filter_map(|index| self.symbols.get(*index))
    }

    /// The symbols whose qualified names have `owner` just before their own.
    pub(super) fn owned_by(&self, owner: &str) -> impl Iterator<Item = &Symbol> {
        self.by_owner.get(owner).into_iter().flatten().filter_map(|index| self.symbols.get(*index))
    }

    pub fn bindings(&self) -> &[Binding] {
        self.bindings.get_or_init(|| (self.rules.bindings)(self))
    }

    pub(super) fn glob_passes(&self, name: &str) -> bool {
        !self.rules.left_out_of_globs.contains(&name)
    }

    pub(crate) fn text_of(&self, symbol: &Symbol) -> &str {
        symbol.span.text(self.source.text())
    }

    /// The attributes, decorators and documentation before a symbol.
    pub fn lead(&self, symbol: &Symbol) -> &str {
        slice(self.source.text(), symbol.full.bytes.start..symbol.span.bytes.start)
    }

    pub(super) fn parent(&self, symbol: &Symbol) -> Option<&Symbol> {
        self.symbols.get(symbol.parent?)
    }

    /// Whether its author says that it is no part of the API, whatever its visibility.
    pub fn is_hidden(&self, symbol: &Symbol) -> bool {
        let lead = self.lead(symbol);
        lead.contains(INTERNAL_TAG)
            || self.rules.hiding_marks.iter().any(|mark| lead.contains(mark))
    }

    /// Whether outsiders can get at `symbol` by its own name.
    pub(super) fn is_reachable(&self, symbol: &Symbol) -> bool {
        symbol.visibility == Visibility::Public
            && !(self.rules.is_exported_only_by_another_name)(self, symbol)
    }

    /// Whether they are also meant to. A module's loggers and loop variables are only in reach.
    pub(super) fn is_offered(&self, symbol: &Symbol) -> bool {
        let is_incidental = self.exports_by_convention && symbol.kind == SymbolKind::Variable;
        self.is_reachable(symbol) && !is_incidental && !self.is_hidden(symbol)
    }

    /// Whether whoever implements its interface has to supply this member.
    pub fn is_required(&self, symbol: &Symbol) -> bool {
        self.parent(symbol).is_some_and(|parent| parent.kind == SymbolKind::Interface)
            && (self.rules.is_required_member)(symbol, self.text_of(symbol))
    }
}

/// A symbol together with its file.
#[derive(Clone)]
pub struct Declared {
    pub file: Rc<File>,
    pub symbol: Symbol,
}
