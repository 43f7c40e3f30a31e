//! Pairs off the things of two sides one for one, so that a second copy of an old thing is new.

use std::collections::HashMap;
use std::hash::Hash;

/// How many there are of each thing.
pub(crate) struct Tally<K>(HashMap<K, usize>);

impl<K: Hash + Eq> Tally<K> {
    pub(crate) fn count(&self, key: &K) -> usize {
        self.0.get(key).copied().unwrap_or(0)
    }

    pub(crate) fn total(&self) -> usize {
        self.0.values().sum()
    }

    /// Uses up one of `key`. Returns whether any was left.
    pub(crate) fn take(&mut self, key: &K) -> bool {
        let Some(left @ 1..) = self.0.get_mut(key) else { return false };
        *left -= 1;
        true
    }
}

impl<K: Hash + Eq> FromIterator<K> for Tally<K> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        let mut counts = HashMap::new();
        for key in keys {
            *counts.entry(key).or_default() += 1;
        }
        Self(counts)
    }
}
