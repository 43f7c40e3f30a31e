//! The in-toto statement: one git tree as its subject, and a verdict on it as its predicate.

use ambit_domain::{
    Approval, ChangeSummary, Digest, Error, ErrorCode, Finding, ObjectId, Plan, Receipt, Replay,
    Report, Result, Status, Timestamp, text,
};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::malformed;

const STATEMENT_TYPE: &str = "https://in-toto.io/Statement/v1";
const PREDICATE_TYPE: &str = "urn:ambit:attestation:verdict:1";
const QUOTED_TYPE_CHARS: usize = 120;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Statement {
    pub tree: ObjectId,
    pub testimony: VerdictPredicate,
}

/// What was found about the tree, and under which conditions.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct VerdictPredicate {
    pub status: Status,
    pub created_at: Timestamp,
    pub base: Option<ObjectId>,
    /// What the change was measured against. Unlike `base`, it survives a reworded history.
    pub base_tree: ObjectId,
    pub policy_digest: Digest,
    pub plan: Option<Plan>,
    pub change: ChangeSummary,
    pub findings: Vec<Finding>,
    /// One for each approved finding.
    pub approvals: Vec<Approval>,
    pub receipts: Vec<Receipt>,
    pub replays: Vec<Replay>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<ambit_domain::Coverage>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub behaviour: Vec<ambit_domain::BehaviourExample>,
    pub assumptions: Vec<String>,
    pub residual_risks: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Wire<P> {
    #[serde(rename = "_type")]
    statement_type: String,
    subject: [Subject; 1],
    predicate_type: String,
    predicate: P,
}

#[derive(Serialize, Deserialize)]
struct Subject {
    name: String,
    digest: SubjectDigest,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct SubjectDigest {
    git_tree: ObjectId,
}

impl Statement {
    pub fn of(report: &Report, base_tree: ObjectId) -> Self {
        let approval = |finding: &Finding| Approval {
            finding: finding.id.clone(),
            code: finding.code,
            path: finding.path.clone(),
            reason: finding.approval.clone().unwrap_or_default(),
            at: report.created_at.clone(),
        };
        // Logs stay behind. Their digests travel, and their paths would only expose this machine's.
        let travelling = |receipt: &Receipt| Receipt { log: None, ..receipt.clone() };
        let replay =
            |replay: &Replay| Replay { receipt: travelling(&replay.receipt), ..replay.clone() };
        let predicate = VerdictPredicate {
            status: report.status,
            created_at: report.created_at.clone(),
            base: report.base,
            base_tree,
            policy_digest: report.policy_digest,
            plan: report.plan.clone(),
            change: report.change.clone(),
            findings: report.findings.clone(),
            approvals: report.findings.iter().filter(|f| f.approved).map(approval).collect(),
            receipts: report.receipts.iter().map(travelling).collect(),
            replays: report.replays.iter().map(replay).collect(),
            coverage: report.coverage.clone(),
            behaviour: report.behaviour.clone(),
            assumptions: report.assumptions.clone(),
            residual_risks: report.residual_risks.clone(),
        };
        Self { tree: report.tree, testimony: predicate }
    }

    pub fn parse(payload: &[u8]) -> Result<Self> {
        let unreadable = |cause| malformed(format!("the statement cannot be read: {cause}"));
        let wire: Wire<&RawValue> = serde_json::from_slice(payload).map_err(unreadable)?;
        let types =
            [(&wire.statement_type, STATEMENT_TYPE), (&wire.predicate_type, PREDICATE_TYPE)];
        if let Some((found, known)) = types.into_iter().find(|(found, known)| found != known) {
            let found = text::clip(found, QUOTED_TYPE_CHARS);
            return Err(malformed(format!("the statement is of type `{found}`, not `{known}`")));
        }
        let [subject] = wire.subject;
        let predicate = serde_json::from_str(wire.predicate.get()).map_err(unreadable)?;
        Ok(Self { tree: subject.digest.git_tree, testimony: predicate })
    }

    pub fn to_payload(&self) -> Result<Vec<u8>> {
        let digest = SubjectDigest { git_tree: self.tree };
        let wire = Wire {
            statement_type: STATEMENT_TYPE.to_owned(),
            subject: [Subject { name: "tree".to_owned(), digest }],
            predicate_type: PREDICATE_TYPE.to_owned(),
            predicate: &self.testimony,
        };
        serde_json::to_vec(&wire).map_err(|cause| {
            Error::new(ErrorCode::Io, format!("could not write the statement: {cause}"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::tests::{report, run, store, tree};

    fn payload() -> String {
        let (_folder, store) = store();
        let statement = Statement::of(&report(Status::Verified, &[run(&store, "ok")]), tree());
        let payload = statement.to_payload().unwrap();
        assert_eq!(Statement::parse(&payload).unwrap(), statement);
        String::from_utf8(payload).unwrap()
    }

    #[test]
    fn the_subject_is_the_tree_and_no_local_path_travels() {
        let json: serde_json::Value = serde_json::from_str(&payload()).unwrap();
        assert_eq!(json["subject"][0]["digest"]["gitTree"], tree().to_string());
        assert!(json["predicate"]["receipts"][0]["log"].is_null());
    }

    #[test]
    fn another_predicate_is_refused_by_name() {
        let other = payload().replace(PREDICATE_TYPE, "urn:other");
        assert!(Statement::parse(other.as_bytes()).unwrap_err().message.contains("`urn:other`"));
    }
}
