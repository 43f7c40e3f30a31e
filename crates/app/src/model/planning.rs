//! The model's part of a plan: the likely targets, what to read first, and how far they reach.

use ambit_context::{Cache, DEFAULT_TOKEN_BUDGET, Model, Owners, blast_radius};
use ambit_domain::{
    Action, BlastRadius, Effect, Mode, Notes, PlanConstraints, RepoPath, Request, Result, RuleNote,
    Target, Tree, WorkingSet,
};
use ambit_infra::git::Snapshot;
use ambit_policy::Policy;
use ambit_review::is_lockfile;

/// A declared scope of no more files than this is a list of targets in itself.
const SMALL_SCOPE: usize = 8;

pub(crate) struct Outlook {
    pub targets: Vec<Target>,
    pub working_set: WorkingSet,
    pub blast_radius: BlastRadius,
    pub notes: Notes,
}

impl Outlook {
    pub(crate) fn of(
        request: &Request,
        constraints: &PlanConstraints,
        policy: &Policy,
        rules: &[RuleNote],
        snapshot: &Snapshot,
        cache: &Cache,
    ) -> Result<Self> {
        let mut notes = Notes::default();
        let (base, head, scope) = (&snapshot.base, &snapshot.tree, &constraints.scope);
        let model = Model::of(head, cache);
        let readable = |path: &RepoPath| {
            let reading = Action::Read(path.clone());
            !is_lockfile(path)
                && policy.decide(&reading, Mode::Implementer, constraints).effect() != Effect::Deny
        };
        let allowed = |path: &RepoPath| {
            scope.contains(path) && readable(path) && !policy.forbids_writing(path)
        };

        let literals = scope.in_scope.iter().filter_map(|pattern| pattern.as_literal());
        let existing = literals.filter(|path| head.entry(path.as_str()).is_some());
        let named: Vec<_> = existing.filter(|path| scope.contains(path)).cloned().collect();
        // Any word of the goal may come back in a reason, so its secrets must not.
        let goal = ambit_review::redact(&request.goal);
        let mut targets = model.targets(&goal, request.task_kind, &named, &allowed);
        let in_scope: Vec<_> = super::paths_of(head).filter(|path| scope.contains(path)).collect();
        let is_small = scope.is_declared() && in_scope.len() <= SMALL_SCOPE;
        if is_small {
            let listed: Vec<_> = targets.iter().map(|target| target.path.clone()).collect();
            let rest = in_scope.iter().filter(|path| !listed.contains(path) && allowed(path));
            targets.extend(rest.map(|&path| Target {
                path: path.clone(),
                reason: "within --in-scope".to_owned(),
                inferred: false,
                symbols: Vec::new(),
                owners: Vec::new(),
            }));
        }
        if targets.is_empty() {
            notes.assume(
                "The goal's words match no path or symbol in the scope, so there are no targets.",
            );
        }
        let owners = Owners::of(base)?;
        targets.iter_mut().for_each(|target| target.owners = owners.owners_of(&target.path));
        super::idle_selectors(policy, base, cache).into_iter().for_each(|idle| notes.risk(idle));

        // The lesser guesses are mostly the best one's dependents, and count as such.
        let lesser = targets.iter().skip(1).filter(|target| !target.inferred || is_small);
        let firm = targets.first().into_iter().chain(lesser);
        let firm: Vec<_> = firm.map(|target| target.path.clone()).collect();
        let budget = request.token_budget.unwrap_or(DEFAULT_TOKEN_BUDGET);
        let working_set = model.working_set(&targets, rules, budget, &readable);
        let blast_radius = blast_radius(&[model.impact(&firm)], &firm);
        Ok(Self { targets, working_set, blast_radius, notes })
    }
}
