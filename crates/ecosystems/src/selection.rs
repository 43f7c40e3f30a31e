//! A check, changed to name its tests, to run only a few of them, or to cover only some packages.

use std::collections::BTreeSet;

use ambit_domain::{
    CheckCommand, CheckSpec, Outcome, RepoPath, Result, Results, Runner, TestResult, Tree,
};

use crate::Ecosystem;
use crate::environment::Machine;
use crate::files::has_file;
use crate::package::Affected;
use crate::results::Invocation;

/// Longer lists would strain a command line, and save little.
const MOST_TESTS: usize = 300;
const MOST_PACKAGES: usize = 200;

/// Each method gives `None` for a check that is not its ecosystem's, or that it cannot change safely.
pub trait TestSelection {
    /// Asks a runner that lies behind a script to name every test.
    fn naming_behind_script(&self, _run: &PlannedRun<'_>) -> Result<Option<CheckSpec>> {
        Ok(None)
    }

    /// The runner that a script comes down to.
    fn runner_behind_script(&self, _run: &PlannedRun<'_>) -> Result<Option<Runner>> {
        Ok(None)
    }

    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>>;

    /// Has a check that [`TestSelection::only`] gave build its tests once, and run them `times` times, each in a new process.
    fn repeated(&self, _run: &PlannedRun<'_>, _times: u32) -> Option<CheckSpec> {
        None
    }

    /// Has the runner find its tests and run none.
    fn listing(&self, _run: &PlannedRun<'_>) -> Option<Listing> {
        None
    }

    fn affected_packages(&self, _check: &NarrowedCheck<'_>) -> Option<PackageSelection> {
        None
    }
}

fn selections() -> impl Iterator<Item = &'static dyn TestSelection> {
    Ecosystem::ALL.iter().map(|ecosystem| ecosystem.support().selection)
}

/// Some of a suite's tests.
#[derive(Clone, Default)]
pub struct TestSet {
    pub tests: Vec<TestResult>,
    /// Those that hold the tests. Empty if that is not known.
    pub files: BTreeSet<RepoPath>,
    /// Every test in the files is wanted, though a name for it may be missing.
    pub takes_whole_files: bool,
}

impl TestSet {
    pub fn is_empty(&self) -> bool {
        self.tests.is_empty() && self.files.is_empty()
    }

    pub fn extend(&mut self, other: Self) {
        self.tests.extend(other.tests);
        self.files.extend(other.files);
        self.takes_whole_files |= other.takes_whole_files;
    }
}

/// A run that only finds tests.
pub struct Listing {
    pub check: CheckSpec,
    /// How many it found.
    pub count: fn(&Results) -> Option<u64>,
}

/// A check that is about to run on a tree.
pub struct PlannedRun<'a> {
    pub check: &'a CheckSpec,
    pub tree: &'a dyn Tree,
    pub machine: &'a Machine,
}

impl PlannedRun<'_> {
    /// The check with its runner asked to name every test, where that is safe.
    pub fn with_names(&self) -> Result<CheckSpec> {
        if let Some(invocation) = Invocation::of(&self.check.run) {
            return Ok(self.with_command(invocation.naming));
        }
        let named = selections().find_map(|support| support.naming_behind_script(self).transpose());
        named.unwrap_or_else(|| Ok(self.check.clone()))
    }

    /// The runner that the check is seen to consist of, before it has run.
    pub fn runner(&self) -> Result<Option<Runner>> {
        if let Some(invocation) = Invocation::of(&self.check.run) {
            return Ok(Some(invocation.runner));
        }
        selections().find_map(|support| support.runner_behind_script(self).transpose()).transpose()
    }

    /// The check, narrowed to `set` and perhaps some more. `None` if its runner cannot be told.
    /// `printed` are the formats of an earlier run.
    pub fn only(&self, printed: &[Runner], set: &TestSet) -> Result<Option<CheckSpec>> {
        let has_unloaded = set.tests.iter().any(|test| test.outcome == Outcome::NotLoaded);
        // Which of the tests a file outside the check's folder holds is not known.
        let below: Option<Vec<_>> =
            set.files.iter().map(|file| file.below(&self.check.cwd)).collect();
        let mut files = below.unwrap_or_default();
        files.retain(|file| has_file(self.tree, &self.check.cwd, file));
        let is_void = if set.takes_whole_files { files.is_empty() } else { set.tests.is_empty() };
        if is_void || has_unloaded || files.len() > MOST_TESTS {
            return Ok(None);
        }
        let names: BTreeSet<_> = set.tests.iter().map(|test| test.name.as_str()).collect();
        let wanted = WantedTests {
            tests: &set.tests,
            names: Vec::from_iter(names),
            files,
            takes_whole_files: set.takes_whole_files,
            direct: Invocation::of(&self.check.run).map(|invocation| invocation.runner),
            printed,
        };
        selections().find_map(|support| support.only(self, &wanted).transpose()).transpose()
    }

    pub fn repeated(&self, times: u32) -> Option<CheckSpec> {
        selections().find_map(|support| support.repeated(self, times))
    }

    pub fn listing(&self) -> Option<Listing> {
        selections().find_map(|support| support.listing(self))
    }

    pub(crate) fn variable(&self, name: &str) -> String {
        let mut entries = self.check.env.iter().rev();
        let own = entries.find_map(|entry| entry.strip_prefix(name)?.strip_prefix('='));
        let inherited = || (self.machine.variable)(name)?.into_string().ok();
        own.map(str::to_owned).or_else(inherited).unwrap_or_default()
    }

    pub(crate) fn with_command(&self, run: CheckCommand) -> CheckSpec {
        CheckSpec { run, ..self.check.clone() }
    }

    pub(crate) fn with_variable(&self, name: &str, value: &str) -> CheckSpec {
        let mut check = self.check.clone();
        check.env.push(format!("{name}={value}"));
        check
    }
}

pub struct WantedTests<'a> {
    pub tests: &'a [TestResult],
    /// Sorted, and each once.
    pub names: Vec<&'a str>,
    /// Below the check's folder, and in the tree. Empty if they are not known.
    pub files: Vec<&'a str>,
    pub takes_whole_files: bool,
    /// The runner that the command consists of, if it is that plain.
    pub direct: Option<Runner>,
    /// The formats that an earlier run printed.
    pub printed: &'a [Runner],
}

impl WantedTests<'_> {
    /// Whether the command is `runner`, or a script that runs nothing else.
    pub(crate) fn are_run_by(&self, runner: Runner) -> bool {
        self.direct.map_or(self.printed == [runner], |direct| direct == runner)
    }

    /// Whether the names alone say what to run.
    pub(crate) fn names_suffice(&self) -> bool {
        !self.takes_whole_files && self.names.len() <= MOST_TESTS
    }

    /// Whether there are names, not too many, and none that needs escaping in a pattern.
    pub(crate) fn have_plain_names(&self) -> bool {
        let is_plain = |name: &&str| name.chars().all(|c| c.is_alphanumeric() || c == '_');
        (1..=MOST_TESTS).contains(&self.names.len()) && self.names.iter().all(is_plain)
    }
}

pub struct PackageSelection {
    pub names: Vec<String>,
    /// The word of the command that means every package, and those that take its place.
    pub whole: &'static str,
    pub arguments: Vec<String>,
}

/// A detected check that need only cover what a change affects.
pub struct NarrowedCheck<'a> {
    pub check: &'a CheckSpec,
    pub affected: &'a Affected,
    pub base: &'a dyn Tree,
    pub head: &'a dyn Tree,
}

impl NarrowedCheck<'_> {
    /// Its command for only the affected packages, and those packages' names.
    pub fn command(&self) -> Option<(CheckCommand, Vec<String>)> {
        let CheckCommand::Argv(mut words) = self.check.run.clone() else { return None };
        let selection = selections().find_map(|support| support.affected_packages(self));
        let selection = selection.filter(|selection| selection.names.len() <= MOST_PACKAGES)?;
        let at = words.iter().position(|word| word == selection.whole)?;
        words.splice(at..=at, selection.arguments);
        Some((CheckCommand::Argv(words), selection.names))
    }
}
