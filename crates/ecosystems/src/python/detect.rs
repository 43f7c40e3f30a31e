//! Python: pytest where the project shows signs of it, else unittest.
//!
//! The commands say `python3`. The project's virtual environment is put on `PATH` when they run.

mod installs;
mod linters;
mod tools;

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{CheckKind, RepoPath, Result, Tree};

use crate::detect::{
    CopiedRun, DetectedCheck, Detection, Detector, Project, TEST_FOLDERS, is_foreign, projects,
};
use crate::files::{has_file, text_of, upwards};
use tools::{DJANGO, PYTEST, UNITTEST};

pub(super) const DETECTION: Detection = Detection {
    checks,
    optional_tools: &["ruff", "mypy", "black", "isort", "flake8", "pylint"],
    foreign_folders: &["site-packages", "venv"],
    immaterial_variables: "PIP_* POETRY_* PYTEST_ADDOPTS PYTHONDONTWRITEBYTECODE PYTHONUNBUFFERED PY_COLORS \
        RUFF_OUTPUT_FORMAT UV_*",
    reserved_variables: "PYTEST_* PYTHONHOME PYTHONOPTIMIZE VIRTUAL_ENV",
    ..Detection::NONE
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

fn checks(detector: &Detector) -> Result<Vec<DetectedCheck>> {
    let tree = detector.tree;
    let mut found = projects(tree, &MANIFESTS);
    // A requirements file inside a package that has a manifest above it starts no project.
    let roots: BTreeSet<_> = found.iter().map(|project| project.folder.clone()).collect();
    found.retain(|project| {
        !has_file(tree, &project.folder, "__init__.py")
            || !project.folder.ancestors().any(|above| roots.contains(&above))
    });
    let mut suites = suites(tree, &found);
    let loose = suites.get(&RepoPath::root()).and_then(|suite| suite.own.first());
    if !roots.contains(&RepoPath::root())
        && let Some(first) = loose
    {
        found.push(Project { folder: RepoPath::root(), manifest: first.clone(), prepare: None });
    }
    let mut checks = Vec::new();
    for mut project in found {
        project.prepare = installs::step(tree, &project.folder)?;
        checks.extend(linters::checks(detector, &project)?);
        if let Some(suite) = suites.remove(&project.folder).filter(|suite| !suite.own.is_empty()) {
            checks.extend(tests(detector, &project, &suite)?);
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

fn tests(detector: &Detector, project: &Project, suite: &Suite) -> Result<Option<DetectedCheck>> {
    let (tree, folder) = (detector.tree, &project.folder);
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
    let (copied, start, words) = if uses_pytest {
        let copied = detector.test_run(&PYTEST, folder);
        let words = pytest_words(&copied, folder, suite);
        (copied, "python3 -m pytest", words)
    } else if !uses_unittest {
        return Ok(None);
    } else if has_file(tree, folder, "manage.py") {
        let copied = detector.test_run(&DJANGO, folder);
        let words = [copied.flag_words(), copied.paths.clone()].concat();
        (copied, "python3 manage.py test --verbosity=2", words)
    } else {
        let copied = detector.test_run(&UNITTEST, folder);
        let words = unittest_words(&copied, discovery_start(tree, folder, &suite.own));
        (copied, "python3 -m unittest", words)
    };
    Ok(Some(project.check(&copied, "test", CheckKind::Test, start, words)))
}

fn unittest_words(copied: &CopiedRun, usual_start: Option<String>) -> Vec<String> {
    let mut copied = copied.clone();
    if !copied.paths.is_empty() {
        return [vec!["-v".to_owned()], copied.flag_words(), copied.paths].concat();
    }
    let mut words = vec!["discover".to_owned(), "-v".to_owned()];
    if !copied.has("--start-directory") {
        // The project's top level need not lie above the usual start.
        copied.flags.retain(|(flag, _)| flag != "--top-level-directory");
        words.extend(usual_start.map(|start| format!("--start-directory={start}")));
    }
    [words, copied.flag_words()].concat()
}

fn pytest_words(copied: &CopiedRun, folder: &RepoPath, suite: &Suite) -> Vec<String> {
    let others = suite.others.iter().filter(|other| !other.starts_with('.'));
    let mut words: Vec<_> = others.map(|other| format!("--ignore={other}")).collect();
    words.extend(copied.flag_words());
    let is_other = |path: &String| {
        suite.others.iter().any(|other| format!("{path}/").starts_with(&format!("{other}/")))
    };
    let paths: Vec<_> = copied.paths.iter().filter(|path| !is_other(path)).cloned().collect();
    // Pytest passes over `test.py` and `tests.py` unless they are named.
    let is_passed_over = |path: &RepoPath| matches!(path.file_name(), "tests.py" | "test.py");
    if paths.is_empty() && suite.own.iter().all(is_passed_over) {
        let files = suite.own.iter().filter_map(|path| path.below(folder));
        words.extend(files.map(|path| format!("./{path}")));
    }
    words.extend(paths);
    words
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
    let is_set_up = |name| upwards(project).any(|folder| has_file(tree, &folder, name));
    Ok(is_set_up("pytest.ini") || is_set_up("pytest.toml"))
}
