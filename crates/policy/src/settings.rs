//! The effective policy as single values that can be ranked, shown and pinned by an eval.

use std::fmt::Display;

use ambit_domain::{Capability, Code, Mode, TaskKind, text};
use serde::Serialize;

use crate::{BudgetKey, Policy, Statement, Term, rule_note};

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Setting {
    /// Such as `sandbox` or `findings.test.skipped`.
    pub key: String,
    pub value: String,
    /// The citation of what decides it.
    pub rule: String,
    /// Greater is stricter.
    #[serde(skip)]
    pub(crate) strictness: u64,
}

impl Setting {
    fn new(key: impl ToString, value: impl ToString, strictness: u64, rule: String) -> Self {
        Self { key: key.to_string(), value: value.to_string(), rule, strictness }
    }
}

impl Policy {
    /// The settings that no action reveals. Every policy has the same keys, in the same order.
    pub fn settings(&self) -> Vec<Setting> {
        let stated = |term: Term, strictness| {
            let statement = self.statements().find(|statement| statement.term == term);
            let rule = statement.map(Statement::citation).unwrap_or_default();
            Setting::new(term.key(), term, strictness, rule)
        };
        let budget = self.mode(Mode::Implementer).patch_budget;
        let limit = |key, value: &dyn Display, most: u64| {
            let rule = self.budget_rule(key);
            Setting::new(format!("patch_budget.{key}"), value, u64::MAX - most, rule)
        };
        let (sandbox, may_claim) = (self.sandbox(), self.may_claim_fix_without_tests());
        let (manifests, seconds) =
            (budget.allow_manifest_changes, self.experiment_time().as_secs());
        let mut all = vec![
            limit(BudgetKey::MaxFiles, &budget.max_files, budget.max_files),
            limit(BudgetKey::MaxChangedLines, &budget.max_changed_lines, budget.max_changed_lines),
            limit(BudgetKey::AllowManifestChanges, &manifests, manifests.into()),
            stated(Term::Sandbox(sandbox), sandbox as u64),
            stated(Term::MayClaimFixWithoutTests(may_claim), (!may_claim).into()),
            stated(Term::ExperimentTime(seconds), seconds),
        ];
        for &code in Code::ALL {
            let mut add = |task_kind, when| {
                let (severity, rule) = self.severity(code, task_kind);
                let key = format!("findings.{code}{when}");
                all.push(Setting::new(key, severity, severity as u64, rule));
            };
            add(None, "");
            if code.asks_when_conservative() {
                add(Some(TaskKind::Refactor), " in a conservative task");
            }
        }
        all
    }

    /// The strictest gate on each capability, in one mode.
    pub fn gate_settings(&self, mode: Mode) -> Vec<Setting> {
        let strictest = |capability: Capability| {
            let (rule, by) =
                self.gates(&capability, mode).into_iter().rev().max_by_key(|gate| gate.0)?;
            Some(Setting::new(capability, rule, rule as u64, by.citation()))
        };
        self.named_capabilities().into_iter().filter_map(strictest).collect()
    }

    /// Each forbidden path, secret path and command pattern, from every layer.
    pub fn restrictions(&self) -> Vec<Setting> {
        let listed = self.statements().filter(|one| {
            matches!(one.term, Term::Forbidden(_) | Term::Secret(_) | Term::Command(..))
        });
        listed.map(|one| Setting::new(one.term.key(), &one.term, 0, one.citation())).collect()
    }

    /// All that an eval's `expect_settings` may name: the settings, the restrictions, each mode's gates and
    /// capabilities, and each rule's region and terms under the name of its file.
    pub fn pins(&self) -> Vec<Setting> {
        let pin = |key: String, value: String| Setting::new(key.clone(), value, 0, key);
        let mut all = self.settings();
        all.extend(self.restrictions());
        for &mode in Mode::ALL {
            let held = text::list(self.mode(mode).allowed_capabilities, usize::MAX);
            all.push(pin(format!("{mode}.allowed_capabilities"), held));
            for gate in self.gate_settings(mode) {
                all.push(Setting { key: format!("{mode}.approval_rules.{}", gate.key), ..gate });
            }
        }
        all.extend(self.rules().iter().map(rule_note).map(|note| {
            pin(note.source, format!("[{}] {}", note.applies_to.join(", "), note.terms.join("; ")))
        }));
        all
    }
}
