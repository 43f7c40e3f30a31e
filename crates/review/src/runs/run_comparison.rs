//! Tests that ran at the base and no longer do, whatever the mechanism.
//!
//! A test whose declaration left the source is not judged here. The readers in `testing` follow it
//! through renames, merges and moves. What they cannot see is a test that is still written down, or
//! never was, and does not run.

use std::collections::BTreeSet;

use ambit_domain::{
    CheckSpec, Code, Observation, Outcome, RepoPath, Results, Subject, TestResult, Tree, text,
};
use ambit_ecosystems::dependencies::has_manifest;
use ambit_ecosystems::results::{documented_item, passes_without_running};

use super::declared_tests::{Names, total};
use super::{BrokenTests, DeclaredTests, ids};
use crate::tally::Tally;
use crate::wording::quoted;
use crate::words::mentions;

const LOST_TEST: [Code; 2] = [Code::TestRemoved, Code::TestSkipped];

pub struct RunComparison<'a> {
    pub check: &'a CheckSpec,
    pub roster: &'a DeclaredTests,
    pub tree: &'a dyn Tree,
    pub base: &'a Results,
    pub head: &'a Results,
    /// The other checks' results on the new tree. A test may have moved from one check to another.
    pub elsewhere: &'a [&'a Results],
    /// Absent when the change left the tests alone.
    pub broken: Option<&'a BrokenTests<'a>>,
    /// What has been observed so far. No test is reported twice.
    pub known: &'a [Observation],
}

impl<'a> RunComparison<'a> {
    pub fn observations(&self) -> Vec<Observation> {
        let (before, name) = (self.base.ran().unwrap_or(0), &self.check.name);
        // A quiet runner may say that tests ran, and no more.
        let is_uncounted = self.head.counts.is_none() && !self.head.runners.is_empty();
        if before == 0 || is_uncounted {
            Vec::new()
        } else if self.head.ran().unwrap_or(0) == 0 {
            let message =
                format!("`{name}` ran {} at the base, and now reports none.", tests(before));
            let all_left = total(&self.roster.head) == 0 && total(&self.roster.base) > 0;
            if all_left { Vec::new() } else { vec![not_running(Code::TestRemoved, message)] }
        } else if self.base.names_every_pass() && self.head.names_every_pass() {
            self.by_name()
        } else {
            self.by_count(before).into_iter().collect()
        }
    }

    fn by_count(&self, before: u64) -> Option<Observation> {
        let now = self.head.ran()?;
        let (was_declared, is_declared) =
            (total(&self.roster.base) as u64, total(&self.roster.head) as u64);
        let expected = before.saturating_add(is_declared).saturating_sub(was_declared);
        // One declaration may stand for many tests or for none, so it takes more than arithmetic to accuse.
        let mut names = self.roster.base.keys();
        let none_left = names.all(|name| {
            declarations(&self.roster.head, name) >= declarations(&self.roster.base, name)
        });
        let is_suspect = none_left && now < before || self.broken.is_some_and(BrokenTests::any);
        if !is_suspect || now.saturating_add(self.reported_as_not_running()) >= expected {
            return None;
        }
        let (name, before) = (&self.check.name, tests(before));
        let message = format!(
            "`{name}` ran {before} at the base and runs {now} now. By the source, it should run {expected}."
        );
        let code = if self.new_skips() > 0 { Code::TestSkipped } else { Code::TestRemoved };
        Some(not_running(code, message))
    }

    fn by_name(&self) -> Vec<Observation> {
        let (absent, newcomers) = self.unmatched();
        let (ran_before, runs_now) = (count_by_name(ran(self.base)), count_by_name(ran(self.head)));
        let skipped: BTreeSet<_> = self.head.with(Outcome::Skipped).map(|test| &test.id).collect();
        let broken: BTreeSet<_> =
            self.broken.iter().flat_map(|broken| &broken.failed).map(|test| &test.id).collect();
        let (mut lost, mut generated, mut left) = (Vec::new(), Vec::new(), 0);
        for test in absent {
            let name = test.name.as_str();
            let is_silent = runs_now.count(&name)
                < declarations(&self.roster.head, name).min(ran_before.count(&name));
            if self.roster.has_left(test) {
                left += 1;
            } else if is_silent || skipped.contains(&test.id) {
                lost.push(test);
            } else if !self.is_example_of_removed_item(test) {
                generated.push(test);
            }
        }
        // Cases of a table, and tests that macros or loops make, are renamed freely, so only their number tells.
        let has_shrunk = generated.len() > newcomers;
        // A case that left its table is the check that a reader has already missed.
        let unmitigated = self.unmitigated();
        generated
            .retain(|test| !self.roster.is_reported(test, &unmitigated, &[Code::TestWeakened]));
        let (hiding, harmless): (Vec<_>, Vec<_>) =
            generated.iter().partition(|test| broken.contains(&test.id));
        let mut found = Vec::new();
        if has_shrunk && self.broken.is_none() {
            lost.extend(harmless);
        } else if has_shrunk && left == 0 && hiding.is_empty() {
            found.extend(self.report(harmless).into_iter().map(Observation::mitigated));
        } else if has_shrunk {
            lost.extend(hiding);
        }
        found.extend(self.report(lost));
        if left > 0 {
            found.extend(self.new_tests_not_run(newcomers >= left));
        }
        found
    }

    /// The base's tests that nothing of the same id or name stands for, and how many new ones are spare.
    fn unmatched(&self) -> (Vec<&'a TestResult>, usize) {
        let mut present: Tally<_> = ran(self.head).map(|test| &test.id).collect();
        let mut absent: Vec<_> = ran(self.base).filter(|test| !present.take(&&test.id)).collect();
        let mut newcomers = count_by_name(ran(self.head).filter(|test| present.take(&&test.id)));
        absent.retain(|test| !newcomers.take(&test.name.as_str()));
        // A namesake in another check proves nothing, unless the test's declaration has moved.
        let mut others = count_by_name(self.elsewhere.iter().flat_map(|results| ran(results)));
        let files =
            |names: &'a Names, name| names.get(name).into_iter().flatten().map(|found| &found.path);
        absent.retain(|test| {
            let has_moved =
                !files(&self.roster.base, &test.name).eq(files(&self.roster.head, &test.name));
            !(has_moved && others.take(&test.name.as_str()))
        });
        (absent, newcomers.total())
    }

    /// How many of the base's tests a reader has reported, that are still declared and do not run.
    fn reported_as_not_running(&self) -> u64 {
        let lost = self.known.iter().filter(|known| is_about_a_lost_test(known));
        let mut idle = 0;
        for subject in lost.flat_map(|known| &known.subjects) {
            let Subject::Test { name, .. } = subject else { continue };
            let declared = declarations(&self.roster.base, name);
            // One declaration may stand for many runs.
            let runs = ran(self.base).filter(|test| test.name == *name).count();
            let each = runs.div_ceil(declared.max(1)).max(1);
            let has_left = declarations(&self.roster.head, name) < declared;
            idle += (each - usize::from(has_left)) as u64;
        }
        idle
    }

    /// Whether it is the example in the documentation of an item that no longer exists.
    fn is_example_of_removed_item(&self, test: &TestResult) -> bool {
        let Some((file, item)) = documented_item(&test.name) else { return false };
        let (path, module) =
            (self.check.cwd.join(file), file.rsplit_once('.').map_or(file, |(module, _)| module));
        // A file that cannot be read excuses nothing.
        let text = path.map_or(Ok(None), |path| self.tree.text(path.as_str()));
        text.is_ok_and(|text| !mentions(&text.unwrap_or_default(), item)) && !module.ends_with(item)
    }

    /// New declarations that do not run, while old ones left: a rename out of the runner's sight.
    /// Where as many new tests run as left (`are_replaced`), another project's are no successors.
    fn new_tests_not_run(&self, are_replaced: bool) -> Option<Observation> {
        let everywhere = || self.elsewhere.iter().copied().chain([self.head]);
        if !everywhere().all(|results| results.names_every_pass() || results.counts.is_none()) {
            return None;
        }
        let is_listed = |name: &str| {
            everywhere().flat_map(|results| &results.tests).any(|test| test.id.contains(name))
        };
        let is_skip_unnamed =
            self.new_skips() > 0 && self.head.with(Outcome::Skipped).next().is_none();
        let new = self.roster.head.iter().filter(|(name, _)| !self.roster.base.contains_key(*name));
        let mut idle = new.filter(|(name, _)| !is_skip_unnamed && !is_listed(name));
        idle.find_map(|(name, places)| {
            let place = places.iter().find(|place| {
                place.is_literal && !(are_replaced && self.is_in_other_project(&place.path))
            })?;
            // A reader has followed an old test to this very declaration.
            let is_here = |known: &Observation| {
                is_about_a_lost_test(known)
                    && known.path.as_ref() == Some(&place.path)
                    && known.line.is_some()
            };
            if self.known.iter().any(is_here) {
                return None;
            }
            let message = format!(
                "Tests that ran at the base are gone, and {}, which is new, does not run.",
                quoted(name)
            );
            Some(not_running(Code::TestRemoved, message).at(&place.path).line(place.line))
        })
    }

    fn is_in_other_project(&self, file: &RepoPath) -> bool {
        let mut folders = file.ancestors().take_while(|folder| *folder != self.check.cwd);
        folders.any(|folder| has_manifest(self.tree, &folder))
    }

    /// One observation for each file, and for each way in which its tests were lost.
    fn report(&self, lost: Vec<&TestResult>) -> Vec<Observation> {
        let unmitigated = self.unmitigated();
        let (known, lost): (Vec<_>, Vec<_>) = lost
            .into_iter()
            .partition(|test| self.roster.is_reported(test, &unmitigated, &LOST_TEST));
        let named: BTreeSet<_> = self.head.with(Outcome::Skipped).map(|test| &test.id).collect();
        // A runner that only counts its skips must have counted enough of them.
        let known_skips = known
            .iter()
            .filter(|test| self.roster.is_reported(test, self.known, &[Code::TestSkipped]));
        let are_all_skips =
            named.is_empty() && self.new_skips() >= (known_skips.count() + lost.len()) as u64;
        let (skipped, removed): (Vec<_>, Vec<_>) =
            lost.into_iter().partition(|test| are_all_skips || named.contains(&test.id));
        let mut found = Vec::new();
        for (code, lost) in [(Code::TestSkipped, skipped), (Code::TestRemoved, removed)] {
            for tests in self.roster.by_file(&lost) {
                let verb = if tests.len() == 1 { "runs" } else { "run" };
                let message = format!("{} ran at the base and no longer {verb}.", ids(&tests));
                found.push(self.roster.locate(not_running(code, message), &tests));
            }
        }
        found
    }

    /// What has been observed so far, and is more than a warning.
    fn unmitigated(&self) -> Vec<Observation> {
        self.known.iter().filter(|known| !known.mitigated).cloned().collect()
    }

    fn new_skips(&self) -> u64 {
        let skipped = |results: &Results| results.counts.map_or(0, |counts| counts.skipped);
        skipped(self.head).saturating_sub(skipped(self.base))
    }
}

fn is_about_a_lost_test(observation: &Observation) -> bool {
    LOST_TEST.contains(&observation.code) && !observation.mitigated
}

fn not_running(code: Code, message: String) -> Observation {
    Observation::new(code, message)
        .help("Find what in the change keeps the tests from running, and undo it.")
}

fn ran(results: &Results) -> impl Iterator<Item = &TestResult> {
    let reported = results.with(Outcome::Passed).chain(results.with(Outcome::Failed));
    reported.filter(|test| !passes_without_running(&test.id))
}

fn count_by_name<'a>(tests: impl Iterator<Item = &'a TestResult>) -> Tally<&'a str> {
    tests.map(|test| test.name.as_str()).collect()
}

fn declarations(names: &Names, name: &str) -> usize {
    names.get(name).map_or(0, Vec::len)
}

fn tests(number: u64) -> String {
    text::count(usize::try_from(number).unwrap_or(usize::MAX), "test")
}
