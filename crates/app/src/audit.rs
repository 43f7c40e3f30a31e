//! `ambit audit`: the history of this work tree, and whether its record is whole.

use ambit_domain::Result;
pub use ambit_receipts::Audit;

use crate::Workspace;

/// Checks the whole ledger, and lists its last `listed` records.
pub fn audit(workspace: &Workspace, listed: usize) -> Result<Audit> {
    workspace.store.audit(listed)
}
