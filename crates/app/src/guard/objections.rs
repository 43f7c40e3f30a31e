//! The objections to a call, in the order in which a person should read them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Action, Effect, RuleDecision};

use super::Ruling;

/// How many objections under one rule are spelt out. A folder can draw a thousand.
const MOST_PER_RULE: usize = 6;

/// What is at stake, from the least to the most.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Gravity {
    Routine,
    Network,
    Edit,
    /// Something may be lost for good.
    Loss,
    Secret,
    Authority,
}

fn gravity(action: &Action) -> Gravity {
    match action {
        Action::Usurp(_) => Gravity::Authority,
        Action::Read(_) | Action::ReadOutside(_) => Gravity::Secret,
        Action::Run { risk: Some(_), .. } | Action::Delete { risk: Some(_), .. } => Gravity::Loss,
        Action::Write(_) | Action::WriteOutside(_) | Action::Delete { .. } => Gravity::Edit,
        Action::Network { .. } | Action::Contact { .. } | Action::Mcp { .. } => Gravity::Network,
        Action::Run { .. }
        | Action::Inspect { .. }
        | Action::RunChecks
        | Action::SwitchMode { .. } => Gravity::Routine,
    }
}

/// Refusals before questions, then the gravest first, then in the order of the rulings.
fn ordered(rulings: &[Ruling]) -> Vec<(&Action, &RuleDecision)> {
    let says =
        rulings.iter().flat_map(|one| one.decision.says.iter().map(|say| (&one.action, say)));
    let mut all: Vec<_> = says.filter(|(_, say)| say.effect != Effect::Allow).collect();
    all.sort_by_key(|(action, say)| Reverse((say.effect, gravity(action))));
    all
}

/// The objection that decides a call: the strictest, and among equals the gravest.
pub fn strictest(rulings: &[Ruling]) -> Option<(&Action, &RuleDecision)> {
    ordered(rulings).into_iter().next()
}

/// Each different reason to stop a call, from [`strictest`] down, and how many more there are like them.
pub fn objections(rulings: &[Ruling]) -> (Vec<&RuleDecision>, usize) {
    let mut seen = BTreeSet::new();
    let mut counts = BTreeMap::new();
    let says = ordered(rulings).into_iter().map(|(_, say)| say);
    let (shown, more): (Vec<_>, Vec<_>) =
        says.filter(|say| seen.insert(&say.reason)).partition(|say| {
            let count = counts.entry(&say.rule).or_insert(0);
            *count += 1;
            *count <= MOST_PER_RULE
        });
    (shown, more.len())
}
