//! An agent's session: what it is told at the start and after an edit, and whether it may stop.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use ambit_domain::text::is_identifier_part;
use ambit_domain::{
    Action, Digest, ObjectId, PathPattern, Plan, RepoPath, Result, RuleNote, Status,
};
use ambit_guard::adds_work_tree;
use ambit_policy::rule_note;
use ambit_render::agent::session as wording;
use serde::{Deserialize, Serialize};

use super::{Guard, Ruling};
use crate::Workspace;
#[expect(deprecated, reason = "the released path")]
pub use crate::compat::after_edit;
use crate::policies::organisation_folder;
use crate::status::{Standing, blocked, status};

const SESSIONS: &str = "guard-sessions";
const KEPT_SESSIONS: usize = 32;
const KEPT_SUBAGENTS: usize = 200;
/// Times in a row that an agent is held before it is let go, whatever its host does.
const MOST_HOLDS: u32 = 3;

#[derive(Default, Serialize, Deserialize)]
struct Session {
    id: String,
    /// The work tree as the session found it, or as it last left it by right.
    settled: Option<ObjectId>,
    /// The rules that it has been given in full.
    told: BTreeSet<String>,
    /// The subagents that have been briefed, each with the rules that it has been given in full.
    #[serde(default)]
    subagents: BTreeMap<String, BTreeSet<String>>,
    holds: u32,
    /// The tree and verdict for which it was last held.
    held_for: Option<Digest>,
}

fn with_session<R>(
    workspace: &Workspace,
    id: &str,
    alter: impl FnOnce(&mut Session) -> R,
) -> Result<R> {
    workspace.store.update(SESSIONS, |sessions: &mut Vec<Session>| {
        let known = sessions.extract_if(.., |session| session.id == id).next();
        let mut session =
            known.unwrap_or_else(|| Session { id: id.to_owned(), ..Session::default() });
        let result = alter(&mut session);
        sessions.insert(0, session);
        sessions.truncate(KEPT_SESSIONS);
        result
    })
}

/// The sessions that have been seen in a work tree.
fn sessions_in(workspace: &Workspace) -> Vec<String> {
    let sessions: Vec<Session> = workspace.store.load(SESSIONS).ok().flatten().unwrap_or_default();
    sessions.into_iter().map(|session| session.id).collect()
}

/// The planned work tree that a session came from, if it has moved to one that has no plan.
/// `project` is where its host was started, if that is known.
pub fn origin(workspace: &Workspace, id: &str, project: Option<&Workspace>) -> Option<Workspace> {
    let has_plan =
        |work_tree: &Workspace| work_tree.store.active_plan().is_ok_and(|plan| plan.is_some());
    let mut others = workspace.other_work_trees();
    if others.is_empty() || has_plan(workspace) {
        return None;
    }
    others.retain(has_plan);
    others.into_iter().find(|other| {
        project.is_some_and(|project| project.root() == other.root())
            || (!id.is_empty() && sessions_in(other).iter().any(|seen| seen == id))
    })
}

/// Notes where a session starts, and returns its briefing.
pub fn start(guard: &Guard<'_>, id: &str) -> String {
    let tree = status(guard.workspace).ok().map(|standing| standing.tree);
    // Without the record the agent may be held for work that it found here, which is the safe side.
    _ = with_session(guard.workspace, id, |session| {
        session.settled = session.settled.or(tree);
        // A session that starts again has lost what it was told.
        session.told.clear();
    });
    briefing(guard)
}

/// The briefing for a subagent of the session, which sees nothing of its parent's.
pub fn start_subagent(guard: &Guard<'_>, id: &str, subagent: &str) -> String {
    _ = with_session(guard.workspace, id, |session| {
        if session.subagents.len() >= KEPT_SUBAGENTS {
            session.subagents.clear();
        }
        session.subagents.insert(subagent.to_owned(), BTreeSet::new());
    });
    briefing(guard)
}

fn briefing(guard: &Guard<'_>) -> String {
    let Guard { workspace, plan, policy, .. } = guard;
    let rules = match plan {
        Some(plan) => plan.rules.clone(),
        None => policy.rules().iter().map(rule_note).collect(),
    };
    let linked_root = if workspace.repo.is_linked() { Some(workspace.root()) } else { None };
    let forbidden: Vec<_> = policy.forbidden_paths().collect();
    wording::briefing(plan.as_ref(), linked_root, &forbidden, guard.policy_notice(), &rules)
}

/// The rules for the regions that a call has just edited, if the session's own agent or its
/// `subagent` has not had them yet. A subagent whose host announced no start gets its briefing now,
/// and a work tree that the call opened gets the plan.
pub fn after_call(
    guard: &Guard<'_>,
    id: &str,
    subagent: Option<&str>,
    rulings: &[Ruling],
) -> Result<Option<String>> {
    let opens_work_tree = |ruling: &Ruling| matches!(&ruling.action, Action::Run { argv, .. } if adds_work_tree(argv));
    if rulings.iter().any(opens_work_tree) {
        guard.workspace.hand_plan_to_newest_work_tree()?;
    }
    let mut parts = Vec::new();
    if let Some(subagent) = subagent
        && !with_session(guard.workspace, id, |session| session.subagents.contains_key(subagent))?
    {
        parts.push(start_subagent(guard, id, subagent));
    }
    let mut rules = rules_of_edited_paths(guard, rulings);
    if !rules.is_empty() {
        with_session(guard.workspace, id, |session| {
            let told = match subagent {
                Some(subagent) => session.subagents.entry(subagent.to_owned()).or_default(),
                None => &mut session.told,
            };
            rules.retain(|rule| told.insert(rule.source.clone()));
        })?;
    }
    if !rules.is_empty() {
        parts.push(wording::rules_for_edit(&rules));
    }
    Ok(if parts.is_empty() { None } else { Some(wording::context(&parts)) })
}

fn rules_of_edited_paths(guard: &Guard<'_>, rulings: &[Ruling]) -> Vec<RuleNote> {
    let edited = rulings.iter().filter_map(|ruling| match &ruling.action {
        Action::Write(path) | Action::Delete { path, .. } => Some(path),
        _ => None,
    });
    let planned = guard.plan.iter().flat_map(|plan| plan.rules.iter().cloned());
    let rules = guard.policy.rules().iter().map(rule_note).chain(planned);
    rules.filter(|rule| edited.clone().any(|path| governs(guard, rule, path))).collect()
}

/// A rule for the whole repository came with the briefing. One for a symbol goes with any file
/// that defines or uses it, which errs on the side of telling.
fn governs(guard: &Guard<'_>, rule: &RuleNote, path: &RepoPath) -> bool {
    let mut regions = rule.applies_to.iter().flat_map(|region| region.parse::<PathPattern>());
    if regions.any(|region| region.restricts(path)) {
        return true;
    }
    let declared = guard.policy.rules().iter().filter(|declared| declared.source == rule.source);
    let symbols = declared.flat_map(|declared| &declared.symbols);
    let names: Vec<_> = symbols.filter_map(|symbol| symbol.rsplit([':', '.']).next()).collect();
    let has_name =
        |text: String| text.split(|c| !is_identifier_part(c)).any(|word| names.contains(&word));
    !names.is_empty() && fs::read_to_string(guard.workspace.repo.path_of(path)).is_ok_and(has_name)
}

/// Why the agent may not stop yet, if it may not. `was_held` is its host's word that this stop
/// follows a hold.
pub fn stop(workspace: &Workspace, id: &str, was_held: bool) -> Result<Option<String>> {
    let plan = workspace.plan_on_entry(origin(workspace, id, None).as_ref())?;
    let (plan_id, mut others) = (plan.as_ref().map(|plan| &plan.id), workspace.other_work_trees());
    // A work tree of the task is this session's to answer for, unless only others have been there.
    others.retain(|other| {
        let sessions = sessions_in(other);
        let is_same_plan = |its: Option<Plan>| its.is_some_and(|its| Some(&its.id) == plan_id);
        (sessions.is_empty() || sessions.iter().any(|seen| seen == id))
            && other.plan_on_entry(None).is_ok_and(is_same_plan)
    });
    let mut reasons = Vec::new();
    for work_tree in std::iter::once(workspace).chain(&others) {
        let Some(mut reason) = stop_in(work_tree, id, was_held)? else { continue };
        if work_tree.repo.is_linked() || work_tree.root() != workspace.root() {
            let root = work_tree.root().display();
            reason += &format!(
                " This is about the work tree {root}: run the command there, or give it to the tool as `work_tree`."
            );
        }
        reasons.push(reason);
    }
    Ok(if reasons.is_empty() { None } else { Some(reasons.join("\n")) })
}

fn stop_in(workspace: &Workspace, id: &str, was_held: bool) -> Result<Option<String>> {
    let workspace = &workspace.clone().with_room_for_objects()?.or_working_copy()?;
    let standing = status(workspace)?;
    if let Some(reason) = workspace.noted_reason(standing.tree) {
        blocked(workspace, &reason)?;
    }
    let objection = objection(workspace, &standing);
    with_session(workspace, id, |session| {
        if objection.is_none() || session.settled == Some(standing.tree) {
            (session.holds, session.held_for) = (0, None);
            if standing.changed.is_empty() {
                session.settled.get_or_insert(standing.tree);
            }
            return None;
        }
        let state = Digest::of(format!("{} {}", standing.tree, standing.verdict.is_some()));
        let has_changed = session.held_for.is_some_and(|earlier| earlier != state);
        if has_changed && !was_held {
            session.holds = 0;
        }
        // Saying the same thing twice in a row helps nobody.
        if session.holds >= MOST_HOLDS || (was_held && !has_changed) {
            return None;
        }
        (session.holds, session.held_for) = (session.holds + 1, Some(state));
        objection
    })
}

fn objection(workspace: &Workspace, standing: &Standing) -> Option<String> {
    if standing.changed.is_empty() || standing.blocked.is_some() {
        return None;
    }
    if let Some(report) = &standing.verdict {
        let has_failed = report.status == Status::Failed;
        return if has_failed { Some(wording::failed_verdict(report)) } else { None };
    }
    let last = workspace.store.last_report().ok().flatten();
    // With a report on this very tree, the likely cause is that it lacked the organisation's policy.
    let was_verified = last.is_some_and(|last| last.tree == standing.tree);
    let missed_policy = if was_verified { organisation_folder() } else { None };
    Some(wording::no_verdict(&standing.changed, missed_policy.as_deref()))
}
