//! Tests that the operator holds out, as they lie in their folder.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use ambit_domain::{Digest, Error, Holdout, RepoPath, Result, limits};
use ambit_infra::files::{children, file_in};
use ambit_infra::git::Repo;

/// Running the tests by hand leaves these behind, and they are none of the tests.
fn is_by_product(name: &str) -> bool {
    let is_cache = |files: &ambit_ecosystems::WorkingFiles| {
        ambit_domain::text::among(files.cache_folders, name)
    };
    name == ".git" || ambit_ecosystems::WorkingFiles::all().any(is_cache)
}

/// They are read once, and never become objects in git, where the author could find them.
pub struct HeldOutFiles {
    pub holdout: Holdout,
    /// Each with its permissions.
    files: Vec<(RepoPath, u32, Vec<u8>)>,
}

impl HeldOutFiles {
    pub fn read(repo: &Repo, folder: &Path) -> Result<Self> {
        let top = folder
            .canonicalize()
            .map_err(|cause| Error::io("read the held-out tests in", folder, cause))?;
        let refused = |why: &str| {
            Error::usage(format!("{} cannot hold the held-out tests: {why}", folder.display()))
        };
        if top.starts_with(repo.root()) || repo.root().starts_with(&top) {
            return Err(refused("it overlaps the repository")
                .with_help("Keep them in a folder of their own, outside it."));
        }
        let (mut files, mut pending, mut bytes): (_, Vec<PathBuf>, _) =
            (Vec::new(), children(&top), 0);
        while let Some(path) = pending.pop() {
            let unreadable = |cause| Error::io("read", &path, cause);
            let found = path.symlink_metadata().map_err(unreadable)?;
            bytes += found.len() as usize;
            if path.file_name().is_some_and(|name| is_by_product(&name.to_string_lossy())) {
                continue;
            } else if bytes > limits::HELD_OUT_BYTES {
                return Err(refused(&format!(
                    "it has more than {} MiB",
                    limits::HELD_OUT_BYTES >> 20
                )));
            } else if found.is_dir() {
                pending.extend(children(&path));
            } else if found.is_file() {
                let inside = RepoPath::from_git(
                    path.strip_prefix(&top).unwrap_or(&path).as_os_str().as_bytes(),
                );
                files.push((
                    inside,
                    found.permissions().mode(),
                    fs::read(&path).map_err(unreadable)?,
                ));
            } else {
                return Err(refused("it has a link, or something else that is no plain file"));
            }
        }
        if files.is_empty() {
            return Err(refused("it is no folder, or has no file")
                .with_help("Put each test at the path that it would have in the repository."));
        }
        files.sort();
        let digest = Digest::of_parts(
            files.iter().flat_map(|(path, _, content)| [path.as_str().as_bytes(), content]),
        );
        let folder =
            top.into_os_string().into_string().map_err(|_| refused("its path is not UTF-8"))?;
        Ok(Self { holdout: Holdout { folder, digest }, files })
    }

    pub fn paths(&self) -> Vec<RepoPath> {
        self.files.iter().map(|(path, ..)| path.clone()).collect()
    }

    /// Whatever the change has put in a file's way is removed first, so that no link leads the file elsewhere.
    pub(crate) fn lay_over(&self, root: &Path) -> Result<()> {
        for (path, mode, content) in &self.files {
            let file = file_in(root, path);
            let above: Vec<_> = path.ancestors().filter(|folder| !folder.is_root()).collect();
            let write = || {
                for folder in above.iter().rev().map(|folder| file_in(root, folder)) {
                    if folder.is_symlink() || folder.is_file() {
                        fs::remove_file(&folder)?;
                    }
                    fs::create_dir_all(folder)?;
                }
                if file.symlink_metadata().is_ok() {
                    fs::remove_file(&file).or_else(|_| fs::remove_dir_all(&file))?;
                }
                fs::write(&file, content)?;
                fs::set_permissions(&file, fs::Permissions::from_mode(*mode))
            };
            write().map_err(|cause| Error::io("lay the held-out tests over", root, cause))?;
        }
        Ok(())
    }
}
