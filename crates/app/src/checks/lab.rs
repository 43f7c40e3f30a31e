//! Runs one check on one tree, or recalls the run.
//!
//! Invariant: a run is recalled only under the same [`Lab::key`]: tree, command, tools, variables,
//! sandbox and site. A receipt for the judged tree is recalled only if it passed and altered nothing.

mod execution;

use std::collections::{HashSet, VecDeque};

use ambit_domain::{
    CheckSpec, Code, Digest, Notes, ObjectId, Observation, Receipt, ReceiptStatus, RepoPath,
    Result, limits, text,
};
use ambit_infra::git::GitTree;
use ambit_infra::sandbox::Backend;
use ambit_review::runs::Run;

use super::confine::{Confiner, PolicyPlaceholder};
use super::scratch::Scratch;
use super::toolchain::Toolchains;
use super::watch::Watch;
use super::{Job, Progress, environment, staleness};
use crate::by_products::stamp;

const KEPT_RUNS: &str = "kept-runs";

/// A check as it is to be run, which may be narrower or more talkative than its definition.
#[derive(Debug, Clone)]
pub(crate) struct Task {
    pub check: CheckSpec,
    /// Of the check as policy defines it.
    pub definition: Digest,
    /// The packages that `check` was narrowed to.
    pub selected: Option<Vec<String>>,
}

impl Task {
    pub(crate) fn whole(check: &CheckSpec) -> Self {
        Self { check: check.clone(), definition: check.definition(), selected: None }
    }

    pub(super) fn receipt(&self, tree: ObjectId) -> Receipt {
        Receipt {
            definition: self.definition,
            selected: self.selected.clone(),
            ..Receipt::not_run(&self.check, tree)
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Site {
    WorkTree,
    Scratch,
}

pub(crate) struct Lab<'a> {
    job: &'a Job<'a>,
    fresh: bool,
    confiner: Confiner,
    toolchains: Toolchains,
    /// Where the judged tree's own checks run.
    site: Site,
    used_work_tree: bool,
    /// Whether any of them really ran.
    has_run: bool,
    scratch: Option<Scratch>,
    /// The `prepare` commands that have succeeded in the present checkout, with their folders.
    prepared: HashSet<(String, RepoPath)>,
    /// Runs made since the lab was opened. Even `--fresh` need not repeat these.
    made: HashSet<Digest>,
    placeholder: Option<PolicyPlaceholder>,
}

impl<'a> Lab<'a> {
    /// The inner `Err` is policy's refusal to run anything on this system.
    pub(super) fn open(
        job: &'a Job<'a>,
        fresh: bool,
        notes: &mut Notes,
    ) -> Result<Result<Self, Box<Observation>>> {
        let mut confiner = match Confiner::new(job, notes) {
            Ok(confiner) => confiner,
            Err(refusal) => return Ok(Err(refusal)),
        };
        confiner.survey(job);
        let is_elsewhere = job.staged
            && job.repo.snapshot(job.base_commit, &|_| false)?.tree.id() != job.head.id();
        // Landlock cannot protect `.git` inside a work tree that is writable.
        let site = if is_elsewhere || confiner.backend() == Some(Backend::Landlock) {
            Site::Scratch
        } else {
            Site::WorkTree
        };
        Ok(Ok(Self {
            job,
            fresh,
            confiner,
            toolchains: Toolchains::default(),
            site,
            used_work_tree: false,
            has_run: false,
            scratch: None,
            prepared: HashSet::new(),
            made: HashSet::new(),
            placeholder: None,
        }))
    }

    pub(super) fn used_work_tree(&self) -> bool {
        self.used_work_tree
    }

    /// Keeps the runs made so far from being reused.
    pub(super) fn forget_runs(&mut self) -> Result<()> {
        self.made.drain().try_for_each(|key| self.job.store.remove(&results_name(key)))
    }

    /// The check on the judged tree.
    pub(super) fn judge(&mut self, task: &Task, notes: &mut Notes) -> Result<Run> {
        let (job, site, check) = (self.job, self.site, &task.check);
        if let Some(run) = self.recall(task, job.head, site, Run::is_clean)? {
            return Ok(run);
        }
        let root = match site {
            Site::WorkTree => self.enter_work_tree().map(|()| job.repo.root().to_owned())?,
            Site::Scratch if self.has_run && self.scratch.is_some() => {
                self.scratch()?.root().to_owned()
            }
            Site::Scratch => self.check_out(job.head)?,
        };
        self.has_run = true;
        let watch = Watch::start(job, &root);
        let progress =
            Progress::Running { check: check.name.clone(), command: check.run.to_string() };
        let run = self.execute(task, job.head, site, &progress, true)?;
        let altered = watch.altered()?;
        let mut key = self.key(task, job.head, site)?;
        if let Some(first) = altered.first() {
            let message =
                format!("`{}` altered {} as it ran.", check.name, text::list(&altered, 5));
            notes.observe(
                Observation::new(Code::CheckMutatedTree, message).at(first).rule(&check.source),
            );
            key = Digest::of_parts([&key.0[..], b"altered the tree"]);
            // That checkout no longer holds the judged tree, so the other checks need a new one.
            (self.site, self.scratch) = (Site::Scratch, None);
        }
        self.remember(key, &run)?;
        Ok(run)
    }

    /// The check on `tree` in a scratch checkout. `purpose` says which tree that is.
    pub(crate) fn replay(
        &mut self,
        task: &Task,
        tree: &GitTree,
        purpose: &'static str,
    ) -> Result<Run> {
        // A failure to build or start may be the machine's. It is believed again only while nothing else had to run.
        let is_settled = !self.has_run;
        let holds = |run: &Run| {
            run.is_clean()
                || run.is_conclusive()
                    && (is_settled || run.results.ran() > Some(0) && !run.has_unbuilt_tests())
        };
        if let Some(run) = self.recall(task, tree, Site::Scratch, holds)? {
            return Ok(run);
        }
        self.check_out(tree)?;
        let progress = Progress::Replaying { check: task.check.name.clone(), purpose };
        let run = self.execute(task, tree, Site::Scratch, &progress, false)?;
        let key = self.key(task, tree, Site::Scratch)?;
        self.remember(key, &run).map(|()| run)
    }

    /// A pass from when the work tree held `tree`.
    pub(crate) fn earlier_pass(&mut self, task: &Task, tree: &GitTree) -> Result<Option<Run>> {
        self.recall(task, tree, Site::WorkTree, Run::is_clean)
    }

    fn enter_work_tree(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.used_work_tree, true) {
            self.placeholder =
                self.confiner.backend().and_then(|_| PolicyPlaceholder::make(self.job.repo.root()));
            staleness::defeat(self.job)?;
        }
        Ok(())
    }

    fn scratch(&mut self) -> Result<&mut Scratch> {
        let scratch = self.scratch.take().map_or_else(|| Scratch::open(self.job), Ok)?;
        Ok(self.scratch.insert(scratch))
    }

    fn check_out(&mut self, tree: &GitTree) -> Result<std::path::PathBuf> {
        let job = self.job;
        self.prepared.clear();
        let scratch = self.scratch()?;
        scratch.check_out(job, tree).map(|()| scratch.root().to_owned())
    }

    fn key(&mut self, task: &Task, tree: &GitTree, site: Site) -> Result<Digest> {
        let (job, check) = (self.job, &task.check);
        // Files that the tree lacks, but that a check in the work tree sees.
        let hidden = job
            .change
            .hidden
            .iter()
            .filter(|_| site == Site::WorkTree && tree.id() == job.head.id());
        let parts = [
            tree.id().to_string(),
            task.definition.to_string(),
            check.definition().to_string(),
            check.timeout_secs.to_string(),
            self.toolchains.of(job, &self.confiner, check)?.identity.to_string(),
            environment::digest(check).to_string(),
            format!("{site:?} {:?} {}", self.confiner.backend(), env!("CARGO_PKG_VERSION")),
        ];
        Ok(Digest::of_parts(
            parts
                .into_iter()
                .chain(hidden.map(|path| format!("{path} {:?}", stamp(job.repo, path)))),
        ))
    }

    fn recall(
        &mut self,
        task: &Task,
        tree: &GitTree,
        site: Site,
        holds: impl Fn(&Run) -> bool,
    ) -> Result<Option<Run>> {
        let key = self.key(task, tree, site)?;
        let is_own = self.made.contains(&key);
        if self.fresh && !is_own {
            return Ok(None);
        }
        let store = self.job.store;
        let found = store.receipt(key)?.zip(store.load(&results_name(key))?);
        let run = found.map(|(receipt, results)| Run {
            receipt: Receipt { reused: !is_own, ..receipt },
            results,
        });
        Ok(run.filter(|run| run.receipt.tree == tree.id() && (is_own || holds(run))))
    }

    fn remember(&mut self, key: Digest, run: &Run) -> Result<()> {
        let store = self.job.store;
        store.save(&results_name(key), &run.results)?;
        store.save_receipt(ambit_infra::now(), key, &run.receipt)?;
        if run.receipt.status != ReceiptStatus::Unavailable {
            self.made.insert(key);
        }
        let surplus: Vec<_> = store.update(KEPT_RUNS, |kept: &mut VecDeque<Digest>| {
            kept.retain(|other| *other != key);
            kept.push_back(key);
            kept.drain(..kept.len().saturating_sub(limits::KEPT_RUNS)).collect()
        })?;
        surplus.into_iter().try_for_each(|key| store.remove(&results_name(key)))
    }
}

fn results_name(key: Digest) -> String {
    format!("results-{}", key.short())
}
