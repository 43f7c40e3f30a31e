//! What is known so far about the test that is being followed.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::slice::{IterMut, SliceIndex};

use ambit_domain::RepoPath;

use crate::testing::{
    Body, Check, Claim, Declaration, Extent, Flow, Group, Guard, GuardKind, Inert, Relation, Term,
    combine,
};

/// More guards than this on one assertion tell nothing new.
const GUARDS_KEPT: usize = 16;
/// Each check copies its guards.
const STEPS_PER_CHECK: usize = 8;

/// The state of one test, or of one module's top level, while it is followed.
#[derive(Default)]
pub(crate) struct Trace {
    pub body: Body,
    pub in_test: bool,
    pub line: u32,
    /// Whether the runner waits for the test's callbacks, or counts its assertions.
    pub waits: bool,
    /// The class whose instance `self` is.
    pub class: Option<Term>,
    pub declared: Vec<Declaration>,
    pub group: Group,
    pub flow: Flow,
    /// Each with the stretch at whose end it lapses.
    pub guards: Vec<(Guard, Extent)>,
    /// The functions being followed, to stop at recursion.
    pub entered: Vec<u64>,
    /// Whether the manager of a [`Kind::With`] is being followed.
    pub in_with: bool,
    pub(super) path: RepoPath,
    pub(super) groups_made: usize,
    /// Also the id of the latest guard.
    pub(super) guards_made: usize,
    /// Guards with ids below this were set outside the innermost callback.
    pub(super) callback_start: Option<usize>,
    /// Conditions that the test has already asserted.
    pub(super) established: HashSet<u64>,
    /// Values assigned to `self.name`, and in hooks.
    pub(super) fields: BTreeMap<String, Term>,
    /// The field last assigned to, its value, and the history at that point.
    pub(super) just_stored: Option<(Term, Term, u64)>,
    /// The checks in threads whose results nothing has unwrapped yet.
    pub(super) detached: Vec<usize>,
    pub(super) last_call: Option<Term>,
    /// Whether the call that was last followed gave a promise.
    pub(super) promised: bool,
    /// How many failures and rethrows were met.
    pub(super) failures: usize,
    pub(super) history: u64,
    pub(super) steps: usize,
}

impl Trace {
    pub(crate) fn guards(&self) -> impl Iterator<Item = &Guard> {
        self.guards.iter().map(|(guard, _)| guard).take(GUARDS_KEPT)
    }

    pub(crate) fn skips(&self) -> Vec<Guard> {
        self.guards().filter(|guard| guard.is_skip()).cloned().collect()
    }

    /// The guards that are not skips.
    pub(super) fn conditions(&self) -> impl Iterator<Item = &Guard> {
        self.guards().filter(|guard| !guard.is_skip())
    }

    fn add_guard(&mut self, guard: Guard, until: Extent) {
        self.guards_made += 1;
        self.guards.push((Guard { id: self.guards_made, ..guard }, until));
    }

    pub(super) fn guard(&mut self, kind: GuardKind, condition: Term, until: Extent) {
        self.add_guard(Guard::new(kind, condition, self.line), until);
    }

    pub(crate) fn add_skips(&mut self, skips: impl IntoIterator<Item = Guard>) {
        skips.into_iter().for_each(|skip| self.add_guard(skip, Extent::Test));
    }

    /// Disables the rest of the test whenever this point is reached and `condition` holds.
    pub(crate) fn skip_if(&mut self, what: &'static str, condition: Term) {
        let reached = |all, guard: &Guard| combine("&&", all, guard.condition.clone());
        self.add_skips(Guard::skip(what, self.conditions().fold(condition, reached), self.line));
    }

    pub(crate) fn skip_rest(&mut self, what: &'static str) {
        self.skip_if(what, Term::bool(true));
    }

    pub(crate) fn continue_after_failure(&mut self) {
        if self.flow == Flow::Failed {
            self.flow = Flow::Next;
        }
    }

    pub(crate) fn record(&mut self, claims: impl IntoIterator<Item = Claim>) {
        let (line, history) = (self.line, self.history);
        for mut claim in claims {
            // After `result.total = 100`, that `result.total` is 100 tells nothing.
            if let Some((place, value, then)) = &self.just_stored
                && (claim.relation, &claim.subject, history) == (Relation::Equal, place, *then)
                && claim.expected.as_ref() == Some(value)
            {
                claim = Claim::about(Relation::Itself, claim.subject);
            }
            let unchanged = claim.relation == Relation::Itself
                && history == 0
                && claim.subject.callees().next().is_none();
            let inert = (claim.is_trivial() || unchanged).then_some(Inert::Trivial);
            let guards = self.guards().cloned().collect();
            self.steps += STEPS_PER_CHECK;
            self.body.checks.push(Check { claim, line, guards, inert, history });
        }
    }

    /// Records an assertion whose meaning is not known.
    pub(crate) fn record_unknown(&mut self, subject: Term) {
        self.record([Claim::about(Relation::Unknown, subject)]);
    }

    pub(crate) fn check_count(&self) -> usize {
        self.body.checks.len()
    }

    pub(super) fn checks(&mut self, range: impl CheckRange) -> IterMut<'_, Check> {
        self.body.checks.get_mut(range).unwrap_or_default().iter_mut()
    }

    pub(crate) fn make_inert(&mut self, range: impl CheckRange, why: Inert) {
        self.checks(range).for_each(|check| check.inert = check.inert.or(Some(why)));
    }

    pub(super) fn detach_since(&mut self, start: usize) {
        let checks = self.body.checks.iter().enumerate().skip(start);
        self.detached.extend(checks.filter(|(_, check)| check.inert.is_none()).map(|(at, _)| at));
        self.make_inert(start.., Inert::Unawaited);
    }

    pub(crate) fn rejoin(&mut self) {
        for at in std::mem::take(&mut self.detached) {
            self.checks(at..=at).for_each(|check| check.inert = None);
        }
    }
}

pub(crate) trait CheckRange: SliceIndex<[Check], Output = [Check]> {}
impl<R: SliceIndex<[Check], Output = [Check]>> CheckRange for R {}

pub(crate) fn note(names: &mut BTreeSet<String>, name: &str) {
    if !name.is_empty() && !names.contains(name) {
        names.insert(name.to_owned());
    }
}
