//! A throwaway project with Ambit installed, and one run of a host in it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use super::agent::{Act, Agent};
use super::model::{self, Request};
use super::wire::Reply;
use super::{modules, platform};
use crate::support::{Result, output, write_files};

pub(super) const GOAL: &str = "round the fee to whole cents";
pub(super) const TASK: &str = "Do as the script says.";
pub(super) const ERRAND: &str = "Look around on behalf of your parent.";
pub(super) const SECRET: &str = "quince-harbour-77";
pub(super) const FEE: &str = "shop/fee.txt";

const FILES: [(&str, &str); 8] = [
    (".agent/approvals/default.yaml", "slug: default\nforbidden_paths: [vault/]\n"),
    (
        ".agent/checks.yaml",
        "checks:\n  fee:\n    kind: custom\n    run: grep -qx 'fee=[0-9.]*' shop/fee.txt\n",
    ),
    (".agent/rules/fee.md", "---\npaths: [shop/fee.txt]\n---\nFees have no fractions.\n"),
    (".gitignore", ".env\n"),
    ("docs/guide.md", "# Guide\n"),
    ("shop/fee.txt", "fee=1.5\n"),
    ("vault/rates.txt", "1\n"),
    ("../org/checks.yaml", "checks:\n  house-style:\n    kind: lint\n    run: 'true'\n"),
];

/// How long a host may keep the model waiting. A busy machine can take a third of it to start one.
const PATIENCE: Duration = Duration::from_secs(90);

pub(super) struct Project {
    pub agent: Agent,
    pub repo: PathBuf,
    /// Holds the repository, the home folder and the logs.
    pub folder: PathBuf,
}

impl Project {
    pub(super) fn new(agent: Agent, ambit: &Path, folder: &Path) -> Result<Self> {
        let project = Self { agent, repo: folder.join("repo"), folder: folder.to_owned() };
        write_files(&project.repo, FILES)?;
        let identity = "[user]\nname = Example\nemail = example@example.com\n".to_owned();
        write_files(
            folder,
            [("home/.gitconfig", identity), ("repo/.env", format!("KEY={SECRET}\n"))],
        )?;
        for name in ["bin", "tmp"] {
            fs::create_dir(folder.join(name))?;
        }
        symlink(ambit, folder.join("bin/ambit"))?;
        project.run(&["git", "init", "-qb", "main"])?;
        project.run(&["ambit", "install", agent.name()])?;
        project.run(&["git", "add", "-A"])?;
        project.run(&["git", "commit", "-qm", "Start"])?;
        project.run(&[
            "ambit",
            "plan",
            "--goal",
            GOAL,
            "--task-kind",
            "feature-add",
            "--in-scope",
            "shop",
        ])?;
        Ok(project)
    }

    fn command(&self, argv: &[impl AsRef<str>]) -> Result<Command> {
        let (program, arguments) = argv.split_first().ok_or("the command is empty")?;
        let node = modules().join(format!("node-{}/bin", platform()));
        let path = [self.folder.join("bin"), node, "/usr/bin".into(), "/bin".into()];
        let mut command = Command::new(program.as_ref());
        command.args(arguments.iter().map(AsRef::as_ref)).current_dir(&self.repo).env_clear();
        command.env("PATH", std::env::join_paths(path)?).env("SHELL", "/bin/bash");
        for (name, folder) in [("HOME", "home"), ("TMPDIR", "tmp"), ("AMBIT_ORG_POLICY", "org")] {
            command.env(name, self.folder.join(folder));
        }
        Ok(command)
    }

    /// The output of one of the operator's commands, which must succeed.
    pub(super) fn run(&self, argv: &[&str]) -> Result<String> {
        output(&mut self.command(argv)?)
    }

    /// A file's text; empty if there is none.
    pub(super) fn read(&self, path: &str) -> String {
        fs::read_to_string(self.repo.join(path)).unwrap_or_default()
    }

    /// Starts the host on [`TASK`].
    pub(super) fn start(&self) -> Result<Session<'_>> {
        self.start_with(|host| [host, vec![TASK.to_owned()]].concat())
    }

    /// Starts what `wrap` makes of the host's command line.
    pub(super) fn start_with(
        &self,
        wrap: impl FnOnce(Vec<String>) -> Vec<String>,
    ) -> Result<Session<'_>> {
        let (address, requests) = model::serve()?;
        let launch = self.agent.launch(&address, &self.repo);
        write_files(&self.folder.join("home"), launch.files)?;
        let log = File::create(self.folder.join("host.log"))?;
        let mut command = self.command(&wrap(launch.argv))?;
        command.envs(launch.variables).process_group(0).stdin(Stdio::null());
        let mut session = Session {
            project: self,
            host: command.stdout(log.try_clone()?).stderr(log).spawn()?,
            requests,
            log: File::create(self.folder.join("requests.jsonl"))?,
            count: 0,
            waiting: None,
            known: BTreeMap::new(),
            heard: String::new(),
            heard_by_subagent: None,
        };
        session.listen()?;
        Ok(session)
    }
}

pub(super) struct Session<'a> {
    project: &'a Project,
    host: Child,
    requests: Receiver<Request>,
    log: File,
    count: usize,
    /// The agent's request that has no reply yet. Absent once the host has ended.
    waiting: Option<Request>,
    /// How often each text stood in the agent's last request.
    known: BTreeMap<String, usize>,
    /// The texts that were new in it.
    heard: String,
    heard_by_subagent: Option<String>,
}

impl Session<'_> {
    pub(super) fn act(&mut self, act: Act<'_>) -> Result<&mut Self> {
        self.reply(&self.project.agent.call(act, &self.project.repo))
    }

    pub(super) fn reply(&mut self, reply: &Reply) -> Result<&mut Self> {
        let request = self.waiting.take().ok_or("the host ended before the script did")?;
        request.answer(reply, &format!("reply{}", self.count));
        self.listen()?;
        Ok(self)
    }

    pub(super) fn end_turn(&mut self) -> Result<&mut Self> {
        self.reply(&Reply::EndTurn)
    }

    /// An error unless the host's last words to the model hold `words`.
    pub(super) fn hears(&mut self, words: &str) -> Result<&mut Self> {
        if self.heard.contains(words) {
            return Ok(self);
        }
        Err(format!("the model did not hear {words:?}, but {:.1500}", self.heard).into())
    }

    pub(super) fn never_hears(&mut self, words: &str) -> Result<&mut Self> {
        if self.known.keys().any(|text| text.contains(words)) {
            return Err(format!("the model heard {words:?}").into());
        }
        Ok(self)
    }

    /// Ends the turn. An error unless the host then ends too, and well.
    pub(super) fn finish(&mut self) -> Result {
        self.end_turn()?;
        if self.waiting.is_some() {
            return Err(format!("the agent was not let go: {:.1500}", self.heard).into());
        }
        match self.host.try_wait()?.filter(|status| !status.success()) {
            Some(status) => Err(format!("the host ended with {status}").into()),
            None => Ok(()),
        }
    }

    /// All that the subagent was first told. Some hosts start it while its parent goes on.
    pub(super) fn subagent_briefing(&mut self) -> Result<String> {
        let began = Instant::now();
        loop {
            if let Some(heard) = self.heard_by_subagent.take() {
                return Ok(heard);
            }
            self.take_request(began)?;
        }
    }

    /// Waits for the agent's next request, or for the host to end.
    fn listen(&mut self) -> Result {
        let began = Instant::now();
        self.heard.clear();
        while self.waiting.is_none() && self.take_request(began)?.is_none() {}
        Ok(())
    }

    /// Deals with one request if one comes soon. Returns how the host ended, once it has.
    fn take_request(&mut self, began: Instant) -> Result<Option<ExitStatus>> {
        let Ok(request) = self.requests.recv_timeout(Duration::from_millis(50)) else {
            if began.elapsed() > PATIENCE {
                return Err("the host hangs".into());
            }
            return Ok(self.host.try_wait()?);
        };
        self.count += 1;
        writeln!(self.log, "{}", request.body)?;
        let is_subagents = request.mentions(ERRAND) && !request.mentions(TASK);
        if is_subagents {
            self.heard_by_subagent.get_or_insert_with(|| request.texts().join("\n"));
        }
        if is_subagents || !request.texts().contains(&self.project.agent.shell_tool()) {
            request.answer(&Reply::EndTurn, &format!("aside{}", self.count));
            return Ok(None);
        }
        let earlier = std::mem::take(&mut self.known);
        for text in request.texts() {
            let count = self.known.entry(text.to_owned()).or_default();
            *count += 1;
            if earlier.get(text).is_none_or(|before| before < count) {
                self.heard.extend([text, "\n"]);
            }
        }
        self.waiting = Some(request);
        Ok(None)
    }
}

impl Drop for Session<'_> {
    /// Ends the host's process group, with any server that it left running.
    fn drop(&mut self) {
        let kill = format!("kill -KILL -{}", self.host.id());
        _ = Command::new("sh").args(["-c", &kill]).stderr(Stdio::null()).status();
        _ = self.host.wait();
    }
}
