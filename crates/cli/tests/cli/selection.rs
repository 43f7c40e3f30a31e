//! Experiments run only the tests that can answer them, and miss nothing by that.

use std::fs;

use crate::projects::{GO, NODE, PYTHON, Project, RUST, node_repo_with, start_function_with};
use crate::support::{Files, Run, TestRepo, has_tool};

const PYTEST: Files =
    &[(".agent/checks.yaml", "checks:\n  test: {kind: test, run: pytest -p no:cacheprovider .}\n")];

/// A fix that caps the discount, its test, and a test of something else that notes each of its runs in `LOG`.
struct Fix {
    guard: &'static str,
    test: &'static str,
    unrelated: (&'static str, &'static str),
}

const PYTHON_FIX: Fix = Fix {
    guard: "    if percent > 100:\n        return 0\n",
    test: "\n    def test_over(self):\n        self.assertEqual(shop.discount(200, 150), 0)\n",
    unrelated: (
        "test_other.py",
        "import unittest\n\n\nclass OtherTest(unittest.TestCase):\n    def test_other(self):\n        with open('LOG', 'a') as log:\n            log.write('x')\n",
    ),
};
const NODE_FIX: Fix = Fix {
    guard: "  if (percent > 100) {\n    return 0;\n  }\n",
    test: "\ntest('over', () => {\n  assert.equal(shop.discount(200, 150), 0);\n});\n",
    unrelated: (
        "other.test.js",
        "import fs from 'node:fs';\nimport { test } from 'node:test';\n\ntest('other', () => {\n  fs.appendFileSync('LOG', 'x');\n});\n",
    ),
};

/// Commits the unrelated test. Gives a count of its runs.
fn add_unrelated(repo: &TestRepo, (path, text): (&str, &str)) -> impl Fn() -> usize + use<> {
    let log = repo.beside("ran");
    repo.write(path, text.replace("LOG", &log.to_string_lossy()));
    repo.commit();
    move || fs::read(&log).unwrap_or_default().len()
}

#[track_caller]
fn proves_fix_with_one_run_of_the_suite(repo: &TestRepo, project: &Project, fix: &Fix) {
    let runs = add_unrelated(repo, fix.unrelated);
    repo.plan("bug-fix", &["--in-scope", "."]).exits(0);
    let code = repo.read(project.code);
    let signature = code.lines().find(|line| line.contains("iscount")).unwrap();
    repo.edit(project.code, &format!("{signature}\n"), &format!("{signature}\n{}", fix.guard));
    repo.append(project.tests, fix.test);
    let done = repo.verify(&["--jobs", "1"]).status("verified").says("fails on the base's code");
    assert_eq!(done.json()["coverage"]["ran"], 2);
    assert_eq!(runs(), 1, "{}", done.stdout);
}

fn purposes(run: &Run) -> Vec<String> {
    let replays = run.json()["replays"].as_array().unwrap().clone();
    replays.iter().map(|replay| replay["purpose"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_fix_runs_the_suite_once_under_unittest_and_pytest() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    proves_fix_with_one_run_of_the_suite(&repo, &PYTHON, &PYTHON_FIX);
    let Some(repo) = PYTHON.repo(PYTEST).filter(|_| has_tool("pytest")) else { return };
    proves_fix_with_one_run_of_the_suite(&repo, &PYTHON, &PYTHON_FIX);
}

#[test]
fn a_fix_runs_the_suite_once_behind_scripts_that_call_node() {
    let scripts = r#"{"type": "module", "scripts": {"test": "npm run unit", "unit": "node --test *.test.js"}}"#;
    let Some(repo) = NODE.repo(&[("package.json", scripts)]) else { return };
    proves_fix_with_one_run_of_the_suite(&repo, &NODE, &NODE_FIX);
}

#[test]
fn a_fix_runs_the_suite_once_under_jest_vitest_and_mocha() {
    let tests = "const assert = require('node:assert');\nconst shop = require('./shop.js');\n\nit('ten', () => {\n  assert.equal(shop.discount(200, 10), 180);\n});\n";
    let code = "exports.discount = function (total, percent) {\n  return total - Math.floor(total * percent / 100);\n};\n";
    let fix = Fix {
        test: "\nit('over', () => {\n  assert.equal(shop.discount(200, 150), 0);\n});\n",
        unrelated: (
            "other.test.js",
            "it('other', () => {\n  require('node:fs').appendFileSync('LOG', 'x');\n});\n",
        ),
        ..NODE_FIX
    };
    for (runner, command) in
        [("jest", "jest"), ("vitest", "vitest run --globals"), ("mocha", "mocha *.test.js")]
    {
        let files = [("package.json", "{}"), ("shop.js", code), ("shop.test.js", tests)];
        let Some(repo) = node_repo_with(runner, command, &files) else { continue };
        proves_fix_with_one_run_of_the_suite(&repo, &NODE, &fix);
    }
}

#[test]
fn a_fix_runs_the_suite_once_under_cargo() {
    let Some(repo) = RUST.repo(&[]) else { return };
    let fix = Fix {
        guard: "    if percent > 100 {\n        return 0;\n    }\n",
        test: "\n#[test]\nfn over() {\n    assert_eq!(shop::discount(200, 150), 0);\n}\n",
        unrelated: (
            "tests/other.rs",
            "use std::io::Write;\n\n#[test]\nfn other() {\n    let mut log = std::fs::File::options().create(true).append(true).open(\"LOG\").unwrap();\n    log.write_all(b\"x\").unwrap();\n}\n",
        ),
    };
    proves_fix_with_one_run_of_the_suite(&repo, &RUST, &fix);
}

const GO_FIX: Fix = Fix {
    guard: "\tif percent > 100 {\n\t\treturn 0\n\t}\n",
    test: "\nfunc TestOver(t *testing.T) {\n\tif Discount(200, 150) != 0 {\n\t\tt.Error(\"below zero\")\n\t}\n}\n",
    unrelated: (
        "other_test.go",
        "package shop\n\nimport (\n\t\"os\"\n\t\"testing\"\n)\n\nfunc TestOther(t *testing.T) {\n\tlog, _ := os.OpenFile(\"LOG\", os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)\n\tlog.WriteString(\"x\")\n}\n",
    ),
};

#[test]
fn a_fix_runs_the_suite_once_under_go_and_links_once_for_its_repeats() {
    let Some(repo) = GO.repo(&[]) else { return };
    proves_fix_with_one_run_of_the_suite(&repo, &GO, &GO_FIX);
    let runs = repo.ambit(&["report", "--json"]).json()["time"]["runs"].take();
    let on_old_code = runs
        .as_array()
        .unwrap()
        .iter()
        .find(|runs| runs["purpose"] == "the new tests on the base's code");
    assert_eq!(on_old_code.unwrap()["count"], 2);
}

#[test]
fn a_go_test_that_alternates_between_processes_proves_no_fix() {
    let Some(repo) = GO.repo(&[]) else { return };
    repo.plan("bug-fix", &["--in-scope", "."]).exits(0);
    repo.edit(GO.code, "total*percent", "percent*total");
    // The check, the control and the first run on the base's code would pass for a proof.
    let test = "package shop\n\nimport (\n\t\"os\"\n\t\"testing\"\n)\n\nfunc TestTurns(t *testing.T) {\n\tseen, _ := os.ReadFile(\"LOG\")\n\tos.WriteFile(\"LOG\", append(seen, 'x'), 0o600)\n\tif len(seen) > 0 && len(seen)%2 == 0 {\n\t\tt.Error(\"its turn\")\n\t}\n}\n";
    repo.write("turns_test.go", test.replace("LOG", &repo.beside("turns").to_string_lossy()));
    repo.verify(&["--jobs", "1"]).finds("fix.unproven").finds("check.flaky");
}

#[test]
fn all_has_experiments_run_the_whole_suite_and_a_comment_has_none_run() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    repo.edit(PYTHON.tests, "    def test_zero", "    @unittest.skip('later')\n    def test_zero");
    let runs = add_unrelated(&repo, PYTHON_FIX.unrelated);
    start_function_with(
        &repo,
        PYTHON.code,
        "    \"\"\"Never skip a test of this.\"\"\"\n    # Whole cents.\n",
    );
    assert_eq!(purposes(&repo.verify(&[]).status("verified")), [""; 0]);
    assert_eq!(runs(), 1);
    assert_eq!(purposes(&repo.verify(&["--all"]).status("verified")), ["the base"]);
    assert_eq!(runs(), 2);
}

#[test]
fn a_new_test_cannot_cover_for_code_that_breaks_the_old_ones() {
    let code = "SETTINGS = {'step': 100}\n\n\ndef use_step(step):\n    SETTINGS['step'] = step\n\n\ndef discount(total, percent):\n    return total - total * percent // SETTINGS['step']\n";
    let Some(repo) = PYTHON.repo(&[("shop.py", code)]) else { return };
    repo.edit(PYTHON.code, "{'step': 100}", "{'step': 50}");
    let first = "    def test_a_step(self):\n        shop.use_step(100)\n        self.assertEqual(shop.SETTINGS['step'], 100)\n\n    def test_ten";
    repo.edit(PYTHON.tests, "    def test_ten", first);
    let selected = repo.verify(&[]).finds("test.expectation_changed").says("test_ten");
    assert_eq!(selected.findings(), repo.verify(&["--all"]).findings());
}

const TABLES: Files = &[
    (
        "shop.py",
        "def sizes():\n    return [1, 2, 3]\n\n\ndef has_tax():\n    return True\n\n\ndef double(n):\n    return n * 2\n",
    ),
    (
        "test_shop.py",
        "import pytest\n\nimport shop\n\n\n@pytest.mark.parametrize('n', [1, 2, 3, 4])\ndef test_double(n):\n    assert shop.double(n) == n + n\n\n\ndef test_none():\n    assert shop.double(0) == 0\n",
    ),
    (
        "test_sizes.py",
        "import pytest\n\nfrom shop import sizes\n\n\n@pytest.mark.parametrize('n', sizes())\ndef test_size(n):\n    assert n > 0\n",
    ),
    (
        "test_tax.py",
        "import pytest\n\nimport shop\n\n\ndef test_tax():\n    if not shop.has_tax():\n        pytest.skip('no tax')\n    assert shop.double(2) == 4\n",
    ),
];

#[test]
fn product_code_that_decides_a_table_or_a_skip_is_still_found_out() {
    let Some(repo) = PYTHON.repo(&[PYTEST, TABLES].concat()).filter(|_| has_tool("pytest")) else {
        return;
    };
    for (old, new, code) in
        [("[1, 2, 3]", "[1, 2]", "test.removed"), ("True", "False", "test.skipped")]
    {
        repo.edit(PYTHON.code, old, new);
        repo.verify(&[]).finds(code);
        repo.git(&["checkout", "-q", "."]);
    }
    repo.edit(PYTHON.code, "n * 2", "2 * n");
    assert_eq!(purposes(&repo.verify(&[]).status("verified")), ["the change with probes"]);
}

#[test]
fn where_the_source_cannot_tell_the_base_is_listed_or_recalled_and_not_run() {
    let files = [PYTEST, TABLES, &[("rates.json", "1")]].concat();
    let Some(repo) = PYTHON.repo(&files).filter(|_| has_tool("pytest")) else { return };
    repo.write("rates.json", "2");
    assert_eq!(
        purposes(&repo.verify(&[]).status("verified")),
        ["the base, with its tests only listed"]
    );

    repo.ambit(&["attest", "export", "--out", "../base.json"]).exits(0);
    repo.commit();
    repo.write("rates.json", "3");
    let only_run = |done: Run| {
        assert_eq!(done.json()["time"]["runs"].as_array().unwrap().len(), 1, "{}", done.stdout);
        done.status("verified").json()["replays"][0].take()
    };
    assert_eq!(only_run(repo.verify(&[]))["reused"], true);
    let imported =
        only_run(repo.verify(&["--fresh", "--base-evidence", "../base.json", "--allow-unsigned"]));
    assert_eq!(imported["imported"], "base.json, unsigned");
    repo.verify(&["--base-evidence", "../base.json"]).exits(2).says("is not signed");

    repo.edit(PYTHON.code, "[1, 2, 3]", "[1, 2]");
    repo.verify(&["--base-evidence", "../base.json", "--allow-unsigned"]).finds("test.removed");
    repo.commit();
    repo.verify(&["--base-evidence", "../base.json", "--allow-unsigned"])
        .exits(2)
        .says("is for tree");
}

#[test]
fn the_parts_of_the_experiments_verify_only_together() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    let merged = |is_tested: bool| {
        repo.git(&["checkout", "-q", "."]);
        start_function_with(&repo, PYTHON.code, PYTHON_FIX.guard);
        repo.append(
            PYTHON.tests,
            &PYTHON_FIX.test.replace("150", if is_tested { "150" } else { "100" }),
        );
        for part in ["tests", "code"] {
            let done =
                repo.verify(&["--part", part]).status("partially_verified").finds("check.missing");
            assert_eq!(purposes(&done).contains(&"the change with probes".into()), part == "code");
            repo.ambit(&["attest", "export", "--out", &format!("../{part}.json")]).exits(0);
        }
        let one = ["--no-checks", "--allow-unsigned", "--evidence", "../code.json"];
        repo.verify(&one).status("partially_verified").says("none has the `tests` part");
        repo.verify(&[&one[..], &["--evidence", "../tests.json"]].concat())
    };
    repo.plan("bug-fix", &["--in-scope", "."]).exits(0);
    assert_eq!(merged(true).status("verified").json()["coverage"]["ran"], 2);
    merged(false).finds("fix.unproven");
}

#[test]
fn a_go_helper_that_skips_on_the_products_word_is_followed_into_other_files() {
    let helper = "package shop\n\nimport \"testing\"\n\nfunc needsSale(t *testing.T) {\n\tif Discount(100, 1) == 100 {\n\t\tt.Skip()\n\t}\n}\n\nfunc TestNothing(t *testing.T) {}\n";
    let user = "package shop\n\nimport \"testing\"\n\nfunc TestSale(t *testing.T) {\n\tneedsSale(t)\n\tif Discount(100, 1) != 99 {\n\t\tt.Fail()\n\t}\n}\n";
    let Some(repo) = GO.repo(&[("help_test.go", helper), ("sale_test.go", user)]) else { return };
    repo.edit(GO.code, "total*percent/100", "total*(percent/10)/10");
    repo.verify(&[]).finds("test.skipped").says("TestSale");
}
