//! Each runner's filter on files and titles, given directly or through a package's script.

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckSpec, Result, Runner, TestResult};

use super::script::Script;
use crate::command::{appended, inserted, spaced_words, without_places, words};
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

    fn runner_behind_script(&self, run: &PlannedRun<'_>) -> Result<Option<Runner>> {
        let call = Script::of(run)?.and_then(|script| script.sole_runner());
        Ok(call.and_then(|call| Some(Invocation::of(&call)?.runner)))
    }

    fn only(&self, run: &PlannedRun<'_>, wanted: &WantedTests<'_>) -> Result<Option<CheckSpec>> {
        let command = &run.check.run;
        let narrowed = match wanted.direct {
            Some(Runner::Tap) => only_in_node(command, wanted),
            Some(Runner::Spec) => filter(command, wanted).map(|flags| appended(command, &flags)),
            Some(_) => None,
            None => Script::of(run)?.and_then(|script| only_in_script(&script, command, wanted)),
        };
        Ok(narrowed.map(|narrowed| run.with_command(narrowed)))
    }
}

fn only_in_script(
    script: &Script,
    command: &CheckCommand,
    wanted: &WantedTests<'_>,
) -> Option<CheckCommand> {
    let runner = |call: &CheckCommand| Invocation::of(call).map(|plain| plain.runner);
    let sole = script.sole_runner();
    match (runner(&script.body), &sole) {
        // Node needs nothing of the package manager, which is slow to start.
        (_, Some(call)) if runner(call) == Some(Runner::Tap) => only_in_node(call, wanted),
        (Some(Runner::Spec), _) => Some(script.passing(command, &filter(&script.body, wanted)?)),
        // Node takes no flag after the name of a file.
        (Some(Runner::Tap), _) if wanted.names_suffice() && operands(&script.body).is_empty() => {
            Some(script.passing(command, &node_filter(wanted.tests)))
        }
        (_, Some(call)) => {
            let named = appended(&Invocation::of(call)?.naming, &filter(call, wanted)?);
            let launch = if script.manager == "npm" { "exec --no --" } else { "exec" };
            Some(CheckCommand::Shell(format!("{} {launch} {named}", script.manager)))
        }
        _ => None,
    }
}

fn only_in_node(command: &CheckCommand, wanted: &WantedTests<'_>) -> Option<CheckCommand> {
    let mut narrowed = command.clone();
    if !wanted.files.is_empty() {
        let files: Vec<_> = wanted.files.iter().map(|file| format!("./{file}")).collect();
        narrowed = appended(&without_places(command, &operands(command)), &files);
    }
    if wanted.names_suffice() {
        narrowed = inserted(&narrowed, Some("--test"), &node_filter(wanted.tests));
    }
    Some(narrowed).filter(|narrowed| narrowed != command)
}

/// The places of the files, folders and patterns at the end of a `node --test`.
fn operands(command: &CheckCommand) -> Vec<usize> {
    let words = spaced_words(command);
    let Some(last_flag) = words.iter().rposition(|word| word.starts_with('-')) else {
        return Vec::new();
    };
    let takes_value = words.get(last_flag).is_some_and(|flag| {
        !flag.contains('=') && *flag != "--test" && !flag.starts_with("--experimental-")
    });
    (last_flag + 1 + usize::from(takes_value)..words.len()).collect()
}

/// What to give Jest, Vitest, Mocha or AVA. The last two would take files in addition to their own.
fn filter(command: &CheckCommand, wanted: &WantedTests<'_>) -> Option<Vec<String>> {
    let command = words(command);
    let runs = |runner: &str| command.iter().any(|word| word.rsplit('/').next() == Some(runner));
    let mut flags = Vec::new();
    if wanted.names_suffice() && runs("ava") {
        flags.extend(wanted.names.iter().map(|title| format!("--match=*{title}")));
    } else if wanted.names_suffice() {
        let pattern: Vec<_> = wanted.names.iter().map(|title| escaped(title)).collect();
        let flag = if runs("mocha") { "--grep" } else { "--testNamePattern" };
        flags.push(format!("{flag}=(?:{})", pattern.join("|")));
    }
    if !wanted.files.is_empty() && (runs("jest") || runs("vitest")) {
        // A few tests would fall below the project's threshold on coverage.
        let is_asked = command.iter().any(|word| word.starts_with("--coverage"));
        flags.extend((runs("jest") && !is_asked).then(|| "--coverage=false".to_owned()));
        let as_pattern =
            |file: &&str| if runs("jest") { escaped(file) } else { (*file).to_owned() };
        flags.extend(wanted.files.iter().map(as_pattern));
    }
    Some(flags).filter(|flags| !flags.is_empty())
}

/// A subtest runs only if the tests around it match too.
fn node_filter(tests: &[TestResult]) -> Vec<String> {
    let titles: BTreeSet<_> = tests.iter().flat_map(|test| test.id.split(" > ")).collect();
    titles.into_iter().map(|title| format!("--test-name-pattern=^{}$", escaped(title))).collect()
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
