//! One fact is one finding, and each message names a step that works.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Files, TestRepo, has_tool};

const TABLE: &str = r#"package shop

import "testing"

func TestDouble(t *testing.T) {
	cases := map[string]struct{ in, want int }{
		"one": {in: 1, want: 2},
		"odd": {in: 3, want: 7},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			if Double(c.in) != c.want {
				t.Fatal("wrong")
			}
		})
	}
}
"#;
const GO: Files = &[
    ("go.mod", "module shop\n"),
    (
        "shop.go",
        "package shop\n\n// Double dubbles.\nfunc Double(n int) int { return n*2 + n/3 }\n",
    ),
    ("shop_test.go", TABLE),
];

#[test]
fn a_case_that_leaves_its_table_asks_once() {
    if !has_tool("go") {
        return;
    }
    let repo = TestRepo::committed(&[GO]);
    repo.edit("shop.go", " + n/3", "");
    repo.edit("shop_test.go", "\t\t\"odd\": {in: 3, want: 7},\n", "");
    repo.verify(&[])
        .status("needs_approval")
        .finds_only(&["test.weakened shop_test.go", "test.expectation_changed shop_test.go"]);
}

#[test]
fn a_fix_that_alters_no_behaviour_is_told_a_step_that_works() {
    if !has_tool("go") {
        return;
    }
    let repo = TestRepo::committed(&[GO]);
    repo.plan("bug-fix", &[]).exits(0);
    repo.edit("shop.go", "dubbles", "doubles");
    repo.verify(&[]).finds_only(&["fix.unproven"]).says("another `--task-kind`");
    repo.plan("refactor", &[]).exits(0);
    repo.verify(&[]).status("verified");
}

#[test]
fn data_is_not_called_code_that_went_unanalysed() {
    let repo = TestRepo::committed(&[GO]);
    repo.write("fixtures/hyphen.input", "A-B=1\n");
    repo.write("sample.env", "A=1\n");
    repo.verify(&["--no-checks"]).hides("Not analysed");
}

#[test]
fn a_linter_with_only_old_complaints_is_named_briefly() {
    let files = "a_module_with_a_long_name.py another_module_with_a_long_name.py the_last.py";
    let repo = TestRepo::committed(&[&[
        (".gitignore", ".venv/\n"),
        ("Makefile", &format!("lint:\n\tflake8 {files}\n")),
        ("setup.cfg", ""),
    ]]);
    files.split(' ').for_each(|file| repo.write(file, ""));
    repo.commit();
    repo.write(".venv/pyvenv.cfg", "");
    repo.write(".venv/bin/flake8", "#!/bin/sh\necho 'the_last.py:1:1: W1 Old'; exit 1\n");
    let runnable = Permissions::from_mode(0o755);
    fs::set_permissions(repo.root.join(".venv/bin/flake8"), runnable).unwrap();
    repo.write("the_last.py", "# A note.\n");
    let said = repo.verify(&[]).json()["assumptions"].to_string();
    assert!(said.contains("does not pass `flake8 a_") && !said.contains("the_last"), "{said}");
}

#[test]
fn an_import_of_build_output_that_is_not_built_yet_is_no_risk() {
    let repo = TestRepo::committed(&[&[(".gitignore", "dist/\n"), ("package.json", "{}")]]);
    repo.write("bench/a.js", "require('../dist/shop');\nrequire('../lost/shop');\n");
    repo.verify(&["--no-checks"]).says("lead to no file: `../lost/shop`").hides("`../dist/shop`");
}

#[test]
fn an_entry_point_may_be_renamed_but_not_the_subpath_that_leads_to_it() {
    for (manifest, is_broken) in
        [(r#"{"main": "shop.js"}"#, false), (r#"{"exports": {"./shop": "./shop.js"}}"#, true)]
    {
        let code = ("shop.js", "export function total() {}\n");
        let repo = TestRepo::committed(&[&[("package.json", manifest), code]]);
        repo.git(&["mv", "shop.js", "store.js"]);
        repo.edit("package.json", "shop", "store");
        let findings = repo.verify(&["--no-checks"]).findings();
        assert_eq!(findings.iter().any(|found| found.starts_with("api.broken")), is_broken);
    }
}
