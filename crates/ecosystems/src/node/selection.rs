//! Each runner's filter on titles, given directly or through a package's script.

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckSpec, Result, Runner, TestResult};

use super::detect::PackageFile;
use crate::command::{appended, inserted, passed_on, words};
use crate::results::Invocation;
use crate::selection::{PlannedRun, TestSelection, WantedTests};

pub(super) struct Selection;

impl TestSelection for Selection {
    fn naming_behind_script(&self, run: &PlannedRun<'_>) -> Result<Option<CheckSpec>> {
        let Some(script) = Script::of(run)? else { return Ok(None) };
        Ok(Some(match Invocation::of(&script.body).and_then(|body| body.naming_flag) {
            Some(flag) => run.with_command(script.passing(&run.check.run, &[flag.to_owned()])),
            None => run.check.clone(),
        }))
    }

    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
        let command = &run.check.run;
        let narrowed = match wanted.direct {
            Some(Runner::Tap) => inserted(command, Some("--test"), &node_filter(wanted.tests)),
            Some(Runner::Spec) => appended(command, &title_filter(&words(command), &wanted.names)),
            Some(_) => return Ok(None),
            None => {
                let Some(script) = Script::of(run)? else { return Ok(None) };
                let body = words(&script.body);
                let filter = match Invocation::of(&script.body).map(|body| body.runner) {
                    Some(Runner::Spec) => title_filter(&body, &wanted.names),
                    // Node takes no flag after the name of a file.
                    Some(Runner::Tap) if body.iter().skip(1).all(|word| word.starts_with('-')) => {
                        node_filter(wanted.tests)
                    }
                    _ => return Ok(None),
                };
                script.passing(command, &filter)
            }
        };
        Ok(Some(run.with_command(narrowed)))
    }
}

/// A subtest runs only if the tests around it match too.
fn node_filter(tests: &[&TestResult]) -> Vec<String> {
    let titles: BTreeSet<_> = tests.iter().flat_map(|test| test.id.split(" > ")).collect();
    titles.into_iter().map(|title| format!("--test-name-pattern=^{}$", escaped(title))).collect()
}

fn title_filter(command: &[&str], titles: &[&str]) -> Vec<String> {
    let runs = |runner: &str| command.iter().any(|word| word.rsplit('/').next() == Some(runner));
    if runs("ava") {
        return titles.iter().map(|title| format!("--match=*{title}")).collect();
    }
    let pattern: Vec<_> = titles.iter().map(|title| escaped(title)).collect();
    let flag = if runs("mocha") { "--grep" } else { "--testNamePattern" };
    vec![format!("{flag}=(?:{})", pattern.join("|"))]
}

/// `title` as a part of a JavaScript regular expression.
fn escaped(title: &str) -> String {
    let mut pattern = String::new();
    for c in title.chars() {
        if r"\^$.*+?()[]{}|/".contains(c) {
            pattern.push('\\');
        }
        pattern.push(c);
    }
    pattern
}

/// The script of a package.json that a check runs, and nothing else.
struct Script {
    body: CheckCommand,
    is_npm: bool,
}

impl Script {
    fn of(PlannedRun { check, tree, .. }: &PlannedRun<'_>) -> Result<Option<Self>> {
        let line = check.run.to_string();
        let words: Vec<_> = line.split_whitespace().collect();
        let ([manager @ ("npm" | "pnpm" | "yarn"), name @ "test"]
        | [manager @ ("npm" | "pnpm" | "yarn"), "run", name, ..]
        | [manager @ "npm", name @ "test", "--", ..]
        | [manager @ ("pnpm" | "yarn"), name @ "test", ..]) = words[..]
        else {
            return Ok(None);
        };
        if line.contains([';', '&', '|', '<', '>', '#', '\n']) {
            return Ok(None);
        }
        let package = PackageFile::read(*tree, &check.cwd)?;
        let body = package.script_body(name).map(|body| CheckCommand::Shell(body.into()));
        Ok(body.map(|body| Self { body, is_npm: manager == "npm" }))
    }

    /// `command`, which runs this script, with `flags` passed on to it.
    fn passing(&self, command: &CheckCommand, flags: &[String]) -> CheckCommand {
        if self.is_npm { passed_on(command, flags) } else { appended(command, flags) }
    }
}
