//! Finds what became of each check that the base's tests made.
//!
//! Every old check needs a new one that is no weaker. The surest matches are made first, and a new
//! check serves one old check, unless it spans several by its nature.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::Hash;

use ambit_domain::limits;
use ambit_syntax::testing::{Check, Claim, Relation, Term, Test};

use super::affected::Tests;
use super::product::Product;
use super::shortfall::{Shortfall, implies, shortfall};
use crate::tally::Tally;
use crate::words::likeness;

/// How alike two claims must be: in one test, round by round; in unrelated tests, with the same
/// function and answer, or without.
const LIKENESS_ROUNDS: [f64; 3] = [0.7, 0.4, 0.0];
const LIKENESS_OF_SAME_ANSWER: f64 = 0.3;
const LIKENESS_OF_STRANGERS: f64 = 0.6;

pub(super) struct Loss<'t> {
    pub(super) check: &'t Check,
    pub(super) how: Shortfall<'t>,
    /// The test and the line of what is left of it.
    pub(super) remains: Option<(&'t Test, u32)>,
}

impl Loss<'_> {
    /// Whether nothing is left of the check, as opposed to a weaker form of it.
    pub(super) fn is_traded(&self) -> bool {
        match self.how {
            Shortfall::Dropped => true,
            Shortfall::Loosened(now) => !now.shares_subject(&self.check.claim),
            Shortfall::Inert(_) | Shortfall::Guarded(_) => false,
        }
    }
}

#[derive(Clone, Copy)]
struct TestCheck<'t> {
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
fn may_be_rewritten(old: TestCheck, new: TestCheck) -> bool {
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
        LIKENESS_OF_SAME_ANSWER
    } else {
        LIKENESS_OF_STRANGERS
    }
}

struct CheckMatcher<'t> {
    product: &'t Product,
    /// The old checks that have no match yet, each with the index of its test's partner.
    open: Vec<(TestCheck<'t>, Option<usize>)>,
    /// How often each old test made each check.
    copies: Tally<(usize, Identity)>,
    new: Vec<TestCheck<'t>>,
    used: HashSet<usize>,
    losses: Losses<'t>,
}

/// The losses of each old test, by its index.
type Losses<'t> = BTreeMap<usize, Vec<Loss<'t>>>;

/// Also counts the sound new checks that stand in for no old one.
pub(super) fn match_checks<'t>(
    tests: &'t Tests,
    partners: &[Option<usize>],
    product: &'t Product,
) -> (Losses<'t>, usize) {
    let made = |tests: &'t [Test]| {
        tests.iter().enumerate().flat_map(|(index, test)| {
            test.body.checks.iter().map(move |check| TestCheck { index, test, check })
        })
    };
    let live = || made(&tests.old).filter(|old| old.check.is_live());
    let mut matcher = CheckMatcher {
        product,
        open: live().map(|old| (old, partners.get(old.index).copied().flatten())).collect(),
        copies: live().map(|old| (old.index, identity(old.check))).collect(),
        new: made(&tests.new).collect(),
        used: HashSet::new(),
        losses: BTreeMap::new(),
    };

    matcher.match_all();
    let is_sound = |new: &TestCheck| {
        new.test.hidden.is_none() && new.check.is_live() && new.check.claim.rank() >= Claim::PARTIAL
    };
    let gains = matcher.unused().iter().filter(|(_, new)| is_sound(new)).count();
    (matcher.losses, gains)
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

impl<'t> CheckMatcher<'t> {
    fn match_all(&mut self) {
        self.match_by(Among::Partner, identity);
        self.match_by(Among::Partner, |check| check.claim.fingerprint());
        self.match_by(Among::All, |check| check.claim.fingerprint());
        self.excuse_repeats();
        self.match_weaker(Among::Partner, |old, new| {
            old.claim.fingerprint() == new.claim.fingerprint()
        });
        self.match_by(Among::Partner, |check| {
            (check.claim.subject.fingerprint(), check.claim.relation)
        });
        self.excuse_split_and_spanned();
        self.match_best(Among::Partner, |old, new| new.shares_subject(old).then_some(0.0));
        self.match_by(Among::All, |check| check.claim.subject.fingerprint());
        // A weaker check of the same value is the old one loosened, whatever else was added.
        self.match_weaker(Among::Partner, |old, new| {
            new.claim.subject == old.claim.subject && old.claim.relation != Relation::Succeeds
        });
        for least in LIKENESS_ROUNDS {
            self.match_best(Among::Partner, |_, _| Some(least));
        }
        self.match_best(Among::All, |old, new| Some(likeness_across_tests(old, new)));
        self.match_weaker(Among::Partner, |old, new| new.claim.shares_subject(&old.claim));
        self.match_weaker(Among::All, |old, new| new.claim.subject == old.claim.subject);
        self.match_weaker(Among::Partner, |_, new| new.claim.relation != Relation::Succeeds);
        for (old, _) in std::mem::take(&mut self.open) {
            self.lose(old, Shortfall::Dropped, None);
        }
    }

    fn lose(&mut self, old: TestCheck<'t>, how: Shortfall<'t>, new: Option<&TestCheck<'t>>) {
        let remains = new.map(|new| (new.test, new.check.line));
        self.losses.entry(old.index).or_default().push(Loss { check: old.check, how, remains });
    }

    fn stands_in(old: &TestCheck, new: &TestCheck) -> bool {
        (new.test.hidden.is_none() || old.test.hidden.is_some())
            && shortfall(old.check, new.check).is_none()
    }

    /// The new checks that an old one may be compared with, used or not.
    fn all_of(&self, partner: Option<usize>) -> impl Iterator<Item = (usize, TestCheck<'t>)> {
        // The checks are in the order of their tests.
        let start = self.new.partition_point(|new| Some(new.index) < partner);
        let rest = self.new.iter().copied().enumerate().skip(start);
        rest.take_while(move |(_, new)| Some(new.index) == partner)
    }

    fn unused(&self) -> Vec<(usize, TestCheck<'t>)> {
        let all = self.new.iter().copied().enumerate();
        all.filter(|(position, _)| !self.used.contains(position)).collect()
    }

    /// The unused new checks by `key`, each list last first.
    fn unused_by<K: Hash + Eq>(
        &self,
        key: impl Fn(&TestCheck) -> K,
    ) -> HashMap<K, Vec<(usize, TestCheck<'t>)>> {
        let mut pools: HashMap<_, Vec<_>> = HashMap::new();
        for (position, new) in self.unused().into_iter().rev() {
            pools.entry(key(&new)).or_default().push((position, new));
        }
        pools
    }

    /// Offers `decide` each open check with the unused new checks near it. It returns whether that settles it.
    fn offer_each(
        &mut self,
        among: Among,
        mut decide: impl FnMut(&mut Self, TestCheck<'t>, &[(usize, TestCheck<'t>)]) -> bool,
    ) {
        if self.open.is_empty() {
            return;
        }
        let mut pools = self.unused_by(|new| among.pool(Some(new.index)));
        for (old, partner) in std::mem::take(&mut self.open) {
            let pool = pools.entry(among.pool(partner)).or_default();
            while pool.pop_if(|(position, _)| self.used.contains(position)).is_some() {}
            let near = pool.iter().rev().take(limits::COMPARED_CHECKS * 2).copied();
            let near: Vec<_> = near.filter(|(position, _)| !self.used.contains(position)).collect();
            if !decide(self, old, &near) {
                self.open.push((old, partner));
            }
        }
    }

    fn match_by<K: Hash + Eq>(&mut self, among: Among, key: impl Fn(&Check) -> K) {
        let mut waiting = self.unused_by(|new| (among.pool(Some(new.index)), key(new.check)));
        self.open.retain(|(old, partner)| {
            let candidates = waiting.entry((among.pool(*partner), key(old.check))).or_default();
            let mut nearest = candidates.iter().enumerate().rev().take(limits::COMPARED_CHECKS);
            let found = nearest.find(|(_, (_, new))| Self::stands_in(old, new)).map(|(at, _)| at);
            self.used.extend(found.map(|at| candidates.remove(at).0));
            found.is_none()
        });
    }

    /// Matches each open check with the likest sound one. `least` gives the likeness that a pair needs.
    fn match_best(&mut self, among: Among, least: impl Fn(&Claim, &Claim) -> Option<f64>) {
        // Strong checks choose first, as fewer can stand in for them.
        self.open.sort_by_key(|(old, _)| std::cmp::Reverse(old.check.claim.rank()));
        self.offer_each(among, |this, old, near| {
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
    fn match_weaker(&mut self, among: Among, is_trace_of: impl Fn(&Check, &Check) -> bool) {
        self.offer_each(among, |this, old, near| {
            for (position, new) in near {
                if is_trace_of(old.check, new.check)
                    && let Some(how) = shortfall(old.check, new.check)
                {
                    this.lose(old, how, Some(new));
                    return this.used.insert(*position);
                }
            }
            false
        });
    }

    /// Dropping one of two identical checks loses nothing, and adding a second gains nothing.
    fn excuse_repeats(&mut self) {
        let used = self.new.iter().enumerate().filter(|(position, _)| self.used.contains(position));
        let kept: HashMap<_, _> = used.map(|(_, new)| (identity(new.check), *new)).collect();
        let key = |old: &TestCheck| (old.index, identity(old.check));
        let unmatched: Tally<_> = self.open.iter().map(|(old, _)| key(old)).collect();
        self.open.retain(|(old, _)| unmatched.count(&key(old)) == self.copies.count(&key(old)));
        self.open.retain(|(old, partner)| {
            let Some(twin) = kept.get(&identity(old.check)) else { return true };
            let is_same_place = has_call(old.check) || Some(twin.index) == *partner;
            !(is_same_place
                && Self::stands_in(old, twin)
                && old.test.body.calls.is_subset(&twin.test.body.calls))
        });
        let is_stateless = |check: &Check| {
            check.history == 0 && has_call(check) && check.claim.subject.literals().next().is_some()
        };
        let is_repeat = |check: &Check| {
            is_stateless(check)
                && check.claim.rank() > Claim::PARTIAL
                && kept.contains_key(&identity(check))
        };
        let repeats = self.new.iter().enumerate().filter(|(_, new)| is_repeat(new.check));
        self.used.extend(repeats.map(|(position, _)| position));
    }

    /// One check can stand for several, and several for one.
    fn excuse_split_and_spanned(&mut self) {
        let mut open_ended = self.unused();
        open_ended.retain(|(_, new)| new.check.claim.terms().any(Term::is_open));
        open_ended.truncate(limits::COMPARED_CHECKS);
        for (old, partner) in std::mem::take(&mut self.open) {
            let claim = &old.check.claim;
            let is_current = |(position, new): &(usize, TestCheck)| {
                let is_at_the_same_point =
                    !self.used.contains(position) || new.check.history == old.check.history;
                let bears_on_it =
                    implies(&new.check.claim, claim) || new.check.claim.is_piece_of(claim);
                let is_sound = || {
                    matches!(shortfall(old.check, new.check), None | Some(Shortfall::Loosened(_)))
                };
                is_at_the_same_point && bears_on_it && is_sound()
            };
            let own = self.all_of(partner).take(limits::COMPARED_CHECKS).filter(is_current);
            let own: Vec<_> = own.map(|(_, new)| &new.check.claim).collect();
            let is_exact =
                |piece: &&&Claim| piece.rank() >= Claim::PRECISE || piece.expected.is_none();
            let pieces = own.iter().filter(|new| new.is_piece_of(claim)).filter(is_exact);
            let is_split = pieces.count() >= claim.expected_entries().max(2);
            let is_spanned = own.iter().any(|new| implies(new, claim));
            let has_its_shape =
                |subject: &Term| subject.is_open() && subject.head() == claim.subject.head();
            let mut loops =
                open_ended.iter().filter(|(_, new)| has_its_shape(&new.check.claim.subject));
            let is_a_row = !claim.terms().any(Term::is_open)
                && loops.any(|(_, new)| Self::stands_in(&old, new));
            if !(is_split || is_spanned || is_a_row) {
                self.open.push((old, partner));
            }
        }
    }
}
