//! Python's task runners: tox, nox, and those that keep their tasks in `pyproject.toml`.

use ambit_domain::text::{among, shell_line};
use ambit_domain::{Result, Tree};
use ambit_shell::script::FailureImpact;
use ambit_syntax::{Language, Source, descendants};
use itertools::Itertools;
use serde_json::Value;

use crate::document::{self, at, entries, items, strings};
use crate::gates::follow::{Follower, TaskCall};
use crate::gates::tasks::{Step, TaskKind, TaskRunner, Tasks, UNKNOWN, fill, is_true};
use crate::gates::terms::{Sense, Term};

pub(super) const TOX: TaskRunner =
    TaskRunner { kind: TaskKind::Task, files: "tox.ini tox.toml pyproject.toml", read: tox };
pub(super) const NOX: TaskRunner =
    TaskRunner { kind: TaskKind::Task, files: "noxfile.py", read: nox };
pub(super) const PYPROJECT: TaskRunner =
    TaskRunner { kind: TaskKind::Task, files: "pyproject.toml", read: pyproject };

pub(super) fn follow_call(follower: &mut Follower, call: TaskCall) -> Result<bool> {
    let TaskCall { program, arguments, context } = call;
    match (program, arguments) {
        ("task" | "poe", [name, rest @ ..]) => follower.task(&PYPROJECT, name, rest, context),
        ("pdm" | "hatch", [run, line @ ..]) if run == "run" => {
            let Some((name, rest)) = line.split_first() else { return Ok(false) };
            if !follower.task(&PYPROJECT, name, rest, context)? {
                follower.nested(&Step::new(shell_line(line)), context)?;
            }
            Ok(true)
        }
        ("tox" | "nox", _) => {
            let (runner, flags) =
                if program == "tox" { (&TOX, "-e") } else { (&NOX, "-s --session --sessions -e") };
            let Some(tasks) = follower.tasks(runner, &context.folder)? else { return Ok(false) };
            // Its settings are in a place or a form that is not read.
            follower.met_launcher |= tasks.by_name.values().all(Vec::is_empty);
            follower.each_task(runner, &named_after(flags, arguments, &tasks), context)
        }
        _ => Ok(false),
    }
}

fn named_after(flags: &str, arguments: &[String], tasks: &Tasks) -> Vec<String> {
    let after = arguments.iter().skip_while(|word| !among(flags, word)).skip(1);
    let mut names = Vec::new();
    for name in after.take_while(|word| !word.starts_with('-')).flat_map(|word| word.split(',')) {
        match name {
            _ if name.contains('$') => names.extend(tasks.by_name.keys().cloned()),
            _ if tasks.by_name.contains_key(name) => names.push(name.to_owned()),
            // Any other environment runs tox's shared commands.
            _ => names.push("py".to_owned()),
        }
    }
    names
}

/// Poe, PDM, taskipy and Hatch.
fn pyproject(tasks: &mut Tasks, text: &str, _: &dyn Tree) -> Result<()> {
    let file = tasks.parse(text);
    for table in ["poe/tasks", "pdm/scripts", "taskipy/tasks", "hatch/envs/default/scripts"] {
        tasks.declare(at(at(&file, "tool"), table), |task| {
            let inner =
                ["cmd", "shell", "sequence", "composite"].iter().find_map(|key| task.get(key));
            strings(inner.unwrap_or(task)).into_iter().map(Step::new).collect()
        });
    }
    Ok(())
}

fn tox(tasks: &mut Tasks, text: &str, _: &dyn Tree) -> Result<()> {
    let Some(file) = &document::parse(&tasks.path, text) else { return Ok(()) };
    let root = file.pointer("/tool/tox").unwrap_or(file);
    let shared = root.get("testenv").unwrap_or(at(root, "env_run_base"));
    let sections =
        entries(root).filter_map(|(name, env)| Some((name.strip_prefix("testenv:")?, env)));
    let tables = entries(at(root, "env")).map(|(name, env)| (name.as_str(), env));
    for (name, env) in sections.chain(tables).chain([("py", shared)]) {
        let setting = |key| env.get(key).unwrap_or(at(shared, key));
        let commands: Vec<String> = match setting("commands") {
            Value::String(text) => text.replace("\\\n", " ").lines().map(str::to_owned).collect(),
            lists => items(lists).iter().map(|words| shell_line(&strings(words))).collect(),
        };
        let steps = commands.iter().map(|line| {
            let mut step = tox_step(line);
            if is_true(setting("ignore_outcome")) {
                step.limit(FailureImpact::Ignored, "ignore_outcome = true");
            }
            step
        });
        tasks.by_name.insert(name.to_owned(), steps.collect());
    }
    let lists =
        ["tox/envlist", "tox/env_list", "env_list"].map(|key| strings(at(root, key)).join(","));
    let listed = lists.join(",");
    let is_listed =
        |name: &&String| *name == "py" || listed.split([',', '\n', ' ']).any(|env| env == *name);
    tasks.default = tasks.by_name.keys().filter(is_listed).cloned().collect();
    Ok(())
}

/// One command, which may start with the environments that it is for, and with `-` to ignore its failure.
fn tox_step(line: &str) -> Step {
    let line = match line.split_once(": ") {
        Some((factor, rest)) if !factor.contains(' ') => rest,
        _ => line,
    };
    let substitute = |inside: &str| match inside.split_once(':').unwrap_or((inside, "")) {
        ("posargs", default) => default.to_owned(),
        ("envpython" | "env_python", _) => "python".to_owned(),
        _ => UNKNOWN.to_owned(),
    };
    let mut step = Step::new(fill(line.trim_start_matches(['-', ' ']), "{", "}", substitute));
    if line.starts_with('-') {
        step.limit(FailureImpact::Ignored, "-");
    }
    step
}

fn nox(tasks: &mut Tasks, text: &str, _: &dyn Tree) -> Result<()> {
    let Ok(source) = Source::parse(Language::Python, text) else { return Ok(()) };
    let root = source.root();
    for session in root.named_children(&mut root.walk()) {
        let definition = session.child_by_field_name("definition").unwrap_or(session);
        let Some(name) = source.field_text(definition, "name") else { continue };
        let runs = descendants(definition).into_iter().filter(|call| {
            source.field_text(*call, "function").is_some_and(|function| function.ends_with(".run"))
        });
        let steps = runs.filter_map(|call| {
            let arguments = call.child_by_field_name("arguments")?;
            let mut cursor = arguments.walk();
            let words =
                arguments.named_children(&mut cursor).filter(|word| word.kind() == "string");
            let mut step = Step::new(words.map(|word| source.text_of(word)).join(" "));
            if source.text_of(arguments).contains("success_codes") {
                step.terms.add(Sense::Lax, Term::new("success_codes", ""));
            }
            Some(step)
        });
        tasks.by_name.insert(name.to_owned(), steps.collect());
        tasks.default.push(name.to_owned());
    }
    Ok(())
}
