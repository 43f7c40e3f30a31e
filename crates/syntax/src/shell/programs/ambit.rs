//! An agent running Ambit itself. The table lists the commands and flags that are the operator's.

use super::Run;
use crate::shell::effect::{Access, Effect};
use crate::shell::value::Value;

pub(super) const ORGANISATION_POLICY: &str = "AMBIT_ORG_POLICY";

pub(super) fn check_environment(run: &mut Run<'_, '_>) {
    if run.site.state.get(ORGANISATION_POLICY).is_some() {
        run.machine.usurp("choose the organisation's policy");
    }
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
