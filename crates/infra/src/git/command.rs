//! Running git so that neither the environment nor the repository's settings can bend the answer.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};

use ambit_domain::{Error, ErrorCode, ObjectId, Result};

use super::Repo;
use crate::process::complaint;

/// Settings that would run a program, skip a file, or write beside the user's index.
const SETTINGS: &[&str] = &[
    "advice.graftFileDeprecated=false",
    "core.fsmonitor=false",
    "core.hooksPath=/dev/null",
    "core.ignoreStat=false",
    "core.safecrlf=false",
    "core.splitIndex=false",
    "core.untrackedCache=false",
    "gc.auto=0",
    "index.sparse=false",
];

/// Variables that say who the user is and where their settings are. The rest redirect git, as they do inside a hook.
const INHERITED: &[&str] = &[
    "GIT_AUTHOR_",
    "GIT_COMMITTER_",
    "GIT_CONFIG_COUNT",
    "GIT_CONFIG_GLOBAL",
    "GIT_CONFIG_KEY_",
    "GIT_CONFIG_NOSYSTEM",
    "GIT_CONFIG_SYSTEM",
    "GIT_CONFIG_VALUE_",
    "GIT_EXEC_PATH",
    "GIT_SSH",
    "GIT_SSL_",
];

/// One git command, not yet run.
#[derive(Debug)]
#[must_use]
pub struct Git {
    command: Command,
    name: String,
    input: Option<Vec<u8>>,
}

impl Repo {
    /// A git command that runs at the root of this work tree.
    pub fn git<S: AsRef<OsStr>>(&self, args: impl IntoIterator<Item = S>) -> Git {
        let mut command = Command::new("git");
        for (name, _) in std::env::vars_os() {
            let text = name.to_string_lossy();
            if text.starts_with("GIT_") && !INHERITED.iter().any(|prefix| text.starts_with(prefix))
            {
                command.env_remove(&name);
            }
        }
        command.current_dir(self.root()).env("GIT_WORK_TREE", self.root());
        command.envs([("LC_ALL", "C"), ("GIT_TERMINAL_PROMPT", "0"), ("GIT_OPTIONAL_LOCKS", "0")]);
        command.envs([("GIT_NO_REPLACE_OBJECTS", "1"), ("GIT_GRAFT_FILE", "/dev/null")]);
        command.envs(self.spare_objects.iter().map(|spare| ("GIT_OBJECT_DIRECTORY", spare.path())));
        command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting]));
        let args: Vec<S> = args.into_iter().collect();
        let mut words = args.iter().map(|arg| arg.as_ref().to_string_lossy());
        let name = words.find(|word| !word.starts_with('-') && !word.contains('='));
        let name = name.unwrap_or_default().into_owned();
        command.args(args);
        Git { command, name, input: None }
    }
}

impl Git {
    pub(super) fn arg(mut self, arg: impl AsRef<OsStr>) -> Self {
        self.command.arg(arg);
        self
    }

    /// Uses this index file in place of the user's.
    pub(super) fn index(mut self, file: &Path) -> Self {
        self.command.env("GIT_INDEX_FILE", file);
        self
    }

    /// Has `folder` stand in for the work tree of `repo`.
    pub(super) fn work_tree(mut self, repo: &Repo, folder: &Path) -> Self {
        self.command.current_dir(folder);
        self.command.env("GIT_DIR", repo.git_dir()).env("GIT_WORK_TREE", folder);
        self
    }

    pub(super) fn input(self, input: impl Into<Vec<u8>>) -> Self {
        Self { input: Some(input.into()), ..self }
    }

    /// An error unless git succeeds.
    pub(super) fn run(self) -> Result<()> {
        self.bytes().map(drop)
    }

    /// Runs a command that works through a list. An empty list starts no process.
    pub(super) fn run_on(self, list: Vec<u8>) -> Result<()> {
        if list.is_empty() { Ok(()) } else { self.input(list).run() }
    }

    /// Standard output; an error unless git succeeds.
    pub fn bytes(self) -> Result<Vec<u8>> {
        Ok(self.output(&[0])?.stdout)
    }

    /// Standard output, or `None` when git exits with 1, which is how it says "no".
    pub fn answer(self) -> Result<Option<Vec<u8>>> {
        let output = self.output(&[0, 1])?;
        Ok(if output.status.success() { Some(output.stdout) } else { None })
    }

    /// Standard output as text, without its last line end.
    pub fn text(self) -> Result<String> {
        Ok(line(&self.bytes()?))
    }

    pub(super) fn id(self) -> Result<ObjectId> {
        self.text()?.parse()
    }

    pub(super) fn spawn(mut self, stdin: Stdio, stderr: Stdio) -> Result<Child> {
        self.command.stdin(stdin).stdout(Stdio::piped()).stderr(stderr);
        self.command.spawn().map_err(could_not_run)
    }

    /// All that git wrote, warnings included; an error unless it exits with an `expected` code.
    pub(super) fn output(mut self, expected: &[i32]) -> Result<Output> {
        let (name, input) = (self.name.clone(), self.input.take());
        let stdin = if input.is_some() { Stdio::piped() } else { Stdio::null() };
        let mut child = self.spawn(stdin, Stdio::piped())?;
        let output = std::thread::scope(|scope| {
            if let (Some(mut stdin), Some(input)) = (child.stdin.take(), input) {
                // If git stops reading, its exit status says why.
                scope.spawn(move || stdin.write_all(&input));
            }
            child.wait_with_output().map_err(could_not_run)
        })?;
        if output.status.code().is_some_and(|code| expected.contains(&code)) {
            return Ok(output);
        }
        let help = "Mend what git reports; `git status` and `git fsck` may say more.";
        Err(repository_error(format!("`git {name}` failed: {}", complaint(&output)), help))
    }
}

pub(super) fn line(output: &[u8]) -> String {
    String::from_utf8_lossy(output).trim_end_matches('\n').to_owned()
}

/// The records of NUL-separated output.
pub(super) fn records(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split(|byte| *byte == 0).filter(|record| !record.is_empty())
}

/// Records as NUL-separated input.
pub(super) fn terminated(records: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut input = Vec::new();
    for record in records {
        input.extend(record.as_ref());
        input.push(0);
    }
    input
}

fn could_not_run(cause: io::Error) -> Error {
    Error::new(ErrorCode::Tool, format!("could not run git: {cause}"))
        .with_help("Install git, and put it on PATH.")
}

pub(super) fn repository_error(message: impl Into<String>, help: &str) -> Error {
    Error::new(ErrorCode::Repository, message).with_help(help)
}
