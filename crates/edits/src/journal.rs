//! Makes an edit to many files all or nothing, even if the process is killed.
//!
//! Both versions of every file go into one record before any is touched. The record's name is its
//! state, so each change of state is one rename:
//!
//! ```text
//! (none) → unfinished → applied        apply: the files are written between the two renames
//! applied → unfinished → (none)        undo
//! ```
//!
//! Invariant: whoever finds `unfinished` puts back each file that is as the edit left it. A file
//! that somebody has edited since is left alone.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, BufRead, BufWriter, ErrorKind, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use ambit_domain::{Error, ErrorCode, FileMode, RepoPath, Result};
use ambit_receipts::Event;
use serde::{Deserialize, Serialize};

use crate::disk::{self, File, FileEdit, WorkTree};

const FOLDER: &str = "edit";
const UNFINISHED: &str = "unfinished";
const APPLIED: &str = "applied";
/// New files wait here, so that the work tree sees nothing but renames.
const STAGE: &str = "stage";
/// Stands in for the stage where the work tree is on another file system.
const TEMPORARY_NAME: &str = ".ambit-edit.tmp";
const FORMAT: u32 = 1;
/// A record holds copies of files that may be private.
const OWNER_ONLY: u32 = 0o700;

/// Rolls back an edit that was cut short. With none, this costs one `stat`.
pub fn recover(work_tree: WorkTree<'_>) -> Result<()> {
    if work_tree.store.dir().join(FOLDER).join(UNFINISHED).exists() {
        Journal::open(work_tree)?;
    }
    Ok(())
}

/// The sole right to edit this work tree. The kernel takes it back from a process that dies.
pub struct Journal<'a> {
    work_tree: WorkTree<'a>,
    dir: PathBuf,
    _lock: fs::File,
}

/// The first line of a record. The bytes of each side follow it, in order.
#[derive(Serialize, Deserialize)]
struct Header {
    v: u32,
    steps: Vec<(RepoPath, [Option<RecordedFile>; 2])>,
    /// The folders that the edit makes.
    folders: BTreeSet<RepoPath>,
}

#[derive(Serialize, Deserialize)]
struct RecordedFile {
    mode: FileMode,
    permissions: Option<u32>,
    size: usize,
}

impl<'a> Journal<'a> {
    pub fn open(work_tree: WorkTree<'a>) -> Result<Self> {
        let dir = work_tree.store.dir().join(FOLDER);
        let lock = || {
            fs::create_dir_all(work_tree.store.dir())?;
            fs::DirBuilder::new().recursive(true).mode(OWNER_ONLY).create(&dir)?;
            let file = fs::File::create(dir.join("lock"))?;
            file.lock().map(|()| file)
        };
        let journal =
            Self { work_tree, _lock: lock().map_err(|cause| Error::io("lock", &dir, cause))?, dir };
        journal.roll_back()?;
        Ok(journal)
    }

    pub fn last(&self) -> Result<Option<Vec<FileEdit>>> {
        Ok(self.read(APPLIED)?.map(|(steps, _)| steps))
    }

    pub fn apply(&self, steps: &[FileEdit]) -> Result<()> {
        let repo = self.work_tree.repo;
        let (written, removed): (Vec<_>, Vec<_>) =
            steps.iter().partition(|step| step.after.is_some());
        let folders = written.iter().flat_map(|step| step.path.ancestors());
        let folders = folders.filter(|folder| !repo.path_of(folder).is_dir());
        let moves: Vec<_> = steps.iter().map(|step| (&step.path, step.after.as_ref())).collect();
        self.stage(&moves)?;
        self.write(steps, folders.collect())?;
        let has_changed = |step: &&FileEdit| !disk::holds(repo, &step.path, step.before.as_ref());
        if let Some(step) = steps.iter().find(has_changed) {
            let message = format!("{} changed while the edit was being judged", step.path);
            return Err(Error::new(ErrorCode::State, message)
                .with_help("Nothing was written. Apply the edit again."));
        }
        self.rename(&self.dir.join(STAGE).join(UNFINISHED), UNFINISHED)?;
        let event = Event::Applied { files: steps.iter().map(|step| step.path.clone()).collect() };
        let finished = (self.swap_in(&moves))
            .and_then(|()| self.work_tree.store.record(ambit_infra::now(), &event))
            .and_then(|()| self.rename(&self.dir.join(UNFINISHED), APPLIED));
        if let Err(error) = finished {
            self.restore()?;
            return Err(error.with_help("Every file is as it was."));
        }
        self.prune(&removed.iter().flat_map(|step| step.path.ancestors()).collect());
        Ok(())
    }

    pub fn undo(&self) -> Result<()> {
        self.rename(&self.dir.join(APPLIED), UNFINISHED)?;
        self.roll_back()
    }

    fn roll_back(&self) -> Result<()> {
        let Some(files) = self.restore()? else { return Ok(()) };
        self.work_tree.store.record(ambit_infra::now(), &Event::Undone { files })
    }

    /// Puts back the files of the unfinished edit, if there is one, and returns their paths.
    fn restore(&self) -> Result<Option<Vec<RepoPath>>> {
        let Some((steps, folders)) = self.read(UNFINISHED)? else { return Ok(None) };
        let (repo, record) = (self.work_tree.repo, self.dir.join(UNFINISHED));
        for step in steps.iter().filter(|step| !disk::is_behind_link(repo, &step.path)) {
            _ = fs::remove_file(repo.path_of(&step.path).with_file_name(TEMPORARY_NAME));
        }
        let written =
            steps.iter().filter(|step| disk::holds(repo, &step.path, step.after.as_ref()));
        let (created, replaced): (Vec<_>, Vec<_>) = written
            .map(|step| (&step.path, step.before.as_ref()))
            .partition(|(_, before)| before.is_none());
        let restore = || {
            self.stage(&replaced)?;
            self.swap_in(&created)?;
            self.prune(&folders);
            self.swap_in(&replaced)?;
            fs::remove_file(&record).map_err(|cause| Error::io("remove", &record, cause))
        };
        restore().map_err(|error| {
            error.with_help(format!(
                "An edit is half undone, and each Ambit command tries to finish that. To keep the files as they are instead, remove {}.",
                record.display()
            ))
        })?;
        Ok(Some(steps.iter().map(|step| step.path.clone()).collect()))
    }

    fn staged(&self, index: usize) -> PathBuf {
        self.dir.join(STAGE).join(index.to_string())
    }

    fn stage(&self, moves: &[(&RepoPath, Option<&File>)]) -> Result<()> {
        let stage = self.dir.join(STAGE);
        _ = fs::remove_dir_all(&stage);
        fs::create_dir(&stage).map_err(|cause| Error::io("create", &stage, cause))?;
        for (index, (path, file)) in moves.iter().enumerate() {
            let target = self.work_tree.repo.path_of(path);
            let staged =
                file.map_or(Ok(()), |file| disk::create(&self.staged(index), file, &target));
            staged.map_err(|cause| Error::io("prepare", &target, cause))?;
        }
        Ok(())
    }

    /// `moves` are sorted, so a file is removed before a folder takes its name. A rename replaces
    /// the name only: a hard link to the old file keeps the old content.
    fn swap_in(&self, moves: &[(&RepoPath, Option<&File>)]) -> Result<()> {
        for (index, (path, file)) in moves.iter().enumerate() {
            let target = self.work_tree.repo.path_of(path);
            let swap = || {
                let Some(file) = file else { return fs::remove_file(&target) };
                target.parent().map_or(Ok(()), fs::create_dir_all)?;
                match fs::rename(self.staged(index), &target) {
                    Err(cause) if cause.kind() == ErrorKind::CrossesDevices => {
                        let beside = target.with_file_name(TEMPORARY_NAME);
                        disk::create(&beside, file, &target)
                            .and_then(|()| fs::rename(beside, &target))
                    }
                    renamed => renamed,
                }
            };
            swap().map_err(|cause| Error::io("write", &target, cause))?;
        }
        Ok(())
    }

    /// Removes those of `folders` that are empty, deepest first, but not the one that the user is in.
    fn prune(&self, folders: &BTreeSet<RepoPath>) {
        let repo = self.work_tree.repo;
        for folder in folders.iter().rev() {
            if !self.work_tree.folder.is_within(folder) && !disk::is_behind_link(repo, folder) {
                _ = fs::remove_dir(repo.path_of(folder));
            }
        }
    }

    fn rename(&self, from: &Path, state: &str) -> Result<()> {
        let renamed = fs::rename(from, self.dir.join(state))
            .and_then(|()| fs::File::open(&self.dir)?.sync_all());
        renamed.map_err(|cause| Error::io("write in", &self.dir, cause))
    }

    /// Writes the record on the stage.
    fn write(&self, steps: &[FileEdit], folders: BTreeSet<RepoPath>) -> Result<()> {
        let side = |file: &Option<File>| {
            let File { mode, permissions, bytes } = file.as_ref()?;
            Some(RecordedFile { mode: *mode, permissions: *permissions, size: bytes.len() })
        };
        let sides =
            steps.iter().map(|step| (step.path.clone(), [side(&step.before), side(&step.after)]));
        let header = Header { v: FORMAT, steps: sides.collect(), folders };
        let path = self.dir.join(STAGE).join(UNFINISHED);
        let write = || -> io::Result<()> {
            let mut record = BufWriter::new(fs::File::create(&path)?);
            serde_json::to_writer(&mut record, &header)?;
            record.write_all(b"\n")?;
            for file in steps.iter().flat_map(|step| step.before.iter().chain(&step.after)) {
                record.write_all(&file.bytes)?;
            }
            record.into_inner()?.sync_data()
        };
        write().map_err(|cause| Error::io("write", &path, cause))
    }

    fn read(&self, state: &str) -> Result<Option<(Vec<FileEdit>, BTreeSet<RepoPath>)>> {
        let path = self.dir.join(state);
        let bytes = match fs::read(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|cause| Error::io("read", &path, cause))?,
        };
        parse(&bytes).map(Some).ok_or_else(|| {
            let message = format!("{} is damaged, or comes from a newer Ambit", path.display());
            Error::new(ErrorCode::State, message)
                .with_help("Look over the work tree with `git status`, then remove the file.")
        })
    }
}

fn parse(mut record: &[u8]) -> Option<(Vec<FileEdit>, BTreeSet<RepoPath>)> {
    let mut line = String::new();
    record.read_line(&mut line).ok()?;
    let header = serde_json::from_str::<Header>(&line).ok().filter(|header| header.v == FORMAT)?;
    let mut file = |side: Option<RecordedFile>| {
        let Some(RecordedFile { mode, permissions, size }) = side else { return Some(None) };
        Some(Some(File { mode, permissions, bytes: record.split_off(..size)?.into() }))
    };
    let step = |(path, [before, after]): (_, [_; 2])| {
        Some(FileEdit { path, before: file(before)?, after: file(after)? })
    };
    Some((header.steps.into_iter().map(step).collect::<Option<_>>()?, header.folders))
}
