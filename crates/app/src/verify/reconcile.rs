//! Stage 6: puts together what the stages found, so that one fact is one finding, and holds the
//! receipts against the change and its claims.

use ambit_domain::{
    BlastRadius, CheckSpec, Claim, Code, Coverage, ExperimentPart, Notes, Observation, Receipt,
    ReceiptStatus, Replay, RepoPath, Result, Subject,
};
use ambit_experiments::{Conclusions, Measurements};
use ambit_review::{is_product_code, unchecked_code};

use super::intake::Intake;
use super::read::Reading;
use super::select::SelectedChecks;
use super::unignored::advise_ignoring;

pub(super) struct Reconciled {
    /// In the order in which the checks are defined.
    pub receipts: Vec<Receipt>,
    pub replays: Vec<Replay>,
    pub measurements: Measurements,
    pub claims: Vec<Claim>,
    pub blast_radius: BlastRadius,
    pub notes: Notes,
}

pub(super) fn reconcile(
    intake: &Intake,
    mut reading: Reading,
    selected: SelectedChecks,
    tested: Conclusions,
) -> Result<Reconciled> {
    let mut notes = intake.notes.clone();
    notes.append(std::mem::take(&mut reading.notes));
    advise_ignoring(intake, &mut notes.observations);
    notes = with_repeats_as_assumptions(notes, selected.notes);

    let Conclusions {
        mut receipts, mut replays, notes: from_runs, measurements, ran_held_out, ..
    } = tested;
    for run in selected.imported {
        receipts.extend(run.receipt);
        replays.extend(run.replays);
        add_imported(&mut notes.assumptions, run.assumptions);
        add_imported(&mut notes.residual_risks, run.residual_risks);
    }
    notes.append(from_runs);
    receipts.extend(selected.not_run);
    let required = selected.required;
    receipts.sort_by_key(|receipt| required.iter().position(|check| check.name == receipt.check));

    let has_failed = receipts.iter().any(|receipt| receipt.status.is_failure());
    let (measurements, unmeasured) = measured(intake, measurements, has_failed);
    let part = receipts.iter().find_map(|receipt| receipt.part);
    let lacks_code_part = part == Some(ExperimentPart::Tests);
    notes.residual_risks.extend(unmeasured.filter(|_| !lacks_code_part));
    if let Some(part) = part {
        let message = format!("Only the `{part}` part of the experiments was made.");
        let help = "Import the evidence of each part with --evidence, or verify without --part.";
        notes.observe(Observation::new(Code::CheckMissing, message).help(help));
    }
    let has_holdout = intake.held_out.is_some() || intake.terms.holdouts().next().is_some();
    if has_holdout
        && !ran_held_out
        && !lacks_code_part
        && !receipts.is_empty()
        && !notes.has(Code::CheckFailed)
    {
        let help = "The operator gives their folder with --holdout, where a check of tests runs. Each must lie at a path where its runner looks.";
        notes.observe(
            Observation::new(Code::CheckMissing, "No check ran the held-out tests.").help(help),
        );
    }
    let unchecked = observe_unchecked(&reading, &required, &receipts)?;
    // No test runs code that no check builds.
    let is_unchecked = |path: &RepoPath| {
        unchecked.iter().any(|seen| seen.subjects.contains(&Subject::File(path.clone())))
    };
    notes.observations.retain(|seen| {
        seen.code != Code::CodeUntested || !seen.path.as_ref().is_some_and(is_unchecked)
    });
    notes.observations.extend(unchecked);
    let (claims, unproven) = reading.claims.test_on_receipts(&reading.case, &receipts);
    notes.append(unproven);
    Ok(Reconciled {
        receipts,
        replays,
        measurements,
        claims,
        blast_radius: reading.blast_radius,
        notes,
    })
}

/// What was measured here, or else where the evidence was made; or the reason that nothing was.
fn measured(
    intake: &Intake,
    own: Option<Measurements>,
    has_failed: bool,
) -> (Measurements, Option<String>) {
    if let Some(known) = own.or_else(|| intake.imported.measurements()) {
        return (known, None);
    }
    if !intake.change.files.iter().any(|file| is_product_code(&intake.snapshot.tree, file)) {
        return (
            Measurements { coverage: Some(Coverage::default()), ..Measurements::default() },
            None,
        );
    }
    let why = if has_failed { "a check fails" } else { "no test ran" };
    (
        Measurements::default(),
        Some(format!("Which changed statements the tests run was not measured: {why}.")),
    )
}

/// Adds `later` to `notes`. An observation of the same code in the same file as an earlier one
/// tells only what followed from it.
fn with_repeats_as_assumptions(mut notes: Notes, mut later: Notes) -> Notes {
    for seen in std::mem::take(&mut later.observations) {
        let is_same = |known: &Observation| known.code == seen.code && known.path == seen.path;
        if seen.path.is_some() && notes.observations.iter().any(is_same) {
            notes.assume(seen.message);
        } else {
            notes.observe(seen);
        }
    }
    notes.append(later);
    notes
}

/// Labels what only the imported evidence says.
fn add_imported(ours: &mut Vec<String>, theirs: Vec<String>) {
    for note in theirs {
        let labelled = format!("Imported: {note}");
        if !ours.contains(&note) && !ours.contains(&labelled) {
            ours.push(labelled);
        }
    }
}

/// The changed code that none of the checks with a receipt builds or runs.
fn observe_unchecked(
    reading: &Reading,
    required: &[CheckSpec],
    receipts: &[Receipt],
) -> Result<Vec<Observation>> {
    if receipts.is_empty() && !required.is_empty() {
        let message =
            "Every detected check already fails at the base, so nothing vouches for the change.";
        let help = "Define a check that passes in .agent/checks.yaml, and commit it.";
        return Ok(vec![Observation::new(Code::CheckMissing, message).help(help)]);
    }
    // Where nothing ran, `check.missing` has said it all.
    if receipts.iter().all(|receipt| receipt.status == ReceiptStatus::NotRun) {
        return Ok(Vec::new());
    }
    let mut checks = Vec::from_iter(required);
    checks.retain(|check| receipts.iter().any(|receipt| receipt.check == check.name));
    unchecked_code(&reading.case, &checks, &|path| reading.model.importers(path))
}
