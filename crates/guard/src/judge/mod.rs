//! Turns effects into actions, and asks policy about each. `files` has the effects on paths.

mod files;
mod importers;
mod network;

use std::collections::BTreeSet;
use std::path::Path;

use ambit_domain::{
    Action, Decision, Effect as Permission, MemoryTree, Mode, PlanConstraints, RepoPath, Scope,
    text,
};
use ambit_policy::Policy;
use ambit_shell::{Effect, Listing, NetworkPurpose, Selection, path_text};

use crate::calls::{Call, plain_network_use};
use crate::objections::Ruling;
use crate::paths::PathResolver;
use crate::places::Places;
use crate::view::{FileView, TreeView};

/// How much of a command that cannot be seen through is kept in the action, and in the reason.
const ACTION_CHARS: usize = 200;
const REASON_CHARS: usize = 120;
const OPERATOR_RULE: &str = "core: only the operator approves";

/// What the calls in one work tree are judged by.
pub struct CallJudge<'a> {
    pub policy: &'a Policy,
    pub constraints: &'a PlanConstraints,
    pub places: &'a Places,
    pub view: &'a dyn FileView,
}

impl CallJudge<'_> {
    /// Judges a call whose files are on another machine: none is looked at.
    pub fn judge_by_names(&self, cwd: &Path, call: &Call) -> Vec<Ruling> {
        let view = &TreeView { tree: &MemoryTree::default(), root: &self.places.root };
        CallJudge { view, ..*self }.judge(cwd, call)
    }

    pub(crate) fn judge(&self, cwd: &Path, call: &Call) -> Vec<Ruling> {
        let paths = self.path_resolver();
        let effects = call.effects(&self.absolute(cwd), &paths);
        self.judge_with(paths, call, effects)
    }

    /// Judges some of the effects of `call`.
    pub fn judge_effects(&self, call: &Call, effects: Vec<Effect>) -> Vec<Ruling> {
        self.judge_with(self.path_resolver(), call, effects)
    }

    /// What lies below `folder`, as far as the guard looks.
    pub fn list(&self, folder: &Path) -> Listing {
        self.path_resolver().walk(&Selection::all(folder.to_string_lossy()))
    }

    pub(crate) fn path_resolver(&self) -> PathResolver<'_> {
        PathResolver::new(self.view, self.places)
    }

    pub(crate) fn absolute(&self, folder: &Path) -> String {
        path_text::join(&self.places.root, &folder.to_string_lossy())
    }

    fn judge_with(&self, paths: PathResolver, call: &Call, effects: Vec<Effect>) -> Vec<Ruling> {
        let mut judge = EffectJudge {
            policy: self.policy,
            constraints: self.constraints,
            unscoped: PlanConstraints { scope: Scope::default(), ..self.constraints.clone() },
            paths,
            rulings: Vec::new(),
            hidden_rulings: Vec::new(),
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
        judge.judge_imported_deletions();
        // A loss that is in sight is graver than one that cannot be ruled out.
        judge.rulings.extend(judge.hidden_rulings);
        judge.rulings
    }
}

struct EffectJudge<'a> {
    policy: &'a Policy,
    constraints: &'a PlanConstraints,
    /// For paths that can be no part of a change, such as caches and empty folders.
    unscoped: PlanConstraints,
    paths: PathResolver<'a>,
    rulings: Vec<Ruling>,
    /// Rulings on what cannot be seen.
    hidden_rulings: Vec<Ruling>,
    /// Each action that has been ruled on, with the reasons against it.
    seen: BTreeSet<(String, Vec<String>)>,
    /// The resolved paths that the call has written so far.
    written: BTreeSet<String>,
    /// The existing files that the call deletes.
    deleted: BTreeSet<RepoPath>,
    /// The call is lost already, so nothing is worth a run of git.
    is_denied: bool,
}

impl EffectJudge<'_> {
    fn effect(&mut self, effect: Effect) {
        match effect {
            Effect::Touch(access, path) => self.touch(access, &path),
            Effect::HiddenTarget { access, shown, folder } => {
                self.hidden_target(access, &shown, folder)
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
                decision.says.retain(|answer| answer.capability.is_none());
                self.record(action, decision);
            }
            Effect::Hidden { shown, why } => self.judge_hidden(&shown, why),
            Effect::Network(target) => {
                self.network_use(plain_network_use(&target, NetworkPurpose::Send))
            }
            Effect::NetworkUse(network_use) => self.network_use(network_use),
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
        if self.is_first_ruling(&action, &decision) {
            self.rulings.push(Ruling { action, decision });
        }
    }

    fn is_first_ruling(&mut self, action: &Action, decision: &Decision) -> bool {
        self.is_denied |= decision.effect() == Permission::Deny;
        let against = decision.says.iter().filter(|answer| answer.effect != Permission::Allow);
        let reasons = against.map(|answer| answer.reason.clone()).collect();
        self.seen.insert((action.to_string(), reasons))
    }

    /// Something whose effect cannot be seen is a risky command. `why` completes "It ...".
    fn judge_hidden(&mut self, shown: &str, why: &str) {
        let argv = vec![text::clip(shown, ACTION_CHARS)];
        let action = Action::Run { argv, risk: Some(format!("it {why}")) };
        let mut decision = self.ask_policy(&action, self.constraints);
        for answer in decision.says.iter_mut().filter(|answer| answer.effect == Permission::Ask) {
            answer.reason = format!("`{}` {why}.", text::clip(shown, REASON_CHARS));
            answer.help =
                "Spell out the command and its paths, or use the host's file tools.".into();
        }
        if self.is_first_ruling(&action, &decision) {
            self.hidden_rulings.push(Ruling { action, decision });
        }
    }

    fn ask_operator(&mut self, action: Action, reason: &str, help: &str) {
        let Ruling { action, decision } = Ruling::question(action, OPERATOR_RULE, reason, help);
        self.record(action, decision);
    }
}
