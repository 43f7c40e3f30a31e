//! Reads one file's text, or one shell line, by syntax tree.
//!
//! Invariant: no I/O, and broken input still gives answers.

pub mod edit;
pub mod facts;
mod language;
pub mod patch;
pub mod script;
pub mod shell;
mod source;
pub mod structural;
pub mod testing;
pub mod unified;

pub use language::Language;
pub use source::{Source, Unparsed, descendants, walk};
pub use tree_sitter::Node;
