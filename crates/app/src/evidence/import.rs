//! What accepted evidence adds to a verification.
//!
//! Invariant: evidence proves here no more than it proved there. Receipts bring with them every
//! finding that was made beside them, since only running a check can reveal some of them.

use std::cmp::Reverse;
use std::collections::HashMap;

use ambit_domain::{
    Approval, Change, CheckKind, CheckSpec, Code, ExperimentPart, Finding, Grants, Notes, Operator,
    PlanConstraints, Receipt, ReceiptStatus, Replay, RepoPath, Severity, TaskKind, text,
};
use ambit_experiments::Measurements;
use ambit_receipts::attestation::VerdictPredicate;

use super::{Accepted, VerifyConditions};

pub(crate) struct Imported {
    conditions: VerifyConditions,
    /// Evidence that was made under conditions like the present ones.
    comparable: Vec<Accepted>,
    /// Those of signers. Unsigned evidence approves nothing.
    pub approvals: Vec<Approval>,
}

/// What evidence has in place of a run of one check.
pub(crate) struct ImportedRun {
    /// Absent for a detected linter that had only old complaints.
    pub receipt: Option<Receipt>,
    pub replays: Vec<Replay>,
    /// These and the risks are those of the verification that it is from.
    pub assumptions: Vec<String>,
    pub residual_risks: Vec<String>,
}

impl ImportedRun {
    /// Adds the other part of the experiments, which makes the receipt a whole one.
    fn join(&mut self, other: Self, check: &CheckSpec) {
        self.replays.extend(other.replays);
        self.assumptions.extend(other.assumptions);
        self.residual_risks.extend(other.residual_risks);
        if let Some(receipt) = &mut self.receipt {
            (receipt.part, receipt.definition) = (None, check.definition());
        }
    }
}

impl Imported {
    pub(crate) fn new(
        accepted: Vec<Accepted>,
        conditions: VerifyConditions,
        change: &Change,
    ) -> (Self, Notes) {
        let mut notes = Notes::default();
        // An approval names its content, so it holds wherever that very finding comes up.
        let approvals = accepted.iter().flat_map(Accepted::approvals).collect();
        let mut comparable = Vec::new();
        for evidence in accepted {
            match conditions.difference(evidence.predicate(), change) {
                Some(why) => {
                    notes.risk(format!("The receipts in {} were not used: {why}.", evidence.name))
                }
                None => comparable.push(evidence),
            }
        }
        // Where runners differ in their words, one that ran tests has more to say.
        comparable.sort_by_key(|evidence| {
            evidence.predicate().receipts.iter().all(|run| run.tests.is_none())
        });
        let unsigned = comparable.iter().filter(|evidence| evidence.signer.is_none());
        let unsigned = text::list(unsigned.map(|evidence| &evidence.name), 6);
        if !unsigned.is_empty() {
            notes.risk(format!(
                "Unsigned evidence was taken on trust, as --allow-unsigned asks: {unsigned}."
            ));
        }
        (Self { conditions, comparable, approvals }, notes)
    }

    /// Adds what signers granted in their own plans for this tree.
    pub(crate) fn extend_grants(&self, constraints: &mut PlanConstraints) -> Notes {
        let mut notes = Notes::default();
        for evidence in &self.comparable {
            if let (Some(signer), Some(plan)) = (&evidence.signer, &evidence.predicate().plan)
                && !plan.grants.is_empty()
            {
                let granted = text::list(&plan.grants, 8);
                notes.assume(format!("{signer} granted {granted} in signed evidence."));
                let all = constraints.grants.iter().chain(&plan.grants).cloned();
                constraints.grants = Grants::from_operator(&Operator::by_signature(), all, false);
            }
        }
        notes
    }

    /// What stands in for running `check`, and why other receipts do not. Of several, a failure counts.
    pub(crate) fn run_of(&self, check: &CheckSpec) -> (Option<ImportedRun>, Notes) {
        let (mut usable, mut notes) = (Vec::new(), Notes::default());
        for evidence in &self.comparable {
            let Some(receipt) = evidence.run_of(check) else { continue };
            match self.conditions.shortfall(receipt, check) {
                Some(shortfall) => notes.risk(format!(
                    "The receipt for `{}` in {} was not used: {shortfall}.",
                    check.name, evidence.name
                )),
                None => usable.push((evidence, receipt)),
            }
        }
        // Each part of the experiments must have been made on some runner.
        let has =
            |part| usable.iter().any(|(_, receipt)| receipt.part.is_none_or(|own| own == part));
        if let Some(lacking) =
            ExperimentPart::ALL.iter().find(|part| !has(**part)).filter(|_| !usable.is_empty())
        {
            notes.risk(format!("The receipts for `{}` were not used: none has the `{lacking}` part of the experiments.", check.name));
            return (None, notes);
        }
        let strictest = usable.iter().max_by_key(|(evidence, receipt)| {
            (receipt.status.is_failure(), receipt.part.is_none(), evidence.signer.is_some())
        });
        let Some((evidence, chosen)) = strictest else { return (None, notes) };
        let mut run = evidence.import(check);
        let is_other_part =
            |receipt: &Receipt| chosen.part.is_some() && receipt.part != chosen.part;
        if let Some((other, _)) = usable.iter().find(|(_, receipt)| is_other_part(receipt)) {
            run.join(other.import(check), check);
        }
        (Some(run), notes)
    }

    /// Those of the evidence that saw most of the changed code run.
    pub(crate) fn measurements(&self) -> Option<Measurements> {
        let measured =
            self.comparable.iter().map(Accepted::predicate).filter(|one| one.coverage.is_some());
        let best = measured.max_by_key(|one| one.coverage.as_ref().map(|coverage| coverage.ran))?;
        let (coverage, behaviour) = (best.coverage.clone(), best.behaviour.clone());
        Some(Measurements { coverage, behaviour, ..Measurements::default() })
    }

    /// Adds the findings that came with the evidence. One that was also made here keeps the stricter severity.
    pub(crate) fn merge_findings(&self, findings: &mut Vec<Finding>) {
        let mut known: HashMap<_, _> = findings.iter().map(identity).zip(0..).collect();
        for evidence in &self.comparable {
            // Which checks still lack a receipt is worked out here, from all the evidence together.
            for theirs in
                evidence.predicate().findings.iter().filter(|f| f.code != Code::CheckMissing)
            {
                let index: usize = *known.entry(identity(theirs)).or_insert_with(|| {
                    findings.push(Finding { approved: false, approval: None, ..theirs.clone() });
                    findings.len() - 1
                });
                let Some(ours) = findings.get_mut(index) else { continue };
                ours.severity = ours.severity.max(theirs.severity);
                if ours.severity != Severity::Ask {
                    ours.approval = None;
                } else if ours.approval.is_none() && theirs.approved {
                    ours.approval = evidence.vouch(theirs.approval.as_deref().unwrap_or_default());
                }
                ours.approved = ours.approval.is_some();
            }
        }
        // One test check that proves the fix is enough, whichever runner it fell to.
        if self.comparable.iter().any(Accepted::proves_fix) {
            findings.retain(|finding| finding.code != Code::FixUnproven);
        }
        findings.sort_by_key(|finding| (Reverse(finding.severity), finding.code));
    }
}

/// What makes two findings on the same tree one. Ids also depend on files outside the tree.
fn identity(finding: &Finding) -> (Code, Option<RepoPath>, Option<u32>, String) {
    // Each runner has its own reason for one unproven fix.
    let message = if finding.code == Code::FixUnproven { "" } else { &finding.message };
    (finding.code, finding.path.clone(), finding.line, message.to_owned())
}

impl Accepted {
    fn predicate(&self) -> &VerdictPredicate {
        &self.statement.testimony
    }

    pub(crate) fn passes(&self) -> Vec<Receipt> {
        let receipts = self.predicate().receipts.iter();
        receipts
            .filter(|receipt| receipt.passed_on(self.statement.tree))
            .map(|receipt| self.labelled(receipt))
            .collect()
    }

    /// The run of `check` on the judged tree, if it really ran.
    fn run_of(&self, check: &CheckSpec) -> Option<&Receipt> {
        let VerdictPredicate { receipts, replays, .. } = self.predicate();
        // A detected linter with only old complaints has no receipt, and is listed as a replay.
        let is_linter = check.detected && check.kind < CheckKind::Test;
        let replayed = replays.iter().map(|replay| &replay.receipt);
        let excused = replayed.filter(|run| is_linter && run.tree == self.statement.tree);
        let run = receipts.iter().chain(excused).find(|receipt| receipt.check == check.name)?;
        Some(run).filter(|run| run.status == ReceiptStatus::Passed || run.status.is_failure())
    }

    fn import(&self, check: &CheckSpec) -> ImportedRun {
        let VerdictPredicate { receipts, replays, assumptions, residual_risks, .. } =
            self.predicate();
        let receipt = receipts.iter().find(|receipt| receipt.check == check.name);
        let replays = replays.iter().filter(|replay| replay.receipt.check == check.name);
        let labelled = |replay: &Replay| Replay {
            purpose: replay.purpose.clone(),
            receipt: self.labelled(&replay.receipt),
        };
        ImportedRun {
            receipt: receipt.map(|receipt| self.labelled(receipt)),
            replays: replays.map(labelled).collect(),
            assumptions: assumptions.clone(),
            residual_risks: residual_risks.clone(),
        }
    }

    fn proves_fix(&self) -> bool {
        let VerdictPredicate { plan, findings, receipts, replays, .. } = self.predicate();
        plan.as_ref().is_some_and(|plan| plan.task_kind == TaskKind::BugFix)
            && receipts.iter().all(|receipt| receipt.part != Some(ExperimentPart::Code))
            && replays.iter().any(|replay| replay.receipt.status.is_failure())
            && !findings.iter().any(|one| matches!(one.code, Code::FixUnproven | Code::CheckFailed))
    }

    /// A receipt that passed through several hands keeps the label of each.
    fn labelled(&self, receipt: &Receipt) -> Receipt {
        let mut label = match &self.signer {
            Some(signer) => format!("{}, signed by {signer}", self.name),
            None => format!("{}, unsigned", self.name),
        };
        if let Some(earlier) = &receipt.imported {
            label += &format!(", who had it from {earlier}");
        }
        Receipt { imported: Some(label), log: None, ..receipt.clone() }
    }

    /// The reason for an approval, with its signer's name. Nothing, if there is no signer.
    fn vouch(&self, reason: &str) -> Option<String> {
        self.signer.as_ref().map(|signer| format!("{reason} (signed by {signer})"))
    }

    fn approvals(&self) -> impl Iterator<Item = Approval> {
        let vouched = |approval: &Approval| {
            Some(Approval { reason: self.vouch(&approval.reason)?, ..approval.clone() })
        };
        self.predicate().approvals.iter().filter_map(vouched)
    }
}
