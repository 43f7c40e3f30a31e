//! Git, processes and the sandbox: the only crate that spawns anything.

#![allow(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "this crate is where I/O and spawning live"
)]

mod clock;
mod compat;
#[doc(hidden)]
pub mod files;
pub mod git;
pub mod process;
pub mod sandbox;
pub mod ssh;
mod temp;

pub use clock::{made_at, now};
pub use temp::{TempFolder, remove_folder};
