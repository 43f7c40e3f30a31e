//! A checkout of any tree, away from the user's own.
//!
//! It lies in the temp folder, not below the work tree: Cargo, pytest and Node would find the
//! change's settings and packages in the folders above, and jest sees no file below a `.git`. Only
//! the build cache is kept between runs, in the state folder.
//!
//! Invariant: each checkout is written afresh, so nothing that a check left there is followed or run.
//! Only a repeat on the very same tree keeps its bytecode.
//! Invariant: a file's time goes forward whenever its content differs from the last checkout's.

mod build_cache;
pub(crate) mod dependencies;
pub(crate) mod ignored;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::time::SystemTime;

use ambit_domain::{Digest, Entry, Error, FileMode, ObjectId, RepoPath, Result, Tree};
use ambit_ecosystems::environment::{BuildCache, Bytecode, ScratchCheckout};
use ambit_infra::files::file_in;
use ambit_infra::git::{GitTree, Repo, cache_folder};
use ambit_infra::{TempFolder, remove_folder};
use serde::{Deserialize, Serialize};

use self::ignored::Lendable;
use crate::Job;

const TIMES: &str = "scratch-times";

pub(crate) struct Scratch {
    _folder: TempFolder,
    /// Private to the user. It holds the checkout and a temp folder.
    holder: PathBuf,
    pub root: PathBuf,
    pub temp: PathBuf,
    /// Probes and calls have their log here.
    pub exchange: PathBuf,
    cache: PathBuf,
    /// The tree that was last checked out.
    held: Option<ObjectId>,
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
        let unusable = |cause| Error::io("use the temp folder", folder.path(), cause);
        let holder = folder.path().canonicalize().map_err(unusable)?;
        let name = job.repo.root().file_name().unwrap_or("root".as_ref());
        let (root, temp) = (holder.join("tree").join(name), holder.join("tmp"));
        let cache = job.store.dir().join("scratch");
        build_cache::prune(&cache);
        for folder in [&cache, &temp] {
            fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
        }
        Ok(Self {
            _folder: folder,
            exchange: holder.join("exchange"),
            holder,
            root,
            temp,
            cache,
            held: None,
        })
    }

    /// A sealed run cannot write the build cache, which outlives it.
    pub(crate) fn writable(&self, is_sealed: bool) -> Vec<PathBuf> {
        let cache = if is_sealed { None } else { Some(self.cache.clone()) };
        [self.holder.clone()].into_iter().chain(cache).collect()
    }

    /// From now on, what is built goes away with the checkout.
    pub(crate) fn keep_builds_private(&mut self) {
        self.cache = self.holder.join("builds");
    }

    /// `on_disk` is the tree that the work tree holds.
    pub(crate) fn check_out(
        &mut self,
        job: &Job<'_>,
        tree: &GitTree,
        on_disk: &GitTree,
        lendable: &Lendable,
    ) -> Result<()> {
        let (above, earlier) = (self.holder.join("tree"), self.holder.join("earlier"));
        let is_repeat = self.held.take() == Some(tree.id());
        let bytecode = bytecode_folders(tree);
        let renew = || {
            remove_folder(&earlier)?;
            if is_repeat && !bytecode.is_empty() {
                _ = fs::rename(&self.root, &earlier);
            }
            remove_folder(&above)?;
            fs::create_dir_all(&self.root)
        };
        renew().map_err(|cause| Error::io("renew", &above, cause))?;
        job.repo.check_out(tree, on_disk, job.base_commit, &self.root)?;
        let has_file_named =
            |name| tree.entries().iter().any(|entry| entry.path.file_name() == name);
        if !bytecode.is_empty() || BuildCache::all().any(|cache| has_file_named(cache.manifest)) {
            self.keep_times(job, tree)?;
        }
        for folder in bytecode.iter().filter(|_| is_repeat) {
            let (from, to) = (file_in(&earlier, folder), file_in(&self.root, folder));
            if from.canonicalize().is_ok_and(|real| real == from)
                && dependencies::is_free_place(&to)
            {
                _ = fs::rename(from, to);
            }
        }
        dependencies::share(job, tree, &self.root, lendable);
        self.held = Some(tree.id());
        Ok(())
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

    /// Gives the project in `cwd` a build folder of the checkout's own.
    pub(crate) fn equip<'a>(
        &'a self,
        repo: &'a Repo,
        cwd: &RepoPath,
        is_sealed: bool,
    ) -> Result<ScratchCheckout<'a>> {
        let build_folder = self.cache.join(Digest::of(cwd.as_str()).short());
        let dir = file_in(&self.root, cwd);
        for cache in BuildCache::all().filter(|cache| dir.join(cache.manifest).is_file()) {
            build_cache::seed(cache, &repo.path_of(cwd), &build_folder)
                .map_err(|cause| Error::io("create", &build_folder, cause))?;
            // For a command that goes on to run what it built.
            _ = symlink(&build_folder, dir.join(cache.folder));
        }
        let counterparts = Box::new(|folders: Vec<PathBuf>| {
            let absolute = folders.iter().filter(|folder| folder.is_absolute());
            let inside: BTreeSet<_> =
                absolute.filter_map(|folder| repo.relative(&folder.canonicalize().ok()?)).collect();
            let code = inside.iter().filter(|folder| cache_folder(repo, folder).is_none());
            code.map(|folder| file_in(&self.root, folder)).collect()
        });
        Ok(ScratchCheckout { build_folder, is_sealed, counterparts })
    }
}

/// Where runtimes would keep what they compile from the files of `tree`.
pub(crate) fn bytecode_folders(tree: &dyn Tree) -> BTreeSet<RepoPath> {
    let folder_of = |path: &RepoPath| {
        let kind = Bytecode::all().find(|kind| path.extension() == Some(kind.source_extension))?;
        path.parent()?.join(kind.folder).filter(|folder| !tree.has(folder.as_str()))
    };
    let extensions: Vec<_> = Bytecode::all().map(|kind| kind.source_extension).collect();
    let paths = tree.entries().iter().map(|entry| &entry.path);
    paths
        .filter(|path| path.extension().is_some_and(|end| extensions.contains(&end)))
        .filter_map(folder_of)
        .collect()
}

impl Drop for Scratch {
    fn drop(&mut self) {
        build_cache::prune(&self.cache);
    }
}
