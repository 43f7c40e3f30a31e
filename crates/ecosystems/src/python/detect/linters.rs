//! Python's linters, formatters and type checker: those that the project runs, as it runs them, and
//! ruff and mypy where they are only configured.

use std::collections::BTreeSet;

use ambit_domain::text::{shell_line, shell_quote};
use ambit_domain::{CheckCommand, CheckKind, RepoPath, Result, Tree};
use itertools::Itertools;

use super::installs;
use super::tools::{BLACK, FLAKE8, ISORT, MYPY, PYLINT, PYTEST, RUFF, RUFF_FORMAT};
use crate::detect::{
    CopiedRun, DetectedCheck, Detector, Project, TEST_FOLDERS, ToolSyntax, has_table, is_foreign,
};
use crate::files::{has_file, text_of};

/// A check's name, kind and tool, and the start of its command, with which the tool edits nothing.
const LINTERS: [(&str, CheckKind, &ToolSyntax, &str); 7] = [
    ("ruff-format", CheckKind::Format, &RUFF_FORMAT, "ruff format --check"),
    ("black", CheckKind::Format, &BLACK, "black --check"),
    ("isort", CheckKind::Format, &ISORT, "isort --check-only"),
    // A project may have set `fix = true`.
    ("ruff", CheckKind::Lint, &RUFF, "ruff check --no-fix"),
    ("flake8", CheckKind::Lint, &FLAKE8, "flake8"),
    ("pylint", CheckKind::Lint, &PYLINT, "pylint"),
    ("mypy", CheckKind::Lint, &MYPY, "mypy"),
];

pub(super) fn checks(detector: &Detector, project: &Project) -> Result<Vec<DetectedCheck>> {
    let (tree, folder) = (detector.tree, &project.folder);
    let has_ruff_settings = has_table(&text_of(tree, folder, "pyproject.toml")?, "tool.ruff")
        || ["ruff.toml", ".ruff.toml"].iter().any(|name| has_file(tree, folder, name));
    let mypy_settings = mypy_settings(tree, folder)?;
    let all: Vec<_> = LINTERS.iter().map(|(.., syntax, _)| *syntax).chain([&PYTEST]).collect();
    let mut checks = Vec::new();
    for (name, kind, syntax, start) in LINTERS {
        let tool = start.split(' ').next().unwrap_or(start);
        let is_configured =
            name == "ruff" && has_ruff_settings || name == "mypy" && mypy_settings.is_some();
        // A run from above belongs to the project that it starts in.
        let copied = detector.linter_run(syntax, folder);
        let copied = copied.filter(|copied| is_configured || copied.starts_here);
        if copied.is_none() && !is_configured {
            continue;
        }
        // A fresh clone must get the checks that it will have once its `prepare` has run.
        let is_coming =
            installs::uv_brings(tree, folder, tool)? && (detector.has_tool)("uv", folder);
        if !is_coming && !(detector.has_tool)(tool, folder) {
            continue;
        }
        let copied = copied.unwrap_or_default();
        let paths = paths(tool, &copied, mypy_settings.as_deref(), detector, folder);
        // Only these lists cover both trees. Any other path that is gone must fail the check.
        let covers_both = !copied.paths.is_empty() || tool == "flake8";
        let (steady, passing): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| {
            !covers_both || folder.join(path).is_none_or(|path| detector.is_in_both(&path))
        });
        let may_have_none = steady.is_empty();
        let mut found =
            project.check(&copied, name, kind, start, [copied.flag_words(), steady].concat());
        if let CheckCommand::Argv(words) = &found.check.run
            && !passing.is_empty()
        {
            found.check.run = where_present(words, &passing, may_have_none);
        }
        found.is_unused = detector.lacks(syntax, &all, folder);
        checks.push(found);
    }
    Ok(checks)
}

/// `words`, then those of `paths` that the tree has. The same command runs on the base, and a linter
/// stops at a path that is missing.
fn where_present(words: &[String], paths: &[String], may_have_none: bool) -> CheckCommand {
    let mut line = shell_line(words);
    let paths = paths.iter().map(|path| format!("./{}", path.trim_start_matches("./")));
    for path in paths.clone() {
        // The shell splits and expands what is echoed.
        let pattern = path.replace([' ', '\t', '\n', '*', '[', '\\'], "?");
        line += &format!(" $(test -e {} && echo {})", shell_quote(&path), shell_quote(&pattern));
    }
    if may_have_none {
        // Given no path, a linter judges files that are not its business.
        let mut absent = paths.map(|path| format!("! -e {}", shell_quote(&path)));
        line += &format!(" || test {}", absent.join(" -a "));
    }
    CheckCommand::Shell(line)
}

fn paths(
    tool: &str,
    copied: &CopiedRun,
    mypy_settings: Option<&str>,
    detector: &Detector,
    folder: &RepoPath,
) -> Vec<String> {
    let names_modules = ["-p", "--package", "-m", "--module"].iter().any(|flag| copied.has(flag));
    match tool {
        "mypy" if names_modules => Vec::new(),
        "mypy" if mypy_settings.is_some_and(names_targets) => copied.paths.clone(),
        "mypy" | "pylint" => copied.paths_or(packages(detector.tree, folder)),
        // It would go through the virtual environment, which CI keeps elsewhere.
        "flake8" if copied.paths.is_empty() || copied.paths == ["."] => tops(detector, folder),
        "black" | "isort" => copied.paths_or(vec![".".to_owned()]),
        _ => copied.paths.clone(),
    }
}

/// The lines of mypy's own section, in the first file that has one.
fn mypy_settings(tree: &dyn Tree, folder: &RepoPath) -> Result<Option<String>> {
    for name in ["mypy.ini", ".mypy.ini", "pyproject.toml", "setup.cfg"] {
        let table = if name == "pyproject.toml" { "tool.mypy" } else { "mypy" };
        let text = text_of(tree, folder, name)?;
        if has_table(&text, table) {
            let rest = text.lines().skip_while(|line| line.trim() != format!("[{table}]")).skip(1);
            return Ok(Some(rest.take_while(|line| !line.starts_with('[')).join("\n")));
        }
    }
    Ok(None)
}

/// Whether mypy's settings say what it is to check.
fn names_targets(section: &str) -> bool {
    let mut keys = section.lines().filter_map(|line| line.split_once('='));
    keys.any(|(key, _)| matches!(key.trim(), "files" | "packages" | "modules"))
}

/// The files and folders at the top of the project that hold Python, in either tree.
fn tops(detector: &Detector, project: &RepoPath) -> Vec<String> {
    let entries = [detector.tree, detector.judged].map(|tree| tree.below(project.as_str()));
    let paths = entries.into_iter().flatten().map(|entry| &entry.path);
    let files = paths.filter(|path| path.extension() == Some("py"));
    let tops: BTreeSet<_> =
        files.filter_map(|path| path.below(project)?.split('/').next()).collect();
    tops.into_iter().map(|top| format!("./{top}")).collect()
}

/// The project's importable code, without its tests, which few projects type-check.
fn packages(tree: &dyn Tree, project: &RepoPath) -> Vec<String> {
    if has_file(tree, project, "src") {
        return vec!["src".to_owned()];
    }
    let files = tree.below(project.as_str()).iter().filter_map(|entry| entry.path.below(project));
    let tops = files.filter_map(|file| file.strip_suffix("/__init__.py"));
    let tops = tops.filter(|name| !name.contains('/') && !name.starts_with('-'));
    let own = tops.filter(|name| !is_foreign(name) && !TEST_FOLDERS.contains(name));
    let found: Vec<_> = own.map(str::to_owned).collect();
    if found.is_empty() { vec![".".to_owned()] } else { found }
}
