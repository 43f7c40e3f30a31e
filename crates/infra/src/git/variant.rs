//! Trees that differ from a stored one in a few files, made without a work tree or the user's index.

use ambit_domain::{Entry, Error, ObjectId, RepoPath, Result};

use super::command::{records, terminated};
use super::tree::git_mode;
use super::{GitTree, Repo};

impl Repo {
    /// Stores `content` exactly as it is.
    pub fn store_blob(&self, content: &[u8]) -> Result<ObjectId> {
        self.git(["hash-object", "-w", "--no-filters", "--stdin"]).input(content).id()
    }

    /// `tree` less `removed`, and then with `added`, each of which displaces whatever is in its way.
    pub fn variant_of(
        &self,
        tree: &GitTree,
        removed: &[RepoPath],
        added: &[Entry],
    ) -> Result<GitTree> {
        if removed.is_empty() && added.is_empty() {
            return Ok(tree.clone());
        }
        let folder = tempfile::tempdir()
            .map_err(|cause| Error::io("make a folder in", &std::env::temp_dir(), cause))?;
        let index = folder.path().join("index");
        let record = |mode: &str, id: ObjectId, path: &RepoPath| {
            [format!("{mode} {id}\t").as_bytes(), &path.to_bytes()].concat()
        };
        let removals = removed.iter().map(|path| record("0", tree.id(), path));
        let additions =
            added.iter().map(|entry| record(git_mode(entry.mode), entry.id, &entry.path));
        self.git(["read-tree", &tree.id().to_string()]).index(&index).bytes()?;
        let update = self.git(["update-index", "-z", "--add", "--replace", "--index-info"]);
        update.index(&index).input(terminated(removals.chain(additions))).bytes()?;
        self.tree(self.git(["write-tree"]).index(&index).id()?)
    }

    /// The ignored files of the work tree. A folder that is ignored whole stands for its contents.
    pub fn ignored(&self) -> Result<Vec<RepoPath>> {
        let listing = self
            .git(["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"])
            .bytes()?;
        Ok(records(&listing)
            .map(|path| RepoPath::from_git(path.strip_suffix(b"/").unwrap_or(path)))
            .collect())
    }
}
