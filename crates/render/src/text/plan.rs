//! The plan as text: its bounds first, then what the author should know before starting.

use ambit_domain::{Budget, CheckSpec, Plan, RuleNote, Status, Target, Trust, WorkingSet, text};
use itertools::Itertools;

use super::findings::objections;
use super::{labelled, page, task};
use crate::words::{self, listed};
use crate::{Style, Tone};

const PROSE_LINES: usize = 6;
const PROSE_CHARS: usize = 200;
const PROSE_INDENT: usize = 14;
const COMMAND_CHARS: usize = 100;
const NAMES_SHOWN: usize = 8;
const DETAILS_SHOWN: usize = 4;
const OWNERS_SHOWN: usize = 3;

pub fn plan(plan: &Plan, style: Style) -> String {
    let base =
        plan.base.map_or_else(|| "no commit yet".to_owned(), |id| format!("base {}", id.short()));
    let ids = style.paint(Tone::Dim, format!("plan {}  {base}", plan.id));
    let headline = format!("{}  {}  {ids}", style.paint(plan.status, plan.status), task(plan));
    let closing = match plan.status {
        Status::Planned => "  Make the change, then run `ambit verify`.\n",
        _ => "  This plan was refused, so it is not active.\n",
    };
    let rules = plan.rules.iter().map(|note| rule(note, style)).collect();
    let objections = objections(&plan.findings, style);
    page(headline, [objections, bounds(plan, style), rules, closing.to_owned()])
}

fn bounds(plan: &Plan, style: Style) -> String {
    let width = plan.checks.iter().map(|check| check.name.chars().count()).max().unwrap_or(0);
    let line = |check: &CheckSpec| {
        let command = text::clip(check.run.to_string().trim(), COMMAND_CHARS);
        format!("{:width$}  {command}", check.name)
    };
    let mut checks: Vec<_> = plan.checks.iter().map(line).collect();
    if checks.is_empty() {
        checks.push("none".to_owned());
    }
    let untrusted = match plan.inputs.iter().filter(|it| it.trust == Trust::Untrusted).count() {
        0 => None,
        count => Some(format!("{}, kept as data only", text::count(count, "input"))),
    };
    let set_aside: Vec<_> = plan.set_aside.iter().map(|work| &work.path).collect();
    [
        labelled(style, "scope", [plan.scope.to_string()]),
        labelled(style, "budget", [budget(plan.budget)]),
        labelled(style, "checks", checks),
        labelled(style, "claims", &plan.claims),
        labelled(style, "targets", plan.targets.iter().map(target)),
        labelled(style, "reach", words::reach(&plan.blast_radius)),
        labelled(style, "read", reading(&plan.working_set)),
        labelled(style, "granted", listed("", &plan.grants, NAMES_SHOWN)),
        labelled(style, "may ask", &plan.approvals_ahead),
        labelled(style, "set aside", listed("", &set_aside, NAMES_SHOWN)),
        labelled(style, "amended", plan.amendments.iter().flat_map(|amendment| &amendment.changes)),
        labelled(style, "untrusted", untrusted),
        labelled(style, "assumed", &plan.assumptions),
    ]
    .concat()
}

fn budget(budget: Budget) -> String {
    let manifests = if budget.allow_manifest_changes { "" } else { ", no manifest changes" };
    let files = text::count(usize::try_from(budget.max_files).unwrap_or(usize::MAX), "file");
    format!("{files}, {} changed lines{manifests}", budget.max_changed_lines)
}

fn target(target: &Target) -> String {
    let mut notes = vec![target.reason.clone()];
    notes.extend(listed("see ", &target.symbols, DETAILS_SHOWN));
    notes.extend(listed("owned by ", &target.owners, OWNERS_SHOWN));
    format!("{}  ({})", target.path, notes.join("; "))
}

fn reading(set: &WorkingSet) -> Option<String> {
    let files: Vec<_> = set.items.iter().map(|it| format!("{} ({})", it.path, it.view)).collect();
    let files = listed("", &files, DETAILS_SHOWN)?;
    let left_out = match set.left_out.count {
        0 => String::new(),
        count => format!("; {} did not fit", text::count(count, "file")),
    };
    Some(format!("{files}; about {} tokens{left_out}", set.tokens))
}

fn rule(note: &RuleNote, style: Style) -> String {
    let region = listed("for ", &note.applies_to, DETAILS_SHOWN);
    let heading = [&note.source].into_iter().chain(&region).chain(&note.terms).join("  ");
    let mut prose = note.prose.lines().filter(|line| !line.trim().is_empty());
    let mut shown: Vec<_> =
        prose.by_ref().take(PROSE_LINES).map(|line| text::clip(line, PROSE_CHARS)).collect();
    if let more @ 1.. = prose.count() {
        shown.push(format!("… and {} in that file", text::count(more, "more line")));
    }
    labelled(style, "rule", [heading]) + &style.block(Tone::Dim, PROSE_INDENT, &shown.join("\n"))
}
