//! What installing a hook needs to know about a workspace.

use std::path::{Path, PathBuf};

use ambit_domain::Result;
use itertools::Itertools;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Guard;
use crate::Workspace;

const INSTALLED_FILES: &str = "installed-files";

impl Workspace {
    /// The folder in which git looks for hooks.
    pub fn git_hooks_folder(&self) -> Result<PathBuf> {
        let values =
            self.repo.git(["config", "--type=path", "--get-all", "core.hooksPath"]).text()?;
        // The last value is the one by which Ambit turns hooks off for its own runs of git.
        Ok(match values.lines().rev().nth(1) {
            Some(folder) => self.root().join(folder),
            None => self.repo.common_dir().join("hooks"),
        })
    }

    /// Whether `path`, which need not exist, is in this repository's work tree or git folder.
    pub fn owns(&self, path: &Path) -> bool {
        let resolved = path.ancestors().find_map(|folder| folder.canonicalize().ok());
        resolved.is_some_and(|path| {
            path.starts_with(self.root()) || path.starts_with(self.repo.common_dir())
        })
    }

    /// Whether the command was given at the root, and not in a subfolder.
    pub fn is_at_root(&self) -> bool {
        self.folder.is_root()
    }

    /// Whether git ignores the untracked `path`.
    pub fn ignores(&self, path: &str) -> bool {
        let check = self.repo.git(["check-ignore", "--quiet", "--", path]);
        check.answer().is_ok_and(|answer| answer.is_some())
    }

    /// The variables that policy's checks take from the environment; none if it does not load.
    pub fn variables_for_checks(&self) -> Vec<String> {
        let Ok(guard) = Guard::open(self) else { return Vec::new() };
        let entries = guard.policy.checks_with(Vec::new()).into_iter().flat_map(|check| check.env);
        entries.filter(|entry| !entry.contains('=')).sorted().dedup().collect()
    }

    /// The record that `install` keeps of the files that it changed.
    pub fn installed_files<T: DeserializeOwned + Default>(&self) -> Result<T> {
        Ok(self.store.load(INSTALLED_FILES)?.unwrap_or_default())
    }

    pub fn save_installed_files<T: Serialize>(&self, record: &T) -> Result<()> {
        self.store.save(INSTALLED_FILES, record)
    }
}
