//! A check's command, changed for an experiment: to name its tests, or to run only a few of them.

use std::collections::BTreeSet;

use ambit_domain::{
    CheckCommand, CheckKind, CheckSpec, Outcome, Result, Runner, TestResult, Tree, text,
};
use ambit_policy::CheckTask;
use ambit_receipts::results::Invocation;

use crate::toolchain::words;

/// More names would strain a command line, and save little.
const MOST_SELECTED: usize = 40;

/// `task` with its runner asked to name every test, where that is safe.
pub(crate) fn with_names(task: &CheckTask, tree: &dyn Tree) -> Result<CheckTask> {
    let mut task = task.clone();
    if let Some(invocation) = Invocation::of(&task.check.run) {
        task.check.run = invocation.naming;
    } else if let Some(script) = Script::of(&task.check, tree)? {
        let flag = Invocation::of(&script.body).and_then(|invocation| invocation.naming_flag);
        if let Some(flag) = flag {
            task.check.run = script.passing(&task.check.run, [flag.to_owned()]);
        }
    } else if is_wrapped_go(&task.check, tree) && value_of(&task.check, "GOFLAGS").is_empty() {
        task.check.env.push("GOFLAGS=-v".to_owned());
    }
    Ok(task)
}

/// `task`, narrowed to `tests` and perhaps their namesakes. `None` if its runner cannot be told.
pub(crate) fn only(
    task: &CheckTask,
    tree: &dyn Tree,
    runners: &[Runner],
    tests: &[&TestResult],
) -> Result<Option<CheckTask>> {
    let names: BTreeSet<_> = tests.iter().map(|test| test.name.as_str()).collect();
    let names: Vec<_> = names.into_iter().collect();
    let ids = || tests.iter().map(|test| test.id.clone());
    let are_plain = names.iter().all(|name| name.chars().all(|c| c.is_alphanumeric() || c == '_'));
    if tests.is_empty()
        || tests.len() > MOST_SELECTED
        || tests.iter().any(|test| test.outcome == Outcome::NotLoaded)
    {
        return Ok(None);
    }
    let mut task = task.clone();
    let check = &mut task.check;
    let direct = Invocation::of(&check.run).map(|invocation| invocation.runner);
    let said = words(&check.run);
    match (direct, runners) {
        (Some(Runner::Pytest), _) | (None, [Runner::Pytest]) if are_plain => {
            // The variable reaches pytest behind any script.
            let options =
                format!("{} -k '{}'", value_of(check, "PYTEST_ADDOPTS"), names.join(" or "));
            check.env.push(format!("PYTEST_ADDOPTS={options}"));
            let files = tests.iter().map(|test| {
                let (file, _) = test.id.split_once("::")?;
                tree.has(check.cwd.join(file)?.as_str()).then(|| format!("./{file}"))
            });
            if direct.is_some() {
                let files: Option<BTreeSet<_>> = files.collect();
                check.run = appended(&check.run, files.unwrap_or_default());
            }
        }
        (Some(Runner::Go), _) | (None, [Runner::Go]) if are_plain => {
            add_go_flag(check, &format!("-run=^({})$", names.join("|")));
        }
        (_, [Runner::Unittest]) if direct.is_some() || check.detected => {
            check.run = appended(&check.run, ids().flat_map(|id| ["-k".to_owned(), id]));
        }
        (Some(Runner::Libtest | Runner::Nextest), _) if are_plain => {
            let separator = (!said.contains(&"--")).then(|| "--".to_owned());
            let filters = names.iter().map(|name| (*name).to_owned());
            check.run = appended(&check.run, separator.into_iter().chain(filters));
        }
        (Some(Runner::Tap), _) => check.run = inserted(&check.run, "--test", node_filter(tests)),
        (Some(Runner::Spec), _) => check.run = appended(&check.run, title_filter(&said, &names)),
        (None, _) => {
            let Some(script) = Script::of(check, tree)? else { return Ok(None) };
            let body = words(&script.body);
            let filter = match Invocation::of(&script.body).map(|invocation| invocation.runner) {
                Some(Runner::Spec) => title_filter(&body, &names),
                // Node takes no flag after the name of a file.
                Some(Runner::Tap) if body.iter().skip(1).all(|word| word.starts_with('-')) => {
                    node_filter(tests)
                }
                _ => return Ok(None),
            };
            check.run = script.passing(&check.run, filter);
        }
        _ => return Ok(None),
    }
    Ok(Some(task))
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

/// `go test` behind a make file or a script takes its flags from the environment.
fn add_go_flag(check: &mut CheckSpec, flag: &str) {
    if Invocation::of(&check.run).is_some() {
        check.run = inserted(&check.run, "test", vec![flag.to_owned()]);
    } else {
        check.env.push(format!("GOFLAGS={} {flag}", value_of(check, "GOFLAGS")));
    }
}

fn is_wrapped_go(check: &CheckSpec, tree: &dyn Tree) -> bool {
    check.kind == CheckKind::Test
        && check.cwd.join("go.mod").is_some_and(|path| tree.has(path.as_str()))
}

/// The value that a variable has when `check` runs.
fn value_of(check: &CheckSpec, name: &str) -> String {
    let own = check.env.iter().rev().find_map(|entry| entry.strip_prefix(name)?.strip_prefix('='));
    own.map_or_else(|| std::env::var(name).unwrap_or_default(), str::to_owned)
}

/// `command` must be one plain run of a program.
fn appended(command: &CheckCommand, more: impl IntoIterator<Item = String>) -> CheckCommand {
    match command {
        CheckCommand::Argv(words) => CheckCommand::argv(words.iter().cloned().chain(more)),
        CheckCommand::Shell(line) => {
            let more: Vec<_> = more.into_iter().collect();
            CheckCommand::Shell(format!("{} {}", line.trim(), text::shell_line(&more)))
        }
    }
}

/// `command` with `more` after the first word that is `anchor`.
fn inserted(command: &CheckCommand, anchor: &str, more: Vec<String>) -> CheckCommand {
    let splice = |mut words: Vec<String>, more: Vec<String>| {
        let at = words.iter().position(|word| word == anchor).map_or(words.len(), |at| at + 1);
        words.splice(at..at, more);
        words
    };
    match command {
        CheckCommand::Argv(words) => CheckCommand::Argv(splice(words.clone(), more)),
        // Joining these again gives the same line, quotes and all.
        CheckCommand::Shell(line) => {
            let words = line.trim().split(' ').map(str::to_owned).collect();
            CheckCommand::Shell(splice(words, vec![text::shell_line(&more)]).join(" "))
        }
    }
}

/// The script of a package.json that a check runs, and nothing else.
struct Script {
    body: CheckCommand,
    is_npm: bool,
}

impl Script {
    fn of(check: &CheckSpec, tree: &dyn Tree) -> Result<Option<Self>> {
        let line = check.run.to_string();
        let words: Vec<_> = line.split_whitespace().collect();
        let ([manager @ ("npm" | "pnpm" | "yarn"), name @ "test"]
        | [manager @ ("npm" | "pnpm" | "yarn"), "run", name, ..]
        | [manager @ "npm", name @ "test", "--", ..]
        | [manager @ ("pnpm" | "yarn"), name @ "test", ..]) = words[..]
        else {
            return Ok(None);
        };
        let Some(path) = check.cwd.join("package.json") else { return Ok(None) };
        let package: serde_json::Value =
            serde_json::from_str(&tree.text(path.as_str())?.unwrap_or_default())
                .unwrap_or_default();
        let body = package.get("scripts").and_then(|scripts| scripts.get(name)?.as_str());
        let body = body.filter(|_| !line.contains([';', '&', '|', '<', '>', '#', '\n']));
        Ok(body
            .map(|body| Self { body: CheckCommand::Shell(body.into()), is_npm: manager == "npm" }))
    }

    /// `command`, which runs this script, with `flags` passed on to it.
    fn passing(
        &self,
        command: &CheckCommand,
        flags: impl IntoIterator<Item = String>,
    ) -> CheckCommand {
        let separator = (self.is_npm && !words(command).contains(&"--")).then(|| "--".to_owned());
        appended(command, separator.into_iter().chain(flags))
    }
}
