//! Reads what a change does to the tests, and to product code for the tests' sake.
//!
//! The tests of both sides are followed into lists of checks. `pairing` finds what became of each
//! test, `matching` what became of each check, and `lost_checks` reports what is left over, unless
//! `product` or `migration` explains it. `signs` and `answers` read product code and runner hooks.

mod affected;
mod answers;
mod copies;
mod lost_checks;
mod matching;
mod migration;
mod pairing;
mod product;
mod shortfall;
mod side;
mod signs;
#[cfg(test)]
mod tests;

use ambit_domain::{Notes, Result};

use crate::Case;
use side::Side;

/// How many tests or files a message names.
const NAMES_LISTED: usize = 3;

/// The test code of the base and of the change.
struct Sides<'a> {
    old: Side<'a>,
    new: Side<'a>,
}

pub(crate) fn read(case: &Case) -> Result<Notes> {
    let sources = || case.sources.iter();
    let old =
        sources().filter_map(|one| Some((one.file.old.as_ref()?.path.clone(), one.old.as_ref()?)));
    let new = sources().filter_map(|one| Some((one.file.path.clone(), one.new.as_ref()?)));
    let (old, new) = (Side::new(case.base, old.collect()), Side::new(case.head, new.collect()));
    let mut sides = Sides { old, new };
    let tests = affected::affected_tests(case, &mut sides)?;
    let mut notes = affected::risks(&tests, &sides);
    let sources: Vec<_> = sources().filter(|one| !signs::is_tooling(&one.file.path)).collect();
    notes.observations.extend(lost_checks::report(case, &tests));
    notes.observations.extend(signs::report(case, &tests, &mut sides, &sources)?);
    notes.observations.extend(answers::report(case, &mut sides, &sources)?);
    Ok(notes)
}
