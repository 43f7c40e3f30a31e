//! The repository model: which files import which, and what follows from that.
//!
//! A [`Model`] is built from any [`ambit_domain::Tree`]. Each source file is read once into links
//! (`facts`, kept by content id in a [`Cache`]), each ecosystem's resolver turns links into edges
//! (`resolve`), and the questions are asked of the resulting graph.
//!
//! Invariant: every answer reflects the tree that was given. The cache only saves time.
//! Invariant: no code from the repository runs; manifests are parsed.

#![allow(clippy::disallowed_methods, reason = "the cache lives on disk")]

mod affected;
mod boundaries;
mod cache;
mod change_model;
mod deletions;
mod excerpt;
mod facts;
mod graph;
mod impact;
#[doc(hidden)]
pub mod import_hints;
mod model;
mod outline;
mod owners;
mod resolve;
mod targets;
mod working_set;

pub use ambit_ecosystems::{Affected, Ecosystem, Package};
pub use boundaries::{Barrier, Crossing};
pub use cache::Cache;
#[doc(hidden)]
pub use change_model::ChangeModel;
pub use deletions::still_imported;
pub use excerpt::{Part, excerpt};
pub use facts::definers;
pub use impact::blast_radius;
pub use model::Model;
pub use owners::Owners;
pub use working_set::DEFAULT_TOKEN_BUDGET;
