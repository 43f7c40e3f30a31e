//! Stage 2: all that the change shows with nothing run.

use ambit_context::ChangeModel;
use ambit_domain::{BlastRadius, Notes, Result};
use ambit_review::{Case, Claims};

use super::intake::Intake;
use crate::{judge, model};

pub(super) struct Reading<'a> {
    pub case: Case<'a>,
    pub model: ChangeModel<'a>,
    pub blast_radius: BlastRadius,
    /// Those about the tree are settled. Those about checks wait for receipts.
    pub claims: Claims,
    pub notes: Notes,
}

pub(super) fn read<'a>(intake: &'a Intake<'_>) -> Result<Reading<'a>> {
    let Intake { workspace, cache, snapshot, policy, constraints, change, .. } = intake;
    let model = intake.model();
    let (case, mut notes) =
        judge::read_change(policy, constraints, change, [&snapshot.base, &snapshot.tree], &model)?;
    model::idle_selectors(policy, case.base, cache).into_iter().for_each(|idle| notes.risk(idle));
    let (blast_radius, unseen) = model::blast_radius(&model, &case, &workspace.repo);
    notes.append(unseen);
    notes.append(intake.terms.observe(change));
    let mut claims = intake.claims()?;
    notes.append(claims.test_on_tree(&case)?);
    Ok(Reading { case, model, blast_radius, claims, notes })
}
