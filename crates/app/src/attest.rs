//! `ambit attest`: writes the last report out as evidence, and checks evidence that was written.

use std::fs;
use std::path::{Path, PathBuf};

use ambit_domain::{Code, Digest, Error, ErrorCode, ObjectId, Operator, Report, Result, Status};
use ambit_infra::ssh;
use ambit_receipts::Event;
use ambit_receipts::attestation::{Envelope, NAMESPACE, Statement, VerdictPredicate};
use serde::Serialize;

use crate::Workspace;
use crate::evidence::Offered;
use crate::policies::policy_at_base;

/// Evidence that was written.
#[derive(Debug, Clone, Serialize)]
pub struct Written {
    pub file: PathBuf,
    pub signed: bool,
    pub status: Status,
    pub tree: ObjectId,
}

/// The answer to "is this evidence authentic, and about this tree?".
#[derive(Debug, Clone, Serialize)]
pub struct Checked {
    pub valid: bool,
    pub tree: ObjectId,
    pub signer: Option<String>,
    /// What the signer found, which may well be a failure.
    #[serde(flatten)]
    pub testimony: Option<VerdictPredicate>,
    pub refusal: Option<Error>,
}

/// A signature carries approvals to other machines, so only the operator may make one.
pub fn sign(workspace: &Workspace, _: &Operator, key: &Path, out: &Path) -> Result<Written> {
    if fs::canonicalize(key).is_ok_and(|key| fs::canonicalize(out).is_ok_and(|out| out == key)) {
        return Err(Error::usage("--out names the key, and would overwrite it")
            .with_help("Name another file."));
    }
    write(workspace, Some(key), out)
}

/// Unsigned evidence, for a later job of the same pipeline.
pub fn export(workspace: &Workspace, out: &Path) -> Result<Written> {
    write(workspace, None, out)
}

fn write(workspace: &Workspace, key: Option<&Path>, out: &Path) -> Result<Written> {
    let report = sound_report(workspace)?;
    let statement = Statement::of(&report, workspace.repo.tree_or_empty(report.base)?.id());
    let mut envelope = Envelope { payload: statement.to_payload()?, signatures: Vec::new() };
    if let Some(key) = key {
        envelope.signatures.push(ssh::sign(key, NAMESPACE, &envelope.signed_bytes())?);
    }
    let (json, signed, tree) = (envelope.to_json(), key.is_some(), report.tree);
    // Evidence that exists is always in the ledger.
    let event = Event::Attested { tree, signed, envelope: Digest::of(&json) };
    workspace.store.record(ambit_infra::now(), &event)?;
    (out.parent().map_or(Ok(()), fs::create_dir_all))
        .and_then(|()| fs::write(out, json))
        .map_err(|cause| Error::io("write", out, cause))?;
    workspace.keep_out_of_tree(out)?;
    Ok(Written { file: out.to_owned(), signed, status: report.status, tree })
}

/// The last report, if it is about the present tree and the ledger bears it out.
fn sound_report(workspace: &Workspace) -> Result<Report> {
    let report = crate::report::report(workspace)?;
    let audit = workspace.store.audit(0)?;
    if let Some((problem, help)) = audit.problems.first().zip(audit.help) {
        let message = format!("Ambit's state fails its audit. {}", problem.message);
        return Err(Error::new(ErrorCode::State, message).with_help(help));
    }
    if let Some(stale) = report.findings.iter().find(|finding| finding.code == Code::CheckStale) {
        let message =
            format!("the last report is stale, so it cannot be attested. {}", stale.message);
        return Err(Error::new(ErrorCode::State, message).with_help("Run `ambit verify` again."));
    }
    Ok(report)
}

/// Checks `file` against the work tree, with the signers and check definitions of the base.
pub fn verify(workspace: &Workspace, file: &Path, base: Option<&str>) -> Result<Checked> {
    let offered = Offered::read(workspace, file)?;
    let (base_commit, _) = workspace.base_commit(base, workspace.store.active_plan()?.as_ref())?;
    let snapshot = workspace.snapshot(base_commit)?;
    let tree = snapshot.tree.id();
    let accepted = offered.accept(&snapshot.base, tree, false).and_then(|accepted| {
        let testimony = &accepted.statement.testimony;
        // Without --base, HEAD may be part of the change, and so may its list of signers.
        let named = testimony.base.filter(|named| base.is_none() && Some(*named) != base_commit);
        let named = named.and_then(|commit| workspace.repo.tree(commit).ok());
        named.iter().try_for_each(|earlier| offered.signer(earlier).map(drop))?;
        let base = named.as_ref().unwrap_or(&snapshot.base);
        let policy = policy_at_base(base_commit, base, None)?;
        let ran: Vec<_> = testimony.receipts.iter().map(|receipt| receipt.check.as_str()).collect();
        let (defined, _) =
            ambit_runner::defined(&policy, [base, &snapshot.tree], &ran, &workspace.repo)?;
        for receipt in &testimony.receipts {
            if defined.iter().all(|check| check.definition() != receipt.definition) {
                let check = &receipt.check;
                let fault =
                    format!("has a receipt for `{check}`, which the base does not define that way");
                let help = "Verify against this base, and sign again.";
                return Err(offered.refusal(&fault).with_help(help));
            }
        }
        Ok(accepted)
    });
    let (signer, testimony, refusal) = match accepted {
        Ok(accepted) => (accepted.signer, Some(accepted.statement.testimony), None),
        Err(error) if error.code == ErrorCode::Input => (None, None, Some(error)),
        Err(error) => return Err(error),
    };
    Ok(Checked { valid: refusal.is_none(), tree, signer, testimony, refusal })
}
