//! `ambit plan`: checks a request against policy, and bounds the change that it asks for.

mod authority;
mod inputs;
mod proposal;
mod succession;

use std::path::Path;

use ambit_domain::{
    Change, Digest, Error, Mode, Notes, PathPattern, Plan, PlanConstraints, RepoPath, Request,
    Result, Scope, Status, Tree, names,
};
use ambit_infra::git::Snapshot;
use ambit_policy::{prose_for, rule_note};
use ambit_review::{Claims, Grader, redact};
use ambit_runner::{HeldOutFiles, Wanted};

pub use proposal::{Proposal, propose};
use succession::{Start, StartingPoint};

use crate::Workspace;
#[expect(deprecated, reason = "the released path")]
pub use crate::compat::mandate_of;
use crate::model::{Outlook, paths_of, rules_in_reach};
use crate::policies::{policy_at_base, policy_notes};

/// Makes a plan and, unless policy refuses it, makes it the active one.
///
/// `carried_in` is the file that the caller will write the plan to. Inside the repository it joins the scope.
pub fn plan(workspace: &Workspace, request: &Request, carried_in: Option<&Path>) -> Result<Plan> {
    let starting = StartingPoint::find(workspace, request, Start::Afresh)?;
    activate(workspace, build(workspace, request, starting, carried_in)?)
}

fn activate(workspace: &Workspace, plan: Plan) -> Result<Plan> {
    if plan.status == Status::Planned {
        workspace.note_earlier_work_trees(&plan)?;
        workspace.store.activate_plan(plan.created_at.clone(), &plan)?;
    }
    Ok(plan)
}

/// A plan for work that is already done, or done elsewhere: nothing is set aside, and nothing is stored.
pub fn draft(workspace: &Workspace, request: &Request) -> Result<Plan> {
    let (base, _) = workspace.base_commit(request.base.as_deref(), None)?;
    let starting = StartingPoint::new(base, workspace.snapshot(base)?, Start::Passing);
    build(workspace, request, starting, None)
}

fn build(
    workspace: &Workspace,
    request: &Request,
    starting: StartingPoint,
    carried_in: Option<&Path>,
) -> Result<Plan> {
    if request.goal.trim().is_empty() {
        return Err(Error::usage("the goal is empty")
            .with_help("Say in a sentence what the change is for."));
    }
    let Snapshot { base, tree: head, .. } = &starting.snapshot;
    let policy = policy_at_base(starting.base, base, request.approval_profile.as_deref())?;
    let mut notes = Notes { assumptions: starting.assumptions.clone(), ..Notes::default() };
    notes.append(policy_notes(workspace, &policy, base, head));
    let (scope, assumptions) = scope_of(workspace, request, &starting.snapshot, carried_in)?;
    assumptions.into_iter().for_each(|assumption| notes.assume(assumption));
    let reach = reach_of(&scope, head);
    let constraints = constraints_of(request, scope);
    notes.observations.extend(authority::refusals(&policy, &constraints));
    let approvals_ahead = authority::approvals_ahead(&policy, &constraints, &reach);
    let (defined, detection) = ambit_runner::defined(&policy, [base, head], &[], &workspace.repo)?;
    notes.append(detection);
    Claims::check_for_plan(&request.claims, &defined)?;
    // A check that is missing stands in the way of `verified`, not of starting work.
    let demands = &policy.must_run(&reach);
    let wanted = Wanted { changed: &reach, all: false, demands, claimed: &[], flagged: &[] };
    let (required, later) = ambit_runner::required(&defined, &wanted)?;
    let checks: Vec<_> = required.into_iter().map(|required| required.check).collect();
    later.observations.into_iter().for_each(|gap| notes.assume(gap.message));
    if checks.is_empty() {
        notes.assume("No check covers this scope, so the change cannot become verified. Define one in .agent/checks.yaml.");
    }
    let cache = workspace.cache();
    let mut rules: Vec<_> =
        rules_in_reach(&policy, &reach, head, &cache).into_iter().map(rule_note).collect();
    rules.extend(prose_for(base, &reach)?);
    let Outlook { targets, working_set, blast_radius, notes: outlook_notes } =
        Outlook::of(request, &constraints, &policy, &rules, &starting.snapshot, &cache)?;
    notes.append(outlook_notes);

    let findings =
        Grader::new(&policy, constraints.task_kind, &Change::default()).grade(&notes.observations);
    let created_at = ambit_infra::now();
    let goal = redact(request.goal.trim()).into_owned();
    let (tree, scope) = (head.id().to_string(), constraints.scope.to_string());
    let mut plan = Plan {
        status: Status::of_findings(&findings).unwrap_or(Status::Planned),
        id: Digest::of_parts([&goal, &created_at.0, &tree, &scope]).short(),
        task_kind: request.task_kind,
        base: starting.base,
        head: starting.head(workspace)?,
        branch: workspace.repo.branch()?,
        approval_profile: request.approval_profile.clone(),
        targets,
        budget: policy.mode(Mode::Implementer).patch_budget,
        claims: request.claims.clone(),
        holdout: match &request.holdout {
            Some(folder) => Some(HeldOutFiles::read(&workspace.repo, folder)?.holdout),
            None => starting.inherited_holdout(workspace)?,
        },
        grants: request.grants.iter().cloned().collect(),
        set_aside: starting.set_aside(workspace, &constraints.scope, &policy)?,
        amendments: Vec::new(),
        working_set,
        blast_radius,
        inputs: inputs::classify(request, &goal, &policy, &rules),
        policies: Mode::ALL.iter().map(|mode| (*mode, policy.mode(*mode))).collect(),
        assumptions: notes.assumptions.into_iter().chain(notes.residual_risks).collect(),
        scope: constraints.scope,
        goal,
        created_at,
        checks,
        rules,
        approvals_ahead,
        findings,
    };
    plan.amendments = starting.amendments(&plan);
    Ok(plan)
}

/// All the authority that a request carries. Its untrusted text has no way in.
pub fn constraints_of(request: &Request, scope: Scope) -> PlanConstraints {
    let grants = request.grants.clone();
    PlanConstraints {
        task_kind: Some(request.task_kind),
        scope,
        grants,
        ..PlanConstraints::default()
    }
}

/// The scope, and what is assumed about it.
fn scope_of(
    workspace: &Workspace,
    request: &Request,
    snapshot: &Snapshot,
    carried_in: Option<&Path>,
) -> Result<(Scope, Vec<String>)> {
    let parse = |typed: &[String]| {
        typed.iter().map(|text| workspace.pattern(text, &snapshot.base)).collect::<Result<Vec<_>>>()
    };
    let mut scope =
        Scope { in_scope: parse(&request.in_scope)?, out_of_scope: parse(&request.out_of_scope)? };
    let files = || paths_of(&snapshot.tree).chain(paths_of(&snapshot.base));
    let patterns = scope.in_scope.iter().chain(&scope.out_of_scope);
    let unmatched = patterns.filter(|pattern| !files().any(|path| pattern.covers(path)));
    let mut assumptions: Vec<_> =
        unmatched.map(|pattern| matches_nothing(pattern, &snapshot.tree)).collect();
    if scope.is_declared() {
        let plan_file = carried_in.and_then(|file| workspace.inside(file));
        scope.in_scope.extend(plan_file.map(PathPattern::literal));
    } else {
        assumptions.push(format!("No --in-scope was given, so the scope is {scope}."));
    }
    Ok((scope, assumptions))
}

fn matches_nothing(pattern: &PathPattern, tree: &dyn Tree) -> String {
    let folder = pattern.fixed_prefix().parent().unwrap_or_default();
    let below = tree.below(folder.as_str()).iter();
    let siblings = below.filter_map(|entry| entry.path.below(&folder)?.split('/').next());
    let near = pattern.as_literal().and_then(|path| names::nearest(path.file_name(), siblings));
    match near.and_then(|name| folder.join(name)) {
        Some(near) => format!("`{pattern}` matches no file yet. The nearest name is `{near}`."),
        None => format!("`{pattern}` matches no file yet."),
    }
}

/// The paths that the plan may touch: the files in scope, and the places in it that do not exist yet.
fn reach_of(scope: &Scope, head: &dyn Tree) -> Vec<RepoPath> {
    let existing = paths_of(head).filter(|path| scope.contains(path)).cloned();
    let named = scope.in_scope.iter().map(PathPattern::fixed_prefix);
    existing.chain(named.filter(|path| !head.has(path.as_str()))).collect()
}
