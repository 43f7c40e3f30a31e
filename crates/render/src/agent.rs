//! What Ambit writes for a coding agent, and about its work.

pub mod brief;
pub mod commit_message;
pub mod session;
