//! Detected checks follow the way in which the project itself runs its tools.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Files, Run, TestRepo, has_tool};

const PYTHON: Files = &[
    (".gitignore", ".venv/\n__pycache__/\n"),
    ("pyproject.toml", "[tool.ruff]\n[tool.pytest.ini_options]\n"),
    ("scripts/tool.py", ""),
    ("shop/__init__.py", ""),
    ("tests/slow/test_b.py", "def test_b():\n    assert 1 + 1 == 2\n"),
    ("tests/unit/test_a.py", "def test_a():\n    assert 1 + 1 == 2\n"),
];
const RUST: Files = &[
    (".gitignore", "target/\nCargo.lock\n"),
    ("Cargo.toml", "[package]\nname = \"shop\"\nversion = \"0.1.0\"\nedition = \"2021\"\n"),
    (
        "src/lib.rs",
        "pub fn one() -> u8 {\n    1\n}\n\n#[test]\nfn is_one() {\n    assert_eq!(one(), 1);\n}\n",
    ),
];
const GO: Files = &[("go.mod", "module shop\n"), ("a.go", ""), ("pkg/b.go", "")];
const WORKFLOW: &str = ".github/workflows/ci.yml";

fn workflow(lines: &[&str]) -> String {
    let steps: String = lines.iter().map(|line| format!("      - run: {line}\n")).collect();
    format!("on: push\njobs:\n  all:\n    steps:\n{steps}")
}

/// A project with a virtual environment in which every Python linter seems to be installed.
fn with_linters(layers: &[Files]) -> TestRepo {
    let repo = TestRepo::committed(layers);
    repo.write(".venv/pyvenv.cfg", "");
    for tool in ["ruff", "mypy", "black", "isort", "flake8", "pylint"] {
        let path = format!(".venv/bin/{tool}");
        repo.write(&path, "#!/bin/sh\n");
        fs::set_permissions(repo.root.join(path), fs::Permissions::from_mode(0o755)).unwrap();
    }
    repo
}

fn commands(repo: &TestRepo) -> Vec<String> {
    let listed = repo.verify(&["--list-checks", "--all"]).exits(0).json();
    let line = |check: &serde_json::Value| match check["run"].as_array() {
        Some(words) => {
            words.iter().map(|word| word.as_str().unwrap()).collect::<Vec<_>>().join(" ")
        }
        None => check["run"].as_str().unwrap().to_owned(),
    };
    listed["checks"].as_array().unwrap().iter().map(line).collect()
}

fn under_ci(project: Files, lines: &[&str]) -> Vec<String> {
    commands(&with_linters(&[project, &[(WORKFLOW, &workflow(lines))]]))
}

fn read_only(repo: &TestRepo) -> Run {
    repo.verify(&["--no-checks"])
}

#[test]
fn python_tools_take_the_paths_and_safe_flags_of_the_projects_own_commands() {
    let lines = [
        "uv run ruff check --fix --output-format github --ignore E501 shop/",
        "ruff check --ignore E501 tests",
        "ruff format --diff shop",
        "mypy --strict --python-version ${{ inputs.python }} -p shop",
        "flake8 . --count --select=E9,F63",
        "flake8 . --exit-zero --max-complexity=10",
        "pytest --cov shop -n auto -m 'not slow' --ignore=tests/slow tests $EXTRA",
    ];
    assert_eq!(
        under_ci(PYTHON, &lines),
        [
            "ruff format --check shop",
            "ruff check --no-fix --ignore E501 tests shop",
            "flake8 --select E9,F63 ./scripts ./shop ./tests",
            "mypy --strict -p shop",
            "python3 -m pytest -m not slow --ignore tests/slow tests",
        ]
    );
}

#[test]
fn the_test_check_covers_every_test_that_the_project_runs() {
    for (lines, wanted) in [
        (&["pytest tests/unit -k a", "pytest tests/slow"][..], " tests/unit tests/slow"),
        (&["pytest tests/unit -m fast", "pytest"], ""),
        (&["pytest tests/unit", "python -m unittest"], ""),
        (&["pytest tests/unit", "./run-tests"], ""),
        (&["pytest tests/unit", "uvx --python 3.12 pytest tests/slow"], " tests/unit tests/slow"),
        (&["pytest tests/unit", "conda run -n shop tox"], ""),
        (&["pytest tests/unit", "docker compose run app pytest"], ""),
        (&["uv pip install pytest", "pytest tests/unit"], " tests/unit"),
        (&["pytest tests/unit tests/$SUITE"], ""),
        (&["pytest --cov tests/unit"], ""),
        (&["pytest --some-plugin tests/unit"], ""),
        (&["pytest tests/unit/test_*.py"], " tests/unit"),
    ] {
        assert_eq!(under_ci(PYTHON, lines).pop().unwrap(), format!("python3 -m pytest{wanted}"));
    }
}

#[test]
fn hooks_and_tasks_speak_where_ci_does_not() {
    let hooks = "repos:\n- hooks:\n  - {id: ruff, args: [--fix], exclude: '^(scripts|tests/slow)/'}\n  - id: trailing-whitespace\n";
    let make = "lint:\n\truff check .\n\tmypy shop\nformat:\n\tblack .\n";
    let repo = with_linters(&[PYTHON, &[(".pre-commit-config.yaml", hooks), ("Makefile", make)]]);
    assert_eq!(
        commands(&repo),
        ["ruff check --no-fix --force-exclude shop tests/unit", "mypy shop", "python3 -m pytest"]
    );
}

#[test]
fn the_change_does_not_choose_the_command_but_may_move_its_paths() {
    let ci = workflow(&["ruff check shop scripts", "pytest tests/unit"]);
    let repo = with_linters(&[PYTHON, &[(WORKFLOW, &ci)]]);
    repo.write(WORKFLOW, workflow(&["ruff check scripts", "pytest tests/slow"]));
    assert_eq!(
        commands(&repo),
        ["ruff check --no-fix shop scripts", "python3 -m pytest tests/unit"]
    );
    repo.git(&["mv", "tests/unit", "tests/quick"]);
    assert_eq!(commands(&repo)[1], "python3 -m pytest");
}

#[test]
fn a_linter_that_the_project_does_not_enforce_is_left_out_unless_policy_names_it() {
    for lines in [&["pytest --runslow"][..], &["pytest --runslow", "ruff check || true"]] {
        let repo = with_linters(&[PYTHON, &[(WORKFLOW, &workflow(lines))]]);
        assert_eq!(commands(&repo), ["python3 -m pytest"]);
        read_only(&repo).says("they were left out: ruff.").says("leaves out `--runslow`");
        repo.verify(&["--list-checks", "--claim", "passes:ruff"]).exits(0).says("--no-fix");
        repo.write(
            ".agent/modes/verifier.yaml",
            "slug: verifier\nvalidation_minimums: {must_run: [ruff]}\n",
        );
        repo.commit();
        assert_eq!(commands(&repo)[0], "ruff check --no-fix");
    }
    assert_eq!(under_ci(PYTHON, &["pytest", "./tools/lint"])[0], "ruff check --no-fix");
}

#[test]
fn cargo_and_go_take_features_tags_and_lint_levels() {
    let lines = ["go test -race -short -tags=x ./pkg/..."];
    assert_eq!(under_ci(GO, &lines), ["go vet ./...", "go test -v -short -tags x ./pkg/..."]);
    assert_eq!(under_ci(GO, &["go test"]), ["go test -v ./..."]);
    if !has_tool("cargo-clippy") {
        return;
    }
    let lines = [
        "RUSTFLAGS=-Dwarnings cargo clippy --all-targets --locked -- -A clippy::todo",
        "cargo test --lib --no-default-features",
        "cargo test --all-features",
    ];
    assert_eq!(
        under_ci(RUST, &lines),
        [
            "cargo check --workspace --all-features",
            "cargo clippy --workspace --all-targets -- -A clippy::todo -D warnings",
            "cargo test --workspace --no-fail-fast --all-features",
        ]
    );
}

#[test]
fn ferrifys_cargo_clippy_denies_warnings() {
    if !has_tool("cargo-clippy") {
        return;
    }
    let mode = "slug: verifier\nvalidation_minimums: {must_run: [CargoClippy]}\n";
    let repo = TestRepo::committed(&[RUST, &[(".agent/modes/verifier.yaml", mode)]]);
    repo.edit("src/lib.rs", "    1\n", "    let unused = 2;\n    1\n");
    repo.verify(&["--check", "clippy"]).status("failed").says("-D warnings");
}

#[test]
fn a_branch_that_is_older_than_the_checks_is_told_so() {
    let repo = TestRepo::committed(&[&[("package.json", "{}"), ("a.txt", "")]]);
    repo.git(&["branch", "topic"]);
    let told = |path: &str, text: &str| {
        repo.git(&["checkout", "-q", "main"]);
        repo.write(path, text);
        repo.commit();
        repo.git(&["checkout", "-q", "topic"]);
        repo.verify(&["--base", "main"])
    };
    told("a.txt", "1\n").hides("Rebase");
    told("package.json", r#"{"scripts": {"test": "true"}}"#)
        .says("the check `test`. Rebase on `main`");
    told(".agent/checks.yaml", "checks: {}\n").says("there: .agent/checks.yaml");
}

#[test]
fn a_script_that_the_change_removes_asks_once_and_does_not_fail() {
    if !has_tool("npm") {
        return;
    }
    let package = r#"{"scripts": {"lint": "eslint .", "test": "true"}}"#;
    let repo = TestRepo::committed(&[&[("package.json", package)]]);
    for new in ["", r#""style": "eslint .", "#] {
        repo.write("package.json", package.replace(r#""lint": "eslint .", "#, new));
        repo.verify(&[]).status("needs_approval").finds_only(&["check.weakened package.json"]);
    }
}

#[test]
fn compiler_flags_are_not_missed_by_tools_that_have_no_use_for_them() {
    let ci =
        workflow(&["RUSTFLAGS=-Dwarnings cargo fmt --check", "RUSTFLAGS=-Dwarnings cargo test"]);
    read_only(&TestRepo::committed(&[RUST, &[(WORKFLOW, &ci)]])).hides("leaves out");
}

const UNITTEST: Files = &[
    (".gitignore", "__pycache__/\n"),
    ("tests/__init__.py", ""),
    ("tests/live/__init__.py", ""),
    ("tests/live/test_b.py", "import unittest\nclass B(unittest.TestCase): pass\n"),
    ("tests/test_a.py", "import unittest\nclass A(unittest.TestCase): pass\n"),
];

fn with_hook(pattern: &str) -> TestRepo {
    let hooks = format!("repos:\n- hooks:\n  - {{id: ruff, {pattern}}}\n");
    with_linters(&[PYTHON, &[(".pre-commit-config.yaml", &hooks)]])
}

fn variables(repo: &TestRepo) -> serde_json::Value {
    let listed = repo.verify(&["--list-checks", "--all"]).exits(0).json();
    listed["checks"].as_array().unwrap().last().unwrap()["env"].clone()
}

#[test]
fn a_hooks_patterns_leave_out_new_files_too() {
    for pattern in ["exclude: ^bench/", "files: '^(scripts|shop|tests)/'"] {
        let repo = with_hook(pattern);
        repo.write("bench/a.py", "");
        assert_eq!(commands(&repo)[0], "ruff check --no-fix --force-exclude scripts shop tests");
    }
    assert_eq!(commands(&with_hook("files: ^nothing/")), ["python3 -m pytest"]);
}

#[test]
fn a_new_file_that_a_hook_selects_is_linted_and_the_base_still_runs() {
    let repo = with_hook("exclude: ^scripts/");
    let linter = "#!/bin/sh\n[ $1 = check ] || exit 0\nshift 3\nls \"$@\" >/dev/null || exit 2\n! grep -rHn bad \"$@\"\n";
    repo.write(".venv/bin/ruff", linter);
    repo.write("shop/old.py", " bad = 1\n");
    repo.commit();
    repo.write("new tool.py", "good = 1\n");
    repo.verify(&[]).says("the change adds no complaint");
    repo.write("cli.py", " bad = 2\n");
    repo.verify(&[]).status("failed").says("cli.py:1").hides("old.py:1");
}

#[test]
fn unittest_and_django_follow_the_projects_own_command() {
    for (arguments, wanted) in [
        (&["-b tests.test_a.A"][..], "-v tests.test_a.A"),
        (&["tests.test_a", "tests/live/test_b.py"], "-v tests.test_a tests/live/test_b.py"),
        (&["tests.test_a", ""], "discover -v"),
        (&["tests.test_a tests.gone"], "discover -v"),
        (&["-k a -k b", "-k a"], "discover -v"),
        (&["discover -s gone"], "discover -v"),
        (&["discover -s tests/live"], "discover -v --start-directory tests/live"),
        (&["discover tests 'test_a*'"], "discover -v --start-directory tests --pattern test_a*"),
    ] {
        let lines: Vec<_> =
            arguments.iter().map(|own| format!("python -m unittest {own}")).collect();
        let lines: Vec<_> = lines.iter().map(String::as_str).collect();
        assert_eq!(under_ci(UNITTEST, &lines), [format!("python3 -m unittest {wanted}")]);
    }
    let ci = workflow(&["python manage.py test -v 3 --noinput --exclude-tag=slow tests.live"]);
    assert_eq!(
        commands(&TestRepo::committed(&[UNITTEST, &[("manage.py", ""), (WORKFLOW, &ci)]])),
        ["python3 manage.py test --verbosity=2 --exclude-tag slow tests.live"]
    );
}

#[test]
fn a_check_sets_the_projects_safe_variables_and_names_the_rest() {
    let refused = [
        ("API_TOKEN", "abc"),
        ("BUILD", "${{ github.sha }}"),
        ("CACHE", "/home/runner/cache"),
        ("DATABASE_URL", "postgres://db/shop"),
        ("PYTHONOPTIMIZE", "1"),
        ("RUN_SLOW", "0"),
        ("SKIP_SLOW", "1"),
    ];
    let env: String = refused.iter().map(|(name, value)| format!("  {name}: {value}\n")).collect();
    let ci = format!("env:\n  TZ: UTC\n  MODE: ci\n{env}{}", workflow(&["make test"]));
    let make = "test:\n\tMODE=test python3 -m unittest\nlive:\n\tMODE=live python3 -m unittest\n";
    let repo = TestRepo::committed(&[UNITTEST, &[(WORKFLOW, &ci), ("Makefile", make)]]);
    assert_eq!(variables(&repo), serde_json::json!(["MODE=test", "TZ=UTC"]));
    let names = refused.map(|(name, _)| format!("`{name}`"));
    names.iter().fold(read_only(&repo), |run, name| run.says(name));

    let ci = workflow(&["A=1 B=1 pytest tests/unit", "A=1 B=2 pytest tests/slow"]);
    let repo = TestRepo::committed(&[PYTHON, &[(WORKFLOW, &ci)]]);
    assert_eq!(variables(&repo), serde_json::json!(["A=1"]));
    read_only(&repo).says("left out: `B`");

    let package = r#"{"scripts": {"test": "INNER=1 jest"}}"#;
    let ci = workflow(&["TZ=UTC npm test"]);
    let repo = TestRepo::committed(&[&[("package.json", package), (WORKFLOW, &ci)]]);
    assert_eq!(variables(&repo), serde_json::json!(["CI=true", "TZ=UTC"]));
}

#[test]
fn the_actions_of_ruff_and_black_give_their_sources() {
    for (action, inputs, wanted) in [
        ("astral-sh/ruff-action@v3", "src: ./shop", "ruff check --no-fix shop"),
        (
            "astral-sh/ruff-action@v3",
            "args: format --check, src: '${{ github.workspace }}/shop tests'",
            "ruff format --check shop tests",
        ),
        ("psf/black@stable", "src: shop", "black --check shop"),
        ("psf/black@stable", "options: --check -l 99, src: shop", "black --check -l 99 shop"),
    ] {
        let ci = format!("{}      - uses: {action}\n        with: {{{inputs}}}\n", workflow(&[]));
        assert_eq!(commands(&with_linters(&[PYTHON, &[(WORKFLOW, &ci)]]))[0], wanted);
    }
}
