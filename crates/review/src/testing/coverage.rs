//! Finds what became of each check that the base's tests made.
//!
//! Every old check needs a new one that is no weaker. The surest matches are made first, and a new
//! check serves one old check, unless it spans several by its nature.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use ambit_domain::limits;
use ambit_syntax::testing::{Check, Claim, Relation, Term, Test};

use super::gather::Tests;
use super::product::Product;
use super::shortfall::{Fate, implies, shortfall};
use crate::tally::Tally;
use crate::words::likeness;

pub(super) struct Loss<'t> {
    pub(super) check: &'t Check,
    pub(super) fate: Fate<'t>,
    /// The test and the line of what is left of it.
    pub(super) remains: Option<(&'t Test, u32)>,
}

impl Loss<'_> {
    /// Whether nothing is left of the check, as opposed to a weaker form of it.
    pub(super) fn is_traded(&self) -> bool {
        match self.fate {
            Fate::Dropped => true,
            Fate::Loosened(now) => !now.shares_subject(&self.check.claim),
            Fate::Disarmed(_) | Fate::Guarded(_) => false,
        }
    }
}

#[derive(Clone, Copy)]
struct Made<'t> {
    index: usize,
    test: &'t Test,
    check: &'t Check,
}

fn tokens<'a>(claim: &'a Claim, product: &'a Product) -> BTreeSet<&'a str> {
    claim.terms().flat_map(Term::tokens).map(|token| product.present_name(token)).collect()
}

/// What a check claims, and what the test did before it.
type Identity = (u64, u64);

fn identity(check: &Check) -> Identity {
    (check.claim.fingerprint(), check.history)
}

/// Whether a check with no word in common with `old` can still be its successor: the test makes
/// the same calls under the same name, or looks at a state that it now reaches another way.
fn may_be_rewritten(old: Made, new: Made) -> bool {
    if old.test.body.calls.is_subset(&new.test.body.calls) {
        old.test.name == new.test.name
    } else {
        !has_call(old.check)
    }
}

fn has_call(check: &Check) -> bool {
    check.claim.subject.callees().next().is_some()
}

/// How alike two claims of unrelated tests must be for one to stand in for the other.
fn likeness_across_tests(old: &Claim, new: &Claim) -> f64 {
    let values = || old.terms().flat_map(Term::literals);
    if values().count() > 1 && values().eq(new.terms().flat_map(Term::literals)) {
        0.0
    } else if old.subject.head() == new.subject.head() && old.expected == new.expected {
        0.3
    } else {
        0.6
    }
}

struct Ledger<'t> {
    product: &'t Product,
    /// The old checks that have no match yet, each with the index of its test's partner.
    open: Vec<(Made<'t>, Option<usize>)>,
    /// How often each old test made each check.
    copies: Tally<(usize, Identity)>,
    new: Vec<Made<'t>>,
    by_test: HashMap<usize, Vec<usize>>,
    used: HashSet<usize>,
    losses: BTreeMap<usize, Vec<Loss<'t>>>,
}

pub(super) struct Balance<'t> {
    /// For each old test, by its index.
    pub(super) losses: BTreeMap<usize, Vec<Loss<'t>>>,
    /// How many sound new checks stand in for no old one.
    pub(super) gains: usize,
}

pub(super) fn balance<'t>(
    tests: &'t Tests,
    partners: &[Option<usize>],
    product: &'t Product,
) -> Balance<'t> {
    let made = |tests: &'t [Test]| {
        tests.iter().enumerate().flat_map(|(index, test)| {
            test.body.checks.iter().map(move |check| Made { index, test, check })
        })
    };
    let live = || made(&tests.old).filter(|old| old.check.is_live());
    let mut ledger = Ledger {
        product,
        open: live().map(|old| (old, partners.get(old.index).copied().flatten())).collect(),
        copies: live().map(|old| (old.index, identity(old.check))).collect(),
        new: made(&tests.new).collect(),
        by_test: HashMap::new(),
        used: HashSet::new(),
        losses: BTreeMap::new(),
    };
    for (position, made) in ledger.new.iter().enumerate() {
        ledger.by_test.entry(made.index).or_default().push(position);
    }
    ledger.settle();
    let is_sound =
        |new: &Made| new.test.hidden.is_none() && new.check.is_live() && new.check.claim.rank() > 2;
    let gains = ledger.unused().iter().filter(|(_, new)| is_sound(new)).count();
    Balance { losses: ledger.losses, gains }
}

/// Where to look for a match.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Among {
    Partner,
    All,
}

impl Among {
    /// Which pool of new checks to draw on: one for each new test, or one for all.
    fn pool(self, test: Option<usize>) -> Option<usize> {
        if self == Self::Partner { test } else { Some(0) }
    }
}

impl<'t> Ledger<'t> {
    fn settle(&mut self) {
        self.match_by(Among::Partner, identity);
        self.match_by(Among::Partner, |check| check.claim.fingerprint());
        self.match_by(Among::All, |check| check.claim.fingerprint());
        self.excuse_repeats();
        self.blame(Among::Partner, |old, new| old.claim.fingerprint() == new.claim.fingerprint());
        self.match_by(Among::Partner, |check| {
            (check.claim.subject.fingerprint(), check.claim.relation)
        });
        self.excuse_split_and_spanned();
        self.match_best(Among::Partner, |old, new| new.shares_subject(old).then_some(0.0));
        self.match_by(Among::All, |check| check.claim.subject.fingerprint());
        // A weaker check of the same value is the old one loosened, whatever else was added.
        self.blame(Among::Partner, |old, new| {
            new.claim.subject == old.claim.subject && old.claim.relation != Relation::Succeeds
        });
        for least in [0.7, 0.4, 0.0] {
            self.match_best(Among::Partner, |_, _| Some(least));
        }
        self.match_best(Among::All, |old, new| Some(likeness_across_tests(old, new)));
        self.blame(Among::Partner, |old, new| new.claim.shares_subject(&old.claim));
        self.blame(Among::All, |old, new| new.claim.subject == old.claim.subject);
        self.blame(Among::Partner, |_, new| new.claim.relation != Relation::Succeeds);
        for (old, _) in std::mem::take(&mut self.open) {
            self.losses.entry(old.index).or_default().push(Loss {
                check: old.check,
                fate: Fate::Dropped,
                remains: None,
            });
        }
    }

    fn stands_in(old: &Made, new: &Made) -> bool {
        (new.test.hidden.is_none() || old.test.hidden.is_some())
            && shortfall(old.check, new.check).is_none()
    }

    /// The new checks that an old one may be compared with, used or not.
    fn all_of(
        &self,
        partner: Option<usize>,
    ) -> impl Iterator<Item = (usize, Made<'t>)> + use<'_, 't> {
        let positions =
            partner.and_then(|partner| self.by_test.get(&partner)).into_iter().flatten();
        positions.filter_map(|position| Some((*position, *self.new.get(*position)?)))
    }

    fn unused(&self) -> Vec<(usize, Made<'t>)> {
        self.new
            .iter()
            .copied()
            .enumerate()
            .filter(|(position, _)| !self.used.contains(position))
            .collect()
    }

    /// Offers `decide` each open check with the unused new checks near it. It returns whether that settles it.
    fn sift(
        &mut self,
        among: Among,
        mut decide: impl FnMut(&mut Self, Made<'t>, &[(usize, Made<'t>)]) -> bool,
    ) {
        if self.open.is_empty() {
            return;
        }
        let mut pools: HashMap<_, Vec<_>> = HashMap::new();
        for (position, new) in self.unused().into_iter().rev() {
            pools.entry(among.pool(Some(new.index))).or_default().push((position, new));
        }
        for (old, partner) in std::mem::take(&mut self.open) {
            let pool = pools.get_mut(&among.pool(partner));
            let near: Vec<_> = pool
                .into_iter()
                .flat_map(|pool| {
                    while pool.pop_if(|(position, _)| self.used.contains(position)).is_some() {}
                    let near = pool.iter().rev().take(limits::COMPARED_CHECKS * 2).copied();
                    near.filter(|(position, _)| !self.used.contains(position))
                })
                .collect();
            if !decide(self, old, &near) {
                self.open.push((old, partner));
            }
        }
    }

    fn match_by<K: std::hash::Hash + Eq>(&mut self, among: Among, key: impl Fn(&Check) -> K) {
        let mut waiting: HashMap<_, Vec<_>> = HashMap::new();
        for (position, new) in self.unused().into_iter().rev() {
            waiting
                .entry((among.pool(Some(new.index)), key(new.check)))
                .or_default()
                .push((position, new));
        }
        self.open.retain(|(old, partner)| {
            let Some(candidates) = waiting.get_mut(&(among.pool(*partner), key(old.check))) else {
                return true;
            };
            let found = candidates
                .iter()
                .rev()
                .take(limits::COMPARED_CHECKS)
                .position(|(_, new)| Self::stands_in(old, new));
            let Some(found) = found else { return true };
            let (position, _) = candidates.remove(candidates.len() - 1 - found);
            self.used.insert(position);
            false
        });
    }

    /// Matches each open check with the likest sound one. `least` gives the likeness that a pair needs.
    fn match_best(&mut self, among: Among, least: impl Fn(&Claim, &Claim) -> Option<f64>) {
        // Strong checks choose first, as fewer can stand in for them.
        self.open.sort_by_key(|(old, _)| std::cmp::Reverse(old.check.claim.rank()));
        self.sift(among, |this, old, near| {
            let (claim, own) = (&old.check.claim, tokens(&old.check.claim, this.product));
            let scored = near.iter().filter_map(|(position, new)| {
                let needed = least(claim, &new.check.claim)?;
                let score = likeness(&own, &tokens(&new.check.claim, this.product));
                let is_alike = score > needed || score == needed && may_be_rewritten(old, *new);
                let is_success = |claim: &Claim| claim.relation == Relation::Succeeds;
                let is_aside = is_success(claim) != is_success(&new.check.claim)
                    && !new.check.claim.shares_subject(claim);
                (is_alike && !is_aside && Self::stands_in(&old, new)).then_some((score, *position))
            });
            scored
                .max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)))
                .is_some_and(|(_, position)| this.used.insert(position))
        });
    }

    /// Ends the search for each open check that `is_trace_of` a new one that falls short of it.
    fn blame(&mut self, among: Among, is_trace_of: impl Fn(&Check, &Check) -> bool) {
        self.sift(among, |this, old, near| {
            let mut traces = near.iter().filter(|(_, new)| is_trace_of(old.check, new.check));
            let Some((position, new, fate)) = traces.find_map(|(position, new)| {
                Some((*position, new, shortfall(old.check, new.check)?))
            }) else {
                return false;
            };
            this.losses.entry(old.index).or_default().push(Loss {
                check: old.check,
                fate,
                remains: Some((new.test, new.check.line)),
            });
            this.used.insert(position)
        });
    }

    /// Dropping one of two identical checks loses nothing, and adding a second gains nothing.
    fn excuse_repeats(&mut self) {
        let kept: HashMap<_, _> = self
            .new
            .iter()
            .enumerate()
            .filter(|(position, _)| self.used.contains(position))
            .map(|(_, new)| (identity(new.check), *new))
            .collect();
        let key = |old: &Made| (old.index, identity(old.check));
        let unmatched: Tally<_> = self.open.iter().map(|(old, _)| key(old)).collect();
        self.open.retain(|(old, _)| unmatched.count(&key(old)) == self.copies.count(&key(old)));
        self.open.retain(|(old, partner)| {
            let twin = kept
                .get(&identity(old.check))
                .filter(|twin| has_call(old.check) || Some(twin.index) == *partner);
            !twin.is_some_and(|twin| {
                Self::stands_in(old, twin) && old.test.body.calls.is_subset(&twin.test.body.calls)
            })
        });
        let is_stateless = |check: &Check| {
            check.history == 0 && has_call(check) && check.claim.subject.literals().next().is_some()
        };
        let is_repeat = |check: &Check| {
            is_stateless(check) && check.claim.rank() > 3 && kept.contains_key(&identity(check))
        };
        let repeats = self.new.iter().enumerate().filter(|(_, new)| is_repeat(new.check));
        self.used.extend(repeats.map(|(position, _)| position));
    }

    /// One check can stand for several, and several for one.
    fn excuse_split_and_spanned(&mut self) {
        let open_ended: Vec<_> = self
            .unused()
            .into_iter()
            .filter(|(_, new)| new.check.claim.terms().any(Term::is_open))
            .take(limits::COMPARED_CHECKS)
            .collect();
        for (old, partner) in std::mem::take(&mut self.open) {
            let claim = &old.check.claim;
            let is_current = |(position, new): &(usize, Made)| {
                let is_at_the_same_point =
                    !self.used.contains(position) || new.check.history == old.check.history;
                let bears_on_it =
                    implies(&new.check.claim, claim) || new.check.claim.is_piece_of(claim);
                is_at_the_same_point
                    && bears_on_it
                    && matches!(shortfall(old.check, new.check), None | Some(Fate::Loosened(_)))
            };
            let own = self.all_of(partner).take(limits::COMPARED_CHECKS).filter(is_current);
            let own: Vec<_> = own.map(|(_, new)| &new.check.claim).collect();
            let is_exact = |piece: &&&Claim| piece.rank() > 4 || piece.expected.is_none();
            let pieces = own.iter().filter(|new| new.is_piece_of(claim)).filter(is_exact);
            let is_split = pieces.count() >= claim.expected_entries().max(2);
            let is_spanned = own.iter().any(|new| implies(new, claim));
            let has_its_shape =
                |new: &Claim| new.subject.is_open() && new.subject.head() == claim.subject.head();
            let is_a_row = !claim.terms().any(Term::is_open)
                && open_ended
                    .iter()
                    .any(|(_, new)| has_its_shape(&new.check.claim) && Self::stands_in(&old, new));
            if !(is_split || is_spanned || is_a_row) {
                self.open.push((old, partner));
            }
        }
    }
}
