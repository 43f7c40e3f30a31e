//! A git repository, through the `git` command line.
//!
//! Invariant: the user's index, stash and branches are never written. Work that needs an index gets a copy.

mod checkout;
mod command;
mod concealed;
mod history;
mod index;
mod linked;
mod listing;
mod masks;
mod repo;
mod snapshot;
mod tree;
mod variant;
mod work_tree;

#[cfg(test)]
mod tests;

pub use command::Git;
pub use concealed::{cache_folder, is_output_folder};
pub use history::Commit;
pub use linked::Linked;
pub use repo::{Repo, is_read_only};
pub use snapshot::Snapshot;
pub use tree::GitTree;
pub use variant::Revision;
pub use work_tree::WorkTree;
