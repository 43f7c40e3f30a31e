//! Resolves Ambit policy files and decides actions under them.
//!
//! [`Sources`] holds the bytes of `.agent/` and of the organisation's folder. [`Policy::resolve`]
//! flattens them into statements, each with its origin. Every answer is then the strictest
//! statement that applies, so the order of rules cannot matter and every answer has a citation.
//!
//! Invariant: no I/O. Files arrive through [`ambit_domain::Tree`].

pub mod cases;
mod checks;
mod commands;
mod compat;
mod decide;
mod defaults;
pub mod diff;
mod examples;
mod files;
mod flatten;
mod front_matter;
mod lint;
mod load;
mod mutants;
pub mod packs;
mod policy;
mod prose;
mod routine;
mod schema;
mod secrets;
mod settings;
mod sources;
mod statement;
#[doc(hidden)]
pub mod templates;
#[cfg(test)]
mod tests;
pub mod yaml;

pub use checks::Required;
#[doc(hidden)]
pub use checks::{CheckReason, CheckTask};
use commands::CommandPattern;
pub use compat::detect;
pub use examples::examples;
pub use files::seconds;
pub use load::first_error;
pub use mutants::Mutant;
pub use policy::{BudgetKey, Policy};
pub use prose::{prose_for, rule_note};
pub use schema::FileKind;
pub use settings::Setting;
pub use sources::{FOLDER, FOLDER_SPELLINGS, Sources, is_policy_path};
pub use statement::Term;

use statement::{DependencyPolicy, Origin, Owner, Statement};
