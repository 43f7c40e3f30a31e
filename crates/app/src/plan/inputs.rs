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
    let flag = |source: &str, role, text: &str| Input {
        source: source.to_owned(),
        role,
        trust: Trust::Operator,
        text: Some(text.to_owned()),
    };
    let file =
        |source: &str, role, trust| Input { source: source.to_owned(), role, trust, text: None };
    let policy_files = policy.files();
    let mut inputs = vec![flag("--goal", InputRole::Goal, goal)];
    inputs.extend(
        request.in_scope.iter().map(|pattern| flag("--in-scope", InputRole::Scope, pattern)),
    );
    inputs.extend(
        request
            .out_of_scope
            .iter()
            .map(|pattern| flag("--out-of-scope", InputRole::Scope, pattern)),
    );
    inputs.extend(request.claims.iter().map(|claim| flag("--claim", InputRole::Claim, claim)));
    inputs.extend(
        request
            .grants
            .iter()
            .map(|capability| flag("--approve", InputRole::Grant, &capability.to_string())),
    );
    inputs.extend(policy_files.iter().map(|source| file(source, InputRole::Policy, Trust::Policy)));
    inputs.extend(
        rules
            .iter()
            .filter(|rule| !policy_files.contains(&rule.source))
            .map(|rule| file(&rule.source, InputRole::Prose, Trust::Repository)),
    );
    inputs.extend(
        request.untrusted_text.iter().map(|untrusted| untrusted.to_input("--untrusted-text")),
    );
    for kept in inputs.iter_mut().filter_map(|input| input.text.as_mut()) {
        *kept = text::clip(&redact(kept), KEPT_CHARS);
    }
    inputs
}
