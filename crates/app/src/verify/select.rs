//! Stage 3: which checks the change must pass, and for each, whether it runs here.

use ambit_context::ChangeModel;
use ambit_domain::{
    Action, CheckSpec, Code, Finding, Mode, Notes, Observation, Receipt, RepoPath, Result,
    Severity, names, text,
};
use ambit_policy::{CheckTask, Policy, Required};
use ambit_review::{Case, Claims, regions};
use ambit_runner::Wanted;

use super::Selection;
use super::grade::grade;
use super::intake::Intake;
use super::read::Reading;
use crate::evidence::ImportedRun;

/// Each required check is in just one of `to_run`, `imported` and `not_run`.
#[derive(Default)]
pub(super) struct SelectedChecks {
    /// As they are defined, however narrowly they would run here.
    pub required: Vec<CheckSpec>,
    pub to_run: Vec<CheckTask>,
    pub imported: Vec<ImportedRun>,
    /// Receipts that say why not.
    pub not_run: Vec<Receipt>,
    pub notes: Notes,
}

/// Every check that policy declares or that is detected.
type Defined = Result<(Vec<CheckSpec>, Notes)>;

/// Gives the work of finding them, which any thread can do.
pub(super) fn defined_checks<'a>(intake: &'a Intake) -> impl FnOnce() -> Defined + Send + 'a {
    let Intake { workspace, options, policy, snapshot, .. } = intake;
    let claimed: Vec<_> =
        intake.claims().iter().flat_map(Claims::checks).map(str::to_owned).collect();
    let (flagged, repo) = (options.checks.names(), &workspace.repo);
    move || {
        let asked: Vec<_> = flagged.iter().chain(&claimed).map(String::as_str).collect();
        ambit_runner::defined(policy, [&snapshot.base, &snapshot.tree], &asked, repo)
    }
}

pub(super) fn select_checks(
    intake: &Intake,
    reading: &Reading,
    defined: Defined,
) -> Result<SelectedChecks> {
    let options = intake.options;
    let is_asked_to_run = options.check_unchanged
        || options.checks != Selection::Required
        || reading.claims.checks().next().is_some();
    if intake.is_awaiting_change() && !is_asked_to_run {
        return Ok(SelectedChecks::default());
    }
    let mut selected =
        required_checks(intake, &reading.case, &reading.model, &reading.claims, defined)?;
    for (definition, task) in selected.required.iter().zip(std::mem::take(&mut selected.to_run)) {
        let (imported, unused_receipts) = intake.imported.run_of(definition);
        selected.notes.append(unused_receipts);
        match imported {
            Some(run) => selected.imported.push(run),
            None => selected.to_run.push(task),
        }
    }
    selected.leave_out_unchosen(intake);
    if !selected.to_run.is_empty() {
        selected.leave_out_forbidden(intake, reading);
    }
    Ok(selected)
}

impl SelectedChecks {
    /// Those that `--check` or `--no-checks` leaves out.
    fn leave_out_unchosen(&mut self, intake: &Intake) {
        let (chosen, reason): (&[String], _) = match &intake.options.checks {
            Selection::Required => return,
            Selection::Only(names) => (names, "--check did not name it"),
            Selection::None => (&[], "the change was only read"),
        };
        let mut unchosen: Vec<_> = self.to_run.iter().map(|task| task.check.name.clone()).collect();
        unchosen.retain(|name| !chosen.iter().any(|chosen| names::same(chosen, name)));
        if !unchosen.is_empty() && !intake.is_awaiting_change() {
            let message = format!("Required, but not run: {}.", text::list(&unchosen, 12));
            let help = "Run `ambit verify` with every check.";
            self.notes.observe(Observation::new(Code::CheckMissing, message).help(help));
        }
        for name in unchosen {
            self.leave_out(intake, &name, reason);
        }
    }

    /// Those that policy, or a denied finding, keeps from running.
    fn leave_out_forbidden(&mut self, intake: &Intake, reading: &Reading) {
        let obstacle = if self.is_refused(intake, &Action::RunChecks) {
            Some("policy does not let checks run without the operator's leave")
        } else if !intake.options.keep_going && self.is_anything_denied(intake, reading) {
            Some("mend the denied finding, or pass --keep-going")
        } else {
            None
        };
        for CheckTask { check, .. } in self.to_run.clone() {
            let target = format!("the network from the check `{}`", check.name);
            if let Some(reason) = obstacle {
                self.leave_out(intake, &check.name, reason);
            } else if check.network && self.is_refused(intake, &Action::Network { target }) {
                self.leave_out(intake, &check.name, "policy does not let it reach the network");
            }
        }
    }

    fn leave_out(&mut self, intake: &Intake, name: &str, reason: &str) {
        self.to_run.retain(|task| task.check.name != name);
        if let Some(check) = self.required.iter().find(|check| check.name == name) {
            let receipt = Receipt::not_run(check, intake.snapshot.tree.id());
            self.not_run.push(Receipt { note: Some(reason.to_owned()), ..receipt });
        }
    }

    /// Observes policy's objection to something that the verifier would do, and says whether it stands.
    fn is_refused(&mut self, intake: &Intake, action: &Action) -> bool {
        let decision = intake.policy.decide(action, Mode::Verifier, &intake.constraints);
        let Some(objection) = decision.winner().and_then(|rule| rule.objection()) else {
            return false;
        };
        let stands = grade(intake, std::slice::from_ref(&objection)).iter().any(Finding::is_open);
        self.notes.observe(objection);
        stands
    }

    fn is_anything_denied(&self, intake: &Intake, reading: &Reading) -> bool {
        let findings = grade(intake, &self.observed_so_far(intake, reading));
        findings.iter().any(|finding| finding.severity == Severity::Deny)
    }

    /// The observations of the first three stages.
    pub(super) fn observed_so_far(&self, intake: &Intake, reading: &Reading) -> Vec<Observation> {
        [&intake.notes, &reading.notes, &self.notes].map(|notes| &notes.observations[..]).concat()
    }
}

/// What policy requires for this change, and whatever `--check` and `passes:` claims add. All are
/// in `to_run`, each narrowed to the packages that it need run on.
pub(super) fn required_checks(
    intake: &Intake,
    case: &Case,
    model: &ChangeModel,
    claims: &Claims,
    defined: Defined,
) -> Result<SelectedChecks> {
    let Intake { options, policy, change, .. } = intake;
    let flagged = options.checks.names();
    let claimed: Vec<&str> = claims.checks().collect();
    let trees = [case.base, case.head];
    let (mut defined, mut notes) = defined?;

    let changed: Vec<RepoPath> = change.paths().cloned().collect();
    let (all, demands) = (options.all || changed.is_empty(), demands(policy, case, &changed));
    let wanted = Wanted { changed: &changed, all, demands: &demands, claimed: &claimed, flagged };
    let (mut tasks, undefined) = ambit_runner::required(&defined, &wanted)?;
    notes.append(undefined);
    // Held-out tests may lie in any package.
    if !all
        && intake.held_out.is_none()
        && tasks.iter().any(|task| task.check.detected)
        && let Some(affected) = model.affected()
    {
        let left_out;
        (tasks, left_out) = ambit_runner::narrowed(tasks, affected, trees);
        notes.append(left_out);
    }
    if tasks.is_empty() && !notes.has(Code::CheckMissing) {
        notes.observe(no_check_required(&defined));
    }
    defined.retain(|check| tasks.iter().any(|task| task.check.name == check.name));
    Ok(SelectedChecks { required: defined, to_run: tasks, notes, ..SelectedChecks::default() })
}

fn no_check_required(defined: &[CheckSpec]) -> Observation {
    let (cause, help) = if defined.is_empty() {
        let help = "Define one in .agent/checks.yaml, and commit it; `ambit init` makes a start.";
        ("No check is defined, and none was detected", help)
    } else {
        ("No check's `when` covers this change", "Pass --all to run every check.")
    };
    Observation::new(Code::CheckMissing, format!("{cause}, so nothing vouches for it.")).help(help)
}

/// The checks that policy names for these paths, and for the symbols that the change touches.
fn demands(policy: &Policy, case: &Case, changed: &[RepoPath]) -> Vec<Required> {
    let mut demands = policy.must_run(changed);
    if policy.rules().iter().any(|rule| !rule.symbols.is_empty() && !rule.must_run.is_empty()) {
        for (rule, _) in regions::touched(case, policy) {
            for name in &rule.must_run {
                if !demands.iter().any(|known| names::same(&known.name, name)) {
                    let rule = format!("{}: must_run", rule.source);
                    demands.push(Required { name: name.clone(), rule });
                }
            }
        }
    }
    demands
}
