//! The tests that the source declares on both sides of a change.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{
    Code, Observation, Outcome, RepoPath, Result, Results, Subject, TestResult, Tree,
};
use ambit_ecosystems::results::documented_item;
use ambit_syntax::testing::{self, Feature, Role};
use ambit_syntax::{Language, Source};

use super::could_run;
use crate::tally::Tally;
use crate::words::mentions;

#[derive(Debug, Clone)]
pub(super) struct Declared {
    pub(super) path: RepoPath,
    pub(super) scope: Vec<String>,
    pub(super) line: u32,
    /// Whether a runner will call it by this very name, which a template or a variable is not.
    pub(super) is_literal: bool,
}

/// Declarations by the test's bare name.
pub(super) type Names = BTreeMap<String, Vec<Declared>>;

#[derive(Debug, Default)]
pub struct DeclaredTests {
    pub(super) base: Names,
    pub(super) head: Names,
}

impl DeclaredTests {
    /// The tests below `folder` in the languages of `results`.
    pub fn read(
        base: &dyn Tree,
        head: &dyn Tree,
        folder: &RepoPath,
        results: &Results,
    ) -> Result<Self> {
        let mut tests = Self::default();
        let add = |names: &mut Names, found: &[(String, Declared)]| {
            for (name, test) in found {
                names.entry(name.clone()).or_default().push(test.clone());
            }
        };
        for entry in head.below(folder.as_str()) {
            let found = declared(head, &entry.path, results)?;
            add(&mut tests.head, &found);
            if base.entry(entry.path.as_str()) == Some(entry) {
                add(&mut tests.base, &found);
            }
        }
        for entry in base.below(folder.as_str()) {
            if head.entry(entry.path.as_str()) != Some(entry) {
                add(&mut tests.base, &declared(base, &entry.path, results)?);
            }
        }
        Ok(tests)
    }

    /// Whether exactly the declared tests ran, so that a run of the base could show no other.
    pub fn accounts_for(&self, results: &Results) -> bool {
        let is_example = |test: &&TestResult| documented_item(&test.name).is_some();
        let examples = results.with(Outcome::Passed).filter(is_example).count();
        let declared = total(&self.head);
        let ran: Tally<_> = results.with(Outcome::Passed).map(|test| &test.name).collect();
        let each_ran = || self.head.iter().all(|(name, tests)| ran.count(&name) == tests.len());
        declared > 0
            && results.counts.is_some_and(|counts| {
                counts.skipped == 0 && counts.passed == (declared + examples) as u64
            })
            && (!results.names_every_pass() || each_ran())
    }

    /// At least so many of the change's tests did not run in `results`. Where tests are named, tables
    /// with many cases cannot make up for one that is missing from a file in which others ran.
    #[doc(hidden)]
    pub fn absent_from(&self, results: &Results) -> u64 {
        let by_count = results.ran().map_or(0, |ran| (self.count() as u64).saturating_sub(ran));
        if !results.names_every_pass() {
            return by_count;
        }
        let ran: BTreeSet<_> = results.with(Outcome::Passed).map(|test| &test.name).collect();
        let alone =
            self.head.iter().filter(|(name, places)| places.len() == 1 && ran.contains(name));
        let started: BTreeSet<_> =
            alone.flat_map(|(_, places)| places).map(|place| &place.path).collect();
        let idle =
            self.head.iter().filter(|(name, _)| !ran.contains(name)).flat_map(|(_, places)| places);
        by_count
            .max(idle.filter(|place| place.is_literal && started.contains(&place.path)).count()
                as u64)
    }

    /// How many tests the change's source declares.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        total(&self.head)
    }

    /// Whether both sides declare the same names.
    pub fn is_unchanged(&self) -> bool {
        let [base, head] = [&self.base, &self.head]
            .map(|names| names.iter().map(|(name, tests)| (name, tests.len())));
        base.eq(head)
    }

    /// `tests` in groups by the file that declares them, each in the order of their ids.
    pub(super) fn by_file<'t>(&self, tests: &[&'t TestResult]) -> Vec<Vec<&'t TestResult>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for &test in tests {
            groups.entry(self.file_of(test)).or_default().push(test);
        }
        groups.values_mut().for_each(|group| group.sort_by_key(|test| &test.id));
        groups.into_values().collect()
    }

    /// Makes `observation` one about `tests`, and points it at the first.
    pub fn locate(&self, observation: Observation, tests: &[&TestResult]) -> Observation {
        let observation = observation.about(tests.iter().map(|test| {
            let declared = likeliest(&self.base, test);
            Subject::Test {
                file: declared.map(|found| found.path.clone()).unwrap_or_default(),
                scope: declared.map(|found| found.scope.clone()).unwrap_or_default(),
                name: test.name.clone(),
            }
        }));
        match tests.first().and_then(|test| self.place_of(test)) {
            Some((path, line)) => observation.at(path).line(line),
            None => observation,
        }
    }

    /// The file that declares a test now, or else did at the base.
    pub fn file_of(&self, test: &TestResult) -> Option<&RepoPath> {
        self.place_of(test).map(|(path, _)| path)
    }

    /// Whether one of `known`, with one of `codes`, is about this test of the base.
    pub fn is_reported(&self, test: &TestResult, known: &[Observation], codes: &[Code]) -> bool {
        let declared = likeliest(&self.base, test);
        let is_it = |subject: &Subject| {
            let Subject::Test { file, scope, name } = subject else { return false };
            *name == test.name
                && declared.is_none_or(|declared| {
                    let has_namesake = self.base.get(name).is_some_and(|all| {
                        all.iter().filter(|other| other.path == declared.path).count() > 1
                    });
                    declared.path == *file && (!has_namesake || declared.scope == *scope)
                })
        };
        let alike = known.iter().filter(|known| codes.contains(&known.code));
        alike.flat_map(|known| &known.subjects).any(is_it)
    }

    /// Whether the declaration of this test of the base has left the source, and not merely moved.
    pub(super) fn has_left(&self, test: &TestResult) -> bool {
        let Some(declared) = likeliest(&self.base, test) else { return false };
        let [before, now] = [&self.base, &self.head]
            .map(|names| names.get(&test.name).map(Vec::as_slice).unwrap_or_default());
        let stays = |other: &Declared| other.path == declared.path && other.scope == declared.scope;
        let is_alone = before.iter().filter(|other| stays(other)).count() == 1;
        now.len() < before.len() && !(is_alone && now.iter().any(stays))
    }

    /// The file that declares a test, and its line if the new tree has it.
    fn place_of(&self, test: &TestResult) -> Option<(&RepoPath, Option<u32>)> {
        let now = likeliest(&self.head, test).map(|found| (&found.path, Some(found.line)));
        now.or_else(|| likeliest(&self.base, test).map(|found| (&found.path, None)))
    }
}

/// Of several tests with one name, the one whose path and scope show most in the runner's id.
fn likeliest<'a>(names: &'a Names, test: &TestResult) -> Option<&'a Declared> {
    let shared = |found: &&Declared| {
        let parts = found.path.as_str().split(['/', '.']);
        let parts = parts.chain(found.scope.iter().map(String::as_str));
        // A part that the id lacks speaks against it, but less than a shared one speaks for it.
        let (shared, lacking): (Vec<_>, Vec<_>) = parts.partition(|part| mentions(&test.id, part));
        (shared.len(), Reverse(lacking.len()))
    };
    names.get(&test.name)?.iter().rev().max_by_key(shared)
}

pub(super) fn total(names: &Names) -> usize {
    names.values().map(Vec::len).sum()
}

fn declared(
    tree: &dyn Tree,
    path: &RepoPath,
    results: &Results,
) -> Result<Vec<(String, Declared)>> {
    let Some(language) = Language::of(path).filter(|language| could_run(results, *language)) else {
        return Ok(Vec::new());
    };
    let is_inline = language.has(Feature::InlineTests);
    let text = match testing::role(path) {
        Role::Test | Role::Helper => tree.text(path.as_str())?,
        Role::Product if is_inline => tree.text(path.as_str())?,
        _ => None,
    };
    // Most product files hold no test, and are not worth parsing.
    let text = text.filter(|text| !is_inline || text.contains("test"));
    let Some(source) = text.and_then(|text| Source::parse(language, text).ok()) else {
        return Ok(Vec::new());
    };
    let found = testing::tests(&source).into_iter().map(|test| {
        let code = source.text().get(test.span).unwrap_or_default();
        let before = code.split_once(&test.name).map_or("", |(before, _)| before);
        let is_quoted = before.ends_with(['"', '\'', '`']);
        let is_literal = !language.has(Feature::TitledTests)
            || is_quoted && !test.name.contains(['$', '%', '\\', '"', '\'']);
        (test.name, Declared { path: path.clone(), scope: test.scope, line: test.line, is_literal })
    });
    Ok(found.collect())
}
