//! What a path says about a file, for more than one reader.

use ambit_domain::{RepoPath, Tree};
pub(crate) use ambit_ecosystems::dependencies::is_foreign;
use ambit_ecosystems::is_manifest;
pub(crate) use ambit_ecosystems::other::is_code;

/// Whether `folder` is the top of a package.
pub(crate) fn has_manifest(tree: &dyn Tree, folder: &RepoPath) -> bool {
    let mut files = tree.below(folder.as_str()).iter().map(|entry| &entry.path);
    files.any(|path| is_manifest(path) && path.parent().as_ref() == Some(folder))
}
