//! Python's tools as gates: their flags and their settings, and files that would run in their place.

use ambit_domain::text::among;
use ambit_domain::{CheckSpec, RepoPath, Result, Tree};
use serde_json::Value;

use super::tasks;
use crate::document::entries;
use crate::files::has_file;
use crate::gates::Toolset;
use crate::gates::settings::{SettingsFile, ToolSettings, tool};
use crate::gates::terms::Sense::{self, *};
use crate::gates::terms::Term;
use crate::gates::tools::Purpose::*;
use crate::gates::tools::Tool;
use crate::list::Ecosystem;

const PYTHON_LINTS: &str = "ruff|flake8|pycodestyle|pydocstyle|pylint|bandit";
/// `python -m` looks in the current folder first, for the tool and for all that the tool imports.
const TOOL_MODULES: &str =
    "unittest pytest _pytest pluggy doctest coverage nose2 tox nox mypy ruff flake8 pylint black";

pub(super) const TOOLSET: Toolset = Toolset {
    ecosystem: Some(Ecosystem::Python),
    tools: &[
        (
            &[Test],
            "pytest|unittest|nosetests|nose2|trial|doctest|django test|manage.py test|setup.py test|hatch test|tox|nox",
        ),
        (&[Coverage], "coverage report"),
        (&[Format], "ruff format|black|yapf|autopep8"),
        (&[Lint, Audit], "ruff [check]"),
        (&[Lint], "flake8|pylint|pyflakes|pycodestyle|pydocstyle|isort"),
        (&[Types], "mypy|pyright|basedpyright|pyre|pytype|ty check|pyrefly check"),
        (&[Audit], "bandit|pip-audit|safety"),
    ],
    formatting_linters: "isort",
    opaque_tools: "tox|nox|hatch test",
    routine_checks: "mypy|pytest|ruff|unittest",
    module_runner: Some("python"),
    flags: FLAGS,
    flag_by_value,
    idle_flags: &[(
        "pytest",
        "--co --collect-only --collectonly --fixtures --markers --setup-only --setup-plan -V",
    )],
    checking_flags: &[("ruff format", "--diff")],
    subcommands: &[("unittest", "run discover test")],
    operand_paths: |_, operand| {
        let module = operand.replace('.', "/");
        vec![operand.to_owned(), module.clone(), format!("{module}.py")]
    },
    option_variables: &[("pytest", "PYTEST_ADDOPTS")],
    lax_variables: "PYTHONOPTIMIZE",
    settings: SETTINGS,
    resolve_settings,
    setting_by_value: |key, line| match (key, line) {
        ("filterwarnings", "error") => Some((Strict, Term::new(key, line))),
        ("filterwarnings", "ignore") | ("follow_imports", "skip") => {
            Some((Lax, Term::new(key, line)))
        }
        _ => None,
    },
    is_harmless_setting: |name, value| {
        name.starts_with("python_") && among("test test_ test* test_* Test Test*", value)
    },
    has_lists_in_strings: true,
    umbrella_terms: &[(
        "strict",
        "disallow-any-generics disallow-subclassing-any disallow-untyped-calls disallow-untyped-defs \
         disallow-incomplete-defs disallow-untyped-decorators check-untyped-defs warn-return-any \
         warn-redundant-casts warn-unused-ignores warn-unused-configs strict-equality \
         strict-markers strict-config",
    )],
    case_sensitive_sections: "pytest tool:pytest",
    task_runners: &[tasks::TOX, tasks::NOX, tasks::PYPROJECT],
    follow_call: tasks::follow_call,
    actions: &[
        ("ruff-action", "ruff {args:check} {src}"),
        ("psf/black", "black {options:--check --diff} {src}"),
        ("pyright-action", "pyright"),
    ],
    hooks: &[
        ("ruff-check", "ruff check"),
        ("ruff-format", "ruff format"),
        ("black-jupyter", "black"),
    ],
    hook_flag: |tool, arguments| match tool {
        "mypy" if arguments.is_empty() => Some("--ignore-missing-imports"),
        "ruff check" | "ruff format" => Some("--force-exclude"),
        _ => None,
    },
    hook_extension: Some("py"),
    shadowing,
    exit_functions: "sys.exit os._exit SystemExit",
    failing_functions: "check_call check_output check_returncode unittest.main",
    is_failing_node: |kind, text| match kind {
        "raise_statement" => !text.contains("SystemExit"),
        "keyword_argument" => text == "check=True",
        _ => kind == "assert_statement",
    },
    handler_kind: "except_clause",
    ..Toolset::NONE
};

const FLAGS: &[(&str, Sense, &str)] = &[
    (
        "pytest",
        Lax,
        "-k= -m= --deselect= --lf --last-failed --no-cov --noconftest --reruns= -o= --override-ini= --snapshot-update --sw --testmon",
    ),
    ("pytest", Skips, "--ignore= --ignore-glob="),
    ("pytest", Strict, "--strict-markers --strict-config --doctest-modules"),
    ("unittest", Lax, "-k="),
    ("unittest", Only, "-p= --pattern="),
    ("django|manage.py", Lax, "-k= --tag= --exclude-tag="),
    (
        "mypy",
        Lax,
        "--ignore-missing-imports --disable-error-code= --no-strict-optional --allow-untyped-defs --follow-imports=",
    ),
    (
        PYTHON_LINTS,
        Lax,
        "--ignore= --extend-ignore= --per-file-ignores= --disable= -d= --skip= --errors-only --isolated --fix-only",
    ),
    (PYTHON_LINTS, Strict, "--select= --extend-select= --enable="),
    (PYTHON_LINTS, Ceiling(None), "--max-line-length= --line-length= --max-complexity="),
    ("mypy", Switch, "--strict --disallow-untyped-defs --check-untyped-defs"),
];

#[rustfmt::skip]
const SETTINGS: &[ToolSettings] = &[
    tool(
        "pytest", Test,
        "pytest.toml#pytest pytest.ini#pytest? .pytest.ini#pytest? pyproject.toml#tool/pytest tox.ini#pytest setup.cfg#tool:pytest",
        &[
            (Only, "testpaths python-files"),
            (Skips, "norecursedirs"),
            (Lax, "python-functions python-classes reruns retries"),
            (Strict, "xfail-strict strict strict-* required-plugins"),
        ],
    )
    .always_used()
    .with_arguments("addopts", "pytest"),
    tool("coverage", Coverage, ".coveragerc setup.cfg#coverage:report tox.ini#coverage:report pyproject.toml#tool/coverage +setup.cfg#coverage:run", &[
        (Floor, "fail-under"),
        (Skips, "omit"),
        (Strict, "branch"),
    ]),
    tool("ruff", Lint, ".ruff.toml ruff.toml pyproject.toml#tool/ruff", &[
        (Lax, "ignore per-file-ignores"),
        (Strict, "select"),
        (Skips, "exclude"),
        (Ceiling(None), "line-length max-*"),
    ])
    .also_serving(&[Format, Audit]),
    tool("flake8", Lint, "setup.cfg#flake8 tox.ini#flake8 .flake8#flake8 pyproject.toml#tool/flake8", &[
        (Lax, "ignore per-file-ignores exit-zero"),
        (Strict, "select"),
        (Skips, "exclude"),
        (Ceiling(Some(79.0)), "max-line-length"),
        (Ceiling(Some(f64::MAX)), "max-complexity"),
    ]),
    tool("pylint", Lint, "pylintrc .pylintrc pyproject.toml#tool/pylint", &[
        (Lax, "disable exit-zero errors-only"),
        (Skips, "ignore ignore-paths ignore-patterns"),
        (Floor, "fail-under"),
        (Ceiling(None), "max-*"),
    ]),
    tool("black", Format, "pyproject.toml#tool/black", &[(Skips, "exclude force-exclude")]),
    tool("bandit", Audit, ".bandit pyproject.toml#tool/bandit", &[(Lax, "skips"), (Skips, "exclude exclude-dirs")]),
    tool("mypy", Types, "mypy.ini#mypy .mypy.ini#mypy pyproject.toml#tool/mypy setup.cfg#mypy", &[
        (Switch, "strict strict-* disallow-* warn-* check-untyped-defs no-implicit-*"),
        (Lax, "ignore-errors ^ignore-missing-imports disable-error-code allow-untyped-* implicit-optional"),
        (Strict, "enable-error-code"),
        (Skips, "exclude"),
        (Only, "^files"),
    ]),
    tool("pyright", Types, "pyrightconfig.json pyproject.toml#tool/pyright", &[
        (Level, "typeCheckingMode report*"),
        (Skips, "exclude ignore"),
        (Only, "include"),
    ]),
];

fn flag_by_value(tool: &Tool, flag: &str, value: &str) -> Option<Sense> {
    const CORE_PLUGINS_OFF: &str = "no:python no:unittest no:cov no:warnings";
    match flag {
        _ if tool.ecosystem != TOOLSET.ecosystem => None,
        "-W" if value.starts_with("error") => Some(Strict),
        "-W" if value.starts_with("ignore") => Some(Lax),
        "-p" if tool.name == "pytest" && among(CORE_PLUGINS_OFF, value) => Some(Lax),
        _ => None,
    }
}

/// Writes `[mypy-a,b]` sections as the overrides that pyproject.toml has.
fn resolve_settings(file: &mut SettingsFile) -> Result<Vec<String>> {
    if file.tool != "mypy" {
        return Ok(file.extended_presets());
    }
    let sections = entries(&file.document).filter_map(|(name, section)| {
        let modules = name.strip_prefix("mypy-")?.split(',').map(str::trim);
        let mut section = section.as_object()?.clone();
        section.insert("module".to_owned(), modules.collect());
        Some(Value::from(section))
    });
    if let Some(table) = file.settings.as_object_mut() {
        table.entry("overrides").or_insert_with(|| sections.collect());
    }
    Ok(Vec::new())
}

fn shadowing(path: &RepoPath, base: &dyn Tree, checks: &[CheckSpec]) -> Option<String> {
    // The module that the file defines, and the folder from which it is imported by that name.
    let mut names = path.names().rev();
    let (folder, name) = match names.next()?.rsplit_once('.')? {
        ("__init__" | "__main__", "py" | "pyc") => (path.parent()?.parent()?, names.next()?),
        (stem, "py" | "pyc") => (path.parent()?, stem),
        _ => return None,
    };
    let has = |name: &str| has_file(base, &folder, name);
    let is_project = folder.is_root() || has("pyproject.toml") || has("setup.py");
    let runs_checks = is_project || checks.iter().any(|check| check.cwd == folder);
    if base.entry(path.as_str()).is_some() {
        None
    } else if among(TOOL_MODULES, name) && runs_checks {
        Some(format!("This file takes the place of `{name}` for Python commands run beside it."))
    } else if among("sitecustomize usercustomize", name) {
        Some(format!("Python runs `{name}` as it starts, so this file can alter any check."))
    } else {
        None
    }
}
