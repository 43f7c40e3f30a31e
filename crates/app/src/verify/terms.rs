//! The plan and base that a verification holds the change to.

use ambit_domain::{
    Change, Code, Mandate, Notes, ObjectId, Observation, Operator, Plan, Result, SetAside,
};

use super::{Options, PlanSource};
use crate::Workspace;
use crate::plan::read_plan_file;

pub(super) struct Terms {
    pub base: Option<ObjectId>,
    pub plan: Option<Plan>,
    /// Those of the active plan and of a plan file alike.
    pub claims: Vec<String>,
    /// Whether the plan is the operator's own, rather than one that came with the change.
    trusted: bool,
    /// The active plan, where a plan file stands in front of it. A file narrows; it does not replace.
    behind: Option<Plan>,
}

impl Terms {
    pub(super) fn find(
        workspace: &Workspace,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Self> {
        let own = match &options.plan {
            PlanSource::Held(plan) => Some((**plan).clone()),
            PlanSource::Active | PlanSource::File(_) => workspace.store.active_plan()?,
        };
        let base = workspace.base_commit(options.base.as_deref(), own.as_ref(), notes)?;
        let mut claims = own.as_ref().map(|own| own.claims.clone()).unwrap_or_default();
        let PlanSource::File(path) = &options.plan else {
            return Ok(Self { base, claims, plan: own, trusted: true, behind: None });
        };
        let plan = read_plan_file(path)?;
        claims.extend(plan.claims.iter().cloned());
        notes.assume(format!("The plan in {} came with the change. Its scope, task kind and claims bind; it grants nothing.", path.display()));
        Ok(Self {
            base,
            claims,
            behind: own.filter(|own| own.scope != plan.scope),
            plan: Some(plan),
            trusted: false,
        })
    }

    pub(super) fn profile(&self) -> Option<&str> {
        self.plan.as_ref()?.approval_profile.as_deref()
    }

    /// The mandate, and the work that is no part of the change.
    pub(super) fn mandate(&self, staged: bool) -> (Mandate, &[SetAside]) {
        match &self.plan {
            None => (Mandate::default(), &[]),
            Some(plan) if !self.trusted => (plan.narrowing_mandate(), &[]),
            // Set-aside work lives in the work tree. Absent from the index it is not lost, and present it would be committed.
            Some(plan) if staged => {
                (Mandate { set_aside: Vec::new(), ..plan.mandate(&Operator::on_record()) }, &[])
            }
            Some(plan) => (plan.mandate(&Operator::on_record()), &plan.set_aside),
        }
    }

    /// Observes what the plans themselves give cause for.
    pub(super) fn observe(&self, change: &Change, notes: &mut Notes) {
        for amendment in self.plan.iter().flat_map(|plan| &plan.amendments) {
            let what = if amendment.changes.is_empty() {
                "its terms stayed the same".to_owned()
            } else {
                amendment.changes.join("; ")
            };
            notes.observe(
                Observation::new(
                    Code::PlanAmended,
                    format!("The plan was amended after work began: {what}."),
                )
                .rule("plan: amendments"),
            );
        }
        if let Some(active) = &self.behind {
            let message =
                format!("The active plan covers {}, whatever the plan file says.", active.scope);
            for path in change.paths().filter(|path| !active.scope.contains(path)) {
                notes.observe(
                    Observation::new(Code::ScopeOutside, &message).at(path).rule("plan: scope"),
                );
            }
        }
    }
}
