//! Reads what a change does to the tests, and to product code for the tests' sake.
//!
//! The tests of both sides are followed into lists of checks. `pairing` finds what became of each
//! test, `coverage` what became of each check, and `losses` reports what is left over. `rigging`
//! and `answers` read product code and runner hooks.

mod answers;
mod coverage;
mod gather;
mod losses;
mod pairing;
mod product;
mod rigging;

use ambit_domain::{Notes, Result};
use ambit_syntax::testing::Suite;

use crate::Case;

/// The test code of the base and of the change.
struct Suites<'a> {
    old: Suite<'a>,
    new: Suite<'a>,
}

pub(crate) fn read(case: &Case, notes: &mut Notes) -> Result<()> {
    let old = case
        .sources
        .iter()
        .filter_map(|source| Some((source.file.old.as_ref()?.path.clone(), source.old.as_ref()?)));
    let new = case
        .sources
        .iter()
        .filter_map(|source| Some((source.file.path.clone(), source.new.as_ref()?)));
    let mut suites = Suites { old: Suite::new(case.base, old), new: Suite::new(case.head, new) };
    let tests = gather::affected_tests(case, &mut suites, notes)?;
    losses::report(case, &tests, notes);
    rigging::report(case, &mut suites, notes)
}
