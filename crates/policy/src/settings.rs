//! The effective policy as single values that can be ranked, shown and pinned by an eval.

use ambit_domain::{Capability, Code, Mode, TaskKind};
use serde::Serialize;

use crate::{BudgetKey, Policy, Term, rule_note};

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

impl Policy {
    /// The settings that no action reveals. Every policy has the same keys, in the same order.
    pub fn settings(&self) -> Vec<Setting> {
        let setting = |key: &str, value: &dyn ToString, strictness, rule| Setting {
            key: key.to_owned(),
            value: value.to_string(),
            rule,
            strictness,
        };
        let cite = |term: Term| {
            let statement = self.statements().find(|statement| statement.term == term);
            statement.map(crate::Statement::citation).unwrap_or_default()
        };
        let budget = self.mode(Mode::Implementer).patch_budget;
        let limit = |key, value: &dyn ToString, most: u64| {
            setting(&format!("patch_budget.{key}"), value, u64::MAX - most, self.budget_rule(key))
        };
        let (sandbox, may_claim) = (self.sandbox(), self.may_claim_fix_without_tests());
        let manifests = budget.allow_manifest_changes;
        let mut all = vec![
            limit(BudgetKey::MaxFiles, &budget.max_files, budget.max_files),
            limit(BudgetKey::MaxChangedLines, &budget.max_changed_lines, budget.max_changed_lines),
            limit(BudgetKey::AllowManifestChanges, &manifests, manifests.into()),
            setting("sandbox", &sandbox, sandbox as u64, cite(Term::Sandbox(sandbox))),
            setting(
                "reporting.may_claim_fix_without_tests",
                &may_claim,
                (!may_claim).into(),
                cite(Term::MayClaimFixWithoutTests(may_claim)),
            ),
        ];
        for &code in Code::ALL {
            let mut add = |task_kind, when| {
                let (severity, rule) = self.severity(code, task_kind);
                all.push(setting(
                    &format!("findings.{code}{when}"),
                    &severity,
                    severity as u64,
                    rule,
                ));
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
            Some(Setting {
                key: capability.to_string(),
                value: rule.to_string(),
                rule: by.citation(),
                strictness: rule as u64,
            })
        };
        self.named_capabilities().into_iter().filter_map(strictest).collect()
    }

    /// Each forbidden path, secret path and command pattern, from every layer.
    pub fn restrictions(&self) -> Vec<Setting> {
        let listed = self.statements().filter(|statement| {
            matches!(statement.term, Term::Forbidden(_) | Term::Secret(_) | Term::Command(..))
        });
        let setting = |one: &crate::Statement| Setting {
            key: one.term.key(),
            value: one.term.to_string(),
            rule: one.citation(),
            strictness: 0,
        };
        listed.map(setting).collect()
    }

    /// All that an eval's `expect_settings` may name: the settings, the restrictions, each mode's gates and
    /// capabilities, and each rule's region and terms under the name of its file.
    pub fn pins(&self) -> Vec<Setting> {
        let pin =
            |key: String, value: String| Setting { rule: key.clone(), key, value, strictness: 0 };
        let mut all = self.settings();
        all.extend(self.restrictions());
        for &mode in Mode::ALL {
            let policy = self.mode(mode);
            let held: Vec<_> =
                policy.allowed_capabilities.iter().map(Capability::to_string).collect();
            all.push(pin(format!("{mode}.allowed_capabilities"), held.join(", ")));
            let gates = self.gate_settings(mode).into_iter();
            all.extend(gates.map(|gate| Setting {
                key: format!("{mode}.approval_rules.{}", gate.key),
                ..gate
            }));
        }
        all.extend(self.rules().iter().map(rule_note).map(|note| {
            pin(note.source, format!("[{}] {}", note.applies_to.join(", "), note.terms.join("; ")))
        }));
        all
    }
}
