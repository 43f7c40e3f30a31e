//! Turns the values in a profile or a mode's file into statements.

use ambit_domain::Effect;

use crate::files::{List, ModeFile, ProfileFile, plain};
use crate::{Origin, Statement, Term};

impl ProfileFile {
    pub(crate) fn into_statements(self, origin: &Origin) -> Vec<Statement> {
        let gates = self.approval_rules.0.into_iter().map(|(key, rule)| Term::Gate(key.0, rule.0));
        let findings = self.findings.0.into_iter().map(|(code, to)| Term::Finding(code, to.0));
        let may_claim = self.reporting.may_claim_fix_without_tests;
        let groups = [
            origin.states(gates),
            listed(origin, self.forbidden_paths, Term::Forbidden),
            listed(origin, self.secret_paths, Term::Secret),
            listed(origin, self.commands.deny, |pattern| Term::Command(Effect::Deny, pattern)),
            listed(origin, self.commands.ask, |pattern| Term::Command(Effect::Ask, pattern)),
            listed(origin, self.commands.allow, |pattern| Term::Command(Effect::Allow, pattern)),
            origin.states(self.dependency_policy.map(|policy| Term::Dependencies(policy.0))),
            origin.states(findings),
            origin.states(may_claim.map(Term::MayClaimFixWithoutTests)),
            origin.states(self.sandbox.map(|policy| Term::Sandbox(policy.0))),
            origin.states(self.experiment_time.map(|time| Term::ExperimentTime(time.0.0))),
        ];
        groups.into_iter().flatten().collect()
    }
}

impl ModeFile {
    pub(crate) fn into_statements(self, origin: &Origin) -> Vec<Statement> {
        let gates = self.approval_rules.0.into_iter().map(|(key, rule)| Term::Gate(key.0, rule.0));
        let (budget, may_claim) = (self.patch_budget, self.reporting.may_claim_fix_without_tests);
        let groups = [
            origin.states(self.purpose.map(|purpose| Term::Purpose(purpose.trim().to_owned()))),
            origin.states(self.allowed_capabilities.map(|list| Term::Capabilities(plain(list)))),
            origin.states(gates),
            listed(origin, self.validation_minimums.must_run, Term::MustRun),
            origin.states(budget.max_files.map(Term::MaxFiles)),
            origin.states(budget.max_changed_lines.map(Term::MaxChangedLines)),
            origin.states(budget.allow_manifest_changes.map(Term::AllowManifestChanges)),
            origin.states(may_claim.map(Term::MayClaimFixWithoutTests)),
        ];
        groups.into_iter().flatten().collect()
    }
}

/// A statement for each item, which knows its place in the list.
fn listed<T>(origin: &Origin, items: List<T>, term: fn(T) -> Term) -> Vec<Statement> {
    let statements = origin.states(items.into_iter().map(|item| term(item.0))).into_iter();
    statements.enumerate().map(|(index, one)| Statement { index: Some(index), ..one }).collect()
}
