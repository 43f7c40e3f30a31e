//! On which inputs do the old and the new version of a function answer differently?
//!
//! Both versions are called on the tests' inputs and on nearby ones. A difference counts only when
//! it shows again in fresh state, twice on each side. The old code runs first and last, so a clock
//! cannot make one. The files below say what the differences mean.

mod answer;
mod calling;
pub(super) mod differences;
pub(super) mod earlier_calls;
pub(super) mod fitted_values;
mod nearby;
mod pairs;
mod rounds;
pub(super) mod same_answers;
pub(super) mod seeds;

use ambit_domain::{ComparedFunctions, Notes, Result, TaskKind, text};
use ambit_ecosystems::Ecosystem;

use self::answer::Answer;
use self::calling::Caller;
use self::nearby::Sample;
pub(super) use self::nearby::is_neutral;
pub(super) use self::pairs::{Pair, functions_to_compare};
use super::probing::{Input, ProbeLog};
use super::{Study, Suite};
use crate::code::ChangedCode;

const MOST_FUNCTIONS: usize = 48;
const MOST_NAMED: usize = 5;

/// A function whose two versions both answered.
pub(super) struct Comparison<'a> {
    pub pair: Pair<'a>,
    /// The smallest first.
    pub differences: Vec<Difference>,
    /// The tests' inputs on which the two agree, with that answer.
    agreed: Vec<(Input, Answer)>,
    /// Whether every input of the tests is among those.
    agrees_for_tests: bool,
    /// The new code's answers depend on the calls before them, and the old code's do not.
    has_new_memory: bool,
    neighbourhoods: Vec<fitted_values::Neighbourhood>,
}

pub(super) struct Difference {
    pub sample: Sample,
    pub before: Answer,
    pub after: Answer,
}

pub(super) fn compare<'a>(
    study: &mut Study<'_>,
    code: &'a ChangedCode<'a>,
    pairs: &[Pair<'a>],
    log: &ProbeLog,
) -> Result<(Vec<Comparison<'a>>, ComparedFunctions, Notes)> {
    let mut groups: Vec<(Suite, Ecosystem, Vec<_>)> = Vec::new();
    for pair in pairs.iter().filter(|pair| pair.can_be_called(code)) {
        let chosen: usize = groups.iter().map(|(.., functions)| functions.len()).sum();
        if chosen == MOST_FUNCTIONS || !study.lab.can_seal() {
            break;
        }
        let Some(suite) = study.suites_for(pair.file.path()).into_iter().next() else { continue };
        let ecosystem = Ecosystem::of(pair.file.new.source.language());
        let samples = nearby::samples(pair, seeds::all(study, code, pair, log)?);
        match groups
            .iter_mut()
            .find(|(other, of, _)| other.name() == suite.name() && *of == ecosystem)
        {
            _ if samples.is_empty() => {}
            Some((.., functions)) => functions.push((*pair, samples)),
            None => groups.push((suite, ecosystem, vec![(*pair, samples)])),
        }
    }
    let mut comparisons = Vec::new();
    for (suite, ecosystem, functions) in groups {
        comparisons.extend(rounds::compare(
            &mut Caller { study, suite, ecosystem },
            code,
            functions,
        )?);
    }

    let edited = pairs.iter().filter(|pair| pair.is_edited);
    let (compared, left): (Vec<_>, Vec<_>) =
        edited.partition(|pair| comparisons.iter().any(|one| one.pair.is(pair)));
    let counts = ComparedFunctions {
        changed: (compared.len() + left.len()) as u64,
        compared: compared.len() as u64,
    };
    Ok((comparisons, counts, uncompared_risk(study, &left)))
}

fn uncompared_risk(study: &Study<'_>, pairs: &[&Pair<'_>]) -> Notes {
    let mut notes = Notes::default();
    let why = match (study.lab.can_seal(), study.inputs.task_kind) {
        _ if pairs.is_empty() => return notes,
        (false, _) => "such calls are made only in a sandbox, and there is none",
        // Only a refactor promises that nothing differs.
        (true, Some(TaskKind::Refactor)) => "Ambit got no steady answers from both versions",
        (true, _) => return notes,
    };
    let names = pairs.iter().map(|pair| format!("`{}`", pair.new.qualified_name()));
    notes.risk(format!(
        "The old and new behaviour of {} was not compared: {why}.",
        text::list(names, MOST_NAMED)
    ));
    notes
}
