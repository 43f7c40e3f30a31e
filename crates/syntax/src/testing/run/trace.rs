//! What is known so far about the test that is being followed.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use ambit_domain::RepoPath;

use super::{Extent, Flow};
use crate::testing::claim::{Claim, Relation};
use crate::testing::discover::ecma::{Declared, Group};
use crate::testing::model::{Body, Check, Guard, GuardKind, Inert};
use crate::testing::term::Term;
use crate::testing::value::combine;

/// The state of one test, or of one module's top level, while it is followed.
#[derive(Default)]
pub(in crate::testing) struct Trace {
    pub(in crate::testing) body: Body,
    pub(in crate::testing) in_test: bool,
    pub(in crate::testing) line: u32,
    /// Whether the runner waits for the test's callbacks, or counts its assertions.
    pub(in crate::testing) waits: bool,
    /// The class whose instance `self` is.
    pub(in crate::testing) class: Option<Term>,
    pub(in crate::testing) declared: Vec<Declared>,
    pub(in crate::testing) group: Group,
    pub(in crate::testing) groups_made: usize,
    pub(super) path: RepoPath,
    pub(super) flow: Flow,
    /// Each with the stretch at whose end it lapses.
    pub(super) guards: Vec<(Guard, Extent)>,
    pub(super) guards_made: usize,
    /// Guards with ids below this were set outside the innermost callback.
    pub(super) callback_start: Option<usize>,
    /// Conditions that the test has already asserted.
    pub(super) established: HashSet<u64>,
    /// Values assigned to `self.name`, and in hooks.
    pub(super) fields: BTreeMap<String, Term>,
    /// The functions being followed, to stop at recursion.
    pub(super) entered: Vec<u64>,
    /// Whether the manager of a `with` is being followed.
    pub(super) in_with: bool,
    /// The field last assigned to, its value, and the history at that point.
    pub(super) just_stored: Option<(Term, Term, u64)>,
    /// The checks in Rust threads whose results nothing has unwrapped yet.
    pub(super) detached: Vec<usize>,
    pub(super) last_call: Option<Term>,
    /// Whether the call that was last followed gave a promise.
    pub(super) promised: bool,
    /// How many failures and rethrows were met.
    pub(super) failures: usize,
    pub(super) history: u64,
    pub(super) steps: usize,
}

/// More guards than this on one assertion tell nothing new.
const GUARDS_KEPT: usize = 16;

impl Trace {
    pub(in crate::testing) fn skips(&self) -> Vec<Guard> {
        self.guards().filter(|guard| guard.is_skip()).cloned().collect()
    }

    pub(in crate::testing) fn guards(&self) -> impl Iterator<Item = &Guard> {
        self.guards.iter().map(|(guard, _)| guard).take(GUARDS_KEPT)
    }

    pub(in crate::testing) fn hold(&mut self, mut guard: Guard, until: Extent) -> usize {
        self.guards_made += 1;
        guard.id = self.guards_made;
        self.guards.push((guard, until));
        self.guards_made
    }

    pub(super) fn guard(&mut self, kind: GuardKind, condition: Term, until: Extent) -> usize {
        self.hold(Guard { kind, condition, line: self.line, id: 0 }, until)
    }

    /// Disables the rest of the test whenever this point is reached and `condition` holds.
    pub(in crate::testing) fn skip(&mut self, what: &'static str, condition: Term) {
        let reached = self.guards().filter(|guard| !guard.is_skip());
        let condition =
            reached.fold(condition, |all, guard| combine("&&", all, guard.condition.clone()));
        if let Some(skip) = Guard::skip(what, condition, self.line) {
            self.hold(skip, Extent::Test);
        }
    }

    pub(in crate::testing) fn record(&mut self, claims: impl IntoIterator<Item = Claim>) {
        for mut claim in claims {
            // After `result.total = 100`, that `result.total` is 100 tells nothing.
            let reads_back = |(place, value, history): &(Term, Term, u64)| {
                *history == self.history
                    && claim.subject == *place
                    && claim.expected.as_ref() == Some(value)
            };
            if claim.relation == Relation::Equal
                && self.just_stored.as_ref().is_some_and(reads_back)
            {
                claim = Claim::about(Relation::Itself, claim.subject);
            }
            let unchanged = claim.relation == Relation::Itself
                && self.history == 0
                && claim.subject.callees().next().is_none();
            let inert = (claim.is_trivial() || unchanged).then_some(Inert::Trivial);
            let guards = self.guards().cloned().collect();
            self.steps += 8;
            self.body.checks.push(Check {
                claim,
                line: self.line,
                guards,
                inert,
                history: self.history,
            });
        }
    }

    pub(in crate::testing) fn checks_since(&mut self, start: usize) -> &mut [Check] {
        self.body.checks.get_mut(start..).unwrap_or_default()
    }

    pub(in crate::testing) fn disarm_since(&mut self, start: usize, why: Inert) {
        for check in self.checks_since(start) {
            check.inert.get_or_insert(why);
        }
    }

    pub(super) fn detach_since(&mut self, start: usize) {
        let armed = self
            .body
            .checks
            .iter()
            .enumerate()
            .skip(start)
            .filter(|(_, check)| check.inert.is_none());
        self.detached.extend(armed.map(|(index, _)| index));
        self.disarm_since(start, Inert::Unawaited);
    }

    pub(super) fn rejoin(&mut self) {
        for index in std::mem::take(&mut self.detached) {
            self.body.checks.get_mut(index).into_iter().for_each(|check| check.inert = None);
        }
    }

    pub(super) fn note(names: &mut BTreeSet<String>, name: &str) {
        if !name.is_empty() && !names.contains(name) {
            names.insert(name.to_owned());
        }
    }
}
