//! An agent running Ambit itself. The table lists the commands and flags that are the operator's.

use super::ProgramRun;
use crate::effect::{Access, Effect};
use crate::value::Value;

/// What setting a variable amounts to, if it is one by which the operator configures Ambit.
pub(super) fn operators_setting(name: &str) -> Option<String> {
    (name == "AMBIT_ORG_POLICY" || name.starts_with("AMBIT_SANDBOX_"))
        .then(|| format!("set {name}"))
}

pub(super) fn check_environment(run: &mut ProgramRun<'_, '_>) {
    let set = run.state.variables.keys().filter_map(|name| operators_setting(name));
    set.for_each(|what| run.simulator.usurp(&what));
}

pub(super) fn plan(run: &mut ProgramRun<'_, '_>) {
    check_environment(run);
    run.simulator.emit(Effect::Plan);
}

pub(super) fn init(run: &mut ProgramRun<'_, '_>) {
    let policy = format!("{}/.agent/checks.yaml", run.surroundings.root());
    run.touch(Access::Write, &Value::typed(policy));
}

/// A package manager's `uninstall`.
pub(super) fn uninstall(run: &mut ProgramRun<'_, '_>) {
    for package in &run.call.operands {
        match package.known() {
            Some("ambit" | "ambit-cli") => run.simulator.usurp("uninstall Ambit"),
            Some("husky" | "pre-commit" | "lefthook") => run.simulator.usurp("remove git's hooks"),
            _ => {}
        }
    }
}

/// `cargo run`, in Ambit's own repository.
pub(super) fn from_source(run: &mut ProgramRun<'_, '_>) {
    let mut targets = run.call.values_of(&["-p", "--package", "--bin"]);
    if targets.any(|name| name.is("ambit") || name.is("ambit-cli")) {
        run.launch(&[&[Value::typed("ambit")], run.call.operands.as_slice()].concat());
    }
}
