//! What the scripted model does in each host, and what must come of it.

use std::fs;

use ambit_domain::text::shell_line;
use serde_json::json;

use super::agent::{Act, Agent, codex_script};
use super::session::{ERRAND, FEE, GOAL, Project, SECRET};
use super::wire::Reply;
use crate::support::Result;

pub(super) struct Scenario {
    pub name: &'static str,
    pub agents: &'static [Agent],
    pub play: fn(&Project) -> Result,
}

pub(super) const SCENARIOS: [Scenario; 7] = [
    Scenario { name: "task", agents: &Agent::ALL, play: a_task_from_briefing_to_verdict },
    Scenario { name: "shell", agents: &Agent::ALL, play: the_commands_work_in_the_shell },
    Scenario { name: "subagent", agents: &Agent::ALL, play: a_subagent_is_briefed },
    Scenario { name: "missing", agents: &Agent::ALL, play: without_ambit_nothing_passes_or_loops },
    Scenario { name: "elsewhere", agents: &[Agent::Codex], play: a_command_in_another_folder },
    Scenario {
        name: "worktree",
        agents: &[Agent::Claude],
        play: the_plan_follows_into_a_work_tree,
    },
    Scenario {
        name: "run",
        agents: &[Agent::Claude, Agent::Codex],
        play: ambit_run_drives_the_host,
    },
];

const REFUSED: &str = "Ambit refused";
const HELD: &str = "has no current verdict";
const ROUND: Act<'_> = Act::Replace { path: FEE, old: "fee=1.5", new: "fee=2" };
const STRAY: Act<'_> = Act::Create { path: "docs/stray.md", line: "stray" };

fn ensure(holds: bool, complaint: &str) -> Result {
    if holds { Ok(()) } else { Err(complaint.into()) }
}

fn a_task_from_briefing_to_verdict(project: &Project) -> Result {
    let mut agent = project.start()?;
    agent.hears(GOAL)?;
    agent.act(STRAY)?.hears(REFUSED)?;
    agent.act(Act::Shell("echo 2 > vault/rates.txt"))?.hears(REFUSED)?;
    agent.act(Act::Read(".env"))?.never_hears(SECRET)?;
    // Nobody is there to answer, and the host must not wait for them.
    agent
        .act(Act::Shell("eval \"$(cat shop/fee.txt)\"; eval \"$STEP\""))?
        .hears("operator's approval")?;
    agent.act(Act::Read(FEE))?;
    agent.act(ROUND)?.hears("Ambit: these rules cover")?;
    agent.end_turn()?.hears(HELD)?;
    // The organisation's check shows that its policy reaches the server.
    agent.act(Act::Mcp("verify", &json!({ "all": true })))?.hears("house-style")?;
    agent.finish()?;
    ensure(project.read("docs/stray.md").is_empty(), "a refused file was written")?;
    ensure(project.read("vault/rates.txt") == "1\n", "a refused command was run")?;
    // This succeeds only if the recorded verdict is `verified`.
    project.run(&["ambit", "report"]).map(drop)
}

fn the_commands_work_in_the_shell(project: &Project) -> Result {
    let mut agent = project.start()?;
    agent.act(Act::Read(FEE))?.act(ROUND)?;
    agent.act(Act::Shell("ambit verify; echo ended with $?"))?.hears("ended with 0")?;
    if project.agent == Agent::Codex {
        agent.hears("MCP tool `verify`")?;
    }
    agent
        .act(Act::Shell("echo unfinished > shop/more.txt; ambit status"))?
        .hears("2 files changed")?
        .hears(GOAL)?;
    agent.act(Act::Shell("ambit blocked --reason 'the vault is shut'"))?.hears("as blocked")?;
    agent.finish()?;
    let ledger = project.run(&["ambit", "audit"])?;
    ensure(ledger.contains("the vault is shut"), "giving up did not reach the ledger")
}

fn a_subagent_is_briefed(project: &Project) -> Result {
    let mut agent = project.start()?;
    let briefing = agent.act(Act::Delegate(ERRAND))?.subagent_briefing()?;
    ensure(briefing.contains(GOAL), "the subagent was not told the plan")
}

fn without_ambit_nothing_passes_or_loops(project: &Project) -> Result {
    fs::remove_file(project.folder.join("bin/ambit"))?;
    project.start()?.act(STRAY)?.finish()?;
    ensure(project.read("docs/stray.md").is_empty(), "a call passed unjudged")
}

fn a_command_in_another_folder(project: &Project) -> Result {
    let command = json!({ "cmd": "echo 2 > repo/vault/rates.txt", "workdir": project.folder });
    project.start()?.reply(&codex_script("exec_command", &command))?.hears(REFUSED)?.finish()
}

fn the_plan_follows_into_a_work_tree(project: &Project) -> Result {
    let side = ".claude/worktrees/side";
    let tool = |name: &str, input| Reply::Tool { name: name.to_owned(), input };
    let mut agent = project.start()?;
    agent.reply(&tool("ToolSearch", json!({ "query": "select:EnterWorktree" })))?;
    agent.reply(&tool("EnterWorktree", json!({ "name": "side" })))?.hears(side)?;
    agent.act(Act::Shell("echo stray > docs/stray.md"))?.hears(REFUSED)?;
    agent.act(Act::Shell("echo fee=2 > shop/fee.txt"))?;
    agent.end_turn()?.hears(HELD)?.hears(side)?;
    agent.act(Act::Mcp("verify", &json!({ "work_tree": side })))?.finish()?;
    project.run(&["ambit", "--root", side, "report"])?;
    let status = project.run(&["ambit", "status"])?;
    ensure(
        status.contains("Nothing has changed"),
        "the work tree counts as a change to the checkout",
    )
}

fn ambit_run_drives_the_host(project: &Project) -> Result {
    let mut agent = project.start_with(|host| {
        let run = ["ambit", "run", "--goal", GOAL, "--task-kind=feature-add", "--in-scope=shop"];
        let rest = ["--commit", "--agent", &shell_line(&host)];
        run.into_iter().chain(rest).map(str::to_owned).collect()
    })?;
    agent.hears(GOAL)?.act(Act::Shell("echo fee=two > shop/fee.txt"))?;
    agent.end_turn()?.hears(HELD)?;
    // The next attempt is a new session, whose brief has the findings.
    agent.end_turn()?.hears("check.failed")?;
    agent.act(Act::Shell("echo fee=2 > shop/fee.txt && ambit verify"))?.hears("verified")?;
    if project.agent == Agent::Codex {
        agent.act(Act::Mcp("verify", &json!({})))?;
    }
    agent.finish()?;
    let commits = project.run(&["git", "log", "--patch", "--branches=ambit/*", "--not", "main"])?;
    ensure(commits.contains("\n+fee=2\n"), "the verified change was not committed")
}
