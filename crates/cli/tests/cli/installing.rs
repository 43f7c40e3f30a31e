//! `install`, `uninstall` and `doctor`, in throwaway repositories.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::Value;

use crate::support::{Run, SHOP, TestRepo};

const HOSTS: [&str; 5] = ["claude", "codex", "cursor", "gemini", "copilot"];
const MINE: &str = "{\n\t\"model\": \"x\",\n\t\"hooks\": {\"Stop\": [{\"hooks\": [{\"type\": \"command\", \"command\": \"mine\"}]}]}\n}";

fn doctor(repo: &TestRepo) -> Run {
    Run::of(repo.binary().arg("doctor").env("HOME", repo.beside("home")), "")
}

fn write_hook(repo: &TestRepo, path: &str, script: &str) {
    repo.write(path, script);
    fs::set_permissions(repo.root.join(path), fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn every_host_installs_once_works_and_leaves_no_trace() {
    let repo = TestRepo::committed(&[SHOP]);
    doctor(&repo).exits(1).says("No hook is installed");
    for host in HOSTS {
        repo.ambit(&["install", host]).exits(0).says("Installed");
        repo.ambit(&["install", host]).exits(0).says("already installed");
    }
    assert_eq!(
        doctor(&repo).exits(0).stdout.matches("refused a planted write").count(),
        HOSTS.len()
    );
    assert!(repo.read(".codex/config.toml").contains("[mcp_servers.ambit]"));
    let codex: Value = serde_json::from_str(&repo.read(".codex/hooks.json")).unwrap();
    let on_failure = |event: &str| codex["hooks"][event][0]["hooks"][0]["onFailure"].clone();
    assert_eq!((on_failure("PreToolUse"), on_failure("Stop")), ("block".into(), Value::Null));
    for host in HOSTS {
        repo.ambit(&["uninstall", host]).exits(0).says("Uninstalled");
        repo.ambit(&["uninstall", host]).exits(0).says("not installed");
    }
    assert_eq!(repo.git(&["status", "--porcelain"]), "");
    assert!(!repo.root.join(".github").exists());
}

#[test]
fn a_change_that_takes_the_guard_away_waits_for_the_operator() {
    let repo = TestRepo::committed(&[SHOP]);
    HOSTS.iter().for_each(|host| _ = repo.ambit(&["install", host]).exits(0));
    repo.verify(&[]).finds_only(&[]);
    repo.commit();
    repo.edit(".claude/settings.json", "\"hooks\": {", "\"model\": \"x\", \"hooks\": {");
    repo.verify(&[]).finds_only(&[]);
    repo.edit(".claude/settings.json", "\"model\": \"x\"", "\"disableAllHooks\": true");
    repo.verify(&[]).finds_only(&["check.weakened .claude/settings.json"]);
    repo.git(&["checkout", "."]);
    HOSTS.iter().for_each(|host| _ = repo.ambit(&["uninstall", host]).exits(0));
    let found = repo.verify(&[]).status("needs_approval").findings();
    assert_eq!(
        found.iter().filter(|found| found.starts_with("check.weakened")).count(),
        HOSTS.len()
    );
}

#[test]
fn untouched_settings_get_their_very_bytes_back() {
    let files = [
        (".claude/settings.json", MINE),
        (".mcp.json", "{}"),
        (".codex/config.toml", "# mine\nmodel = 'x'"),
    ];
    let repo = TestRepo::committed(&[SHOP, &files]);
    for command in ["install", "uninstall"] {
        ["claude", "codex"].into_iter().for_each(|host| _ = repo.ambit(&[command, host]).exits(0));
    }
    assert_eq!(repo.git(&["status", "--porcelain"]), "");
}

#[test]
fn settings_edited_after_install_keep_the_edit() {
    let repo = TestRepo::committed(&[SHOP, &[(".claude/settings.json", MINE)]]);
    repo.ambit(&["install", "claude", "--no-mcp"]).exits(0);
    assert!(!repo.root.join(".mcp.json").exists());
    repo.edit(".claude/settings.json", "\t\"model\": \"x\"", "\t\"model\": \"y\"");
    repo.ambit(&["uninstall", "claude"]).exits(0);
    let parse = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(parse(&repo.read(".claude/settings.json")), parse(&MINE.replace("\"x\"", "\"y\"")));
}

#[test]
fn a_hook_that_the_user_has_made_their_own_stays() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.ambit(&["install", "claude"]).exits(0);
    let binary = env!("CARGO_BIN_EXE_ambit");
    repo.edit(".claude/settings.json", binary, &format!("NO_COLOR=1 {binary}"));
    repo.ambit(&["install", "claude"]).exits(0).says("already installed");
    doctor(&repo).exits(0);
    repo.ambit(&["uninstall", "claude"]).exits(0).says("by a command of your own");
    assert_eq!(repo.read(".claude/settings.json").matches("NO_COLOR=1").count(), 4);
}

#[test]
fn a_file_that_is_not_understood_or_not_ours_is_left_alone() {
    for text in ["{ // mine\n}", "[]", "{\"hooks\": []}", "{\"hooks\": {\"Stop\": 1}}"] {
        let repo = TestRepo::committed(&[&[(".claude/settings.json", text)]]);
        repo.ambit(&["install", "claude"]).exits(2).says("left as it is");
        assert_eq!(repo.git(&["status", "--porcelain"]), "");
    }
    let repo = TestRepo::committed(&[SHOP]);
    fs::create_dir(repo.beside("shared")).unwrap();
    symlink(repo.beside("shared"), repo.root.join(".claude")).unwrap();
    repo.ambit(&["install", "claude"]).exits(2).says("out of the repository");
    repo.git(&["config", "core.hooksPath", repo.beside("shared").to_str().unwrap()]);
    repo.ambit(&["install", "git"]).exits(2).says("shared with other repositories");
    assert_eq!(fs::read_dir(repo.beside("shared")).unwrap().count(), 0);
}

#[test]
fn doctor_finds_a_hook_that_does_not_guard() {
    let binary = env!("CARGO_BIN_EXE_ambit");
    for (old, new, complaint) in [
        (binary, "/missing/ambit", "did not refuse"),
        (binary, "true ambit", "did not refuse"),
        ("\"hooks\": {", "\"disableAllHooks\": true, \"hooks\": {", "switched off"),
        (
            "\"PreToolUse\": [\n      {",
            "\"PreToolUse\": [{\"matcher\": \"Bash\",",
            "only some tools",
        ),
    ] {
        let repo = TestRepo::committed(&[SHOP]);
        repo.ambit(&["install", "claude"]).exits(0);
        repo.edit(".claude/settings.json", old, new);
        doctor(&repo).exits(1).says(complaint);
    }
}

#[test]
fn the_git_hook_judges_the_index_before_the_users_own_hook_runs() {
    let repo = TestRepo::committed(&[SHOP]);
    let mine = "#!/bin/sh\ntouch .git/mine-ran\nexit 0\n";
    write_hook(&repo, ".git/hooks/pre-commit", mine);
    repo.ambit(&["install", "git"]).exits(0);
    repo.ambit(&["install", "git"]).says("already installed");
    doctor(&repo).exits(0).says("refused a planted change");
    let commit = |flags: &[&str]| {
        Run::of(repo.command("git").args(["commit", "-qm", "step"]).args(flags), "")
    };

    repo.append("shop/price.txt", "currency=EUR\n");
    repo.append("locked/a", "2\n");
    commit(&["--all"]).exits(1).says("scope.forbidden");
    assert!(!repo.root.join(".git/mine-ran").exists());
    repo.git(&["add", "shop"]);
    commit(&[]).exits(0);
    assert!(repo.root.join(".git/mine-ran").exists());

    repo.ambit(&["uninstall", "git"]).exits(0);
    assert_eq!(repo.read(".git/hooks/pre-commit"), mine);
}

#[test]
fn the_git_hook_lets_a_rewording_and_a_merge_of_others_work_pass() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["checkout", "-qb", "upstream"]);
    repo.write("locked/a", "2\n");
    repo.commit();
    repo.git(&["checkout", "-q", "main"]);
    repo.ambit(&["install", "git"]).exits(0);
    repo.plan("docs", &[]).exits(0);
    repo.git(&["commit", "-qm", "only words", "--allow-empty"]);
    repo.git(&["merge", "--no-commit", "upstream"]);
    repo.git(&["commit", "-qm", "merge"]);
    repo.verify(&[]).finds("scope.forbidden locked/a");
}

#[test]
fn the_git_hook_goes_where_git_looks_and_only_into_a_shell_script() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["config", "core.hooksPath", "tools/hooks"]);
    repo.ambit(&["install", "git"]).exits(0).says("tools/hooks/pre-commit");
    repo.ambit(&["uninstall", "git"]).exits(0);
    assert!(!repo.root.join("tools").exists());
    write_hook(&repo, "tools/hooks/pre-commit", "#!/usr/bin/env python3\n");
    repo.ambit(&["install", "git"]).exits(2).says("not a shell script");
}
