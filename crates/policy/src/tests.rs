//! Loading and deciding, from the bytes of policy files.

mod algebra;
mod comparing;
mod deciding;
mod loading;

use ambit_domain::{Action, Effect, Error, MemoryTree, Mode, PlanConstraints};

use crate::{Policy, Sources};

const PROFILE: &str = ".agent/approvals/default.yaml";
const RULE: &str = ".agent/rules/a.md";
const CHECKS: &str = ".agent/checks.yaml";
const ORGANISATION: &str = "org/approvals/default.yaml";
const IMPLEMENTER: &str = ".agent/modes/implementer.yaml";

/// A name that starts with `org/` is the organisation's.
fn sources(files: &[(&str, &str)]) -> Sources {
    let mut sources = Sources::from_tree(&MemoryTree::of(files.iter().copied())).unwrap();
    for (name, text) in files {
        if let Some(relative) = name.strip_prefix("org/") {
            sources.add_organisation_file(relative, text.as_bytes().to_vec());
        }
    }
    sources
}

fn policy(files: &[(&str, &str)]) -> Policy {
    Policy::resolve(&sources(files), None).unwrap()
}

fn errors(files: &[(&str, &str)]) -> Vec<Error> {
    Policy::resolve_or_errors(&sources(files), None).unwrap_err()
}

fn write(path: &str) -> Action {
    Action::Write(path.parse().unwrap())
}

fn run(line: &str, risk: Option<&str>) -> Action {
    let argv = line.split(' ').map(str::to_owned).collect();
    Action::Run { argv, risk: risk.map(str::to_owned) }
}

fn effect(policy: &Policy, action: &Action) -> Effect {
    policy.decide(action, Mode::Implementer, &PlanConstraints::default()).effect()
}
