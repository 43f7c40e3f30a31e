//! What a language must say for its declarations, imports and references to be read.

use super::outline::{Outline, Place};
use super::{Links, Symbol};
use crate::{Language, Node, Source, Unparsed};

pub struct FactRules {
    /// Joins the parts of a qualified name.
    pub(crate) separator: &'static str,
    /// Adds the symbols that one child of a file, class or module body declares.
    pub(crate) declare: fn(&mut Outline, Node<'_>, Place<'_>),
    /// Adjusts visibility where the file lists its exports apart from their declarations.
    pub(crate) apply_export_lists: fn(&Source, &mut [Symbol]),
    /// Whether a node belongs to the next declaration even across blank lines, as a decorator does.
    pub(crate) is_attribute: fn(Node<'_>) -> bool,
    /// Whether a comment with this text belongs to a declaration directly below it.
    pub(crate) is_documentation: fn(&str) -> bool,
    /// Whether a node only brings names in or passes them on.
    pub(crate) is_import: fn(Node<'_>) -> bool,
    pub(crate) links: fn(Language, &str) -> Result<Links, Unparsed>,
    /// File names, less their extension, that stand for their folder's module.
    pub(crate) folder_module_stems: &'static [&'static str],
    /// Text that shows that a file may import names without spelling them out.
    pub glob_import_marks: &'static [&'static str],
    /// Whether the names directly below a node are bound or exported there, and not used.
    pub only_binds_names: fn(&Source, Node<'_>) -> bool,
    /// The files of a folder see each other's names without imports.
    pub folder_is_one_scope: bool,
    /// A type's methods stand outside its declaration.
    pub methods_stand_apart: bool,
}
