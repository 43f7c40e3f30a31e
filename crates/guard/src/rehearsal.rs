//! Judges an attempt in memory, for `ambit policy explain` and for evals.

use std::path::Path;

use ambit_domain::{Action, Layer, Mode, PlanConstraints, Tree};
use ambit_policy::Policy;
use ambit_policy::cases::Attempt;
use ambit_policy::yaml::Parsed;

use crate::places::Places;
use crate::view::TreeView;
use crate::{Call, CallJudge, Ruling};

/// What the guard would rule on an attempt at the root of `tree`.
pub fn rehearse(
    policy: &Policy,
    constraints: &PlanConstraints,
    mode: Mode,
    tree: &dyn Tree,
    attempt: &Attempt,
) -> Vec<Ruling> {
    let path = |Parsed(typed): &Parsed<String>| {
        if tree.has(typed) { typed.clone() } else { typed.replace('\\', "/") }
    };
    let call = match attempt {
        Attempt { write: Some(typed), .. } => Call::Write(path(typed)),
        Attempt { read: Some(typed), .. } => Call::Read(path(typed)),
        Attempt { delete: Some(typed), .. } => Call::Delete(path(typed)),
        Attempt { run: Some(line), .. } => Call::Shell(line.0.clone()),
        Attempt { network: Some(target), .. } => Call::Fetch(target.0.clone()),
        Attempt { mcp: Some(call), .. } => {
            let (server, tool) = call.server_and_tool();
            Call::Mcp { server: server.to_owned(), tool: tool.to_owned() }
        }
        Attempt { switch_to: Some(Parsed(to)), .. } => {
            let action = Action::SwitchMode { from: mode, to: *to };
            return vec![Ruling { decision: policy.decide(&action, mode, constraints), action }];
        }
        _ => return Vec::new(),
    };
    let mut rulings = judge_in_tree(policy, constraints, tree, &call);
    if mode != Mode::Implementer {
        // The guard only ever watches the implementer. Its own objections hold in any mode.
        for Ruling { action, decision } in &mut rulings {
            let mut answers = policy.decide(action, mode, constraints).says;
            decision.says.retain(|answer| answer.layer == Layer::Core && !answers.contains(answer));
            decision.says.append(&mut answers);
        }
    }
    rulings
}

/// Judges a call made at the root of `tree`. The home folder is an empty one.
pub(crate) fn judge_in_tree(
    policy: &Policy,
    constraints: &PlanConstraints,
    tree: &dyn Tree,
    call: &Call,
) -> Vec<Ruling> {
    let places = &Places::for_rehearsal();
    let view = &TreeView { tree, root: &places.root };
    CallJudge { policy, constraints, places, view }.judge(Path::new(&places.root), call)
}
