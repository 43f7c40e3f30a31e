//! The objections to a call, in the order in which a person should read them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Action, Code, Decision, Effect, Layer, RuleDecision};
use itertools::Itertools;

/// One thing that a call would do, and policy's answer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ruling {
    pub action: Action,
    pub decision: Decision,
}

impl Ruling {
    /// A question for the operator that no grant answers.
    #[doc(hidden)]
    pub fn question(action: Action, rule: &str, reason: &str, help: &str) -> Self {
        let answer = RuleDecision {
            layer: Layer::Core,
            effect: Effect::Ask,
            rule: rule.to_owned(),
            reason: reason.to_owned(),
            help: help.to_owned(),
            code: Code::ApprovalRequired,
            capability: None,
        };
        Self { action, decision: Decision { says: vec![answer] } }
    }
}

/// How many objections under one rule are spelt out. A folder can draw a thousand.
const MOST_PER_RULE: usize = 6;

/// What is at stake, from the least to the most.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Seriousness {
    Routine,
    Network,
    Edit,
    /// Something may be lost for good.
    Loss,
    Secret,
    Authority,
}

fn seriousness(action: &Action) -> Seriousness {
    match action {
        Action::Usurp(_) => Seriousness::Authority,
        Action::Read(_) | Action::ReadOutside(_) => Seriousness::Secret,
        Action::Run { risk: Some(_), .. } | Action::Delete { risk: Some(_), .. } => {
            Seriousness::Loss
        }
        Action::Write(_) | Action::WriteOutside(_) | Action::Delete { .. } => Seriousness::Edit,
        Action::Network { .. } | Action::Contact { .. } | Action::Mcp { .. } => {
            Seriousness::Network
        }
        Action::Run { .. }
        | Action::Inspect { .. }
        | Action::RunChecks
        | Action::SwitchMode { .. } => Seriousness::Routine,
    }
}

/// Refusals before questions, then the gravest first, then in the order of the rulings.
fn ordered(rulings: &[Ruling]) -> Vec<(&Action, &RuleDecision)> {
    let answers =
        rulings.iter().flat_map(|one| std::iter::repeat(&one.action).zip(&one.decision.says));
    let all = answers.filter(|(_, answer)| answer.effect != Effect::Allow);
    all.sorted_by_key(|(action, answer)| Reverse((answer.effect, seriousness(action)))).collect()
}

/// The objection that decides a call: the strictest, and among equals the gravest.
pub fn strictest(rulings: &[Ruling]) -> Option<(&Action, &RuleDecision)> {
    ordered(rulings).into_iter().next()
}

/// Each different reason to stop a call, from [`strictest`] down, and how many more there are like them.
pub fn objections(rulings: &[Ruling]) -> (Vec<&RuleDecision>, usize) {
    let (mut seen, mut counts) = (BTreeSet::new(), BTreeMap::new());
    let mut shown: Vec<_> = ordered(rulings).into_iter().map(|(_, answer)| answer).collect();
    shown.retain(|answer| seen.insert(&answer.reason));
    shown.retain(|answer| {
        *counts.entry(&answer.rule).and_modify(|n| *n += 1).or_insert(1) <= MOST_PER_RULE
    });
    let more = seen.len() - shown.len();
    (shown, more)
}
