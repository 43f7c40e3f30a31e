//! Runs that overlap. Each test has one run wait for another, so none depends on how fast they are.

use crate::projects::PYTHON;
use crate::support::{TestRepo, has_tool};

/// Whether runs have their own ports, which overlapping needs.
fn has_namespaces(repo: &TestRepo) -> bool {
    repo.verify(&[]).json()["receipts"][0]["sandbox"]["backend"] == "namespaces"
}

/// Two suites, each of which passes only if the other starts while it runs.
fn meeting(services: &str) -> TestRepo {
    let check = |own: &str| {
        format!(
            "  {own}: {{kind: test, cwd: {own}, run: sh ../meet.sh {own}, services: {services}}}\n"
        )
    };
    let checks = format!("checks:\n{}{}", check("a"), check("b"));
    let script = "touch ../$1.here\nfor i in $(seq 40); do\n  [ -e ../a.here -a -e ../b.here ] && { echo ok 1; echo 1..1; exit; }\n  sleep 0.1\ndone\nexit 1\n";
    TestRepo::committed(&[&[
        (".agent/checks.yaml", &checks),
        (".gitignore", "*.here\n"),
        ("meet.sh", script),
        ("a/file", ""),
        ("b/file", ""),
    ]])
}

#[test]
fn suites_overlap_unless_they_share_a_service_or_there_is_one_job() {
    let first_tries = |repo: &TestRepo, jobs| {
        let report = repo.verify(&["--jobs", jobs]).json();
        let runs = report["time"]["runs"].as_array().unwrap().iter();
        let count: u64 = runs.map(|runs| runs["count"].as_u64().unwrap()).sum();
        (count == 2 && report["status"] == "verified", report)
    };
    let (have_met, report) = first_tries(&meeting("[]"), "2");
    if report["receipts"][0]["sandbox"]["backend"] == "namespaces" {
        assert!(have_met, "{report}");
    }
    assert!(!first_tries(&meeting("[]"), "1").0);
    assert!(!first_tries(&meeting("[5432]"), "2").0);
}

#[test]
fn experiments_start_while_the_check_runs_and_are_not_made_twice() {
    let waits = "import os\nimport time\nimport unittest\n\n\nclass WaitTest(unittest.TestCase):\n    def test_waits(self):\n        logs = '.git/ambit/logs'\n        for _ in range(600):\n            if not os.path.exists('wait') or len(os.listdir(logs)) > 2:\n                return\n            time.sleep(0.1)\n        self.fail('alone')\n";
    let Some(repo) = PYTHON.repo(&[("test_wait.py", waits)]).filter(has_namespaces) else { return };
    repo.write("wait", "");
    repo.commit();
    repo.edit(PYTHON.code, "total * percent", "percent * total");
    let report = repo.verify(&["--jobs", "2"]).status("verified").json();
    let runs = report["time"]["runs"].as_array().unwrap();
    assert!(runs.len() > 2 && runs.iter().all(|runs| runs["count"] == 1), "{report}");
    assert_eq!(report["coverage"]["ran"], 1);

    let again = repo.verify(&[]).status("verified").json();
    assert_eq!(
        (&again["time"]["runs"], &again["coverage"]),
        (&serde_json::json!([]), &report["coverage"])
    );
}

#[test]
fn a_test_that_needs_the_shared_temp_folder_still_proves_its_fix() {
    let Some(repo) = PYTHON.repo(&[]) else { return };
    repo.plan("bug-fix", &["--in-scope", "."]).exits(0);
    repo.edit(PYTHON.code, "return total -", "return 0 if percent > 100 else total -");
    let test = format!(
        "\n    def test_over(self):\n        open({:?}, 'w').close()\n        self.assertEqual(shop.discount(200, 150), 0)\n",
        repo.beside("note")
    );
    repo.append(PYTHON.tests, &test);
    repo.verify(&["--jobs", "2"]).status("verified").finds_only(&[]);
}

#[test]
fn a_formatter_that_alters_the_tree_beside_the_tests_is_named_alone() {
    let checks = "checks:\n  test: {kind: test, run: python3 -B -m unittest}\n  tidy: {kind: format, run: gofmt -w .}\n";
    let files = [(".agent/checks.yaml", checks), ("tool.go", "package   tool\n")];
    let Some(repo) = PYTHON.repo(&files).filter(|_| has_tool("gofmt")) else { return };
    repo.verify(&["--jobs", "2"])
        .finds_only(&["check.mutated_tree tool.go"])
        .says("\"`tidy` altered tool.go");
}
