//! Runs one check on one tree, or recalls the run.
//!
//! Invariant: a run is recalled only under the same [`LocalLab::key`]: tree, command, tools, variables,
//! ignored inputs, sandbox and site. A receipt for the judged tree is recalled only if it passed
//! and altered nothing.

mod built;
mod execution;
mod judged;
mod kept;
mod trials;
mod waves;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::{Duration, Instant};

use ambit_domain::{
    CheckKind, CheckSpec, Code, Digest, Entry, Error, ErrorCode, ObjectId, Observation, Receipt,
    ReceiptStatus, RepoPath, Result, Results, TimedRuns, Tree, text,
};
use ambit_experiments::{Lab, Places, Trial, TrialRun, Variant};
use ambit_infra::git::GitTree;
use ambit_infra::sandbox::Backend;
use ambit_policy::CheckTask;
use ambit_review::runs::{Edits, Run, VariantTreeBuilder};

use self::built::BuiltPrograms;
pub use self::judged::Rehearsal;
use self::kept::KeptRuns;
use crate::by_products::{self, ByProducts, stamp};
use crate::confine::{Confiner, PolicyPlaceholder};
use crate::scratch::Scratch;
use crate::scratch::ignored::Lendable;
use crate::toolchain::Toolchains;
use crate::{Job, Progress, environment, staleness};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Site {
    WorkTree,
    Scratch,
    /// A scratch checkout, with nothing else to write and little memory.
    Sealed,
    /// A scratch checkout, with nothing else to write.
    HeldOut {
        has_tests: bool,
    },
}

impl Site {
    fn is_sealed(self) -> bool {
        matches!(self, Self::Sealed | Self::HeldOut { .. })
    }
}

pub struct LocalLab<'a> {
    job: &'a Job<'a>,
    kept: KeptRuns<'a>,
    confiner: Confiner,
    toolchains: Toolchains<'a>,
    /// The trees that experiments have asked for, by purpose.
    variants: HashMap<&'static str, GitTree>,
    edited_trees: Vec<(Edits, GitTree)>,
    built: BuiltPrograms,
    /// Where the judged tree's own checks run.
    site: Site,
    /// The tree that the work tree held at the start.
    on_disk: GitTree,
    used_work_tree: bool,
    scratch: Option<Scratch>,
    /// The `prepare` commands that have succeeded in the present checkout, with their folders.
    prepared: HashSet<(String, RepoPath)>,
    /// Until a check may have written some.
    lendable: Option<Rc<Lendable>>,
    /// Checks are running in the work tree, and the present runs are only made ahead of time.
    is_rehearsing: bool,
    /// How many of those have not ended.
    checks_under_way: Arc<AtomicUsize>,
    /// What will come after the present runs.
    remaining: Vec<String>,
    timed_runs: Vec<TimedRuns>,
    /// Of the checkout that no run has used yet.
    checkout_time: Duration,
    /// The checks that failed the last time on this very tree and pass now, with their failed tests.
    recovered: Vec<Receipt>,
    /// What checks have done wrong, other than fail.
    violations: Vec<Observation>,
    placeholder: Option<PolicyPlaceholder>,
}

/// Ends the line of progress, however the runs end.
impl Drop for LocalLab<'_> {
    fn drop(&mut self) {
        (self.job.progress)(Progress::Done);
    }
}

impl<'a> LocalLab<'a> {
    pub(crate) fn open(job: &'a Job<'a>, mut confiner: Confiner) -> Result<Self> {
        if job.held_out.is_some() {
            let folder = job.held_out_output();
            std::fs::create_dir_all(&folder)
                .map_err(|cause| Error::io("create", &folder, cause))?;
        }
        confiner.survey(job, &[]);
        let on_disk = if job.staged {
            job.repo.snapshot(job.base_commit, &|_| false)?.tree
        } else {
            job.head.clone()
        };
        // Landlock cannot protect `.git` inside a work tree that is writable.
        let needs_scratch =
            on_disk.id() != job.head.id() || confiner.backend() == Some(Backend::Landlock);
        Ok(Self {
            job,
            kept: KeptRuns::new(job.store, job.fresh),
            confiner,
            toolchains: Toolchains::new(job),
            variants: HashMap::new(),
            site: if needs_scratch { Site::Scratch } else { Site::WorkTree },
            on_disk,
            used_work_tree: false,
            scratch: None,
            prepared: HashSet::new(),
            lendable: None,
            is_rehearsing: false,
            checks_under_way: Arc::default(),
            remaining: Vec::new(),
            timed_runs: Vec::new(),
            checkout_time: Duration::ZERO,
            edited_trees: Vec::new(),
            built: BuiltPrograms::default(),
            recovered: Vec::new(),
            violations: Vec::new(),
            placeholder: None,
        })
    }

    /// Equal for two verifications that ask the same question of the same receipts.
    pub fn verification_key(&self) -> Option<Digest> {
        self.kept.verification_key
    }

    pub fn timed_runs(&self) -> &[TimedRuns] {
        &self.timed_runs
    }

    /// What the checks did wrong besides failing. With `is_settled`, the experiments found nothing,
    /// and the same verification may reuse all of their runs.
    pub fn close(mut self, is_settled: bool) -> Result<Vec<Observation>> {
        if is_settled && self.violations.is_empty() {
            self.kept.keep_for_exact_repeat()?;
        }
        Ok(std::mem::take(&mut self.violations))
    }

    /// Adds a run, and the checkout that was made for it.
    fn note_time(&mut self, check: &str, purpose: Option<&str>, time: Duration) {
        let duration_ms = milliseconds(time + std::mem::take(&mut self.checkout_time));
        let is_alike =
            |runs: &&mut TimedRuns| runs.check == check && runs.purpose.as_deref() == purpose;
        match self.timed_runs.iter_mut().find(is_alike) {
            Some(runs) => {
                (runs.count, runs.duration_ms) = (runs.count + 1, runs.duration_ms + duration_ms)
            }
            None => {
                let (check, purpose) = (check.to_owned(), purpose.map(str::to_owned));
                self.timed_runs.push(TimedRuns { check, purpose, count: 1, duration_ms });
            }
        }
    }

    fn lendable(&mut self) -> Result<Rc<Lendable>> {
        let lendable = match self.lendable.take() {
            Some(known) => known,
            None => Rc::new(Lendable::find(self.job)?),
        };
        Ok(self.lendable.insert(lendable).clone())
    }

    fn variant_tree(&mut self, variant: Variant) -> Result<GitTree> {
        let Job { base, change, constraints, .. } = *self.job;
        if variant == Variant::BASE && constraints.set_aside.is_empty() {
            return Ok(base.clone());
        }
        if let Some(known) = self.variants.get(variant.purpose) {
            return Ok(known.clone());
        }
        let tree = self.edited_tree(&(variant.edits)(VariantTreeBuilder(change)))?;
        self.variants.insert(variant.purpose, tree.clone());
        Ok(tree)
    }

    fn edited_tree(&mut self, edits: &Edits) -> Result<GitTree> {
        let Job { repo, head, .. } = *self.job;
        if *edits == Edits::default() {
            return Ok(head.clone());
        }
        if let Some((_, known)) = self.edited_trees.iter().find(|(other, _)| other == edits) {
            return Ok(known.clone());
        }
        let mut added = edits.restored.clone();
        for (path, mode, text) in &edits.written {
            added.push(Entry {
                path: path.clone(),
                mode: *mode,
                id: repo.store_blob(text.as_bytes())?,
            });
        }
        let tree = repo.variant_of(head, &edits.removed, &added)?;
        self.edited_trees.push((edits.clone(), tree.clone()));
        Ok(tree)
    }

    fn record_by_products(&mut self) -> Result<()> {
        if !self.used_work_tree {
            return Ok(());
        }
        let forbidden = ByProducts::record(self.job)?;
        let Some(first) = forbidden.first() else { return Ok(()) };
        let message =
            format!("A check created {}, which policy forbids writing.", text::list(&forbidden, 5));
        let help =
            "Remove it, and have the check write elsewhere. If it is build output, ignore it.";
        self.violations
            .push(Observation::new(Code::CheckMutatedTree, message).at(first).help(help));
        self.kept.forget_own()
    }

    fn enter_work_tree(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.used_work_tree, true) {
            self.placeholder =
                self.confiner.backend().and_then(|_| PolicyPlaceholder::make(self.job.repo.root()));
            staleness::invalidate_mtime_caches(self.job)?;
        }
        Ok(())
    }

    fn root(&mut self, site: Site) -> Result<PathBuf> {
        let root =
            if site == Site::WorkTree { self.job.repo.root() } else { &self.scratch()?.root };
        Ok(root.to_owned())
    }

    fn scratch(&mut self) -> Result<&mut Scratch> {
        let scratch = self.scratch.take().map_or_else(|| Scratch::open(self.job), Ok)?;
        Ok(self.scratch.insert(scratch))
    }

    /// Returns a run that could not start, if the checkout would lack a part of `tree`.
    fn check_out(&mut self, task: &CheckTask, tree: &GitTree) -> Result<Option<Run>> {
        let (job, on_disk) = (self.job, self.on_disk.clone());
        self.prepared.clear();
        let (lendable, started) = (self.lendable()?, Instant::now());
        let done = self.scratch()?.check_out(job, tree, &on_disk, &lendable);
        self.checkout_time += started.elapsed();
        match done {
            Err(error) if error.code == ErrorCode::Repository => {
                self.scratch = None;
                let why = format!("its tree could not be checked out, as {}", error.message);
                Ok(Some(unavailable(task, tree, &why)))
            }
            done => done.map(|()| None),
        }
    }

    fn key(&mut self, task: &CheckTask, tree: &GitTree, site: Site, round: u32) -> Result<Digest> {
        let (job, check) = (self.job, &task.check);
        let inputs = self.lendable()?.digest;
        // Files that the tree lacks, but that a check in the work tree sees.
        let sees_hidden = site == Site::WorkTree && tree.id() == job.head.id();
        let hidden = if sees_hidden { job.change.hidden.as_slice() } else { &[] };
        let stamps = hidden.iter().map(|path| format!("{path} {:?}", stamp(job.repo, path)));
        let parts = [
            tree.id().to_string(),
            task.definition.to_string(),
            check.definition().to_string(),
            check.timeout_secs.to_string(),
            self.toolchains.identity(&self.confiner, check)?.to_string(),
            environment::digest(check).to_string(),
            inputs.to_string(),
            format!("{site:?} {round} {:?} {}", self.confiner.backend(), env!("CARGO_PKG_VERSION")),
        ];
        Ok(Digest::of_parts(parts.into_iter().chain(stamps)))
    }
}

fn milliseconds(time: Duration) -> u64 {
    u64::try_from(time.as_millis()).unwrap_or(u64::MAX)
}

/// A run that could not start. `why` is a clause.
pub(crate) fn unavailable(task: &CheckTask, tree: &GitTree, why: &str) -> Run {
    let (status, note) = (ReceiptStatus::Unavailable, Some(why.to_owned()));
    let receipt = Receipt { status, note, ..task.receipt(tree.id()) };
    Run { receipt, results: Results::default() }
}

impl Lab for LocalLab<'_> {
    fn tree(&mut self, variant: Variant) -> Result<(ObjectId, Box<dyn Tree>)> {
        let tree = self.variant_tree(variant)?;
        Ok((tree.id(), Box::new(tree)))
    }

    fn run_on(&mut self, task: &CheckTask, variant: Variant, round: u32) -> Result<Run> {
        let tree = &self.variant_tree(variant)?;
        // The work tree may have held the base when this check last passed.
        if variant == Variant::BASE
            && round == 0
            && let Some(pass) = self.pass_at_base(task)?
        {
            return Ok(pass);
        }
        let key = self.key(task, tree, Site::Scratch, round)?;
        if let Some(run) = self.kept.recall(key)? {
            return Ok(run);
        }
        if let Some(unavailable) = self.check_out(task, tree)? {
            return Ok(unavailable);
        }
        let run = self.execute(task, tree, Site::Scratch, variant.purpose)?;
        // A linter's complaints follow from the tree and the tools. Any other failure may be the machine's.
        let only_complains = task.check.kind < CheckKind::Test
            && run.is_conclusive()
            && !run.results.diagnostics.is_empty();
        let is_lasting = round == 0 && (run.is_clean() || only_complains);
        let key = self.key(task, tree, Site::Scratch, round)?;
        self.kept.remember(key, run, is_lasting)
    }

    fn run_again_as_judged(&mut self, task: &CheckTask, round: u32) -> Result<Run> {
        let job = self.job;
        // The work tree may have moved on, in all the time that checks have taken.
        let now = || by_products::snapshot(job.repo, job.store, job.base_commit);
        if self.site == Site::WorkTree && now()?.tree.id() != job.head.id() {
            self.site = Site::Scratch;
        }
        let key = self.key(task, job.head, self.site, round)?;
        if let Some(run) = self.kept.recall(key)? {
            return Ok(run);
        }
        let (site, run) = (self.site, self.run_judged(task, round, false));
        if site == Site::WorkTree {
            self.record_by_products()?;
        }
        run
    }

    fn earlier_failure(&self, task: &CheckTask) -> Option<&Receipt> {
        self.recovered.iter().find(|receipt| receipt.check == task.check.name)
    }

    fn pass_at_base(&mut self, task: &CheckTask) -> Result<Option<Run>> {
        let tree = self.variant_tree(Variant::BASE)?;
        let key = self.key(task, &tree, Site::WorkTree, 0)?;
        Ok(self.kept.recall(key)?.filter(Run::is_clean))
    }

    fn announce(&mut self, remaining: &[&'static str]) {
        self.remaining = remaining.iter().map(|step| (*step).to_owned()).collect();
    }

    fn places(&mut self) -> Result<Places> {
        let scratch = self.scratch()?;
        let [root, folder] =
            [&scratch.root, &scratch.exchange].map(|path| path.display().to_string());
        Ok(Places { root, folder })
    }

    fn run_trial(&mut self, task: &CheckTask, trial: &Trial<'_>) -> Result<TrialRun> {
        self.trial(task, trial)
    }

    fn can_seal(&self) -> bool {
        self.confiner.backend().is_some()
    }

    fn make_calls(
        &mut self,
        task: &CheckTask,
        trial: &Trial<'_>,
        build: &[CheckSpec],
        calls: &[CheckSpec],
    ) -> Result<(String, Duration)> {
        self.calls(task, trial, build, calls)
    }

    fn run_held_out(&mut self, task: &CheckTask, has_tests: bool) -> Result<Run> {
        self.held_out(task, has_tests)
    }
}
