//! Gates: the runs of tools that can fail a build, and the terms on which each passes.
//!
//! `follow` traces commands through pipelines, tasks and scripts to their gates, and `settings` reads
//! the tools' configuration. All that they know of particular tools comes from a [`Toolset`].

pub mod calls;
pub(crate) mod flags;
pub mod follow;
pub mod gate;
mod own_commands;
pub mod pipelines;
pub mod reach;
pub mod settings;
pub mod tasks;
pub mod terms;
pub mod tools;
mod toolset;

pub use own_commands::own_commands;
pub use toolset::Toolset;
