//! Stage 1: what is put up for verification, and the terms, policy and evidence that it answers to.

use ambit_context::{Cache, ChangeModel};
use ambit_domain::{Approval, Change, Digest, Notes, PlanConstraints, Receipt, Result, Tree, text};
use ambit_infra::git::Snapshot;
use ambit_policy::Policy;
use ambit_review::Claims;
use ambit_runner::{HeldOutFiles, Job, Progress, newer_checks_risk};

use super::Options;
use crate::Workspace;
use crate::evidence::{Imported, Offered, VerifyConditions};
use crate::policies::{organisation_folder, policy_notes};
use crate::subject::change_of;
use crate::terms::Terms;

pub(super) struct Intake<'a> {
    pub workspace: &'a Workspace,
    pub options: &'a Options,
    pub cache: Cache,
    pub terms: Terms,
    pub snapshot: Snapshot,
    pub policy: Policy,
    pub constraints: PlanConstraints,
    pub change: Change,
    /// Of the files that the change hides, before any check has run.
    pub hidden_state: Option<Digest>,
    pub held_out: Option<HeldOutFiles>,
    pub imported: Imported,
    /// The passes that evidence shows on the base's tree.
    pub base_receipts: Vec<Receipt>,
    pub approvals: Vec<Approval>,
    pub notes: Notes,
}

pub(super) fn intake<'a>(workspace: &'a Workspace, options: &'a Options) -> Result<Intake<'a>> {
    let offered = Offered::read_all(workspace, &options.evidence)?;
    let offered_for_base = Offered::read_all(workspace, &options.base_evidence)?;
    let (terms, mut notes) = Terms::find(workspace, &options.plan, options.base.as_deref())?;
    notes.observations.extend(options.observed.iter().cloned());
    let cache = workspace.cache();
    let snapshot = cache.preload_during(|| workspace.snapshot_of(terms.base, options.staged))?;
    let (base, head) = (&snapshot.base, &snapshot.tree);

    let policy = match &options.policy {
        Some(held) => held.clone(),
        None => terms.policy(base)?,
    };
    notes.append(policy_notes(workspace, &policy, base, head));
    if let (Some(revision), Some(commit)) = (&options.base, terms.base) {
        let risk = newer_checks_risk(&workspace.repo, revision, (commit, base), &policy)?;
        notes.residual_risks.extend(risk);
    }

    let (mut constraints, mut set_aside) = (terms.constraints(), terms.set_aside());
    if options.staged {
        // Set-aside work lives in the work tree. Absent from the index it is not lost, and
        // present it would be committed.
        (constraints.set_aside, set_aside) = (Vec::new(), &[]);
    }
    let (change, left_out) = change_of(&snapshot, set_aside, &policy)?;
    notes.append(left_out);
    if !options.staged
        && let Some(commit) = terms.base
    {
        // An edit that only the work tree takes back is out of the judged tree, and still goes with a push.
        let mut taken_back = workspace.repo.staged_or_committed(commit)?;
        taken_back.retain(|path| base.entry(path.as_str()) == head.entry(path.as_str()));
        if !taken_back.is_empty() {
            notes.risk(format!(
                "The index or HEAD holds edits that the work tree takes back, and they were not judged: {}. \
                 Commit the whole work tree before you push.",
                text::list(&taken_back, 10)
            ));
        }
    }

    let conditions = VerifyConditions {
        base_tree: base.id(),
        tree: head.id(),
        has_change: !change.files.is_empty(),
        policy_digest: policy.digest(),
        task_kind: constraints.task_kind,
        all: options.all,
    };
    let accepted = offered.iter().map(|file| file.accept(base, head.id(), options.allow_unsigned));
    let (imported, unused) = Imported::new(accepted.collect::<Result<_>>()?, conditions, &change);
    notes.append(unused);
    notes.append(imported.extend_grants(&mut constraints));
    let mut base_receipts = Vec::new();
    for file in &offered_for_base {
        base_receipts.extend(file.accept(base, base.id(), options.allow_unsigned)?.passes());
    }
    if terms.plan().is_none() && change.is_empty() {
        notes.assume("Nothing differs from the base, so only the checks have a say. To judge commits, pass --base REV.");
    }
    Ok(Intake {
        approvals: [imported.approvals.clone(), workspace.store.approvals()?].concat(),
        hidden_state: workspace.hidden_state(&change.hidden),
        held_out: terms.held_out(workspace, options.holdout.as_deref())?,
        workspace,
        options,
        cache,
        terms,
        snapshot,
        policy,
        constraints,
        change,
        imported,
        base_receipts,
        notes,
    })
}

impl Intake<'_> {
    /// Whether there is a plan, and no work on it yet.
    pub(super) fn is_awaiting_change(&self) -> bool {
        self.terms.plan().is_some() && self.change.is_empty()
    }

    pub(super) fn claims(&self) -> Result<Claims> {
        // A plan's claims describe the finished work, so they wait for some.
        if self.is_awaiting_change() && !self.options.check_unchanged {
            return Claims::parse(&self.options.claims);
        }
        Claims::parse(self.terms.claims().chain(&self.options.claims))
    }

    pub(super) fn model(&self) -> ChangeModel<'_> {
        ChangeModel::new(&self.change, &self.snapshot.base, &self.snapshot.tree, &self.cache)
    }

    pub(super) fn job<'a>(&'a self, progress: &'a dyn Fn(Progress)) -> Job<'a> {
        Job {
            repo: &self.workspace.repo,
            store: &self.workspace.store,
            policy: &self.policy,
            organisation_folder: organisation_folder(),
            constraints: &self.constraints,
            base_commit: self.terms.base,
            base: &self.snapshot.base,
            head: &self.snapshot.tree,
            change: &self.change,
            held_out: self.held_out.as_ref(),
            staged: self.options.staged,
            fresh: self.options.fresh,
            jobs: self
                .options
                .jobs
                .or_else(|| std::thread::available_parallelism().ok())
                .map_or(1, usize::from),
            progress,
        }
    }
}
