//! What code outside a package can reach in it, and whether its callers fit another signature.

mod file;
mod members;
mod rules;
pub(crate) mod signature;
mod surface;
pub(crate) mod tokens;

pub use file::{Binding, Declared, File};
pub use rules::{ApiRules, Revisions, Root};
pub use signature::incompatibility;
pub use surface::{Module, Surface, Target, Viewer};
