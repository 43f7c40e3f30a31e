//! An edit that only the work tree takes back is out of the judged tree, and still goes with a push.

use std::collections::BTreeSet;

use ambit_domain::{Notes, RepoPath, Tree, text};
use ambit_infra::git::Snapshot;

/// `recorded` holds the paths that the index or HEAD changes.
pub(super) fn note(recorded: &BTreeSet<RepoPath>, snapshot: &Snapshot, notes: &mut Notes) {
    let is_as_at_base =
        |path: &&RepoPath| snapshot.base.entry(path.as_str()) == snapshot.tree.entry(path.as_str());
    let put_back = text::list(recorded.iter().filter(is_as_at_base), 10);
    if !put_back.is_empty() {
        notes.risk(format!(
            "The index or HEAD holds edits that the work tree takes back, and they were not judged: {put_back}. \
             Commit the whole work tree before you push."
        ));
    }
}
