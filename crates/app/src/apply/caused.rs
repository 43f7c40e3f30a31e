//! Judges the whole change with and without an edit, to tell what the edit itself causes.

use std::collections::BTreeSet;

use ambit_domain::{Change, Code, CodeProperty, Finding, RepoPath, Result, Tree};
use ambit_edits::{File, FileEdit};
use ambit_infra::git::{Repo, Revision, Snapshot};
use itertools::Itertools;

type JudgedChange = (Change, Vec<Finding>);

/// The edit as a change of its own, and the findings that it causes.
pub(super) fn caused_by_edit(
    repo: &Repo,
    mut before: Snapshot,
    steps: &[FileEdit],
    judge: &dyn Fn(&Snapshot) -> Result<JudgedChange>,
) -> Result<JudgedChange> {
    // Git does not see an ignored file, but an edit to one is judged like any other.
    let is_unseen =
        |step: &&FileEdit| step.before.is_some() && before.tree.entry(step.path.as_str()).is_none();
    let unseen = steps.iter().filter(is_unseen);
    let unseen: Vec<Revision<'_>> =
        unseen.map(|step| (&step.path, step.before.as_ref().map(File::side))).collect();
    before.base = repo.revise(&before.base, &unseen)?;
    before.tree = repo.revise(&before.tree, &unseen)?;

    let revisions: Vec<Revision<'_>> =
        steps.iter().map(|step| (&step.path, step.after.as_ref().map(File::side))).collect();
    let after = Snapshot { tree: repo.revise(&before.tree, &revisions)?, ..before.clone() };
    let edit = Change::between(&before.tree, &after.tree)?;
    let (change, mut findings) = judge(&after)?;
    if findings.is_empty() {
        return Ok((edit, findings));
    }

    let (earlier_change, earlier) = judge(&before)?;
    let mut unmatched = earlier.iter().map(identity).counts();
    let written: BTreeSet<_> = steps.iter().map(|step| &step.path).collect();
    let had = |code| earlier.iter().any(|finding| finding.code == code);
    let lines = |of: &Change| of.files.iter().map(|file| file.added + file.removed).sum::<u64>();
    let mut was_there_before = |finding: &Finding| match finding.code {
        // An edit that does not add to an excess may be the way back under the budget.
        Code::BudgetFiles => had(finding.code) && change.files.len() <= earlier_change.files.len(),
        Code::BudgetLines => had(finding.code) && lines(&change) <= lines(&earlier_change),
        code if code.has(CodeProperty::ObjectsToWriting)
            && finding.path.as_ref().is_none_or(|path| written.contains(path)) =>
        {
            false
        }
        _ => {
            let Some(left @ 1..) = unmatched.get_mut(&identity(finding)) else { return false };
            *left -= 1;
            true
        }
    };
    findings.retain(|finding| !was_there_before(finding));
    Ok((edit, findings))
}

/// Ids and lines move with any edit to a file, so a finding is known by what it says.
fn identity(finding: &Finding) -> (Code, Option<RepoPath>, String) {
    (finding.code, finding.path.clone(), finding.message.clone())
}
