//! Files of named tasks, each read into the shell lines that its tasks run.

use std::collections::BTreeMap;

use ambit_domain::{RepoPath, Result, Tree, limits, text};
use ambit_shell::script::{FailureImpact, Options};
use serde_json::Value;

use super::terms::Terms;
use crate::document::{entries, scalar};
use crate::words::among;

mod declared;
mod make;
mod recipes;

/// One shell script, with what its surroundings say about it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Step {
    pub run: String,
    pub options: Options,
    pub fate: FailureImpact,
    /// The setting that decided the fate.
    pub cause: Option<String>,
    pub variables: BTreeMap<String, String>,
    pub folder: Option<String>,
    pub terms: Terms,
    /// Its name says that it is a check, so any command in it is a gate.
    pub all_gates: bool,
}

impl Step {
    pub(super) fn new(run: impl Into<String>) -> Self {
        Self { run: run.into(), ..Self::default() }
    }

    /// The script, after the variables that its surroundings set and that it mentions.
    pub(super) fn script(&self) -> String {
        let mentioned = self.variables.iter().filter(|(name, _)| {
            name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
                && [format!("${name}"), format!("${{{name}")]
                    .iter()
                    .any(|use_of| self.run.contains(use_of))
        });
        let set = mentioned.map(|(name, value)| format!("{name}={}\n", text::shell_quote(value)));
        set.chain([self.run.clone()]).collect()
    }

    /// Takes the variables of a table such as a job's `env`.
    pub(super) fn set_variables(&mut self, table: &Value) {
        let set = entries(table).filter_map(|(name, value)| Some((name.clone(), scalar(value)?)));
        self.variables.extend(set);
    }

    pub(super) fn limit(&mut self, fate: FailureImpact, cause: &str) {
        if fate > self.fate {
            (self.fate, self.cause) = (fate, Some(cause.to_owned()));
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Tasks {
    pub path: RepoPath,
    pub by_name: BTreeMap<String, Vec<Step>>,
    /// What runs when no task is named.
    pub default: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Runner {
    Npm,
    Make,
    Just,
    Task,
    Tox,
    Nox,
    /// Poe, PDM, Hatch and taskipy.
    Pyproject,
    CargoAlias,
    PreCommit,
}

/// In the order in which each runner looks for them.
const FILES: &[(Runner, &str)] = &[
    (Runner::Npm, "package.json"),
    (Runner::Make, "GNUmakefile makefile Makefile"),
    (Runner::Just, "justfile Justfile .justfile"),
    (Runner::Task, "Taskfile.yml Taskfile.yaml taskfile.yml taskfile.yaml"),
    (Runner::Tox, "tox.ini tox.toml pyproject.toml"),
    (Runner::Nox, "noxfile.py"),
    (Runner::Pyproject, "pyproject.toml"),
    (Runner::CargoAlias, ".cargo/config .cargo/config.toml"),
    (Runner::PreCommit, ".pre-commit-config.yaml"),
];

impl Runner {
    /// The runners that read `path`, each with the folder that it runs in.
    pub(super) fn reading(path: &RepoPath) -> Vec<(Self, RepoPath)> {
        let mut folder = path.parent().unwrap_or_default();
        if folder.file_name() == ".cargo" {
            folder = folder.parent().unwrap_or_default();
        }
        if path.extension() == Some("mk") {
            return path.ancestors().map(|folder| (Self::Make, folder)).collect();
        }
        let name = path.below(&folder).unwrap_or_default();
        let runners = FILES.iter().filter(|(_, names)| among(names, name));
        runners.map(|(runner, _)| (*runner, folder.clone())).collect()
    }

    pub(super) fn load(self, tree: &dyn Tree, folder: &RepoPath) -> Result<Option<Tasks>> {
        let names = FILES
            .iter()
            .filter(|(runner, _)| *runner == self)
            .flat_map(|(_, names)| names.split(' '));
        let mut paths = names.filter_map(|name| folder.join(name));
        let Some(path) = paths.find(|path| tree.entry(path.as_str()).is_some()) else {
            return Ok(None);
        };
        let text = tree.text(path.as_str())?.unwrap_or_default();
        let mut tasks = Tasks { path, ..Tasks::default() };
        match self {
            Self::Make => make::read(&text, tree, folder, &mut tasks)?,
            Self::Just => recipes::just(&text, &mut tasks),
            Self::Nox => recipes::nox(&text, &mut tasks),
            _ => declared::read(self, &text, &mut tasks),
        }
        Ok(Some(tasks))
    }
}

/// Replaces each `open`…`close` in `text` with what `value` makes of the inside.
pub(super) fn fill(text: &str, open: &str, close: &str, value: impl Fn(&str) -> String) -> String {
    let (mut filled, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once(open) {
        let Some((inside, after)) = after.split_once(close) else { break };
        let has_room = filled.len() + rest.len() <= text.len() + limits::EXPANSION_BYTES;
        filled.extend([before, &if has_room { value(inside.trim()) } else { UNKNOWN.to_owned() }]);
        rest = after;
    }
    filled + rest
}

/// Stands for a value that is known only when the task runs.
pub(super) const UNKNOWN: &str = "$UNKNOWN";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_cannot_swell_a_line() {
        let filled = fill(&"{a}".repeat(1000), "{", "}", |_| "x".repeat(1000));
        assert!(filled.starts_with('x') && filled.ends_with(UNKNOWN));
        assert!(filled.len() < 2 * limits::EXPANSION_BYTES);
    }
}
