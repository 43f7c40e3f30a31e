//! A check, changed to name its tests, to run only a few of them, or to cover only some packages.

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckSpec, Outcome, Result, Runner, TestResult, Tree};

use crate::Ecosystem;
use crate::environment::Machine;
use crate::package::Affected;
use crate::results::Invocation;

/// Longer lists would strain a command line, and save little.
const MOST_TESTS: usize = 40;
const MOST_PACKAGES: usize = 200;

/// Each method gives `None` for a check that is not its ecosystem's, or that it cannot change safely.
pub trait TestSelection {
    /// Asks a runner that lies behind a script to name every test.
    fn naming_behind_script(&self, _run: &PlannedRun<'_>) -> Result<Option<CheckSpec>> {
        Ok(None)
    }

    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>>;

    fn affected_packages(&self, _check: &NarrowedCheck<'_>) -> Option<PackageSelection> {
        None
    }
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
        let mut all = Ecosystem::ALL.iter().map(|ecosystem| ecosystem.support().selection);
        let named = all.find_map(|support| support.naming_behind_script(self).transpose());
        named.unwrap_or_else(|| Ok(self.check.clone()))
    }

    /// The check, narrowed to `tests` and perhaps their namesakes. `None` if its runner cannot be told.
    pub fn only(&self, printed: &[Runner], tests: &[&TestResult]) -> Result<Option<CheckSpec>> {
        let has_unloaded = tests.iter().any(|test| test.outcome == Outcome::NotLoaded);
        if tests.is_empty() || tests.len() > MOST_TESTS || has_unloaded {
            return Ok(None);
        }
        let names: BTreeSet<_> = tests.iter().map(|test| test.name.as_str()).collect();
        let direct = Invocation::of(&self.check.run).map(|invocation| invocation.runner);
        let wanted = WantedTests { tests, names: Vec::from_iter(names), direct, printed };
        let mut all = Ecosystem::ALL.iter().map(|ecosystem| ecosystem.support().selection);
        all.find_map(|support| support.only(self, &wanted).transpose()).transpose()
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
    pub tests: &'a [&'a TestResult],
    /// Sorted, and each once.
    pub names: Vec<&'a str>,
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

    /// Whether no name needs escaping in a pattern.
    pub(crate) fn have_plain_names(&self) -> bool {
        self.names.iter().all(|name| name.chars().all(|c| c.is_alphanumeric() || c == '_'))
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
        let mut all = Ecosystem::ALL.iter().map(|ecosystem| ecosystem.support().selection);
        let selection = all.find_map(|support| support.affected_packages(self));
        let selection = selection.filter(|selection| selection.names.len() <= MOST_PACKAGES)?;
        let at = words.iter().position(|word| word == selection.whole)?;
        words.splice(at..=at, selection.arguments);
        Some((CheckCommand::Argv(words), selection.names))
    }
}
