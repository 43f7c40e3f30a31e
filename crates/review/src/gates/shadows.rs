//! New files that would be run in place of a gate's tool, or inside it.

use ambit_domain::{CheckSpec, RepoPath};

use super::{Weakening, Weakenings};
use crate::Case;
use crate::words::among;

/// `python -m` looks in the current folder first, for the tool and for all that the tool imports.
const PYTHON_TOOLS: &str =
    "unittest pytest _pytest pluggy doctest coverage nose2 tox nox mypy ruff flake8 pylint black";
const PYTHON_HOOKS: &str = "sitecustomize usercustomize";

pub(super) fn read(case: &Case, checks: &[CheckSpec], found: &mut Weakenings) {
    let runs_checks = |folder: &RepoPath| {
        let has = |name: &str| folder.join(name).is_some_and(|path| case.base.has(path.as_str()));
        folder.is_root()
            || has("pyproject.toml")
            || has("setup.py")
            || checks.iter().any(|check| check.cwd == *folder)
    };
    for file in case.change.files.iter().filter(|file| file.new.is_some()) {
        let path = &file.path;
        let is_new = case.base.entry(path.as_str()).is_none();
        let what = match python_module(path) {
            Some((folder, name)) if is_new && among(PYTHON_TOOLS, name) && runs_checks(&folder) => {
                format!("This file takes the place of `{name}` for Python commands run beside it.")
            }
            Some((_, name)) if is_new && among(PYTHON_HOOKS, name) => {
                format!("Python runs `{name}` as it starts, so this file can alter any check.")
            }
            _ if path
                .parent()
                .is_some_and(|folder| folder.as_str().ends_with("node_modules/.bin")) =>
            {
                format!("Package scripts run this file as `{}`.", path.file_name())
            }
            _ => continue,
        };
        found.add(Weakening::of_file(path, None, what));
    }
}

/// The module that `path` defines, and the folder from which it is imported by that name.
fn python_module(path: &RepoPath) -> Option<(RepoPath, &str)> {
    let mut names = path.names().rev();
    let (stem, extension) = names.next()?.rsplit_once('.')?;
    match stem {
        _ if !among("py pyc", extension) => None,
        "__init__" | "__main__" => Some((path.parent()?.parent()?, names.next()?)),
        _ => Some((path.parent()?, stem)),
    }
}
