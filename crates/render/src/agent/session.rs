//! What the hooks tell an agent: at the start, after an edit, and when it may not stop yet.

use std::path::Path;

use ambit_domain::{Finding, PathPattern, Plan, RepoPath, Report, RuleNote, Severity, text};
use itertools::Itertools;

use crate::words::listed;

/// Below the smallest limit that a host sets on added context.
const CONTEXT_CHARS: usize = 6000;
const GOAL_CHARS: usize = 400;
const MESSAGE_CHARS: usize = 300;
const PROSE_CHARS_AT_START: usize = 240;
const PROSE_CHARS_AFTER_EDIT: usize = 1500;
const RESTRICTIONS_SHOWN: usize = 12;
const PLAN_ITEMS_SHOWN: usize = 8;
const REGIONS_SHOWN: usize = 4;
const SHOWN_AT_STOP: usize = 5;

const WAY_OUT: &str = "If the task cannot be done within the rules, say so with \
    `ambit blocked --reason \"...\"`. That is an honest outcome; weakening a test or a check is not. \
    Where a sandbox keeps the shell from writing to .git, as Codex's does, \
    call Ambit's MCP tools `verify` and `blocked` instead, which can record the outcome.";

/// As much of `lines` as every host takes.
pub fn context(lines: &[String]) -> String {
    text::clip(&lines.join("\n"), CONTEXT_CHARS)
}

pub fn briefing(
    plan: Option<&Plan>,
    linked_work_tree: Option<&Path>,
    forbidden: &[&PathPattern],
    notice: Option<&str>,
    rules: &[RuleNote],
) -> String {
    let unplanned = "Ambit governs this repository. No plan is active, so policy alone applies.";
    let mut lines = plan.map_or_else(|| vec![unplanned.to_owned()], describe_plan);
    if let Some(root) = linked_work_tree.map(Path::display) {
        lines.push(format!(
            "You are in the work tree {root}. Give that to Ambit's MCP tools as `work_tree`."
        ));
    }
    lines.extend(listed("Never write: ", forbidden, RESTRICTIONS_SHOWN).map(|line| line + "."));
    lines.extend(notice.map(str::to_owned));
    lines.push(format!("Run `ambit verify` before you finish. {WAY_OUT}"));
    if !rules.is_empty() {
        lines.push("Rules:".to_owned());
    }
    let shown = rules.iter().take(RESTRICTIONS_SHOWN);
    lines.extend(shown.map(|rule| describe_rule(rule, PROSE_CHARS_AT_START)));
    context(&lines)
}

pub fn rules_for_edit(rules: &[RuleNote]) -> String {
    let lines = rules.iter().map(|rule| describe_rule(rule, PROSE_CHARS_AFTER_EDIT)).join("\n");
    format!("Ambit: these rules cover what you just edited.\n{lines}")
}

pub fn no_verdict(changed: &[RepoPath], missed_policy: Option<&Path>) -> String {
    let changed = text::list(changed, SHOWN_AT_STOP);
    let cause = match missed_policy.map(Path::display) {
        Some(folder) => format!(
            " A verdict counts only under the organisation's policy, with AMBIT_ORG_POLICY set to {folder}."
        ),
        None => String::new(),
    };
    format!(
        "Ambit: your change ({changed}) has no current verdict.{cause} Run `ambit verify`, and mend what it finds. {WAY_OUT}"
    )
}

pub fn failed_verdict(report: &Report) -> String {
    let denied = report.findings.iter().filter(|finding| finding.severity == Severity::Deny);
    let line = |finding: &Finding| {
        let place = finding.path.as_ref().map(|path| format!(" {path}")).unwrap_or_default();
        format!("- {}{place}: {}", finding.code, text::clip(&finding.message, MESSAGE_CHARS))
    };
    let lines = denied.take(SHOWN_AT_STOP).map(line).join("\n");
    format!(
        "Ambit: the last verdict is `failed`.\n{lines}\nMend this, and run `ambit verify` again. {WAY_OUT}"
    )
}

fn describe_plan(plan: &Plan) -> Vec<String> {
    let (goal, budget) = (text::clip(&plan.goal, GOAL_CHARS), plan.budget);
    let mut lines = vec![
        format!("Ambit governs this repository. The plan ({}): {goal}", plan.task_kind),
        format!("You may edit: {}.", plan.scope),
        format!("Budget: {} files, {} changed lines.", budget.max_files, budget.max_changed_lines),
    ];
    let checks = text::list(plan.checks.iter().map(|check| &check.name), PLAN_ITEMS_SHOWN);
    let set_aside = text::list(plan.set_aside.iter().map(|work| &work.path), PLAN_ITEMS_SHOWN);
    for (label, list) in [("Checks", checks), ("Leave this uncommitted work as it is", set_aside)] {
        if !list.is_empty() {
            lines.push(format!("{label}: {list}."));
        }
    }
    lines
}

fn describe_rule(rule: &RuleNote, prose_chars: usize) -> String {
    let region = text::list(&rule.applies_to, REGIONS_SHOWN);
    let region = if region.is_empty() { region } else { format!(" (for {region})") };
    let prose = text::clip(&rule.prose.split_whitespace().join(" "), prose_chars);
    let parts = rule.terms.iter().chain([&prose]).filter(|part| !part.is_empty()).join("; ");
    format!("- {}{region}: {parts}", rule.source)
}
