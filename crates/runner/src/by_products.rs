//! Untracked files that checks created. They are no part of the change while nobody else touches them.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{ObjectId, RepoPath, Result, Tree};
use ambit_ecosystems::environment::Bytecode;
use ambit_infra::files::Stamp;
use ambit_infra::git::{Repo, Snapshot, cache_folder};
use ambit_receipts::Store;
use serde::{Deserialize, Serialize};

use crate::Job;

const STATE: &str = "by-products";

#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ByProducts {
    /// Each with its [`stamp`] when the check ended.
    files: BTreeMap<RepoPath, String>,
    /// Caches and build output that a check began. Other tools keep writing there, so they count whole.
    folders: BTreeSet<RepoPath>,
}

impl ByProducts {
    /// A damaged record only makes more files count as the change, so it need not stop the run.
    pub fn load(store: &Store) -> Self {
        store.load(STATE).ok().flatten().unwrap_or_default()
    }

    pub fn covers(&self, repo: &Repo, path: &RepoPath) -> bool {
        self.is_in_cache(path)
            || self.files.get(path).is_some_and(|then| Some(then) == stamp(repo, path).as_ref())
    }

    fn is_in_cache(&self, path: &RepoPath) -> bool {
        is_runner_artifact(path)
            || !self.folders.is_empty()
                && path.ancestors().any(|above| self.folders.contains(&above))
    }

    /// After checks have run on the judged tree, records each untracked file that it lacks. Returns those
    /// that policy forbids writing, which stay part of the change.
    pub(crate) fn record(job: &Job<'_>) -> Result<Vec<RepoPath>> {
        let Job { repo, store, policy, head: judged, .. } = *job;
        let (mut now, mut forbidden) = (Self::default(), Vec::new());
        for path in repo.untracked()? {
            if judged.entry(path.as_str()).is_some() || now.is_in_cache(&path) {
                continue;
            }
            let is_new_folder = |cache: &RepoPath| *cache != path && !judged.has(cache.as_str());
            match cache_folder(repo, &path).filter(is_new_folder) {
                Some(cache) => _ = now.folders.insert(cache),
                None if policy.forbids_writing(&path) => forbidden.push(path),
                None => now.files.extend(stamp(repo, &path).map(|stamp| (path, stamp))),
            }
        }
        if now != Self::load(store) {
            store.save(STATE, &now)?;
        }
        Ok(forbidden)
    }

    /// Counts `path` as one, for as long as it is untracked and untouched.
    pub fn add(repo: &Repo, store: &Store, path: RepoPath) -> Result<()> {
        let stamped = stamp(repo, &path).map(|stamp| (path, stamp));
        store.update(STATE, |known: &mut Self| known.files.extend(stamped))
    }
}

/// The work tree, less by-products.
pub fn snapshot(repo: &Repo, store: &Store, base: Option<ObjectId>) -> Result<Snapshot> {
    let by_products = ByProducts::load(store);
    let mut snapshot = repo.snapshot(base, &|path| by_products.covers(repo, path))?;
    // Nobody needs telling that a cache or a runner's leftover is not in the tree.
    snapshot.left_out.retain(|path| !by_products.is_in_cache(path));
    Ok(snapshot)
}

/// What a test runner leaves whoever starts it. No check depends on one: bytecode is deleted first.
fn is_runner_artifact(path: &RepoPath) -> bool {
    let is_of_kind = |bytecode: &Bytecode| {
        path.extension() == Some(bytecode.extension)
            && path.names().nth_back(1) == Some(bytecode.folder)
    };
    path.file_name() == ".coverage" || Bytecode::all().any(is_of_kind)
}

/// Changes whenever the file is written.
pub fn stamp(repo: &Repo, path: &RepoPath) -> Option<String> {
    Stamp::of(&repo.path_of(path)).map(|stamp| stamp.to_string())
}
