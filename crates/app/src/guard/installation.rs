//! What installing a hook needs to know about a workspace.

use std::path::{Path, PathBuf};

use ambit_domain::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;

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

    /// The record that `install` keeps of the files that it changed.
    pub fn installed_files<T: DeserializeOwned + Default>(&self) -> Result<T> {
        Ok(self.store.load(INSTALLED_FILES)?.unwrap_or_default())
    }

    pub fn save_installed_files<T: Serialize>(&self, record: &T) -> Result<()> {
        self.store.save(INSTALLED_FILES, record)
    }
}
