//! Dependencies that a change adds, or moves to another version or source.

mod files;

pub use files::{is_lockfile, is_manifest};
