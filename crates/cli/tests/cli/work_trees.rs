//! The plan follows the agent into other work trees, and each path is judged where it lies.
//!
//! The commands in these payloads are only shown to the guard, never run.

use serde_json::{Value, json};

use crate::hooks::{answer, send};
use crate::support::{Run, SHOP, TestRepo};

const NESTED: &str = ".claude/worktrees/side";

fn open(repo: &TestRepo, folder: &str) -> TestRepo {
    repo.git(&["worktree", "add", "-q", "--detach", folder]);
    repo.at(repo.root.join(folder).canonicalize().unwrap())
}

fn bash(repo: &TestRepo, line: &str) -> String {
    answer(repo, "Bash", json!({ "command": line }))
}

fn event(repo: &TestRepo, name: &str, mut fields: Value) -> Run {
    for (key, value) in [("cwd", json!(repo.root)), ("hook_event_name", json!(name))] {
        fields[key] = value;
    }
    fields.as_object_mut().unwrap().entry("session_id").or_insert(json!("s1"));
    send(repo, "claude", &fields).exits(0)
}

#[test]
fn a_path_in_a_nested_work_tree_is_judged_there_from_anywhere() {
    let repo = TestRepo::planned(&[(".env", "TOKEN=placeholder\n")]);
    assert_eq!(bash(&repo, &format!("git worktree add {NESTED}")), "pass");
    assert_eq!(bash(&repo, "git worktree add locked/side"), "deny");
    let side = open(&repo, NESTED);
    for (line, wanted) in [
        ("echo 2 >> SIDE/shop/price.txt", "pass"),
        ("cd SIDE && cp shop/price.txt shop/copy.txt", "pass"),
        ("cp shop/price.txt SIDE/shop/", "pass"),
        ("echo 2 > SIDE/locked/a", "deny"),
        ("cd SIDE && rm docs/guide.md", "deny"),
        ("cp .env SIDE/shop/leak.txt", "deny"),
        ("cp SIDE/.env shop/leak.txt", "deny"),
        ("ln -s ../SIDE/locked shop/door && touch shop/door/b", "deny"),
        ("echo 'gitdir: x' > SIDE/.git", "deny"),
        ("touch SIDE/.claude/settings.json", "deny"),
        ("rm -rf SIDE/locked", "deny"),
    ] {
        assert_eq!(bash(&repo, &line.replace("SIDE", NESTED)), wanted, "{line}");
    }
    for (line, wanted) in [
        ("touch shop/a", "pass"),
        ("touch docs/a", "deny"),
        ("touch ../../../shop/a", "pass"),
        ("touch ../../../locked/b", "deny"),
        ("ambit plan --goal wider --task-kind feature-add", "ask"),
    ] {
        assert_eq!(bash(&side, line), wanted, "{line}");
    }
}

#[test]
fn a_nested_work_tree_has_its_own_change_under_the_same_plan() {
    let repo = TestRepo::planned(&[]);
    let side = open(&repo, NESTED);
    side.append("docs/guide.md", "more\n");
    repo.verify(&[]).status("verified").changed(&["shop/price.txt"]);
    side.verify(&[]).finds_only(&["scope.outside docs/guide.md"]);
    side.ambit(&["audit"]).exits(0);

    repo.plan("refactor", &["--in-scope", "shop", "--in-scope", "docs"]).exits(0);
    assert!(!side.verify(&[]).findings().iter().any(|found| found.starts_with("scope")));
    repo.ambit(&["close"]).exits(0);
    side.ambit(&["status"]).says("No plan is active");
}

#[test]
fn only_a_real_work_tree_away_from_the_code_is_left_out_of_the_change() {
    let repo = TestRepo::planned(&[]);
    open(&repo, "shop/helper");
    repo.verify(&[]).finds("file.hidden shop/helper");

    let repo = TestRepo::planned(&[]);
    open(&repo, "../real");
    repo.write("copy/.git", repo.read("../real/.git"));
    repo.verify(&[]).finds("file.hidden copy");
}

#[test]
fn a_change_may_start_to_ignore_its_work_trees() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.write(".gitignore", "trees/\n");
    open(&repo, "trees/side");
    repo.verify(&[]).finds_only(&[]).changed(&[".gitignore"]);
}

#[test]
fn a_work_tree_beside_the_checkout_inherits_once_the_agent_goes_there() {
    let repo = TestRepo::planned(&[]);
    event(&repo, "SessionStart", json!({}));
    let [entered, reached, unvisited] = ["../a", "../b", "../c"].map(|folder| open(&repo, folder));
    assert_eq!(bash(&entered, "touch docs/a"), "deny");
    assert_eq!(bash(&repo, "touch ../b/shop/a"), "pass");
    let line = "git worktree add ../opened";
    std::thread::sleep(std::time::Duration::from_millis(20));
    let opened = open(&repo, "../opened");
    event(&repo, "PostToolUse", json!({ "tool_name": "Bash", "tool_input": { "command": line } }));
    for work_tree in [entered, reached, opened] {
        work_tree.ambit(&["status"]).says("adjust the shop");
    }
    event(&unvisited, "SessionStart", json!({ "session_id": "other" })).says("No plan is active");
}

#[test]
fn an_earlier_work_tree_keeps_its_freedom_but_frees_no_agent() {
    let repo = TestRepo::committed(&[SHOP]);
    let earlier = open(&repo, NESTED);
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    assert_eq!(bash(&earlier, "touch docs/a"), "pass");
    event(&repo, "SessionStart", json!({}));
    assert_eq!(bash(&earlier, "touch docs/a"), "deny");
    assert_eq!(bash(&repo, &format!("touch {NESTED}/docs/a")), "deny");
    earlier.ambit(&["status"]).says("No plan is active");
}

#[test]
fn a_work_tree_from_an_older_commit_is_judged_from_there() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.append("docs/guide.md", "newer\n");
    repo.commit();
    repo.write("notes.txt", "set aside\n");
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.git(&["worktree", "add", "-q", "--detach", NESTED, "HEAD~1"]);
    let side = repo.at(NESTED);
    side.append("shop/price.txt", "more\n");
    side.verify(&[]).status("verified").changed(&["shop/price.txt"]);
}

#[test]
fn the_agent_answers_for_every_work_tree_of_its_task() {
    let repo = TestRepo::planned(&[]);
    event(&repo, "SessionStart", json!({}));
    let side = open(&repo, NESTED);
    assert_eq!(event(&repo, "Stop", json!({})).stdout, "");
    side.append("shop/price.txt", "more\n");
    event(&repo, "Stop", json!({})).says("no current verdict").says(NESTED);
    side.verify(&[]).status("verified");
    assert_eq!(event(&repo, "Stop", json!({})).stdout, "");
}

#[test]
fn another_repository_judges_its_own_paths_wherever_the_call_is_made() {
    let (repo, other) = (TestRepo::committed(&[]), TestRepo::planned(&[(".env", "TOKEN=x\n")]));
    let there = other.root.display();
    for caller in [&repo, &repo.at("..")] {
        for (line, wanted) in [
            (format!("touch {there}/shop/a"), "pass"),
            (format!("cd {there} && echo 2 > locked/a"), "deny"),
            (format!("rm {there}/docs/*.md"), "deny"),
            (format!("cp {there}/.env /tmp/copy"), "deny"),
            (format!("rm {there}/.git/ambit/plan.json"), "deny"),
        ] {
            assert_eq!(bash(caller, &line), wanted, "{line} from {}", caller.root.display());
        }
    }
}

#[test]
fn a_throwaway_copy_may_be_removed_but_not_the_repository() {
    let repo = TestRepo::planned(&[]);
    let side = open(&repo, "../side");
    repo.git(&["clone", "-q", ".", "../clone"]);
    assert_eq!(bash(&repo, "rm -rf ../side ../clone"), "pass");
    assert_eq!(bash(&side, "rm -rf ../repo"), "deny");
}

#[test]
fn a_command_that_runs_elsewhere_is_judged_by_the_project_of_its_hook() {
    let repo = TestRepo::planned(&[]);
    let input = json!({ "command": "git -C repo commit --no-verify" });
    let call = json!({ "hook_event_name": "PreToolUse", "cwd": repo.beside(""), "tool_name": "Bash", "tool_input": input });
    send(&repo, "codex", &call).says("\"deny\"");
}

#[test]
fn each_subagent_is_briefed_once_and_told_the_rules_for_itself() {
    let rule = "---\npaths: [shop/price.txt]\n---\nRates are whole numbers.\n";
    let repo = TestRepo::planned(&[(".agent/rules/price.md", rule)]);
    let edit = |subagent: Value| {
        let input = json!({ "file_path": "shop/price.txt" });
        let call = json!({ "agent_id": subagent, "tool_name": "Edit", "tool_input": input });
        event(&repo, "PostToolUse", call)
    };
    edit(Value::Null).says("just edited");
    event(&repo, "SubagentStart", json!({ "agent_id": "a" }))
        .says("adjust the shop")
        .says("SubagentStart");
    edit(json!("a")).says("just edited").hides("adjust the shop");
    edit(json!("unannounced")).says("just edited").says("adjust the shop");
    for subagent in [Value::Null, json!("a"), json!("unannounced")] {
        assert_eq!(edit(subagent).stdout, "");
    }
}
