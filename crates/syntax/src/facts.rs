//! What one source file declares, imports and refers to.
//!
//! To add a language, write one module with a `Dialect` and name it in `dialect`.
//! Turning an import into a file is the repository model's job: nothing here knows other files.

mod ecmascript;
mod go;
mod links;
mod outline;
mod python;
mod rust;
mod selector;
mod symbol;

use std::collections::HashSet;

use tree_sitter::Node;

pub use links::{Import, ImportKind, Links};
pub use selector::Selector;
pub use symbol::{Span, Symbol, SymbolKind, Visibility, find};

use crate::{Language, Source, Unparsed, walk};
use ambit_nodes::{child_of_kind, children};
use outline::{Outline, Place};

/// All that differs between languages.
struct Dialect {
    /// Joins the parts of a qualified name.
    separator: &'static str,
    /// Adds the symbols that one child of a file, class or module body declares.
    declare: fn(&mut Outline, Node<'_>, Place<'_>),
    /// Adjusts visibility where the file lists its exports apart from their declarations.
    export: fn(&Source, &mut [Symbol]),
    /// Whether a node belongs to the declaration after it: an attribute, or documentation.
    leads: fn(&Source, Node<'_>) -> bool,
    /// Whether a node only brings names in or passes them on.
    is_import: fn(Node<'_>) -> bool,
    links: fn(Language, &str) -> Result<Links, Unparsed>,
}

fn dialect(language: Language) -> &'static Dialect {
    match language {
        Language::Rust => &rust::DIALECT,
        Language::Python => &python::DIALECT,
        Language::JavaScript | Language::TypeScript | Language::Tsx => &ecmascript::DIALECT,
        Language::Go => &go::DIALECT,
    }
}

/// The file's declarations in source order, each before its members. What a function declares
/// inside its own body is left out.
pub fn symbols(source: &Source) -> Vec<Symbol> {
    Outline::of(source, dialect(source.language()))
}

/// How a file's text ties it to other files. It takes text rather than a [`Source`], as a language
/// may have a quicker way than parsing all of it.
pub fn links(language: Language, text: &str) -> Result<Links, Unparsed> {
    (dialect(language).links)(language, text)
}

/// A name that code mentions. Comments and strings mention nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reference<'s> {
    /// The last part only: `discount` for `price.discount`.
    pub name: &'s str,
    pub byte: usize,
    pub line: u32,
    /// It stands in an import or re-export, which is not yet a use.
    pub in_import: bool,
}

/// Every mention of a name in source order, except where a [`Symbol`] is given its name.
pub fn references(source: &Source) -> Vec<Reference<'_>> {
    let dialect = dialect(source.language());
    let declared: HashSet<_> = symbols(source).iter().map(|symbol| symbol.name_byte).collect();
    let (mut references, mut import_end) = (Vec::new(), 0);
    walk(source.root(), |node| {
        let byte = node.start_byte();
        if (dialect.is_import)(node) {
            import_end = node.end_byte().max(import_end);
        } else if is_identifier(node) && !declared.contains(&byte) {
            let (name, line) = (source.text_of(node), Source::line_of(node));
            references.push(Reference { name, byte, line, in_import: byte < import_end });
        }
        true
    });
    references
}

fn is_identifier(node: Node<'_>) -> bool {
    node.child_count() == 0 && node.is_named() && node.kind().contains("identifier")
}

#[cfg(test)]
mod tests;
