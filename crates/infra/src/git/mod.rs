//! A git repository, through the `git` command line.
//!
//! Invariant: the user's index, stash and branches are never written. Work that needs an index gets a copy.

mod command;
mod concealed;
mod history;
mod linked;
mod listing;
mod repo;
mod revise;
mod revisions;
mod snapshot;
mod tree;
mod variant;
mod work_tree;

pub use command::Git;
pub use concealed::cache_folder;
pub use history::Commit;
pub use linked::Linked;
pub use repo::Repo;
pub use revise::Revision;
pub use snapshot::Snapshot;
pub use tree::GitTree;
pub use work_tree::WorkTree;
