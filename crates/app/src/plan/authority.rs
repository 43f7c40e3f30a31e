//! Walks a request through the four modes before any work is done.

use std::collections::BTreeMap;

use ambit_domain::{
    Action, ApprovalRule, Capability, Code, Effect, Mode, Observation, PlanConstraints, RepoPath,
    text,
};
use ambit_policy::Policy;

const PATHS_SHOWN: usize = 3;

/// What policy refuses outright.
pub(super) fn refusals(policy: &Policy, constraints: &PlanConstraints) -> Vec<Observation> {
    let steps = [
        (Mode::Architect, Action::Read(RepoPath::root())),
        (Mode::Architect, Action::SwitchMode { from: Mode::Architect, to: Mode::Implementer }),
        (Mode::Implementer, Action::Write(RepoPath::root())),
        (Mode::Implementer, Action::SwitchMode { from: Mode::Implementer, to: Mode::Verifier }),
        (Mode::Verifier, Action::RunChecks),
        (Mode::Verifier, Action::SwitchMode { from: Mode::Verifier, to: Mode::Reviewer }),
    ];
    let decisions = steps.iter().map(|(mode, action)| policy.decide(action, *mode, constraints));
    let mut answers: Vec<_> = decisions.flat_map(|decision| decision.says).collect();
    answers.retain(|answer| {
        answer.effect != Effect::Allow
            && matches!(answer.code, Code::ApprovalRequired | Code::CapabilityDenied)
    });
    answers.sort_by_key(|answer| (answer.capability.clone(), std::cmp::Reverse(answer.effect)));
    answers.dedup_by_key(|answer| answer.capability.clone());
    let mut found: Vec<_> = answers.iter().filter_map(|answer| answer.objection()).collect();

    // A wide scope may hold forbidden paths; they stay forbidden. Naming one asks for what cannot be given.
    let prefixes = constraints.scope.in_scope.iter().map(|pattern| pattern.fixed_prefix());
    for named in prefixes.filter(|path| !path.is_root()) {
        let answers =
            policy.decide(&Action::Write(named.clone()), Mode::Implementer, constraints).says;
        let barred = answers.iter().find(|answer| {
            answer.effect == Effect::Deny
                && answer.code != Code::ScopeOutside
                && answer.capability.is_none()
        });
        if let Some(objection) = barred.and_then(|answer| answer.objection()) {
            found.push(objection.at(&named).help("Leave it out of the scope."));
        }
    }
    found
}

/// The approvals that the work may come to need.
pub(super) fn approvals_ahead(
    policy: &Policy,
    constraints: &PlanConstraints,
    reach: &[RepoPath],
) -> Vec<String> {
    let mut by_rule: BTreeMap<String, Vec<RepoPath>> = BTreeMap::new();
    for path in reach {
        let write = Action::Write(path.clone());
        for answer in policy.decide(&write, Mode::Implementer, constraints).says {
            if answer.effect == Effect::Ask && answer.code != Code::ApprovalRequired {
                by_rule.entry(answer.rule).or_default().push(path.clone());
            }
        }
    }
    let edit = |(rule, paths)| format!("Editing {} ({rule})", text::list(paths, PATHS_SHOWN));
    let mut ahead: Vec<_> = by_rule.into_iter().map(edit).collect();

    let implementer = policy.mode(Mode::Implementer);
    for (capability, rule) in implementer.approval_rules {
        let held =
            implementer.allowed_capabilities.iter().any(|allowed| allowed.includes(&capability));
        // Without these three the plan is refused, which its findings already say.
        let essential = matches!(
            capability,
            Capability::ReadWorkspace | Capability::EditWorkspace | Capability::RunChecks
        );
        match rule {
            _ if !held || constraints.grants.covers(&capability) => {}
            ApprovalRule::Ask if !essential => ahead.push(format!("Any use of {capability}")),
            ApprovalRule::AskIfRisky => ahead.push(format!("A risky use of {capability}")),
            _ => {}
        }
    }
    ahead
}
