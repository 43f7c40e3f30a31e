use ambit_domain::MemoryTree;

use super::*;

const CASE: &str = "import unittest\nclass T(unittest.TestCase): pass\n";

fn found_with(tools: HasTool<'_>, files: &[(&str, &str)]) -> Vec<String> {
    let checks = detect(&MemoryTree::of(files.iter().copied()), tools).unwrap();
    checks.iter().map(|check| format!("{}: {}", check.name, check.run)).collect()
}

fn found(files: &[(&str, &str)]) -> Vec<String> {
    found_with(&|_, _| true, files)
}

#[test]
fn a_cargo_workspace_is_checked_once_and_its_fixtures_never() {
    let files = [
        ("Cargo.toml", "[workspace]\n"),
        ("crates/a/Cargo.toml", "[package]\n"),
        ("examples/shop/Cargo.toml", "[workspace]\n"),
        ("crates/a/tests/broken/package.json", r#"{"scripts": {"test": "false"}}"#),
    ];
    let expected = [
        "fmt: cargo fmt --all --check",
        "check: cargo check --workspace",
        "clippy: cargo clippy --workspace",
        "test: cargo test --workspace --no-fail-fast",
    ];
    assert_eq!(found(&files), expected);
    assert_eq!(found_with(&|_, _| false, &files).len(), 2);
}

#[test]
fn names_tell_folders_and_languages_apart() {
    let script = r#"{"scripts": {"test": "node --test"}}"#;
    let files =
        [("go.mod", ""), ("a.go", ""), ("package.json", script), ("web/package.json", script)];
    let expected = [
        "vet: go vet ./...",
        "test: go test -v ./...",
        "node:test: npm test",
        "web:test: npm test",
    ];
    assert_eq!(found(&files), expected);
}

#[test]
fn scripts_that_edit_hang_or_stand_in_are_no_checks() {
    let scripts = r#"{"scripts": {"test": "echo \"Error: no test specified\" && exit 1", "lint": "eslint --fix .", "typecheck": "tsc --watch"}}"#;
    assert_eq!(found(&[("package.json", scripts), ("broken/package.json", "{")]), [""; 0]);
}

#[test]
fn a_test_script_that_goes_on_to_audit_gives_way_to_one_that_does_not() {
    let scripts = r#"{"scripts": {"test": "tape", "posttest": "npm audit", "tests-only": "tape"}}"#;
    assert_eq!(found(&[("package.json", scripts)]), ["test: npm run tests-only"]);
}

#[test]
fn a_workspace_lends_its_manager_and_covers_its_members() {
    let files = [
        ("package.json", r#"{"workspaces": ["p/*"], "scripts": {"lint": "eslint ."}}"#),
        ("yarn.lock", ""),
        ("p/a/package.json", r#"{"scripts": {"test": "jest", "lint": "eslint ."}}"#),
    ];
    assert_eq!(found(&files), ["lint: yarn run lint", "p/a:test: yarn test"]);
    let checks = detect(&MemoryTree::of(files), &|_, _| false).unwrap();
    let install = "cd ../../; [ -d node_modules ] || npm install --no-package-lock --no-save";
    assert_eq!(checks[1].prepare.as_ref().unwrap().to_string(), install);
}

#[test]
fn python_uses_the_runner_that_its_tests_are_written_for() {
    let discover = "test: python3 -m unittest discover -v";
    assert_eq!(found(&[("tests/__init__.py", ""), ("tests/test_a.py", CASE)]), [discover]);
    let from_tests = format!("{discover} --start-directory=tests");
    assert_eq!(found(&[("tests/test_a.py", CASE)]), [from_tests]);
    assert_eq!(found(&[("test_a.py", "def test_a(): pass\n")]), ["test: python3 -m pytest"]);
    assert_eq!(
        found(&[("tox.ini", "[pytest]\n"), ("tests.py", CASE)]),
        ["test: python3 -m pytest ./tests.py"]
    );
    assert_eq!(found(&[("scripts/test_connection.py", "print(1)\n")]), [""; 0]);
}

#[test]
fn pytest_leaves_out_examples_and_nested_projects() {
    let test = "def test_a(): pass\n";
    let files = [
        ("tests/templates/test_a.py", test),
        ("examples/x/test_b.py", test),
        ("api/setup.py", ""),
        ("api/test_c.py", test),
    ];
    assert_eq!(
        found(&files),
        ["test: python3 -m pytest --ignore=api --ignore=examples", "api:test: python3 -m pytest"]
    );
}

#[test]
fn ruff_and_mypy_run_only_where_configured() {
    let with = |settings| {
        found(&[("pyproject.toml", settings), ("shop/__init__.py", ""), ("tests/__init__.py", "")])
    };
    assert_eq!(with("[project]\n# [tool.ruff]\n[tool.mypyc]\n"), [""; 0]);
    assert_eq!(
        with("[tool.ruff.lint]\n[tool.mypy]\n"),
        ["ruff: ruff check --no-fix", "mypy: mypy shop"]
    );
    assert_eq!(with("[tool.mypy]\nfiles = ['a']\n"), ["mypy: mypy"]);
}

fn prepared(files: &[(&str, &str)]) -> Vec<String> {
    let checks = detect(&MemoryTree::of(files.iter().copied()), &|_, _| true).unwrap();
    checks.iter().filter_map(|check| Some(check.prepare.as_ref()?.to_string())).collect()
}

#[test]
fn a_workspace_is_installed_from_its_root() {
    let root = ("package.json", r#"{"scripts": {"test": "pnpm -r test"}}"#);
    assert_eq!(
        prepared(&[root, ("pnpm-workspace.yaml", ""), ("pnpm-lock.yaml", "")]),
        ["[ -d node_modules ] || pnpm install --frozen-lockfile"]
    );
    let [setup, test] = [("p/a/setup.py", ""), ("p/a/test_a.py", CASE)];
    let under = |root| prepared(&[("pyproject.toml", root), ("uv.lock", ""), setup, test]);
    assert_eq!(
        under("[tool.uv.workspace]\n"),
        ["cd ../../; [ -d .venv ] || ! command -v uv || uv sync --frozen --all-packages"]
    );
    assert_eq!(under(""), [""; 0]);
    let [poetry] = prepared(&[("poetry.lock", ""), ("test_a.py", CASE)]).try_into().unwrap();
    assert!(poetry.ends_with("poetry install --no-interaction"), "{poetry}");
}

#[test]
fn a_linter_that_uv_will_install_counts_as_present() {
    for (groups, is_installed) in [
        ("[dependency-groups]\ndev = ['ruff>=0.4']", true),
        (
            "[dependency-groups]\ndev = [{include-group = 'a'}]\na = ['ruff', {include-group = 'dev'}]",
            true,
        ),
        ("[dependency-groups]\nlint = ['ruff']\n[tool.uv]\ndefault-groups = 'all'", true),
        ("[tool.uv]\ndev-dependencies = ['ruff']", true),
        ("[dependency-groups]\ndev = ['ruff-lsp']\nlint = ['ruff']", false),
        ("[dependency-groups]\ndev = ['ruff']\n[tool.uv]\ndefault-groups = []", false),
    ] {
        let settings = format!("[tool.ruff]\n{groups}\n");
        let files = [("pyproject.toml", &*settings), ("uv.lock", "")];
        let with_uv = found_with(&|tool, _| tool == "uv", &files);
        assert_eq!(with_uv.len(), usize::from(is_installed), "{groups}");
        assert_eq!(found_with(&|_, _| false, &files), [""; 0]);
    }
}
