//! What each ecosystem's projects look like, and how its tools behave.
//!
//! Shared modules hold the types and the logic that are the same everywhere. Each ecosystem
//! fills in an [`EcosystemSupport`] in its own folder, and `list` names it.
//!
//! Invariant: no I/O. Files arrive through [`ambit_domain::Tree`], and [`environment::Machine`].
//!
//! This crate is internal: any release may change its interface.

pub mod calls;
mod cargo;
pub mod command;
pub mod dependencies;
pub mod detect;
pub mod document;
pub mod environment;
pub mod family;
mod files;
pub mod gates;
mod go;
mod list;
mod node;
pub mod other;
mod package;
mod python;
pub mod results;
pub mod selection;
mod support;
mod working_files;

pub use dependencies::{is_lockfile, is_manifest};
pub use list::{Ecosystem, PACKS};
pub use package::{Affected, Package};
pub use support::{EcosystemSupport, Pack};
pub use working_files::WorkingFiles;
