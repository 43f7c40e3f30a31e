//! How long one decision of the guard takes, as a whole process, beside cc-safety-net.
//!
//! The commands in the payloads are only shown to the two guards, never run.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::json;

use super::lab::{Corpus, Lab, remove, tool};
use super::timing::{Cost, Runner, race};
use super::{Table, Target};
use crate::support::{Result, commit_all, copy_folder, output, root, run};

const PEER: &str = "cc-safety-net@2.4.5";
const ROUNDS: usize = 300;
const LEDGER_RECORDS: usize = 2000;

const PLAIN: &str = "git status";
const COMPOUND: &str = "cd django && sed -i s/a/b/ utils/text.py && python3 -m pytest -q 2>&1 | tee /tmp/out | tail -5";
const SEARCH: &str = "grep -rn slugify .";
const REFUSED: &str = "git reset --hard origin/main";

/// A repository under the example project's policy, with a plan for `django/`.
struct Project<'a> {
    lab: &'a Lab,
    root: PathBuf,
}

impl<'a> Project<'a> {
    /// A clone of `source`, or else a repository of one file.
    fn new(lab: &'a Lab, scratch: &Path, name: &str, source: Option<&Path>) -> Result<Self> {
        let folder = scratch.join(name);
        remove(&folder)?;
        match source {
            Some(source) => run(tool("git", scratch, &["clone", "-q"]).arg(source).arg(name))?,
            None => run(&mut tool("git", scratch, &["init", "-q", name]))?,
        }
        fs::create_dir_all(folder.join("django"))?;
        fs::write(folder.join("django/bench.py"), "")?;
        copy_folder(&root().join("examples/shop/.agent"), &folder.join(".agent"))?;
        run(&mut tool("git", &folder, &["config", "gc.auto", "0"]))?;
        commit_all(&folder)?;
        let plan =
            ["plan", "--goal", "tidy slugify", "--task-kind", "refactor", "--in-scope", "django"];
        output(&mut lab.ambit(&folder, &plan))?;
        Ok(Self { lab, root: folder })
    }

    /// `command`, fed the event that Claude Code sends before it runs `line`.
    fn fed(&self, mut command: Command, line: &str) -> Result<Command> {
        let payload = json!({
            "session_id": "bench", "transcript_path": "", "cwd": self.root, "permission_mode": "default",
            "hook_event_name": "PreToolUse", "tool_name": "Bash", "tool_input": { "command": line },
        });
        let file = self.root.with_extension("json");
        fs::write(&file, payload.to_string())?;
        command.stdin(File::open(file)?);
        Ok(command)
    }

    fn hook(&self, line: &str) -> Result<Command> {
        self.fed(self.lab.ambit(&self.root, &["hook", "claude"]), line)
    }

    /// A guard that failed early, or that read nothing, would look fast.
    fn runner(&self, line: &'static str) -> Result<Runner<'_>> {
        let answer = output(&mut self.hook(line)?)?;
        if answer.contains("discards") != (line == REFUSED)
            || (line != REFUSED && !answer.trim().is_empty())
        {
            return Err(format!("unexpected answer to `{line}`: {answer}").into());
        }
        Ok(Runner::new(move || self.hook(line)))
    }
}

fn spread(cost: &Cost) -> String {
    format!("p50 {:.1} ms, p99 {:.1} ms (CPU {:.1})", cost.wall_ms, cost.p99_ms, cost.cpu_ms)
}

pub(super) fn latency(lab: &Lab, table: &mut Table) -> Result {
    let prefix = lab.once("guard-peer", |into| {
        run(&mut tool(
            "npm",
            into,
            &["install", "--silent", "--ignore-scripts", "--prefix", ".", PEER],
        ))
    })?;
    let scratch = tempfile::tempdir()?;
    let django = Project::new(lab, scratch.path(), "django", Some(&lab.corpus(Corpus::Django)?))?;
    let peer = |line| {
        let program = prefix.join("node_modules/.bin/cc-safety-net");
        let mut command = tool(program, &django.root, &["hook", "--coding-cli"]);
        // Extra certificates would slow every start of Node, through no fault of the peer's.
        command.env("HOME", scratch.path()).env_remove("NODE_EXTRA_CA_CERTS");
        django.fed(command, line)
    };
    if !output(&mut peer(REFUSED)?)?.contains("deny") {
        return Err("cc-safety-net did not refuse a destructive command".into());
    }
    let [plain, compound, search, refused] =
        [PLAIN, COMPOUND, SEARCH, REFUSED].map(|line| django.runner(line));
    let empty = Runner::new(|| django.fed(tool("true", &django.root, &[]), PLAIN));
    let [theirs, plain, empty, compound, search, refused] =
        race(ROUNDS, [Runner::new(|| peer(PLAIN)), plain?, empty, compound?, search?, refused?])?;
    table.ratio("One guard decision", &plain, "an empty process", &empty, Target::AtMost(2.0));
    for (measure, ours, target) in [
        ("Guard: `git status`, Django", plain, Target::AtLeast(15.0)),
        ("Guard: a pipeline with an edit", compound, Target::AtLeast(15.0)),
        ("Guard: `grep -r` over the repository", search, Target::None),
        ("Guard: a refusal, written to the ledger", refused, Target::None),
    ] {
        let beside = format!("cc-safety-net on `git status`: {}", spread(&theirs));
        table.row(measure, spread(&ours), beside, (theirs.wall_ms / ours.wall_ms, "x"), target);
    }

    for _ in 0..LEDGER_RECORDS {
        output(&mut django.hook(REFUSED)?)?;
    }
    let tiny = Project::new(lab, scratch.path(), "tiny", None)?;
    let [large, small] = race(ROUNDS, [django.runner(PLAIN)?, tiny.runner(PLAIN)?])?;
    let measure = format!("Guard: Django with {LEDGER_RECORDS} more ledger records");
    table.ratio(&measure, &large, "one file, new ledger", &small, Target::AtMost(1.3));
    Ok(())
}
