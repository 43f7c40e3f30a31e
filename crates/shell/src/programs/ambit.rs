//! An agent running Ambit itself. The table lists the commands and flags that are the operator's.

use super::Run;
use crate::effect::{Access, Effect};
use crate::value::Value;

/// What setting a variable amounts to, if it is one by which the operator configures Ambit.
pub(super) fn operators_setting(name: &str) -> Option<String> {
    (name == "AMBIT_ORG_POLICY" || name.starts_with("AMBIT_SANDBOX_"))
        .then(|| format!("set {name}"))
}

pub(super) fn check_environment(run: &mut Run<'_, '_>) {
    let set = run.site.state.variables.keys().filter_map(|name| operators_setting(name));
    set.for_each(|what| run.machine.usurp(&what));
}

pub(super) fn plan(run: &mut Run<'_, '_>) {
    check_environment(run);
    run.machine.emit(Effect::Plan);
}

pub(super) fn init(run: &mut Run<'_, '_>) {
    let policy = format!("{}/.agent/checks.yaml", run.machine.around.root());
    run.touch(Access::Write, &Value::typed(policy));
}

/// A package manager's `uninstall`.
pub(super) fn uninstall(run: &mut Run<'_, '_>) {
    for (_, package) in &run.call.operands {
        match package.known() {
            Some("ambit" | "ambit-cli") => run.machine.usurp("uninstall Ambit"),
            Some("husky" | "pre-commit" | "lefthook") => run.machine.usurp("remove git's hooks"),
            _ => {}
        }
    }
}

/// `cargo run`, in Ambit's own repository.
pub(super) fn from_source(run: &mut Run<'_, '_>) {
    if run
        .call
        .values_of(&["-p", "--package", "--bin"])
        .any(|name| name.is("ambit") || name.is("ambit-cli"))
    {
        run.launch(&[vec![Value::typed("ambit")], run.call.operand_values()].concat());
    }
}
