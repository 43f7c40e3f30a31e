//! Files of a tree, by their folder and name.

use ambit_domain::{RepoPath, Result, Tree};

pub(crate) fn has_file(tree: &dyn Tree, folder: &RepoPath, name: &str) -> bool {
    folder.join(name).is_some_and(|path| tree.has(path.as_str()))
}

/// Empty when the file is absent.
pub(crate) fn text_of(tree: &dyn Tree, folder: &RepoPath, name: &str) -> Result<String> {
    let Some(path) = folder.join(name) else { return Ok(String::new()) };
    Ok(tree.text(path.as_str())?.unwrap_or_default())
}

/// `folder`, then each folder above it.
pub(crate) fn upwards(folder: &RepoPath) -> impl Iterator<Item = RepoPath> + use<> {
    std::iter::once(folder.clone()).chain(folder.ancestors())
}
