//! Files of named tasks, each read into the shell lines that its tasks run.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{RepoPath, Result, Tree, limits, text};
use ambit_shell::script::{FailureImpact, Options};
use serde_json::Value;

use super::follow::{Follower, TaskCall};
use super::terms::Terms;
use super::toolset::Toolset;
use crate::document::{self, entries, scalar};

mod declared;
mod just;
mod make;

/// The variable that lists the hooks which pre-commit leaves out.
pub(crate) const SKIPPED_HOOKS: &str = "SKIP";

/// One shell script, with what its surroundings say about it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Step {
    pub run: String,
    pub options: Options,
    pub impact: FailureImpact,
    /// The setting that decided the impact.
    pub cause: Option<String>,
    pub variables: BTreeMap<String, String>,
    pub folder: Option<String>,
    pub terms: Terms,
    /// Its name says that it is a check, so any command in it is a gate.
    pub all_gates: bool,
}

impl Step {
    pub fn new(run: impl Into<String>) -> Self {
        Self { run: run.into(), ..Self::default() }
    }

    /// The script, after the variables that its surroundings set and that it mentions.
    pub(crate) fn script(&self) -> String {
        let mentioned = self.variables.iter().filter(|(name, _)| {
            let is_used_after = |mark| self.run.contains(&format!("{mark}{name}"));
            name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
                && (is_used_after("$") || is_used_after("${"))
        });
        let set = mentioned.map(|(name, value)| format!("{name}={}\n", text::shell_quote(value)));
        set.chain([self.run.clone()]).collect()
    }

    /// Takes the variables of a table such as a job's `env`.
    pub(crate) fn set_variables(&mut self, table: &Value) {
        let set = entries(table).filter_map(|(name, value)| Some((name.clone(), scalar(value)?)));
        self.variables.extend(set);
    }

    pub(crate) fn limit(&mut self, impact: FailureImpact, cause: &str) {
        if impact > self.impact {
            (self.impact, self.cause) = (impact, Some(cause.to_owned()));
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tasks {
    pub path: RepoPath,
    pub by_name: BTreeMap<String, Vec<Step>>,
    /// What runs when no task is named.
    pub default: Vec<String>,
}

impl Tasks {
    /// Null when `text`, that of its file, is malformed.
    pub(crate) fn parse(&self, text: &str) -> Value {
        document::parse(&self.path, text).unwrap_or_default()
    }

    /// Adds a task for each entry of `table`.
    pub(crate) fn declare(&mut self, table: &Value, steps: impl Fn(&Value) -> Vec<Step>) {
        self.by_name.extend(entries(table).map(|(name, task)| (name.clone(), steps(task))));
    }
}

/// Where several tasks lead to one gate, a finding names the task whose kind comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TaskKind {
    /// In a package's manifest. The scripts `preNAME` and `postNAME` run with `NAME`.
    PackageScript,
    /// Of a runner that belongs to no ecosystem.
    Recipe,
    Task,
    /// A further subcommand of a tool.
    Alias,
    /// It fails when it changes a file.
    Hook,
}

/// A program that runs named tasks from a file.
pub struct TaskRunner {
    pub kind: TaskKind,
    /// In the order in which it looks for them. It may also include those written `*.extension`.
    pub files: &'static str,
    /// Fills in the tasks from the text of their file.
    pub(crate) read: fn(&mut Tasks, &str, &dyn Tree) -> Result<()>,
}

impl TaskRunner {
    /// In the order of their kinds.
    pub fn all() -> Vec<&'static Self> {
        let mut all = vec![&make::MAKE, &just::JUST, &declared::TASKFILE, &declared::PRE_COMMIT];
        all.extend(Toolset::all().flat_map(|set| set.task_runners));
        all.sort_by_key(|runner| runner.kind);
        all
    }

    /// The folders in which it would read any of `paths`.
    pub fn folders_reading(&self, paths: &[&RepoPath]) -> BTreeSet<RepoPath> {
        let mut folders = BTreeSet::new();
        for name in self.files.split(' ') {
            let end = name.trim_start_matches('*');
            for path in paths.iter().filter(|path| path.as_str().ends_with(end)) {
                let reads_it = |folder: &RepoPath| end != name || path.below(folder) == Some(name);
                folders.extend(path.ancestors().filter(reads_it));
            }
        }
        folders
    }

    pub fn load(&self, tree: &dyn Tree, folder: &RepoPath) -> Result<Option<Tasks>> {
        let names = self.files.split(' ').filter(|name| !name.starts_with('*'));
        let mut paths = names.filter_map(|name| folder.join(name));
        let Some(path) = paths.find(|path| tree.entry(path.as_str()).is_some()) else {
            return Ok(None);
        };
        let text = tree.text(path.as_str())?.unwrap_or_default();
        let mut tasks = Tasks { path, ..Tasks::default() };
        (self.read)(&mut tasks, &text, tree)?;
        Ok(Some(tasks))
    }
}

pub fn is_task_file(path: &RepoPath) -> bool {
    TaskRunner::all().iter().any(|runner| !runner.folders_reading(&[path]).is_empty())
}

/// Follows a call of a runner that belongs to no ecosystem. Returns whether it led to a task.
pub(crate) fn follow_call(follower: &mut Follower, call: TaskCall) -> Result<bool> {
    let (runner, arguments) = match (call.program, call.arguments) {
        ("make", all) => (&make::MAKE, all),
        ("just", all) => (&just::JUST, all),
        ("task", all) => (&declared::TASKFILE, all),
        ("pre-commit" | "prek", [run, rest @ ..]) if run == "run" => (&declared::PRE_COMMIT, rest),
        _ => return Ok(false),
    };
    let (mut context, mut names) = (call.context.clone(), Vec::new());
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        match word.as_str() {
            "-C" | "--directory" => context.folder = call.folder_named(words.next()),
            "--hook-stage" | "--color" | "--from-ref" | "--to-ref" | "-c" | "--config" => {
                _ = words.next()
            }
            "-i" | "--ignore-errors" => context.limit(FailureImpact::Ignored, Some(word)),
            "-n" | "--dry-run" | "--just-print" | "--dry" | "--list" => {
                context.limit(FailureImpact::Unreached, Some(word))
            }
            _ if word.starts_with(['-', '$'])
                || word.contains('=')
                || word.parse::<u32>().is_ok() => {}
            _ => names.push(word.clone()),
        }
    }
    follower.each_task(runner, &names, &context)
}

pub(crate) fn is_true(value: &Value) -> bool {
    scalar(value).is_some_and(|text| text.eq_ignore_ascii_case("true"))
}

/// Replaces each `open`…`close` in `text` with what `value` makes of the inside.
pub(crate) fn fill(text: &str, open: &str, close: &str, value: impl Fn(&str) -> String) -> String {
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
pub(crate) const UNKNOWN: &str = "$UNKNOWN";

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
