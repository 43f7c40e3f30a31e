//! Which Rust files a call of Cargo builds.

use ambit_domain::{RepoPath, Result};

use super::CheckScope;
use crate::gates::Call;
use crate::paths::stem;
use crate::words::{among, mentions};

impl CheckScope<'_> {
    /// Cargo builds a file only if it is a crate's root, or some other file names it.
    pub(super) fn is_undeclared_module(&self, path: &RepoPath, project: &RepoPath) -> Result<bool> {
        let tree = self.case.head;
        let folder = path.parent().unwrap_or_default();
        let is_root =
            among("lib.rs main.rs build.rs", path.file_name()) || folder.file_name() == "bin";
        if is_root || !tree.has(path.as_str()) || !(self.importers)(path).is_empty() {
            return Ok(false);
        }
        // A macro may declare it, which the model does not see.
        let name = if path.file_name() == "mod.rs" { folder.file_name() } else { stem(path) };
        for entry in tree.below(project.as_str()).iter().filter(|entry| entry.path != *path) {
            if matches!(entry.path.extension(), Some("rs" | "toml"))
                && let Some(text) = tree.text(entry.path.as_str())?
                && (mentions(&text, name) || mentions(&text, "automod"))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a call of Cargo in a workspace builds the member in `project`.
    pub(super) fn builds_member(&self, call: &Call, project: &RepoPath) -> Result<bool> {
        let manifest: toml::Table =
            self.text_in(&call.folder, "Cargo.toml")?.parse().unwrap_or_default();
        let Some(workspace) = manifest.get("workspace") else { return Ok(false) };
        let excluded = workspace.get("exclude").and_then(toml::Value::as_array);
        let mut excluded =
            excluded.into_iter().flatten().filter_map(|folder| call.folder.join(folder.as_str()?));
        if !project.is_within(&call.folder) || excluded.any(|folder| project.is_within(&folder)) {
            return Ok(false);
        }
        let own: toml::Table = self.text_in(project, "Cargo.toml")?.parse().unwrap_or_default();
        let name = own.get("package").and_then(|package| package.get("name")?.as_str());
        let has = |flags| call.words.iter().any(|word| among(flags, word));
        let follows = |flags| {
            let mut pairs = call.words.iter().zip(call.words.iter().skip(1));
            pairs.any(|(flag, value)| among(flags, flag) && Some(value.as_str()) == name)
        };
        Ok(if has("--workspace --all") {
            !follows("--exclude")
        } else if has("-p --package") {
            follows("-p --package") || self.is_needed_by_another(project, name)?
        } else {
            !manifest.contains_key("package")
        })
    }

    /// A selected package builds the ones that it depends on.
    fn is_needed_by_another(&self, project: &RepoPath, name: Option<&str>) -> Result<bool> {
        for entry in self.case.head.entries() {
            if entry.path.file_name() == "Cargo.toml"
                && let Some(folder) = entry.path.parent().filter(|folder| folder != project)
            {
                let manifest: toml::Table =
                    self.text_in(&folder, "Cargo.toml")?.parse().unwrap_or_default();
                if manifest.get("dependencies").and_then(|table| table.get(name?)).is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
