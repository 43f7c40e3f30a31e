//! What accepted evidence adds to a verification.
//!
//! Invariant: evidence proves here no more than it proved there. A receipt counts only if it was
//! made under conditions at least as searching as the present ones, and it brings with it every
//! finding that was made beside it, since only running the check can reveal some of them.

use std::cmp::Reverse;
use std::collections::HashMap;

use ambit_domain::{
    Approval, CheckKind, CheckSpec, Code, Digest, Finding, Grants, Mandate, Notes, ObjectId,
    Operator, Receipt, ReceiptStatus, Replay, RepoPath, Severity, Status, TaskKind, text,
};
use ambit_receipts::attestation::Testimony;

use super::Accepted;

/// The conditions of the verification that imports.
pub(crate) struct Occasion {
    pub base_tree: ObjectId,
    pub tree: ObjectId,
    pub policy_digest: Digest,
    pub task_kind: Option<TaskKind>,
    /// Every package must be checked.
    pub all: bool,
}

pub(crate) struct Imported {
    occasion: Occasion,
    /// Evidence that was made against this base and under this policy.
    comparable: Vec<Accepted>,
    approvals: Vec<Approval>,
}

impl Imported {
    pub(crate) fn new(accepted: Vec<Accepted>, occasion: Occasion, notes: &mut Notes) -> Self {
        // An approval names its content, so it holds wherever that very finding comes up.
        let approvals = accepted.iter().flat_map(Accepted::approvals).collect();
        let mut comparable = Vec::new();
        for evidence in accepted {
            match occasion.difference(evidence.testimony()) {
                Some(difference) => notes.risk(format!(
                    "The receipts in {} were not used: {difference}.",
                    evidence.name
                )),
                None => comparable.push(evidence),
            }
        }
        let unsigned = comparable.iter().filter(|evidence| evidence.signer.is_none());
        let unsigned = text::list(unsigned.map(|evidence| &evidence.name), 6);
        if !unsigned.is_empty() {
            notes.risk(format!(
                "Unsigned evidence was taken on trust, as --allow-unsigned asks: {unsigned}."
            ));
        }
        Self { occasion, comparable, approvals }
    }

    /// The approvals of signers. Unsigned evidence approves nothing.
    pub(crate) fn approvals(&self) -> &[Approval] {
        &self.approvals
    }

    /// Adds what signers granted in their own plans for this tree.
    pub(crate) fn extend_grants(&self, mandate: &mut Mandate, notes: &mut Notes) {
        for evidence in &self.comparable {
            let (Some(signer), Some(plan)) = (&evidence.signer, &evidence.testimony().plan) else {
                continue;
            };
            if !plan.grants.is_empty() {
                notes.assume(format!(
                    "{signer} granted {} in signed evidence.",
                    text::list(&plan.grants, 8)
                ));
                let all = mandate.grants.iter().chain(&plan.grants).cloned();
                mandate.grants = Grants::from_operator(&Operator::by_signature(), all, false);
            }
        }
    }

    /// The receipt that stands in for running `check`. Of several, a failure counts.
    pub(crate) fn receipt(
        &self,
        check: &CheckSpec,
        notes: &mut Notes,
    ) -> Option<(Receipt, Vec<Replay>)> {
        let mut usable = Vec::new();
        for evidence in &self.comparable {
            for receipt in evidence.runs().filter(|receipt| receipt.check == check.name) {
                match self.occasion.shortfall(evidence.testimony(), receipt, check) {
                    Some(shortfall) => notes.risk(format!(
                        "The receipt for `{}` in {} was not used: {shortfall}.",
                        check.name, evidence.name
                    )),
                    None => usable.push((evidence, receipt)),
                }
            }
        }
        let (evidence, receipt) = usable.into_iter().max_by_key(|(evidence, receipt)| {
            (receipt.status.is_failure(), evidence.signer.is_some())
        })?;
        evidence
            .testimony()
            .residual_risks
            .iter()
            .for_each(|risk| notes.risk(format!("Imported: {risk}")));
        let replays =
            evidence.testimony().replays.iter().filter(|replay| replay.receipt.check == check.name);
        let replay = |replay: &Replay| Replay {
            purpose: replay.purpose.clone(),
            receipt: evidence.labelled(&replay.receipt),
        };
        Some((evidence.labelled(receipt), replays.map(replay).collect()))
    }

    /// Adds the findings that came with the evidence. One that was also made here keeps the stricter severity.
    pub(crate) fn merge_findings(&self, findings: &mut Vec<Finding>) {
        let mut known: HashMap<_, _> = findings.iter().map(identity).zip(0..).collect();
        for evidence in &self.comparable {
            for theirs in
                evidence.testimony().findings.iter().filter(|finding| self.travels(finding))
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
        findings.sort_by_key(|finding| (Reverse(finding.severity), finding.code));
    }

    fn travels(&self, finding: &Finding) -> bool {
        match finding.code {
            // Which checks still lack a receipt is worked out here, from all the evidence together.
            Code::CheckMissing => false,
            // One test check that proves the fix is enough, whichever runner it fell to.
            Code::FixUnproven => !self.comparable.iter().any(Accepted::proves_fix),
            _ => true,
        }
    }
}

impl Occasion {
    /// Why none of the testimony's receipts and findings apply here.
    fn difference(&self, testimony: &Testimony) -> Option<String> {
        // With no change, there is no base to compare the tree with.
        if testimony.base_tree != self.base_tree && self.base_tree != self.tree {
            let base = testimony.base.map_or_else(|| "no commit".to_owned(), |base| base.short());
            Some(format!(
                "they were made against another base ({base}); verify with the same --base, and attest again"
            ))
        } else if testimony.policy_digest != self.policy_digest {
            Some(
                "they were made under another policy, approval profile or organisation policy"
                    .to_owned(),
            )
        } else {
            (testimony.status == Status::Blocked)
                .then(|| "their author gave up on the change".to_owned())
        }
    }

    /// Why one receipt does not show what running `check` here would.
    fn shortfall(
        &self,
        testimony: &Testimony,
        receipt: &Receipt,
        check: &CheckSpec,
    ) -> Option<String> {
        let theirs = testimony.plan.as_ref().map(|plan| plan.task_kind);
        if receipt.tree != self.tree {
            Some("it is for another tree".to_owned())
        } else if receipt.definition != check.definition() {
            Some("the check was defined differently there".to_owned())
        } else if receipt.selected.is_some() && (self.all || testimony.base_tree != self.base_tree)
        {
            Some("it covers only some packages".to_owned())
        } else {
            let ours = self
                .task_kind
                .filter(|ours| check.kind == CheckKind::Test && !is_as_searching(theirs, *ours))?;
            Some(format!(
                "the tests were not put to the questions of a {ours} plan; verify with that plan, and attest again"
            ))
        }
    }
}

/// Whether a task of kind `theirs` gets every experiment, graded as strictly, that `ours` does.
fn is_as_searching(theirs: Option<TaskKind>, ours: TaskKind) -> bool {
    match ours {
        TaskKind::BugFix => theirs == Some(ours),
        _ => !ours.is_conservative() || theirs.is_some_and(TaskKind::is_conservative),
    }
}

/// What makes two findings on the same tree one. Ids also depend on files outside the tree.
fn identity(finding: &Finding) -> (Code, Option<RepoPath>, Option<u32>, String) {
    (finding.code, finding.path.clone(), finding.line, finding.message.clone())
}

impl Accepted {
    fn testimony(&self) -> &Testimony {
        &self.statement.testimony
    }

    /// The receipts of checks that really ran.
    fn runs(&self) -> impl Iterator<Item = &Receipt> {
        let ran = |receipt: &&Receipt| {
            receipt.status == ReceiptStatus::Passed || receipt.status.is_failure()
        };
        self.testimony().receipts.iter().filter(ran)
    }

    fn proves_fix(&self) -> bool {
        let Testimony { plan, findings, replays, .. } = self.testimony();
        plan.as_ref().is_some_and(|plan| plan.task_kind == TaskKind::BugFix)
            && replays.iter().any(|replay| replay.receipt.status.is_failure())
            && findings
                .iter()
                .all(|finding| !matches!(finding.code, Code::FixUnproven | Code::CheckFailed))
    }

    /// A receipt that passed through several hands keeps the label of each.
    fn labelled(&self, receipt: &Receipt) -> Receipt {
        let by = self
            .signer
            .as_ref()
            .map_or_else(|| "unsigned".to_owned(), |signer| format!("signed by {signer}"));
        let earlier = receipt
            .imported
            .as_ref()
            .map(|earlier| format!(", who had it from {earlier}"))
            .unwrap_or_default();
        Receipt {
            imported: Some(format!("{}, {by}{earlier}", self.name)),
            log: None,
            ..receipt.clone()
        }
    }

    /// The reason for an approval, with its signer's name. Nothing, if there is no signer.
    fn vouch(&self, reason: &str) -> Option<String> {
        self.signer.as_ref().map(|signer| format!("{reason} (signed by {signer})"))
    }

    fn approvals(&self) -> impl Iterator<Item = Approval> {
        let vouched = |approval: &Approval| {
            Some(Approval { reason: self.vouch(&approval.reason)?, ..approval.clone() })
        };
        self.testimony().approvals.iter().filter_map(vouched)
    }
}
