//! Working where the git folder is read-only, as it is in the shell of Codex's sandbox.
//!
//! A verdict is reached on a copy of the state, which goes when the command ends. Giving up leaves a
//! note in the temp folder, for the stop hook to put in the ledger.
//!
//! Invariant: of all that a sandboxed process writes, only giving up is believed later. It gains nothing.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::Arc;

use ambit_domain::{Blocked, Digest, Error, ErrorCode, ObjectId, Report, Result};
use ambit_infra::TempFolder;
use ambit_infra::files::read_document;
use ambit_infra::git::is_read_only;
use ambit_review::redact;
use serde::{Deserialize, Serialize};

use crate::Workspace;

const UNRECORDED: &str = "This verdict is not recorded, because the git folder is read-only here. \
    To record one, call Ambit's MCP tool `verify`, or run `ambit verify` outside the sandbox.";
const WRITABLE_ROUTE: &str = "The git folder, where Ambit keeps its state, is read-only here. \
    Use Ambit's MCP tools, which run outside an agent's sandbox, or run the command outside it.";

#[derive(Serialize, Deserialize)]
struct BlockedNote {
    plan: Option<String>,
    blocked: Blocked,
}

impl Workspace {
    /// Whether nothing can be recorded from this process.
    pub fn is_read_only(&self) -> bool {
        let state = self.store.dir();
        self.state_copy.is_some()
            || is_read_only(if state.is_dir() { state } else { self.repo.git_dir() })
    }

    pub(crate) fn with_room_for_objects(self) -> Result<Self> {
        Ok(Self { repo: self.repo.with_room_for_objects()?, ..self })
    }

    /// This workspace; or, if it is read-only, the same on a copy of its state that nothing keeps.
    pub fn or_working_copy(self) -> Result<Self> {
        if self.state_copy.is_some() || !self.is_read_only() {
            return Ok(self);
        }
        let holder = TempFolder::new("state")?;
        let store = self.store.working_copy(holder.path().to_owned())?;
        let copy = Self { store, state_copy: Some(Arc::new(holder)), ..self };
        copy.follow_plan()?;
        Ok(copy)
    }

    /// Has a report that was reached on a working copy say so, and cite no log, as none is kept.
    pub fn label_if_unrecorded(&self, report: &mut Report) {
        if self.state_copy.is_some() {
            report.residual_risks.insert(0, UNRECORDED.to_owned());
            let replays = report.replays.iter_mut().map(|replay| &mut replay.receipt);
            report.receipts.iter_mut().chain(replays).for_each(|receipt| receipt.log = None);
        }
    }

    /// Adds the way out to an error that a read-only git folder may have caused.
    pub fn explain_if_read_only(&self, error: Error) -> Error {
        if matches!(error.code, ErrorCode::Io | ErrorCode::State) && self.is_read_only() {
            return error.with_more_help(WRITABLE_ROUTE);
        }
        error
    }

    pub(crate) fn record_blocked(&self, blocked: Blocked) -> Result<()> {
        self.store.block(&blocked)?;
        let file = self.blocked_note_file();
        if self.state_copy.is_none() {
            _ = fs::remove_file(file);
            return Ok(());
        }
        let note = BlockedNote { plan: self.store.active_plan()?.map(|plan| plan.id), blocked };
        // By renaming, so that a link that someone left under this name is not followed.
        let write = || {
            let draft = tempfile::NamedTempFile::new()?;
            serde_json::to_writer(&draft, &note)?;
            draft.persist(&file).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|cause| Error::io("write", &file, cause))
    }

    /// The reason that the user's own sandboxed shell gave for giving up on `tree`, under this plan.
    pub(crate) fn noted_reason(&self, tree: ObjectId) -> Option<String> {
        let file = self.blocked_note_file();
        let found = file.symlink_metadata().ok().filter(fs::Metadata::is_file)?;
        if found.uid() != self.repo.git_dir().metadata().ok()?.uid() {
            return None;
        }
        let note: BlockedNote = serde_json::from_str(&read_document(&file).ok()?).ok()?;
        let plan = self.store.active_plan().ok()?.map(|plan| plan.id);
        (note.plan == plan && note.blocked.tree == tree)
            .then(|| redact(&note.blocked.reason).into_owned())
    }

    fn blocked_note_file(&self) -> PathBuf {
        let work_tree = Digest::of(self.repo.git_dir().as_os_str().as_bytes());
        std::env::temp_dir().join(format!("ambit-blocked-{}.json", work_tree.short()))
    }
}
