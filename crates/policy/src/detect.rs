//! Finds the checks of a repository that declares none.
//!
//! Invariant: a check depends on the tree, and on [`Tools`] only for whether an optional one exists.
//! It names no path outside the tree, so its definition is the same in every clone.
//! Invariant: no check is stricter than its project: none turns warnings into errors, unless the
//! project's own command does.

mod cargo;
mod go;
mod node;
mod own_commands;
mod python;
mod python_installs;
mod python_linters;
#[cfg(test)]
mod tests;
mod usages;
mod variables;

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckKind, CheckSpec, RepoPath, Result, Tree};

use own_commands::{Manner, Practice};
pub use own_commands::{OwnCommand, OwnCommands, PACKAGE_SCRIPT, Venue};
pub use variables::Variables;

/// Folders whose projects are not the repository's own work, or are not meant to pass.
const FOREIGN: &str = "__fixtures__ bench benches benchmark benchmarks bower_components demo demos doc docs example examples external \
    fixture fixtures fuzz node_modules playground sample samples site-packages target template templates test-data test_data testdata \
    third-party third_party vendor vendored venv";
/// A project below one of these is a fixture, though the tests there are not.
const TEST_FOLDERS: [&str; 4] = ["test", "tests", "__tests__", "e2e"];

ambit_domain::named_enum! {
    /// A tool without which a project can still be checked.
    pub enum Tool as "tool" {
        Rustfmt = "cargo-fmt",
        Clippy = "cargo-clippy",
        Ruff = "ruff",
        Mypy = "mypy",
        Pnpm = "pnpm",
        Yarn = "yarn",
        Uv = "uv",
        Black = "black",
        Isort = "isort",
        Flake8 = "flake8",
        Pylint = "pylint",
    }
}

pub trait Tools {
    /// Whether the project in `folder` can run `tool`. For uv: whether it has yet to make the environment, and can.
    fn has(&self, tool: Tool, folder: &RepoPath) -> bool;
}

impl<F: Fn(Tool, &RepoPath) -> bool> Tools for F {
    fn has(&self, tool: Tool, folder: &RepoPath) -> bool {
        self(tool, folder)
    }
}

/// A detected check, and how it differs from what the project itself does.
#[derive(Debug, Clone)]
pub struct Found {
    pub check: CheckSpec,
    /// The project's own gates never run this linter, or never fail on it.
    pub is_unused: bool,
    /// Flags of the project's own command that the check lacks, each with the file that gives it.
    pub omitted: BTreeSet<(RepoPath, String)>,
    /// The variables that the project sets for that command, and the check does not.
    pub unset: BTreeSet<String>,
}

impl Found {
    fn setting(mut self, variables: &Variables) -> Self {
        let (mut taken, unset) = variables.sorted_out();
        taken.retain(|entry| !self.check.env.contains(entry));
        self.check.env.extend(taken);
        Self { unset, ..self }
    }
}

impl From<CheckSpec> for Found {
    fn from(check: CheckSpec) -> Self {
        Self { check, is_unused: false, omitted: BTreeSet::new(), unset: BTreeSet::new() }
    }
}

/// The checks of every project in `tree`. They are named `test` at the root and `web:test` in the
/// folder `web`; a second language in one folder has `node:test` or the like.
pub fn detect(tree: &dyn Tree, tools: &dyn Tools) -> Result<Vec<CheckSpec>> {
    let found = detect_following(&OwnCommands::default(), tree, tree, tools)?;
    Ok(found.into_iter().map(|found| found.check).collect())
}

/// As [`detect`], with the paths and flags of the project's `own` commands. A path is taken only if
/// `judged`, the tree on which the checks will run, still has it.
pub fn detect_following(
    own: &OwnCommands,
    tree: &dyn Tree,
    judged: &dyn Tree,
    tools: &dyn Tools,
) -> Result<Vec<Found>> {
    let practice = Practice { own, tree, judged };
    let ecosystems = [
        ("cargo", cargo::checks(&practice, tools)?),
        ("go", go::checks(&practice)),
        ("python", python::checks(&practice, tools)?),
        ("node", node::checks(&practice, tools)?),
    ];
    let (mut all, mut taken) = (Vec::new(), BTreeSet::new());
    for (ecosystem, checks) in ecosystems {
        for mut found in checks {
            let check = &mut found.check;
            let place = if check.cwd.is_root() { String::new() } else { format!("{}:", check.cwd) };
            let plain = format!("{place}{}", check.name);
            let is_free = taken.insert(plain.clone());
            check.name = if is_free { plain } else { format!("{place}{ecosystem}:{}", check.name) };
            all.push(found);
        }
    }
    all.sort_by(|a, b| (a.check.kind, &a.check.cwd).cmp(&(b.check.kind, &b.check.cwd)));
    Ok(all)
}

/// Whether a check comes with the language, so that nothing shows that the project holds itself to it.
pub fn is_presumed(check: &CheckSpec) -> bool {
    let CheckCommand::Argv(words) = &check.run else { return false };
    let words: Vec<_> = words.iter().take(2).map(String::as_str).collect();
    check.detected && matches!(words[..], ["cargo", "fmt" | "clippy"] | ["go", "vet"])
}

struct Project {
    folder: RepoPath,
    manifest: RepoPath,
    prepare: Option<CheckCommand>,
}

impl Project {
    fn prepared_by(self, prepare: impl Into<Option<CheckCommand>>) -> Self {
        Self { prepare: prepare.into(), ..self }
    }

    /// A check that runs `start` and then `more`, which come from `manner`.
    fn following(
        &self,
        manner: &Manner,
        name: &str,
        kind: CheckKind,
        start: &str,
        more: Vec<String>,
    ) -> Found {
        let words: Vec<_> = start.split(' ').chain(more.iter().map(String::as_str)).collect();
        let omitted = manner.omitted.iter().map(|flag| (manner.file.clone(), flag.clone()));
        Found { omitted: omitted.collect(), ..self.check(name, kind, &words).into() }
            .setting(&manner.variables)
    }

    fn check(&self, name: &str, kind: CheckKind, words: &[&str]) -> CheckSpec {
        let run = CheckCommand::argv(words.iter().copied());
        CheckSpec {
            cwd: self.folder.clone(),
            prepare: self.prepare.clone(),
            detected: true,
            ..CheckSpec::new(name, kind, run, self.manifest.as_str())
        }
    }
}

/// One project for each of the repository's own folders that holds one of `manifests`.
fn projects(tree: &dyn Tree, manifests: &[&str]) -> Vec<Project> {
    let mut seen = BTreeSet::new();
    let files = tree.entries().iter().filter(|entry| manifests.contains(&entry.path.file_name()));
    let found = files.filter_map(|entry| {
        let folder = entry.path.parent()?;
        let is_own = !folder.names().any(|name| is_foreign(name) || TEST_FOLDERS.contains(&name));
        (is_own && seen.insert(folder.clone())).then(|| Project {
            folder,
            manifest: entry.path.clone(),
            prepare: None,
        })
    });
    found.collect()
}

fn is_foreign(folder_name: &str) -> bool {
    folder_name.starts_with(['.', '_'])
        || FOREIGN.split_whitespace().any(|name| name == folder_name)
}

fn has_file(tree: &dyn Tree, folder: &RepoPath, name: &str) -> bool {
    folder.join(name).is_some_and(|path| tree.has(path.as_str()))
}

/// Empty when the file is absent.
fn text_of(tree: &dyn Tree, folder: &RepoPath, name: &str) -> Result<String> {
    Ok(folder
        .join(name)
        .map(|path| tree.text(path.as_str()))
        .transpose()?
        .flatten()
        .unwrap_or_default())
}

/// `folder`, then each folder above it.
fn upwards(folder: &RepoPath) -> impl Iterator<Item = RepoPath> + use<> {
    std::iter::once(folder.clone()).chain(folder.ancestors())
}

/// The start of a shell line that goes from `folder` to one `above` it.
fn change_folder(folder: &RepoPath, above: &RepoPath) -> String {
    match folder.names().count().saturating_sub(above.names().count()) {
        0 => String::new(),
        levels => format!("cd {}; ", "../".repeat(levels)),
    }
}

/// Whether a TOML or INI file has the table `name`, or one below it.
fn has_table(text: &str, name: &str) -> bool {
    let rests = text.lines().filter_map(|line| {
        line.trim()
            .trim_start_matches('[')
            .strip_prefix(name)
            .filter(|_| line.trim().starts_with('['))
    });
    rests.into_iter().any(|rest| rest.starts_with([']', '.']))
}
