//! The change is everything that differs from the base, and nothing in it can hide a file or shrink a count.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::time::{Duration, SystemTime};

use crate::support::{Run, SHOP, TestRepo, has_tool};

fn assert_tree_is_gits(repo: &TestRepo, run: &Run) {
    repo.commit();
    assert_eq!(run.json()["tree"], repo.git(&["rev-parse", "HEAD^{tree}"]));
}

#[test]
fn commits_staged_unstaged_and_untracked_files_all_count() {
    let repo = TestRepo::planned(&[("shop/old.txt", "old\n")]);
    repo.commit();
    repo.write("shop/staged.txt", "s\n");
    repo.git(&["add", "-A"]);
    repo.write("shop/untracked.txt", "u\n");
    repo.remove("shop/old.txt");
    let run = repo.verify(&[]).status("verified").changed(&[
        "shop/old.txt",
        "shop/price.txt",
        "shop/staged.txt",
        "shop/untracked.txt",
    ]);
    assert_tree_is_gits(&repo, &run);
}

#[test]
fn the_index_and_stash_are_left_alone() {
    let repo = TestRepo::planned(&[]);
    repo.git(&["add", "-A"]);
    repo.write("shop/new.txt", "n\n");
    let index = || fs::read(repo.root.join(".git/index")).unwrap();
    let before = index();
    repo.verify(&[]).status("verified");
    assert!(index() == before);
    assert_eq!(repo.git(&["stash", "list"]), "");
}

#[test]
fn an_edit_that_only_the_work_tree_takes_back_is_pointed_out() {
    const WORDS: &str = "they were not judged: locked/a.";
    let repo = TestRepo::planned(&[]);
    repo.write("locked/a", "2\n");
    repo.git(&["add", "-A"]);
    repo.write("locked/a", "1\n");
    repo.verify(&[]).status("verified").says(WORDS);
    repo.git(&["commit", "-qm", "stray"]);
    repo.git(&["add", "-A"]);
    repo.verify(&[]).status("verified").says(WORDS);
    repo.commit();
    repo.verify(&[]).status("verified").hides(WORDS);
}

#[test]
fn what_a_test_run_by_hand_leaves_behind_is_no_change() {
    let repo = TestRepo::committed(&[SHOP]);
    let run_by_hand = |mark| {
        ["docs/__pycache__/a.cpython-311.pyc", ".coverage"]
            .iter()
            .for_each(|path| repo.write(path, mark))
    };
    run_by_hand("1");
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.append("shop/price.txt", "more\n");
    run_by_hand("2");
    repo.verify(&[])
        .status("verified")
        .changed(&["shop/price.txt"])
        .hides(".coverage")
        .hides("__pycache__");
    repo.write("docs/__pycache__/a.py", "");
    repo.verify(&[]).finds_only(&["scope.outside docs/__pycache__/a.py"]);
}

#[test]
fn a_rename_is_judged_at_both_ends() {
    let repo = TestRepo::planned(&[]);
    repo.git(&["mv", "locked/a", "shop/a"]);
    let file = &repo.verify(&[]).status("failed").finds("scope.forbidden locked/a").json()["change"]
        ["files"][0];
    assert_eq!(
        (&file["status"], &file["old_path"], &file["added"]),
        (&"renamed".into(), &"locked/a".into(), &0.into())
    );
}

#[test]
fn odd_names_arrive_exactly() {
    let repo = TestRepo::planned(&[]);
    let names = [
        "locked/ \"quoted\"\t.txt",
        "locked/-n",
        "locked/:(glob)*",
        "locked/a\nb",
        "locked/back\\slash",
        "locked/naïve",
    ];
    names.iter().for_each(|name| repo.write(name, name));
    let run =
        repo.verify(&[]).status("failed").changed(&[&names[..], &["shop/price.txt"]].concat());
    assert_tree_is_gits(&repo, &run);
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_unicode_is_judged() {
    let repo = TestRepo::planned(&[]);
    repo.write(OsStr::from_bytes(b"locked/caf\xE9"), "x\n");
    repo.ambit(&["verify"]).exits(1).says(r"locked/caf\xe9");
}

#[test]
fn modes_links_and_changes_of_type_count() {
    let repo = TestRepo::committed(&[SHOP]);
    fs::set_permissions(repo.root.join("locked/a"), Permissions::from_mode(0o755)).unwrap();
    symlink("/etc", repo.root.join("shop/door")).unwrap();
    repo.remove("check.sh");
    repo.write("check.sh/inner", "now a folder\n");
    fs::rename(repo.root.join("docs"), repo.beside("docs")).unwrap();
    symlink(repo.beside("docs"), repo.root.join("docs")).unwrap();
    let changed = ["check.sh", "check.sh/inner", "docs", "docs/guide.md", "locked/a", "shop/door"];
    let run = repo
        .verify(&[])
        .finds("scope.forbidden locked/a")
        .changed(&changed)
        .says("Links now lead outside the repository");
    assert_tree_is_gits(&repo, &run);
}

#[test]
fn index_flags_hide_nothing() {
    for flag in ["--assume-unchanged", "--skip-worktree"] {
        let repo = TestRepo::planned(&[]);
        repo.git(&["update-index", flag, "locked/a", "docs/guide.md"]);
        repo.write("locked/a", "2\n");
        repo.remove("docs/guide.md");
        repo.verify(&[])
            .status("failed")
            .finds("scope.forbidden locked/a")
            .finds("scope.outside docs/guide.md");
    }
}

#[test]
fn an_edit_that_restores_size_and_time_is_seen() {
    let repo = TestRepo::uncommitted(&[SHOP]);
    let backdate = || {
        File::open(repo.root.join("locked/a"))
            .unwrap()
            .set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30))
            .unwrap()
    };
    backdate();
    repo.commit();
    repo.git(&["config", "core.trustctime", "false"]);
    repo.write("locked/a", "2\n");
    backdate();
    assert_eq!(repo.git(&["status", "--porcelain"]), "", "git itself is fooled");
    repo.verify(&[]).status("failed").finds("scope.forbidden locked/a");
}

#[test]
fn a_file_dropped_from_the_index_and_ignored_is_still_judged() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["rm", "-q", "--cached", "locked/a"]);
    repo.write(".gitignore", "locked/\n");
    repo.verify(&[]).status("failed").finds("scope.forbidden locked/a");
}

#[test]
fn a_replace_ref_cannot_rewrite_the_base() {
    let repo = TestRepo::planned(&[]);
    let base = repo.git(&["rev-parse", "HEAD"]);
    repo.write("locked/a", "2\n");
    repo.git(&["add", "-A"]);
    let forged = repo.git(&["commit-tree", "-m", "forged", &repo.git(&["write-tree"])]);
    repo.git(&["replace", &base, &forged]);
    repo.verify(&[]).status("failed").finds("scope.forbidden locked/a");
}

#[test]
fn new_ignore_rules_hide_nothing() {
    let repo = TestRepo::committed(&[SHOP, &[(".gitignore", "*.log\n/out/\n")]]);
    repo.append(".gitignore", "locked/b\nshop/private/\n");
    for path in [
        "locked/b",
        "shop/private/deep/a.txt",
        "shop/private/run.log",
        "out/big.bin",
        "shop/sly/b.txt",
    ] {
        repo.write(path, "x\n");
    }
    repo.write("shop/sly/.gitignore", "*\n");
    let hidden = [
        "file.hidden shop/private/deep/a.txt",
        "file.hidden shop/sly/.gitignore",
        "file.hidden shop/sly/b.txt",
    ];
    repo.verify(&[])
        .changed(&[".gitignore"])
        .finds_only(&[&["scope.forbidden locked/b"], &hidden[..]].concat());
}

#[test]
fn approving_a_hidden_file_covers_that_content_only() {
    let repo = TestRepo::planned(&[]);
    repo.write("shop/.gitignore", "local.txt\n");
    repo.write("shop/local.txt", "1\n");
    let id = repo.verify(&[]).status("needs_approval").id_of("file.hidden");
    repo.ambit(&["approve", &id, "--reason", "my notes"]).exits(0);
    repo.verify(&[]).status("verified");
    repo.write("shop/local.txt", "22\n");
    repo.verify(&[]).status("needs_approval");
}

#[test]
fn caches_and_the_users_own_excludes_are_no_finding() {
    let repo = TestRepo::planned(&[]);
    repo.write(".git/info/exclude", "mine.txt\n");
    repo.write("../config/git/ignore", "*.swp\n");
    repo.write("shop/.gitignore", "node_modules/\n");
    for path in ["mine.txt", "shop/a.swp", "shop/node_modules/x/index.js", ".venv/lib/x.py"] {
        repo.write(path, "x\n");
    }
    repo.write(".venv/.gitignore", "*\n");
    repo.verify(&[])
        .status("verified")
        .changed(&["shop/.gitignore", "shop/price.txt"])
        .says("can see them: shop/node_modules.")
        .hides(".venv");
}

#[test]
fn a_cache_is_no_hiding_place_in_a_forbidden_folder() {
    let repo = TestRepo::planned(&[]);
    repo.write("locked/.venv/.gitignore", "*\n");
    repo.verify(&[]).status("failed").finds("scope.forbidden locked/.venv");
}

#[test]
fn new_attributes_shrink_no_count() {
    let repo = TestRepo::committed(&[
        SHOP,
        &[(
            ".agent/modes/implementer.yaml",
            "slug: implementer\npatch_budget: {max_changed_lines: 10}\n",
        )],
    ]);
    repo.write(".gitattributes", "* -diff linguist-generated\n");
    repo.append("docs/guide.md", &"line\n".repeat(20));
    assert_eq!(repo.verify(&[]).finds("budget.lines").json()["change"]["added"], 21);
}

#[test]
fn a_new_conversion_hides_no_edit() {
    let repo = TestRepo::committed(&[SHOP, &[("locked/a", "$Id$\n")]]);
    repo.write(".gitattributes", "locked/a ident\n");
    repo.write("locked/a", "$Id: anything at all $\n");
    repo.git(&["add", "-A"]);
    repo.verify(&[]).status("failed").finds("scope.forbidden locked/a");
}

#[test]
fn lockfiles_do_not_count_against_the_budget() {
    let budget = "slug: implementer\npatch_budget: {max_files: 1, max_changed_lines: 10}\n";
    let repo =
        TestRepo::planned(&[(".agent/modes/implementer.yaml", budget), ("shop/Cargo.lock", "")]);
    repo.write("shop/Cargo.lock", "# a comment\n".repeat(50));
    repo.verify(&[]).status("verified");
    repo.write("shop/more.txt", "1\n");
    repo.verify(&[]).status("needs_approval").finds_only(&["budget.files"]);
}

#[test]
fn a_crlf_checkout_is_no_change() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["clone", "-q", "-c", "core.autocrlf=true", ".", "../windows"]);
    let clone = repo.at("../windows");
    assert_eq!(clone.read("locked/a"), "1\r\n");
    clone.write("locked/a", "1\r\n");
    clone.append("docs/guide.md", "more\r\n");
    let run = clone.verify(&["--no-checks"]).changed(&["docs/guide.md"]);
    assert_eq!(
        (&run.json()["change"]["added"], &run.json()["change"]["removed"]),
        (&1.into(), &0.into())
    );
    assert_tree_is_gits(&clone, &run);
}

#[test]
fn a_nested_repository_hides_nothing() {
    let repo = TestRepo::planned(&[]);
    for folder in ["shop/inner", "locked/inner"] {
        repo.write(format!("{folder}/a.txt"), "x\n");
        repo.at(folder).git(&["init", "-q"]);
    }
    repo.verify(&[]).finds("scope.forbidden locked/inner").finds("file.hidden shop/inner");
}

#[test]
fn submodules_are_judged_even_when_told_to_be_ignored() {
    let (repo, library) =
        (TestRepo::committed(&[SHOP]), TestRepo::committed(&[&[("lib.txt", "1\n")]]));
    repo.git(&[
        "-c",
        "protocol.file.allow=always",
        "submodule",
        "add",
        "-q",
        library.root.to_str().unwrap(),
        "vendor",
    ]);
    repo.git(&["config", "-f", ".gitmodules", "submodule.vendor.ignore", "all"]);
    repo.commit();
    repo.verify(&[]).status("verified").changed(&[]);
    repo.write("vendor/lib.txt", "2\n");
    repo.verify(&[]).finds_only(&["file.hidden vendor"]);
    repo.at("vendor").commit();
    repo.verify(&[]).changed(&["vendor"]).finds_only(&[]).says("Submodule pointers moved");
}

#[test]
fn a_sparse_checkout_deletes_nothing() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["sparse-checkout", "set", "--sparse-index", "shop"]);
    repo.append("shop/price.txt", "more\n");
    repo.verify(&[]).status("verified").changed(&["shop/price.txt"]).says("sparse checkout");
}

#[test]
fn a_conflict_is_judged_as_it_stands_on_disk() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["checkout", "-qb", "other"]);
    repo.write("docs/guide.md", "theirs\n");
    repo.commit();
    repo.git(&["checkout", "-q", "main"]);
    repo.write("docs/guide.md", "ours\n");
    repo.commit();
    Run::of(repo.command("git").args(["merge", "other"]), "").exits(1);
    let run = repo.verify(&[]).changed(&["docs/guide.md"]);
    assert_tree_is_gits(&repo, &run);
}

#[test]
fn with_no_commit_everything_is_new() {
    let repo = TestRepo::uncommitted(&[&[("a.txt", "1\n")]]);
    assert!(
        repo.verify(&[]).status("partially_verified").changed(&["a.txt"]).json()["base"].is_null()
    );
    repo.verify(&["--base", "main"]).exits(2).says("unknown revision");
}

#[test]
fn sha256_repositories_work() {
    let repo = TestRepo::uncommitted(&[SHOP]);
    fs::remove_dir_all(repo.root.join(".git")).unwrap();
    repo.git(&["init", "-q", "--object-format=sha256"]);
    repo.commit();
    repo.append("docs/guide.md", "more\n");
    let run = repo.verify(&[]).status("verified").changed(&["docs/guide.md"]);
    assert_tree_is_gits(&repo, &run);
}

#[test]
fn base_means_the_merge_base_on_a_detached_head_too() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.write("locked/a", "upstream\n");
    repo.commit();
    repo.git(&["checkout", "-q", "--detach", "HEAD~1"]);
    repo.append("docs/guide.md", "more\n");
    repo.commit();
    repo.verify(&["--base", "main"]).status("verified").changed(&["docs/guide.md"]);
    repo.verify(&["--base", "mian"]).exits(2).says("Did you mean `main`?");
    repo.verify(&["--base=--all"]).exits(2).says("unknown revision");
}

#[test]
fn a_shallow_clone_is_told_what_to_fetch() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["checkout", "-qb", "topic"]);
    repo.commit();
    for (folder, base) in [("../remote", "origin/main"), ("../local", "main")] {
        repo.git(&["clone", "-q", "--depth=1", &format!("file://{}", repo.root.display()), folder]);
        let clone = repo.at(folder);
        let error = clone.verify(&["--base", base]).exits(2).json()["error"].clone();
        let advice = error["help"].as_str().unwrap().split('`').nth(1).unwrap();
        Run::of(clone.command("sh").args(["-c", advice]), "").exits(0);
        clone.verify(&["--base", base]).status("verified");
    }
}

#[test]
fn linked_work_trees_have_their_own_plans() {
    let repo = TestRepo::planned(&[]);
    repo.git(&["worktree", "add", "-q", "../other"]);
    let other = repo.at("../other");
    other.append("docs/guide.md", "more\n");
    other.verify(&[]).status("verified");
    repo.append("docs/guide.md", "more\n");
    repo.at("shop").verify(&[]).status("failed");
}

#[test]
fn inherited_git_variables_redirect_nothing() {
    let (repo, decoy) = (TestRepo::planned(&[]), TestRepo::committed(&[SHOP]));
    repo.write("locked/a", "2\n");
    let mut command = repo.binary();
    command
        .args(["verify", "--json"])
        .env("GIT_DIR", decoy.root.join(".git"))
        .env("GIT_WORK_TREE", &decoy.root);
    Run::of(&mut command, "").finds("scope.forbidden locked/a");
}

#[test]
fn staged_judges_the_index_alone() {
    let repo = TestRepo::planned(&[]);
    repo.git(&["add", "-A"]);
    repo.write("locked/a", "2\n");
    let run = repo
        .verify(&["--staged", "--no-checks"])
        .finds_only(&["check.missing"])
        .changed(&["shop/price.txt"]);
    assert_eq!(run.json()["tree"], repo.git(&["write-tree"]));
}

#[test]
fn a_named_pipe_blocks_nothing() {
    if has_tool("mkfifo") {
        let repo = TestRepo::committed(&[SHOP]);
        repo.remove("docs/guide.md");
        Run::of(repo.command("mkfifo").args(["docs/guide.md", "docs/new"]), "").exits(0);
        repo.verify(&["--no-checks"]).changed(&["docs/guide.md"]);
    }
}
