//! Decides which checks may run, and accounts for every required one that does not.

use ambit_domain::{
    Action, CheckSpec, Code, Finding, Mode, Notes, Observation, Receipt, ReceiptStatus, RepoPath,
    Result, Severity, names, text,
};
use ambit_policy::{Policy, Required};
use ambit_review::{Case, Claims, regions, unchecked_code};

use super::{Options, Selection};
use crate::checks::{self, Job, Runs, Task, Wanted};
use crate::evidence::Imported;
use crate::model::Survey;

pub(super) struct Gatherer<'a> {
    pub job: &'a Job<'a>,
    pub options: &'a Options,
    pub case: &'a Case<'a>,
    pub survey: &'a Survey<'a>,
    pub claims: &'a Claims,
    pub imported: &'a Imported<'a>,
    pub grade: &'a dyn Fn(&[Observation]) -> Vec<Finding>,
    pub awaiting_change: bool,
}

impl Gatherer<'_> {
    /// One receipt for each required check.
    pub(super) fn gather(&self, notes: &mut Notes) -> Result<Runs> {
        let Self { job, options, .. } = self;
        let asked = asked_for(options, self.claims);
        let defined = checks::defined(job.policy, [job.base, job.head], &asked, job.repo, notes)?;
        let tasks =
            required(job.policy, &defined, self.case, self.survey, options, self.claims, notes)?;
        if tasks.is_empty() && !notes.has(Code::CheckMissing) {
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
        // Evidence answers for a check as it is defined, however narrowly it would run here.
        let required: Vec<&CheckSpec> = tasks
            .iter()
            .filter_map(|task| defined.iter().find(|check| check.name == task.check.name))
            .collect();
        for check in &required {
            match self.imported.runs(check, notes) {
                Some(run) => imported.push(run),
                None => outstanding.push((*check).clone()),
            }
        }
        let (mut chosen, unchosen): (Vec<_>, Vec<_>) =
            outstanding.into_iter().partition(|check| match &options.checks {
                Selection::Required => true,
                Selection::Only(names) => names.iter().any(|name| names::same(name, &check.name)),
                Selection::None => false,
            });
        let flag = if options.checks == Selection::None {
            "the change was only read"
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
            let is_chosen = |task: &&Task| chosen.iter().any(|check| check.name == task.check.name);
            let chosen = tasks.iter().filter(is_chosen).cloned().collect();
            checks::run(job, self.survey, chosen, options.fresh, notes)?
        };
        for Runs { receipts, replays } in imported {
            runs.receipts.extend(receipts);
            runs.replays.extend(replays);
        }
        let not_run = |(check, note): (CheckSpec, &str)| Receipt {
            note: Some(note.to_owned()),
            ..Receipt::not_run(&check, job.head.id())
        };
        runs.receipts.extend(unrun.into_iter().map(not_run));
        runs.receipts
            .sort_by_key(|receipt| required.iter().position(|check| check.name == receipt.check));
        self.note_unchecked(&required, &runs.receipts, notes)?;
        Ok(runs)
    }

    /// Observes the changed code that none of the checks with a receipt builds or runs.
    fn note_unchecked(
        &self,
        required: &[&CheckSpec],
        receipts: &[Receipt],
        notes: &mut Notes,
    ) -> Result<()> {
        if receipts.is_empty() && !required.is_empty() {
            let message = "Every detected check already fails at the base, so nothing vouches for the change.";
            let help = "Define a check that passes in .agent/checks.yaml, and commit it.";
            notes.observe(Observation::new(Code::CheckMissing, message).help(help));
        }
        // Where nothing ran, `check.missing` has said it all.
        if receipts.iter().all(|receipt| receipt.status == ReceiptStatus::NotRun) {
            return Ok(());
        }
        let mut kept = required.to_vec();
        kept.retain(|check| receipts.iter().any(|receipt| receipt.check == check.name));
        let found = unchecked_code(self.case, &kept, &|path| self.survey.importers(path))?;
        notes.observations.extend(found);
        Ok(())
    }

    /// Observes policy's objection to something that the verifier would do, and says whether it stands.
    fn is_refused(&self, action: &Action, notes: &mut Notes) -> bool {
        let leave = self.job.policy.decide(action, Mode::Verifier, self.job.constraints);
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

/// What policy requires for this change and whatever `--check` and `passes:` claims add, each
/// narrowed to the packages that it need run on.
pub(super) fn required(
    policy: &Policy,
    defined: &[CheckSpec],
    case: &Case,
    survey: &Survey,
    options: &Options,
    claims: &Claims,
    notes: &mut Notes,
) -> Result<Vec<Task>> {
    let changed: Vec<RepoPath> = case.change.paths().cloned().collect();
    let demands = demands(policy, case, &changed);
    let all = options.all || changed.is_empty();
    let claimed: Vec<&str> = claims.checks().collect();
    let flagged = flagged(options);
    let wanted = Wanted { changed: &changed, all, demands: &demands, claimed: &claimed, flagged };
    let required = checks::required(defined, &wanted, notes)?;
    if !all
        && required.iter().any(|required| required.check.detected)
        && let Some(affected) = survey.affected()
    {
        return Ok(checks::narrowed(&required, &affected, [case.base, case.head], notes));
    }
    Ok(required.iter().map(Task::whole).collect())
}

/// The checks that `--check` and `passes:` claims name.
pub(super) fn asked_for<'a>(options: &'a Options, claims: &'a Claims) -> Vec<&'a str> {
    flagged(options).iter().map(String::as_str).chain(claims.checks()).collect()
}

fn flagged(options: &Options) -> &[String] {
    if let Selection::Only(names) = &options.checks { names } else { &[] }
}

/// The checks that policy names for these paths, and for the symbols that the change touches.
fn demands(policy: &Policy, case: &Case, changed: &[RepoPath]) -> Vec<Required> {
    let mut demands = policy.must_run(changed);
    if policy.rules().iter().any(|rule| !rule.symbols.is_empty() && !rule.must_run.is_empty()) {
        for (rule, _) in regions::touched(case, policy) {
            for name in &rule.must_run {
                if !demands.iter().any(|known| names::same(&known.name, name)) {
                    demands.push(Required {
                        name: name.clone(),
                        rule: format!("{}: must_run", rule.source),
                    });
                }
            }
        }
    }
    demands
}
