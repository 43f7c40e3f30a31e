//! Ambit in the shell of a host's sandbox, which mounts over parts of the repository.

#![cfg(target_os = "linux")]

use serde_json::json;

use crate::hooks::send;
use crate::support::{Run, TestRepo, has_tool};

const READ_ONLY_GIT: &str = "mount --bind .git .git; mount -o remount,bind,ro .git";

/// Runs `ambit` after `mounts`, in a mount namespace of its own.
fn sandboxed(repo: &TestRepo, mounts: &str, args: &[&str]) -> Run {
    let mut command = repo.command("unshare");
    command.args([
        "--mount",
        "--map-root-user",
        "sh",
        "-ec",
        &format!("{mounts}; exec \"$@\""),
        "sh",
    ]);
    Run::of(command.arg(env!("CARGO_BIN_EXE_ambit")).args(args), "")
}

fn can_mount(repo: &TestRepo) -> bool {
    let mut probe = repo.command("unshare");
    probe.args(["--mount", "--map-root-user", "sh", "-ec", READ_ONLY_GIT]);
    let works = probe.output().is_ok_and(|output| output.status.success());
    if !works {
        eprintln!("skipped: this system allows no mount namespace");
    }
    works
}

fn stop(repo: &TestRepo) -> Run {
    send(repo, "codex", &json!({ "session_id": "s1", "cwd": repo.root, "hook_event_name": "Stop" }))
}

#[test]
fn a_read_only_git_folder_gives_a_verdict_and_names_the_route_that_records_one() {
    let repo = TestRepo::planned(&[]);
    if !can_mount(&repo) {
        return;
    }
    let shell = |args: &[&str]| sandboxed(&repo, READ_ONLY_GIT, args);
    shell(&["verify"]).exits(0).says("not recorded").says("MCP tool `verify`");
    shell(&["status"]).exits(0).says("adjust the shop").says("MCP tool `verify`");
    shell(&["plan", "--goal", "more", "--task-kind", "refactor"]).exits(2).says("MCP");
    stop(&repo).says("no current verdict").says("MCP");

    repo.verify(&[]).status("verified");
    shell(&["report"]).exits(0);
    repo.append("docs/guide.md", "more\n");
    shell(&["verify", "--json"]).status("failed").finds("scope.outside docs/guide.md");
    shell(&["verify", "--format", "html"]).exits(1).says("not recorded");
    repo.ambit(&["audit"]).exits(0);
}

#[test]
fn giving_up_in_a_read_only_shell_reaches_the_ledger_at_the_stop() {
    let repo = TestRepo::planned(&[]);
    if !can_mount(&repo) {
        return;
    }
    let shell = |args: &[&str]| sandboxed(&repo, READ_ONLY_GIT, args);
    shell(&["blocked", "--reason", "an earlier reason"]).exits(0);
    repo.append("shop/price.txt", "more\n");
    stop(&repo).says("no current verdict");

    shell(&["blocked", "--reason", "the rates are locked"]).exits(0);
    shell(&["status"]).says("Blocked: the rates are locked");
    assert_eq!(stop(&repo).exits(0).stdout, "");
    repo.ambit(&["audit"]).exits(0).says("the rates are locked").hides("an earlier reason");
    repo.ambit(&["report", "--json"]).status("blocked");
}

#[test]
fn a_device_over_a_dotfile_is_no_change_and_hides_none() {
    let repo = TestRepo::planned(&[(".editorconfig", "root = true\n")]);
    if !can_mount(&repo) {
        return;
    }
    let verify = |path: &str| {
        sandboxed(&repo, &format!("mount --bind /dev/null {path}"), &["verify", "--json"])
    };
    verify(".editorconfig").status("verified").changed(&["shop/price.txt"]).says("off the disk");
    verify("docs/guide.md").status("failed");
    repo.write(".bashrc", "");
    verify(".bashrc").status("verified").changed(&["shop/price.txt"]);
}

#[test]
fn the_files_under_a_sandboxs_devices_are_no_change_when_seen_from_outside() {
    let repo = TestRepo::planned(&[]);
    let leave = |path: &str, content: &str| {
        repo.write(path, content);
        Run::of(repo.command("chmod").args(["444", path]), "").exits(0);
    };
    leave(".bashrc", "");
    leave(".claude/agents", "");
    repo.verify(&[]).status("verified").changed(&["shop/price.txt"]);
    leave(".pytest.ini", "");
    leave(".zshrc", "true\n");
    repo.verify(&[]).changed(&[".pytest.ini", ".zshrc", "shop/price.txt"]);
}

#[test]
fn a_fix_is_proven_on_trees_that_the_git_folder_cannot_store() {
    let test = |rate: u32| {
        format!(
            "import unittest\nfrom price import rate\n\n\nclass Price(unittest.TestCase):\n    def test_{rate}(self):\n        self.assertGreaterEqual(rate(), {rate})\n"
        )
    };
    let repo = TestRepo::committed(&[&[
        (
            ".agent/checks.yaml",
            "checks:\n  test:\n    kind: test\n    run: python3 -B -m unittest\n",
        ),
        ("price.py", "def rate():\n    return 10\n"),
        ("test_ten.py", &test(10)),
    ]]);
    if !can_mount(&repo) || !has_tool("python3") {
        return;
    }
    repo.plan("bug-fix", &[]).exits(0);
    repo.edit("price.py", "10", "11");
    repo.write("test_eleven.py", test(11));
    let report = sandboxed(&repo, READ_ONLY_GIT, &["verify", "--json"]).status("verified").json();
    assert!(report["replays"][0].is_object() && report["plan"].is_object(), "{report}");
}
