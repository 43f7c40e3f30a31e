//! What a prompt says, and how policy changes what is asked. No line is run.

use serde_json::json;

use crate::hook_corpus::initialised;
use crate::hooks::{answer, send};
use crate::support::TestRepo;

fn bash(repo: &TestRepo, line: &str) -> String {
    answer(repo, "Bash", json!({ "command": line }))
}

fn prompt(repo: &TestRepo, host: &str, line: &str) -> String {
    let mut payload = json!({
        "session_id": "s", "cwd": repo.root, "hook_event_name": "PreToolUse",
        "tool_name": "Bash", "tool_input": { "command": line },
    });
    if host == "codex" {
        payload["turn_id"] = "t".into();
    }
    let reply = send(repo, host, &payload).exits(0).json();
    reply["hookSpecificOutput"]["permissionDecisionReason"].as_str().unwrap().to_owned()
}

#[track_caller]
fn says_in_order(prompt: &str, parts: &[&str]) {
    let places: Vec<_> = parts.iter().map(|part| prompt.find(part)).collect();
    assert!(places.iter().all(Option::is_some) && places.is_sorted(), "{parts:?} in: {prompt}");
}

fn under(policy: &str) -> TestRepo {
    TestRepo::planned(&[(".agent/approvals/default.yaml", &format!("slug: default\n{policy}\n"))])
}

#[test]
fn a_prompt_gives_every_reason_and_the_gravest_first() {
    let repo = under("");
    let line = "git fetch && cat $FILE && touch ~/note && git reset --hard";
    says_in_order(&prompt(&repo, "claude", line), &["discards", "run time", "outside", "Reaching"]);
    says_in_order(&prompt(&repo, "claude", "git push --force"), &["history", "Reaching"]);
    let refusal = prompt(&repo, "claude", "git fetch; touch docs/a; git commit -n");
    says_in_order(&refusal, &["refused", "hooks", "plan covers", "Reaching"]);
    assert!(!refusal.contains("--approve"), "{refusal}");
    let both = "`--approve RunArbitraryCommand --approve NetworkAccess`";
    says_in_order(&prompt(&repo, "codex", "git push --force"), &[both]);
}

#[test]
fn a_flood_of_one_reason_leaves_room_for_the_others() {
    let files: String = (0..200).map(|number| format!(" ~/note{number}")).collect();
    let prompt = prompt(&under(""), "claude", &format!("touch{files}; git fetch"));
    says_in_order(&prompt, &["note0", "Reaching", "194 more"]);
}

#[test]
fn policy_that_asks_or_denies_still_does_so_for_routine_uses() {
    let denying = "approval_rules: {NetworkAccess: Deny}";
    for (policy, wanted) in [("", "ask"), (denying, "deny")] {
        let repo = under(policy);
        for line in ["git fetch", "gh pr view 7", "npm ci", "curl localhost:3000"] {
            assert_eq!(bash(&repo, line), wanted, "{line}");
        }
        assert_eq!(bash(&repo, "git remote add up https://example.invalid/r.git"), "pass");
    }
}

#[test]
fn policy_can_allow_one_networked_command() {
    let allow =
        "commands: {allow: [gh pr view, git push, git push --force-with-lease origin topic]}";
    let repo = under(allow);
    for (line, wanted) in [
        ("gh pr view 7", "pass"),
        ("git push origin topic", "pass"),
        ("git push --force-with-lease origin topic", "pass"),
        ("git push --force origin main", "ask"),
        ("gh pr merge 7", "ask"),
        ("gh pr view 7 && curl https://example.invalid", "ask"),
        ("gh pr view $(curl https://example.invalid)", "ask"),
    ] {
        assert_eq!(bash(&repo, line), wanted, "{line}");
    }
    let denying = under(&format!("{allow}\napproval_rules: {{NetworkAccess: Deny}}"));
    assert_eq!(bash(&denying, "gh pr view 7"), "deny");
}

#[test]
fn a_package_that_the_agent_declared_is_new() {
    let repo = initialised(&[]);
    repo.write("package.json", r#"{"scripts": {}, "dependencies": {"left-pad": "2"}}"#);
    assert_eq!(bash(&repo, "npm install"), "pass");
    repo.write("package.json", r#"{"dependencies": {"right-pad": "1"}}"#);
    says_in_order(&prompt(&repo, "claude", "npm install"), &["right-pad"]);
    assert_eq!(bash(&repo, "pip install -r requirements.txt"), "pass");
    repo.write("node_modules/right-pad/package.json", "{}");
    assert_eq!(bash(&repo, "npm install"), "pass");
    repo.write(".npmrc", "registry=https://example.invalid\n");
    assert_eq!(bash(&repo, "npm ci"), "ask");
    repo.write("wanted.txt", "httpx\n");
    assert_eq!(bash(&repo, "pip install -r wanted.txt"), "ask");
}

#[test]
fn a_deletion_names_an_importer_that_the_agent_added() {
    let repo = initialised(&[]);
    repo.write("shop/till.py", "from . import cart\n");
    says_in_order(&prompt(&repo, "claude", "rm shop/cart.py"), &["imported by shop/till.py"]);
}

#[test]
fn an_importer_is_found_among_many_files_that_only_use_the_word() {
    let repo = initialised(&[]);
    (0..100).for_each(|number| repo.write(format!("shop/a{number}.py"), "cart = 1\n"));
    assert_eq!(bash(&repo, "rm shop/cart.py"), "pass");
    repo.write("tools/till.py", "import shop.cart\n");
    assert_eq!(bash(&repo, "rm shop/cart.py"), "ask");
}

#[test]
fn a_stray_file_may_go_only_if_it_came_after_the_plan() {
    let repo = initialised(&["--in-scope", "shop"]);
    assert_eq!(bash(&repo, "rm trial/a.py"), "pass");
    assert_eq!(bash(&repo, "rm -r trial"), "pass");
    assert_eq!(bash(&repo, "rm gathered/notes"), "ask");
}

#[test]
fn a_hosts_fetch_tool_may_read_the_projects_own_pages() {
    let repo = initialised(&[]);
    let fetch = |url: &str| answer(&repo, "WebFetch", json!({ "url": url }));
    assert_eq!(fetch("https://forge.invalid/acme/shop/issues/7"), "pass");
    assert_eq!(fetch("https://example.invalid/acme/shop"), "ask");
}

#[test]
fn source_in_an_unknown_folder_is_read_unless_policy_keeps_some_secret() {
    let policy = "slug: default\nsecret_paths: [config/prod/]\n";
    let repo = TestRepo::planned(&[
        (".agent/approvals/default.yaml", policy),
        ("config/prod/keys.py", ""),
    ]);
    assert_eq!(bash(&repo, "cat $FOLDER/client.go"), "pass");
    assert_eq!(bash(&repo, "cat $FOLDER/keys.py"), "ask");
}
