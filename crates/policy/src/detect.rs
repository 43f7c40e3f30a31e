//! Finds the checks of a repository that declares none.
//!
//! Invariant: a check depends on the tree, and on [`Tools`] only for whether an optional one exists.
//! It names no path outside the tree, so its definition is the same in every clone.
//! Invariant: no check is stricter than its project: none turns warnings into errors.

mod cargo;
mod node;
mod python;
mod python_installs;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, CheckKind, CheckSpec, RepoPath, Result, Tree};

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

/// The checks of every project in `tree`. They are named `test` at the root and `web:test` in the
/// folder `web`; a second language in one folder has `node:test` or the like.
pub fn detect(tree: &dyn Tree, tools: &dyn Tools) -> Result<Vec<CheckSpec>> {
    let ecosystems = [
        ("cargo", cargo::checks(tree, tools)?),
        ("go", go_checks(tree)),
        ("python", python::checks(tree, tools)?),
        ("node", node::checks(tree, tools)?),
    ];
    let (mut checks, mut taken) = (Vec::new(), BTreeSet::new());
    for (ecosystem, found) in ecosystems {
        for mut check in found {
            let place = if check.cwd.is_root() { String::new() } else { format!("{}:", check.cwd) };
            let plain = format!("{place}{}", check.name);
            let is_free = taken.insert(plain.clone());
            check.name = if is_free { plain } else { format!("{place}{ecosystem}:{}", check.name) };
            checks.push(check);
        }
    }
    checks.sort_by(|a, b| (a.kind, &a.cwd).cmp(&(b.kind, &b.cwd)));
    Ok(checks)
}

/// Whether a check comes with the language, so that nothing shows that the project holds itself to it.
pub fn is_presumed(check: &CheckSpec) -> bool {
    let CheckCommand::Argv(words) = &check.run else { return false };
    let words: Vec<_> = words.iter().take(2).map(String::as_str).collect();
    check.detected && matches!(words[..], ["cargo", "fmt" | "clippy"] | ["go", "vet"])
}

fn go_checks(tree: &dyn Tree) -> Vec<CheckSpec> {
    let modules = projects(tree, &["go.mod"]).into_iter().filter(|project| {
        tree.below(project.folder.as_str()).iter().any(|entry| entry.path.extension() == Some("go"))
    });
    let checks = modules.flat_map(|module| {
        let module = module.prepared_by(CheckCommand::argv(["go", "mod", "download"]));
        [
            module.check("vet", CheckKind::Lint, &["go", "vet", "./..."]),
            module.check("test", CheckKind::Test, &["go", "test", "-v", "./..."]),
        ]
    });
    checks.collect()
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
