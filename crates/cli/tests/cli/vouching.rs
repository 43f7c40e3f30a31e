//! What a passing check vouches for, and that nothing is lost between reading, running and grading.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Files, Run, SHOP, TestRepo, has_tool};

const PYTHON: Files = &[
    (".gitignore", "__pycache__\n"),
    ("shop.py", "def rate():\n    return 10\n"),
    ("tests/__init__.py", ""),
    (
        "tests/test_shop.py",
        "import unittest\nfrom shop import rate\nclass T(unittest.TestCase):\n    def test_rate(self):\n        self.assertEqual(rate(), 10)\n    def test_sign(self):\n        self.assertGreater(rate(), 0)\n",
    ),
];

/// [`PYTHON`] with `extra`; `None` where there is no Python.
fn python(extra: Files) -> Option<TestRepo> {
    has_tool("python3").then(|| TestRepo::committed(&[PYTHON, extra]))
}

/// Verifies with a shell script in the place of the tool `name`.
fn verify_with_tool(repo: &TestRepo, name: &str, script: &str) -> Run {
    let tool = repo.beside("bin").join(name);
    repo.write(&tool, format!("#!/bin/sh\n[ \"$1\" = --version ] && exit\n{script}\n"));
    fs::set_permissions(tool, Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", repo.beside("bin").display(), std::env::var("PATH").unwrap());
    Run::of(repo.binary().args(["verify", "--json"]).env("PATH", path), "")
}

#[test]
fn code_that_no_check_builds_is_a_gap_and_data_is_silent() {
    let Some(repo) = python(&[("api/Price.java", "class Price {}\n")]) else { return };
    repo.write("rates.json", "{}\n");
    let quiet = repo.verify(&[]).status("verified").finds_only(&[]);
    assert_eq!(quiet.json()["residual_risks"], serde_json::json!([]));
    repo.write("api/Price.java", "clas Price {}\n");
    repo.verify(&[]).status("partially_verified").finds_only(&["change.unchecked api/Price.java"]);
}

#[test]
fn another_projects_code_is_covered_when_a_test_imports_it() {
    let extra =
        [("jobs/pyproject.toml", ""), ("jobs/fee.py", "FEE = 1\n"), ("jobs/tax.py", "TAX = 1\n")];
    let Some(repo) = python(&extra) else { return };
    repo.edit("tests/test_shop.py", "import unittest", "import unittest, jobs.fee");
    repo.commit();
    repo.append("jobs/fee.py", "CAP = 2\n");
    repo.verify(&[]).status("verified");
    repo.append("jobs/tax.py", "CAP = 2\n");
    repo.verify(&[]).finds_only(&["change.unchecked jobs/tax.py"]);
}

const MYPY: Files = &[("pyproject.toml", "[project]\nname = \"shop\"\n[tool.mypy]\n")];
const COMPLAIN: &str =
    "! grep -rn --include='*.py' 'BAD' . | sed 's/:[^:]*$/: error: bad/' | grep .";

#[test]
fn a_detected_type_checker_counts_only_for_new_complaints_wherever_a_file_moves() {
    let old = ("old.py", "BAD = 1\n");
    let Some(repo) = python(&[MYPY[0], old]) else { return };
    repo.git(&["mv", "old.py", "moved.py"]);
    verify_with_tool(&repo, "mypy", COMPLAIN).status("verified").says("that check was left out");
    repo.append("shop.py", "BAD = 2\n");
    verify_with_tool(&repo, "mypy", COMPLAIN)
        .status("failed")
        .says("complaints about `shop.py`.")
        .hides("moved.py:");
}

#[test]
fn a_rule_on_a_symbol_keeps_a_linter_that_the_base_fails() {
    let rule = (".agent/rules/rate.md", "---\nsymbols: [rate]\nmust_run: [mypy]\n---\nTyped.\n");
    let Some(repo) = python(&[MYPY[0], ("old.py", "BAD = 1\n"), rule]) else { return };
    repo.edit("shop.py", "10", "5 + 5");
    verify_with_tool(&repo, "mypy", COMPLAIN).finds_only(&["check.preexisting"]);
}

#[test]
fn a_type_checker_can_prove_a_fix_and_a_formatter_cannot() {
    for (kind, status) in [("build", "verified"), ("format", "partially_verified")] {
        let checks = format!(
            "detect: true\nchecks:\n  types: {{kind: {kind}, run: grep -q int shop.pyi}}\n"
        );
        let extra = [(".agent/checks.yaml", &*checks), ("shop.pyi", "def rate() -> str: ...\n")];
        let Some(repo) = python(&extra) else { return };
        repo.plan("bug-fix", &[]).exits(0);
        repo.edit("shop.pyi", "str", "int");
        repo.verify(&["--approve-finding", "api.broken"]).status(status);
    }
}

#[test]
fn a_new_test_of_types_proves_a_fix_to_declarations() {
    let checks = "checks:\n  test: {kind: test, run: sh run.sh}\n";
    let run = "echo 'ok 1 - rate'; echo 1..1\ngrep -qf test-d/wanted index.d.ts || { echo 'index.d.ts:1:1: error: wrong type'; exit 1; }\n";
    let repo = TestRepo::committed(&[&[
        (".agent/checks.yaml", checks),
        ("run.sh", run),
        ("index.d.ts", "// rate\n"),
        ("test-d/wanted", "rate\n"),
    ]]);
    repo.plan("bug-fix", &[]).exits(0);
    repo.write("index.d.ts", "// rate: number\n");
    repo.write("test-d/wanted", "rate: number\n");
    repo.verify(&[]).status("verified");
}

#[test]
fn a_failing_test_made_green_by_editing_only_tests_asks() {
    for green in ["assertEqual(rate(), 11)", "assertEqual(rate.__name__, 'rate')"] {
        let Some(repo) = python(&[("shop.py", "def rate():\n    return 11\n")]) else { return };
        repo.edit("tests/test_shop.py", "assertEqual(rate(), 10)", green);
        repo.verify(&[]).status("needs_approval");
        repo.append("shop.py", "# mended\n");
        repo.verify(&[]).status("needs_approval");
    }
}

#[test]
fn a_test_that_did_not_load_and_is_edited_until_it_does_asks() {
    let broken = PYTHON[3].1.replace("import rate", "import rate, fee");
    let Some(repo) = python(&[("tests/test_shop.py", &broken)]) else { return };
    repo.edit("tests/test_shop.py", ", fee", "");
    repo.verify(&[]).status("needs_approval").finds("test.expectation_changed");
    repo.git(&["checkout", "."]);
    repo.append("shop.py", "fee = 1\n");
    repo.verify(&[]).status("verified");
}

#[test]
fn a_skipped_test_does_not_hide_the_loss_of_its_namesake() {
    let namesake = [("tests/slow/__init__.py", ""), ("tests/slow/test_bulk.py", PYTHON[3].1)];
    let Some(repo) = python(&namesake) else { return };
    repo.edit("tests/slow/test_bulk.py", "test_sign", "test_plus");
    repo.commit();
    repo.remove("tests/slow/__init__.py");
    repo.edit(
        "tests/test_shop.py",
        "    def test_rate",
        "    @unittest.skip('later')\n    def test_rate",
    );
    let done = repo.verify(&["--approve-finding", "test.skipped"]).status("needs_approval");
    done.finds("test.removed tests/slow/test_bulk.py").says("test_bulk.T.test_rate");
}

#[test]
fn only_a_test_that_uses_a_newly_async_function_is_excused() {
    let test = "import unittest\nfrom shop import rate\nclass T(unittest.TestCase):\n    def test_rate(self):\n        self.assertIn(str(rate()), open('tests/rates').read())\n";
    let extra = [
        ("tests/test_shop.py", test),
        ("tests/rates", "10"),
        ("mail.py", "def _flush():\n    pass\n"),
    ];
    let Some(repo) = python(&extra) else { return };
    repo.edit("shop.py", "10", "11");
    repo.write("tests/rates", "10 11");
    repo.edit("mail.py", "def", "async def");
    repo.verify(&[]).status("needs_approval").finds("test.weakened");
}

#[test]
fn a_suite_that_names_no_test_must_still_tell_old_code_from_new() {
    let checks =
        (".agent/checks.yaml", "checks:\n  test: {kind: test, run: grep -qxf tests/rate rate}\n");
    let repo = TestRepo::committed(&[&[checks, ("rate", "10\n"), ("tests/rate", "10\n")]]);
    repo.write("rate", "11\n");
    repo.write("tests/rate", "11\n");
    repo.verify(&[]).status("verified");
    repo.write("tests/rate", "1.\n");
    repo.verify(&[]).status("needs_approval").finds("test.weakened");
}

#[test]
fn a_step_before_the_tests_is_no_changed_expectation() {
    let run = "! grep -qf banned tests/rate && echo 'ok 1 - rate' && echo 1..1\n";
    let checks = (".agent/checks.yaml", "checks:\n  test: {kind: test, run: sh run.sh}\n");
    let repo = TestRepo::committed(&[&[
        checks,
        ("run.sh", run),
        ("banned", "b\n"),
        ("tests/rate", "a\n"),
    ]]);
    repo.plan("refactor", &[]).exits(0);
    repo.write("banned", "a\n");
    repo.write("tests/rate", "b\n");
    repo.verify(&[]).status("verified").says("an earlier step of `test` fails");
}

#[test]
fn a_new_example_projects_tests_are_no_successors() {
    let Some(repo) = python(&[]) else { return };
    repo.edit("tests/test_shop.py", "test_sign", "test_positive");
    repo.write("examples/app/pyproject.toml", "[project]\nname = \"app\"\n");
    repo.write("examples/app/test_app.py", "def test_sum():\n    assert sum([1]) == 1\n");
    repo.verify(&[]).status("verified");
}

#[test]
fn a_report_goes_stale_with_a_hidden_file_or_another_policy() {
    let repo = TestRepo::planned(&[]);
    repo.verify(&[]).status("verified");
    repo.write("../org/approvals/default.yaml", "slug: default\nforbidden_paths: [shop/]\n");
    let mut governed = repo.binary();
    governed.args(["report", "--json"]).env("AMBIT_ORG_POLICY", repo.beside("org"));
    Run::of(&mut governed, "").finds_only(&["check.stale"]).says("another policy");
    repo.ambit(&["report", "--json"]).status("verified");
    repo.write("shop/extra/.gitignore", "*\n");
    repo.write("shop/extra/rate.py", "RATE = 1\n");
    repo.ambit(&["report", "--json"]).finds_only(&["check.stale"]);
    repo.ambit(&["status"]).hides("verified");
}

#[test]
fn a_report_edited_by_hand_fails_its_scorecard() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.write("locked/a", "2\n");
    repo.verify(&["--keep-going"]).status("failed");
    repo.edit(".git/ambit/report.json", r#""severity":"deny""#, r#""severity":"warn""#);
    let done = repo.ambit(&["report", "--json"]).status("partially_verified").finds("check.stale");
    assert_eq!(done.json()["scorecards"][0]["passed"], false);
}

#[test]
fn a_runner_that_fails_for_want_of_tests_leaves_the_scorecard_whole() {
    let checks =
        "checks:\n  test: {kind: test, run: 'python3 -m unittest discover -p none; exit 5'}\n";
    let Some(repo) = python(&[(".agent/checks.yaml", checks)]) else { return };
    repo.append("shop.py", "# note\n");
    assert_eq!(repo.verify(&[]).finds("check.no_tests").json()["scorecards"][0]["passed"], true);
}

#[test]
fn caches_generated_files_and_old_output_are_not_news() {
    let extra = [
        (".gitignore", "_version.py\n"),
        ("pkg/__init__.py", "from ._version import V\n"),
        ("pkg/_version.py", "V = 1\n"),
    ];
    let Some(repo) = python(&extra) else { return };
    repo.write(".ruff_cache/.gitignore", "*\n");
    repo.write(".ruff_cache/entry", "");
    for _ in 0..2 {
        repo.append("pkg/__init__.py", "# note\n");
        let done = repo.verify(&[]).status("verified");
        assert_eq!(done.json()["residual_risks"], serde_json::json!([]));
    }
    let checks =
        (".agent/checks.yaml", "checks:\n  lint: {run: 'seq -f \"a.c:%g: old\" 30; false'}\n");
    let repo = TestRepo::committed(&[&[checks]]);
    repo.write("notes.md", "");
    let done = repo.verify(&[]).finds_only(&["check.preexisting"]);
    assert_eq!(done.json()["findings"][0]["detail"], "a.c: old");
}
