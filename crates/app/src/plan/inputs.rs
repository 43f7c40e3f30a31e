//! Records what went into a plan, and how far each part was trusted.

use ambit_domain::{Input, InputRole, Request, RuleNote, Trust, text};
use ambit_policy::Policy;
use ambit_review::redact;

/// A plan is read by agents and stored in the ledger, so it keeps only the start of a long text.
const KEPT_CHARS: usize = 2000;

pub(super) fn classify(
    request: &Request,
    goal: &str,
    policy: &Policy,
    rules: &[RuleNote],
) -> Vec<Input> {
    let input =
        |source: &str, role, trust, text| Input { source: source.into(), role, trust, text };
    let flag = |source, role, text: &str| input(source, role, Trust::Operator, Some(text.into()));
    let file = |source: &str, role, trust| input(source, role, trust, None);
    let policy_files = policy.files();
    let mut inputs = vec![flag("--goal", InputRole::Goal, goal)];
    for (source, role, values) in [
        ("--in-scope", InputRole::Scope, &request.in_scope),
        ("--out-of-scope", InputRole::Scope, &request.out_of_scope),
        ("--claim", InputRole::Claim, &request.claims),
        ("--approve", InputRole::Grant, &request.grants.iter().map(ToString::to_string).collect()),
    ] {
        inputs.extend(values.iter().map(|value| flag(source, role, value)));
    }
    inputs.extend(policy_files.iter().map(|source| file(source, InputRole::Policy, Trust::Policy)));
    let prose = rules.iter().filter(|rule| !policy_files.contains(&rule.source));
    inputs.extend(prose.map(|rule| file(&rule.source, InputRole::Prose, Trust::Repository)));
    inputs.extend(request.untrusted_text.iter().map(|text| text.to_input("--untrusted-text")));
    for kept in inputs.iter_mut().filter_map(|input| input.text.as_mut()) {
        *kept = text::clip(&redact(kept), KEPT_CHARS);
    }
    inputs
}
