//! Lends a scratch checkout what the user has installed, without lending it the user's code.
//!
//! Workspace links and editable installs lead back into the work tree. Each is turned to the same
//! place in the scratch checkout.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use ambit_domain::{RepoPath, Result, Tree, limits};
use ambit_infra::git::{Repo, cache_folder};

use crate::checks::Job;
use crate::files::{children, file_in};

const MODULES: &str = "node_modules";
/// What stands beside a manifest, whether or not the project ignores it.
const COMPANIONS: [(&str, &str); 3] =
    [("package.json", MODULES), ("Cargo.toml", "Cargo.lock"), ("pyproject.toml", ".venv")];

/// Build output is left behind: it was made from the new code.
pub(super) fn share(job: &Job<'_>, tree: &dyn Tree, scratch: &Path) -> Result<()> {
    let companions = tree.entries().iter().filter_map(|entry| {
        let (_, name) =
            COMPANIONS.iter().find(|(manifest, _)| *manifest == entry.path.file_name())?;
        entry.path.parent()?.join(name)
    });
    let extras: BTreeSet<_> = job.repo.ignored()?.into_iter().chain(companions).collect();
    for path in extras {
        let is_judged = job.head.has(path.as_str())
            || job.change.hidden.iter().any(|hidden| path.is_within(hidden));
        // The folder must be the tree's own, and not one that a link leads to.
        let has_place = path
            .parent()
            .is_some_and(|folder| folder.is_root() || !tree.below(folder.as_str()).is_empty());
        let (original, copy) = (job.repo.path_of(&path), file_in(scratch, &path));
        let Some(found) = original
            .metadata()
            .ok()
            .filter(|_| has_place && !is_judged && !tree.has(path.as_str()))
        else {
            continue;
        };
        let is_installed = original.join("pyvenv.cfg").exists()
            || path.file_name() == "vendor"
            || path.extension() == Some("egg-info");
        // Whatever is missing shows as a failure of the unchanged tests, which experiments allow for.
        if path.file_name() == MODULES {
            mirror(job.repo, &original, &copy, scratch);
        } else if is_installed || found.is_file() && found.len() > limits::COPIED_FILE_BYTES as u64
        {
            _ = symlink(original, copy);
        } else if found.is_file()
            && cache_folder(job.repo, &path).is_none()
            && path.extension() != Some("pyc")
        {
            _ = fs::copy(original, copy);
        }
    }
    Ok(())
}

/// A folder of links to the packages in `modules`. Tools keep their caches in the new folder.
fn mirror(repo: &Repo, modules: &Path, copy: &Path, scratch: &Path) {
    let mut pending = vec![(modules.to_owned(), copy.to_owned())];
    while let Some((from, to)) = pending.pop() {
        _ = fs::create_dir(&to);
        for package in children(&from) {
            let name = package.file_name().unwrap_or_default();
            let (text, link) = (name.to_string_lossy(), to.join(name));
            if from == modules && (text.starts_with('@') || text == ".bin") {
                pending.push((package.clone(), link));
            } else if !matches!(&*text, ".cache" | ".tmp" | ".vite" | ".vite-temp" | ".vitest") {
                let own = package
                    .is_symlink()
                    .then(|| repo.relative(&package.canonicalize().ok()?))
                    .flatten();
                let own = own.filter(|path| path.names().all(|name| name != MODULES));
                _ = symlink(
                    own.map_or_else(|| package.clone(), |path| file_in(scratch, &path)),
                    link,
                );
            }
        }
    }
}

/// The folders of the work tree that Python imports from: by `PYTHONPATH`, by a `.pth` file, or
/// through the import hook of an editable install, which names each package's own path.
pub(super) fn editable_roots(repo: &Repo, site_packages: &[PathBuf]) -> BTreeSet<RepoPath> {
    let mut roots: Vec<PathBuf> =
        std::env::split_paths(&std::env::var_os("PYTHONPATH").unwrap_or_default()).collect();
    for file in site_packages.iter().flat_map(|folder| children(folder)) {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let read = || fs::read_to_string(&file).unwrap_or_default();
        if name.ends_with(".pth") {
            roots.extend(read().lines().map(PathBuf::from));
        } else if name.contains("editable") && name.ends_with(".py") {
            let text = read();
            let packages = text
                .split(['\'', '"'])
                .map(|quoted| Path::new(quoted.trim_end_matches("/__init__.py")));
            roots.extend(packages.filter_map(Path::parent).map(Path::to_owned));
        }
    }
    let inside = roots
        .iter()
        .filter(|root| root.is_absolute())
        .filter_map(|root| repo.relative(&root.canonicalize().ok()?));
    inside.filter(|root| cache_folder(repo, root).is_none()).collect()
}
