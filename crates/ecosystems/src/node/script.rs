//! The package script that a check runs, and the one call of a test runner that it comes down to.

use ambit_domain::{CheckCommand, Result};

use super::detect::PackageFile;
use crate::command::{appended, passed_on};
use crate::gates::tools::only_reads;
use crate::results::Invocation;
use crate::selection::PlannedRun;

/// Scripts that call scripts are followed this deep.
const DEPTH: usize = 3;

pub(super) struct Script {
    pub body: CheckCommand,
    pub manager: String,
    name: String,
    /// The check hands it words of its own.
    has_arguments: bool,
    package: PackageFile,
}

impl Script {
    /// `None` unless the check runs that script and nothing else.
    pub(super) fn of(PlannedRun { check, tree, .. }: &PlannedRun<'_>) -> Result<Option<Self>> {
        let line = check.run.to_string();
        let Some((manager, name, arguments)) = script_call(&line) else { return Ok(None) };
        let package = PackageFile::read(*tree, &check.cwd)?;
        let Some(body) = package.script_body(name) else { return Ok(None) };
        Ok(Some(Self {
            body: CheckCommand::Shell(body.into()),
            manager: manager.to_owned(),
            name: name.to_owned(),
            has_arguments: arguments > 0,
            package,
        }))
    }

    /// `command`, which runs this script, with `flags` passed on to it.
    pub(super) fn passing(&self, command: &CheckCommand, flags: &[String]) -> CheckCommand {
        if self.manager == "npm" { passed_on(command, flags) } else { appended(command, flags) }
    }

    /// Its one call of a runner, if every other step, in it or in a hook, only reads the code.
    pub(super) fn sole_runner(&self) -> Option<CheckCommand> {
        let mut steps = self.steps(&self.name, DEPTH).filter(|_| !self.has_arguments)?;
        steps.retain(|step| !only_reads(&CheckCommand::Shell((*step).to_owned())));
        let [step] = steps[..] else { return None };
        // A few tests would fall below the project's threshold on coverage.
        let bare = ["c8 ", "nyc "].iter().find_map(|tool| step.strip_prefix(tool));
        let bare = bare.filter(|rest| !rest.starts_with('-')).unwrap_or(step);
        Some(CheckCommand::Shell(bare.to_owned())).filter(|call| Invocation::of(call).is_some())
    }

    fn steps(&self, name: &str, depth: usize) -> Option<Vec<&str>> {
        let hook = |when: &str| self.package.script_body(&format!("{when}{name}"));
        let bodies = [hook("pre"), Some(self.package.script_body(name)?), hook("post")];
        let mut steps = Vec::new();
        for step in bodies.into_iter().flatten().flat_map(|body| body.split("&&")).map(str::trim) {
            match script_call(step) {
                Some((_, inner, 0)) => steps.extend(self.steps(inner, depth.checked_sub(1)?)?),
                _ => steps.push(step),
            }
        }
        Some(steps)
    }
}

/// The package manager, the script, and how many words follow.
fn script_call(line: &str) -> Option<(&str, &str, usize)> {
    if line.contains([';', '&', '|', '<', '>', '#', '\n']) {
        return None;
    }
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        [manager @ ("npm" | "pnpm" | "yarn"), name @ "test"] => Some((manager, name, 0)),
        [manager @ ("npm" | "pnpm" | "yarn"), "run", name, ref rest @ ..]
        | [manager @ "npm", name @ "test", "--", ref rest @ ..]
        | [manager @ ("pnpm" | "yarn"), name @ "test", ref rest @ ..] => {
            Some((manager, name, rest.len()))
        }
        _ => None,
    }
}
