//! Running checks: receipts, their reuse, and what a check may leave behind.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use serde_json::Value;

use crate::support::{Files, Run, SHOP, TestRepo, has_tool};

/// The shop with one edit, and one check named `it` whose fields are `fields`.
pub(crate) fn checked_by(fields: &str, extra: Files) -> TestRepo {
    let checks = format!("checks:\n  it:\n    {}\n", fields.replace('\n', "\n    "));
    let repo = TestRepo::committed(&[SHOP, &[(".agent/checks.yaml", &checks)], extra]);
    repo.append("shop/price.txt", "currency=EUR\n");
    repo
}

pub(crate) fn receipt(run: &Run) -> Value {
    run.json()["receipts"][0].clone()
}

fn verify_with(repo: &TestRepo, name: &str, value: impl AsRef<std::ffi::OsStr>) -> Run {
    Run::of(repo.binary().args(["verify", "--json"]).env(name, value), "")
}

#[test]
fn a_pass_is_reused_until_the_tree_a_variable_or_the_tool_changes() {
    let repo = checked_by("kind: custom\nrun: own-tool\nenv: [FLAVOUR]", &[]);
    let install = |script: &str| {
        repo.write("../bin/own-tool", script);
        fs::set_permissions(repo.beside("bin/own-tool"), fs::Permissions::from_mode(0o755))
            .unwrap();
    };
    let path = format!("{}:{}", repo.beside("bin").display(), std::env::var("PATH").unwrap());
    let is_reused = |flavour: &str, flags: &[&str]| {
        let mut command = repo.binary();
        command.args(["verify", "--json"]).args(flags).env("PATH", &path).env("FLAVOUR", flavour);
        receipt(&Run::of(&mut command, "").status("verified"))["reused"] == true
    };
    install("#!/bin/sh\n");
    assert_eq!(
        [is_reused("a", &[]), is_reused("a", &[]), is_reused("a", &["--fresh"])],
        [false, true, false]
    );
    assert!(!is_reused("b", &[]));
    install("#!/bin/sh\n# version 2\n");
    assert!(!is_reused("b", &[]));
    repo.append("docs/guide.md", "more\n");
    assert!(!is_reused("b", &[]));
}

#[test]
fn a_missing_tool_is_unavailable_from_a_shell_line_too() {
    for run in ["[no-such-tool]", "no-such-tool --fast | cat"] {
        let done = checked_by(&format!("kind: test\nrun: {run}"), &[]).verify(&[]);
        let done =
            done.status("partially_verified").finds_only(&["check.missing"]).says("no-such-tool");
        assert_eq!(receipt(&done)["status"], "unavailable");
    }
}

#[test]
fn a_check_that_edits_the_tree_vouches_for_nothing_and_spoils_no_other() {
    let fields = "kind: format\nrun: echo rate=11 > shop/price.txt";
    let repo = checked_by(fields, &[]);
    repo.append(".agent/checks.yaml", "  after: {kind: custom, run: sh check.sh}\n");
    repo.commit();
    for _ in 0..2 {
        repo.write("shop/price.txt", "rate=10\n");
        repo.verify(&[])
            .status("partially_verified")
            .finds_only(&["check.mutated_tree shop/price.txt"]);
    }
}

#[test]
fn rewriting_a_file_as_it_was_and_leaving_by_products_is_harmless() {
    let repo =
        checked_by("kind: custom\nrun: cp check.sh copy.out && cat copy.out > check.sh", &[]);
    repo.verify(&[]).status("verified");
    repo.verify(&["--fresh"]).status("verified").changed(&["shop/price.txt"]);
}

#[test]
fn a_file_that_a_check_leaves_in_a_forbidden_path_is_no_by_product() {
    let repo = checked_by("kind: custom\nrun: touch locked/new", &[]);
    repo.verify(&[]).status("partially_verified").finds_only(&["check.mutated_tree locked/new"]);
    repo.verify(&[]).status("failed").finds_only(&["scope.forbidden locked/new"]);
    repo.remove("locked/new");
    repo.verify(&[]).finds_only(&["check.mutated_tree locked/new"]);
}

#[test]
fn staged_checks_see_the_index_and_not_the_work_tree() {
    let repo = checked_by("kind: custom\nrun: sh check.sh && test ! -e unstaged", &[]);
    repo.git(&["add", "-A"]);
    repo.write("shop/price.txt", "rate=11\n");
    repo.write("unstaged", "");
    repo.verify(&["--staged"]).status("verified");
    repo.git(&["add", "shop"]);
    repo.write("shop/price.txt", "rate=10\n");
    repo.verify(&["--staged"]).status("failed").says("the rate is wrong");
}

#[test]
fn a_junit_report_counts_only_if_this_run_wrote_it() {
    let xml = "<testsuite><testcase name='a'/><testcase name='b'><skipped/></testcase></testsuite>";
    let fields =
        "kind: test\nrun: grep -q stop shop/price.txt || cp report.txt out.xml\njunit: out.xml";
    let repo = checked_by(fields, &[("report.txt", xml), (".gitignore", "out.xml\n")]);
    let tests = receipt(&repo.verify(&[]).status("verified"))["tests"].clone();
    assert_eq!(tests, serde_json::json!({"passed": 1, "failed": 0, "skipped": 1}));
    repo.append("shop/price.txt", "stop\n");
    repo.verify(&[]).finds("check.no_tests");
}

#[test]
fn a_credential_that_a_check_prints_reaches_neither_report_nor_log() {
    let repo =
        checked_by("kind: custom\nrun: echo got $DEPLOY_TOKEN; false\nenv: [DEPLOY_TOKEN]", &[]);
    let done =
        verify_with(&repo, "DEPLOY_TOKEN", "plain-looking-value").hides("plain-looking-value");
    let log = fs::read_to_string(repo.root.join(receipt(&done)["log"].as_str().unwrap())).unwrap();
    assert_eq!(log, "got [redacted]\n");
}

#[test]
fn a_failed_prepare_step_fails_its_check() {
    let done = checked_by("kind: custom\nrun: 'true'\nprepare: sh check.sh", &[]);
    done.write("shop/price.txt", "rate=11\n");
    done.verify(&[]).status("failed").says("`prepare` step failed");
}

#[test]
fn must_run_names_a_check_by_ferrifys_name_or_reports_it_missing() {
    let mode = "slug: verifier\nvalidation_minimums: {must_run: [CargoClippy, smoke]}\n";
    let repo = checked_by(
        "kind: lint\nrun: 'true'\nwhen: [docs/]",
        &[(".agent/modes/verifier.yaml", mode)],
    );
    let done = repo.verify(&[]).finds_only(&["check.missing"]).says("`smoke`");
    assert_eq!(receipt(&done)["status"], "passed");
}

#[cfg(target_os = "linux")]
#[test]
fn no_signal_to_ambit_leaves_a_child_behind() {
    let wait_until = |holds: &dyn Fn() -> bool| {
        assert!(
            (0..3000).any(|_| holds() || (std::thread::sleep(Duration::from_millis(10)), false).1)
        );
    };
    for (signal, code) in [("-INT", Some(130)), ("-TERM", Some(130)), ("-KILL", None)] {
        let off = [(".agent/approvals/default.yaml", "slug: default\nsandbox: off\n")];
        let repo =
            checked_by("kind: custom\nrun: set -m; sleep 600 & echo $! > ../pid; wait", &off);
        let mut ambit = repo.binary().arg("verify").stderr(Stdio::null()).spawn().unwrap();
        let pid = || fs::read_to_string(repo.beside("pid")).unwrap_or_default();
        wait_until(&|| pid().ends_with('\n'));
        Run::of(repo.command("sh").args(["-c", &format!("kill {signal} {}", ambit.id())]), "")
            .exits(0);
        assert_eq!(ambit.wait().unwrap().code(), code);
        wait_until(&|| !fs::exists(format!("/proc/{}", pid().trim())).unwrap());
    }
}

fn backdate(repo: &TestRepo, path: &str, time: SystemTime) {
    fs::File::open(repo.root.join(path)).unwrap().set_modified(time).unwrap();
}

#[test]
fn stale_bytecode_does_not_stand_in_for_an_edit() {
    if !has_tool("python3") {
        return;
    }
    let test = "import unittest, rate\nclass T(unittest.TestCase):\n    def test_rate(self):\n        self.assertEqual(rate.RATE, 10)\n";
    let repo = TestRepo::committed(&[&[
        ("rate.py", "RATE = 10\n"),
        ("test_rate.py", test),
        (".gitignore", "__pycache__\n"),
    ]]);
    let then = fs::metadata(repo.root.join("rate.py")).unwrap().modified().unwrap();
    Run::of(repo.command("python3").args(["-m", "py_compile", "rate.py"]), "").exits(0);
    repo.write("rate.py", "RATE = 11\n");
    backdate(&repo, "rate.py", then);
    repo.verify(&[]).status("failed").says("11 != 10");
}

const CRATE: Files = &[
    (".gitignore", "/target\n"),
    ("Cargo.toml", "[package]\nname = \"shop\"\nedition = \"2021\"\n[lib]\ndoctest = false\n"),
    ("src/lib.rs", "pub fn rate()->u8 { 10 }\n#[test]\nfn is_ten() { assert_eq!(rate(), 10); }\n"),
];

#[test]
fn an_unformatted_crate_passes_and_a_backdated_edit_is_still_built() {
    let repo = TestRepo::committed(&[CRATE]);
    repo.append("src/lib.rs", "pub fn other( ) {}\n");
    let done = repo.verify(&[]).status("verified");
    assert!(
        done.json()["receipts"].as_array().unwrap().iter().all(|receipt| receipt["check"] != "fmt")
    );
    repo.edit("src/lib.rs", "{ 10 }", "{ 11 }");
    backdate(&repo, "src/lib.rs", SystemTime::UNIX_EPOCH + Duration::from_secs(1));
    repo.verify(&[]).status("failed").finds_only(&["check.failed"]).says("is_ten");
}

#[test]
fn a_change_may_bring_a_project_but_not_a_gate_for_one_that_was_there() {
    let repo = TestRepo::committed(&[&[("package.json", "{}")]]);
    let scripts = r#"{"scripts": {"test": "true"}}"#;
    repo.write("package.json", scripts);
    repo.write("web/package.json", scripts);
    let done = repo.verify(&["--no-checks"]).says("detected in the change itself");
    assert_eq!(done.json()["receipts"].as_array().unwrap().len(), 1);
    assert_eq!(receipt(&done)["check"], "web:test");
}

#[test]
fn a_program_in_the_projects_virtual_environment_is_found() {
    let repo = checked_by("kind: lint\nrun: [own-linter]", &[(".gitignore", ".venv\n")]);
    repo.verify(&[]).finds_only(&["check.missing"]);
    repo.write(".venv/pyvenv.cfg", "");
    repo.write(".venv/bin/own-linter", "#!/bin/sh\n");
    fs::set_permissions(repo.root.join(".venv/bin/own-linter"), fs::Permissions::from_mode(0o755))
        .unwrap();
    repo.verify(&[]).status("verified");
}

#[test]
fn the_checks_that_init_writes_pass_where_the_detected_ones_do() {
    if !has_tool("python3") {
        return;
    }
    let test = "import unittest\n\nimport shop\n\n\nclass Shop(unittest.TestCase):\n    def test_rate(self):\n        self.assertEqual(shop.RATE, 10)\n";
    let repo = TestRepo::committed(&[&[
        ("pyproject.toml", "[project]\nname = \"shop\"\n"),
        ("src/shop/__init__.py", "RATE = 10\n"),
        ("tests/__init__.py", ""),
        ("tests/test_shop.py", test),
    ]]);
    repo.ambit(&["init"]).exits(0);
    repo.edit(".agent/checks.yaml", "#  ", "  ");
    repo.edit(".agent/checks.yaml", "detect: true", "");
    repo.commit();
    repo.append("src/shop/__init__.py", "# in percent\n");
    repo.verify(&[]).status("verified");
}
