//! Resolves Ambit policy files and decides actions under them.
//!
//! [`Sources`] holds the bytes of `.agent/` and of the organisation's folder. [`Policy::resolve`]
//! flattens them into [`Statement`]s, each with its [`Origin`]. Every answer is then the strictest
//! statement that applies, so the order of rules cannot matter and every answer has a citation.
//!
//! Invariant: no I/O. Files arrive through [`ambit_domain::Tree`].

mod commands;
mod decide;
mod defaults;
pub mod detect;
mod files;
mod front_matter;
mod load;
pub mod packs;
mod policy;
mod prose;
mod routine;
mod secrets;
mod sources;
mod statement;
#[cfg(test)]
mod tests;
pub mod yaml;

pub use commands::CommandPattern;
pub use policy::{Policy, Required};
pub use prose::{prose_for, rule_note};
pub use sources::{Sources, is_policy_path};
pub use statement::{DependencyPolicy, Origin, Owner, Statement, Term};
