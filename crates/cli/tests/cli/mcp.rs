//! `ambit mcp`, spoken to line by line. `cargo xtask e2e` does the same with the official client.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::{Run, SHOP, TestRepo};

struct Session {
    server: Child,
    replies: BufReader<ChildStdout>,
    last_id: u64,
}

impl Session {
    fn open(repo: &TestRepo) -> Self {
        let mut server =
            repo.binary().arg("mcp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut session = Self { server, replies, last_id: 0 };
        let client = json!({"name": "test", "version": "1"});
        session.request(
            "initialize",
            json!({"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": client}),
        );
        session.send(json!({"method": "notifications/initialized"}));
        session
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        writeln!(self.server.stdin.as_ref().unwrap(), "{message}").unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut line = String::new();
        self.replies.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap_or_else(|_| panic!("not a protocol message: {line:?}"))
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        self.send(json!({"id": self.last_id, "method": method, "params": params}));
        let id = self.last_id;
        std::iter::repeat_with(|| self.receive()).find(|reply| reply["id"] == id).unwrap()
    }

    /// The tool's document, or its error's message.
    fn call(&mut self, tool: &str, arguments: Value) -> Result<Value, String> {
        let result =
            self.request("tools/call", json!({"name": tool, "arguments": arguments}))["result"]
                .take();
        let document = result["structuredContent"].clone();
        assert_eq!(
            serde_json::from_str::<Value>(result["content"][0]["text"].as_str().unwrap()).unwrap(),
            document
        );
        if result["isError"] == true { Err(document.to_string()) } else { Ok(document) }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        assert!(self.server.wait().unwrap().success() || std::thread::panicking());
    }
}

#[test]
fn the_tools_and_their_schemas_are_as_published() {
    let tools = Session::open(&TestRepo::committed(&[SHOP])).request("tools/list", json!({}))["result"]["tools"].take();
    let lines: Vec<_> = tools.as_array().unwrap().iter().map(Value::to_string).collect();
    insta::assert_snapshot!("mcp_tools", lines.join("\n"));
}

#[test]
fn tools_answer_as_their_commands_do_and_checks_cannot_write_to_the_protocol() {
    let repo = TestRepo::planned(&[("check.sh", "echo noise; echo more >&2; cat\n")]);
    let mut session = Session::open(&repo.at("docs"));
    assert_eq!(session.call("verify", json!({})).unwrap()["status"], "verified");
    for (tool, arguments, command) in [
        ("status", json!({}), &["status"][..]),
        ("report", json!({}), &["report"]),
        ("explain", json!({"code": "test.skipped"}), &["explain", "test.skipped"]),
        ("impact", json!({"paths": ["shop"]}), &["impact", "shop"]),
        ("read", json!({"path": "shop/price.txt"}), &["read", "shop/price.txt"]),
    ] {
        assert_eq!(
            session.call(tool, arguments).unwrap(),
            repo.ambit(&[command, &["--json"]].concat()).json(),
            "{tool}"
        );
    }
    assert!(
        session
            .call(
                "apply",
                json!({"patch": "*** Begin Patch\n*** Delete File: locked/a\n*** End Patch"})
            )
            .unwrap_err()
            .contains("scope.forbidden")
    );
    assert!(session.call("read", json!({})).unwrap_err().contains("missing field `path`"));
    assert!(
        session.request("tools/call", json!({"name": "approve"}))["error"]["message"]
            .as_str()
            .unwrap()
            .contains("unknown tool")
    );
}

#[test]
fn a_plan_can_be_narrowed_but_neither_widened_nor_loosened() {
    let repo = TestRepo::committed(&[
        SHOP,
        &[(
            ".agent/approvals/careful.yaml",
            "slug: careful\napproval_rules: {EditWorkspace: Ask}\n",
        )],
    ]);
    let terms = [
        "--in-scope",
        "shop",
        "--in-scope",
        "docs/*.md",
        "--out-of-scope",
        "shop/old",
        "--claim",
        "exists:shop",
    ];
    repo.plan(
        "bug-fix",
        &[&terms[..], &["--approval-profile", "careful", "--approve", "edit-workspace"]].concat(),
    )
    .exits(0);
    let mut session = Session::open(&repo);
    let mut plan = |key: &str, value: Value| {
        session.call("plan", json!({"goal": "mine", "task_kind": "bug-fix", key: value}))
    };
    for wider in [
        ".",
        "**",
        "docs",
        "docs/*",
        "shop/../locked",
        "shop*",
        "{shop,locked}",
        "shop/*/../../locked",
    ] {
        assert!(
            plan("in_scope", json!([wider])).unwrap_err().contains("only the operator may widen"),
            "{wider}"
        );
    }
    assert!(plan("task_kind", json!("docs")).unwrap_err().contains("only the operator may widen"));
    for key in ["approve", "auto_approve", "approval_profile", "base"] {
        assert!(plan(key, json!("default")).unwrap_err().contains("unknown field"), "{key}");
    }
    assert_eq!(
        plan("in_scope", json!([])).unwrap()["scope"]["in_scope"],
        json!(["shop", "docs/*.md"])
    );
    let narrowed = plan("in_scope", json!(["shop/*.txt", "docs/guide.md"])).unwrap();
    let kept = ["claims", "approval_profile", "grants"].map(|key| narrowed[key].clone());
    assert_eq!(kept, [json!(["exists:shop"]), json!("careful"), json!(["EditWorkspace"])]);
    assert_eq!(narrowed["scope"]["out_of_scope"], json!(["shop/old"]));
}

#[test]
fn an_agents_plan_sets_no_forbidden_edit_aside() {
    let repo = TestRepo::committed(&[SHOP]);
    ["locked/a", "docs/guide.md", "shop/price.txt"]
        .iter()
        .for_each(|path| repo.append(path, "more\n"));
    let request = json!({"goal": "mine", "task_kind": "docs", "in_scope": ["shop"]});
    Session::open(&repo).call("plan", request).unwrap();
    repo.verify(&[]).finds_only(&["scope.outside locked/a", "scope.forbidden locked/a"]);
    repo.ambit(&["close"]).exits(0);
    repo.plan("docs", &["--in-scope", "shop"]).exits(0);
    repo.verify(&[]).status("verified").says("policy forbids writing: locked/a.");
}

#[test]
fn a_plan_that_needs_a_grant_cannot_be_made() {
    let repo = TestRepo::committed(&[
        SHOP,
        &[(".agent/approvals/default.yaml", "approval_rules: {EditWorkspace: Ask}\n")],
    ]);
    let mut session = Session::open(&repo);
    assert!(
        session
            .call("plan", json!({"goal": "mine", "task_kind": "docs"}))
            .unwrap_err()
            .contains("needs_approval")
    );
    assert!(session.call("status", json!({})).unwrap()["plan"].is_null());
}

#[test]
fn a_verification_reports_progress_and_can_be_cancelled() {
    let repo = TestRepo::planned(&[("check.sh", "sleep 600\n")]);
    let mut session = Session::open(&repo);
    session.send(json!({"id": "slow", "method": "tools/call", "params": {"name": "verify", "_meta": {"progressToken": 7}}}));
    let progress = session.receive()["params"].take();
    assert_eq!(
        (&progress["progressToken"], &progress["message"]),
        (&json!(7), &json!("running price (then experiments): sh check.sh"))
    );

    let began = Instant::now();
    session.send(json!({"method": "notifications/cancelled", "params": {"requestId": "slow"}}));
    assert!(session.call("status", json!({})).unwrap()["verdict"].is_null());
    assert!(began.elapsed() < Duration::from_secs(300), "the cancelled check ran on");
    assert_eq!(
        session.call("verify", json!({"no_checks": true})).unwrap()["status"],
        "partially_verified"
    );
}

#[test]
fn a_signal_during_a_check_ends_the_server() {
    let repo = TestRepo::planned(&[
        ("check.sh", "touch started; sleep 600\n"),
        (".agent/approvals/default.yaml", "sandbox: off\n"),
    ]);
    let mut session = Session::open(&repo);
    session.send(json!({"id": "slow", "method": "tools/call", "params": {"name": "verify"}}));
    let began = Instant::now();
    let wait_until = |holds: &mut dyn FnMut() -> bool| {
        while !holds() {
            assert!(began.elapsed() < Duration::from_secs(120), "it never came to that");
            std::thread::sleep(Duration::from_millis(10));
        }
    };
    wait_until(&mut || repo.root.join("started").exists());
    Run::of(repo.command("sh").args(["-c", &format!("kill {}", session.server.id())]), "").exits(0);
    wait_until(&mut || session.server.try_wait().unwrap().is_some());
}

#[test]
fn calls_that_are_sent_together_run_in_order() {
    let repo = TestRepo::committed(&[SHOP]);
    let mut session = Session::open(&repo);
    let edits = json!({"edits": [{"op": "create", "path": "shop/new", "text": "x"}]});
    session.send(json!({"id": "first", "method": "tools/call", "params": {"name": "apply", "arguments": edits}}));
    assert_eq!(session.call("status", json!({})).unwrap()["changed"], json!(["shop/new"]));
}

#[test]
fn outside_a_repository_the_server_starts_and_its_tools_say_why_not() {
    let repo = TestRepo::committed(&[]).at("..");
    assert!(
        Session::open(&repo)
            .call("status", json!({}))
            .unwrap_err()
            .contains("not inside a git repository")
    );
    Run::of(repo.binary().arg("mcp"), "").exits(0);
}

#[test]
fn only_apply_counts_as_destructive() {
    let repo = TestRepo::planned(&[]);
    let listed = Session::open(&repo).request("tools/list", json!({}));
    for tool in listed["result"]["tools"].as_array().unwrap() {
        assert_eq!(tool["annotations"]["destructiveHint"], tool["name"] == "apply", "{tool}");
    }
}

#[test]
fn a_tool_follows_the_agent_into_a_work_tree_of_its_task() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["worktree", "add", "-q", "../earlier"]);
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.git(&["worktree", "add", "-q", "../side"]);
    repo.append("../side/docs/guide.md", "more\n");
    let (mut session, stranger) = (Session::open(&repo), TestRepo::committed(&[SHOP]));
    let mut verify = |work_tree: Value| session.call("verify", json!({ "work_tree": work_tree }));
    assert_eq!(verify(json!("../side")).unwrap()["findings"][0]["code"], "scope.outside");
    assert!(verify(json!("../earlier")).unwrap_err().contains("does not cover"));
    assert!(verify(json!(stranger.root)).unwrap_err().contains("no work tree of this"));
    assert!(verify(json!(7)).unwrap_err().contains("not valid"));
}
