//! The work tree that an agent is given, and how it is taken back for judging.

use std::fs;
use std::path::{Path, PathBuf, absolute};

use ambit_domain::{
    Code, Digest, Error, ObjectId, Observation, Plan, Report, Result, Severity, text,
};
use ambit_infra::git::Linked;
use ambit_runner::by_products::ByProducts;

use crate::Workspace;

const SLUG_WORDS: usize = 5;
const LONGEST_SLUG_WORD: usize = 20;
const SLUG_ID_CHARS: usize = 6;
/// The parts of a work tree's state that are large, and evidence of nothing.
const DISPOSABLE: [&str; 3] = ["cache", "edit", "scratch"];

pub(super) struct AgentWorkTree {
    pub workspace: Workspace,
    pub linked: Linked,
    pub branch: String,
    /// In the state of the user's own work tree, so that it outlives this one.
    pub records: PathBuf,
    /// [`Linked::view`] and [`Linked::excludes`] before the agent ran.
    view: Digest,
    excludes: Vec<u8>,
    /// The folder that was made to hold work trees.
    parent_folder: Option<PathBuf>,
}

impl AgentWorkTree {
    pub(super) fn open(
        user: &Workspace,
        plan: &Plan,
        start: ObjectId,
        chosen: Option<&Path>,
    ) -> Result<Self> {
        let name = name_of(plan);
        let mut parent_folder = None;
        let root = match chosen {
            Some(chosen) if user.inside(chosen).is_some() => {
                let help = "Name a folder outside it, so that the run cannot touch your files.";
                return Err(Error::usage(format!("{} is inside this checkout", chosen.display()))
                    .with_help(help));
            }
            Some(chosen) => absolute(chosen).map_err(|cause| Error::io("find", chosen, cause))?,
            None => parent_folder.insert(make_parent_folder(user)?).join(&name),
        };
        // Git would find this out only after it had made the branch.
        if root.symlink_metadata().is_ok()
            && !fs::read_dir(&root).is_ok_and(|mut names| names.next().is_none())
        {
            return Err(Error::usage(format!("{} exists already", root.display()))
                .with_help("Name a new or empty folder."));
        }
        let branches = user.repo.branches()?;
        let has_branch = |name: &str| branches.iter().any(|branch| branch == name);
        // A branch named `ambit` leaves no room for any below it.
        let branch = format!("ambit{}{name}", if has_branch("ambit") { '-' } else { '/' });
        // While a run's branch is there, it is still going or its work waits for review.
        let is_live =
            |run: &str| ["-", "/"].iter().any(|by| has_branch(&format!("ambit{by}{run}")));
        let records = user.store.new_run(&name, is_live)?;
        let linked = user.repo.link(&root, &branch, start)?;
        let workspace = Workspace::open(linked.repo().root())?;
        let (view, excludes) = (linked.view()?, linked.excludes()?);
        Ok(Self { workspace, linked, branch, records, view, excludes, parent_folder })
    }

    /// Brings in the user's submodules and installed packages, and says what the work tree still lacks.
    pub(super) fn copy_dependencies(&self, user: &Workspace) -> Result<Vec<String>> {
        let submodules = self.linked.check_out_submodules()?;
        let mut lacking = ambit_runner::copy_installed(&user.repo, &self.workspace.repo)?;
        lacking
            .extend(submodules.iter().map(|error| format!("A submodule was left empty: {error}.")));
        Ok(lacking)
    }

    /// Puts back all but the agent's files. Its state is set aside unread, with any approval, receipt
    /// or plan in it. Only giving up is taken at its word, as that gains nothing.
    pub(super) fn reset_for_judging(&self, plan: &Plan, attempt: u32) -> Result<()> {
        let Workspace { repo, store, .. } = &self.workspace;
        _ = ambit_edits::recover(self.workspace.for_edits());
        self.linked.rewind()?;
        let blocked = store.blocked().ok().flatten();
        // What is said to be a by-product is removed, not overlooked: a check can make it again.
        let by_products = ByProducts::load(store);
        for path in repo.untracked()?.iter().filter(|path| by_products.covers(repo, path)) {
            let file = repo.path_of(path);
            fs::remove_file(&file).map_err(|cause| Error::io("remove", &file, cause))?;
        }
        self.move_state_to_records(&format!("attempt-{attempt}.state"))?;
        store.activate_plan(ambit_infra::now(), plan)?;
        blocked.map_or(Ok(()), |blocked| store.block(&blocked))
    }

    /// A finding if the agent could have hidden files through settings that lie outside its tree.
    pub(super) fn hidden_files_finding(&self) -> Result<Option<Observation>> {
        if self.linked.view()? == self.view && !self.linked.hides_more_than(&self.excludes)? {
            return Ok(None);
        }
        let message = "Git's exclude files, attributes or filters changed during the run, so files may be hidden from this verdict.";
        let help = "Look over .git/info/, your global excludes and `git config --list`, then verify in the work tree.";
        let found = Observation::new(Code::FileHidden, message).decided(Severity::Ask).help(help);
        Ok(Some(found.rule("core: nothing that the change controls can hide a file")))
    }

    /// Removes the work tree once its work is committed, and keeps the evidence that `report` cites.
    pub(super) fn remove_keeping_evidence(&self, report: &mut Report) -> Result<()> {
        let destination = self.move_state_to_records("evidence")?;
        let replays = report.replays.iter_mut().map(|replay| &mut replay.receipt);
        let receipts = report.receipts.iter_mut().chain(replays);
        for log in receipts.filter_map(|receipt| receipt.log.as_mut()) {
            if let Ok(rest) = Path::new(log).strip_prefix(self.workspace.store.dir()) {
                *log = destination.join(rest).display().to_string();
            }
        }
        self.remove()
    }

    pub(super) fn remove(&self) -> Result<()> {
        self.linked.remove()?;
        // It stays while other runs have work trees in it.
        _ = self.parent_folder.as_ref().map(fs::remove_dir);
        Ok(())
    }

    /// Adds to an error where the work is.
    pub(super) fn with_location(&self, error: Error) -> Error {
        if !self.workspace.root().exists() {
            return error;
        }
        let root = self.workspace.root().to_string_lossy();
        let (root, branch) = (text::shell_quote(&root), &self.branch);
        error.with_more_help(format!("The work so far is kept in {root}, on branch {branch}."))
    }

    fn move_state_to_records(&self, name: &str) -> Result<PathBuf> {
        let (state, destination) = (self.workspace.store.dir(), self.records.join(name));
        let moved = match state.symlink_metadata() {
            Err(_) => Ok(()),
            Ok(status) if !status.is_dir() => fs::remove_file(state),
            Ok(_) => {
                DISPOSABLE.iter().for_each(|part| _ = fs::remove_dir_all(state.join(part)));
                fs::rename(state, &destination)
            }
        };
        moved.map(|()| destination).map_err(|cause| Error::io("set aside", state, cause))
    }
}

/// Beside the repository, where its tools will not find a second copy of the project. If that is
/// read-only or lies in another checkout, the temporary folder.
fn make_parent_folder(user: &Workspace) -> Result<PathBuf> {
    let is_free = |parent: &&Path| matches!(Workspace::discover(parent), Ok(None));
    let name = format!("{}-ambit", user.root().file_name().unwrap_or_default().to_string_lossy());
    let beside = user.root().parent().filter(is_free).map(|parent| parent.join(&name));
    if let Some(beside) = beside.filter(|beside| fs::create_dir_all(beside).is_ok()) {
        return Ok(beside);
    }
    let made = tempfile::Builder::new().prefix(&format!("{name}-")).tempdir();
    made.map(tempfile::TempDir::keep)
        .map_err(|cause| Error::io("make a folder in", &std::env::temp_dir(), cause))
}

/// The goal's first words and the plan's id, fit for a branch and a folder.
fn name_of(plan: &Plan) -> String {
    let goal = plan.goal.to_ascii_lowercase();
    let words = goal.split(|c: char| !c.is_ascii_alphanumeric());
    let words = words.filter(|word| (1..=LONGEST_SLUG_WORD).contains(&word.len()));
    let id = plan.id.get(..SLUG_ID_CHARS).unwrap_or(&plan.id);
    words.take(SLUG_WORDS).chain([id]).collect::<Vec<_>>().join("-")
}
