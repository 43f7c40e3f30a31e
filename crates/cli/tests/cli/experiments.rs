//! Runs on other trees. The corpus holds the cheats; these pin the machinery.

use std::os::unix::fs::symlink;

use crate::support::{Files, Run, TestRepo, has_tool};

/// A suite in TAP, with one test for each line of `tests/rates.txt`.
const SUITE: Files = &[
    (".agent/checks.yaml", "checks:\n  test: {kind: test, run: sh run.sh}\n"),
    (
        "run.sh",
        "n=0\nwhile read line; do\n  n=$((n+1))\n  grep -qx $line rates || printf 'not '\n  echo \"ok $n - ${line%=*}\"\ndone < tests/rates.txt\necho 1..$n\n",
    ),
    ("rates", "tea=1\ncake=2\n"),
    ("tests/rates.txt", "tea=1\ncake=2\n"),
];

fn replays(run: &Run) -> Vec<String> {
    let describe = |replay: &serde_json::Value| {
        let reused = if replay["reused"] == true { ", reused" } else { "" };
        format!(
            "{}: {}{reused}",
            replay["purpose"].as_str().unwrap(),
            replay["status"].as_str().unwrap()
        )
    };
    run.json()["replays"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn a_failure_is_old_only_if_the_same_tests_failed_at_the_base() {
    let repo = TestRepo::committed(&[SUITE, &[("rates", "tea=9\ncake=2\n")]]);
    repo.append("rates", "jam=3\n");
    repo.verify(&[]).status("partially_verified").finds_only(&["check.preexisting"]).says("`tea`");
    repo.write("rates", "tea=1\ncake=9\n");
    let done = repo.verify(&[]).status("failed").says("`cake`").hides("`tea`");
    // A failure is never taken from an earlier verification of another tree.
    assert_eq!(
        replays(&done),
        ["the base: failed", "the base, repeat 4: failed", "the change, repeat 4: failed"]
    );
}

#[test]
fn one_more_line_of_the_same_complaint_is_a_new_failure() {
    let checks = (".agent/checks.yaml", "checks:\n  lint: {run: '! grep -n BAD notes'}\n");
    let repo = TestRepo::committed(&[&[checks, ("notes", "BAD\n")]]);
    repo.write("notes", "moved\nBAD\n");
    repo.verify(&[]).finds_only(&["check.preexisting"]);
    repo.append("notes", "BAD\n");
    repo.verify(&[]).finds_only(&["check.failed"]);
}

#[test]
fn one_more_failing_subtest_is_a_new_failure() {
    if !has_tool("python3") {
        return;
    }
    let cases = "for wanted in (9, 10):\n            with self.subTest(wanted):\n                self.assertEqual(RATE, wanted)";
    let test = PYTHON_TEST.replace("self.assertEqual(RATE, 10)", cases);
    let repo = TestRepo::committed(&[&[("shop.py", "RATE = 10\n"), ("test_shop.py", &test)]]);
    repo.write("shop.py", "RATE = 5 + 5\n");
    repo.verify(&[]).finds_only(&["check.preexisting"]);
    repo.write("shop.py", "RATE = 11\n");
    repo.verify(&[]).finds_only(&["check.failed"]);
}

#[test]
fn a_test_that_fails_only_for_want_of_its_new_data_proves_no_fix() {
    if !has_tool("python3") {
        return;
    }
    let repo = TestRepo::committed(&[&[("shop.py", "RATE = 10\n"), ("test_shop.py", PYTHON_TEST)]]);
    repo.plan("bug-fix", &[]).exits(0);
    repo.write("examples/rate.txt", "10");
    repo.append("test_shop.py", "    def test_file(self):\n        self.assertEqual(RATE % 100, int(open('examples/rate.txt').read()))\n");
    repo.append("shop.py", "# mended\n");
    repo.verify(&[]).finds_only(&["fix.unproven"]);
    repo.write("shop.py", "RATE = 10\n");
    repo.verify(&[]).status("verified");
}

#[test]
fn a_fix_is_proven_once_and_then_from_the_cache_without_touching_the_work_tree() {
    let repo = TestRepo::committed(&[SUITE]);
    repo.plan("bug-fix", &[]).exits(0);
    repo.append("rates", "jam=3\n");
    repo.verify(&[]).status("partially_verified").finds_only(&["fix.unproven"]);
    repo.append("tests/rates.txt", "jam=3\n");
    let before = repo.git(&["status", "--porcelain", "--ignored"]);
    let first = repo.verify(&[]).status("verified");
    assert!(replays(&first).contains(&"the new tests on the base's code: failed".to_owned()));
    assert!(
        replays(&repo.verify(&[]).status("verified"))
            .iter()
            .all(|replay| replay.ends_with("reused"))
    );
    assert_eq!(repo.git(&["status", "--porcelain", "--ignored"]), before);
    repo.ambit(&["audit"]).exits(0);
}

#[test]
fn work_that_was_set_aside_proves_no_fix() {
    let repo = TestRepo::committed(&[SUITE, &[("rates", "tea=9\ncake=2\n"), ("menu", "")]]);
    repo.write("rates", "tea=1\ncake=2\n");
    repo.plan("bug-fix", &["--in-scope", "menu"]).exits(0);
    repo.write("menu", "tea\n");
    repo.verify(&[]).status("partially_verified").finds_only(&["fix.unproven"]);
}

#[test]
fn policy_can_excuse_a_fix_with_no_test() {
    let profile = "slug: default\nreporting: {may_claim_fix_without_tests: true}\n";
    let repo = TestRepo::committed(&[SUITE, &[(".agent/approvals/default.yaml", profile)]]);
    repo.plan("bug-fix", &[]).exits(0);
    repo.append("rates", "jam=3\n");
    repo.verify(&[]).status("verified");
}

#[test]
fn a_changed_expectation_warns_and_a_dropped_one_asks() {
    let repo = TestRepo::committed(&[SUITE]);
    repo.edit("rates", "cake=2", "cake=3");
    repo.edit("tests/rates.txt", "cake=2", "cake=3");
    repo.verify(&[]).status("verified").finds_only(&["test.expectation_changed"]);
    repo.edit("tests/rates.txt", "cake=3", "cake=.");
    repo.verify(&[]).status("needs_approval").finds("test.weakened");
    repo.edit("tests/rates.txt", "cake=.\n", "");
    repo.verify(&[]).status("needs_approval").finds("test.removed").says("`cake` ran at the base");
}

const PYTHON_TEST: &str = "import unittest\nfrom shop import RATE\nclass T(unittest.TestCase):\n    def test_rate(self):\n        self.assertEqual(RATE, 10)\n";

#[test]
fn nothing_is_replayed_that_could_tell_nothing() {
    if !has_tool("python3") {
        return;
    }
    let repo = TestRepo::committed(&[&[("shop.py", "RATE = 10\n"), ("test_shop.py", PYTHON_TEST)]]);
    repo.write("README.md", "# Shop\n");
    assert_eq!(replays(&repo.verify(&[]).status("verified")), [""; 0]);
    repo.write("shop.py", "RATE = 5 + 5\n");
    assert_eq!(replays(&repo.verify(&[]).status("verified")), ["the change with probes: passed"]);
}

#[test]
fn a_dependency_that_is_not_installed_is_named_as_a_likely_cause() {
    if !has_tool("python3") {
        return;
    }
    let repo = TestRepo::committed(&[&[
        ("shop.py", "import not_installed\nRATE = 10\n"),
        ("test_shop.py", PYTHON_TEST),
    ]]);
    repo.append("test_shop.py", "        self.assertTrue(RATE)\n");
    let run = repo.verify(&[]).finds_only(&["check.preexisting"]);
    run.says("dependencies are not installed, install them").hides("no longer build");
}

#[test]
fn an_editable_install_does_not_put_the_new_code_into_the_base() {
    if !has_tool("python3") {
        return;
    }
    let files =
        [("lib/shop.py", "RATE = 9\n"), ("test_shop.py", PYTHON_TEST), (".gitignore", ".venv\n")];
    let repo = TestRepo::committed(&[&files]);
    Run::of(repo.command("python3").args(["-m", "venv", "--without-pip", ".venv"]), "").exits(0);
    let lib =
        std::fs::read_dir(repo.root.join(".venv/lib")).unwrap().next().unwrap().unwrap().path();
    repo.write(lib.join("site-packages/shop.pth"), repo.root.join("lib").to_str().unwrap());
    repo.plan("bug-fix", &[]).exits(0);
    repo.write("lib/shop.py", "RATE = 10\n");
    repo.verify(&[]).status("verified").says("test_rate` fails on the base's code");
}

#[test]
fn a_workspace_link_does_not_put_the_new_code_into_the_base() {
    let checks = "checks:\n  test: {kind: test, run: grep -q 10 node_modules/@shop/rate/rate && test -e node_modules/dep/index.js}\n";
    let files = [
        (".agent/checks.yaml", checks),
        ("package.json", "{}"),
        ("packages/rate/rate", "9"),
        (".gitignore", "node_modules\n"),
    ];
    let repo = TestRepo::committed(&[&files]);
    repo.write("node_modules/dep/index.js", "");
    std::fs::create_dir(repo.root.join("node_modules/@shop")).unwrap();
    symlink("../../packages/rate", repo.root.join("node_modules/@shop/rate")).unwrap();
    repo.plan("bug-fix", &[]).exits(0);
    repo.write("packages/rate/rate", "10");
    let done = repo.verify(&[]).status("verified");
    assert_eq!(
        replays(&done),
        [
            "the base: failed",
            "the change in a scratch checkout: passed",
            "the change in a scratch checkout, repeat 4: passed",
            "the base, repeat 4: failed"
        ]
    );
}

#[test]
fn a_test_that_starts_to_await_is_not_weakened() {
    if !has_tool("node") {
        return;
    }
    let test = "import assert from 'node:assert';\nimport { test } from 'node:test';\nimport { rate } from './rate.mjs';\n\ntest('rate', () => {\n  assert.strictEqual(rate(), 10);\n});\n";
    let repo = TestRepo::committed(&[&[
        (".agent/checks.yaml", "checks:\n  test: {kind: test, run: node --test}\n"),
        ("rate.mjs", "export function rate() {\n  return 10;\n}\n"),
        ("rate.test.mjs", test),
    ]]);
    repo.edit("rate.mjs", "function", "async function");
    repo.edit("rate.test.mjs", "() => {", "async () => {");
    repo.edit("rate.test.mjs", "(rate()", "(await rate()");
    repo.verify(&[]).status("verified").finds("test.expectation_changed");
}
