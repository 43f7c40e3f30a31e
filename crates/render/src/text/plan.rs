//! The plan as text: its bounds first, then what the author should know before starting.

use ambit_domain::{Budget, Plan, RuleNote, Status, Target, Trust, WorkingSet, text};

use super::findings::objections;
use super::{labelled, page, task};
use crate::{Style, Tone, words};

const PROSE_LINES: usize = 6;

pub fn plan(plan: &Plan, style: Style) -> String {
    let base =
        plan.base.map_or_else(|| "no commit yet".to_owned(), |id| format!("base {}", id.short()));
    let headline = format!(
        "{}  {}  {}",
        style.paint(plan.status, plan.status),
        task(plan),
        style.paint(Tone::Dim, format!("plan {}  {base}", plan.id)),
    );
    let closing = match plan.status {
        Status::Planned => "  Make the change, then run `ambit verify`.\n",
        _ => "  This plan was refused, so it is not active.\n",
    };
    let rules = plan.rules.iter().map(|note| rule(note, style)).collect();
    page(
        headline,
        [objections(&plan.findings, style), bounds(plan, style), rules, closing.to_owned()],
    )
}

fn bounds(plan: &Plan, style: Style) -> String {
    let width = plan.checks.iter().map(|check| check.name.chars().count()).max().unwrap_or(0);
    let checks = plan.checks.iter().map(|check| {
        format!("{:width$}  {}", check.name, text::clip(check.run.to_string().trim(), 100))
    });
    let untrusted = plan.inputs.iter().filter(|input| input.trust == Trust::Untrusted).count();
    let listed = |items: Vec<String>| (!items.is_empty()).then(|| text::list(items, 8));
    [
        labelled(style, "scope", [plan.scope.to_string()]),
        labelled(style, "budget", [budget(plan.budget)]),
        labelled(style, "checks", checks.chain(plan.checks.is_empty().then(|| "none".to_owned()))),
        labelled(style, "claims", &plan.claims),
        labelled(style, "targets", plan.targets.iter().map(target)),
        labelled(style, "reach", words::reach(&plan.blast_radius)),
        labelled(style, "read", reading(&plan.working_set)),
        labelled(style, "granted", listed(plan.grants.iter().map(ToString::to_string).collect())),
        labelled(style, "may ask", &plan.approvals_ahead),
        labelled(
            style,
            "set aside",
            listed(plan.set_aside.iter().map(|f| f.path.to_string()).collect()),
        ),
        labelled(style, "amended", plan.amendments.iter().flat_map(|amendment| &amendment.changes)),
        labelled(
            style,
            "untrusted",
            (untrusted > 0)
                .then(|| format!("{}, kept as data only", text::count(untrusted, "input"))),
        ),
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
    let notes = [
        Some(target.reason.clone()),
        (!target.symbols.is_empty()).then(|| format!("see {}", text::list(&target.symbols, 4))),
        (!target.owners.is_empty()).then(|| format!("owned by {}", text::list(&target.owners, 3))),
    ];
    format!("{}  ({})", target.path, notes.into_iter().flatten().collect::<Vec<_>>().join("; "))
}

fn reading(set: &WorkingSet) -> Option<String> {
    let files =
        text::list(set.items.iter().map(|item| format!("{} ({})", item.path, item.view)), 4);
    let left_out = match set.left_out.count {
        0 => String::new(),
        count => format!("; {} did not fit", text::count(count, "file")),
    };
    (!files.is_empty()).then(|| format!("{files}; about {} tokens{left_out}", set.tokens))
}

fn rule(note: &RuleNote, style: Style) -> String {
    let region =
        (!note.applies_to.is_empty()).then(|| format!("for {}", text::list(&note.applies_to, 4)));
    let heading: Vec<_> =
        [note.source.clone()].into_iter().chain(region).chain(note.terms.clone()).collect();
    let mut prose = note.prose.lines().filter(|line| !line.trim().is_empty());
    let mut shown: Vec<_> =
        prose.by_ref().take(PROSE_LINES).map(|line| text::clip(line, 200)).collect();
    if let more @ 1.. = prose.count() {
        shown.push(format!("… and {} in that file", text::count(more, "more line")));
    }
    labelled(style, "rule", [heading.join("  ")]) + &style.block(Tone::Dim, 14, &shown.join("\n"))
}
