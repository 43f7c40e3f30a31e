//! `install`, `uninstall` and `doctor`, in throwaway repositories.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::Value;

use crate::support::{Run, SHOP, TestRepo};

const HOSTS: [&str; 6] = ["claude", "codex", "cursor", "gemini", "copilot", "opencode"];
const MINE: &str = "{\n\t\"model\": \"x\",\n\t\"hooks\": {\"Stop\": [{\"hooks\": [{\"type\": \"command\", \"command\": \"mine\"}]}]}\n}";

fn doctor(repo: &TestRepo) -> Run {
    at_home(repo, &["doctor"])
}

/// Runs Ambit with the hosts' user settings in a folder beside the repository.
fn at_home(repo: &TestRepo, args: &[&str]) -> Run {
    let mut command = repo.binary();
    for name in ["CLAUDE_CONFIG_DIR", "CODEX_HOME", "COPILOT_HOME", "GEMINI_CLI_HOME"] {
        command.env_remove(name);
    }
    Run::of(command.args(args).env("HOME", repo.beside("home")), "")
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
    assert_eq!(repo.read(".claude/settings.json").matches("NO_COLOR=1").count(), 5);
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

#[test]
fn install_and_doctor_say_when_the_hooks_will_not_load() {
    for (host, file, setting) in [
        ("claude", "../home/.claude/settings.json", r#"{"disableAllHooks": true}"#),
        ("codex", "../home/.codex/config.toml", "[projects.'ROOT']\ntrust_level = 'untrusted'"),
        ("codex", "../home/.codex/config.toml", "features.hooks = false"),
        ("gemini", "../home/.gemini/trustedFolders.json", r#"{"ROOT": "DO_NOT_TRUST"}"#),
        ("gemini", "../home/.gemini/settings.json", r#"{"hooksConfig": {"enabled": false}}"#),
        ("gemini", "../home/.gemini/settings.json", r#"{"hooksConfig": {"disabled": ["ambit"]}}"#),
        ("copilot", ".github/copilot/settings.json", r#"{"disableAllHooks": true}"#),
    ] {
        let repo = TestRepo::committed(&[SHOP]);
        repo.write(file, setting.replace("ROOT", repo.root.to_str().unwrap()));
        at_home(&repo, &["install", host]).exits(0).says("switched off");
        doctor(&repo).exits(1).says("switched off");
    }
}

#[test]
fn install_and_doctor_warn_of_what_the_operator_has_yet_to_do() {
    let repo = TestRepo::committed(&[SHOP, &[(".gitignore", ".claude/\n")]]);
    at_home(&repo.at("shop"), &["install", "claude"])
        .says("This is a subfolder")
        .says("Git ignores");
    at_home(&repo, &["install", "codex"]).says("as trusted").says("hooks are approved");
    doctor(&repo).exits(0).says("warn  codex").says("warn  claude").hides("This is a subfolder");
    let root = repo.root.display();
    repo.write(
        "../home/.codex/config.toml",
        format!("projects.'{root}'.trust_level = 'trusted'\nhooks.state.'{root}/.codex/hooks.json:stop:0:0'.trusted_hash = 'x'\n"),
    );
    doctor(&repo).exits(0).hides("warn  codex");
}

#[test]
fn settings_of_an_earlier_release_still_pass_and_are_renewed() {
    let repo = TestRepo::committed(&[SHOP]);
    let stale = "not as this version of Ambit writes them";
    for (host, file, new, old) in [
        ("claude", ".claude/settings.json", "SubagentStart", "Unknown"),
        ("gemini", ".gemini/settings.json", " || exit 1", ""),
        ("copilot", ".github/mcp.json", ",\n      \"timeout\": 1800000", ""),
        ("codex", ".codex/config.toml", "env_vars", "unknown"),
        ("opencode", ".opencode/plugins/ambit.js", "30_000", "1"),
    ] {
        repo.ambit(&["install", host]).exits(0);
        let fresh = repo.read(file);
        repo.edit(file, new, old);
        doctor(&repo).exits(0).says(stale);
        repo.ambit(&["install", host]).exits(0);
        assert_eq!(repo.read(file).len(), fresh.len(), "{host}");
        doctor(&repo).exits(0).hides(stale);
    }
}

#[test]
fn each_hosts_server_gets_the_time_and_the_variables_that_checks_need() {
    let checks =
        "checks:\n  db:\n    kind: custom\n    run: 'true'\n    env: [DATABASE_URL, MODE=test]\n";
    let repo = TestRepo::committed(&[&[(".agent/checks.yaml", checks)]]);
    HOSTS.iter().for_each(|host| _ = repo.ambit(&["install", host]).exits(0));
    let codex = repo.read(".codex/config.toml");
    assert!(
        codex.contains("\"AMBIT_ORG_POLICY\"") && codex.contains("\"DATABASE_URL\""),
        "{codex}"
    );
    assert!(!codex.contains("MODE"), "{codex}");
    for file in [".github/mcp.json", ".gemini/settings.json", ".opencode/plugins/ambit.js"] {
        assert!(repo.read(file).contains("1800000"), "{file}");
    }
}

#[test]
fn without_ambit_gemini_stops_each_call_but_holds_no_stop() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.ambit(&["install", "gemini"]).exits(0);
    repo.edit(".gemini/settings.json", env!("CARGO_BIN_EXE_ambit"), "/missing/ambit");
    let settings: Value = serde_json::from_str(&repo.read(".gemini/settings.json")).unwrap();
    for (event, code) in [("BeforeTool", 127), ("AfterTool", 1), ("AfterAgent", 1)] {
        let command = settings["hooks"][event][0]["hooks"][0]["command"].as_str().unwrap();
        Run::of(repo.command("sh").args(["-c", command]), "").exits(code);
    }
}

#[test]
fn opencodes_own_files_stay_out_of_the_change_and_a_strangers_plugin_stays() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.write(".opencode/.gitignore", "package.json\n.gitignore");
    repo.write(".opencode/package.json", "{}");
    repo.ambit(&["install", "opencode", "--no-mcp"]).exits(0);
    assert!(repo.read(".opencode/plugins/ambit.js").contains("\"mcpTimeout\":null"));
    repo.commit();
    repo.verify(&[]).finds_only(&[]).changed(&[]);
    let write = serde_json::json!({ "filePath": ".opencode/plugins/ambit.js" });
    assert_eq!(crate::hooks::answer(&repo, "write", write), "deny");

    repo.write(".opencode/plugins/ambit.js", "export const Mine = 1;\n");
    repo.verify(&[]).finds("check.weakened .opencode/plugins/ambit.js");
    repo.ambit(&["install", "opencode"]).exits(2).says("left as it is");
}
