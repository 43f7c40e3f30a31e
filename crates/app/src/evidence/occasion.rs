//! Whether evidence was made under conditions at least as searching as the present ones.
//!
//! The base, the policy and the task kind decide which experiments are run and how their results
//! are graded. A receipt made under laxer ones would bring none of the findings that these would.

use ambit_domain::{Change, CheckSpec, Digest, ObjectId, Receipt, Status, TaskKind};
use ambit_receipts::attestation::VerdictPredicate;

/// The conditions of the verification that imports.
pub(crate) struct VerifyConditions<'a> {
    pub base_tree: ObjectId,
    pub tree: ObjectId,
    pub change: &'a Change,
    pub policy_digest: Digest,
    pub task_kind: Option<TaskKind>,
    /// Every package must be checked.
    pub all: bool,
}

impl VerifyConditions<'_> {
    /// Why none of the testimony's receipts and findings apply here, and the way out.
    pub(super) fn difference(&self, testimony: &VerdictPredicate) -> Option<String> {
        // With no change, there is nothing to compare with a base.
        let has_change = !self.change.files.is_empty();
        let their_kind = testimony.plan.as_ref().map(|plan| plan.task_kind);
        if has_change && testimony.base_tree != self.base_tree {
            let base = testimony.base.map_or_else(|| "no commit".to_owned(), |base| base.short());
            Some(format!(
                "they were made against another base ({base}); verify with the same --base, and attest again"
            ))
        } else if has_change && testimony.change != self.change.summary() {
            Some(
                "other work was set aside there; plan from a clean work tree, and attest again"
                    .to_owned(),
            )
        } else if testimony.policy_digest != self.policy_digest {
            Some(
                "they were made under another policy, approval profile or organisation policy"
                    .to_owned(),
            )
        } else if let Some(ours) =
            self.task_kind.filter(|ours| !TaskKind::asks_as_much(their_kind, *ours))
        {
            Some(format!(
                "a {ours} plan asks more of the tests than was asked there; verify with that plan, and attest again"
            ))
        } else {
            (testimony.status == Status::Blocked)
                .then(|| "their author gave up on the change".to_owned())
        }
    }

    /// Why one receipt does not show what running `check` here would.
    pub(super) fn shortfall(&self, receipt: &Receipt, check: &CheckSpec) -> Option<&'static str> {
        if receipt.tree != self.tree {
            Some("it is for another tree")
        } else if receipt.definition != check.definition() {
            Some("the check was defined differently there")
        } else {
            let needs_all = self.all || self.change.files.is_empty();
            (needs_all && receipt.selected.is_some()).then_some("it covers only some packages")
        }
    }
}

#[cfg(test)]
mod tests {
    use ambit_domain::{CheckCommand, CheckKind, MemoryTree};

    use super::*;

    #[test]
    fn a_receipt_serves_one_tree_and_one_definition_at_its_own_breadth() {
        let [tree, other] = [b"a", b"b"].map(|content| ObjectId::of_unstored(content));
        let change =
            Change::between(&MemoryTree::default(), &MemoryTree::of([("a", "1")])).unwrap();
        let policy_digest = Digest::of("");
        let occasion = |all| VerifyConditions {
            base_tree: other,
            tree,
            change: &change,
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
            |all, receipt: &Receipt| occasion(all).shortfall(receipt, &check("make")).is_none();
        assert!(serves(false, &narrowed) && !serves(true, &narrowed));
        assert!(!serves(false, &Receipt::not_run(&check("true"), tree)));
        assert!(!serves(false, &Receipt::not_run(&check("make"), other)));
    }
}
