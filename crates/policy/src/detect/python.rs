//! Python: pytest where the project shows signs of it, else unittest; ruff and mypy where configured.
//!
//! The commands say `python3`. The project's virtual environment is put on `PATH` when they run.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{CheckKind, CheckSpec, RepoPath, Result, Tree};

use super::{
    Project, TEST_FOLDERS, Tool, Tools, has_file, has_table, is_foreign, projects, python_installs,
    text_of, upwards,
};

const MANIFESTS: [&str; 7] = [
    "pyproject.toml",
    "setup.py",
    "setup.cfg",
    "tox.ini",
    "pytest.ini",
    "requirements.txt",
    "manage.py",
];

/// A suite shows its style in this many files, and reading all of a large one would slow every run.
const SAMPLED_TESTS: usize = 40;

/// The test files below one project's folder.
#[derive(Default)]
struct Suite {
    own: Vec<RepoPath>,
    /// Folders, relative to the project, whose tests are another project's or an example's.
    others: BTreeSet<String>,
}

pub(super) fn checks(tree: &dyn Tree, tools: &dyn Tools) -> Result<Vec<CheckSpec>> {
    let mut found = projects(tree, &MANIFESTS);
    // A requirements file inside a package that has a manifest above it starts no project.
    let roots: BTreeSet<_> = found.iter().map(|project| project.folder.clone()).collect();
    found.retain(|project| {
        !has_file(tree, &project.folder, "__init__.py")
            || !project.folder.ancestors().any(|above| roots.contains(&above))
    });
    let mut suites = suites(tree, &found);
    let loose = suites.get(&RepoPath::root()).and_then(|suite| suite.own.first());
    if let Some(first) = loose.filter(|_| !roots.contains(&RepoPath::root())) {
        found.push(Project { folder: RepoPath::root(), manifest: first.clone(), prepare: None });
    }
    let mut checks = Vec::new();
    for project in found {
        let install = python_installs::step(tree, &project.folder)?;
        let project = project.prepared_by(install);
        checks.extend(linters(tree, tools, &project)?);
        if let Some(suite) = suites.remove(&project.folder).filter(|suite| !suite.own.is_empty()) {
            checks.extend(tests(tree, &project, &suite)?);
        }
    }
    Ok(checks)
}

/// Gives each test file to the nearest project above it, or to the root.
fn suites(tree: &dyn Tree, projects: &[Project]) -> BTreeMap<RepoPath, Suite> {
    let folders = projects.iter().map(|project| project.folder.clone()).chain([RepoPath::root()]);
    let mut suites: BTreeMap<_, _> = folders.map(|folder| (folder, Suite::default())).collect();
    for path in tree.entries().iter().map(|entry| &entry.path).filter(|path| is_test_file(path)) {
        // The outermost folder so far that makes the file someone else's.
        let mut claimed_by: Option<RepoPath> = None;
        for folder in path.ancestors() {
            if let Some(suite) = suites.get_mut(&folder) {
                match claimed_by.as_ref().and_then(|other| other.below(&folder)) {
                    Some(other) => _ = suite.others.insert(other.to_owned()),
                    None => suite.own.push(path.clone()),
                }
                claimed_by = Some(folder);
            } else if is_foreign(folder.file_name()) && !is_among_tests(&folder) {
                claimed_by = Some(folder);
            }
        }
    }
    suites
}

/// `tests/templates` holds the tests of the templates.
fn is_among_tests(folder: &RepoPath) -> bool {
    let is_data = folder.file_name().contains("fixture") || folder.file_name().ends_with("data");
    !is_data && folder.names().any(|name| TEST_FOLDERS.contains(&name))
}

fn is_test_file(path: &RepoPath) -> bool {
    let name = path.file_name();
    name.starts_with("test_") && name.ends_with(".py")
        || name.ends_with("_test.py")
        || matches!(name, "tests.py" | "test.py")
}

fn tests(tree: &dyn Tree, project: &Project, suite: &Suite) -> Result<Option<CheckSpec>> {
    let folder = &project.folder;
    let is_collected = |path: &&RepoPath| !matches!(path.file_name(), "tests.py" | "test.py");
    let mut uses_unittest = false;
    let mut uses_pytest = mentions_pytest(tree, folder)?;
    for path in suite.own.iter().step_by(suite.own.len().div_ceil(SAMPLED_TESTS).max(1)) {
        let text = tree.text(path.as_str())?.unwrap_or_default();
        let starts = |starts: &[&str]| {
            text.lines().any(|line| starts.iter().any(|start| line.starts_with(start)))
        };
        let has_cases = text.contains("TestCase") || text.contains("unittest");
        uses_unittest |= has_cases;
        uses_pytest |= starts(&["import pytest", "from pytest", "def test", "async def test"])
            || path.file_name().ends_with("_test.py") && has_cases
            || starts(&["class Test"]) && !has_cases && !text.contains("self.assert")
            || path.ancestors().any(|above| has_file(tree, &above, "conftest.py"));
        if uses_pytest {
            break;
        }
    }
    let mut words: Vec<String> = Vec::new();
    if uses_pytest {
        words.extend(["python3", "-m", "pytest"].map(String::from));
        words.extend(
            suite
                .others
                .iter()
                .filter(|other| !other.starts_with('.'))
                .map(|other| format!("--ignore={other}")),
        );
        // Pytest passes over `test.py` and `tests.py` unless they are named.
        if !suite.own.iter().any(|path| is_collected(&path)) {
            words.extend(
                suite
                    .own
                    .iter()
                    .filter_map(|path| path.below(folder))
                    .map(|path| format!("./{path}")),
            );
        }
    } else if !uses_unittest {
        return Ok(None);
    } else if has_file(tree, folder, "manage.py") {
        words.extend(["python3", "manage.py", "test", "--verbosity=2"].map(String::from));
    } else {
        words.extend(["python3", "-m", "unittest", "discover", "-v"].map(String::from));
        words.extend(
            discovery_start(tree, folder, &suite.own)
                .map(|start| format!("--start-directory={start}")),
        );
    }
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    Ok(Some(project.check("test", CheckKind::Test, &words)))
}

/// Discovery enters only packages. `None` when it reaches some test from the project's own folder.
fn discovery_start(tree: &dyn Tree, project: &RepoPath, tests: &[RepoPath]) -> Option<String> {
    let start_for = |test: &RepoPath| {
        test.ancestors().find(|above| above == project || !has_file(tree, above, "__init__.py"))
    };
    let start = tests.iter().filter_map(start_for).min_by_key(|start| start.names().count())?;
    start.below(project).filter(|below| !below.is_empty()).map(str::to_owned)
}

fn mentions_pytest(tree: &dyn Tree, project: &RepoPath) -> Result<bool> {
    let files = "pyproject.toml setup.cfg setup.py tox.ini noxfile.py Pipfile requirements.txt requirements-dev.txt requirements-test.txt";
    for name in files.split(' ') {
        if text_of(tree, project, name)?.contains("pytest") {
            return Ok(true);
        }
    }
    Ok(upwards(project).any(|folder| {
        ["pytest.ini", "pytest.toml"].iter().any(|name| has_file(tree, &folder, name))
    }))
}

fn linters(tree: &dyn Tree, tools: &dyn Tools, project: &Project) -> Result<Vec<CheckSpec>> {
    let folder = &project.folder;
    let has_any = |names: [&str; 2]| names.iter().any(|name| has_file(tree, folder, name));
    let pyproject = text_of(tree, folder, "pyproject.toml")?;
    // A fresh clone must get the checks that it will have once its `prepare` has run.
    let has = |tool| -> Result<bool> {
        let is_coming =
            python_installs::uv_brings(tree, folder, tool)? && tools.has(Tool::Uv, folder);
        Ok(is_coming || tools.has(tool, folder))
    };
    let mut checks = Vec::new();
    if (has_table(&pyproject, "tool.ruff") || has_any(["ruff.toml", ".ruff.toml"]))
        && has(Tool::Ruff)?
    {
        // A project may have set `fix = true`.
        checks.push(project.check("ruff", CheckKind::Lint, &["ruff", "check", "--no-fix"]));
    }
    let mut mypy = None;
    for (name, table) in [
        ("mypy.ini", "mypy"),
        (".mypy.ini", "mypy"),
        ("pyproject.toml", "tool.mypy"),
        ("setup.cfg", "mypy"),
    ] {
        let text = text_of(tree, folder, name)?;
        mypy = mypy.or(has_table(&text, table).then_some((text, table)));
    }
    if let Some((settings, table)) = mypy
        && has(Tool::Mypy)?
    {
        let targets =
            if names_targets(&settings, table) { Vec::new() } else { packages(tree, folder) };
        let words: Vec<_> =
            ["mypy"].into_iter().chain(targets.iter().map(String::as_str)).collect();
        checks.push(project.check("mypy", CheckKind::Lint, &words));
    }
    Ok(checks)
}

/// Whether mypy's settings say what it is to check.
fn names_targets(settings: &str, table: &str) -> bool {
    let section = settings.lines().skip_while(|line| line.trim() != format!("[{table}]")).skip(1);
    let mut keys =
        section.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
    keys.any(|(key, _)| matches!(key.trim(), "files" | "packages" | "modules"))
}

/// The project's importable code, without its tests, which few projects type-check.
fn packages(tree: &dyn Tree, project: &RepoPath) -> Vec<String> {
    if has_file(tree, project, "src") {
        return vec!["src".to_owned()];
    }
    let files = tree.below(project.as_str()).iter().filter_map(|entry| entry.path.below(project));
    let tops = files.filter_map(|file| file.strip_suffix("/__init__.py"));
    let own = |name: &&str| {
        !name.contains('/')
            && !name.starts_with('-')
            && !is_foreign(name)
            && !TEST_FOLDERS.contains(name)
    };
    let found: Vec<_> = tops.filter(own).map(str::to_owned).collect();
    if found.is_empty() { vec![".".to_owned()] } else { found }
}
