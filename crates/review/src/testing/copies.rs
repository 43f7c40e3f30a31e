//! Finds a deleted test's copy in a file that the change leaves alone: nothing is lost with such a test.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{RepoPath, Result};
use ambit_syntax::testing::{Check, Test};

use super::affected::Tests;
use super::side::Side;
use crate::words::among;

pub(super) fn that_stay(
    tests: &Tests,
    head: &mut Side,
    is_untouched: &dyn Fn(&RepoPath) -> bool,
) -> Result<Vec<Test>> {
    let kept: BTreeSet<_> = tests.new.iter().map(|test| &test.name).collect();
    let mut gone: BTreeMap<&RepoPath, Vec<&Test>> = BTreeMap::new();
    for test in tests.old.iter().filter(|test| !kept.contains(&test.name)) {
        gone.entry(&test.path).or_default().push(test);
    }
    let mut copies = Vec::new();
    for (path, mut gone) in gone {
        let may_hold_one = |other: &RepoPath, text: &str| {
            is_untouched(other)
                && project(other).eq(project(path))
                && gone.iter().any(|test| test.body.calls.iter().all(|call| text.contains(call)))
        };
        for other in head.files_near(path, may_hold_one)? {
            for test in head.suite.tests_in(&other)? {
                if let Some(at) = gone.iter().position(|old| is_copy(&test, old)) {
                    gone.swap_remove(at);
                    copies.push(test);
                }
            }
        }
    }
    Ok(copies)
}

/// The folders above the tests' own. In another project, the same names mean other code.
fn project(path: &RepoPath) -> impl Iterator<Item = &str> {
    let folders = path.names().take(path.names().count().saturating_sub(1));
    folders.take_while(|name| !among("test tests __tests__ spec", name))
}

/// Whether `test` always runs, and does all that `old` did in the same way.
fn is_copy(test: &Test, old: &Test) -> bool {
    let outline = |one: &Check| (one.claim.fingerprint(), one.history, one.guards.len(), one.inert);
    let (ours, theirs) = (&test.body, &old.body);
    test.hidden.is_none()
        && test.skips.is_empty()
        && !ours.partial
        && !ours.checks.is_empty()
        && ours.retry.is_none()
        && (&ours.invocations, &ours.names, &ours.patched)
            == (&theirs.invocations, &theirs.names, &theirs.patched)
        && ours.checks.iter().map(outline).eq(theirs.checks.iter().map(outline))
}
