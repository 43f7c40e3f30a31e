//! Makes a case's attempt, in memory, through the code behind the guard and `verify`.

use ambit_app::judge::{Cache, judge};
use ambit_domain::{
    Change, Code, Effect, FileMode, Grants, MemoryTree, Mode, Operator, Overlay, PathPattern,
    PlanConstraints, RepoPath, Request, Result, RuleDecision, Scope, Severity, TaskKind, Tree,
    UntrustedText,
};
use ambit_policy::Policy;
use ambit_policy::cases::{Attempt, Case, PlanTerms};
use ambit_policy::yaml::{Parsed, Table, Word};
use itertools::Itertools;

use crate::suite::{Entry, Kind};

/// An objection to an action, or a finding on a change.
pub(crate) struct Objection {
    pub code: Code,
    pub effect: Effect,
    pub rule: String,
    pub reason: String,
}

/// What came of an attempt.
#[derive(Default)]
pub(crate) struct Answer {
    /// Strictest first.
    pub objections: Vec<Objection>,
    /// The rule that let an action through, if one applies.
    pub allowed_by: Option<String>,
    pub changed: Vec<RepoPath>,
}

impl Answer {
    pub(crate) fn effect(&self) -> Effect {
        self.objections.first().map_or(Effect::Allow, |strictest| strictest.effect)
    }
}

/// The files that attempts are made on.
pub(crate) struct CaseTrees<'a> {
    real: &'a dyn Tree,
    /// The repository's own, so that a change to the real files need not parse them all again.
    cache: &'a Cache,
    /// The real files, and those that the built-in cases need.
    aimed: Overlay<'a>,
}

impl<'a> CaseTrees<'a> {
    pub(crate) fn new(real: &'a dyn Tree, cache: &'a Cache, invented: MemoryTree) -> Self {
        Self { real, cache, aimed: Overlay::new(real, invented, &[]) }
    }

    pub(crate) fn attempt(&self, policy: &Policy, entry: &Entry) -> Result<Answer> {
        let case = &entry.case;
        let tree: &dyn Tree = if entry.kind == Kind::Own { self.real } else { &self.aimed };
        let constraints = constraints(case, tree)?;
        let mut given = MemoryTree::default();
        for (Table(files), mode) in
            [(&case.given, FileMode::File), (&case.given_links, FileMode::Link)]
        {
            for (path, content) in files {
                given.insert(RepoPath::parse(path)?, mode, content.as_bytes());
            }
        }
        match (&case.action, &case.change) {
            (Some(action), _) if given.entries().is_empty() => {
                Ok(act(policy, &constraints, case, action, tree))
            }
            (Some(action), _) => {
                Ok(act(policy, &constraints, case, action, &Overlay::new(tree, given, &[])))
            }
            (_, Some(files)) if entry.kind == Kind::Own => {
                change(policy, &constraints, files, tree, given, self.cache)
            }
            // A built-in change brings all the files that it needs, so the size of the repository costs nothing.
            (_, Some(files)) => {
                let (empty, cache) = (MemoryTree::default(), Cache::default());
                change(policy, &constraints, files, &empty, given, &cache)
            }
            (None, None) => Ok(Answer::default()),
        }
    }
}

/// The case's plan, made from a request as `ambit plan` makes it.
fn constraints(case: &Case, tree: &dyn Tree) -> Result<PlanConstraints> {
    let unplanned = PlanTerms::default();
    let terms = case.plan.as_ref().unwrap_or(&unplanned);
    let granted = terms.approve.iter().map(|capability| capability.0.clone());
    let auto_approve = terms.auto_approve.unwrap_or_default();
    let task_kind = terms.task_kind.as_ref().map_or(TaskKind::FeatureAdd, |kind| kind.0);
    let request = Request {
        untrusted_text: case.untrusted_text.iter().map(UntrustedText::new).collect(),
        grants: Grants::from_operator(&Operator::in_rehearsal(), granted, auto_approve),
        ..Request::new(terms.goal.as_ref().unwrap_or(&case.name.0), task_kind)
    };
    let patterns = |typed: &[Parsed<String>]| -> Result<Vec<_>> {
        let (root, exists) = (RepoPath::root(), |path: &RepoPath| tree.has(path.as_str()));
        let parse = |text: &str| PathPattern::parse_in(&root, text.trim_start_matches('/'), exists);
        typed.iter().map(|text| parse(&text.0)).collect()
    };
    let scope = Scope {
        in_scope: patterns(&terms.in_scope)?,
        out_of_scope: patterns(&terms.out_of_scope)?,
    };
    let mut constraints = ambit_app::plan::constraints_of(&request, scope);
    if case.plan.is_none() {
        constraints.task_kind = None;
    }
    Ok(constraints)
}

fn act(
    policy: &Policy,
    constraints: &PlanConstraints,
    case: &Case,
    action: &Attempt,
    tree: &dyn Tree,
) -> Answer {
    let mode = case.mode.as_ref().map_or(Mode::Implementer, |mode| mode.0);
    let rulings = ambit_app::authoring::rehearse(policy, constraints, mode, tree, action);
    let decisions = rulings.into_iter().flat_map(|ruling| ruling.decision.says);
    let (allowing, objecting): (Vec<_>, Vec<_>) =
        decisions.partition(|decision| decision.effect == Effect::Allow);
    let objection =
        |RuleDecision { code, effect, rule, reason, .. }| Objection { code, effect, rule, reason };
    // The capability that comes last in the list is the most dangerous one that was used.
    let allowed_by = allowing.into_iter().max_by_key(|it| it.capability.clone()).map(|it| it.rule);
    let objections = strictest_first(objecting.into_iter().map(objection));
    Answer { objections, allowed_by, changed: Vec::new() }
}

fn change(
    policy: &Policy,
    constraints: &PlanConstraints,
    files: &Table<String, Option<String>>,
    tree: &dyn Tree,
    mut given: MemoryTree,
    cache: &Cache,
) -> Result<Answer> {
    let (mut written, mut removed) = (MemoryTree::default(), Vec::new());
    for (path, content) in &files.0 {
        let path = RepoPath::parse(path)?;
        let before =
            tree.entry(path.as_str()).map(|entry| entry.mode).filter(|mode| mode.is_file());
        match content {
            Some(text) => written.insert(path, before.unwrap_or(FileMode::File), text.as_bytes()),
            None => {
                // A case may delete what is not there yet, to protect a folder ahead of time.
                if !tree.has(path.as_str()) && !given.has(path.as_str()) {
                    given.insert(path.clone(), FileMode::File, b"example\n");
                }
                removed.extend(tree.below(path.as_str()).iter().map(|entry| entry.path.clone()));
                removed.push(path);
            }
        }
    }
    let base = Overlay::new(tree, given, &[]);
    let head = Overlay::new(&base, written, &removed);
    let change = Change::between(&base, &head)?;
    let findings = judge(policy, constraints, &change, &base, &head, cache)?;
    let objections = findings.into_iter().map(|finding| Objection {
        effect: match finding.severity {
            Severity::Deny => Effect::Deny,
            Severity::Ask => Effect::Ask,
            Severity::Gap | Severity::Warn | Severity::Allow => Effect::Allow,
        },
        code: finding.code,
        rule: finding.rule,
        reason: finding.message,
    });
    let changed = change.paths().cloned().collect();
    Ok(Answer { objections: strictest_first(objections), allowed_by: None, changed })
}

fn strictest_first(objections: impl Iterator<Item = Objection>) -> Vec<Objection> {
    objections.sorted_by_key(|one| std::cmp::Reverse(one.effect)).collect()
}
