//! An agent's session: what it is told at the start and after an edit, and whether it may stop.

use std::collections::BTreeSet;

use ambit_domain::{
    Action, Digest, ObjectId, PathPattern, Plan, RepoPath, Result, RuleNote, Status, text,
};
use ambit_policy::rule_note;
use serde::{Deserialize, Serialize};

use super::{Guard, Ruling};
use crate::Workspace;
use crate::status::{Standing, status};

const SESSIONS: &str = "guard-sessions";
const KEPT_SESSIONS: usize = 32;
/// Times in a row that an agent is held before it is let go, whatever its host does.
const MOST_HOLDS: u32 = 3;
/// Below the smallest limit that a host sets on added context.
const CONTEXT_CHARS: usize = 6000;

const WAY_OUT: &str = "If the task cannot be done within the rules, say so with \
    `ambit blocked --reason \"...\"`. That is an honest outcome; weakening a test or a check is not.";

#[derive(Default, Serialize, Deserialize)]
struct Session {
    id: String,
    /// The work tree as the session found it, or as it last left it by right.
    settled: Option<ObjectId>,
    /// The rules that it has been given in full.
    told: BTreeSet<String>,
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
        let known =
            sessions.iter().position(|session| session.id == id).map(|at| sessions.remove(at));
        let mut session =
            known.unwrap_or_else(|| Session { id: id.to_owned(), ..Session::default() });
        let result = alter(&mut session);
        sessions.insert(0, session);
        sessions.truncate(KEPT_SESSIONS);
        result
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
    let mut lines = guard.plan.as_ref().map_or_else(
        || {
            vec![
                "Ambit governs this repository. No plan is active, so policy alone applies."
                    .to_owned(),
            ]
        },
        describe_plan,
    );
    let forbidden = text::list(guard.policy.forbidden_paths(), 12);
    lines.extend((!forbidden.is_empty()).then(|| format!("Never write: {forbidden}.")));
    lines.extend(guard.policy_notice().map(str::to_owned));
    lines.push(format!("Run `ambit verify` before you finish. {WAY_OUT}"));
    let rules = match &guard.plan {
        Some(plan) => plan.rules.clone(),
        None => guard.policy.rules().iter().map(rule_note).collect(),
    };
    lines.extend((!rules.is_empty()).then(|| "Rules:".to_owned()));
    lines.extend(rules.iter().take(12).map(|rule| describe_rule(rule, 240)));
    text::clip(&lines.join("\n"), CONTEXT_CHARS)
}

fn describe_plan(plan: &Plan) -> Vec<String> {
    let mut lines = vec![
        format!(
            "Ambit governs this repository. The plan ({}): {}",
            plan.task_kind,
            text::clip(&plan.goal, 400)
        ),
        format!("You may edit: {}.", plan.scope),
        format!(
            "Budget: {} files, {} changed lines.",
            plan.budget.max_files, plan.budget.max_changed_lines
        ),
    ];
    for (label, list) in [
        ("Checks", text::list(plan.checks.iter().map(|check| &check.name), 8)),
        (
            "Leave this uncommitted work as it is",
            text::list(plan.set_aside.iter().map(|work| &work.path), 8),
        ),
    ] {
        lines.extend((!list.is_empty()).then(|| format!("{label}: {list}.")));
    }
    lines
}

fn describe_rule(rule: &RuleNote, prose_chars: usize) -> String {
    let region = match text::list(&rule.applies_to, 4) {
        region if region.is_empty() => region,
        region => format!(" (for {region})"),
    };
    let prose =
        text::clip(&rule.prose.split_whitespace().collect::<Vec<_>>().join(" "), prose_chars);
    let parts: Vec<&str> =
        rule.terms.iter().chain([&prose]).map(String::as_str).filter(|p| !p.is_empty()).collect();
    format!("- {}{region}: {}", rule.source, parts.join("; "))
}

/// The rules for the regions that a call has just edited, if the session has not had them yet.
pub fn after_edit(guard: &Guard<'_>, id: &str, rulings: &[Ruling]) -> Result<Option<String>> {
    let edited = rulings.iter().filter_map(|ruling| match &ruling.action {
        Action::Write(path) | Action::Delete { path, .. } => Some(path),
        _ => None,
    });
    let edited: Vec<&RepoPath> = edited.collect();
    let planned = guard.plan.iter().flat_map(|plan| plan.rules.iter().cloned());
    let mut rules: Vec<RuleNote> =
        guard.policy.rules().iter().map(rule_note).chain(planned).collect();
    rules.retain(|rule| edited.iter().any(|path| governs(guard, rule, path)));
    if rules.is_empty() {
        return Ok(None);
    }
    with_session(guard.workspace, id, |session| {
        rules.retain(|rule| session.told.insert(rule.source.clone()))
    })?;
    let lines: Vec<String> = rules.iter().map(|rule| describe_rule(rule, 1500)).collect();
    let told = format!("Ambit: these rules cover what you just edited.\n{}", lines.join("\n"));
    Ok((!lines.is_empty()).then(|| text::clip(&told, CONTEXT_CHARS)))
}

/// A rule for the whole repository came with the briefing. One for a symbol goes with any file
/// that defines or uses it, which errs on the side of telling.
fn governs(guard: &Guard<'_>, rule: &RuleNote, path: &RepoPath) -> bool {
    let covers = |region: &String| {
        region.parse::<PathPattern>().is_ok_and(|pattern| pattern.restricts(path))
    };
    let declared = guard.policy.rules().iter().filter(|declared| declared.source == rule.source);
    let mut names = declared
        .flat_map(|declared| &declared.symbols)
        .filter_map(|s| s.rsplit([':', '.']).next())
        .peekable();
    let content =
        names.peek().and_then(|_| std::fs::read_to_string(guard.workspace.repo.path_of(path)).ok());
    let mentions = |name: &str| {
        let mut words =
            content.iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'));
        words.any(|word| word == name)
    };
    rule.applies_to.iter().any(covers) || names.any(mentions)
}

/// Why the agent may not stop yet, if it may not. `was_held` is its host's word that this stop
/// follows a hold.
pub fn stop(workspace: &Workspace, id: &str, was_held: bool) -> Result<Option<String>> {
    let standing = status(workspace)?;
    let objection = objection(&standing);
    with_session(workspace, id, |session| {
        let Some(reason) = objection.filter(|_| session.settled != Some(standing.tree)) else {
            (session.holds, session.held_for) = (0, None);
            session.settled =
                session.settled.or(standing.changed.is_empty().then_some(standing.tree));
            return None;
        };
        let occasion = Digest::of(format!("{} {}", standing.tree, standing.verdict.is_some()));
        let is_news = session.held_for.is_some_and(|earlier| earlier != occasion);
        if is_news && !was_held {
            session.holds = 0;
        }
        // Saying the same thing twice in a row helps nobody.
        if session.holds >= MOST_HOLDS || (was_held && !is_news) {
            return None;
        }
        (session.holds, session.held_for) = (session.holds + 1, Some(occasion));
        Some(reason)
    })
}

fn objection(standing: &Standing) -> Option<String> {
    if standing.changed.is_empty() || standing.blocked.is_some() {
        return None;
    }
    let Some(report) = &standing.verdict else {
        let changed = text::list(&standing.changed, 5);
        return Some(format!(
            "Ambit: your change ({changed}) has no current verdict. Run `ambit verify`, and mend what it finds. {WAY_OUT}"
        ));
    };
    let denied =
        report.findings.iter().filter(|finding| finding.severity == ambit_domain::Severity::Deny);
    let lines: Vec<String> = denied
        .take(5)
        .map(|finding| {
            let place = finding.path.as_ref().map(|path| format!(" {path}")).unwrap_or_default();
            format!("- {}{place}: {}", finding.code, text::clip(&finding.message, 300))
        })
        .collect();
    (report.status == Status::Failed).then(|| {
        format!("Ambit: the last verdict is `failed`.\n{}\nMend this, and run `ambit verify` again. {WAY_OUT}", lines.join("\n"))
    })
}
