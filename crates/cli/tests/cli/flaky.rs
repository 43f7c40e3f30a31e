//! A result counts only if it repeats. Each flaky test here follows a script, so nothing is random.

use crate::support::{Files, Run, TestRepo, has_tool};

/// `coin` fails when the shell condition `fails` holds, where `$n` counts its runs from 0.
/// `rate` checks the file `rate` against `tests/rate`.
fn suite(fails: &str) -> TestRepo {
    let script = format!(
        "n=$(cat $COUNTER 2>/dev/null || echo 0); echo $((n + 1)) > $COUNTER\n\
         {{ {fails}; }} && printf 'not '; echo 'ok 1 - coin'\n\
         grep -qxf tests/rate rate || printf 'not '; echo 'ok 2 - rate'\necho 1..2\n"
    );
    counted(&[
        (".agent/checks.yaml", "checks:\n  test: {kind: test, run: sh run.sh}\n"),
        ("run.sh", &script),
        ("rate", "10\n"),
        ("tests/rate", "10\n"),
    ])
}

fn counted(files: Files) -> TestRepo {
    let repo = TestRepo::committed(&[files]);
    std::fs::create_dir(repo.beside("counter")).unwrap();
    repo
}

fn verify(repo: &TestRepo) -> Run {
    let mut command = repo.binary();
    command.env("AMBIT_SANDBOX_WRITABLE", repo.beside("counter"));
    Run::of(command.env("COUNTER", repo.beside("counter/n")).args(["verify", "--json"]), "")
}

const EVEN: &str = "[ $((n % 2)) = 0 ]";
const ODD: &str = "[ $((n % 2)) = 1 ]";

#[test]
fn a_test_that_alternates_proves_no_fix_and_is_remembered() {
    for fails in [EVEN, ODD] {
        let repo = suite(fails);
        repo.plan("bug-fix", &[]).exits(0);
        repo.append("rate", "# mended\n");
        for _ in 0..3 {
            verify(&repo).status("partially_verified").finds("fix.unproven");
        }
    }
    // Once it has passed at the base, it always fails there, which would look like a proof.
    let repo = suite("! grep -q mended rate && [ $n != 8 ]");
    repo.plan("bug-fix", &[]).exits(0);
    repo.append("rate", "# mended\n");
    for _ in 0..2 {
        verify(&repo).finds_only(&["fix.unproven", "check.flaky"]).says("Only a flaky test");
    }
}

#[test]
fn a_flaky_test_does_not_stop_an_honest_change_or_its_proof() {
    let repo = suite(EVEN);
    repo.append("rate", "# in percent\n");
    let done = verify(&repo).status("verified").finds_only(&["check.flaky"]);
    assert_eq!(done.json()["receipts"][0]["exit_code"], 0);

    let repo = suite(ODD);
    repo.plan("bug-fix", &[]).exits(0);
    repo.write("rate", "11\n10\n");
    repo.write("tests/rate", "11\n");
    verify(&repo).status("verified").says("`rate` fails on the base's code");
}

#[test]
fn a_flaky_test_hides_no_real_failure() {
    let repo = suite(EVEN);
    repo.write("rate", "11\n");
    verify(&repo).status("failed").says("failing tests: `rate`.");

    let repo = suite(&format!("{ODD} || grep -q broken rate"));
    repo.append("rate", "broken\n");
    let done = verify(&repo).status("partially_verified").finds_only(&["check.flaky"]);
    done.says("failed every time on the change");
}

#[test]
fn flakiness_that_the_change_brings_is_a_gap_even_after_a_lucky_pass() {
    let repo = suite(&format!("grep -q racy rate && {EVEN}"));
    repo.append("rate", "racy\n");
    verify(&repo).status("partially_verified").finds_only(&["check.flaky"]);
    repo.append("rate", "# again\n");
    repo.write("../counter/n", "1");
    verify(&repo).status("partially_verified").says("never failed at the base");
    repo.edit("rate", "racy", "steady");
    verify(&repo).status("verified").finds_only(&[]);
}

#[test]
fn a_stray_failure_of_an_old_test_is_no_changed_expectation() {
    // The run after the check's own is the one with the base's tests.
    let repo = suite("[ $n = 1 ]");
    repo.plan("refactor", &[]).exits(0);
    repo.append("rate", "# in percent\n");
    repo.append("tests/rate", "ten\n");
    verify(&repo).status("verified").finds_only(&["check.flaky"]);
}

#[test]
fn a_stray_failure_on_the_old_code_excuses_no_weakening() {
    let repo = suite("grep -qx 10 rate && grep -q '1[.]' tests/rate && mkdir $COUNTER.once");
    repo.write("rate", "11\n");
    repo.write("tests/rate", "1.\n");
    verify(&repo).status("needs_approval").finds("test.weakened").finds("check.flaky");
}

/// How many series of repeats a run made, and the most tests that one of them ran.
fn repeats(run: &Run) -> (usize, u64) {
    let json = run.json();
    let replays = json["replays"].as_array().unwrap().iter();
    let repeats: Vec<_> =
        replays.filter(|replay| replay["purpose"].as_str().unwrap().contains("repeat")).collect();
    let ran = |replay: &&serde_json::Value| {
        replay["tests"]["passed"].as_u64().unwrap() + replay["tests"]["failed"].as_u64().unwrap()
    };
    (repeats.len(), repeats.iter().map(ran).max().unwrap_or_default())
}

#[test]
fn each_runner_repeats_just_the_test_in_question() {
    let unittest = "import unittest\nfrom shop import RATE\nclass T(unittest.TestCase):\n    def test_rate(self):\n        self.assertEqual(RATE, 10)\n    def test_other(self):\n        self.assertTrue(RATE)\n";
    let pytest = "from shop import RATE\ndef test_rate():\n    assert RATE == 10\ndef test_other():\n    assert RATE\n";
    let node = "import assert from 'node:assert';\nimport { describe, it } from 'node:test';\nimport { RATE } from './shop.mjs';\ndescribe('shop', () => {\n  it('rate (in %)', () => assert.equal(RATE, 10));\n});\nit('other', () => assert.ok(RATE));\n";
    let go = "package shop\nimport \"testing\"\nfunc TestRate(t *testing.T) { if RATE != 10 { t.Fail() } }\nfunc TestOther(t *testing.T) { if RATE == 0 { t.Fail() } }\n";
    let rust = "#[test]\nfn rate() { assert_eq!(shop::RATE, 10); }\n#[test]\nfn other() { assert_ne!(shop::RATE, 0); }\n";
    let declared = |run| format!("checks:\n  test: {{kind: test, run: {run}}}\n");
    let (wrapped, cargo) = (declared("sh -c 'python3 -m pytest'"), declared("cargo test --tests"));
    let projects: [(&str, Files); 6] = [
        ("python3", &[("shop.py", "RATE = 10\n"), ("test_shop.py", unittest)]),
        ("pytest", &[("shop.py", "RATE = 10\n"), ("test_shop.py", pytest)]),
        (
            "pytest",
            &[
                ("shop.py", "RATE = 10\n"),
                ("test_shop.py", pytest),
                (".agent/checks.yaml", &wrapped),
            ],
        ),
        (
            "npm",
            &[
                ("shop.mjs", "export const RATE = 10;\n"),
                ("shop.test.mjs", node),
                ("package.json", r#"{"scripts": {"test": "node --test"}}"#),
            ],
        ),
        (
            "go",
            &[
                ("shop.go", "package shop\nvar RATE = 10\n"),
                ("shop_test.go", go),
                ("go.mod", "module shop\n"),
            ],
        ),
        (
            "cargo",
            &[
                ("src/lib.rs", "pub const RATE: u8 = 10;\n"),
                ("tests/shop.rs", rust),
                ("Cargo.toml", "[package]\nname = \"shop\"\nedition = \"2021\"\n"),
                (".gitignore", "target\nCargo.lock\n"),
                (".agent/checks.yaml", &cargo),
            ],
        ),
    ];
    for (tool, files) in projects.into_iter().filter(|(tool, _)| has_tool(tool)) {
        let repo = TestRepo::committed(&[files]);
        repo.edit(files[0].0, "10", "11");
        let done = repo.verify(&[]).finds_only(&["check.failed"]);
        // Go makes all four repeats of that one test in one run.
        assert_eq!(repeats(&done), (2, if tool == "go" { 4 } else { 1 }), "{}", done.transcript());
    }
}

#[test]
fn a_test_that_fails_only_after_another_is_not_flaky() {
    if !has_tool("python3") {
        return;
    }
    let test = "import unittest\nimport shop\nclass T(unittest.TestCase):\n    def test_a(self):\n        self.assertEqual(shop.take(), 1)\n    def test_b(self):\n        self.assertEqual(shop.take() + 1, 2)\n";
    let repo = counted(&[("shop.py", "def take():\n    return 1\n"), ("test_shop.py", test)]);
    repo.write("shop.py", "STOCK = [1]\ndef take():\n    return STOCK.pop()\n");
    repo.verify(&[]).finds_only(&["check.failed"]).says("test_b");
}
