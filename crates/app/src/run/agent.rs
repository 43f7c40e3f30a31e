//! One turn of the agent's command line.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use ambit_domain::{Error, ErrorCode, Result, text};
use ambit_infra::process::{Ending, Process};
use ambit_review::Redactor;
use ambit_runner::RedactedLines;

use super::work_tree::AgentWorkTree;

const LOG_BYTES: usize = 16 << 20;
const LAST_LINES: usize = 5;
const LAST_LINE_CHARS: usize = 200;
/// The shell's exit codes for a command that it cannot run, and for one that it cannot find.
const NOT_RUN: [i32; 2] = [126, 127];
/// Git's variables that say who the user is. The others would point the agent's git elsewhere.
const KEPT_FOR_GIT: [&str; 7] = [
    "GIT_AUTHOR_",
    "GIT_COMMITTER_",
    "GIT_CONFIG_COUNT",
    "GIT_CONFIG_KEY_",
    "GIT_CONFIG_VALUE_",
    "GIT_CONFIG_GLOBAL",
    "GIT_CONFIG_NOSYSTEM",
];

pub(super) struct Turn<'a> {
    pub work_tree: &'a AgentWorkTree,
    pub number: u32,
    pub brief: &'a str,
    pub log: &'a Path,
}

pub(super) struct TurnResult {
    pub ending: Ending,
    last_lines: VecDeque<String>,
}

impl Turn<'_> {
    /// When this returns, the agent and all that it started are dead. Its output is logged, bounded
    /// and without credentials.
    pub(super) fn take(&self, command: &str, timeout: Duration) -> Result<TurnResult> {
        let brief = self.work_tree.records.join(format!("attempt-{}.md", self.number));
        fs::write(&brief, self.brief).map_err(|cause| Error::io("write", &brief, cause))?;
        let mut file =
            File::create(self.log).map_err(|cause| Error::io("write", self.log, cause))?;
        let mut lines = RedactedLines::new(Redactor::default(), []);
        let (mut room, mut last_lines) = (LOG_BYTES, VecDeque::new());
        let mut log = |line: &str| {
            if room > 0 {
                room = room.saturating_sub(line.len());
                let note = if room == 0 { "[the log is full; the rest is left out]\n" } else { "" };
                // A full disk must not stop the agent halfway through an edit.
                _ = write!(file, "{line}{note}");
            }
            if !line.trim().is_empty() {
                last_lines.push_back(text::clip(line.trim(), LAST_LINE_CHARS));
                last_lines.drain(..last_lines.len().saturating_sub(LAST_LINES));
            }
        };

        let is_kept = |name: &std::ffi::OsStr| {
            KEPT_FOR_GIT.iter().any(|kept| name.as_encoded_bytes().starts_with(kept.as_bytes()))
        };
        let for_git = std::env::vars_os().filter(|(name, _)| is_kept(name));
        let ending = for_git
            .fold(Process::shell(command), |process, (name, value)| process.env(name, value))
            .dir(self.work_tree.workspace.root())
            .env("AMBIT_BRIEF", &brief)
            .env("AMBIT_ATTEMPT", self.number.to_string())
            .env("PATH", self.path_with_ambit())
            .input(self.brief)
            .timeout(timeout)
            .stream(&mut |bytes| lines.feed(bytes).iter().for_each(|line| log(line)));
        lines.rest().iter().for_each(|line| log(line));
        Ok(TurnResult { ending: ending?, last_lines })
    }

    /// `PATH`, after a folder that holds only this very `ambit`, which need not be installed.
    fn path_with_ambit(&self) -> std::ffi::OsString {
        let (bin, path) =
            (self.work_tree.records.join("bin"), std::env::var_os("PATH").unwrap_or_default());
        // A later turn finds the link made. Without it the agent has whatever `PATH` offers.
        _ = fs::create_dir_all(&bin)
            .and_then(|()| std::os::unix::fs::symlink(std::env::current_exe()?, bin.join("ambit")));
        std::env::join_paths([bin].into_iter().chain(std::env::split_paths(&path))).unwrap_or(path)
    }
}

impl TurnResult {
    /// An error if the shell could not find or run the command, which is no attempt at all.
    pub(super) fn failure_to_start(&self) -> Option<Error> {
        let cause = match &self.ending {
            Ending::NotStarted(cause) => cause,
            Ending::Exited(code) if NOT_RUN.contains(code) => self.last_lines.back()?,
            _ => return None,
        };
        let error = Error::new(ErrorCode::Tool, format!("the agent did not start: {cause}"));
        Some(error.with_help("--agent runs at the root of a new checkout, so name a script that is not committed by its absolute path."))
    }

    /// A sentence, unless the agent ended well.
    pub(super) fn risk(&self) -> Option<String> {
        let how = match &self.ending {
            Ending::Exited(0) => return None,
            Ending::Exited(code) => format!("exited with {code}"),
            Ending::Signalled(signal) => format!("was ended by signal {signal}"),
            Ending::TimedOut => "was stopped at the time limit".to_owned(),
            Ending::NotStarted(cause) => format!("did not start ({cause})"),
        };
        let said = self.last_lines.iter().map(String::as_str).collect::<Vec<_>>().join(" | ");
        let said = if said.is_empty() { said } else { format!(" Its last output: {said}") };
        Some(format!("The agent {how}, so its work may be unfinished.{said}"))
    }
}
