//! Finds what became of each test: the same name first, then the same checks, then the likest test.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::hash::Hash;

use ambit_domain::{Change, RepoPath, limits};
use ambit_syntax::testing::{Test, words};

use super::gather::Tests;
use super::product::Product;
use crate::words::likeness;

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
        let terms = || {
            test.body
                .checks
                .iter()
                .take(limits::COMPARED_CHECKS)
                .flat_map(|check| check.claim.terms())
        };
        Self {
            name: words(&test.name)
                .into_iter()
                .filter(|word| !matches!(word.as_str(), "test" | "should"))
                .collect(),
            tokens: terms()
                .flat_map(|term| term.tokens())
                .chain(test.body.calls.iter().map(String::as_str))
                .map(|token| product.present_name(token))
                .collect(),
            literals: terms().flat_map(|term| term.literals()).collect(),
        }
    }

    /// How alike two tests are, if they are alike enough to be one test.
    fn resemblance(&self, other: &Self) -> Option<f64> {
        let (name, tokens) =
            (likeness(&self.name, &other.name), likeness(&self.tokens, &other.tokens));
        let same_values = self.literals.len() > 1 && self.literals == other.literals;
        (tokens >= 0.5
            || name >= 0.5 && tokens >= 0.2
            || (name == 1.0 || name >= 0.7 && self.name.len() > 3) && tokens > 0.0
            || same_values)
            .then_some(tokens + name / 2.0)
    }
}

impl Pairing<'_> {
    fn by<K: Hash + Eq>(&mut self, key: impl Fn(&Test) -> Option<K>) {
        let mut waiting: HashMap<K, VecDeque<usize>> = HashMap::new();
        for (index, test) in
            self.tests.new.iter().enumerate().filter(|(index, _)| !self.taken.contains(index))
        {
            if let Some(key) = key(test) {
                waiting.entry(key).or_default().push_back(index);
            }
        }
        for (test, partner) in
            self.tests.old.iter().zip(&mut self.partners).filter(|(_, partner)| partner.is_none())
        {
            *partner = key(test).and_then(|key| waiting.get_mut(&key)?.pop_front());
            self.taken.extend(*partner);
        }
    }

    fn by_likeness(&mut self, product: &Product) {
        let old = self
            .tests
            .old
            .iter()
            .zip(&self.partners)
            .enumerate()
            .filter(|(_, (_, partner))| partner.is_none());
        let old: Vec<_> = old
            .take(limits::COMPARED_TESTS)
            .map(|(index, (test, _))| (index, Features::of(test, product)))
            .collect();
        let new = self
            .tests
            .new
            .iter()
            .enumerate()
            .filter(|(index, _)| !old.is_empty() && !self.taken.contains(index));
        let mut scored = Vec::new();
        for (now, test) in new.take(limits::COMPARED_TESTS) {
            let features = Features::of(test, product);
            scored.extend(
                old.iter().filter_map(|(before, other)| {
                    Some((features.resemblance(other)?, *before, now))
                }),
            );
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
