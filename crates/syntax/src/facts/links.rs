//! How a file refers to others, as written and not yet resolved.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ImportKind {
    /// `import`, `use`, `require` or a re-export.
    Named,
    /// `use path::*`.
    Glob,
    /// `extern crate name`.
    Crate,
    /// `mod name;`. `names` holds its `#[path]` attributes, with `""` if the default can apply too.
    Module,
    /// `mod name { ... }`, with `names` as for [`ImportKind::Module`].
    InlineModule,
    /// `a::b::c` in the middle of code.
    Path,
    /// `name!(...)`.
    Macro,
    /// A file named relative to this one: `include_str!`, `/// <reference path>`, `new URL`.
    File,
    /// Files named with `*` for the parts not known until run time, or by `//go:embed`.
    Pattern,
    /// A string that may name a module.
    Mention,
    /// A string that is handed to a loader which may look elsewhere: `importlib.import_module`,
    /// or a `require` that is a function's parameter.
    Loaded,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Import {
    pub kind: ImportKind,
    /// `..pkg.sub`, `./price.js`, `crate::price::discount` or `example.com/shop/price`.
    /// A nested `use` gives one import for each leaf.
    pub path: String,
    /// For Python, what follows `from path import`. For a Rust `use`, the one name that it binds.
    pub names: Vec<String>,
    /// The inline Rust modules around it, as `a::b`.
    pub scope: String,
    pub line: u32,
}

impl Import {
    pub(crate) fn new(kind: ImportKind, path: impl Into<String>, line: u32) -> Self {
        Self { kind, path: path.into(), names: Vec::new(), scope: String::new(), line }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Links {
    pub imports: Vec<Import>,
    /// The Go package that the file belongs to.
    pub package: Option<String>,
    /// Names that other files can reach without naming this one, sorted. In Rust they carry their
    /// inline modules, and a macro ends in `!`. A Go method starts with `.`.
    pub defines: Vec<String>,
    /// Names that may be another file's `defines`, sorted.
    pub uses: Vec<String>,
    /// It holds tests whatever its path, as a Rust file may.
    pub has_tests: bool,
    /// Syntax errors or a limit were met, so some imports may be missing.
    pub partial: bool,
}
