//! Which changed statements ran, under each runner and for each kind of statement.

use serde_json::json;

use crate::projects::{GO, NODE, PYTHON, Project, RUST, node_repo_with, start_function_with};
use crate::support::{Run, TestRepo, has_tool};

fn not_run(run: &Run) -> Vec<u64> {
    let lines = run.json()["coverage"]["files"][0]["not_run"].clone();
    serde_json::from_value(lines).unwrap_or_else(|_| panic!("{}", run.transcript()))
}

/// Adds `branch`, whose second line never runs, as the file's second line.
#[track_caller]
fn finds_untaken(repo: &TestRepo, path: &str, branch: &str) {
    start_function_with(repo, path, branch);
    let done = repo.verify(&[]).status("verified").finds_only(&[&format!("code.untested {path}")]);
    let wanted =
        json!({"changed": 2, "ran": 1, "files": [{"path": path, "not_run": [3], "run": [2]}]});
    assert_eq!(done.json()["coverage"], wanted, "{}", done.transcript());
    assert_eq!(done.json()["behaviour"][0]["after"], "0", "{}", done.transcript());
}

const PYTHON_BRANCH: &str = "    if total > 9000:\n        return 0\n";
const NODE_BRANCH: &str = "  if (total > 9000) {\n    return 0;\n  }\n";

#[test]
fn a_branch_that_no_test_takes_is_named_under_each_python_runner() {
    for command in
        ["python3 -B -m unittest", "pytest", "pytest -n 2", "pytest --cov=shop --cov-fail-under=50"]
    {
        let checks = format!("checks:\n  test: {{kind: test, run: {command}}}\n");
        let Some(repo) =
            PYTHON.repo(&[(".agent/checks.yaml", &checks)]).filter(|_| has_tool("pytest"))
        else {
            return;
        };
        finds_untaken(&repo, "shop.py", PYTHON_BRANCH);
    }
}

#[test]
fn a_branch_that_no_test_takes_is_named_under_each_node_runner() {
    let globals =
        NODE.files[3].1.replace("import { test } from 'node:test';\n", "").replace("test(", "it(");
    let common = [
        ("package.json", "{}\n"),
        (
            "shop.js",
            "exports.discount = (total, percent) => {\n  return total - total * percent / 100;\n};\n",
        ),
        (
            "shop.test.js",
            "const shop = require('./shop');\n\nit('ten', () => {\n  expect(shop.discount(200, 10)).toBe(180);\n});\n",
        ),
    ];
    let repos = [
        NODE.repo(&[]),
        node_repo_with("mocha", "mocha --check-leaks shop.test.js", &[("shop.test.js", &globals)]),
        node_repo_with("vitest", "vitest run --globals", &[("shop.test.js", &globals)]),
        node_repo_with("jest", "jest", &common),
    ];
    repos.iter().flatten().for_each(|repo| finds_untaken(repo, "shop.js", NODE_BRANCH));
}

#[test]
fn typescript_is_measured_and_called_where_its_types_are_checked() {
    let files = [
        ("package.json", "{\"jest\": {\"preset\": \"ts-jest\"}}\n"),
        (
            "tsconfig.json",
            "{\"compilerOptions\": {\"strict\": true, \"esModuleInterop\": true, \"types\": []}}\n",
        ),
        (
            "price.ts",
            "export function price(total: number): number {\n  return total * RATE;\n}\nimport { RATE } from './rate';\n",
        ),
        ("rate.ts", "export const RATE = 2;\n"),
        (
            "shop.test.js",
            "it('doubles', () => {\n  expect(require('./price').price(4)).toBe(8);\n});\n",
        ),
    ];
    let Some(repo) = node_repo_with("jest", "jest", &files) else { return };
    finds_untaken(&repo, "price.ts", NODE_BRANCH);
}

#[test]
fn probes_pass_the_style_checks_that_a_test_script_runs_first() {
    let checks = "checks:\n  test: {kind: test, run: ruff check shop.py && ruff format --check shop.py && mypy shop.py && python3 -B -m unittest}\n";
    if let Some(repo) = PYTHON
        .repo(&[(".agent/checks.yaml", checks)])
        .filter(|_| has_tool("ruff") && has_tool("mypy"))
    {
        finds_untaken(&repo, "shop.py", PYTHON_BRANCH);
    }
    let code = "export function discount(total, percent) {\n  return total - (total * percent) / 100;\n}\n";
    if let Some(repo) =
        node_repo_with("prettier", "prettier --check shop.js && node --test", &[("shop.js", code)])
    {
        finds_untaken(&repo, "shop.js", NODE_BRANCH);
    }
}

#[test]
fn a_branch_that_no_test_takes_is_named_under_nextest() {
    let checks = (".agent/checks.yaml", "checks:\n  test: {kind: test, run: cargo nextest run}\n");
    let Some(repo) = RUST.repo(&[checks]).filter(|_| has_tool("cargo-nextest")) else { return };
    finds_untaken(&repo, RUST.code, "    if total > 9000 {\n        return 0;\n    }\n");
}

#[test]
fn probes_fit_every_kind_of_statement() {
    let samples: [(&Project, &str, &str, &str); 4] = [
        (
            &PYTHON,
            "shop.py",
            include_str!("probed/constructs.py.txt"),
            "import unittest, shop\n\nclass T(unittest.TestCase):\n    def test_run(self):\n        self.assertEqual(shop.run(), 8)\n",
        ),
        (
            &NODE,
            "all.cjs",
            include_str!("probed/constructs.js.txt"),
            "import assert from 'node:assert';\nimport { test } from 'node:test';\nimport all from './all.cjs';\ntest('run', () => assert.equal(all.run(), 8));\n",
        ),
        (
            &RUST,
            "src/lib.rs",
            include_str!("probed/constructs.rs.txt"),
            "#[test]\nfn run() {\n    assert_eq!(shop::run(), 8);\n}\n",
        ),
        (
            &GO,
            "shop.go",
            include_str!("probed/constructs.go.txt"),
            "package shop\n\nimport \"testing\"\n\nfunc TestRun(t *testing.T) {\n\tif Run() != 8 {\n\t\tt.Fail()\n\t}\n}\n",
        ),
    ];
    for (project, path, code, test) in samples {
        let Some(repo) = project.repo(&[(path, ""), (project.tests, test)]) else { continue };
        repo.write(path, code);
        let marked = (1..).zip(code.lines()).filter(|(_, line)| line.contains(" never"));
        let done = repo.verify(&[]).status("verified");
        assert_eq!(not_run(&done), marked.map(|(number, _)| number).collect::<Vec<_>>(), "{path}");
    }
}

#[test]
fn comments_moves_and_logging_are_no_changed_statements() {
    let unused = "\n\ndef unused(total):\n    total += 1\n    return total\n";
    let Some(repo) = PYTHON.repo(&[("shop.py", &format!("{}{unused}", PYTHON.files[2].1))]) else {
        return;
    };
    repo.edit("shop.py", unused, "\n# The rest is elsewhere.\n");
    repo.write(
        "other.py",
        format!(
            "import logging\n{}",
            unused.replace("    return", "    logging.info('%s', total)\n    return")
        ),
    );
    let done = repo.verify(&[]).status("verified").hides("code.untested");
    assert_eq!(done.json()["coverage"], json!({"changed": 0, "ran": 0, "files": []}));
}

#[test]
fn a_suite_that_notices_probes_keeps_its_receipt_and_is_not_measured() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    repo.append(
        PYTHON.tests,
        "\n    def test_source(self):\n        self.assertLess(len(open('shop.py').read()), 200)\n",
    );
    repo.commit();
    start_function_with(&repo, "shop.py", PYTHON_BRANCH);
    let done = repo
        .verify(&[])
        .status("verified")
        .finds_only(&[])
        .says("does not pass in a scratch checkout with probes");
    assert_eq!(
        (&done.json()["coverage"], &done.json()["receipts"][0]["status"]),
        (&json!(null), &json!("passed"))
    );
}

#[test]
fn what_the_budget_of_time_cuts_short_is_stated() {
    let policy = (".agent/approvals/default.yaml", "experiment_time: 1s\n");
    let checks = (
        ".agent/checks.yaml",
        "checks:\n  test: {kind: test, run: sleep 1.1 && python3 -B -m unittest}\n",
    );
    let Some(repo) = PYTHON.repo(&[policy, checks]) else { return };
    start_function_with(&repo, "shop.py", PYTHON_BRANCH);
    let done = repo.verify(&[]).finds_only(&[]).says("`experiment_time` of 1s ran out");
    assert_eq!(done.json()["coverage"], json!(null));
}

#[test]
fn every_format_shows_what_ran_and_what_differs() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    start_function_with(&repo, "shop.py", "    if total > 9000:\n        return '<b>'\n");
    repo.verify(&[]).status("verified");
    let shown = |format| repo.ambit(&["report", "--format", format]);
    for format in ["text", "markdown", "github", "html"] {
        shown(format).says("tests ran 1 of 2 changed statements").says("discount(9001, 0)");
    }
    shown("sarif").says("\"not_run\"").says("discount(9001, 0)");
    shown("html")
        .says("<b class=\"good\">ran</b>    if total &gt; 9000:")
        .says("<b class=\"ask\">not run</b>")
        .hides("'<b>'");
}
