//! What one source file declares, imports and refers to.
//!
//! Turning an import into a file is the repository model's job: nothing here knows other files.

mod links;
pub(crate) mod outline;
mod rules;
mod selector;
mod symbol;

use std::collections::HashSet;

use tree_sitter::Node;

pub use links::{Import, ImportKind, Links};
pub use outline::symbols;
pub(crate) use rules::FactRules;
pub use selector::Selector;
pub use symbol::{Span, Symbol, SymbolKind, Visibility, find};

use crate::{Language, Source, Unparsed, walk};

/// How a file's text refers to other files. It takes text rather than a [`Source`], as a language
/// may have a quicker way than parsing all of it.
pub fn links(language: Language, text: &str) -> Result<Links, Unparsed> {
    (language.support().facts.links)(language, text)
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
    let rules = source.language().support().facts;
    let declared: HashSet<_> = symbols(source).iter().map(|symbol| symbol.name_byte).collect();
    let (mut references, mut import_end) = (Vec::new(), 0);
    walk(source.root(), |node| {
        let byte = node.start_byte();
        if (rules.is_import)(node) {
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
