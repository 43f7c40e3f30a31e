//! The checks that policy defines, and those that it demands for a change.

use std::collections::BTreeSet;

use ambit_domain::{CheckKind, CheckSpec, Digest, ObjectId, Receipt, RepoPath, Rule, names};
use serde::Serialize;

use crate::policy::Declared;
use crate::{Policy, Term};

/// A check that policy demands, by the name it was given there.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Required {
    pub name: String,
    pub rule: String,
}

/// Why a check must pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CheckReason {
    /// The change meets its `when`, or it has none, or every check is wanted.
    Applies,
    /// A `must_run` in policy names it.
    Policy,
    /// A `passes:` claim names it.
    Claim,
    /// `--check` names it.
    Flag,
}

/// A required check as it is to be run, which may be narrower or more talkative than its definition.
#[derive(Debug, Clone)]
pub struct CheckTask {
    pub check: CheckSpec,
    /// Of the check as policy defines it.
    pub definition: Digest,
    /// The packages that `check` was narrowed to.
    pub selected: Option<Vec<String>>,
    /// Never empty.
    pub reasons: Vec<CheckReason>,
}

impl CheckTask {
    pub fn whole(check: CheckSpec, reasons: Vec<CheckReason>) -> Self {
        Self { definition: check.definition(), check, selected: None, reasons }
    }

    /// A check that someone asked for by name runs whole.
    pub fn may_be_narrowed(&self) -> bool {
        self.check.detected && self.reasons == [CheckReason::Applies]
    }

    /// Whether it can be left out if the base fails it too. `--check` only says where it runs.
    pub fn may_be_dropped(&self) -> bool {
        self.check.detected
            && self.check.kind < CheckKind::Test
            && !self.reasons.contains(&CheckReason::Policy)
            && !self.reasons.contains(&CheckReason::Claim)
    }

    /// A receipt that says it has not run on `tree`.
    pub fn receipt(&self, tree: ObjectId) -> Receipt {
        Receipt {
            definition: self.definition,
            selected: self.selected.clone(),
            ..Receipt::not_run(&self.check, tree)
        }
    }
}

impl Policy {
    /// Whether detected checks apply.
    pub fn detects_checks(&self) -> bool {
        self.written.checks.keeps_detection || !self.written.checks.replaces_detection
    }

    /// The checks that policy files define, the organisation's included.
    pub(crate) fn declared_checks(&self) -> impl Iterator<Item = &CheckSpec> {
        self.written.checks.own.iter().chain(&self.written.checks.organisation)
    }

    /// Every check, given those that detection finds. One of the repository's own replaces a
    /// detected one of its name, and none can stand in for the organisation's.
    pub fn checks_with(&self, mut detected: Vec<CheckSpec>) -> Vec<CheckSpec> {
        let Declared { own, additions, organisation, .. } = &self.written.checks;
        let is_replaced =
            |check: &CheckSpec| own.iter().any(|own| names::same(&own.name, &check.name));
        detected.retain(|check| self.detects_checks() && !is_replaced(check));
        for check in &mut detected {
            if let Some(added) = additions.iter().find(|one| names::same(&one.name, &check.name)) {
                check.env.extend(added.env.iter().cloned());
                check.services.extend(added.services.iter().cloned());
            }
        }
        let mut checks = [detected, own.clone()].concat();
        for mut shared in organisation.iter().cloned() {
            while checks.iter().any(|own| names::same(&own.name, &shared.name)) {
                shared.name.insert_str(0, "org:");
            }
            checks.push(shared);
        }
        checks
    }

    /// The entries with no `run` whose name is that of none of `checks`.
    pub fn idle_additions(&self, checks: &[CheckSpec]) -> Vec<Required> {
        let is_used = |name| checks.iter().any(|check| names::same(&check.name, name));
        let idle = self.written.checks.additions.iter().filter(|one| !is_used(&one.name));
        idle.map(|one| Required { name: one.name.clone(), rule: one.source.clone() }).collect()
    }

    /// The checks that the modes demand, and those that rules demand for these paths.
    pub fn must_run(&self, changed: &[RepoPath]) -> Vec<Required> {
        let mut seen = BTreeSet::new();
        let mut all = self.demands(|rule| changed.iter().any(|path| rule.covers(path)));
        all.retain(|required| seen.insert(names::fold(&required.name)));
        all
    }

    /// Every check that policy could come to demand.
    pub fn every_must_run(&self) -> Vec<Required> {
        self.demands(|_| true)
    }

    fn demands(&self, touched: impl Fn(&Rule) -> bool) -> Vec<Required> {
        let mut all = Vec::new();
        for statement in self.statements() {
            if let Term::MustRun(name) = &statement.term {
                all.push(Required { name: name.clone(), rule: statement.citation() });
            }
        }
        for rule in self.rules().iter().filter(|rule| !rule.must_run.is_empty() && touched(rule)) {
            let required = |name| Required { name, rule: format!("{}: must_run", rule.source) };
            all.extend(rule.must_run.iter().cloned().map(required));
        }
        all
    }
}
