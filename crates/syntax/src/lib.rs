//! Reads one file's text by syntax tree.
//!
//! Invariant: no I/O, and broken input still gives answers.

#[doc(hidden)]
pub mod api;
mod compat;
pub mod edit;
#[doc(hidden)]
pub mod execution;
pub mod facts;
mod languages;
#[doc(hidden)]
pub mod shortcuts;
mod source;
pub mod structural;
mod support;
pub mod testing;
pub mod unified;

#[doc(hidden)]
pub use ambit_nodes::is_comment;
pub use ambit_nodes::{descendants, walk};
pub use compat::*;
pub use languages::Language;
#[doc(hidden)]
pub use languages::json_with_comments;
pub use source::{Source, Unparsed};
pub use tree_sitter::Node;
