//! The resolved policy, and the settings that follow from its statements.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt::Display;

use ambit_domain::{
    ApprovalRule, Budget, Capability, CheckSpec, Code, CodeProperty, Digest, Mode, ModePolicy,
    Rule, SandboxPolicy, Severity, TaskKind, names,
};

use crate::defaults::{self, BUILT_IN};
use crate::files::Addition;
use crate::{Origin, Owner, Statement, Term};

/// What the repository's and the organisation's `checks.yaml` say.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Declared {
    pub own: Vec<CheckSpec>,
    pub additions: Vec<Addition>,
    pub organisation: Vec<CheckSpec>,
    /// The repository has turned detection off.
    pub replaces_detection: bool,
    /// The organisation has turned it on, whatever the repository says.
    pub keeps_detection: bool,
}

/// All that the policy files say, before defaults fill the gaps.
#[derive(Debug, Clone, Default)]
pub(crate) struct Written {
    pub statements: Vec<Statement>,
    pub rules: Vec<Rule>,
    pub checks: Declared,
    /// The names of all profiles, chosen or not.
    pub profiles: Vec<String>,
}

impl Written {
    /// Each statement, and each path, symbol and term of a rule, as its file and what it says.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &dyn Display)> {
        fn each<T: Display>(list: &[T]) -> impl Iterator<Item = &dyn Display> {
            list.iter().map(|item| item as &dyn Display)
        }
        let stated =
            self.statements.iter().map(|one| (&*one.origin.file, &one.term as &dyn Display));
        stated.chain(self.rules.iter().flat_map(|rule| {
            let texts = [&rule.symbols, &rule.must_run, &rule.must_not_import, &rule.forbid];
            let texts = texts.into_iter().flat_map(|list| each(list));
            let paths = each(&rule.paths).chain(each(&rule.requires_change));
            let all = paths.chain(texts).chain(each(rule.edit.as_slice()));
            all.map(|item| (rule.source.as_str(), item))
        }))
    }
}

#[derive(Debug, Clone)]
pub struct Policy {
    pub(crate) written: Written,
    /// The defaults that the repository did not replace.
    defaults: Vec<Statement>,
    files: Vec<String>,
    digest: Digest,
    warnings: Vec<String>,
}

ambit_domain::named_enum! {
    /// A key of `patch_budget`.
    pub enum BudgetKey as "budget key" {
        MaxFiles = "max_files",
        MaxChangedLines = "max_changed_lines",
        AllowManifestChanges = "allow_manifest_changes",
    }
}

/// The built-in policy.
impl Default for Policy {
    fn default() -> Self {
        let digest = crate::sources::digest("default", &[]);
        Self::assemble(Written::default(), Vec::new(), digest, Vec::new())
    }
}

impl Policy {
    pub(crate) fn assemble(
        written: Written,
        files: Vec<String>,
        digest: Digest,
        warnings: Vec<String>,
    ) -> Self {
        let mut defaults = defaults::statements();
        defaults.retain(|default| {
            !written.statements.iter().any(|own| {
                own.origin.is_own()
                    && own.origin.mode == default.origin.mode
                    && own.term.same_setting(&default.term)
            })
        });
        let mut policy = Self { written, defaults, files, digest, warnings };
        let ignored: Vec<String> = policy.statements().filter_map(below_floor).collect();
        policy.warnings.extend(ignored);
        policy
    }

    /// Every statement in force: those written, then the defaults that remain.
    pub(crate) fn statements(&self) -> impl DoubleEndedIterator<Item = &Statement> + Clone {
        self.written.statements.iter().chain(&self.defaults)
    }

    /// The packs that a profile extends.
    pub fn packs(&self) -> BTreeSet<&'static str> {
        self.statements().filter_map(|statement| statement.origin.pack).collect()
    }

    /// All that is in force, less what comes from a pack.
    pub fn terms_outside_packs(&self) -> impl Iterator<Item = &Term> {
        let outside = self.statements().filter(|statement| statement.origin.pack.is_none());
        outside.map(|statement| &statement.term)
    }

    /// The statement whose value is greatest; among equals, the first.
    fn strictest<T: Ord + Copy>(
        &self,
        value: impl Fn(&Statement) -> Option<T>,
    ) -> Option<(T, &Statement)> {
        let valued = self.statements().filter_map(|statement| Some((value(statement)?, statement)));
        valued.rev().max_by_key(|(value, _)| *value)
    }

    /// The gates on a capability. Within one file, a server's own gate replaces the general one.
    pub(crate) fn gates(
        &self,
        capability: &Capability,
        mode: Mode,
    ) -> Vec<(ApprovalRule, &Statement)> {
        let all: Vec<(bool, ApprovalRule, &Statement)> = (self.statements())
            .filter(|statement| statement.applies_in(mode))
            .filter_map(|statement| match &statement.term {
                Term::Gate(gated, rule) if gated.includes(capability) => {
                    Some((capability.includes(gated), *rule, statement))
                }
                _ => None,
            })
            .collect();
        let replaced = |general: &Statement| {
            all.iter().any(|(exact, _, other)| *exact && other.origin == general.origin)
        };
        let kept = all.iter().filter(|(exact, _, statement)| *exact || !replaced(statement));
        kept.map(|(_, rule, statement)| (*rule, *statement)).collect()
    }

    /// The lists of capabilities that leave this one out of a mode.
    pub(crate) fn withheld_by(&self, capability: &Capability, mode: Mode) -> Vec<&Statement> {
        let withholds = |statement: &&Statement| matches!(&statement.term, Term::Capabilities(held) if !held.iter().any(|held| held.includes(capability)));
        self.statements().filter(|statement| statement.applies_in(mode)).filter(withholds).collect()
    }

    /// Every capability, and each MCP server that a statement names.
    pub(crate) fn named_capabilities(&self) -> BTreeSet<Capability> {
        let named = self.statements().flat_map(|statement| match &statement.term {
            Term::Gate(capability, _) => std::slice::from_ref(capability),
            Term::Capabilities(held) => held.as_slice(),
            _ => &[],
        });
        named.cloned().chain(Capability::ALL).collect()
    }

    /// The strictest severity that a `findings:` key gives to a code.
    pub(crate) fn stated_severity(&self, code: Code) -> Option<(Severity, &Statement)> {
        self.strictest(|statement| match statement.term {
            Term::Finding(stated, severity) if stated == code => Some(severity),
            _ => None,
        })
    }

    /// The severity of a kind of finding, and the rule that sets it.
    pub fn severity(&self, code: Code, task_kind: Option<TaskKind>) -> (Severity, String) {
        let replaced = self.written.statements.iter().any(|own| {
            own.origin.is_own() && matches!(own.term, Term::Finding(stated, _) if stated == code)
        });
        let cite = |(severity, statement): (Severity, &Statement)| (severity, statement.citation());
        let default = if code.has(CodeProperty::SetByDependencyPolicy) {
            let by_policy = self.strictest(|statement| match statement.term {
                _ if replaced && statement.origin.owner == Owner::BuiltIn => None,
                Term::Dependencies(policy) => Some(policy.severity()),
                _ => None,
            });
            by_policy.map(cite)
        } else if replaced {
            None
        } else {
            let conservative =
                code.asks_when_conservative() && task_kind.is_some_and(TaskKind::is_conservative);
            let severity = if conservative { Severity::Ask } else { code.default_severity() };
            Some((severity, format!("{BUILT_IN}: findings.{code}")))
        };
        let floor = floor(code).map(|severity| (severity, format!("core: findings.{code}")));
        let all = [floor, default, self.stated_severity(code).map(cite)].into_iter().flatten();
        all.max_by_key(|(severity, _)| *severity)
            .unwrap_or_else(|| (code.default_severity(), BUILT_IN.to_owned()))
    }

    /// One mode with all layers combined.
    pub fn mode(&self, mode: Mode) -> ModePolicy {
        let terms = || self.statements().filter(|s| s.origin.mode == Some(mode)).map(|s| &s.term);
        let purpose = terms().rev().find_map(|term| match term {
            Term::Purpose(purpose) => Some(purpose.clone()),
            _ => None,
        });
        let mut seen = BTreeSet::new();
        let must_run = terms().filter_map(|term| match term {
            Term::MustRun(name) if seen.insert(names::fold(name)) => Some(name.clone()),
            _ => None,
        });
        let named = self.named_capabilities();
        let held = |capability: &Capability| self.withheld_by(capability, mode).is_empty();
        let implied = |capability: &Capability| {
            matches!(capability, Capability::UseMcpServer(Some(_)))
                && held(&Capability::UseMcpServer(None))
        };
        let gate = |capability: &Capability| {
            let rule = self.gates(capability, mode).into_iter().map(|(rule, _)| rule).max()?;
            Some((capability.clone(), rule))
        };
        let least = |key| self.budget_line(mode, key).map_or(0, |(Reverse(least), _)| least);
        let allowed = named.iter().filter(|capability| held(capability) && !implied(capability));
        ModePolicy {
            purpose: purpose.unwrap_or_default(),
            allowed_capabilities: allowed.cloned().collect(),
            approval_rules: named.iter().filter_map(gate).collect(),
            must_run: must_run.collect(),
            patch_budget: Budget {
                max_files: least(BudgetKey::MaxFiles),
                max_changed_lines: least(BudgetKey::MaxChangedLines),
                allow_manifest_changes: least(BudgetKey::AllowManifestChanges) > 0,
            },
        }
    }

    fn budget_line(&self, mode: Mode, key: BudgetKey) -> Option<(Reverse<u64>, &Statement)> {
        self.strictest(|statement| match (&statement.term, key) {
            _ if statement.origin.mode != Some(mode) => None,
            (Term::MaxFiles(most), BudgetKey::MaxFiles)
            | (Term::MaxChangedLines(most), BudgetKey::MaxChangedLines) => Some(Reverse(*most)),
            (Term::AllowManifestChanges(allowed), BudgetKey::AllowManifestChanges) => {
                Some(Reverse(u64::from(*allowed)))
            }
            _ => None,
        })
    }

    /// The citation for one key of the implementer's `patch_budget`.
    pub fn budget_rule(&self, key: BudgetKey) -> String {
        let line = self.budget_line(Mode::Implementer, key);
        line.map_or_else(|| BUILT_IN.to_owned(), |(_, statement)| statement.citation())
    }

    /// The approval profiles that could be chosen.
    pub fn profiles(&self) -> &[String] {
        &self.written.profiles
    }

    /// This policy under one more layer of gates, which can only tighten it.
    pub fn under(&self, gates: impl IntoIterator<Item = (Capability, ApprovalRule)>) -> Self {
        let file = "added layer".into();
        let origin = Origin { owner: Owner::Organisation, file, pack: None, mode: None };
        let gates = gates.into_iter().map(|(capability, rule)| Term::Gate(capability, rule));
        let mut policy = self.clone();
        policy.written.statements.extend(origin.states(gates));
        policy
    }

    pub fn rules(&self) -> &[Rule] {
        &self.written.rules
    }

    pub fn sandbox(&self) -> SandboxPolicy {
        let stated = self.strictest(|statement| match statement.term {
            Term::Sandbox(policy) => Some(policy),
            _ => None,
        });
        stated.map_or(SandboxPolicy::Preferred, |(policy, _)| policy)
    }

    /// How long the experiments on the changed code may take. More time sees more, so the longest wins.
    #[doc(hidden)]
    pub fn experiment_time(&self) -> std::time::Duration {
        let stated = self.strictest(|statement| match statement.term {
            Term::ExperimentTime(seconds) => Some(seconds),
            _ => None,
        });
        std::time::Duration::from_secs(stated.map_or(0, |(seconds, _)| seconds))
    }

    pub fn may_claim_fix_without_tests(&self) -> bool {
        !self.statements().any(|statement| statement.term == Term::MayClaimFixWithoutTests(false))
    }

    /// Identifies the policy files and the profile. Eval cases and notes do not count.
    pub fn digest(&self) -> Digest {
        self.digest
    }

    /// The files that were read.
    pub fn files(&self) -> &[String] {
        &self.files
    }

    /// What was written and has no effect, each as a full sentence.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The severity below which `findings:` cannot go.
fn floor(code: Code) -> Option<Severity> {
    if code.has(CodeProperty::NeverLowered) { Some(code.default_severity()) } else { None }
}

fn below_floor(statement: &Statement) -> Option<String> {
    let Term::Finding(code, severity) = statement.term else { return None };
    let floor = floor(code).filter(|floor| *floor > severity)?;
    Some(format!("{} has no effect: `{code}` is never less than `{floor}`.", statement.citation()))
}
