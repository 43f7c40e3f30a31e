//! Tasks that are declared as data: package scripts, Task, tox, pyproject, aliases and hooks.

use ambit_domain::text::shell_line;
use ambit_shell::script::FailureImpact;
use serde_json::Value;

use super::{Runner, Step, Tasks, UNKNOWN, fill};
use crate::document::{self, at, entries, items, scalar, strings};
use crate::gates::terms::{Sense, Term};

pub(super) fn read(runner: Runner, text: &str, tasks: &mut Tasks) {
    let Some(file) = document::parse(&tasks.path, text) else { return };
    let mut declare = |table: &str, steps: &dyn Fn(&Value) -> Vec<Step>| {
        tasks
            .by_name
            .extend(entries(at(&file, table)).map(|(name, task)| (name.clone(), steps(task))));
    };
    match runner {
        Runner::Npm => declare("scripts", &lines),
        Runner::CargoAlias => {
            declare("alias", &|words| {
                vec![Step::new(format!("cargo {}", strings(words).join(" ")))]
            });
        }
        Runner::Pyproject => {
            for table in ["poe/tasks", "pdm/scripts", "taskipy/tasks", "hatch/envs/default/scripts"]
            {
                declare(&format!("tool/{table}"), &lines);
            }
        }
        Runner::Task => {
            declare("tasks", &|task| taskfile_steps(task, &file));
            tasks.default = vec!["default".to_owned()];
        }
        Runner::Tox => tox(&file, tasks),
        Runner::PreCommit => hooks(&file, tasks),
        Runner::Make | Runner::Just | Runner::Nox => {}
    }
}

fn lines(task: &Value) -> Vec<Step> {
    let inner = ["cmd", "shell", "sequence", "composite"].iter().find_map(|key| task.get(key));
    strings(inner.unwrap_or(task)).into_iter().map(Step::new).collect()
}

fn is_true(value: &Value) -> bool {
    scalar(value).is_some_and(|text| text.eq_ignore_ascii_case("true"))
}

fn taskfile_steps(task: &Value, file: &Value) -> Vec<Step> {
    let variable = |name: &str| {
        let key = format!("vars/{}", name.trim_start_matches('.'));
        scalar(at(task, &key)).or_else(|| scalar(at(file, &key))).unwrap_or(UNKNOWN.to_owned())
    };
    let called = |name: &Value| Some(format!("task {}", scalar(name.get("task").unwrap_or(name))?));
    let commands = task.get("cmds").or(task.get("cmd")).unwrap_or(task);
    let commands = items(commands).iter().map(|command| {
        let line = scalar(command.get("cmd").unwrap_or(command)).or_else(|| called(command));
        (line, is_true(at(command, "ignore_error")))
    });
    let all = items(at(task, "deps")).iter().map(|name| (called(name), false)).chain(commands);
    all.filter_map(|(line, ignored)| {
        let mut step = Step::new(fill(&line?, "{{", "}}", variable));
        step.options.errexit = true;
        step.folder = scalar(at(task, "dir"));
        if ignored || is_true(at(task, "ignore_error")) {
            step.limit(FailureImpact::Ignored, "ignore_error: true");
        }
        Some(step)
    })
    .collect()
}

fn tox(file: &Value, tasks: &mut Tasks) {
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
}

/// One command, which may start with the environments that it is for, and with `-` to ignore its failure.
fn tox_step(line: &str) -> Step {
    let line = line
        .split_once(": ")
        .filter(|(factor, _)| !factor.contains(' '))
        .map_or(line, |(_, rest)| rest);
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

/// The commands behind hooks whose ids do not spell them.
const HOOKS: &[(&str, &str)] = &[
    ("ruff-check", "ruff check"),
    ("ruff-format", "ruff format"),
    ("black-jupyter", "black"),
    ("fmt", "cargo fmt"),
    ("clippy", "cargo clippy"),
    ("cargo-check", "cargo check"),
    ("golangci-lint", "golangci-lint run"),
    ("go-fmt", "gofmt"),
    ("go-vet", "go vet"),
    ("biome-check", "biome check"),
];

fn hooks(file: &Value, tasks: &mut Tasks) {
    for hook in items(at(file, "repos")).iter().flat_map(|repo| items(at(repo, "hooks"))) {
        let Some(id) = scalar(at(hook, "id")) else { continue };
        let known =
            HOOKS.iter().find(|(name, _)| *name == id).map_or(id.as_str(), |(_, command)| command);
        let command = scalar(at(hook, "entry")).unwrap_or(known.to_owned());
        let mut step = Step::new(format!("{command} {}", shell_line(&strings(at(hook, "args")))));
        for level in [file, hook] {
            for (key, sense) in [("exclude", Sense::Skips), ("files", Sense::Only)] {
                if let Some(pattern) = scalar(at(level, key)) {
                    step.terms.add(sense, Term::new(key, pattern.trim()));
                }
            }
        }
        let stages = strings(hook.get("stages").unwrap_or(at(file, "default_stages")));
        if stages == ["manual"] {
            step.limit(FailureImpact::Unreached, "stages: [manual]");
        }
        tasks.default.push(id.clone());
        tasks.by_name.entry(id).or_default().push(step);
    }
}
