//! Runs one program to its end, and leaves nothing of it behind.
//!
//! Invariant: however [`Process::stream`] returns, by exit, timeout, cancellation, a signal to
//! Ambit or a panic in the caller's sink, the program's process group is dead. On Linux so are
//! descendants that left the group, even when Ambit itself is killed.

mod interrupt;
mod running;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io::{self, PipeReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use ambit_domain::{CheckCommand, Error, ErrorCode, Result, limits, text};

use crate::sandbox::{self, Confinement, Supervisor};
pub use interrupt::Cancel;
use running::Running;

const COMPLAINT_CHARS: usize = 600;
const EXECUTE_BITS: u32 = 0o111;

/// A program that is not yet running. It inherits Ambit's environment less every `GIT_*` variable,
/// which would point its git at the hook that called Ambit.
#[derive(Debug, Clone)]
#[must_use]
pub struct Process {
    argv: Vec<OsString>,
    dir: Option<PathBuf>,
    env: BTreeMap<OsString, OsString>,
    input: Option<Vec<u8>>,
    timeout: Option<Duration>,
    cancel: Cancel,
    confinement: Option<Confinement>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ending {
    Exited(i32),
    Signalled(i32),
    TimedOut,
    /// The reason, as a clause.
    NotStarted(String),
}

impl Ending {
    pub fn is_success(&self) -> bool {
        *self == Self::Exited(0)
    }
}

/// A finished program's output, each stream cut at [`limits::DOCUMENT_BYTES`].
#[derive(Debug, Clone)]
pub struct Captured {
    pub ending: Ending,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl Process {
    pub fn new<S: AsRef<OsStr>>(argv: impl IntoIterator<Item = S>) -> Self {
        let inherited =
            std::env::vars_os().filter(|(name, _)| !name.as_encoded_bytes().starts_with(b"GIT_"));
        Self {
            argv: argv.into_iter().map(|word| word.as_ref().to_owned()).collect(),
            dir: None,
            env: inherited.collect(),
            input: None,
            timeout: None,
            cancel: Cancel::governing(),
            confinement: None,
        }
    }

    /// A shell line, with `pipefail`. A shell that lacks the option refuses to run the line.
    pub fn shell(line: &str) -> Self {
        let shell = if find_program("bash").is_some() { "bash" } else { "sh" };
        // Either variable would have the shell run other text first, or read the line otherwise.
        Self::new([shell, "-o", "pipefail", "-c", line])
            .keep_env(|name, _| !matches!(name, "BASH_ENV" | "SHELLOPTS"))
    }

    pub fn of(command: &CheckCommand) -> Self {
        match command {
            CheckCommand::Shell(line) => Self::shell(line),
            CheckCommand::Argv(words) => Self::new(words),
        }
    }

    pub fn dir(self, dir: impl Into<PathBuf>) -> Self {
        Self { dir: Some(dir.into()), ..self }
    }

    pub fn env(mut self, name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> Self {
        self.env.insert(name.as_ref().to_owned(), value.as_ref().to_owned());
        self
    }

    /// Drops the variables whose name and value `keep` rejects.
    pub fn keep_env(mut self, keep: impl Fn(&str, &str) -> bool) -> Self {
        self.env.retain(|name, value| keep(&name.to_string_lossy(), &value.to_string_lossy()));
        self
    }

    /// What the program reads on standard input. Without this, it reads nothing.
    pub fn input(self, input: impl Into<Vec<u8>>) -> Self {
        Self { input: Some(input.into()), ..self }
    }

    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    pub fn confined(self, confinement: Confinement) -> Self {
        Self { confinement: Some(confinement), ..self }
    }

    /// Hands `sink` both output streams as they come, merged in the order written.
    ///
    /// Cancellation, Ctrl-C and SIGTERM give an error whose code is [`ErrorCode::Interrupted`].
    pub fn stream(self, sink: &mut dyn FnMut(&[u8])) -> Result<Ending> {
        let (reader, writer) = io::pipe().map_err(no_pipe)?;
        let writers = [writer.try_clone().map_err(no_pipe)?.into(), writer.into()];
        self.run(vec![reader], writers, &mut |_, bytes| sink(bytes))
    }

    /// As [`Process::stream`], keeping the two streams apart and in memory.
    pub fn capture(self) -> Result<Captured> {
        let (out, err) = (io::pipe().map_err(no_pipe)?, io::pipe().map_err(no_pipe)?);
        let (mut stdout, mut stderr) = (Vec::new(), Vec::new());
        let mut keep = |stream, bytes: &[u8]| {
            let kept = if stream == 0 { &mut stdout } else { &mut stderr };
            kept.extend(bytes.iter().take(limits::DOCUMENT_BYTES.saturating_sub(kept.len())));
        };
        let ending = self.run(vec![out.0, err.0], [out.1.into(), err.1.into()], &mut keep)?;
        Ok(Captured { ending, stdout, stderr })
    }

    fn run(
        mut self,
        readers: Vec<PipeReader>,
        [stdout, stderr]: [Stdio; 2],
        sink: &mut dyn FnMut(usize, &[u8]),
    ) -> Result<Ending> {
        let watch = interrupt::Watch::start(&self.cancel)?;
        let (mut child, _supervisor) = match self.spawn(stdout, stderr) {
            Ok(started) => started,
            Err(cause) => return Ok(Ending::NotStarted(self.why_not_started(&cause))),
        };
        if let Some((mut stdin, input)) = child.stdin.take().zip(self.input.take()) {
            // A program that stops reading has its own reasons, and its exit status gives them.
            std::thread::spawn(move || stdin.write_all(&input));
        }
        let ending = Running::new(child, readers).finish(self.timeout, &watch, sink);
        watch.check()?;
        ending.map_err(|cause| Error::new(ErrorCode::Io, format!("lost track of a child: {cause}")))
    }

    fn spawn(&self, stdout: Stdio, stderr: Stdio) -> io::Result<(Child, Option<Supervisor>)> {
        let (program, args) =
            self.argv.split_first().ok_or_else(|| io::Error::other("the command is empty"))?;
        let mut command = Command::new(program);
        command.args(args).env_clear().envs(&self.env);
        if let Some(dir) = &self.dir {
            command.current_dir(dir).env("PWD", dir);
        }
        command.process_group(0);
        let supervisor = sandbox::attach(&mut command, self.confinement.as_ref())?;
        let stdin = if self.input.is_some() { Stdio::piped() } else { Stdio::null() };
        Ok((command.stdin(stdin).stdout(stdout).stderr(stderr).spawn()?, supervisor))
    }

    fn why_not_started(&self, cause: &io::Error) -> String {
        let program = self.argv.first().map(|word| word.to_string_lossy()).unwrap_or_default();
        match &self.dir {
            Some(dir) if !dir.is_dir() => "its folder does not exist".to_owned(),
            _ if cause.kind() == io::ErrorKind::NotFound => format!("`{program}` was not found"),
            _ => sandbox::explain_refusal(cause)
                .unwrap_or_else(|| format!("`{program}` could not be started: {cause}")),
        }
    }
}

/// Where `PATH` finds the program `name`.
pub fn find_program(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH")?;
    std::env::split_paths(&path).map(|dir| dir.join(name)).find(|file| is_executable(file))
}

pub fn is_executable(file: &Path) -> bool {
    file.metadata()
        .is_ok_and(|found| found.is_file() && found.permissions().mode() & EXECUTE_BITS != 0)
}

/// What a program that failed printed, on one line; or else how it ended.
pub(crate) fn complaint(output: &Output) -> String {
    let printed = String::from_utf8_lossy(&output.stderr);
    match printed.split_whitespace().collect::<Vec<_>>().as_slice() {
        [] => output.status.to_string(),
        words => text::clip(&words.join(" "), COMPLAINT_CHARS),
    }
}

fn no_pipe(cause: io::Error) -> Error {
    Error::new(ErrorCode::Io, format!("could not open a pipe: {cause}"))
}
