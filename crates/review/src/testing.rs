//! Reads what a change does to the tests, and to product code for the tests' sake.
//!
//! The tests of both sides are followed into lists of checks. `pairing` finds what became of each
//! test, `coverage` what became of each check, and `losses` reports what is left over, unless
//! `product` or `migration` explains it. `rigging` and `answers` read product code and runner hooks.

mod answers;
mod copies;
mod coverage;
mod gather;
mod losses;
mod migration;
mod pairing;
mod product;
mod rigging;
mod shortfall;
mod side;
#[cfg(test)]
mod tests;

use ambit_domain::{Notes, Result};

use crate::Case;
use side::Side;

/// The test code of the base and of the change.
struct Sides<'a> {
    old: Side<'a>,
    new: Side<'a>,
}

pub(crate) fn read(case: &Case) -> Result<Notes> {
    let mut notes = Notes::default();
    let old = case
        .sources
        .iter()
        .filter_map(|source| Some((source.file.old.as_ref()?.path.clone(), source.old.as_ref()?)));
    let new = case
        .sources
        .iter()
        .filter_map(|source| Some((source.file.path.clone(), source.new.as_ref()?)));
    let mut sides = Sides { old: Side::new(case.base, old), new: Side::new(case.head, new) };
    let tests = gather::affected_tests(case, &mut sides, &mut notes)?;
    losses::report(case, &tests, &mut notes);
    rigging::report(case, &tests, &mut sides, &mut notes)?;
    Ok(notes)
}
