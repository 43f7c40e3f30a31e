//! A scratch checkout holds what a real one would, or its runs prove nothing.

use crate::support::{Files, Run, TestRepo, has_tool};

/// A suite whose one test is the shell command `holds`, and a rate that it may read.
fn suite_of(holds: &str, extra: Files) -> TestRepo {
    let script = format!("{{ {holds}; }} || printf 'not '\necho 'ok 1 - data'\necho 1..1\n");
    let checks = "checks:\n  test: {kind: test, run: sh run.sh}\n";
    let files = [(".agent/checks.yaml", checks), ("run.sh", &script), ("rate", "10\n")];
    TestRepo::uncommitted(&[&files, extra])
}

fn planned_fix(repo: &TestRepo) {
    repo.commit();
    repo.plan("bug-fix", &[]).exits(0);
}

/// Verifies the index while the work tree differs, so that the checks run in a scratch checkout.
fn verify_in_scratch(repo: &TestRepo) -> Run {
    repo.write("rate", "11\n");
    repo.git(&["add", "-A"]);
    repo.write("unstaged.md", "");
    repo.verify(&["--staged"])
}

fn add_submodule(repo: &TestRepo, tax: &str) -> TestRepo {
    let origin = TestRepo::committed(&[&[("tax", tax)]]);
    let source = origin.root.to_str().unwrap();
    repo.git(&["-c", "protocol.file.allow=always", "submodule", "add", "-q", source, "taxes"]);
    repo.at("taxes")
}

#[test]
fn a_submodule_is_checked_out_at_each_trees_own_commit() {
    let repo = suite_of("grep -q 20 taxes/tax", &[]);
    let inner = add_submodule(&repo, "20\n");
    planned_fix(&repo);
    inner.write("README", "Nothing that a test reads.\n");
    inner.commit();
    repo.verify(&[]).finds_only(&["fix.unproven"]);

    let repo = suite_of("grep -q 20 taxes/tax", &[]);
    let inner = add_submodule(&repo, "19\n");
    planned_fix(&repo);
    inner.write("tax", "20\n");
    inner.commit();
    repo.verify(&[]).status("verified");
}

#[test]
fn a_base_that_cannot_be_checked_out_proves_nothing_and_says_why() {
    let repo = suite_of("grep -q 20 taxes/tax", &[]);
    let inner = add_submodule(&repo, "20\n");
    let absent = format!("160000,{},taxes", "1".repeat(40));
    repo.commit();
    repo.git(&["update-index", "--cacheinfo", &absent]);
    repo.git(&["commit", "-qm", "step"]);
    repo.plan("bug-fix", &[]).exits(0);
    inner.commit();
    repo.verify(&[]).finds_only(&["fix.unproven"]).says("the submodule taxes lacks its commit");
}

#[test]
fn an_edit_to_a_large_file_proves_no_fix() {
    if !has_tool("git-lfs") {
        return;
    }
    let repo = suite_of("grep -q rates table.bin", &[("table.bin", "\0rates 1")]);
    repo.git(&["lfs", "install", "--local", "--skip-repo"]);
    repo.git(&["lfs", "track", "*.bin"]);
    planned_fix(&repo);
    repo.write("table.bin", "\0rates 2");
    repo.verify(&[]).finds_only(&["fix.unproven"]);
}

#[test]
fn a_file_too_large_to_read_is_still_checked_out() {
    let repo = suite_of("test -s table.bin", &[]);
    let resize = |bytes| std::fs::File::create(repo.root.join("table.bin")).unwrap().set_len(bytes);
    resize(33 << 20).unwrap();
    planned_fix(&repo);
    resize(34 << 20).unwrap();
    repo.verify(&[]).finds_only(&["fix.unproven"]);
}

#[test]
fn line_ends_filters_tags_and_the_index_are_those_of_a_real_checkout() {
    let holds = "test $(wc -c < a.csv) = 3 && grep -q ten vault && git describe --tags | grep -q v1 \
                 && git ls-files | grep -q run.sh && touch a.csv";
    let attributes = "*.csv text eol=crlf\nvault filter=vault\n";
    let repo =
        suite_of(holds, &[(".gitattributes", attributes), ("a.csv", "a\r\n"), ("vault", "ten\n")]);
    for way in ["clean", "smudge"] {
        repo.git(&["config", &format!("filter.vault.{way}"), "tr a-z n-za-m"]);
    }
    repo.commit();
    repo.git(&["tag", "v1"]);
    verify_in_scratch(&repo).status("verified");
}

#[test]
fn ignored_inputs_reach_the_base() {
    let ignored = [(".gitignore", "data/\n"), ("data/deep/wanted", "10\n")];
    let repo = suite_of("cmp rate data/deep/wanted", &ignored);
    repo.commit();
    repo.write("rate", "11\n");
    repo.verify(&[]).finds_only(&["check.failed"]);
}

#[test]
fn an_edited_input_voids_a_receipt() {
    let repo = suite_of("cmp rate wanted", &[(".gitignore", "wanted\n"), ("wanted", "10\n")]);
    repo.commit();
    repo.write("notes.md", "");
    repo.verify(&[]).status("verified");
    repo.write("wanted", "11\n");
    repo.verify(&[]).finds_only(&["check.preexisting"]);
}

#[test]
fn a_program_built_from_the_change_does_not_run_at_the_base() {
    let old = "discount() { echo $(($1 - $2)); }\n";
    let new = "discount() { echo $(($1 - $1 * $2 / 100)); }\n";
    let holds = "[ -f linked ] || cp lib/price.sh linked; . ./linked; [ $(discount 200 10) = 180 ]";
    for is_built_by_hand in [true, false] {
        let repo = suite_of(holds, &[(".gitignore", "linked\n"), ("lib/price.sh", old)]);
        planned_fix(&repo);
        repo.write("lib/price.sh", new);
        if is_built_by_hand {
            repo.write("linked", new);
        }
        repo.verify(&[]).status("verified").says("`data` fails on the base's code");
    }
}

#[test]
fn a_failure_that_the_checkout_causes_is_not_an_old_one() {
    if !has_tool("python3") {
        return;
    }
    let test = "import unittest\nfrom shop import RATE\nclass T(unittest.TestCase):\n    def test_rate(self):\n        self.assertEqual(RATE, int(open('.cache/rate').read()))\n";
    let repo = TestRepo::committed(&[&[
        (".gitignore", ".cache\n"),
        (".cache/rate", "10"),
        ("shop.py", "RATE = 10\n"),
        ("test_shop.py", test),
    ]]);
    repo.write("shop.py", "RATE = 11\n");
    repo.verify(&[]).finds_only(&["check.failed"]).says("A scratch checkout lacks something");
}

#[test]
fn a_fix_that_cannot_be_tried_in_a_scratch_checkout_is_told_so() {
    let ignored = [(".gitignore", ".cache\n"), (".cache/wanted", "11\n")];
    let repo = suite_of("cmp rate .cache/wanted", &ignored);
    planned_fix(&repo);
    repo.write("rate", "11\n");
    repo.verify(&[]).finds_only(&["fix.unproven"]).says("something that only the work tree has");
}

#[test]
fn a_failure_from_before_the_machine_was_mended_proves_no_fix() {
    let outside = tempfile::tempdir().unwrap();
    let switch = outside.path().join("ready");
    let repo = suite_of(&format!("test -e {}", switch.display()), &[]);
    planned_fix(&repo);
    repo.write("rate", "11\n");
    repo.verify(&[]).finds("check.preexisting");
    std::fs::write(switch, "").unwrap();
    repo.write("rate", "12\n");
    repo.verify(&[]).finds_only(&["fix.unproven"]);
}

#[test]
fn a_pass_from_before_the_machine_broke_accuses_no_change() {
    let outside = tempfile::tempdir().unwrap();
    let switch = outside.path().join("broken");
    let repo = suite_of(&format!("test ! -e {}", switch.display()), &[]);
    repo.commit();
    repo.verify(&[]).status("verified");
    std::fs::write(switch, "").unwrap();
    repo.write("rate", "11\n");
    repo.verify(&[]).finds_only(&["check.preexisting"]);
}
