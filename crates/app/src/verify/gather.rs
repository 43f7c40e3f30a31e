//! Decides which checks may run, and accounts for every required one that does not.

use ambit_domain::{
    Action, Change, CheckSpec, Code, Finding, Mode, Notes, Observation, Receipt, RepoPath, Result,
    Severity, names, text,
};
use ambit_policy::Policy;
use ambit_review::Claims;

use super::{Options, Selection};
use crate::checks::{self, Job, Runs};
use crate::evidence::Imported;

pub(super) struct Bench<'a> {
    pub job: &'a Job<'a>,
    pub options: &'a Options,
    pub claims: &'a Claims,
    pub imported: &'a Imported,
    pub grade: &'a dyn Fn(&[Observation]) -> Vec<Finding>,
    pub awaiting_change: bool,
}

impl Bench<'_> {
    /// One receipt for each required check.
    pub(super) fn gather(&self, notes: &mut Notes) -> Result<Runs> {
        let Self { job, options, .. } = self;
        let defined = checks::defined(job.policy, job.base, job.head, job.repo, notes)?;
        let required = required(job.policy, &defined, job.change, options, self.claims, notes)?;
        if required.is_empty() && !notes.has(Code::CheckMissing) {
            let cause = if defined.is_empty() {
                "No check is defined, and none was detected"
            } else {
                "No check's `when` covers this change"
            };
            let help = if defined.is_empty() {
                "Define one in .agent/checks.yaml, and commit it; `ambit init` makes a start."
            } else {
                "Pass --all to run every check."
            };
            notes.observe(
                Observation::new(
                    Code::CheckMissing,
                    format!("{cause}, so nothing vouches for it."),
                )
                .help(help),
            );
        }
        let (mut imported, mut outstanding) = (Vec::new(), Vec::new());
        for check in &required {
            match self.imported.receipt(check, notes) {
                Some(run) => imported.push(run),
                None => outstanding.push(check.clone()),
            }
        }
        let (mut chosen, unchosen): (Vec<_>, Vec<_>) =
            outstanding.into_iter().partition(|check| match &options.checks {
                Selection::Required => true,
                Selection::Only(names) => names.iter().any(|name| names::same(name, &check.name)),
                Selection::None => false,
            });
        let flag = if options.checks == Selection::None {
            "--no-checks was given"
        } else {
            "--check did not name it"
        };
        let mut unrun: Vec<_> = unchosen.iter().map(|check| (check.clone(), flag)).collect();
        if !unchosen.is_empty() && !self.awaiting_change {
            let message = format!(
                "Required, but not run: {}.",
                text::list(unchosen.iter().map(|check| &check.name), 12)
            );
            notes.observe(
                Observation::new(Code::CheckMissing, message)
                    .help("Run `ambit verify` with every check."),
            );
        }
        if !chosen.is_empty()
            && let Some(reason) = self.obstacle(notes)
        {
            unrun.extend(chosen.drain(..).map(|check| (check, reason)));
        }
        let lacks_network = |check: &mut CheckSpec| {
            let target = format!("the network from the check `{}`", check.name);
            check.network && self.is_refused(&Action::Network { target }, notes)
        };
        let reason = "policy does not let it reach the network";
        unrun.extend(chosen.extract_if(.., lacks_network).map(|check| (check, reason)));
        let mut runs = if chosen.is_empty() {
            Runs::default()
        } else {
            checks::run(job, &chosen, options.fresh, notes)?
        };
        for (receipt, replays) in imported {
            runs.receipts.push(receipt);
            runs.replays.extend(replays);
        }
        let not_run = |(check, note): (CheckSpec, &str)| Receipt {
            note: Some(note.to_owned()),
            ..Receipt::not_run(&check, job.head.id())
        };
        runs.receipts.extend(unrun.into_iter().map(not_run));
        runs.receipts
            .sort_by_key(|receipt| required.iter().position(|check| check.name == receipt.check));
        Ok(runs)
    }

    /// Observes policy's objection to something that the verifier would do, and says whether it stands.
    fn is_refused(&self, action: &Action, notes: &mut Notes) -> bool {
        let leave = self.job.policy.decide(action, Mode::Verifier, self.job.mandate);
        let Some(objection) = leave.winner().and_then(|say| say.objection()) else { return false };
        let stands = (self.grade)(std::slice::from_ref(&objection)).iter().any(Finding::is_open);
        notes.observe(objection);
        stands
    }

    /// Why the change's code may not run, if it may not.
    fn obstacle(&self, notes: &mut Notes) -> Option<&'static str> {
        if self.is_refused(&Action::RunChecks, notes) {
            return Some("policy does not let checks run without the operator's leave");
        }
        let denied = !self.options.keep_going
            && (self.grade)(&notes.observations)
                .iter()
                .any(|finding| finding.severity == Severity::Deny);
        denied.then_some("mend the denied finding, or pass --keep-going")
    }
}

/// What policy requires for this change, and whatever `--check` and `passes:` claims add.
pub(super) fn required(
    policy: &Policy,
    defined: &[CheckSpec],
    change: &Change,
    options: &Options,
    claims: &Claims,
    notes: &mut Notes,
) -> Result<Vec<CheckSpec>> {
    let changed: Vec<RepoPath> = change.paths().cloned().collect();
    let mut required =
        checks::required(policy, defined, &changed, options.all || change.is_empty(), notes);
    for check in
        defined.iter().filter(|check| claims.checks().any(|name| names::same(name, &check.name)))
    {
        if !required.iter().any(|other| other.name == check.name) {
            required.push(check.clone());
        }
    }
    let Selection::Only(wanted) = &options.checks else { return Ok(required) };
    for name in wanted {
        if required.iter().any(|check| names::same(name, &check.name)) {
            continue;
        }
        let known: Vec<&str> = defined.iter().map(|check| check.name.as_str()).collect();
        let check = defined
            .iter()
            .find(|check| names::same(name, &check.name))
            .ok_or_else(|| names::unknown("check", name, &known))?;
        required.push(check.clone());
    }
    Ok(required)
}
