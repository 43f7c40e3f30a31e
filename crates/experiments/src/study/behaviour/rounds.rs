//! The two rounds of calls: many inputs in a few processes, and then the suspects in fresh state.

use std::vec::IntoIter;

use ambit_domain::Result;
use ambit_ecosystems::calls::CallEnding;

use super::answer::Answer;
use super::calling::{Answers, Caller, Version};
use super::fitted_values::{self, Neighbourhood};
use super::nearby::{self, Origin, Sample};
use super::{Comparison, Difference, Pair};
use crate::code::ChangedCode;
use crate::study::probing::Input;

/// Calls share a process in groups of this many. One that hangs loses the rest of its group.
const GROUP: usize = 40;
/// Of each sort of difference, so many of the smallest are tried again.
const MOST_RETRIED: usize = 5;

/// `functions` are of one ecosystem, each with its inputs.
pub(super) fn compare<'a>(
    caller: &mut Caller<'_, '_>,
    code: &ChangedCode<'_>,
    functions: Vec<(Pair<'a>, Vec<Sample>)>,
) -> Result<Vec<Comparison<'a>>> {
    let (pairs, samples): (Vec<_>, Vec<_>) = functions.into_iter().unzip();
    let inputs = |group: &[Sample]| group.iter().map(|one| one.input.clone()).collect();
    let sessions: Vec<_> =
        samples.iter().map(|own| own.chunks(GROUP).map(inputs).collect()).collect();
    let old = caller.call(Version::Old, &pairs, &sessions)?;
    if old.iter().flatten().all(Option::is_none) {
        return Ok(Vec::new());
    }
    let new = caller.call(Version::New, &pairs, &sessions)?;
    let answered = samples.into_iter().zip(old.into_iter().zip(new));
    let rounds: Vec<_> = pairs
        .iter()
        .zip(answered)
        .map(|(pair, (samples, answers))| SecondRound::after(code, *pair, samples, answers))
        .collect();

    let sessions: Vec<_> = rounds.iter().map(SecondRound::sessions).collect();
    let new = caller.call(Version::New, &pairs, &sessions)?;
    let old = caller.call(Version::Old, &pairs, &sessions)?;
    let answers = old
        .into_iter()
        .zip(new)
        .map(|(old, new)| FreshAnswers { old: old.into_iter(), new: new.into_iter() });
    Ok(rounds
        .into_iter()
        .zip(answers)
        .filter_map(|(round, answers)| round.conclude(answers))
        .collect())
}

impl Difference {
    /// An input that nobody chose, and on which the old code fell over, is outside what it was for.
    fn counts(&self) -> bool {
        !self.before.agrees_with(&self.after)
            && (self.sample.is_from_test() || self.before.ending != CallEnding::Crashed)
    }

    /// Equal for differences that tell the same.
    fn sort(&self) -> (Origin, bool, Option<&str>) {
        let error =
            Some(self.before.text.as_str()).filter(|_| self.before.ending != CallEnding::Returned);
        (self.sample.origin, self.sample.has_differing_seed, error)
    }
}

/// What the first round showed of one function, and what to call next.
struct SecondRound<'a> {
    comparison: Comparison<'a>,
    has_answered: bool,
    /// The smallest differences, and then a few of the tests' inputs, each with its first answers.
    suspects: Vec<Difference>,
    /// Simpler inputs than the smallest of those.
    smaller: Vec<Sample>,
}

impl<'a> SecondRound<'a> {
    fn after(
        code: &ChangedCode<'_>,
        pair: Pair<'a>,
        samples: Vec<Sample>,
        (old, new): (Answers, Answers),
    ) -> Self {
        let differs = |place: usize| matches!((old.get(place), new.get(place)), (Some(Some(old)), Some(Some(new))) if !old.agrees_with(new));
        let tests_inputs = samples.iter().filter(|sample| sample.is_from_test()).count();
        let all =
            samples.into_iter().zip(old.iter().zip(&new)).filter_map(|(sample, (old, new))| {
                let sample = Sample { has_differing_seed: differs(sample.seed), ..sample };
                Some(Difference { sample, before: old.clone()?, after: new.clone()? })
            });
        let (mut differing, mut others): (Vec<_>, Vec<_>) = all.partition(Difference::counts);
        let has_answered =
            differing.iter().chain(&others).any(|one| one.before.ending != CallEnding::Crashed);
        others.retain(|one| one.sample.is_from_test());
        let agreed = others.iter().filter(|one| one.before.is_same_as(&one.after));
        let agreed: Vec<_> =
            agreed.map(|one| (one.sample.input.clone(), one.before.clone())).collect();

        differing.sort_by_cached_key(|one| nearby::size(&one.sample.input));
        let mut suspects: Vec<Difference> = Vec::new();
        for one in differing {
            if suspects.iter().filter(|other| other.sort() == one.sort()).count() < MOST_RETRIED {
                suspects.push(one);
            }
        }
        let smaller =
            suspects.first().map(|one| nearby::smaller(&pair, &one.sample)).unwrap_or_default();
        let neighbourhoods = fitted_values::neighbourhoods(
            code,
            &pair,
            suspects.iter().filter(|one| one.sample.is_from_test()),
        );
        if !suspects.is_empty() {
            suspects.extend(others.into_iter().take(MOST_RETRIED));
        }
        let (agrees_for_tests, differences) = (agreed.len() == tests_inputs, Vec::new());
        let comparison = Comparison {
            pair,
            differences,
            agreed,
            agrees_for_tests,
            has_new_memory: false,
            neighbourhoods,
        };
        Self { comparison, has_answered, suspects, smaller }
    }

    /// Each suspect and each smaller input alone, twice; then each neighbourhood.
    fn sessions(&self) -> Vec<Vec<Input>> {
        let alone = self.suspects.iter().map(|one| &one.sample).chain(&self.smaller);
        let twice =
            alone.flat_map(|sample| [vec![sample.input.clone()], vec![sample.input.clone()]]);
        twice.chain(self.comparison.neighbourhoods.iter().map(Neighbourhood::inputs)).collect()
    }

    /// `None` for a function that did not answer, or whose answers come by chance.
    fn conclude(self, mut fresh: FreshAnswers) -> Option<Comparison<'a>> {
        let Self { mut comparison, has_answered, suspects, smaller } = self;
        let (mut after_others, mut is_any_lost) = (Vec::new(), false);
        let (mut old_remembers, mut new_remembers) = (false, false);
        for suspect in suspects {
            let (before, after) = match fresh.next() {
                Repeated::Steady(before, after) => (before, after),
                Repeated::Unsteady => return None,
                Repeated::Lost => {
                    is_any_lost |= suspect.counts();
                    continue;
                }
            };
            let (old_holds, new_holds) =
                (before.agrees_with(&suspect.before), after.agrees_with(&suspect.after));
            (old_remembers, new_remembers) =
                (old_remembers || !old_holds, new_remembers || !new_holds);
            if suspect.counts() && old_holds {
                if new_holds { &mut comparison.differences } else { &mut after_others }
                    .push(suspect);
            }
        }
        let is_plain = !comparison.differences.is_empty() && !old_remembers && !new_remembers;
        for sample in smaller {
            match fresh.next() {
                Repeated::Steady(before, after) => {
                    comparison.differences.extend(
                        Some(Difference { sample, before, after })
                            .filter(|one| is_plain && one.counts()),
                    );
                }
                Repeated::Unsteady => return None,
                Repeated::Lost => {}
            }
        }
        comparison.differences.sort_by_cached_key(|one| nearby::size(&one.sample.input));
        comparison.has_new_memory = new_remembers && !old_remembers;
        // As with a new cache that is keyed on too little.
        if comparison.has_new_memory
            && let Some(mut first) = after_others.into_iter().next()
        {
            first.sample.origin = Origin::AfterOtherCalls;
            comparison.differences.push(first);
        }
        comparison.neighbourhoods.retain(|_| is_plain);
        comparison
            .neighbourhoods
            .iter_mut()
            .for_each(|around| around.take_answers(&mut fresh.old, &mut fresh.new));
        let is_in_doubt = is_any_lost && comparison.differences.is_empty();
        if has_answered && !is_in_doubt { Some(comparison) } else { None }
    }
}

/// The second round's answers, in the order of its sessions.
struct FreshAnswers {
    old: IntoIter<Option<Answer>>,
    new: IntoIter<Option<Answer>>,
}

enum Repeated {
    /// The old answer, and the new.
    Steady(Answer, Answer),
    Unsteady,
    Lost,
}

impl FreshAnswers {
    fn next(&mut self) -> Repeated {
        let [old, new] = [&mut self.old, &mut self.new]
            .map(|side| side.next().flatten().zip(side.next().flatten()));
        match old.zip(new) {
            Some((old, new)) if old.0.agrees_with(&old.1) && new.0.agrees_with(&new.1) => {
                Repeated::Steady(old.0, new.0)
            }
            Some(_) => Repeated::Unsteady,
            None => Repeated::Lost,
        }
    }
}
