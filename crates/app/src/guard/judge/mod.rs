//! Turns effects into actions, and asks policy about each. `files` has the effects on paths.

mod files;
mod importers;
mod network;

use std::collections::BTreeSet;

use ambit_domain::{
    Action, Code, Decision, Effect as Answer, Layer, Mode, PlanConstraints, RepoPath, RuleDecision,
    Scope, text,
};
use ambit_policy::Policy;
use ambit_shell::{Access, Effect, NetworkPurpose, NetworkUse};

use super::paths::Paths;
use super::{Call, Ruling};

pub(super) fn judge(
    policy: &Policy,
    constraints: &PlanConstraints,
    paths: Paths<'_>,
    cwd: &str,
    call: &Call,
) -> Vec<Ruling> {
    let effects = call.effects(cwd, &paths);
    judge_effects(policy, constraints, paths, call, effects)
}

/// Judges some of the effects of `call`.
pub(super) fn judge_effects(
    policy: &Policy,
    constraints: &PlanConstraints,
    paths: Paths<'_>,
    call: &Call,
    effects: Vec<Effect>,
) -> Vec<Ruling> {
    let unscoped = PlanConstraints { scope: Scope::default(), ..constraints.clone() };
    let mut judge = Judge {
        policy,
        constraints,
        unscoped,
        paths,
        rulings: Vec::new(),
        doubts: Vec::new(),
        seen: BTreeSet::new(),
        written: BTreeSet::new(),
        deleted: BTreeSet::new(),
        is_denied: false,
    };
    // Ambit's own server grants nothing, and stays open to an agent that may use no other.
    if let Call::Mcp { server, tool } = call
        && server != "ambit"
    {
        judge.decide(Action::Mcp { server: server.clone(), tool: tool.clone() });
    }
    effects.into_iter().for_each(|effect| judge.effect(effect));
    judge.spare_imported();
    // A loss that is in sight is graver than one that cannot be ruled out.
    judge.rulings.extend(judge.doubts);
    judge.rulings
}

struct Judge<'a> {
    policy: &'a Policy,
    constraints: &'a PlanConstraints,
    /// For paths that can be no part of a change, such as caches and empty folders.
    unscoped: PlanConstraints,
    paths: Paths<'a>,
    rulings: Vec<Ruling>,
    /// Rulings on what cannot be seen.
    doubts: Vec<Ruling>,
    /// Each action that has been ruled on, with the reasons against it.
    seen: BTreeSet<(String, Vec<String>)>,
    /// The resolved paths that the call has written so far.
    written: BTreeSet<String>,
    /// The existing files that the call deletes.
    deleted: BTreeSet<RepoPath>,
    /// The call is lost already, so nothing is worth a run of git.
    is_denied: bool,
}

impl Judge<'_> {
    fn effect(&mut self, effect: Effect) {
        match effect {
            Effect::Touch(access, path) => self.touch(access, &path),
            Effect::HiddenTarget { access, shown, folder } => {
                if let Some(folder) = folder {
                    self.restrictions_on(access, &folder);
                }
                if access == Access::Read && self.is_plainly_readable(&shown) {
                    return;
                }
                let verb = if access == Access::Read { "read" } else { "alter" };
                self.hidden(&shown, &format!("is a path to {verb} that is only known at run time"));
            }
            Effect::Unlisted { access, folder, name } => self.unlisted(access, &folder, &name),
            Effect::Search(selection) => self.search(&selection),
            Effect::Copy { from, to } => self.copy(&from, &to),
            Effect::Link { path, target } => self.link(&path, target),
            Effect::Run { argv, risk } => {
                self.decide(Action::Run { argv, risk: risk.map(|risk| format!("it {risk}")) });
            }
            Effect::Inspect(argv) => self.decide(Action::Inspect { argv }),
            Effect::Wrap(argv) => {
                // Only `commands:` has a say on a wrapper. What it starts is judged on its own.
                let action = Action::Run { argv, risk: None };
                let mut decision = self.ask_policy(&action, self.constraints);
                decision.says.retain(|say| say.capability.is_none());
                self.record(action, decision);
            }
            Effect::Hidden { shown, why } => self.hidden(&shown, why),
            Effect::Network(target) => {
                self.contact(NetworkUse {
                    target,
                    purpose: NetworkPurpose::Send,
                    argv: Vec::new(),
                    is_destructive: false,
                });
            }
            Effect::NetworkUse(contact) => self.contact(contact),
            Effect::Usurp(what) => self.decide(Action::Usurp(what)),
            Effect::Plan if self.has_plan() => self.ask_operator(
                Action::Run { argv: vec!["ambit".to_owned(), "plan".to_owned()], risk: None },
                "A plan is active, and planning again could widen it.",
                "Tell the operator which paths you need and why, so that they can plan again.",
            ),
            // With no plan the whole repository is open, so a plan can only narrow.
            Effect::Plan => {}
        }
    }

    fn has_plan(&self) -> bool {
        self.constraints.task_kind.is_some()
    }

    fn ask_policy(&self, action: &Action, constraints: &PlanConstraints) -> Decision {
        self.policy.decide(action, Mode::Implementer, constraints)
    }

    fn decide(&mut self, action: Action) {
        let decision = self.ask_policy(&action, self.constraints);
        self.record(action, decision);
    }

    fn decide_unscoped(&mut self, action: Action) {
        let decision = self.ask_policy(&action, &self.unscoped);
        self.record(action, decision);
    }

    fn record(&mut self, action: Action, decision: Decision) {
        let ruling = self.unless_seen(action, decision);
        self.rulings.extend(ruling);
    }

    fn unless_seen(&mut self, action: Action, decision: Decision) -> Option<Ruling> {
        self.is_denied |= decision.effect() == Answer::Deny;
        let against = decision.says.iter().filter(|say| say.effect != Answer::Allow);
        let reasons = against.map(|say| say.reason.clone()).collect();
        self.seen.insert((action.to_string(), reasons)).then_some(Ruling { action, decision })
    }

    /// Something whose effect cannot be seen is a risky command. `why` completes "It ...".
    fn hidden(&mut self, shown: &str, why: &str) {
        let action =
            Action::Run { argv: vec![text::clip(shown, 200)], risk: Some(format!("it {why}")) };
        let mut decision = self.ask_policy(&action, self.constraints);
        for say in decision.says.iter_mut().filter(|say| say.effect == Answer::Ask) {
            say.reason = format!("`{}` {why}.", text::clip(shown, 120));
            "Spell out the command and its paths, or use the host's file tools."
                .clone_into(&mut say.help);
        }
        let ruling = self.unless_seen(action, decision);
        self.doubts.extend(ruling);
    }

    /// A question that no grant answers.
    fn ask_operator(&mut self, action: Action, reason: &str, help: &str) {
        let say = RuleDecision {
            layer: Layer::Core,
            effect: Answer::Ask,
            rule: "core: only the operator approves".to_owned(),
            reason: reason.to_owned(),
            help: help.to_owned(),
            code: Code::ApprovalRequired,
            capability: None,
        };
        self.record(action, Decision { says: vec![say] });
    }
}
