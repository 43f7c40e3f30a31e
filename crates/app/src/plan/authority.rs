//! Walks a request through the four modes before any work is done.

use std::collections::BTreeMap;

use ambit_domain::{
    Action, ApprovalRule, Capability, Code, Effect, Mode, Notes, Observation, PlanConstraints,
    RepoPath, text,
};
use ambit_policy::Policy;

/// Observes what policy refuses outright, and returns the approvals that the work may come to need.
pub(super) fn assess(
    policy: &Policy,
    constraints: &PlanConstraints,
    reach: &[RepoPath],
    notes: &mut Notes,
) -> Vec<String> {
    let steps = [
        (Mode::Architect, Action::Read(RepoPath::root())),
        (Mode::Architect, Action::SwitchMode { from: Mode::Architect, to: Mode::Implementer }),
        (Mode::Implementer, Action::Write(RepoPath::root())),
        (Mode::Implementer, Action::SwitchMode { from: Mode::Implementer, to: Mode::Verifier }),
        (Mode::Verifier, Action::RunChecks),
        (Mode::Verifier, Action::SwitchMode { from: Mode::Verifier, to: Mode::Reviewer }),
    ];
    let mut says: Vec<_> = steps
        .iter()
        .flat_map(|(mode, action)| policy.decide(action, *mode, constraints).says)
        .collect();
    says.retain(|say| {
        say.effect != Effect::Allow
            && matches!(say.code, Code::ApprovalRequired | Code::CapabilityDenied)
    });
    says.sort_by_key(|say| (say.capability.clone(), std::cmp::Reverse(say.effect)));
    says.dedup_by_key(|say| say.capability.clone());
    notes.observations.extend(says.iter().filter_map(|say| say.objection()));

    // A wide scope may hold forbidden paths; they stay forbidden. Naming one asks for what cannot be given.
    for named in constraints
        .scope
        .in_scope
        .iter()
        .map(|pattern| pattern.fixed_prefix())
        .filter(|path| !path.is_root())
    {
        let says =
            policy.decide(&Action::Write(named.clone()), Mode::Implementer, constraints).says;
        let barred = says.iter().find(|say| {
            say.effect == Effect::Deny && say.code != Code::ScopeOutside && say.capability.is_none()
        });
        let found = barred.and_then(|say| say.objection());
        notes.observations.extend(
            found.map(|found| Observation::help(found.at(&named), "Leave it out of the scope.")),
        );
    }
    gated_paths(policy, constraints, reach).chain(gated_capabilities(policy, constraints)).collect()
}

fn gated_paths(
    policy: &Policy,
    constraints: &PlanConstraints,
    reach: &[RepoPath],
) -> impl Iterator<Item = String> {
    let mut by_rule: BTreeMap<String, Vec<RepoPath>> = BTreeMap::new();
    for path in reach {
        let says = policy.decide(&Action::Write(path.clone()), Mode::Implementer, constraints).says;
        for say in says
            .into_iter()
            .filter(|say| say.effect == Effect::Ask && say.code != Code::ApprovalRequired)
        {
            by_rule.entry(say.rule).or_default().push(path.clone());
        }
    }
    by_rule.into_iter().map(|(rule, paths)| format!("Editing {} ({rule})", text::list(paths, 3)))
}

fn gated_capabilities(
    policy: &Policy,
    constraints: &PlanConstraints,
) -> impl Iterator<Item = String> {
    let implementer = policy.mode(Mode::Implementer);
    implementer.approval_rules.into_iter().filter_map(move |(capability, rule)| {
        let held =
            implementer.allowed_capabilities.iter().any(|allowed| allowed.includes(&capability));
        // Without these three the plan is refused, which its findings already say.
        let essential = matches!(
            capability,
            Capability::ReadWorkspace | Capability::EditWorkspace | Capability::RunChecks
        );
        match rule {
            _ if !held || constraints.grants.covers(&capability) => None,
            ApprovalRule::Ask if !essential => Some(format!("Any use of {capability}")),
            ApprovalRule::AskIfRisky => Some(format!("A risky use of {capability}")),
            _ => None,
        }
    })
}
