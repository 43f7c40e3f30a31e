//! Experiments on the changed code itself: what ran, what needs it, and what behaves differently.
//!
//! They are asked of the change once, and not of each check. Together they keep to policy's
//! `experiment_time`, and say what that cut short.

mod behaviour;
mod catch_all;
mod coverage;
mod mutants;
mod probing;
mod reads_test_files;
mod surviving_mutants;
mod trial;
mod unneeded_feature;
mod weaker_tests;

use ambit_domain::{BehaviourExample, ComparedFunctions, Coverage, Notes, Result};

pub(crate) use trial::{Study, Suite};

use self::behaviour::Comparison;
use self::probing::ProbeLog;
use crate::code::ChangedCode;

/// What the report shows beside its findings.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Measurements {
    pub coverage: Option<Coverage>,
    pub behaviour: Vec<BehaviourExample>,
    pub functions: ComparedFunctions,
}

/// What was seen of the changed code, under the tests and on other inputs.
struct Seen<'a> {
    code: &'a ChangedCode<'a>,
    under_tests: ProbeLog,
    comparisons: Vec<Comparison<'a>>,
}

/// One question about the change. It may make more runs.
type CodeExperiment = fn(&mut Study<'_>, &Seen<'_>) -> Result<Notes>;

/// In the order in which they run. Each is given what those before it observed.
const CODE_EXPERIMENTS: &[CodeExperiment] = &[
    reads_test_files::observe,
    catch_all::observe,
    behaviour::fitted_values::observe,
    behaviour::earlier_calls::observe,
    behaviour::differences::observe,
    unneeded_feature::observe,
    behaviour::same_answers::observe,
    weaker_tests::observe,
    surviving_mutants::observe,
];

pub(crate) fn study_change(
    mut study: Study<'_>,
    code: &ChangedCode<'_>,
) -> Result<(Measurements, Notes)> {
    let pairs = behaviour::functions_to_compare(code);
    let (under_tests, coverage, mut notes) = coverage::measure(&mut study, code, &pairs)?;
    let (comparisons, functions, uncompared) =
        behaviour::compare(&mut study, code, &pairs, &under_tests)?;
    notes.append(uncompared);
    let behaviour = behaviour::differences::examples(&comparisons);
    let seen = Seen { code, under_tests, comparisons };
    for experiment in CODE_EXPERIMENTS {
        let found = experiment(&mut study, &seen)?;
        study.log.known.extend(found.observations.iter().cloned());
        notes.append(found);
    }
    notes.residual_risks.extend(study.time_risk().into_iter().chain(study.stuck_risk()));
    Ok((Measurements { coverage, behaviour, functions }, notes))
}

/// The first of each list, then the second of each, and so on.
fn in_turns<T>(lists: Vec<Vec<T>>) -> impl Iterator<Item = T> {
    let mut all: Vec<_> = lists.into_iter().flat_map(|list| list.into_iter().enumerate()).collect();
    all.sort_by_key(|(turn, _)| *turn);
    all.into_iter().map(|(_, item)| item)
}
