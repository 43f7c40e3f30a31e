//! Gives a run's work tree the packages that the user has installed.
//!
//! A scratch checkout only borrows them, as its checks are confined. An agent is not, and may
//! install more, so it gets copies. Whatever in them led into the user's checkout now leads into its own.

use std::fs;
use std::io;
use std::os::unix::fs::symlink;
use std::path::Path;

use ambit_domain::{RepoPath, Result, limits, wildcard};
use ambit_ecosystems::WorkingFiles;
use ambit_infra::files::children;
use ambit_infra::git::Repo;
use ambit_infra::remove_folder;

use crate::scratch::dependencies::{is_free_place, is_installed};

/// Copies the ignored folders of packages from `user` to `work_tree`. Returns a sentence for each
/// that could not be.
pub fn copy_installed(user: &Repo, work_tree: &Repo) -> Result<Vec<String>> {
    let mut installed = user.ignored()?;
    let is_lockfile = |name: &str| WorkingFiles::lists(|files| files.ignored_lockfiles, name);
    installed.retain(|path| is_installed(user, path) || is_lockfile(path.file_name()));
    let (mut copied, mut failures) = (Vec::new(), Vec::new());
    let roots = Roots { user: user.root(), work_tree: work_tree.root() };
    for path in installed {
        let (original, copy) = (user.path_of(&path), work_tree.path_of(&path));
        if !is_free_place(&copy) {
            continue;
        }
        match original.canonicalize().and_then(|real| roots.copy(&real, &copy)) {
            Ok(()) => copied.push(path),
            Err(cause) => {
                discard(work_tree, &path);
                failures.push(format!("{path} could not be copied to the work tree: {cause}."));
            }
        }
    }
    // A rule that the user has not committed ignores nothing here, and the copy would be the change.
    let untracked = work_tree.untracked()?;
    for path in copied.iter().filter(|path| untracked.iter().any(|file| file.is_within(path))) {
        discard(work_tree, path);
        failures.push(format!("{path} was left out of the work tree, as no commit ignores it."));
    }
    Ok(failures)
}

fn discard(work_tree: &Repo, path: &RepoPath) {
    let copy = work_tree.path_of(path);
    _ = fs::remove_file(&copy).or_else(|_| remove_folder(&copy));
}

struct Roots<'a> {
    user: &'a Path,
    work_tree: &'a Path,
}

impl Roots<'_> {
    fn copy(&self, original: &Path, copy: &Path) -> io::Result<()> {
        let found = original.symlink_metadata()?;
        if found.is_dir() {
            fs::create_dir(copy)?;
            for child in children(original) {
                self.copy(&child, &copy.join(child.file_name().unwrap_or_default()))?;
            }
        } else if found.is_symlink() {
            let target = fs::read_link(original)?;
            match target.strip_prefix(self.user) {
                Ok(rest) => symlink(self.work_tree.join(rest), copy)?,
                Err(_) => symlink(target, copy)?,
            }
        } else if found.len() > limits::COPIED_FILE_BYTES as u64 {
            // Installers replace such a file whole, so the two names cannot affect each other.
            fs::hard_link(original, copy).or_else(|_| fs::copy(original, copy).map(drop))?;
        } else if found.is_file() {
            fs::copy(original, copy)?;
            if may_name_checkout(original) {
                self.redirect(copy)?;
            }
        }
        Ok(())
    }

    /// Has a text file name the work tree wherever it named the user's checkout.
    fn redirect(&self, file: &Path) -> io::Result<()> {
        let (Ok(text), Some(user), Some(work_tree)) =
            (fs::read_to_string(file), self.user.to_str(), self.work_tree.to_str())
        else {
            return Ok(());
        };
        let mut parts = text.split(user);
        let mut redirected = parts.next().unwrap_or_default().to_owned();
        for rest in parts {
            // A longer name, such as that of a folder beside the checkout, is another place.
            let is_longer = rest.starts_with(|c: char| c.is_alphanumeric() || "-_.".contains(c));
            redirected.extend([if is_longer { user } else { work_tree }, rest]);
        }
        if redirected == text { Ok(()) } else { fs::write(file, redirected) }
    }
}

/// Launchers name their environment, and the records of an editable install name the project.
fn may_name_checkout(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let mut records = WorkingFiles::all().flat_map(|files| files.path_records.split_whitespace());
    file.parent().is_some_and(|folder| folder.ends_with("bin") || folder.ends_with(".bin"))
        || records.any(|record| wildcard::matches(record, &name))
}
