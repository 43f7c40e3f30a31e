//! Differences that `decide` shows: both policies are asked about the same actions.

use std::collections::BTreeSet;

use ambit_domain::{
    Action, ApprovalRule, Capability, Effect, Grants, Mode, Operator, PathPattern, PlanConstraints,
    RepoPath, Tree,
};

use super::{Difference, Probe};
use crate::examples::{contains, examples, existing};
use crate::{Policy, Statement, Term};

pub(super) fn widenings(old: &Policy, new: &Policy, tree: &dyn Tree) -> Vec<Difference> {
    let mut comparison = Comparison { old, new, found: Vec::new(), cited: BTreeSet::new() };
    for mode in [Mode::Implementer, Mode::Architect, Mode::Verifier, Mode::Reviewer] {
        for action in capability_probes(old, new, mode) {
            comparison.run(action, mode);
        }
    }
    comparison.paths(tree);
    comparison.commands();
    comparison.found
}

struct Comparison<'a> {
    old: &'a Policy,
    new: &'a Policy,
    found: Vec<Difference>,
    /// One witness for a rule and a capability is enough.
    cited: BTreeSet<(String, Option<Capability>)>,
}

impl Comparison<'_> {
    /// Whether the new policy is more lenient about `action`. It is tried with every capability
    /// granted too, as a question that no grant answers is stricter than one that a grant does.
    fn run(&mut self, action: Action, mode: Mode) -> bool {
        for granted in [false, true] {
            let grants = Grants::from_operator(&Operator::in_rehearsal(), [], granted);
            let constraints = PlanConstraints { grants, ..PlanConstraints::default() };
            let after = self.new.decide(&action, mode, &constraints).effect();
            let before = self.old.decide(&action, mode, &constraints);
            let Some(decision) = before.winner().filter(|decision| decision.effect > after) else {
                continue;
            };
            if self.cited.insert((decision.rule.clone(), decision.capability.clone())) {
                let witness = describe(&action, mode, granted);
                let difference =
                    Difference::new(decision.rule.clone(), witness, decision.effect, after);
                self.found.push(difference.probed(Probe::Action { action, mode, granted }));
            }
            return true;
        }
        false
    }

    fn paths(&mut self, tree: &dyn Tree) {
        let kept = path_restrictions(self.new);
        let key = |one: &PathRestriction| {
            (one.reading, one.rule, one.spares_deletion, one.pattern.to_string())
        };
        let unchanged: BTreeSet<_> = kept.iter().map(key).collect();
        let old = path_restrictions(self.old);
        for lost in old.into_iter().filter(|one| !unchanged.contains(&key(one))) {
            let covers = |new: &PathRestriction| {
                new.reading == lost.reading
                    && new.rule >= lost.rule
                    && contains(&new.pattern, &lost.pattern)
            };
            let invented = examples(&lost.pattern, tree);
            let mut paths = existing(&lost.pattern, tree).chain(&invented);
            let shown = paths.any(|path| {
                let mut is_wider = |action| self.run(action, Mode::Implementer);
                if lost.reading {
                    return is_wider(Action::Read(path.clone()));
                }
                is_wider(Action::Write(path.clone()))
                    || is_wider(Action::Delete { path: path.clone(), risk: None })
            });
            let by_core =
                !lost.reading && lost.pattern.fixed_prefix().names().any(|name| name == ".git");
            let settled = by_core
                || lost.pattern.as_literal().is_some_and(|p| tree.entry(p.as_str()).is_some());
            if !shown && !settled && !kept.iter().any(covers) {
                let verb = if lost.reading { "read" } else { "write" };
                let witness = format!("{verb} some path in {}", lost.pattern);
                self.found.push(Difference::possibly_opened(lost.citation, witness));
            }
        }
    }

    fn commands(&mut self) {
        let directions = [(self.old, self.new, false), (self.new, self.old, true)];
        for (policy, other, permissions) in directions {
            let identity = |one: &Statement| format!("{:?} {:?}", one.origin, one.term);
            let is_command = |one: &&Statement| matches!(one.term, Term::Command(..));
            let kept: BTreeSet<String> =
                other.statements().filter(is_command).map(identity).collect();
            let fresh =
                policy.statements().filter(is_command).filter(|one| !kept.contains(&identity(one)));
            for (count, statement) in fresh.enumerate() {
                let Term::Command(effect, pattern) = &statement.term else { continue };
                if (*effect == Effect::Allow) != permissions {
                    continue;
                }
                let argv = pattern.example();
                let shown = count < super::MOST_COMPARED
                    && [None, Some(RISK.to_owned())].into_iter().any(|risk| {
                        self.run(Action::Run { argv: argv.clone(), risk }, Mode::Implementer)
                    });
                // One example stands for a pattern, unless the pattern has a wildcard.
                let settled = (count < super::MOST_COMPARED && !pattern.to_string().contains('*'))
                    || other.statements().any(|kept| kept.term == statement.term);
                if !shown && !settled {
                    let witness = format!("run some command like `{pattern}`");
                    self.found.push(Difference::possibly_opened(statement.citation(), witness));
                }
            }
        }
    }
}

const RISK: &str = "its effect is hidden";

/// One use of each capability, on a path and a program that no rule is likely to name.
fn capability_probes(old: &Policy, new: &Policy, mode: Mode) -> Vec<Action> {
    let path = open_path(old);
    let mut actions = vec![
        Action::Read(path.clone()),
        Action::Write(path.clone()),
        Action::Network { target: "example.invalid".to_owned() },
        Action::Contact {
            target: "the project's own remote".to_owned(),
            risk: None,
            argv: vec!["git".to_owned(), "fetch".to_owned()],
            is_destructive: false,
        },
        Action::RunChecks,
    ];
    for risk in [None, Some(RISK.to_owned())] {
        actions.push(Action::Delete { path: path.clone(), risk: risk.clone() });
        actions.push(Action::Run { argv: vec!["./some-script".to_owned()], risk });
    }
    for capability in old.named_capabilities().union(&new.named_capabilities()) {
        if let Capability::UseMcpServer(server) = capability {
            let server = server.clone().unwrap_or_else(|| "some-server".to_owned());
            actions.push(Action::Mcp { server, tool: "some-tool".to_owned() });
        }
    }
    let next = Mode::ALL.iter().find(|&&next| next > mode);
    actions.extend(next.map(|&to| Action::SwitchMode { from: mode, to }));
    actions
}

/// A path that no path rule covers, so that only the capability's gate speaks about it.
pub(super) fn open_path(policy: &Policy) -> RepoPath {
    let restrictions = path_restrictions(policy);
    let mut paths =
        ["example.txt", "src/example", "sample/x/y.z"].map(|p| RepoPath::from_git(p.as_bytes()));
    paths.sort_by_key(|path| restrictions.iter().any(|one| one.pattern.restricts(path)));
    let [first, ..] = paths;
    first
}

fn describe(action: &Action, mode: Mode, granted: bool) -> String {
    let risky =
        matches!(action, Action::Run { risk: Some(_), .. } | Action::Delete { risk: Some(_), .. });
    let in_mode = mode != Mode::Implementer && !matches!(action, Action::SwitchMode { .. });
    format!(
        "{action}{}{}{}",
        if risky { " when that is risky" } else { "" },
        if in_mode { format!(" as the {mode}") } else { String::new() },
        if granted { " with every capability granted" } else { "" },
    )
}

pub(crate) struct PathRestriction {
    pub pattern: PathPattern,
    pub reading: bool,
    pub rule: ApprovalRule,
    pub citation: String,
    pub own: bool,
    pub spares_deletion: bool,
}

/// `forbidden_paths`, `secret_paths`, and the paths of each rule with an `edit` gate.
pub(crate) fn path_restrictions(policy: &Policy) -> Vec<PathRestriction> {
    let stated = policy.statements().filter_map(|statement| {
        let (Term::Forbidden(pattern) | Term::Secret(pattern)) = &statement.term else {
            return None;
        };
        Some(PathRestriction {
            pattern: pattern.clone(),
            reading: matches!(statement.term, Term::Secret(_)),
            rule: ApprovalRule::Deny,
            citation: statement.citation(),
            own: statement.origin.is_own(),
            spares_deletion: statement.spares_deletion(),
        })
    });
    let gated = policy.rules().iter().filter(|rule| rule.edit > Some(ApprovalRule::Allow));
    let by_rule = gated.flat_map(|rule| {
        super::regions::patterns(rule).into_iter().map(|pattern| PathRestriction {
            pattern,
            reading: false,
            rule: rule.edit.unwrap_or(ApprovalRule::Allow),
            citation: format!("{}: edit", rule.source),
            own: rule.layer == ambit_domain::Layer::Path,
            spares_deletion: false,
        })
    });
    stated.chain(by_rule).collect()
}
