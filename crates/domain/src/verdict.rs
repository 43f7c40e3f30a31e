//! The one place where findings and receipts become a status.

use crate::{Finding, ObjectId, Receipt, Severity};

named_enum! {
    /// In order of precedence: the first that applies is the status.
    pub enum Status as "status" {
        Blocked = "blocked",
        Failed = "failed",
        NeedsApproval = "needs_approval",
        PartiallyVerified = "partially_verified",
        Planned = "planned",
        Verified = "verified",
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Evidence<'a> {
    pub tree: ObjectId,
    pub findings: &'a [Finding],
    /// One for each required check.
    pub receipts: &'a [Receipt],
    /// The author gave up on this very tree.
    pub blocked: bool,
    /// There is a plan, and no change yet.
    pub awaiting_change: bool,
}

impl Status {
    pub fn derive(evidence: &Evidence<'_>) -> Self {
        if evidence.blocked {
            return Self::Blocked;
        }
        if let Some(status) = Self::of_findings(evidence.findings) {
            return status;
        }
        if evidence.awaiting_change {
            return Self::Planned;
        }
        // Receipts count apart from findings, so that no `findings:` setting can verify a failing tree.
        let proven = !evidence.receipts.is_empty()
            && evidence.receipts.iter().all(|receipt| receipt.passed_on(evidence.tree));
        if proven { Self::Verified } else { Self::PartiallyVerified }
    }

    /// The status that findings alone force, if any is open.
    pub fn of_findings(findings: &[Finding]) -> Option<Self> {
        let open = findings.iter().filter(|finding| finding.is_open());
        match open.map(|finding| finding.severity).max()? {
            Severity::Deny => Some(Self::Failed),
            Severity::Ask => Some(Self::NeedsApproval),
            Severity::Gap | Severity::Warn | Severity::Allow => Some(Self::PartiallyVerified),
        }
    }

    /// The exit code of `verify` and `report`. `plan` exits 0 for `Planned`.
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Verified => 0,
            Self::Failed => 1,
            Self::NeedsApproval => 3,
            Self::Blocked | Self::PartiallyVerified | Self::Planned => 4,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CheckCommand, CheckKind, CheckSpec, Code, ReceiptStatus};

    fn tree(name: &str) -> ObjectId {
        ObjectId::of_unstored(name.as_bytes())
    }

    fn receipt(status: ReceiptStatus, on: &str) -> Receipt {
        let check = CheckSpec::new("test", CheckKind::Test, CheckCommand::argv(["true"]), "");
        Receipt { status, ..Receipt::not_run(&check, tree(on)) }
    }

    fn finding(severity: Severity, approved: bool) -> Finding {
        let (id, message, rule, help) = Default::default();
        Finding {
            id,
            code: Code::BudgetLines,
            severity,
            path: None,
            line: None,
            message,
            rule,
            help,
            approved,
            approval: None,
            detail: None,
        }
    }

    fn status(findings: &[Finding], receipts: &[Receipt]) -> Status {
        Status::derive(&Evidence {
            tree: tree("now"),
            findings,
            receipts,
            blocked: false,
            awaiting_change: false,
        })
    }

    #[test]
    fn the_strictest_open_finding_decides() {
        let passed = [receipt(ReceiptStatus::Passed, "now")];
        let all = [Severity::Warn, Severity::Gap, Severity::Ask, Severity::Deny]
            .map(|severity| finding(severity, false));
        let statuses: Vec<_> = (1..=4).map(|count| status(&all[..count], &passed)).collect();
        assert_eq!(
            statuses,
            [Status::Verified, Status::PartiallyVerified, Status::NeedsApproval, Status::Failed]
        );
    }

    #[test]
    fn only_a_question_can_be_approved() {
        let passed = [receipt(ReceiptStatus::Passed, "now")];
        assert_eq!(status(&[finding(Severity::Ask, true)], &passed), Status::Verified);
        assert_eq!(status(&[finding(Severity::Deny, true)], &passed), Status::Failed);
        assert_eq!(status(&[finding(Severity::Gap, true)], &passed), Status::PartiallyVerified);
    }

    #[test]
    fn nothing_is_verified_without_passing_receipts_for_this_tree() {
        assert_eq!(status(&[], &[]), Status::PartiallyVerified);
        assert_eq!(
            status(&[], &[receipt(ReceiptStatus::Passed, "earlier")]),
            Status::PartiallyVerified
        );
        for other in ReceiptStatus::ALL.iter().filter(|status| **status != ReceiptStatus::Passed) {
            assert_eq!(
                status(&[], &[receipt(ReceiptStatus::Passed, "now"), receipt(*other, "now")]),
                Status::PartiallyVerified
            );
        }
    }
}
