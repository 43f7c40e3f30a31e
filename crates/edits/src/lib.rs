//! Edits that are tried in memory, and then written all or nothing.
//!
//! An edit is read (`script`), tried part by part (`parts`) on a copy in memory (`draft`), checked for
//! new syntax errors (`syntax_errors`), and written through a record that survives a crash (`journal`).
//!
//! This crate is internal: any release may change its interface.

#![allow(clippy::disallowed_methods, reason = "edits read and write the work tree")]
#![allow(clippy::result_large_err, reason = "a refusal is a whole observation, and is rare")]

mod disk;
mod draft;
mod journal;
mod parts;
mod script;
mod syntax_errors;

pub use disk::{File, FileEdit, WorkTree, can_undo};
pub use journal::{Journal, recover};
pub use parts::try_in_memory;
pub use script::{Script, parse_script};
