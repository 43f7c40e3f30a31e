//! Judges the whole change with and without an edit, to tell what the edit itself causes.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{
    Change, Code, CodeProperty, Finding, Notes, PlanConstraints, RepoPath, Result, SetAside,
    Severity, Tree, text,
};
use ambit_infra::git::{Repo, Revision, Snapshot};
use ambit_policy::Policy;
use ambit_syntax::edit::new_fault;

use super::disk::{File, Step};
use super::draft::invalid;
use crate::judge::{Cache, judge};
use crate::subject::change_of;

/// Whether a finding stops the edit. Two kinds wait for `verify`: missing evidence, and a question
/// about the API, which a move or a rename breaks in one edit and mends in the next.
pub(super) fn bars(finding: &Finding) -> bool {
    let least = if finding.code == Code::ApiBroken { Severity::Deny } else { Severity::Ask };
    finding.is_open() && finding.severity >= least
}

pub(super) fn check_syntax(steps: &[Step], notes: &mut Notes) {
    fn text_of(file: Option<&File>) -> Option<std::borrow::Cow<'_, str>> {
        Some(text::decode(&file.filter(|file| file.mode.is_file())?.bytes)?.0)
    }
    // A file that only moves brings its errors along.
    let moved: BTreeSet<_> =
        steps.iter().filter_map(|step| Some(&step.before.as_ref()?.bytes)).collect();
    for Step { path, before, after } in steps {
        let Some(new) = text_of(after.as_ref().filter(|file| !moved.contains(&file.bytes))) else {
            continue;
        };
        match new_fault(path, text_of(before.as_ref()).as_deref(), &new) {
            Ok(None) => {}
            Ok(Some(fault)) => {
                let line = new.lines().nth(fault.line as usize - 1).unwrap_or_default();
                let found =
                    invalid(path, format!("The edit leaves a syntax error: {}.", fault.problem));
                notes.observe(
                    found
                        .line(fault.line)
                        .detail(text::clip(line, 200))
                        .rule("core: no new syntax errors"),
                );
            }
            Err(why) => notes.risk(format!("The syntax of {path} was not checked: {why}.")),
        }
    }
}

pub(super) struct EditJudge<'a> {
    pub repo: &'a Repo,
    pub cache: &'a Cache,
    pub policy: &'a Policy,
    pub constraints: &'a PlanConstraints,
    pub set_aside: &'a [SetAside],
}

impl EditJudge<'_> {
    /// The edit as a change of its own, and the findings that it causes.
    pub(super) fn weigh(
        &self,
        mut before: Snapshot,
        steps: &[Step],
    ) -> Result<(Change, Vec<Finding>)> {
        // Git does not see an ignored file, but an edit to one is judged like any other.
        let unseen = steps.iter().filter(|step| {
            step.before.is_some() && before.tree.entry(step.path.as_str()).is_none()
        });
        let unseen: Vec<Revision<'_>> =
            unseen.map(|step| (&step.path, step.before.as_ref().map(File::side))).collect();
        before.base = self.repo.revise(&before.base, &unseen)?;
        before.tree = self.repo.revise(&before.tree, &unseen)?;

        let revisions: Vec<Revision<'_>> =
            steps.iter().map(|step| (&step.path, step.after.as_ref().map(File::side))).collect();
        let after =
            Snapshot { tree: self.repo.revise(&before.tree, &revisions)?, ..before.clone() };
        let edit = Change::between(&before.tree, &after.tree)?;
        let (is, mut findings) = self.judge(&after)?;
        if !findings.is_empty() {
            let (was, earlier) = self.judge(&before)?;
            let mut earlier = Earlier::of(&earlier, &was, steps);
            findings.retain(|finding| !earlier.accounts_for(finding, &is));
        }
        Ok((edit, findings))
    }

    fn judge(&self, snapshot: &Snapshot) -> Result<(Change, Vec<Finding>)> {
        let (change, _) = change_of(snapshot, self.set_aside, self.policy)?;
        let Snapshot { base, tree, .. } = snapshot;
        let findings = judge(self.policy, self.constraints, &change, base, tree, self.cache)?;
        Ok((change, findings))
    }
}

/// The findings that the change had before the edit. Ids and lines move with any edit to a file,
/// so they are known by what they say.
struct Earlier<'a> {
    unmatched: BTreeMap<(Code, Option<RepoPath>, String), usize>,
    change: &'a Change,
    written: BTreeSet<&'a RepoPath>,
}

impl<'a> Earlier<'a> {
    fn of(findings: &'a [Finding], change: &'a Change, steps: &'a [Step]) -> Self {
        let mut unmatched = BTreeMap::new();
        for finding in findings {
            *unmatched.entry(gist(finding)).or_default() += 1;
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
        self.unmatched
            .get_mut(&gist(finding))
            .filter(|left| **left > 0)
            .map(|left| *left -= 1)
            .is_some()
    }
}

fn gist(finding: &Finding) -> (Code, Option<RepoPath>, String) {
    (finding.code, finding.path.clone(), finding.message.clone())
}
