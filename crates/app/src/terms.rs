//! The plan and base that a change is held to.

mod plan_file;

use std::path::{Path, PathBuf};

use ambit_domain::{
    Change, Code, Error, Holdout, Notes, ObjectId, Observation, Operator, Plan, PlanConstraints,
    Result, SetAside, TaskKind, Tree,
};
use ambit_policy::Policy;
use ambit_runner::HeldOutFiles;

use self::plan_file::{is_left_in_base, read_plan_file};
use crate::Workspace;
use crate::policies::policy_at_base;

/// Which plan bounds the change.
#[derive(Debug, Clone, Default)]
pub enum PlanSource {
    /// The active plan, if there is one.
    #[default]
    Active,
    /// A file that came with the change. It narrows, and grants nothing.
    File(PathBuf),
    /// A plan that the operator's own command made, and that the caller holds in memory.
    Held(Box<Plan>),
}

pub(crate) struct Terms {
    pub base: Option<ObjectId>,
    /// The plan that the operator made.
    own: Option<Plan>,
    /// A plan that came with the change. It stands in front of the operator's, and can only narrow it.
    carried: Option<Plan>,
}

/// The constraints of a plan that the operator made in this work tree, if there is one.
pub(crate) fn constraints_on_record(plan: Option<&Plan>) -> PlanConstraints {
    plan.map(|plan| plan.constraints(&Operator::on_record())).unwrap_or_default()
}

impl Terms {
    /// Those of the active plan; with none, HEAD and policy alone.
    pub(crate) fn active(workspace: &Workspace) -> Result<Self> {
        Ok(Self::find(workspace, &PlanSource::Active, None)?.0)
    }

    pub(crate) fn find(
        workspace: &Workspace,
        source: &PlanSource,
        revision: Option<&str>,
    ) -> Result<(Self, Notes)> {
        let own = match source {
            PlanSource::Held(plan) => Some((**plan).clone()),
            PlanSource::Active | PlanSource::File(_) => workspace.store.active_plan()?,
        };
        let (base, history) = workspace.base_commit(revision, own.as_ref())?;
        let mut notes = Notes { assumptions: Vec::from_iter(history), ..Notes::default() };
        let PlanSource::File(path) = source else {
            return Ok((Self { base, own, carried: None }, notes));
        };
        let (carried, remark) = if revision.is_some() && is_left_in_base(workspace, path, base)? {
            (None, "is as the base has it. It belongs to an earlier change, so it was not applied")
        } else {
            let remark =
                "came with the change. Its scope, task kind and claims bind; it grants nothing";
            (Some(read_plan_file(path)?), remark)
        };
        notes.assume(format!("The plan in {} {remark}.", path.display()));
        Ok((Self { base, own, carried }, notes))
    }

    /// The plan that a report shows.
    pub(crate) fn plan(&self) -> Option<&Plan> {
        self.carried.as_ref().or(self.own.as_ref())
    }

    pub(crate) fn claims(&self) -> impl Iterator<Item = &String> {
        self.own.iter().chain(&self.carried).flat_map(|plan| &plan.claims)
    }

    /// The policy in `base`, which is the base commit's tree.
    pub(crate) fn policy(&self, base: &dyn Tree) -> Result<Policy> {
        let profile = self.plan().and_then(|plan| plan.approval_profile.as_deref());
        policy_at_base(self.base, base, profile)
    }

    pub(crate) fn constraints(&self) -> PlanConstraints {
        let Some(carried) = &self.carried else { return constraints_on_record(self.own.as_ref()) };
        let own_kind = self.own.as_ref().map(|own| own.task_kind);
        let stricter =
            own_kind.filter(|own| !TaskKind::asks_as_much(Some(carried.task_kind), *own));
        let task_kind = stricter.or(Some(carried.task_kind));
        PlanConstraints { task_kind, ..carried.narrowing_constraints() }
    }

    /// The held-out tests: those in `given`, or else where the operator's plan says. They must be
    /// the very ones that each plan records.
    pub(crate) fn held_out(
        &self,
        workspace: &Workspace,
        given: Option<&Path>,
    ) -> Result<Option<HeldOutFiles>> {
        let planned = self.own.as_ref().and_then(|plan| plan.holdout.as_ref());
        let Some(folder) = given.or(planned.map(|holdout| Path::new(&holdout.folder))) else {
            return Ok(None);
        };
        let files = HeldOutFiles::read(&workspace.repo, folder)?;
        if self.holdouts().any(|holdout| holdout.digest != files.holdout.digest) {
            return Err(Error::usage(format!(
                "the tests in {} are not the held-out tests that the plan records",
                folder.display()
            ))
            .with_help("Restore them, or plan again with --holdout."));
        }
        Ok(Some(files))
    }

    pub(crate) fn holdouts(&self) -> impl Iterator<Item = &Holdout> {
        self.own.iter().chain(&self.carried).filter_map(|plan| plan.holdout.as_ref())
    }

    /// The work that is no part of the change while it stays as it was.
    pub(crate) fn set_aside(&self) -> &[SetAside] {
        self.plan().map_or(&[], |plan| &plan.set_aside)
    }

    /// Observes what the plans themselves give cause for.
    pub(crate) fn observe(&self, change: &Change) -> Notes {
        let mut notes = Notes::default();
        let own = self.own.as_ref().map_or(&[][..], |own| &own.amendments);
        let carried = self.carried.iter().flat_map(|plan| &plan.amendments);
        for amendment in own.iter().chain(carried.filter(|amendment| !own.contains(amendment))) {
            let what = match amendment.changes.as_slice() {
                [] => "its terms stayed the same".to_owned(),
                changes => changes.join("; "),
            };
            let message = format!("The plan was amended after work began: {what}.");
            notes.observe(Observation::new(Code::PlanAmended, message).rule("plan: amendments"));
        }
        if let (Some(own), Some(carried)) = (&self.own, &self.carried) {
            let message =
                format!("The active plan covers {}, whatever the plan file says.", own.scope);
            let outside = Observation::new(Code::ScopeOutside, message).rule("plan: scope");
            let carried = change.paths().filter(|path| carried.scope.contains(path));
            for path in carried.filter(|path| !own.scope.contains(path)) {
                notes.observe(outside.clone().at(path));
            }
        }
        notes
    }
}
