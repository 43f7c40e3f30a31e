//! With `--mutate`: would any test notice a small slip on a changed line?

use ambit_domain::{Code, Notes, Observation, Result};
use ambit_review::runs::Edits;

use super::mutants::Mutant;
use super::{Seen, Study};

const PURPOSE: &str = "a mutant of a changed line";
/// More would be slow, and more than anyone reads.
const MOST_MUTANTS: usize = 7;

pub(super) fn observe(study: &mut Study<'_>, seen: &Seen<'_>) -> Result<Notes> {
    let (mut notes, mut mutants) = (Notes::default(), Vec::new());
    if !study.inputs.mutates {
        return Ok(notes);
    }
    for file in &seen.code.files {
        // `code.untested` has said all that there is to say about the rest.
        let ran = file.changed.iter().filter(|step| seen.under_tests.has_run(file.path(), **step));
        mutants.extend(ran.filter_map(|step| Mutant::of_step(&file.new, *step).into_iter().next()));
    }
    mutants.dedup_by(|one, other| one.line == other.line && one.file.0 == other.file.0);
    let spacing = mutants.len().div_ceil(MOST_MUTANTS).max(1);
    let (mut tried, mut noticed) = (0, 0);
    'mutants: for Mutant { file, line, edit } in mutants.into_iter().step_by(spacing) {
        let (path, edits) = (file.0.clone(), Edits { written: vec![file], ..Edits::default() });
        for suite in study.suites_for(&path) {
            let whole = study.whole(suite)?;
            let Some(run) = study.run_edited(suite, &whole, PURPOSE, &edits)? else {
                break 'mutants;
            };
            if !suite.passes_in(&run) {
                // One that hangs, does not build or fails an earlier step shows nothing about the tests.
                let counts = usize::from(
                    run.is_conclusive()
                        && !run.has_unbuilt_tests()
                        && run.results.runners == suite.head.results.runners,
                );
                (tried, noticed) = (tried + counts, noticed + counts);
                continue 'mutants;
            }
        }
        tried += 1;
        let message = format!("Every test still passes when {edit}.");
        notes.observe(Observation::new(Code::MutantSurvived, message).at(&path).line(line));
    }
    notes.assume(format!(
        "The tests noticed {noticed} of {tried} mutants of the changed lines that they run."
    ));
    Ok(notes)
}
