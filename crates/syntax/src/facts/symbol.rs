//! A named declaration, and how people select one.

use std::ops::Range;

use super::selector::split as parts;

ambit_domain::named_enum! {
    pub enum SymbolKind as "symbol kind" {
        Function = "function",
        Method = "method",
        Class = "class",
        Struct = "struct",
        Enum = "enum",
        /// A trait or an interface.
        Interface = "interface",
        /// An alias, or a Go type that is neither a struct nor an interface.
        Type = "type",
        Constant = "constant",
        Variable = "variable",
        Field = "field",
        Variant = "variant",
        Module = "module",
        Macro = "macro",
        /// A Rust `impl` block, named after its type. No selector picks it.
        Impl = "impl",
    }
}

ambit_domain::named_enum! {
    /// From narrow to wide.
    pub enum Visibility as "visibility" {
        Private = "private",
        /// `pub(crate)`, `protected` and the like.
        Restricted = "restricted",
        Public = "public",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Span {
    pub bytes: Range<usize>,
    /// Counted from 1.
    pub first_line: u32,
    /// Inclusive.
    pub last_line: u32,
}

impl Span {
    pub fn text<'s>(&self, text: &'s str) -> &'s str {
        text.get(self.bytes.clone()).unwrap_or_default()
    }

    pub fn has_line(&self, line: u32) -> bool {
        (self.first_line..=self.last_line).contains(&line)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Symbol {
    pub name: String,
    /// With its owners inside the file: `Cart::total` in Rust, `Cart.total` elsewhere.
    pub qualified: String,
    pub kind: SymbolKind,
    /// The declaration up to its body or value, on one line and without comments.
    pub signature: String,
    /// As declared, or as the language's convention has it.
    pub visibility: Visibility,
    /// Public, and so is everything around it in this file.
    pub exported: bool,
    /// The index of the symbol that encloses it. A Go method has none.
    pub parent: Option<usize>,
    /// The trait, for a Rust `impl Trait for Type` and its members.
    pub implements: Option<String>,
    /// Where its name starts.
    pub name_byte: usize,
    /// The declaration itself, with `pub` or `export`.
    pub span: Span,
    /// The same with the attributes, decorators and documentation before it.
    pub full: Span,
}

impl Symbol {
    /// Whether `selector` is the end of a qualified name. `::` and `.` are alike.
    pub fn selects(selector: &str, qualified: &str) -> bool {
        let mut owners = parts(qualified).rev();
        parts(selector).next().is_some()
            && parts(selector).rev().all(|part| owners.next() == Some(part))
    }
}

/// The symbols that `selector` names: those that it names in full if there are any, else all
/// whose name ends so. More than one means overloads, `cfg` variants, or an ambiguous selector.
pub fn find<'s>(symbols: &'s [Symbol], selector: &str) -> Vec<&'s Symbol> {
    let named = symbols.iter().filter(|symbol| symbol.kind != SymbolKind::Impl);
    let mut found: Vec<_> =
        named.filter(|symbol| Symbol::selects(selector, &symbol.qualified)).collect();
    let in_full = |symbol: &&Symbol| parts(&symbol.qualified).eq(parts(selector));
    if found.iter().any(in_full) {
        found.retain(in_full);
    }
    found
}
