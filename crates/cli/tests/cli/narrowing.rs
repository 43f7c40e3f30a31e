//! Detected checks run on the packages that a change affects, unless there is any doubt.

use serde_json::{Value, json};

use crate::support::{Files, Run, TestRepo, has_tool};

fn receipt(run: &Run, check: &str) -> Value {
    let receipts = run.json()["receipts"].as_array().unwrap().clone();
    receipts.into_iter().find(|receipt| receipt["check"] == check).unwrap_or_default()
}

#[test]
fn cargo_runs_the_changed_crate_and_its_dependents() {
    let manifest = |name: &str, rest: &str| {
        format!(
            "[package]\nname = '{name}'\nversion = '0.1.0'\nedition = '2021'\n[lib]\ndoctest = false\n{rest}"
        )
    };
    let repo = TestRepo::committed(&[&[
        (".gitignore", "/target\nCargo.lock\n"),
        ("Cargo.toml", "[workspace]\nresolver = '2'\nmembers = ['crates/*']\n"),
        ("crates/price/Cargo.toml", &manifest("price", "")),
        ("crates/price/src/lib.rs", "pub const RATE: u8 = 1;\n"),
        (
            "crates/cart/Cargo.toml",
            &manifest("cart", "[dependencies]\nprice = { path = '../price' }\n"),
        ),
        ("crates/cart/src/lib.rs", "#[test]\nfn rate() {\n    assert_eq!(price::RATE, 1);\n}\n"),
        ("crates/island/Cargo.toml", &manifest("island", "")),
        ("crates/island/src/lib.rs", "#[test]\nfn alone() {}\n"),
    ]]);
    repo.append("crates/price/src/lib.rs", "pub const TAX: u8 = 2;\n");
    let test = receipt(&repo.verify(&[]).status("verified"), "test");
    assert_eq!(
        (&test["selected"], &test["tests"]["passed"]),
        (&json!(["cart", "price"]), &json!(1))
    );
    let test = receipt(&repo.verify(&["--all"]).status("verified"), "test");
    assert_eq!((&test["selected"], &test["tests"]["passed"]), (&Value::Null, &json!(2)));
}

#[test]
fn go_runs_the_affected_packages_until_a_plain_file_changes() {
    if !has_tool("go") {
        return;
    }
    let repo = TestRepo::committed(&[&[
        ("go.mod", "module m\n\ngo 1.19\n"),
        ("price/price.go", "package price\n\nconst Rate = 1\n"),
        (
            "cart/cart_test.go",
            "package cart\n\nimport (\n\t\"m/price\"\n\t\"testing\"\n)\n\nfunc TestRate(t *testing.T) {\n\tif price.Rate != 1 {\n\t\tt.Fail()\n\t}\n}\n",
        ),
        ("island/island.go", "package island\n"),
    ]]);
    repo.edit("price/price.go", "= 1", "= 2");
    let test = receipt(&repo.verify(&[]).status("failed"), "test");
    assert_eq!(test["selected"], json!(["./cart", "./price"]));
    repo.write("rates.csv", "1\n");
    assert_eq!(receipt(&repo.verify(&[]), "test")["command"], "go test -v ./...");
}

#[test]
fn a_project_that_the_change_cannot_reach_is_left_out() {
    let test = |import: &str| format!("import unittest, {import}\n");
    let projects: Files = &[
        ("money/pyproject.toml", "project.name = 'money'\n"),
        ("money/money/__init__.py", ""),
        ("money/test_money.py", &test("money")),
        ("api/pyproject.toml", "project = { name = 'api', dependencies = ['money'] }\n"),
        ("api/test_api.py", &test("os")),
        ("mail/pyproject.toml", "project.name = 'mail'\n"),
        ("mail/test_mail.py", &test("os")),
    ];
    let listed = |repo: &TestRepo, flags: &[&str]| {
        let run = repo.verify(&[&["--no-checks"], flags].concat());
        ["api:test", "mail:test", "money:test"].map(|check| !receipt(&run, check).is_null())
    };
    let repo = TestRepo::committed(&[projects]);
    // What `init` writes keeps detection, and so narrowing, on.
    repo.ambit(&["init"]).exits(0);
    repo.commit();
    repo.append("money/money/__init__.py", "RATE = 1\n");
    assert_eq!(listed(&repo, &[]), [true, false, true]);
    repo.verify(&["--no-checks"]).says("left out: mail:test");
    assert_eq!(listed(&repo, &["--all"]), [true; 3]);
    assert_eq!(listed(&repo, &["--claim", "passes:mail:test"]), [true; 3]);
    repo.append("money/money/__init__.py", "def broken(:\n");
    assert_eq!(listed(&repo, &[]), [true; 3]);
}

#[test]
fn a_declared_check_joins_the_detected_ones_and_always_runs_whole() {
    let test = "import unittest\n";
    let checks = "detect: true\nchecks:\n  spelling: {run: 'true'}\n";
    let repo = TestRepo::committed(&[&[
        (".agent/checks.yaml", checks),
        ("api/setup.py", ""),
        ("api/test_api.py", test),
        ("mail/setup.py", ""),
        ("mail/test_mail.py", test),
    ]]);
    repo.append("api/test_api.py", "# more\n");
    let listed = repo.ambit(&["verify", "--list-checks"]).exits(0);
    listed.says("api:test\t").says("spelling\t").hides("mail:test");
    repo.edit(".agent/checks.yaml", "detect: true", "");
    repo.ambit(&["policy", "diff"]).exits(1).says("verify without the check `mail:test`");
}

#[test]
fn a_missing_tool_is_mentioned_only_where_the_change_is() {
    let repo = TestRepo::committed(&[&[
        (
            "web/package.json",
            r#"{"packageManager": "pnpm@9.0.0", "scripts": {"test": "node --test"}}"#,
        ),
        ("docs/guide.md", "# Guide\n"),
    ]]);
    let bin = repo.beside("bin");
    std::fs::create_dir(&bin).unwrap();
    let git = Run::of(repo.command("sh").args(["-c", "command -v git"]), "").exits(0).stdout;
    std::os::unix::fs::symlink(git.trim(), bin.join("git")).unwrap();
    let verify =
        || Run::of(repo.binary().args(["verify", "--no-checks"]).env("PATH", &bin), "").exits(4);
    repo.append("docs/guide.md", "more\n");
    verify().hides("pnpm");
    repo.write("web/index.js", "export {};\n");
    verify().says("pnpm is not installed, so npm stands in");
}
