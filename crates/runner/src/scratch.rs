//! A checkout of any tree, away from the user's own.
//!
//! It lies in the temp folder, not below the work tree: Cargo, pytest and Node would find the
//! change's settings and packages in the folders above, and jest sees no file below a `.git`. Only
//! the build cache is kept between runs, in the state folder.
//!
//! Invariant: each checkout is written afresh, so nothing that a check left there is followed or run.
//! Invariant: a file's time goes forward whenever its content differs from the last checkout's.

mod cargo_cache;
pub(crate) mod dependencies;
pub(crate) mod ignored;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use ambit_domain::{CheckSpec, Digest, Entry, Error, FileMode, ObjectId, RepoPath, Result, Tree};
use ambit_infra::git::GitTree;
use ambit_infra::process::Process;
use ambit_infra::{TempFolder, remove_folder};
use serde::{Deserialize, Serialize};

use crate::Job;
use ambit_infra::files::file_in;

const TIMES: &str = "scratch-times";

pub(crate) struct Scratch {
    _folder: TempFolder,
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
    pub(crate) fn open(job: &Job<'_>) -> Result<Self> {
        // Runs in one work tree take turns, so each can have the same path.
        let repository = Digest::of(job.repo.git_dir().as_os_str().as_bytes()).short();
        let folder = TempFolder::named(&format!("scratch-{repository}"))?;
        let holder = folder
            .path()
            .canonicalize()
            .map_err(|cause| Error::io("use the temp folder", folder.path(), cause))?;
        let root =
            holder.join("tree").join(job.repo.root().file_name().unwrap_or(OsStr::new("root")));
        let scratch =
            Self { _folder: folder, holder, root, cache: job.store.dir().join("scratch") };
        cargo_cache::prune(&scratch.cache);
        for folder in [&scratch.cache, &scratch.temp()] {
            fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
        }
        Ok(scratch)
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn temp(&self) -> PathBuf {
        self.holder.join("tmp")
    }

    pub(crate) fn writable(&self) -> Vec<PathBuf> {
        vec![self.holder.clone(), self.cache.clone()]
    }

    /// `on_disk` is the tree that the work tree holds.
    pub(crate) fn check_out(&self, job: &Job<'_>, tree: &GitTree, on_disk: &GitTree) -> Result<()> {
        let above = self.holder.join("tree");
        remove_folder(&above)
            .and_then(|()| fs::create_dir_all(&self.root))
            .map_err(|cause| Error::io("renew", &above, cause))?;
        job.repo.check_out(tree, on_disk, job.base_commit, &self.root)?;
        if tree.entries().iter().any(|entry| entry.path.file_name() == "Cargo.toml") {
            self.keep_times(job, tree)?;
        }
        dependencies::share(job, tree, &self.root)
    }

    /// Gives each file that the last checkout also had its time from then.
    fn keep_times(&self, job: &Job<'_>, tree: &GitTree) -> Result<()> {
        let root = self.root.display().to_string();
        let before =
            job.store.load::<Times>(TIMES)?.filter(|times| times.root == root).unwrap_or_default();
        let time_of = |entry: &Entry| {
            before.files.get(&entry.path).filter(|(id, _)| *id == entry.id).map(|(_, time)| *time)
        };
        // A link that now leads elsewhere, or a new attribute, gives other content to the same blob.
        let mut indirect = tree.entries().iter().filter(|entry| {
            entry.mode == FileMode::Link || entry.path.file_name() == ".gitattributes"
        });
        let is_alike = indirect.all(|entry| time_of(entry).is_some());
        let (mut times, now) = (Times { root, files: BTreeMap::new() }, SystemTime::now());
        for entry in tree.entries() {
            let time = if is_alike { time_of(entry).unwrap_or(now) } else { now };
            if entry.mode.is_file() {
                let file = file_in(&self.root, &entry.path);
                File::open(&file)
                    .and_then(|open| open.set_modified(time))
                    .map_err(|cause| Error::io("write", &file, cause))?;
            }
            times.files.insert(entry.path.clone(), (entry.id, time));
        }
        job.store.save(TIMES, &times)
    }

    /// Points the build tools at the scratch checkout's own cache.
    pub(crate) fn equip(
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
    pub(crate) fn import_roots(&self, job: &Job<'_>, site_packages: &[PathBuf]) -> Vec<PathBuf> {
        let roots = dependencies::editable_roots(job.repo, site_packages);
        roots.iter().map(|folder| file_in(&self.root, folder)).collect()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        cargo_cache::prune(&self.cache);
    }
}
