//! Evidence made elsewhere: reading it, and deciding whether it is authentic and about this tree.
//!
//! Invariant: signers come from the base commit, so a change cannot name its own.
//! Invariant: nothing in a statement is read before its signature has been checked.

mod conditions;
mod import;

use std::fs;
use std::path::{Path, PathBuf};

use ambit_domain::{Error, ErrorCode, ObjectId, Result, Tree, limits, text};
use ambit_infra::files::read_document;
use ambit_infra::ssh::{self, Signature};
use ambit_receipts::attestation::{Envelope, NAMESPACE, Statement};

pub(crate) use self::conditions::VerifyConditions;
pub(crate) use self::import::{Imported, ImportedRun};
use crate::Workspace;

const SIGNERS: &str = ".agent/allowed_signers";

/// An envelope as it was read. Nothing about it is known yet.
pub(crate) struct Offered {
    name: String,
    envelope: Envelope,
}

/// A statement about the present tree, from a source that the operator accepts.
pub(crate) struct Accepted {
    pub name: String,
    /// Absent for unsigned evidence.
    pub signer: Option<String>,
    pub statement: Statement,
}

impl Offered {
    /// Reads each file, and each `.json` file in each folder. Call it before taking a snapshot:
    /// evidence that lies untracked in the work tree cannot be part of the tree that it is about.
    pub(crate) fn read_all(workspace: &Workspace, paths: &[PathBuf]) -> Result<Vec<Self>> {
        let mut offered = Vec::new();
        for path in paths {
            for file in if path.is_dir() { files_in(path)? } else { vec![path.clone()] } {
                offered.push(Self::read(workspace, &file)?);
            }
        }
        Ok(offered)
    }

    pub(crate) fn read(workspace: &Workspace, path: &Path) -> Result<Self> {
        let shown = path.display().to_string();
        let json = read_document(path)?;
        let envelope = Envelope::parse(&json).map_err(|error| error.with_path(&shown))?;
        workspace.keep_out_of_tree(path)?;
        let name = path.file_name().map_or(shown, |name| name.to_string_lossy().into_owned());
        Ok(Self { name, envelope })
    }

    /// Accepts the evidence, or refuses it with an [`ErrorCode::Input`] error.
    pub(crate) fn accept(
        &self,
        base: &dyn Tree,
        tree: ObjectId,
        allow_unsigned: bool,
    ) -> Result<Accepted> {
        let signer = if !self.envelope.signatures.is_empty() {
            Some(self.signer(base)?)
        } else if allow_unsigned {
            None
        } else {
            return Err(self.refusal("is not signed").with_help(
                "Sign it with `ambit attest sign`. If this very pipeline made it, pass --allow-unsigned to `ambit verify`.",
            ));
        };
        let statement = Statement::parse(&self.envelope.payload)
            .map_err(|error| error.with_path(&self.name))?;
        if statement.tree != tree {
            let (theirs, ours) = (statement.tree.short(), tree.short());
            let trees = format!("is for tree {theirs}, and this is tree {ours}");
            return Err(self.refusal(&trees).with_help(
                "Verify and attest this very tree. A pull request's merge commit has another tree than its head until the branch is up to date.",
            ));
        }
        Ok(Accepted { name: self.name.clone(), signer, statement })
    }

    /// The principal as which `base` lets one of the envelope's keys sign.
    pub(crate) fn signer(&self, base: &dyn Tree) -> Result<String> {
        let enlist =
            format!("Add the signer's public key to {SIGNERS}, in a change that is merged first.");
        let Some(bytes) = base.bytes(SIGNERS)? else {
            let fault = format!("cannot be trusted: the base has no {SIGNERS}");
            return Err(self.refusal(&fault).with_help(enlist));
        };
        let allowed = text::decode_document(SIGNERS, &bytes, limits::POLICY_FILE_BYTES)?;
        let (message, mut by_stranger) = (self.envelope.signed_bytes(), false);
        for signature in &self.envelope.signatures {
            match ssh::verify(&allowed, NAMESPACE, signature, &message)? {
                Signature::By(principal) => return Ok(principal),
                Signature::Stranger => by_stranger = true,
                Signature::Invalid => {}
            }
        }
        if by_stranger {
            let fault = format!("is signed by a key that the base's {SIGNERS} does not allow");
            return Err(self.refusal(&fault).with_help(enlist));
        }
        let help = "It was altered after signing. Get it again from its signer.";
        Err(self.refusal("does not match its signature").with_help(help))
    }

    pub(crate) fn refusal(&self, fault: &str) -> Error {
        Error::new(ErrorCode::Input, format!("the evidence in {} {fault}", self.name))
    }
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|cause| Error::io("read", folder, cause))?;
    files.retain(|file| file.extension().is_some_and(|end| end == "json") && file.is_file());
    files.sort();
    Ok(files)
}
