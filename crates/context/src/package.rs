//! Packages, as their manifests declare them.

use ambit_domain::RepoPath;
pub use ambit_ecosystems::Package;

pub(crate) fn folder_of(path: &RepoPath) -> RepoPath {
    path.parent().unwrap_or_default()
}
