//! A checkout of any tree, away from the user's own.
//!
//! It lies in the temp folder, not below the work tree: Cargo, pytest and Node would find the
//! change's settings and packages in the folders above, and jest sees no file below a `.git`. Only
//! the build cache is kept between runs, in the state folder.
//!
//! Invariant: each checkout is written afresh, so nothing that a check left there is followed or run.
//! Invariant: a file's time goes forward whenever its content differs from the last checkout's.

mod cargo_cache;
mod dependencies;

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use ambit_domain::{
    Blob, CheckSpec, Digest, Entry, Error, FileMode, ObjectId, RepoPath, Result, Tree,
};
use ambit_infra::git::GitTree;
use ambit_infra::process::Process;
use serde::{Deserialize, Serialize};

use super::Job;
use crate::files::{children, file_in};

const TIMES: &str = "scratch-times";
const LFS_POINTER: &[u8] = b"version https://git-lfs";

pub(super) struct Scratch {
    /// Private to the user. It holds the checkout and a temp folder.
    holder: PathBuf,
    root: PathBuf,
    cache: PathBuf,
}

/// The files of the last checkout. One that is unchanged keeps its time, so Cargo need not rebuild it.
#[derive(Default, Serialize, Deserialize)]
struct Times {
    root: String,
    files: BTreeMap<RepoPath, (ObjectId, SystemTime)>,
}

impl Scratch {
    pub(super) fn open(job: &Job<'_>) -> Result<Self> {
        let temp = std::env::temp_dir();
        let temp =
            temp.canonicalize().map_err(|cause| Error::io("use the temp folder", &temp, cause))?;
        // The same path each time, as build caches remember paths. Runs in one work tree take turns.
        let name = format!(
            "ambit-scratch-{}",
            Digest::of(job.repo.git_dir().as_os_str().as_bytes()).short()
        );
        let usual = temp.join(&name);
        _ = remove(&usual);
        let holder = match DirBuilder::new().mode(0o700).create(&usual) {
            Ok(()) => usual,
            Err(_) => tempfile::Builder::new()
                .prefix(&name)
                .tempdir()
                .map_err(|cause| Error::io("make a folder in", &temp, cause))?
                .keep(),
        };
        let root =
            holder.join("tree").join(job.repo.root().file_name().unwrap_or(OsStr::new("root")));
        let scratch = Self { holder, root, cache: job.store.dir().join("scratch") };
        cargo_cache::prune(&scratch.cache);
        for folder in [&scratch.cache, &scratch.temp()] {
            fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
        }
        Ok(scratch)
    }

    pub(super) fn root(&self) -> &Path {
        &self.root
    }

    pub(super) fn temp(&self) -> PathBuf {
        self.holder.join("tmp")
    }

    pub(super) fn writable(&self) -> Vec<PathBuf> {
        vec![self.holder.clone(), self.cache.clone()]
    }

    pub(super) fn check_out(&self, job: &Job<'_>, tree: &GitTree) -> Result<()> {
        let above = self.holder.join("tree");
        remove(&above)
            .and_then(|()| fs::create_dir_all(&self.root))
            .map_err(|cause| Error::io("renew", &above, cause))?;
        let keeps_builds =
            tree.entries().iter().any(|entry| entry.path.file_name() == "Cargo.toml");
        let root = self.root.display().to_string();
        let before =
            job.store.load::<Times>(TIMES)?.filter(|times| times.root == root).unwrap_or_default();
        let (mut times, now) = (Times { root, files: BTreeMap::new() }, SystemTime::now());
        let mut folders = BTreeSet::new();
        // Links come last, so that no file is written through one.
        let (links, files): (Vec<_>, Vec<_>) =
            tree.entries().iter().partition(|entry| !entry.mode.is_file());
        for entry in files.iter().chain(&links) {
            let folder = file_in(&self.root, &entry.path.parent().unwrap_or_default());
            if folders.insert(folder.clone()) {
                fs::create_dir_all(&folder).map_err(|cause| Error::io("create", &folder, cause))?;
            }
        }
        // A link that now leads elsewhere gives other content to files whose own times have not moved.
        let is_known =
            |entry: &&Entry| before.files.get(&entry.path).is_some_and(|(id, _)| *id == entry.id);
        let same_links = links.iter().all(is_known);
        for entry in files.into_iter().chain(links) {
            let known =
                before.files.get(&entry.path).filter(|(id, _)| same_links && *id == entry.id);
            let time = known.map_or(now, |(_, time)| *time);
            let file = file_in(&self.root, &entry.path);
            write(job, entry, tree.blob(entry)?, &file, time)
                .map_err(|cause| Error::io("write", &file, cause))?;
            times.files.insert(entry.path.clone(), (entry.id, time));
        }
        if keeps_builds {
            job.store.save(TIMES, &times)?;
        }
        self.lend_history(job)
            .map_err(|cause| Error::io("write", &self.root.join(".git"), cause))?;
        dependencies::share(job, tree, &self.root)
    }

    /// Points the build tools at the scratch checkout's own cache.
    pub(super) fn equip(
        &self,
        job: &Job<'_>,
        process: Process,
        check: &CheckSpec,
    ) -> Result<Process> {
        let target = self.cache.join(Digest::of(check.cwd.as_str()).short());
        let dir = file_in(&self.root, &check.cwd);
        if dir.join("Cargo.toml").is_file() {
            cargo_cache::seed(&job.repo.path_of(&check.cwd), &target)
                .map_err(|cause| Error::io("create", &target, cause))?;
            // For a command that goes on to run what it built.
            _ = symlink(&target, dir.join("target"));
        }
        // `uv run` would install the scratch checkout into the user's environment.
        Ok(process
            .env("CARGO_TARGET_DIR", &target)
            .env("CARGO_BUILD_BUILD_DIR", &target)
            .env("UV_NO_SYNC", "1"))
    }

    /// The scratch checkout's counterpart of each folder of the work tree that Python imports from.
    pub(super) fn import_roots(&self, job: &Job<'_>, site_packages: &[PathBuf]) -> Vec<PathBuf> {
        let roots = dependencies::editable_roots(job.repo, site_packages);
        roots.iter().map(|folder| file_in(&self.root, folder)).collect()
    }

    /// A repository of its own that borrows the user's objects, for builds and tests that ask git for a version.
    fn lend_history(&self, job: &Job<'_>) -> io::Result<()> {
        let Some(commit) = job.base_commit else { return Ok(()) };
        let git = self.root.join(".git");
        fs::create_dir(&git)?;
        ["objects/info", "refs"]
            .into_iter()
            .try_for_each(|folder| fs::create_dir_all(git.join(folder)))?;
        fs::write(
            git.join("objects/info/alternates"),
            job.repo.objects_dir().as_os_str().as_bytes(),
        )?;
        if commit.as_bytes().len() == 32 {
            fs::write(
                git.join("config"),
                "[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n",
            )?;
        }
        _ = fs::copy(job.repo.common_dir().join("shallow"), git.join("shallow"));
        fs::write(git.join("HEAD"), format!("{commit}\n"))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        _ = remove(&self.holder);
        cargo_cache::prune(&self.cache);
    }
}

fn write(
    job: &Job<'_>,
    entry: &Entry,
    blob: Blob,
    file: &Path,
    time: SystemTime,
) -> io::Result<()> {
    // What git does not hold whole can come only from the work tree.
    let original = Some(job.repo.path_of(&entry.path))
        .filter(|_| job.head.entry(entry.path.as_str()) == Some(entry));
    let original = original.filter(|original| original.exists());
    match (entry.mode, blob, original) {
        (FileMode::Link, Blob::Bytes(target), _) => symlink(OsStr::from_bytes(&target), file),
        (FileMode::Submodule, _, Some(original)) => symlink(original, file),
        (FileMode::Submodule, _, None) => fs::create_dir(file),
        (_, Blob::Bytes(bytes), Some(original)) if bytes.starts_with(LFS_POINTER) => {
            fs::copy(original, file).map(drop)
        }
        (_, Blob::TooLarge { .. }, original) => {
            original.map_or(Ok(()), |original| fs::copy(original, file).map(drop))
        }
        (mode, Blob::Bytes(bytes), _) => {
            let permissions = if mode == FileMode::Executable { 0o777 } else { 0o666 };
            let mut out =
                OpenOptions::new().write(true).create_new(true).mode(permissions).open(file)?;
            out.write_all(&bytes)?;
            out.set_modified(time)
        }
    }
}

/// Removes a folder, though a check may have left parts of it read-only.
fn remove(folder: &Path) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    match fs::remove_dir_all(folder) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(_) => {
            let mut pending = vec![folder.to_owned()];
            while let Some(next) = pending.pop() {
                if next.symlink_metadata()?.is_dir() {
                    fs::set_permissions(&next, fs::Permissions::from_mode(0o700))?;
                    pending.extend(children(&next));
                }
            }
            fs::remove_dir_all(folder)
        }
        Ok(()) => Ok(()),
    }
}
