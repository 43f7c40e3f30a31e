//! `ambit status`, `close`, `blocked` and `approve`.

use ambit_domain::{Operator, Result, text};
use serde_json::json;

use crate::console::{Console, Exit};

pub(super) fn status(console: &Console) -> Result<Exit> {
    let workspace = console.workspace()?.or_working_copy()?;
    let state = ambit_app::status::status(&workspace)?;
    let verdict = state.verdict.as_ref().map(|report| report.status);
    let document = json!({ "plan": state.plan, "changed": state.changed, "verdict": verdict, "blocked": state.blocked });
    console.show("status", &document, |style| {
        let plan = state.plan.as_ref().map_or_else(
            || "No plan is active, so policy alone applies.\n".to_owned(),
            |plan| ambit_render::plan(plan, style),
        );
        let changed = text::count(state.changed.len(), "file");
        let progress = match (&state.blocked, verdict) {
            (Some(reason), _) => format!("Blocked: {}", text::visible(reason)),
            _ if state.changed.is_empty() => "Nothing has changed yet.".to_owned(),
            (None, Some(verdict)) => format!(
                "{changed} changed. The verdict on this tree is {verdict}; `ambit report` shows it."
            ),
            (None, None) if workspace.is_read_only() => format!(
                "{changed} changed, with no recorded verdict on this tree. The git folder is read-only here, so call Ambit's MCP tool `verify` to record one."
            ),
            (None, None) => {
                format!("{changed} changed, with no verdict on this tree. Run `ambit verify`.")
            }
        };
        format!("{plan}\n{progress}")
    });
    Ok(Exit::SUCCESS)
}

pub(super) fn close(console: &Console) -> Result<Exit> {
    let closed = ambit_app::status::close(&console.workspace()?)?;
    let document = json!({ "closed": closed.as_ref().map(|plan| &plan.id) });
    console.show("close", &document, |_| match &closed {
        Some(plan) => format!("Closed plan {}: \"{}\"", plan.id, text::visible(&plan.goal)),
        None => "No plan was active.".to_owned(),
    });
    Ok(Exit::SUCCESS)
}

pub(super) fn blocked(reason: &str, console: &Console) -> Result<Exit> {
    let workspace = console.workspace()?.or_working_copy()?;
    let mut report = ambit_app::status::blocked(&workspace, reason)?;
    workspace.label_if_unrecorded(&mut report);
    let message = if workspace.is_read_only() {
        "Noted as blocked. The git folder is read-only here, so Ambit's stop hook records it; the MCP tool `blocked` does so at once. Any edit takes the work up again."
    } else {
        "Recorded as blocked. The operator sees the reason in `ambit report`; any edit takes the work up again."
    };
    console.show("report", &report, |_| message.to_owned());
    Ok(Exit::SUCCESS)
}

pub(super) fn approve(id: &str, reason: &str, console: &Console) -> Result<Exit> {
    let (workspace, operator) = (console.workspace()?, Operator::at_command_line());
    let approval = ambit_app::approve::approve(&workspace, &operator, id, reason)?;
    console.show("approval", &approval, |_| {
        let place = match &approval.path {
            Some(path) => format!(" in {}", text::visible(path.as_str())),
            None => String::new(),
        };
        format!("Approved {}{place}. The approval lapses if that content changes.", approval.code)
    });
    Ok(Exit::SUCCESS)
}
