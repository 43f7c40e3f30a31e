//! Tasks that are declared as data: Task's, and pre-commit's hooks.

use ambit_domain::text::shell_line;
use ambit_domain::{Result, Tree};
use ambit_shell::script::FailureImpact;
use serde_json::Value;

use super::{Step, TaskKind, TaskRunner, Tasks, UNKNOWN, fill, is_true};
use crate::document::{at, items, scalar, strings};
use crate::gates::Toolset;
use crate::gates::terms::{Sense, Term};

pub(super) const TASKFILE: TaskRunner = TaskRunner {
    kind: TaskKind::Recipe,
    files: "Taskfile.yml Taskfile.yaml taskfile.yml taskfile.yaml",
    read: |tasks, text, _| {
        let file = tasks.parse(text);
        tasks.declare(at(&file, "tasks"), |task| taskfile_steps(task, &file));
        tasks.default.push("default".to_owned());
        Ok(())
    },
};

pub(super) const PRE_COMMIT: TaskRunner =
    TaskRunner { kind: TaskKind::Hook, files: ".pre-commit-config.yaml", read: hooks };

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

fn hooks(tasks: &mut Tasks, text: &str, _: &dyn Tree) -> Result<()> {
    let file = &tasks.parse(text);
    for hook in items(at(file, "repos")).iter().flat_map(|repo| items(at(repo, "hooks"))) {
        let Some(id) = scalar(at(hook, "id")) else { continue };
        let known = Toolset::all().flat_map(|set| set.hooks).find(|(name, _)| *name == id);
        let known = known.map_or(id.as_str(), |(_, command)| command);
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
    Ok(())
}
