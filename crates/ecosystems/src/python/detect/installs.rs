//! How a Python project that has no virtual environment yet gets one, and which tools come with it.

use std::collections::BTreeSet;

use ambit_domain::{CheckCommand, RepoPath, Result, Tree};

use crate::detect::{change_folder, has_table};
use crate::files::{has_file, text_of, upwards};

/// Ambit sets `VIRTUAL_ENV` when it has found the project's environment. A new one goes inside the
/// project, where scratch checkouts can share it.
const POETRY: &str = "[ -n \"$VIRTUAL_ENV\" ] || ! command -v poetry || \
    POETRY_VIRTUALENVS_IN_PROJECT=true poetry install --no-interaction";

/// The step that makes the environment of the project in `folder`, if it locks its dependencies.
pub(super) fn step(tree: &dyn Tree, folder: &RepoPath) -> Result<Option<CheckCommand>> {
    let line = match uv_root(tree, folder)? {
        Some((root, is_workspace)) => format!(
            "{}[ -d .venv ] || ! command -v uv || uv sync --frozen{}",
            change_folder(folder, &root),
            if is_workspace { " --all-packages" } else { "" }
        ),
        None if has_file(tree, folder, "poetry.lock") => POETRY.to_owned(),
        None => return Ok(None),
    };
    Ok(Some(CheckCommand::Shell(line)))
}

/// Whether `uv sync` brings `tool` to the project in `folder`.
pub(super) fn uv_brings(tree: &dyn Tree, folder: &RepoPath, tool: &str) -> Result<bool> {
    let Some((root, _)) = uv_root(tree, folder)? else { return Ok(false) };
    for folder in [folder, &root] {
        let settings = text_of(tree, folder, "pyproject.toml")?.parse().unwrap_or_default();
        if synced_requirements(&settings).any(|requirement| package_of(requirement) == tool) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The folder of the `uv.lock` that covers `folder`, and whether that is a workspace's.
fn uv_root(tree: &dyn Tree, folder: &RepoPath) -> Result<Option<(RepoPath, bool)>> {
    let Some(root) = upwards(folder).find(|above| has_file(tree, above, "uv.lock")) else {
        return Ok(None);
    };
    let is_workspace = has_table(&text_of(tree, &root, "pyproject.toml")?, "tool.uv.workspace");
    Ok(if is_workspace || root == *folder { Some((root, is_workspace)) } else { None })
}

/// The entries of the dependency groups that uv installs unasked.
fn synced_requirements(settings: &toml::Table) -> impl Iterator<Item = &str> {
    fn items(list: Option<&toml::Value>) -> impl Iterator<Item = &toml::Value> {
        list.and_then(toml::Value::as_array).into_iter().flatten()
    }
    let uv = |key: &str| settings.get("tool")?.get("uv")?.get(key);
    let groups = settings.get("dependency-groups").and_then(toml::Value::as_table);
    let mut pending: Vec<&str> = match uv("default-groups") {
        None => vec!["dev"],
        Some(all) if all.is_str() => {
            groups.into_iter().flatten().map(|(name, _)| &**name).collect()
        }
        named => items(named).filter_map(toml::Value::as_str).collect(),
    };
    let (mut entries, mut seen): (Vec<_>, _) =
        (items(uv("dev-dependencies")).collect(), BTreeSet::new());
    while let Some(name) = pending.pop() {
        if seen.insert(name) {
            let group = || items(groups.and_then(|groups| groups.get(name)));
            pending.extend(group().filter_map(|entry| entry.get("include-group")?.as_str()));
            entries.extend(group());
        }
    }
    entries.into_iter().filter_map(toml::Value::as_str)
}

/// `ruff` in `ruff>=0.4`.
fn package_of(requirement: &str) -> &str {
    let is_name = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    requirement.split(|c| !is_name(c)).next().unwrap_or_default()
}
