//! Whether evidence was made under conditions at least as searching as the present ones.
//!
//! The base, the policy and the task kind decide which experiments are run and how their results
//! are graded. A receipt made under laxer ones would bring none of the findings that these would.

use ambit_domain::{Change, CheckSpec, Digest, ObjectId, Receipt, Status, TaskKind};
use ambit_receipts::attestation::VerdictPredicate;

/// The conditions of the verification that imports.
pub(crate) struct VerifyConditions {
    pub base_tree: ObjectId,
    pub tree: ObjectId,
    /// With no change, there is nothing to compare with a base.
    pub has_change: bool,
    pub policy_digest: Digest,
    pub task_kind: Option<TaskKind>,
    /// Every package must be checked.
    pub all: bool,
}

impl VerifyConditions {
    /// Why none of the verdict's receipts and findings apply here, and the way out.
    pub(super) fn difference(
        &self,
        predicate: &VerdictPredicate,
        change: &Change,
    ) -> Option<String> {
        let their_kind = predicate.plan.as_ref().map(|plan| plan.task_kind);
        let why = if self.has_change && predicate.base_tree != self.base_tree {
            let base = predicate.base.map_or_else(|| "no commit".to_owned(), |base| base.short());
            &format!(
                "they were made against another base ({base}); verify with the same --base, and attest again"
            )
        } else if self.has_change && predicate.change != change.summary() {
            "other work was set aside there; plan from a clean work tree, and attest again"
        } else if predicate.policy_digest != self.policy_digest {
            "they were made under another policy, approval profile or organisation policy"
        } else if let Some(ours) = self.task_kind
            && !TaskKind::asks_as_much(their_kind, ours)
        {
            &format!(
                "a {ours} plan asks more of the tests than was asked there; verify with that plan, and attest again"
            )
        } else if predicate.status == Status::Blocked {
            "their author gave up on the change"
        } else {
            return None;
        };
        Some(why.to_owned())
    }

    /// Why one receipt does not show what running `check` here would.
    pub(super) fn shortfall(&self, receipt: &Receipt, check: &CheckSpec) -> Option<&'static str> {
        if receipt.tree != self.tree {
            Some("it is for another tree")
        } else if receipt.definition
            != receipt.part.map_or(check.definition(), |part| part.definition(check.definition()))
        {
            Some("the check was defined differently there")
        } else if receipt.selected.is_some() && (self.all || !self.has_change) {
            Some("it covers only some packages")
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use ambit_domain::{CheckCommand, CheckKind};

    use super::*;

    #[test]
    fn a_receipt_serves_one_tree_and_one_definition_at_its_own_breadth() {
        let [tree, other] = [b"a", b"b"].map(|content| ObjectId::of_unstored(content));
        let policy_digest = Digest::of("");
        let conditions = |all| VerifyConditions {
            base_tree: other,
            tree,
            has_change: true,
            policy_digest,
            task_kind: None,
            all,
        };
        let check =
            |program| CheckSpec::new("test", CheckKind::Test, CheckCommand::argv([program]), "");
        let narrowed = Receipt {
            selected: Some(vec!["shop".into()]),
            ..Receipt::not_run(&check("make"), tree)
        };
        let serves =
            |all, receipt: &Receipt| conditions(all).shortfall(receipt, &check("make")).is_none();
        assert!(serves(false, &narrowed) && !serves(true, &narrowed));
        assert!(!serves(false, &Receipt::not_run(&check("true"), tree)));
        assert!(!serves(false, &Receipt::not_run(&check("make"), other)));
    }
}
