//! `ambit hook HOST`: one payload in, one answer out.
//!
//! Invariant: the guard never grants. With no objection it leaves the decision to the host.
//! Invariant: a tool call that could not be judged is refused, whatever went wrong.

mod event;
mod refusal;
#[cfg(test)]
mod tests;
mod tools;

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use ambit_app::Workspace;
use ambit_app::guard::{Guard, Ruling, session, strictest};
use ambit_domain::{Effect, Error, ErrorCode, Result, limits};
use serde_json::Value;

use crate::Host;
use crate::explain::explained;
use crate::host::Answer;
use event::{Event, EventKind};
use tools::ToolUse;

/// Shorter than the timeout that `install` sets.
const DEADLINE: Duration = Duration::from_secs(20);
const WORKER_STACK_BYTES: usize = 16 << 20;
/// The one refusal that every host understands, for when the sender is unknown.
const REFUSING_EXIT_CODE: u8 = 2;

/// What the hook's process prints, and how it exits.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Reply {
    pub stdout: String,
    pub stderr: String,
    pub exit_code: u8,
}

/// Answers the event on `input`. `dir` is where the hook runs, for a payload that does not say.
pub fn hook(installed_for: Host, input: impl Read, dir: &Path) -> Reply {
    let event = match without_panic(|| Event::read(installed_for, &read_payload(input)?, dir)) {
        Ok(event) => Arc::new(event),
        Err(error) => return unreadable(installed_for, dir, &error),
    };
    let answer = match answer_in_time(&event).unwrap_or_else(|error| unjudged(&event, &error)) {
        Answer::Silence if event.kind == EventKind::BeforeTool => Answer::NoObjection,
        answer => answer,
    };
    let document = (event.host.support().reply)(answer, event.name.as_deref());
    Reply { stdout: document.map(|json| json.to_string()).unwrap_or_default(), ..Reply::default() }
}

/// A question that the host cannot put to the operator is a refusal.
fn objection(host: Host, effect: Effect, reason: String) -> Answer {
    let asks = effect == Effect::Ask && host.support().can_ask;
    Answer::Objection(if asks { Effect::Ask } else { Effect::Deny }, reason)
}

/// The reply to a payload that names no event, and so could be any.
fn unreadable(host: Host, dir: &Path, error: &Error) -> Reply {
    let reason = cannot_judge(error);
    let workspace = Guard::workspace_for(dir);
    if let Ok(None) = workspace {
        return Reply::default();
    }
    if let Ok(Some(workspace)) = workspace {
        let call = "send a payload that cannot be read";
        _ = Guard::record_unjudged(&workspace, host.name(), call, Effect::Deny, &reason);
    }
    Reply { stdout: String::new(), stderr: reason, exit_code: REFUSING_EXIT_CODE }
}

/// The answer to an event that could not be judged.
fn unjudged(event: &Event, error: &Error) -> Answer {
    let reason = cannot_judge(error);
    match event.kind {
        EventKind::BeforeTool => {
            // The operator is the one who can repair policy, and may want to let the agent do it.
            let effect = if error.code == ErrorCode::Policy { Effect::Ask } else { Effect::Deny };
            if let (Ok(Some(workspace)), false) = (workspace_of(event), event.is_rehearsal) {
                let call = tools::describe(event);
                _ = Guard::record_unjudged(&workspace, event.host.name(), &call, effect, &reason);
            }
            objection(event.host, effect, reason)
        }
        EventKind::Start | EventKind::SubagentStart => Answer::Context(reason),
        EventKind::Stop { was_held: false } => Answer::Hold(format!(
            "Ambit cannot tell where your change stands: {} Tell the operator.",
            explained(error)
        )),
        EventKind::AfterTool | EventKind::Stop { .. } | EventKind::Other => Answer::Silence,
    }
}

fn read_payload(input: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = input.take(limits::HOOK_PAYLOAD_BYTES as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|cause| Error::io("read", Path::new("standard input"), cause))?;
    if bytes.len() > limits::HOOK_PAYLOAD_BYTES {
        let most = limits::HOOK_PAYLOAD_BYTES >> 20;
        return Err(past_limit(format!("the hook's payload is larger than {most} MiB")));
    }
    Ok(bytes)
}

/// Three hosts take a crash for permission.
fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let error = Error::new(ErrorCode::Tool, "it met a fault of its own");
        Err(error.with_help("Report this call as a bug in Ambit, and try it in a simpler form."))
    })
}

/// Every host takes a hook that times out for permission, so the guard gives up first.
fn answer_in_time(event: &Arc<Event>) -> Result<Answer> {
    let (sender, receiver) = mpsc::channel();
    let own = Arc::clone(event);
    let worker = thread::Builder::new().stack_size(WORKER_STACK_BYTES);
    let started = worker.spawn(move || sender.send(without_panic(|| answer(&own))));
    let answer = started.ok().and_then(|_| receiver.recv_timeout(DEADLINE).ok());
    answer.unwrap_or_else(|| Err(past_limit("it ran out of time")))
}

fn past_limit(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::Limit, message).with_help("Split the call into smaller ones.")
}

fn answer(event: &Event) -> Result<Answer> {
    let Some(workspace) = workspace_of(event)? else { return from_outside(event) };
    let (id, subagent) = (event.session.as_str(), event.subagent.as_deref());
    let open_guard = || {
        let project = project_of(event).ok().flatten();
        Guard::entered_from(&workspace, session::origin(&workspace, id, project.as_ref()).as_ref())
    };
    match event.kind {
        EventKind::BeforeTool => {
            if let Some(mut input) = tools::delegation(event)
                && let Some(Value::String(task)) = input.get_mut("prompt")
            {
                task.extend(["\n\n", &session::start_subagent(&open_guard()?, id, "")]);
                return Ok(Answer::Rewrite(input));
            }
            // A tool that touches nothing, such as a to-do list, works even while policy is broken.
            let tool = ToolUse::of(event)?;
            if tool.calls.is_empty() {
                return Ok(Answer::Silence);
            }
            let guard = open_guard()?;
            before_tool(event, &guard, &rulings(event, &guard, &tool))
        }
        EventKind::AfterTool => {
            let guard = open_guard()?;
            let rulings = rulings(event, &guard, &ToolUse::of(event)?);
            let told = session::after_call(&guard, id, subagent, &rulings)?;
            Ok(told.map_or(Answer::Silence, Answer::Context))
        }
        EventKind::Start => Ok(Answer::Context(session::start(&open_guard()?, id))),
        EventKind::SubagentStart => {
            let subagent = subagent.unwrap_or_default();
            Ok(Answer::Context(session::start_subagent(&open_guard()?, id, subagent)))
        }
        EventKind::Stop { was_held } => {
            Ok(session::stop(&workspace, id, was_held)?.map_or(Answer::Silence, Answer::Hold))
        }
        EventKind::Other => Ok(Answer::Silence),
    }
}

/// An agent that was started outside any repository is judged only where it reaches into one.
fn from_outside(event: &Event) -> Result<Answer> {
    let is_local_call = event.kind == EventKind::BeforeTool && !event.is_remote;
    if is_local_call
        && let Ok(tool) = ToolUse::of(event)
        && let Some(workspace) = Guard::workspace_reached(&tool.folder, &tool.calls)
    {
        let guard = Guard::open(&workspace)?;
        let judge = |call| guard.judge_from_outside(&tool.folder, call);
        return before_tool(event, &guard, &tool.calls.iter().flat_map(judge).collect::<Vec<_>>());
    }
    Ok(Answer::Silence)
}

/// An agent whose shell has wandered out of its project is still working on that project.
fn workspace_of(event: &Event) -> Result<Option<Workspace>> {
    Guard::workspace_for(&event.cwd)?.map_or_else(|| project_of(event), |found| Ok(Some(found)))
}

fn project_of(event: &Event) -> Result<Option<Workspace>> {
    event.projects.iter().find_map(|dir| Guard::workspace_for(dir).transpose()).transpose()
}

fn rulings(event: &Event, guard: &Guard<'_>, tool: &ToolUse) -> Vec<Ruling> {
    let judge = if event.is_remote { Guard::judge_by_names } else { Guard::judge };
    tool.calls.iter().flat_map(|call| judge(guard, &tool.folder, call)).collect()
}

fn before_tool(event: &Event, guard: &Guard<'_>, rulings: &[Ruling]) -> Result<Answer> {
    let Some((action, decision)) = strictest(rulings) else { return Ok(Answer::Silence) };
    if !event.is_rehearsal {
        // The refusal stands even if the ledger cannot be written.
        _ = guard.record(event.host.name(), action, decision);
    }
    let message = refusal::message(event.host, rulings, guard.policy_notice());
    Ok(objection(event.host, decision.effect, message))
}

fn cannot_judge(error: &Error) -> String {
    let help = if error.help.is_none() { " Run `ambit doctor`." } else { "" };
    format!("Ambit refuses what it cannot judge: {}{help}", explained(error))
}
