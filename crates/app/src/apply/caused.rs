//! Judges the whole change with and without an edit, to tell what the edit itself causes.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Change, Code, CodeProperty, Finding, RepoPath, Result, Tree};
use ambit_edits::{File, FileEdit};
use ambit_infra::git::{Repo, Revision, Snapshot};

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
    if !findings.is_empty() {
        let (earlier_change, earlier) = judge(&before)?;
        let mut earlier = EarlierFindings::of(&earlier, &earlier_change, steps);
        findings.retain(|finding| !earlier.accounts_for(finding, &change));
    }
    Ok((edit, findings))
}

/// The findings that the change had before the edit. Ids and lines move with any edit to a file,
/// so they are known by what they say.
struct EarlierFindings<'a> {
    unmatched: BTreeMap<(Code, Option<RepoPath>, String), usize>,
    change: &'a Change,
    written: BTreeSet<&'a RepoPath>,
}

impl<'a> EarlierFindings<'a> {
    fn of(findings: &'a [Finding], change: &'a Change, steps: &'a [FileEdit]) -> Self {
        let mut unmatched = BTreeMap::new();
        for finding in findings {
            *unmatched.entry(identity(finding)).or_default() += 1;
        }
        Self { unmatched, change, written: steps.iter().map(|step| &step.path).collect() }
    }

    fn accounts_for(&mut self, finding: &Finding, now: &Change) -> bool {
        let had = |code| self.unmatched.keys().any(|(earlier, ..)| *earlier == code);
        let lines = |change: &Change| {
            change.files.iter().map(|file| file.added + file.removed).sum::<u64>()
        };
        match finding.code {
            // An edit that does not add to an excess may be the way back under the budget.
            Code::BudgetFiles => {
                return had(finding.code) && now.files.len() <= self.change.files.len();
            }
            Code::BudgetLines => return had(finding.code) && lines(now) <= lines(self.change),
            code if code.has(CodeProperty::ObjectsToWriting)
                && finding.path.as_ref().is_none_or(|path| self.written.contains(path)) =>
            {
                return false;
            }
            _ => {}
        }
        let Some(left @ 1..) = self.unmatched.get_mut(&identity(finding)) else { return false };
        *left -= 1;
        true
    }
}

fn identity(finding: &Finding) -> (Code, Option<RepoPath>, String) {
    (finding.code, finding.path.clone(), finding.message.clone())
}
