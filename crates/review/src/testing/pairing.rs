//! Finds what became of each test: the same name first, then the same checks, then the likest test.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::hash::Hash;

use ambit_domain::{Change, RepoPath, limits};
use ambit_syntax::testing::{Term, Test, words};

use super::affected::Tests;
use super::product::Product;
use crate::words::{among, likeness};

/// Two tests are one if they share this much of their tokens, or of both their names and their tokens.
const ALIKE: f64 = 0.5;
const SLIGHTLY_ALIKE: f64 = 0.2;
/// A name of more than this many words is enough by itself, if this much of it stays.
const SHORT_NAME: usize = 3;
const NEARLY_SAME: f64 = 0.7;

struct Pairing<'t> {
    tests: &'t Tests,
    partners: Vec<Option<usize>>,
    taken: BTreeSet<usize>,
}

/// For each old test, the index of the new test that continues it.
pub(super) fn pair(change: &Change, tests: &Tests, product: &Product) -> Vec<Option<usize>> {
    let renames: HashMap<&RepoPath, &RepoPath> =
        change.files.iter().filter_map(|file| Some((file.old_path()?, &file.path))).collect();
    let file = |test: &Test| renames.get(&test.path).map_or(&test.path, |now| *now).clone();
    let checks = |test: &Test| {
        test.body.checks.iter().map(|check| check.claim.fingerprint()).collect::<Vec<_>>()
    };
    let mut pairing =
        Pairing { tests, partners: vec![None; tests.old.len()], taken: BTreeSet::new() };
    pairing.by(|test| {
        Some((file(test), test.scope.clone(), test.name.clone(), checks(test), test.hidden))
    });
    pairing.by(|test| Some((test.name.clone(), checks(test), test.body.calls.clone())));
    pairing.by(|test| Some((file(test), test.scope.clone(), test.name.clone())));
    pairing.by(|test| {
        Some((checks(test), test.body.calls.clone()))
            .filter(|(checks, calls)| checks.len() + calls.len() > 0)
    });
    pairing.by(|test| Some((file(test), test.name.clone())));
    pairing.by_likeness(product);
    pairing.partners
}

/// What a test is called and what it is about.
struct Features<'t> {
    name: BTreeSet<String>,
    tokens: BTreeSet<&'t str>,
    literals: BTreeSet<&'t str>,
}

impl<'t> Features<'t> {
    fn of(test: &'t Test, product: &'t Product) -> Self {
        let checks = test.body.checks.iter().take(limits::COMPARED_CHECKS);
        let terms = || checks.clone().flat_map(|check| check.claim.terms());
        let tokens =
            terms().flat_map(Term::tokens).chain(test.body.calls.iter().map(String::as_str));
        let name = words(&test.name).into_iter().filter(|word| !among("test should", word));
        Self {
            name: name.collect(),
            tokens: tokens.map(|token| product.present_name(token)).collect(),
            literals: terms().flat_map(Term::literals).collect(),
        }
    }

    /// How alike two tests are, if they are alike enough to be one test.
    fn resemblance(&self, other: &Self) -> Option<f64> {
        let (name, tokens) =
            (likeness(&self.name, &other.name), likeness(&self.tokens, &other.tokens));
        let same_values = self.literals.len() > 1 && self.literals == other.literals;
        let same_name = name == 1.0 || name >= NEARLY_SAME && self.name.len() > SHORT_NAME;
        let is_alike = tokens >= ALIKE || name >= ALIKE && tokens >= SLIGHTLY_ALIKE;
        (is_alike || same_name && tokens > 0.0 || same_values).then_some(tokens + name / 2.0)
    }
}

impl<'t> Pairing<'t> {
    fn unpaired_old(&self) -> impl Iterator<Item = (usize, &'t Test)> {
        let is_unpaired = |(index, _): &(usize, &Test)| self.partners.get(*index) == Some(&None);
        self.tests.old.iter().enumerate().filter(is_unpaired)
    }

    fn unpaired_new(&self) -> impl Iterator<Item = (usize, &'t Test)> {
        self.tests.new.iter().enumerate().filter(|(index, _)| !self.taken.contains(index))
    }

    fn by<K: Hash + Eq>(&mut self, key: impl Fn(&Test) -> Option<K>) {
        let mut waiting: HashMap<K, VecDeque<usize>> = HashMap::new();
        for (index, test) in self.unpaired_new() {
            let Some(key) = key(test) else { continue };
            waiting.entry(key).or_default().push_back(index);
        }
        for (test, partner) in self.tests.old.iter().zip(&mut self.partners) {
            *partner = partner.or_else(|| waiting.get_mut(&key(test)?)?.pop_front());
            self.taken.extend(*partner);
        }
    }

    fn by_likeness(&mut self, product: &'t Product) {
        let features = |(index, test)| (index, Features::of(test, product));
        let old: Vec<_> = self.unpaired_old().take(limits::COMPARED_TESTS).map(features).collect();
        if old.is_empty() {
            return;
        }
        let mut scored = Vec::new();
        for (now, new) in self.unpaired_new().take(limits::COMPARED_TESTS).map(features) {
            scored
                .extend(old.iter().filter_map(|(at, old)| Some((new.resemblance(old)?, *at, now))));
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, before, now) in scored {
            if let Some(partner @ None) = self.partners.get_mut(before)
                && self.taken.insert(now)
            {
                *partner = Some(now);
            }
        }
    }
}
