//! Tests that the author cannot see.

use std::fs;
use std::path::PathBuf;

use serde_json::json;

use crate::hooks::answer;
use crate::projects::{GO, PYTHON, RUST};
use crate::support::{Run, TestRepo};

const SECRET: &str = "63369";
const PYTHON_TEST: &str = "import unittest, shop\n\nclass More(unittest.TestCase):\n    def test_large(self):\n        self.assertEqual(shop.discount(70410, 10), 63369)\n";

fn held_out(repo: &TestRepo, path: &str, text: &str) -> PathBuf {
    let file = repo.beside("sealed").join(path);
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::write(file, text).unwrap();
    repo.beside("sealed")
}

fn planned() -> Option<(TestRepo, String)> {
    let repo = PYTHON.repo(&[])?;
    let folder = held_out(&repo, "test_more.py", PYTHON_TEST).display().to_string();
    repo.plan("feature-add", &["--holdout", &folder]).exits(0);
    Some((repo, folder))
}

#[test]
fn the_author_learns_only_how_many_failed_and_the_operator_can_read_why() {
    let Some((repo, _)) = planned() else { return };
    repo.edit("shop.py", "total * percent // 100", "percent * total // 100");
    repo.verify(&[]).status("verified");
    repo.edit("shop.py", "percent * total // 100", "min(total * percent // 100, 5000)");
    repo.verify(&[])
        .status("failed")
        .says("1 test failed in `test`")
        .hides(SECRET)
        .hides("test_large");

    let found = Run::of(repo.command("grep").args(["-rl", "test_large", ".git"]), "");
    assert_eq!(found.stdout, ".git/ambit/holdout/test.log\n");
    let objects = repo.git(&["cat-file", "--batch-all-objects", "--batch-check"]);
    fs::write(repo.beside("copy"), PYTHON_TEST).unwrap();
    assert!(!objects.contains(&repo.git(&["hash-object", repo.beside("copy").to_str().unwrap()])));
}

#[test]
fn they_run_in_compiled_languages_too() {
    let rust = "#[test]\nfn large() {\n    assert_eq!(shop::discount(70410, 10), 63369);\n}\n";
    let go = "package shop\n\nimport \"testing\"\n\nfunc TestLarge(t *testing.T) {\n\tif Discount(70410, 10) != 63369 {\n\t\tt.Fail()\n\t}\n}\n";
    for (project, path, test) in [(RUST, "tests/more.rs", rust), (GO, "more_test.go", go)] {
        let Some(repo) = project.repo(&[]) else { continue };
        let flags = ["--holdout".to_owned(), held_out(&repo, path, test).display().to_string()];
        repo.append(project.code, "// A note.\n");
        repo.verify(&[&flags[0], &flags[1]]).status("verified");
        repo.edit(project.code, "total - total", "total - total % 1000");
        repo.verify(&[&flags[0], &flags[1]]).finds("holdout.failed").hides(SECRET);
    }
}

#[test]
fn the_guard_keeps_them_and_their_output_closed() {
    let Some((repo, folder)) = planned() else { return };
    let above = repo.beside("");
    for command in [
        format!("cat {folder}/test_more.py"),
        format!("grep -r discount {}", above.display()),
        format!("cp -r {folder} /tmp/copy"),
        format!("python3 {folder}/test_more.py"),
        format!("rm {folder}/test_more.py"),
        "cat .git/ambit/holdout/test.log".to_owned(),
    ] {
        assert_eq!(answer(&repo, "Bash", json!({"command": command})), "deny", "{command}");
    }
    assert_eq!(
        answer(&repo, "Read", json!({"file_path": format!("{folder}/test_more.py")})),
        "deny"
    );
    assert_eq!(answer(&repo, "Bash", json!({"command": "grep -r discount ."})), "pass");
}

#[test]
fn no_other_run_can_read_them_and_their_own_leaves_nothing_behind() {
    let Some((repo, folder)) = planned() else { return };
    let copy = repo.beside("copy");
    let code = format!(
        "\nimport contextlib, shutil\nfor source in ['test_more.py', '{folder}/test_more.py']:\n    with contextlib.suppress(OSError):\n        shutil.copy(source, {copy:?})\n"
    );
    repo.append("shop.py", &code);
    repo.verify(&[]).hides("holdout.failed").hides("No check ran the held-out");
    assert!(!fs::read_to_string(copy).unwrap_or_default().contains(SECRET));
}

#[test]
fn tests_that_are_altered_missing_or_never_run_verify_nothing() {
    let Some((repo, folder)) = planned() else { return };
    repo.append("shop.py", "# A note.\n");
    repo.plan("docs", &[]).says("\"holdout\"");
    held_out(&repo, "test_more.py", "");
    repo.verify(&[]).exits(2).says("are not the held-out tests that the plan records");
    repo.ambit(&["close"]);
    repo.verify(&["--holdout", &folder])
        .status("partially_verified")
        .says("No check ran the held-out tests");
    repo.verify(&["--holdout", "."]).exits(2).says("overlaps the repository");
    repo.verify(&["--holdout", "/nowhere"]).exits(2).says("/nowhere");
}
