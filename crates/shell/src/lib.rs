//! What a shell line or script would do. Nothing is run.
//!
//! `parse` makes a small syntax tree, about which two questions are asked: [`effects`] says what
//! running it could do, and [`script`] whose failure would fail it. `commands.txt` says what each
//! program does with its options and operands, and which programs are [`wrappers`].
//!
//! This crate is internal: any release may change its interface.

mod ast;
mod call;
mod effect;
mod parse;
pub mod patch;
pub mod path_text;
pub mod program_names;
pub mod script;
mod simulation;
mod table;
#[cfg(test)]
mod tests;
mod value;
pub mod words;
pub mod wrappers;

pub use effect::{
    Access, Dialect, Effect, ListedPath, Listing, NetworkPurpose, NetworkUse, SearchPatterns,
    Selection, Surroundings,
};
pub use simulation::effects;
