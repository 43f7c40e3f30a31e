//! Ambit inside coding agents: their hook dialects and settings, and the MCP server.

#![allow(clippy::disallowed_methods, reason = "hosts keep their settings in files")]

mod doctor;
mod explain;
mod files;
mod hook;
mod host;
mod install;
pub mod mcp;

pub use doctor::{Checkup, doctor};
pub use hook::{Reply, hook};
pub use host::Host;
pub use install::{Outcome, Target, install, uninstall};
