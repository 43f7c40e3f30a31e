//! The policy with one of the repository's own rules removed or loosened.

use std::collections::BTreeSet;

use ambit_domain::{Action, ApprovalRule, Layer, Rule, SandboxPolicy, Severity, Tree};

use crate::diff::{self, Difference, Probe};
use crate::policy::Written;
use crate::{DependencyPolicy, Policy, Statement, Term};

const BUDGET_FACTOR: u64 = 10;

pub struct Mutant {
    /// The citation of the rule.
    pub rule: String,
    /// What was done to it, such as "without `forbidden_paths: vault`".
    pub mutation: String,
    pub policy: Policy,
    /// What the mutant permits. Never empty.
    pub widenings: Vec<Difference>,
}

impl Policy {
    /// One mutant for each rule that restricts anything: the rule removed or, where a default then
    /// says the same, loosened as little as makes a difference.
    pub fn mutants(&self, tree: &dyn Tree) -> Vec<Mutant> {
        let mut all = Vec::new();
        let mut attempt = |rule: &str, mutation: String, edit: &dyn Fn(&mut Written)| {
            let mut written = self.written.clone();
            edit(&mut written);
            let policy = Self::assemble(written, Vec::new(), self.digest(), Vec::new());
            let widenings = diff::widenings(self, &policy, tree);
            let widens = !widenings.iter().all(is_routine_contact);
            if widens {
                all.push(Mutant { rule: rule.to_owned(), mutation, policy, widenings });
            }
            widens
        };
        let mut packs = BTreeSet::new();
        for (index, statement) in self.written.statements.iter().enumerate() {
            let origin = &statement.origin;
            if origin.is_own() {
                let (rule, key) = (statement.citation(), statement.term.key());
                let remove = |written: &mut Written| _ = written.statements.remove(index);
                if attempt(&rule, format!("without `{key}: {}`", statement.term), &remove) {
                    continue;
                }
                for term in looser(&statement.term) {
                    let loosened = Statement { term: term.clone(), ..statement.clone() };
                    let loosen =
                        |written: &mut Written| replace(&mut written.statements, index, &loosened);
                    if attempt(&rule, format!("with `{key}: {term}`"), &loosen) {
                        break;
                    }
                }
            } else if let Some(pack) = origin.pack
                && origin.owner == crate::Owner::Repository
                && packs.insert(pack)
            {
                let rule = format!("{}: extends", origin.file);
                let remove = |written: &mut Written| {
                    written.statements.retain(|other| other.origin != *origin)
                };
                attempt(&rule, format!("without `extends: {pack}`"), &remove);
            }
        }
        let own = self.rules().iter().enumerate().filter(|(_, rule)| rule.layer == Layer::Path);
        for (index, rule) in own {
            for (key, value, weaker) in weakened(rule) {
                let weaken = |written: &mut Written| replace(&mut written.rules, index, &weaker);
                let cited = format!("{}: {key}", rule.source);
                attempt(&cited, format!("without `{key}: {value}`"), &weaken);
            }
        }
        all
    }
}

fn replace<T: Clone>(items: &mut Vec<T>, index: usize, item: &T) {
    items.splice(index..=index, [item.clone()]);
}

/// `init`'s policy lets routine uses of the network pass, so no built-in case can object to them.
/// A mutant that permits no more than that is passed over for a looser one.
fn is_routine_contact(widening: &Difference) -> bool {
    matches!(widening.probe, Probe::Action { action: Action::Contact { risk: None, .. }, .. })
}

/// The values more lenient than a term's, nearest first.
fn looser(term: &Term) -> Vec<Term> {
    fn below<T: Copy + Ord>(all: &[T], value: T, term: impl Fn(T) -> Term) -> Vec<Term> {
        all.iter().rev().copied().filter(|other| *other < value).map(term).collect()
    }
    match term {
        Term::Gate(capability, rule) => {
            below(ApprovalRule::ALL, *rule, |rule| Term::Gate(capability.clone(), rule))
        }
        Term::Finding(code, severity) => {
            let written = [Severity::Allow, Severity::Warn, Severity::Ask];
            below(&written, *severity, |severity| Term::Finding(*code, severity))
        }
        Term::Dependencies(policy) => below(DependencyPolicy::ALL, *policy, Term::Dependencies),
        Term::Sandbox(policy) => below(SandboxPolicy::ALL, *policy, Term::Sandbox),
        Term::MayClaimFixWithoutTests(false) => vec![Term::MayClaimFixWithoutTests(true)],
        Term::MaxFiles(most) => vec![Term::MaxFiles(most.saturating_mul(BUDGET_FACTOR))],
        Term::MaxChangedLines(most) => {
            vec![Term::MaxChangedLines(most.saturating_mul(BUDGET_FACTOR))]
        }
        _ => Vec::new(),
    }
}

/// The rule without each of its terms, and without each part of its region.
fn weakened(rule: &Rule) -> Vec<(&'static str, String, Rule)> {
    fn each<T: ToString>(
        rule: &Rule,
        key: &'static str,
        list: fn(&mut Rule) -> &mut Vec<T>,
    ) -> Vec<(&'static str, String, Rule)> {
        let without = |index| {
            let mut weaker = rule.clone();
            let value = list(&mut weaker).remove(index).to_string();
            (key, value, weaker)
        };
        (0..list(&mut rule.clone()).len()).map(without).collect()
    }
    let ungated = Rule { edit: None, ..rule.clone() };
    let mut all = Vec::from_iter(rule.edit.map(|edit| ("edit", edit.to_string(), ungated)));
    all.extend(each(rule, "must_run", |rule| &mut rule.must_run));
    all.extend(each(rule, "must_not_import", |rule| &mut rule.must_not_import));
    all.extend(each(rule, "forbid", |rule| &mut rule.forbid));
    all.extend(each(rule, "requires_change", |rule| &mut rule.requires_change));
    // Without its only path, a rule would cover everything.
    if rule.paths.len() + rule.symbols.len() > 1 {
        all.extend(each(rule, "paths", |rule| &mut rule.paths));
        all.extend(each(rule, "symbols", |rule| &mut rule.symbols));
    }
    all
}
