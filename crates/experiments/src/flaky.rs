//! The tests that have disagreed with themselves, in this verification and in earlier ones.
//!
//! A record is believed for its own tree. On any other it only earns the test a longer series, so
//! a test that has been mended counts again.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{Code, ObjectId, Observation, Severity, Subject, TestResult, text};
use serde::{Deserialize, Serialize};

use crate::target::Target;

const MOST_RECORDS: usize = 500;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Record {
    check: String,
    /// Absent for a check that names no test.
    test: Option<TestResult>,
    tree: ObjectId,
    /// The base on which it was steady, if a change to that base may have made it flaky.
    steady_on: Option<ObjectId>,
}

impl Record {
    fn is_of(&self, check: &str, target: Target<'_>) -> bool {
        self.check == check
            && self.test.as_ref().map(|test| &test.id) == target.test().map(|test| &test.id)
    }
}

/// How far a flaky test stands in a change's way. From least to most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    /// Nothing ties it to the change.
    None,
    /// The check did not pass as a whole in any of its runs.
    NeverGreen,
    /// It is flaky at the base, and always fails on the change.
    AlwaysFailsNow,
    /// It is flaky on the change, which reaches it, and not at the base.
    NewlyFlaky,
}

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct FlakyTests {
    records: Vec<Record>,
    /// This verification's, by check and by the test's id.
    #[serde(skip)]
    found: BTreeMap<(String, Option<String>), Doubt>,
}

impl FlakyTests {
    pub(crate) fn has_record(&self, check: &str, target: Target<'_>) -> bool {
        self.records.iter().any(|record| record.is_of(check, target))
    }

    pub(crate) fn is_flaky_on(&self, tree: ObjectId, check: &str, target: Target<'_>) -> bool {
        self.records.iter().any(|record| record.tree == tree && record.is_of(check, target))
    }

    pub(crate) fn saw(&mut self, tree: ObjectId, check: &str, target: Target<'_>) {
        self.report(check, target, Doubt::None);
        if !self.is_flaky_on(tree, check, target) {
            let test =
                target.test().map(|test| TestResult { excerpt: String::new(), ..test.clone() });
            self.records.push(Record { check: check.to_owned(), test, tree, steady_on: None });
        }
    }

    pub(crate) fn report(&mut self, check: &str, target: Target<'_>, doubt: Doubt) {
        self.report_id(check, target.test().map(|test| test.id.clone()), doubt);
    }

    pub(crate) fn report_id(&mut self, check: &str, id: Option<String>, doubt: Doubt) {
        let known = self.found.entry((check.to_owned(), id)).or_insert(doubt);
        *known = doubt.max(*known);
    }

    /// Keeps in mind that a change to `base` may have made it flaky, so that one lucky pass is not enough.
    pub(crate) fn suspect(&mut self, base: ObjectId, check: &str, target: Target<'_>) {
        self.report(check, target, Doubt::NewlyFlaky);
        for record in self.records.iter_mut().filter(|record| record.is_of(check, target)) {
            record.steady_on = Some(base);
        }
    }

    /// Gives up the records of the tests that [`FlakyTests::suspect`] named, to be tried afresh.
    pub(crate) fn take_suspects(&mut self, base: ObjectId, check: &str) -> Vec<Option<TestResult>> {
        let is_suspect =
            |record: &mut Record| record.check == check && record.steady_on == Some(base);
        let mut tests = Vec::new();
        for record in self.records.extract_if(.., is_suspect) {
            if !tests.contains(&record.test) {
                tests.push(record.test);
            }
        }
        tests
    }

    /// This verification's flaky tests. Only the records are kept.
    pub(crate) fn conclude(&mut self) -> Vec<Observation> {
        self.records.drain(..self.records.len().saturating_sub(MOST_RECORDS));
        let found = std::mem::take(&mut self.found);
        let mut groups: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for ((check, id), doubt) in &found {
            groups.entry((check, *doubt)).or_default().insert(id.as_ref().unwrap_or(check));
        }
        groups.iter().map(|((check, doubt), ids)| observation(check, ids, *doubt)).collect()
    }
}

fn observation(check: &str, ids: &BTreeSet<&String>, doubt: Doubt) -> Observation {
    let names = text::list(ids.iter().map(|id| format!("`{id}`")), 5);
    let message = match doubt {
        Doubt::None => format!("{names} both passed and failed on the same code."),
        Doubt::NeverGreen => format!(
            "{names} both passed and failed on the same code, and no run of `{check}` passed as a whole."
        ),
        Doubt::AlwaysFailsNow => format!(
            "{names} both passed and failed at the base, and failed every time on the change."
        ),
        Doubt::NewlyFlaky => {
            format!("{names} both passed and failed on the change, and never failed at the base.")
        }
    };
    let found = Observation::new(Code::CheckFlaky, message).about([Subject::Check(check.into())]);
    match doubt {
        Doubt::None => found,
        Doubt::NeverGreen => found.decided(Severity::Gap),
        Doubt::AlwaysFailsNow | Doubt::NewlyFlaky => found
            .decided(Severity::Gap)
            .help("Find whether the change makes it fail, mend that, and verify again."),
    }
}
