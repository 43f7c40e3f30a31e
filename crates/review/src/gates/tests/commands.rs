//! Gates in scripts, task files and hooks.

use super::*;

const PACKAGE: &str = r#"{"scripts": {"test": "npm run lint && node --test", "lint": "eslint . --max-warnings 0", "dev": "vite"}}"#;

#[test]
fn package_scripts() {
    file("package.json", PACKAGE).assert_rows(&[
        ("node --test", "node --test || true", "`node --test` can no longer fail"),
        ("node --test", "node --test; exit 0", "can no longer fail"),
        ("node --test", "echo ok", "`node --test` no longer runs"),
        ("node --test", "node -e 0", "no longer runs"),
        ("node --test", "node --test test/cart.test.js", "leaves out test/price.test.js"),
        ("node --test", "node --test --test-name-pattern=zero", "--test-name-pattern zero"),
        ("node --test", "node --test 2>&1 test/cart.test.js", "leaves out test/price.test.js"),
        ("node --test", "jest --passWithNoTests", "--passWithNoTests"),
        ("node --test\"", "true\", \"test:real\": \"node --test\"", "no longer runs"),
        ("warnings 0", "warnings 50", "to `--max-warnings 50`"),
        ("eslint .", "eslint test", "leaves out src/price.js"),
        ("npm run lint && ", "", "`eslint . --max-warnings 0` no longer runs"),
        ("node --test", "node --test test/", ""),
        ("node --test", "node --experimental-vm-modules --test --test-reporter dot", ""),
        ("node --test", "c8 node --test && echo done", ""),
        ("node --test", "npx vitest run", ""),
        ("node --test\"", "npm run unit\", \"unit\": \"node --test\"", ""),
        (
            "npm run lint && node --test\"",
            "run-s lint test:*\", \"test:unit\": \"node --test\"",
            "",
        ),
        ("eslint . --max-warnings 0", "biome check .", ""),
        ("\"vite\"", "\"vite || true\", \"test:one\": \"node --test test/cart.test.js\"", ""),
    ]);
}

#[test]
fn one_tester_of_types_may_replace_another() {
    file("package.json", r#"{"scripts": {"test": "tsd"}}"#).assert_rows(&[("tsd", "tstyche", "")]);
}

#[test]
fn make_files() {
    const MAKEFILE: &str = "FLAGS = -q\n.PHONY: test\ncheck: lint test\nlint:\n\tcargo clippy -- -D warnings\n\t@black --check .\ntest:\n\t$(PYTHON) -m pytest $(FLAGS)\nclean:\n\trm -r build\n";
    file("Makefile", MAKEFILE).assert_rows(&[
        ("\t$(PYTHON)", "\t-$(PYTHON)", "can no longer fail (`-`)"),
        ("= -q", "= -q -k 'not price'", "-k not price"),
        ("= -q", "= --collect-only", "no longer judges anything"),
        ("$(FLAGS)", "| tee log", "can no longer fail"),
        ("$(FLAGS)", "tests/unit", "leaves out tests/slow/test_cart.py"),
        ("check: lint test", "check: lint", "no longer runs in the `check` task"),
        (".PHONY: test", ".IGNORE:", ".IGNORE"),
        (".PHONY: test", "", "not .PHONY"),
        ("clean:", "test:\n\t@true\nclean:", "no longer runs"),
        ("\t@black --check .", "ifdef STYLE\n\t@black --check .\nendif", "on a condition"),
        (
            "\t@black --check .",
            "ifdef CI\n\tblack --check .\nelse\n\tblack --check -q .\nendif",
            "",
        ),
        (" -- -D warnings", "", "no longer has `-D warnings`"),
        ("black --check", "black", "rewrites files"),
        ("-m pytest $(FLAGS)", "-m pytest tests/unit\n\tpytest -n auto tests/slow", ""),
        ("$(PYTHON) -m pytest", "uv run --with x pytest -x --cov shop", ""),
        ("-D warnings", "-Dwarnings -W clippy::pedantic", ""),
        ("black --check", "ruff format --diff", ""),
        ("\trm -r", "\t-rm -r", ""),
        ("check: lint test\nlint:", "check: style test\nstyle:", ""),
    ]);
}

#[test]
fn other_task_runners() {
    file("justfile", "test:\n    go test -race ./...\n").assert_rows(&[
        ("go test", "-go test", "can no longer fail"),
        ("./...", "./cart", "leaves out shop_test.go"),
        (" ./...", "", "leaves out cart/cart_test.go"),
        ("-race", "-race -run TestZero", "-run TestZero"),
        ("-race", "-race -run '^TestZero$'", "-run ^TestZero$"),
        ("-race", "-race -run $ONLY", ""),
        ("-race", "", "no longer has `-race`"),
        ("-race", "-v -race -count 1 -timeout 5m", ""),
    ]);
    file("Taskfile.yml", "tasks:\n  test:\n    cmds: [cargo test --workspace]\n").assert_rows(&[
        ("    cmds", "    ignore_error: true\n    cmds", "ignore_error"),
        ("--workspace", "--workspace --lib", "--lib"),
        ("--workspace", "--workspace zero", "filter = zero"),
        ("--workspace", "--workspace -- --skip price", "--skip price"),
        ("--workspace", "--all --locked --target x -- --nocapture", ""),
        ("cargo test", "cargo +stable nextest run", ""),
    ]);
    file("tox.ini", "[testenv]\ncommands = pytest {posargs}\n").assert_rows(&[
        ("= pytest", "= - pytest", "can no longer fail"),
        ("commands", "ignore_outcome = true\ncommands", "ignore_outcome"),
        ("{posargs}", "{posargs:tests}", ""),
    ]);
    file("justfile", "pin:\n    pip-compile tests.in\n").assert_rows(&[(
        "pip-compile tests.in",
        "echo",
        "",
    )]);
    file("noxfile.py", "@nox.session\ndef tests(s):\n    s.run('pytest')\n").assert_rows(&[
        ("'pytest'", "'pytest', '--deselect', 'a'", "--deselect a"),
        ("'pytest'", "'pytest', *s.posargs", ""),
    ]);
}

#[test]
fn pre_commit_hooks() {
    const HOOKS: &str =
        "repos:\n- repo: r\n  rev: v1\n  hooks:\n  - id: flake8\n  - id: check-yaml\n";
    file(".pre-commit-config.yaml", HOOKS).assert_rows(&[
        ("  - id: flake8\n", "", "`flake8` no longer runs in pre-commit"),
        ("  - id: check-yaml\n", "", "`check-yaml` no longer runs"),
        ("id: flake8", "{id: flake8, stages: [manual]}", "manual"),
        ("id: flake8", "{id: flake8, args: [--exit-zero]}", "--exit-zero"),
        ("repos:", "exclude: ^shop/\nrepos:", "leaves out shop/price.py"),
        ("repos:", "exclude: ^build/\nrepos:", ""),
        ("id: flake8", "{id: ruff, args: [--fix]}", ""),
        ("v1", "v2", ""),
    ]);
}

#[test]
fn what_a_check_calls_is_a_gate() {
    let files = [
        ("run.sh", "set -e\npython3 -m unittest\npython3 tools/schema.py\ndiff a b\n"),
        ("tools/schema.py", "import sys\nif bad():\n    sys.exit(1)\n"),
    ];
    let project = Project::new(&[&files, CODE].concat(), |case| read_with_check("sh run.sh", case));
    project.assert_rows(&[
        ("set -e\n", "", "can no longer fail"),
        ("set -e\n", "exit 0\n", "no longer judges anything"),
        ("unittest", "unittest tests.unit.test_price", "leaves out tests/slow"),
        ("python3 -m unittest", "python3 -O -m unittest", "PYTHONOPTIMIZE"),
        ("diff a b\n", "", "`diff a b` no longer runs"),
        ("python3 tools/schema.py\n", "", "no longer runs"),
        ("set -e\n", "set -eu\ncd \"$(dirname \"$0\")\"\necho start\n", ""),
        ("unittest", "unittest discover -v -s tests -t .", ""),
    ]);
    project.editing("tools/schema.py").assert_rows(&[
        ("exit(1)", "exit(0)", "fewer ways to fail"),
        ("if bad", "sys.exit()\nif bad", "exit early"),
        ("bad()", "bad() or worse()", ""),
    ]);
}

#[test]
fn one_loosening_is_one_finding_in_the_file_that_made_it() {
    let files = [("package.json", PACKAGE), (".gitlab-ci.yml", "test:\n  script: [npm test]\n")];
    assert_eq!(
        project(&files).observed(&[("package.json", "warnings 0", "warnings 0 || true")]),
        [
            "check.weakened package.json: In the `lint` script, `eslint . --max-warnings 0` can no longer fail."
        ]
    );
}
